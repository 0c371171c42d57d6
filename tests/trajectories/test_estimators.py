"""The measures on made-up traffic: thinned, noisy, on several lanes, or with no wave at all."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from made_up import newell, newell_ring, newell_road, waves

from tadaki_abm.trajectories.analysis.waves import analyse
from tadaki_abm.trajectories.reading.smoothing import smoothed_slope
from tadaki_abm.trajectories.table import unwrapped

SEEDS = st.integers(0, 2**16)
NO_WAVE = dict.fromkeys(["onset_time", "queue_length", "queue_vehicles", "wave_speed"]) | {
    "wave_speed_interval": None,
    "jams": [],
}


def observed(wave, share, noise, lanes, is_named, seed):
    """A share of the vehicles on an open road, whose lanes have waves of their own rhythm."""
    rng, seen = np.random.default_rng(seed), []
    for lane in range(lanes):
        period = 40 + 7 * lane * is_named  # lanes that are not named slow down together
        cars = newell_road(500, wave, seconds=200, period=period, free=11 + lane, lag=-7.5 / wave)
        kept = cars[(rng.random(cars["vehicle"].max() + 1) < share)[cars["vehicle"]]]
        seen.append(kept.assign(vehicle=kept["vehicle"] + 1000 * lane, lane=lane))
    table = pd.concat(seen, ignore_index=True)
    table[["position", "speed"]] += rng.normal(0, noise, (len(table), 2))
    return table if is_named else table.drop(columns="lane")


def on_ring(table, ring):
    table = table.assign(position=table["position"] % ring)
    table.attrs["circumference"] = ring
    return table


@pytest.mark.slow
@settings(max_examples=25)
@given(st.floats(-7, -3), st.floats(0.15, 1), st.floats(0, 0.8), st.integers(1, 3), SEEDS)
def test_the_wave_speed_survives_thinning_noise_and_lanes(wave, share, noise, lanes, seed):
    found = analyse(observed(wave, share, noise, lanes, True, seed))
    low, high = found["wave_speed_interval"]
    assert found["wave_speed"] == pytest.approx(wave, abs=0.15)
    assert low < found["wave_speed"] < high < low + 1


@pytest.mark.slow
def test_the_interval_holds_the_true_speed_about_as_often_as_it_claims():
    held, widths = 0, []
    for seed in range(40):
        wave = np.random.default_rng(seed).uniform(-7, -3)
        low, high = analyse(observed(wave, 0.15, 1.5, 1, False, seed))["wave_speed_interval"]
        held, widths = held + (low < wave < high), [*widths, high - low]
    assert held >= 35  # of a true 95% interval, 34 or fewer would happen once in 70 times
    assert np.median(widths) < 0.5


@pytest.mark.slow
@settings(max_examples=15)
@given(st.floats(-7, -3), st.floats(0, 0.025), SEEDS)
@example(-4.0, 0.015625, 25)  # three of the sample happen to drive close together
def test_a_sparse_sample_that_speeds_up_downstream_shows_its_wave_and_no_queue(wave, gain, seed):
    rng, cars = np.random.default_rng(seed), []
    entries, phases = np.sort(rng.uniform(0, 500, 40)), rng.uniform(0, 7, 3)
    own, x = rng.uniform(0.9, 1.1, 40), np.zeros(40)
    for step in range(400):
        t = entries + step / 4
        swing = np.sin((t - x / wave)[:, None] * [0.11, 0.17, 0.29] + phases).sum(axis=1)
        speed = own * (7 + gain * x + 2 * swing)
        cars += [np.column_stack([t, range(40), x, speed])[x < 600]] * (step % 4 == 0)
        x = x + speed / 4
    table = pd.DataFrame(np.vstack(cars), columns=["time", "vehicle", "position", "speed"])
    found = analyse(table)
    assert found["wave_speed"] == pytest.approx(wave, abs=0.4)
    assert found["queue_vehicles"] is None


@pytest.mark.slow
@settings(max_examples=25)
@given(st.integers(3, 60), st.floats(8, 35), st.floats(0, 3), st.floats(0, 20), SEEDS)
def test_cars_that_sway_heedless_of_each_other_show_no_wave(n, pace, sway, variety, seed):
    rng, time = np.random.default_rng(seed), np.arange(80.0)[:, None]
    rate, phase = 2 * np.pi / rng.uniform(15, 15 + variety, n), rng.uniform(0, 7, n)
    own = pace * rng.uniform(0.9, 1.1, n)
    columns = {
        "time": time + np.round(np.cumsum(rng.uniform(2, 9, n))),
        "vehicle": np.arange(n) + 0 * time,
        "position": own * time + sway / rate * (np.cos(phase) - np.cos(rate * time + phase)),
        "speed": own + sway * np.sin(rate * time + phase),
    }
    found = analyse(pd.DataFrame({name: values.ravel() for name, values in columns.items()}))
    assert {key: found[key] for key in NO_WAVE} == NO_WAVE


@pytest.mark.slow
@settings(max_examples=12)
@given(st.floats(-7, -3), st.floats(0, 0.3), st.sampled_from([0.5, 1, 10]), SEEDS)
def test_the_queue_holds_the_cars_that_are_slow_at_a_time(wave, noise, rate, seed):
    laps, ring = newell_ring(wave, rate=rate)
    # In Newell's rule each car has the speed of the one ahead 1.5 s ago, and keeps 1.5 (v − c).
    is_slow = (speeds := newell(wave, n=1, seconds=24, rate=50)["speed"]) < 0.4 + 9.6 / 4
    size = 16 * is_slow.mean()
    laps[["position", "speed"]] += np.random.default_rng(seed).normal(0, noise, (len(laps), 2))
    found = analyse(on_ring(laps, ring))
    assert [jam["vehicles"] for jam in found["jams"]] == [16]
    assert found["queue_vehicles"] == pytest.approx(size, abs=1)
    spacing = 1.5 * (speeds[is_slow].mean() - wave)
    assert found["queue_length"] == pytest.approx(size * spacing, abs=1.3 * spacing)


def test_each_jam_is_listed_with_its_time():
    # The first car is slowest every 100 s, and the tenth 13.5 s after it.
    platoon = newell(n=10, seconds=350, period=100)
    jams = analyse(platoon[platoon["time"] > 50])["jams"]
    assert [(jam["start"] + jam["end"]) / 2 for jam in jams] == pytest.approx(
        [106.75, 206.75, 306.75], abs=1
    )
    assert [jam["vehicles"] for jam in jams] == [10, 10, 10]
    assert [jam["least_speed"] for jam in jams] == pytest.approx([0.4] * 3)


@pytest.mark.parametrize("crests", [2, 3])
def test_jams_that_circle_a_ring_together_are_told_apart(crests):
    jams = analyse(on_ring(waves(-5, crests, ring=600, n=60, seconds=80), 600))["jams"]
    assert [(jam["start"], jam["end"]) for jam in jams] == [(0, 80)] * crests


def test_a_ripple_has_a_speed_but_is_no_jam():
    found = analyse(newell_road(slow=5))
    assert found["wave_speed"] == pytest.approx(-5, abs=0.1)
    assert (found["jams"], found["onset_time"], found["queue_length"]) == ([], None, None)


def test_a_motorway_jam_need_not_stand():
    found = analyse(newell_road(1500, free=30, slow=9, period=60))
    assert min(jam["least_speed"] for jam in found["jams"]) == pytest.approx(9)


def test_a_bend_at_which_all_slow_down_is_no_wave():
    x = np.arange(0, 600.0)
    speed = 15 - 8 * np.exp(-(((x - 300) / 50) ** 2))
    time = np.arange(int((clock := np.cumsum(1 / speed))[-1]))
    car = {"position": np.interp(time, clock, x), "speed": np.interp(time, clock, speed)}
    cars = (pd.DataFrame(car).assign(time=time + 3.0 * k, vehicle=k) for k in range(40))
    assert analyse(pd.concat(cars))["wave_speed"] is None


@pytest.mark.slow
def test_a_start_from_rest_is_no_jam(tadaki):
    tadaki("run", "--n-vehicles", 20, "--noise-seed", 1, "--trajectory", "run.csv")
    assert tadaki("analyze", "run.csv", "--end", 9, "--json").json["jams"] == []


@pytest.mark.parametrize("stops", [1, 2])
def test_waiting_for_the_start_is_no_jam_though_loggers_are_switched_on_in_turn(stops):
    time, cars = np.arange(0, 120 + 100 * stops, 0.5), []
    for car in range(5):
        own = time - 60 - 1.5 * car
        speed = np.where((own > 0) & (own < 100 * stops), np.clip(own % 100, 0, 12), 0)
        speed = np.minimum(speed, np.clip(85 - own % 100, 0, 12))
        path = {"time": time, "position": np.cumsum(speed) / 2 - 7.5 * car, "speed": speed}
        is_on = (time >= 10 * car) & (time <= time[-1] - 10 * car)
        cars.append(pd.DataFrame(path).assign(vehicle=car)[is_on])
    jams = analyse(pd.concat(cars))["jams"]
    # The first car falls below 3 m/s at 142 s, on the way to a halt that all drive on from.
    assert [jam["start"] for jam in jams] == pytest.approx([142] * (stops - 1), abs=1)


@given(st.floats(0.05, 30), SEEDS)
def test_a_smoothed_slope_is_that_of_the_straight_line_through_its_window(window, seed):
    rng = np.random.default_rng(seed)
    time, value = 1.7e9 + np.cumsum(rng.uniform(0.01, 0.5, 600)), rng.normal(1e4, 5, 600)
    stretch = np.sort(rng.integers(3, size=600))
    slopes = smoothed_slope(time, value, stretch, window)
    for row in rng.integers(600, size=5):
        is_near = (np.abs(time - time[row]) <= 0.505 * window) | (np.abs(np.arange(600) - row) < 2)
        rows = is_near & (stretch == stretch[row])
        line = np.polyfit(time[rows] - time[row], value[rows], 1)
        assert slopes[row] == pytest.approx(line[0], rel=1e-6, abs=1e-6)


@given(st.floats(1, 1e4), SEEDS)
def test_unwrapping_agrees_with_numpy_to_the_bit(ring, seed):
    position = np.random.default_rng(seed).choice([0, ring / 2, ring / 3, 0.9 * ring], 50)
    assert (unwrapped(position, ring) == np.unwrap(position, period=ring)).all()
