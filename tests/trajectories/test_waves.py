from pathlib import Path

import pandas as pd
import pytest
from figures import line, titles
from hypothesis import given, settings
from hypothesis import strategies as st
from made_up import as_ngsim, as_sugiyama, waves

from tadaki_abm.trajectories.analysis.waves import analyse


def on_ring(table, ring=230):
    table = table.assign(position=table["position"] % ring)
    table.attrs["circumference"] = ring
    return table


@pytest.mark.slow
@settings(max_examples=12)
@given(st.floats(-9, -2), st.integers(1, 3))
def test_one_wave_or_several_give_their_known_speed(speed, crests):
    table = on_ring(waves(speed, crests, ring=400, n=40, seconds=80), 400)
    assert analyse(table)["wave_speed"] == pytest.approx(speed, abs=0.2)


@pytest.mark.parametrize("speed", [-6.4, -3.0])
def test_a_wave_is_found_in_noisy_positions_alone_with_its_onset(tadaki, speed):
    table = waves(speed, seconds=200, noise=0.5, onset=100)
    Path("ring.data").write_text(as_sugiyama(table))
    found = tadaki("analyze", "ring.data", "--json").json
    assert (found["n_vehicles"], found["duration"], found["circumference"]) == (22, 200, 230)
    assert found["wave_speed"] == pytest.approx(speed, abs=0.2)
    assert found["onset_time"] == pytest.approx(103, abs=5)
    assert found["mean_speed"] == pytest.approx(table["speed"].mean(), abs=0.02)
    assert tadaki("analyze", "ring.data", "--end", 90, "--json").json["wave_speed"] is None


@pytest.mark.slow
@pytest.mark.parametrize("lane", [[], ["--lane", 1]])
def test_an_open_road_with_lane_changes_gives_its_wave_speed(tadaki, lane):
    table = waves(-5.0, crests=4, ring=920, n=90, seconds=60, rate=10, noise=0.1)
    table["position"] -= 250
    as_ngsim(table).to_csv("road.csv", index=False)
    found = tadaki("analyze", "road.csv", *lane, "--plot", "road.png", "--json").json
    assert found["wave_speed"] == pytest.approx(-5, abs=0.2)
    assert found["circumference"] is None
    assert "open road" in tadaki("analyze", "road.csv", "--compare").err


def test_the_queue_is_as_long_as_the_slow_part_of_the_wave():
    # A cosine is in its lowest quarter for a third of its period.
    assert analyse(on_ring(waves(n=44)))["queue_length"] == pytest.approx(230 / 3, rel=0.1)


@pytest.mark.slow
def test_our_own_jam_reads_back_from_positions_alone(tadaki):
    ran = tadaki("run", "--noise-seed", 1, "--trajectory", "run.csv", "--json").json
    pd.read_csv("run.csv")[["time", "vehicle", "position"]].to_csv("bare.csv", index=False)
    whole, bare = (
        tadaki("analyze", name, "--start", 200, "--json").json for name in ("run.csv", "bare.csv")
    )
    assert ran["wave_speed"] == pytest.approx(-6.2, abs=0.2)
    assert bare["wave_speed"] == pytest.approx(-6.2, abs=0.2)
    assert bare["circumference"] == pytest.approx(314, abs=0.2)
    for name in ("mean_speed", "speed_range", "speed_std"):
        assert whole[name] == pytest.approx(ran[name])


def test_free_flow_has_no_wave(tadaki):
    assert tadaki("run", "--n-vehicles", 20, "--noise-seed", 1, "--json").json["wave_speed"] is None


@pytest.mark.slow
def test_a_measured_ring_is_set_beside_the_same_ring_in_the_model(tadaki, saved_figures):
    Path("ring.data").write_text(as_sugiyama(waves(seconds=250)))
    found = tadaki(
        "analyze", "ring.data", "--compare", "--start", 150, "--plot", "both.png", "--json"
    ).json
    ring = ["--n-vehicles", 22, "--circumference", 230, "--duration", 250, "--warmup", 150]
    ran = tadaki("run", *ring, "--noise-seed", 0, "--json").json
    assert found["simulated"]["mean_speed"] == pytest.approx(ran["mean_speed"])
    figure = saved_figures["both.png"]
    assert titles(figure) == ["Measured: ring.data", "Simulated"]
    assert [axes.get_ylim() for axes in figure.axes[:2]] == [(0, 230)] * 2
    for axes, facts in zip(figure.axes[2:4], (found, found["simulated"]), strict=True):
        assert line(axes, "Mean").mean() == pytest.approx(facts["mean_speed"], rel=0.01)
        ranges = line(axes, "Greatest") - line(axes, "Least")
        assert ranges.mean() == pytest.approx(facts["speed_range"], rel=0.01)


def test_a_ring_whose_count_changes_is_simulated_with_its_usual_count(tadaki):
    table = on_ring(waves(seconds=60))
    table[(table["vehicle"] < 20) | (table["time"] > 50)].to_csv("joined.csv", index=False)
    found = tadaki("analyze", "joined.csv", "--compare", "--json").json
    assert (found["n_vehicles"], found["simulated"]["n_vehicles"]) == (22, 20)
    assert "20 to 22 vehicles" in found["notes"][-1]
