"""What a driver sees beyond its leader, and rules that use it."""

from collections import deque

import gymnasium
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from own_rules import ROADS, SHORT

from tadaki_abm import (
    Driver,
    DriverError,
    DriverParams,
    Ensemble,
    InputError,
    Observation,
    RingRoadModel,
    RuleDriver,
    Scenario,
    adaptive_seek,
    calibrate,
    parameter,
    run,
)
from tadaki_abm.roads import model_for, scenario_for

NOBODY = 1000


def glance(seen, reach):
    """A little of everything that the neighbours show."""
    soon, total = seen.one_step_ahead(), 0.0
    for car in (seen.ahead(reach), seen.behind(), soon.ahead(2), soon.behind(reach)):
        total = total + 1 / (1 + car.gap) + (car.speed - seen.speed) / 20 + car.accel / 10
        total = total - 0.05 * car.is_connected
    return total


class Watchful(RuleDriver):
    reach: int = parameter(3, "The farthest car that it heeds", low=1, high=12)

    def choose_action(self, seen):
        wish = 0.5 * (self.ideal_speed - seen.speed) + glance(seen, self.reach)
        return np.minimum(wish, seen.safe_action())


class WatchfulAgent(Driver):
    def choose_action(self, seen):
        return min(0.5 * (self.ideal_speed - seen.speed) + glance(seen, 3), seen.safe_action())


class Seeker(RuleDriver):
    def choose_action(self, seen):
        return adaptive_seek(*seen, self.params, ideal_speed=self.ideal_speed)


def by_walking(model, vehicle, offset):
    """The neighbour, found by going from car to car and adding up the gaps and the lengths."""
    cars, road_cavs = model.road.vehicles, model.fleet.obeys
    followers = {car.leader: car for car in cars}
    gap, here = 0.0, vehicle
    for step in range(abs(offset)):
        there = here.leader if offset > 0 else followers.get(here)
        if there is None or there is vehicle:
            return NOBODY, vehicle.speed, 0.0, False
        gap += (here if offset > 0 else there).gap + (here.length if step else 0)
        here = there
    return gap, here.speed, here.accel, road_cavs[cars.index(here)]


@pytest.mark.parametrize("road", ROADS)
@pytest.mark.parametrize("seed", [0, 1])
def test_neighbours_are_the_cars_ahead_and_behind(road, seed, tmp_path):
    (tmp_path / "fleet.csv").write_text("vehicle_length\n3\n4.5\n7\n2\n")
    model = model_for(
        scenario_for(**ROADS[road], fleet=tmp_path / "fleet.csv", cav_share=0.5, seed=seed)
    )
    model.run_model()
    assert len(model.road.vehicles) >= 6
    for vehicle in model.road.vehicles:
        seen = vehicle.observe()
        assert len(seen) == 5
        assert seen.ahead(1)[:3] == (seen.gap, seen.leader_speed, seen.leader_accel)
        for k in range(1, 13):
            assert seen.ahead(k) == pytest.approx(by_walking(model, vehicle, k))
            assert seen.behind(k) == pytest.approx(by_walking(model, vehicle, -k))


@given(st.integers(2, 12), st.integers(1, 11), st.integers(0, 99))
def test_on_a_ring_a_car_is_as_far_ahead_as_its_follower_is_behind(count, k, seed):
    runs = Ensemble([(Scenario(n_vehicles=count, circumference=10 * count, n_cavs=1), seed)] * 2)
    runs.advance(20)
    seen = runs.observe()
    ahead, behind = seen.ahead(k), seen.behind(k)
    if k >= count:
        assert (ahead.gap == NOBODY).all()
        assert not behind.is_connected.any()
        return
    np.testing.assert_array_equal(np.roll(behind.gap, -k, axis=0), ahead.gap)
    np.testing.assert_array_equal(ahead.speed, np.roll(seen.speed, -k, axis=0))
    assert np.flatnonzero(behind.is_connected[:, 0]).tolist() == [k]


def test_one_step_ahead_moves_the_neighbours_on():
    model = RingRoadModel(**SHORT, seed=1, noise=0)
    model.run_model()
    soon = model.road.vehicles[4].observe().one_step_ahead()
    foreseen = [soon.ahead(3)[:2], soon.behind(2)[:2]]
    model.step()
    now = model.road.vehicles[4].observe()
    np.testing.assert_allclose(foreseen, [now.ahead(3)[:2], now.behind(2)[:2]])


def test_the_readers_of_an_advisory_are_not_connected():
    seen = Ensemble([(Scenario(control="vsa"), 0)]).observe()
    assert not seen.ahead(1).is_connected.any()


