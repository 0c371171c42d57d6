"""The platoon, against an independent prototype and against linear theory."""

import numpy as np
import pandas as pd
import pytest

from tadaki_abm import BatchRunner, PlatoonModel, read_trajectories
from tadaki_abm.roads import PlatoonScenario
from tadaki_abm.roads.single_run import run_once


def run(**parameters):
    return run_once(PlatoonScenario(**parameters), engine="compiled")


def stop_and_go(time):
    return np.clip(4 + 6 * np.sin(2 * np.pi * time / 40), 0, 8)


def recording(speed=stop_and_go, seconds=160):
    """At 10 Hz. 'b' is the foremost, 'a' follows slowly, and 'c' is seen only briefly."""
    time = np.arange(0, seconds + 0.05, 0.1)
    cars = [("a", time, 0, 0.5), ("b", time, 50, 1), ("c", time[:100], 900, 1)]
    return pd.concat(
        pd.DataFrame({"time (s)": t, "vehicle": name, "speed (m/s)": share * speed(t)}).assign(
            **{"position (m)": start + np.cumsum(share * speed(t)) / 10}
        )
        for name, t, start, share in cars
    )


@pytest.fixture
def file(tmp_path):
    recording().to_csv(path := tmp_path / "drive.csv", index=False)
    return path


@pytest.mark.slow
@pytest.mark.parametrize(
    ("drivers", "falls"),
    [
        ({}, [1.00, 1.08, 1.34, 1.56]),
        ({"human_driver": "idm"}, [1.00, 1.01, 1.02, 0.95]),
        ({"human_driver": "linear_acc"}, [1.00, 1.14, 1.57, 2.11]),
        ({"human_driver": "linear_acc", "human": {"headway": 2}}, [1.00, 1.00, 0.94, 0.80]),
    ],
)
def test_a_dip_passes_down_the_row_as_in_the_prototype(drivers, falls):
    model = PlatoonModel(leader="dip", **drivers)
    model.run_model()
    assert model.cars()["fall"][[0, 1, 5, 10]].tolist() == pytest.approx(falls, abs=0.01)
    assert model.summary()["amplification"] == pytest.approx(falls[-1], abs=0.01)
    assert model.summary()["warnings"] == []


@pytest.mark.slow
@pytest.mark.parametrize("driver", ["adaptive_seek", "idm", "linear_acc", "optimal_velocity"])
def test_a_simulated_platoon_amplifies_each_frequency_as_stability_says(tadaki, driver):
    told = tadaki("stability", "--road", "platoon", "--human-driver", driver, "--json").json
    for period in (40, 20, 8):
        wave = {
            "leader": "wave",
            "leader_period": period,
            "leader_drop": 0.04,
            "leader_speed": 7.02,
        }
        table = run(**wave, human_driver=driver, n_vehicles=3, warmup=100, duration=380).table
        speeds = table.query("time > 300").pivot(index="time", columns="vehicle", values="speed")
        amplitudes = np.abs(
            np.exp(2j * np.pi * speeds.index.to_numpy() / period) @ speeds.to_numpy()
        )
        gain = np.interp(1 / period, told["frequencies"], told["gains"])
        assert (amplitudes[1:] / amplitudes[:-1]).tolist() == pytest.approx([gain] * 3, rel=0.01)


def test_the_gains_of_the_cruise_control_are_those_of_its_closed_form(tadaki):
    """u = k₁ (s − s₀ − T v) + k₂ (vˡ − v) on the state one step ahead, which is z times it."""
    for headway, is_stable in ((1, False), (2, True)):
        told = tadaki(
            "stability", "--road", "platoon", "--human-driver", "linear_acc", "--set",
            f"human.headway={headway}", "--json",
        ).json  # fmt: skip
        d = 3 * (np.exp(2j * np.pi * np.array(told["frequencies"]) / 3) - 1)
        gains = np.abs((0.3 + 0.4 * d) / (d * d + (0.4 + 0.3 * headway) * d + 0.3))
        assert told["gains"] == pytest.approx(gains.tolist(), abs=1e-4)
        assert told["string_stable"] is is_stable


