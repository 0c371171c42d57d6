"""Obstacles and detectors, against geometry and traffic theory."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tadaki_abm import RingRoadModel


def advance(model, seconds):
    for _ in range(round(3 * seconds)):
        model.step()


def observations(model):
    return [vehicle.observe() for vehicle in model.road.vehicles]


def laps(model, line):
    return [(vehicle.position - line) // 314 for vehicle in model.road.vehicles]


@pytest.mark.slow
@pytest.mark.parametrize("driver", ["adaptive_seek", "idm"])
@pytest.mark.parametrize("seed", range(3))
def test_an_obstacle_gathers_every_car_in_a_queue_and_lets_them_go(driver, seed):
    model = RingRoadModel(n_vehicles=16, kick=False, human_driver=driver, noise_seed=seed)
    advance(model, 30)
    free, before = model.V, laps(model, 100)
    model.add_obstacle(100)
    hardest = 0
    for _ in range(180):
        closing = [seen.speed - seen.leader_speed for seen in observations(model)]
        model.step()
        touching = [seen.gap < 1e-9 for seen in observations(model)]
        hardest = max([hardest, *np.compress(touching, closing)])
    assert hardest < 1  # the noise nudges standing cars together, but nobody runs into the queue
    # At 10 m/s a car needs 19 m to stop, which is the spacing: one or two were too near.
    assert 1 <= sum(laps(model, 100)) - sum(before) <= 2
    behind = sorted((100 - vehicle.position) % 314 for vehicle in model.road.vehicles)
    assert behind[0] < 3
    assert behind[-1] < 16 * (3.9 + 3)
    assert np.mean(model.datacollector.model_vars["V"][-30:]) == pytest.approx(0, abs=0.15)
    model.remove_obstacle()
    advance(model, 60)
    assert (model.obstacles, model.V) == ([], pytest.approx(free, abs=1.2))


def test_the_start_of_a_queue_at_a_green_light_runs_backward_like_a_jams_front():
    model = RingRoadModel(n_vehicles=20, kick=False, noise_seed=1, record_trajectories=True)
    model.add_obstacle(310)
    advance(model, 60)
    model.remove_obstacle(310)
    advance(model, 25)
    starts = model.trajectories().query("time > 60 and speed > 1").groupby("vehicle").first()
    assert np.polyfit(starts["time"], starts["position"], 1)[0] == pytest.approx(-6, abs=1)


MEDDLING = st.sampled_from(["add_vehicle", "remove_vehicle", "step"])


@pytest.mark.slow
@given(st.lists(st.floats(0, 314), min_size=1, max_size=3), st.lists(MEDDLING, max_size=8))
def test_once_the_nearest_have_passed_no_car_crosses_an_obstacle(positions, interventions):
    model = RingRoadModel(n_vehicles=10, noise=2, noise_seed=0)
    advance(model, 4)
    for position in positions:
        model.add_obstacle(position)
    for method in interventions:
        getattr(model, method)()
    advance(model, 5)
    lines = [position + 1e-6 for position in positions]
    before = [laps(model, line) for line in lines]
    advance(model, 25)
    assert (np.array([laps(model, line) for line in lines]) <= before).all()
    assert min(vehicle.gap for vehicle in model.road.vehicles) >= -1e-9


def test_an_obstacle_that_is_lifted_at_once_changes_nothing():
    plain, meddled = (RingRoadModel(noise_seed=1) for _ in range(2))
    meddled.add_obstacle(50)
    meddled.remove_obstacle(50)
    for model in (plain, meddled):
        advance(model, 20)
    assert (plain.V, plain.R) == (meddled.V, meddled.R)


@pytest.mark.parametrize(
    ("method", "arguments", "cause"),
    [
        ("add_obstacle", [400], "0 to 314 m"),
        ("add_obstacle", [float("nan")], "not on the ring"),
        ("add_obstacle", ["top"], "not on the ring"),
        ("remove_obstacle", [10], "no obstacle at 10 m"),
        ("add_detector", [-1], "0 to 314 m"),
        ("add_detector", [0, 0], "1/3 s or more"),
    ],
)
def test_an_impossible_place_is_refused(method, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        getattr(RingRoadModel(), method)(*arguments)


@pytest.mark.slow
@pytest.mark.parametrize(("n_vehicles", "position"), [(20, 0), (30, 157), (36, 310)])
def test_in_the_long_run_a_detector_reads_the_rings_own_flow_and_density(n_vehicles, position):
    model = RingRoadModel(n_vehicles=n_vehicles, noise_seed=n_vehicles, duration=620, warmup=100)
    advance(model, 100)
    detector, before = model.add_detector(position), laps(model, position)
    model.run_model()
    table, passed = detector.table(), sum(laps(model, position)) - sum(before)
    assert table["time"].tolist() == pytest.approx(range(110, 630, 10))
    assert 520 * table["flow"].mean() == pytest.approx(passed, abs=3)
    assert table["flow"].mean() == pytest.approx(model.summary()["flow"], rel=0.03)
    assert table["density"].mean() == pytest.approx(n_vehicles / 314, rel=0.03)


def test_a_detector_tells_a_standing_queue_from_an_empty_road():
    model = RingRoadModel(n_vehicles=20, noise_seed=1)
    model.add_obstacle(100)
    queue, beyond = model.add_detector(70), model.add_detector(130)
    advance(model, 90)
    spacing = np.diff(sorted(v.position % 314 for v in model.road.vehicles))
    _, flow, speed, density = queue.readings[-1]
    assert (flow, speed) == pytest.approx((0, 0), abs=0.05)
    assert density == pytest.approx(1 / np.median(spacing), rel=0.25)
    assert beyond.readings[-1][1:] == pytest.approx((0, np.nan, 0), nan_ok=True)


@pytest.mark.parametrize("seed", range(3))
def test_a_detector_under_a_standing_queue_reads_no_flow_and_never_less(seed):
    model = RingRoadModel(n_vehicles=20, noise_seed=seed)
    model.add_obstacle(150)
    advance(model, 60)
    detector = model.add_detector(120)
    advance(model, 100)
    assert detector.table()["flow"].between(0, 0.03).all()