@pytest.mark.parametrize("road", ROADS)
@pytest.mark.parametrize("role", ["human_driver", "cav_driver"])
def test_both_engines_and_a_plain_driver_agree_to_the_bit(road, role):
    def speeds(driver, engine):
        result = run(ROADS[road] | {role: driver}, cav_share=0.5, seed=2, engine=engine)
        return result.trajectories()["speed"].tolist()

    compiled = speeds(Watchful, "compiled")
    assert compiled == speeds(Watchful, "mesa") == speeds(WatchfulAgent, "mesa")
    assert speeds("cacc", "compiled") == speeds("cacc", "mesa") != compiled


def test_cacc_meets_the_figures_of_an_independent_prototype():
    def falls(**drivers):
        return run(road="platoon", **drivers).cars()["fall"][[1, 5, 10]].tolist()

    connected = {"n_cavs": "all", "cav_driver": "cacc", "kappa": 10.49}
    assert falls(**connected) == pytest.approx([1.04, 0.93, 0.77], abs=0.01)
    assert falls(human_driver="cacc") == pytest.approx([1.04, 1.15, 1.25], abs=0.01)
    for seed in range(3):
        ring = run(connected, seed=seed)
        assert (ring.mean_speed, ring.speed_range) == pytest.approx((4.56, 1.0), rel=0.05)


@pytest.mark.parametrize("engine", ["compiled", "mesa"])
def test_the_neighbours_of_an_earlier_step_are_refused(engine):
    class Forgetful(RuleDriver):
        def __init__(self, *args):
            super().__init__(*args)
            self.history = deque(maxlen=2)

        def choose_action(self, seen):
            self.history.append(seen)
            return self.history[0].ahead(2).speed - seen.speed

    with pytest.raises(DriverError, match=r"keep seen.ahead\(k\) itself.*line \d+: return self"):
        run(SHORT, human_driver=Forgetful, engine=engine)


@pytest.mark.parametrize("k", [0, -1, 1.5, "2"])
def test_a_neighbour_is_counted_from_one(k):
    seen = Ensemble([(Scenario(), 0)]).observe()
    with pytest.raises(InputError, match="whole number from 1"):
        seen.ahead(k)


def test_a_rule_that_mixes_up_its_vehicles_neighbours_is_refused():
    class Mixer(RuleDriver):
        def choose_action(self, seen):
            return np.mean([seen.ahead(k).speed for k in (1, 2)]) - seen.speed

    with pytest.raises(DriverError, match="depend on the others"):
        run(SHORT, human_driver=Mixer)


@pytest.mark.slow
def test_a_fit_to_pairs_of_cars_refuses_a_rule_that_needs_more():
    from known_drivers import ACC, acc, pairs

    with pytest.raises(DriverError, match="sees only its leader"):
        calibrate(pairs(acc, ACC, count=2, seconds=41), driver="cacc", generations=2, piece=10)


def test_a_learner_sees_its_neighbours_on_rings_of_any_size():
    def observation(state):
        everyones = state.everyone.behind(2)
        second = state.seen.ahead(2)
        return [second.speed, state.everyone.speed[2], second.gap, everyones.gap[2],
                everyones.is_connected[2], second.is_connected]  # fmt: skip

    options = SHORT | {"n_vehicles": [5, 6, 7], "observation": observation}
    rows, info = gymnasium.make_vec("tadaki_abm.learning:Ring-v0", 8, **options).reset(seed=1)
    assert len(set(info["n_vehicles"])) > 1
    np.testing.assert_array_equal(rows[:, [0, 2]], rows[:, [1, 3]])
    assert rows[:, 4:].tolist() == [[1, 0]] * 8


def test_adaptive_seek_gives_arrays_the_actions_of_single_numbers():
    rng = np.random.default_rng(0)
    seen = Observation(*rng.uniform((0, 0, -2, 0, -2), (30, 12, 2, 12, 2), (3, 11, 5)).T)
    params, speeds = DriverParams(risk_weight=4), np.array([4.0, 7.0, 11.0])
    actions = adaptive_seek(*seen, params, ideal_speed=speeds)
    assert actions.shape == (11, 3)
    for (row, run_), action in np.ndenumerate(actions):
        one = (part[row, run_] for part in seen)
        assert action == adaptive_seek(*one, params, ideal_speed=speeds[run_])


@pytest.mark.parametrize("engine", ["compiled", "mesa"])
def test_a_rule_that_builds_on_adaptive_seek_drives_like_the_papers_cav(engine):
    flowing = SHORT | {"n_cavs": 2, "kappa": 5, "seed": 1, "engine": engine, "closing_margin": 2}
    assert run(**flowing, cav_driver=Seeker).mean_speed == run(**flowing).mean_speed