@pytest.mark.slow
def test_stability_simulates_a_driver_with_a_memory_and_tells_one_that_never_settles(tadaki):
    told = tadaki("stability", "--road", "platoon", "--human-driver", "tuned", "--json").json
    wave = run(human_driver="tuned", leader="wave", leader_period=10, leader_drop=0.2, n_vehicles=1)
    assert told["gain_method"] == "simulated"
    gain = np.interp(0.1, told["frequencies"], told["gains"])
    assert gain == pytest.approx(wave.summary()["amplification"], abs=0.01)
    swaying = tadaki("stability", "--road", "platoon", "--human-driver", "follower_stopper")
    assert "this driver sways" in swaying.out
    assert run(human_driver="follower_stopper", n_vehicles=1).summary()["unrest"] > 0.1
    too_fast = tadaki("stability", "--road", "platoon", "--leader-speed", 15)
    assert (too_fast.status, "no steady gap" in too_fast.err) == (2, True)


@pytest.mark.slow
def test_the_ring_and_the_platoon_agree_on_string_stability(tadaki):
    for cars, is_stable in ((20, True), (36, False)):
        ring = tadaki("stability", "--n-vehicles", cars, "--json", "--plot", "gains.png").json
        speed = ring["equilibrium_speed"]
        row = tadaki("stability", "--road", "platoon", "--leader-speed", speed, "--json").json
        assert ring["gains"] == pytest.approx(row["gains"], abs=0.01)
        assert ring["string_stable"] is ring["stable"] is is_stable


@pytest.mark.slow
def test_a_recorded_leader_drives_as_recorded_from_a_file_or_a_table(file):
    result = run(leader=file, warmup=50)
    leader = result.table.query("vehicle == 0 and 50 <= time <= 210")
    assert leader["speed"].tolist() == pytest.approx(
        stop_and_go(leader["time"] - 50).tolist(), abs=0.03
    )
    assert np.ptp(leader["position"]) == pytest.approx(4 * 160, rel=0.001)
    assert (result.summary()["leader_fall"], result.summary()["warnings"]) == (8, [])
    from_table = PlatoonModel(leader=read_trajectories(file), warmup=50)
    from_table.run_model()
    assert from_table.summary()["amplification"] == result.summary()["amplification"]
    assert run(leader=file, leader_vehicle="a").summary()["leader_fall"] == 4
    part = PlatoonScenario(leader=file, leader_options={"start": 20, "end": 50})
    assert part.lead.speeds[[0, -1]].tolist() == pytest.approx([4, 8])


@pytest.mark.parametrize("driver", ["adaptive_seek", "follower_stopper"])
def test_a_controlled_car_absorbs_a_stop_and_go_wave_for_those_behind_it(file, driver):
    free, calmed = (run(leader=file, n_cavs=k, first_cav=4, cav_driver=driver) for k in (0, 1))
    spreads = calmed.cars()["speed_std"]
    assert calmed.cars()["controlled"].tolist() == [k == 4 for k in range(11)]
    assert spreads[:4].tolist() == free.cars()["speed_std"][:4].tolist()
    assert spreads[4:].max() < 0.3 * spreads[0] < 0.35 * free.cars()["speed_std"].min()
    assert calmed.summary()["advised_speed"] == pytest.approx(4, abs=0.01)
    assert calmed.summary()["fuel"] < 0.9 * free.summary()["fuel"]


@pytest.mark.parametrize(
    ("parameters", "told"),
    [
        ({"leader_speed": 25}, "far faster than the followers' desired speed of 10.49 m/s"),
        ({"leader_speed": 25, "ideal_speed": 30}, "from about 17 m/s"),
        ({"n_cavs": 1, "kappa": 4}, "left behind feels no wave"),
        ({"noise": 1, "noise_seed": 0}, "blurs its speed drop"),
        ({"warmup": 3}, "Raise warmup"),
        ({"warmup": 0}, "still closing their starting gaps"),
        ({"duration": 212}, "may need until 244 s"),
        ({"leader_speed": 12}, "12 m/s, faster than the followers'"),
        (
            {
                "n_cavs": 1,
                "cav_driver": "pi_saturation",
                "leader_drop": 7,
                "n_vehicles": 1,
                "cav": {"catch_up": 0},
            },
            "loses",
        ),
        ({"leader_drop": 0}, "nothing to amplify"),
        ({"leader_period": 5}, "only the leader 'wave' has a period"),
    ],
)
def test_figures_that_would_mislead_get_a_warning(parameters, told):
    assert told in " ".join(run(**parameters).summary()["warnings"])


def test_followers_do_not_creep_into_a_leader_who_starts_at_rest():
    summary = run(leader=recording(lambda time: stop_and_go(time - 10))).summary()
    assert (summary["leader_fall"], summary["contacts"], summary["warnings"]) == (8, 0, [])


def test_a_leader_who_starts_too_fast_has_no_head_start():
    summary = run(
        leader=recording(lambda time: np.clip(np.abs(time - 30) - 8, 0, 11.4), 50)
    ).summary()
    assert summary["amplification"] > 0.85
    assert summary["lost_ground"] > -200  # the starting gaps of 19 m have closed, and no more


def test_a_stop_is_judged_by_the_spread_of_speeds(tadaki):
    facts = tadaki("run", "--road", "platoon", "--leader-drop", 7, "--json").json
    assert facts["amplification"] < 1 < facts["spread_ratio"]
    assert "grows along the platoon" in tadaki("run", "--road", "platoon", "--leader-drop", 7).out


def test_to_start_from_rest_is_no_stop(tadaki):
    pd.DataFrame({"time (s)": [0, 10, 40, 45, 55, 90], "speed (m/s)": [0, 7, 7, 5, 7, 7]}).to_csv(
        "ramp.csv", index=False
    )
    told = " ".join(tadaki("run", "--road", "platoon", "--leader", "ramp.csv").out.split())
    assert "10 followers behind ramp.csv" in told
    assert "The leader's speed falls by 2.00 m/s" in told


def logged(speeds, per_second):
    return pd.DataFrame({"time (s)": np.arange(len(speeds)) / per_second, "speed (m/s)": speeds})


@pytest.mark.parametrize("seed", range(3))
def test_a_sensors_jitter_is_pointed_out_and_can_be_smoothed_away(seed):
    dip = np.interp(np.arange(600) / 10, [10, 12, 22, 24], [7, 6, 6, 7])
    noisy = logged(dip + np.random.default_rng(seed).normal(0, 0.2, len(dip)), 10)
    raw, smoothed = (
        run(leader=noisy, leader_options=own).summary() for own in ("none", "smoothing=2")
    )
    assert raw["leader_fall"] > 1.5
    assert ["briefest spikes" in warning for warning in raw["warnings"]] == [True]
    assert (smoothed["leader_fall"], smoothed["warnings"]) == (pytest.approx(1, abs=0.35), [])
    assert smoothed["amplification"] > 1.2  # 1.56 with no noise


@pytest.mark.parametrize(("reading", "told"), [(47, "changes at 40 m/s²"), (0, "briefest spikes")])
def test_so_is_one_bad_reading(reading, told):
    (warning,) = run(leader=logged([7] * 9 + [reading] + [7] * 9, 1)).summary()["warnings"]
    assert told in warning


def test_what_the_reader_cannot_know_or_assumes_is_told_wherever_a_leader_is_read(tmp_path, caplog):
    with pytest.raises(ValueError, match='as in leader_options="speed_unit=km/h"'):
        PlatoonModel(leader=pd.DataFrame({"time": range(9), "speed": 20}))
    pd.DataFrame({"time": range(9), "position": range(0, 45, 5)}).to_csv(
        tmp_path / "a.csv", index=False
    )
    BatchRunner({"road": "platoon", "leader": tmp_path / "a.csv"})
    assert "Note on the leader a.csv: The file names no unit" in caplog.text


def test_a_rule_may_follow_a_motorway_leader_without_a_warning():
    summary = run(leader_speed=25, leader_drop=10, ideal_speed=35, human_driver="idm").summary()
    assert (summary["warnings"], summary["contacts"]) == ([], 0)


def test_the_leader_can_be_driven_by_hand():
    model = PlatoonModel(n_vehicles=2, warmup=0)
    model.drive_leader(-1.5, seconds=2)
    for _ in range(30):
        model.step()
    assert model.road.leader.speed == pytest.approx(4)
    model.brake(0, seconds=5)
    model.run_model()
    assert (model.road.leader.speed, model.summary()["leader_fall"]) == (0, 7)
    with pytest.raises(ValueError, match="give -6 to 4"):
        model.drive_leader(-9)


@pytest.mark.parametrize(
    ("parameters", "told"),
    [
        ({"leader": "dipp"}, "neither dip nor wave, nor a file"),
        ({"leader_vehicle": "z"}, "has no vehicle 'z' among its 3"),
        ({"leader_options": "end=3"}, "is seen for 3.0 s"),
        ({"leader_options": "sixty"}, "write them as in"),
        ({"leader_options": "strat=3"}, "Did you mean 'start'"),
        ({"n_cavs": 3, "first_cav": 9}, "more than the 2 followers from place 9"),
        ({"leader": "dip", "leader_drop": 8}, "would reverse"),
    ],
)
def test_an_impossible_leader_is_refused_with_its_cause(file, parameters, told):
    with pytest.raises(ValueError, match=told):
        PlatoonModel(**{"leader": file} | parameters)
