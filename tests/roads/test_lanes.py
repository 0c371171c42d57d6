"""Several lanes on the ring and the open road, against the rules written out car by car."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tadaki_abm import (
    BatchRunner,
    DriverError,
    Ensemble,
    InputError,
    OpenRoadModel,
    OpenScenario,
    RingRoadModel,
    RuleDriver,
    Scenario,
    analyze,
    faster_lane,
    run,
    stability,
)
from tadaki_abm.roads import model_for

LENGTH = 3.9
BRIEF = {"duration": 40, "warmup": 10, "control_start": 5}
RING = Scenario(lanes=2, n_vehicles=11, circumference=120, n_cavs=1, kappa=3, **BRIEF)
ROAD = OpenScenario(
    lanes=2, road_length=200, inflow=3000, ramp_inflow=900, ramp_start=60, ramp_end=130,
    cav_share=0.15, kappa=4, advisory_start=20, advisory_end=100, bottleneck_start=150,
    bottleneck_end=180, **BRIEF,
)  # fmt: skip


def always(seen):
    return True


def never(seen):
    return False


class Remembering(RuleDriver):
    """Fails unless what it kept of the last step is its own car's. It also reads its neighbours."""

    coming = None

    def choose_action(self, seen):
        is_own = True if self.coming is None else (self.number == self.unique_id)
        self.number, self.coming = self.unique_id + 0, seen.speed + seen.accel / 3
        whim = (seen.ahead(2).speed - seen.behind().speed + self.rng.normal()) / 20
        action = np.minimum(self.ideal_speed - self.coming + whim, seen.safe_action())
        return np.where(is_own, action, np.nan)


def cars_of(model):
    return [(v.number, v.lane, v.position, v.speed) for v in model.road.vehicles]


def nearest(cars, own, lane, sign, ring):
    """The gap to the next car in a lane, ahead or behind, and that car; by brute force."""
    distances = {
        car: sign * (car[2] - own[2]) % ring if ring else sign * (car[2] - own[2])
        for car in cars
        if car[1] == lane and car != own
    }
    # Of two that are level, the one that is listed later counts as ahead.
    found = [
        (far - LENGTH, car)
        for car, far in distances.items()
        if far > 0 or (far == 0 and sign * (cars.index(car) - cars.index(own)) > 0)
    ]
    return min(found, default=(1000.0, (None, lane, None, own[3])))


def lane_after(cars, own, step, desired, is_cav, scenario):
    """The rule as the manual states it."""
    number, lane, _, speed = own
    other, ring = lane + (-1 if step % 2 else 1), scenario.ring_length
    if not (((step + number) % 9 == 0 or lane < 0) and 0 <= other < scenario.lanes):
        return lane

    def offered(gap, car):
        safe = math.sqrt((8 / 3) ** 2 + max(car[3], 0) ** 2 + 8 * max(gap - 2, 0)) - 8 / 3
        return min(desired, safe)

    def needed(rear, front):
        closing = max(rear - front, 0)
        return 1 + 0.3 * max(rear, 0) + closing * 2 / 3 + closing**2 / 4

    ahead, behind = (nearest(cars, own, other, sign, ring) for sign in (1, -1))
    gain = offered(*ahead) - offered(*nearest(cars, own, lane, 1, ring))
    has_room = ahead[0] >= needed(speed, ahead[1][3]) and behind[0] >= needed(behind[1][3], speed)
    return (
        other if has_room and (lane < 0 or (gain > scenario.change_gain and not is_cav)) else lane
    )


@pytest.mark.parametrize(
    "scenario", [RING.changed(lanes=3, n_vehicles=14, n_cavs=3), ROAD], ids=["ring", "open"]
)
@pytest.mark.parametrize("seed", [1, 2])
def test_drivers_change_lanes_by_the_stated_rule(scenario, seed):
    model, changes = model_for(scenario, noise_seed=seed, control_start=0), 0
    for step in range(scenario.n_steps):
        cars, wishes = cars_of(model), zip(model.ideal_speeds, model.fleet.obeys, strict=True)
        expected = {
            car[0]: lane_after(cars, car, step, *wish, scenario)
            for car, wish in zip(cars, wishes, strict=True)
        }
        changes += sum(expected[number] != lane for number, lane, _, _ in cars)
        model.step()
        assert all(expected.get(number, lane) == lane for number, lane, _, _ in cars_of(model))
    assert changes >= 5


@pytest.mark.parametrize("scenario", [RING, ROAD], ids=["ring", "open"])
def test_leaders_and_neighbours_are_those_of_the_same_lane(scenario):
    model, ring = model_for(scenario, noise_seed=3), scenario.ring_length
    model.run_model()
    cars, table = cars_of(model), model.trajectories(detailed=True)
    last = table[table["time"] == table["time"].max()].set_index("vehicle")
    for vehicle, own in zip(model.road.vehicles, cars, strict=True):
        (gap, leader), (_, follower) = (nearest(cars, own, own[1], sign, ring) for sign in (1, -1))
        seen, row = vehicle.observe(), last.loc[vehicle.number]
        assert (vehicle.leader and vehicle.leader.number) == leader[0]
        assert (None if pd.isna(row["leader"]) else row["leader"], row["lane"]) == (
            leader[0],
            own[1],
        )
        assert (seen.ahead().gap, seen.behind().speed) == pytest.approx((gap, follower[3]))
        if leader[0] is not None:
            further, second = nearest(cars, leader, own[1], 1, ring)
            assert (vehicle.gap, row["gap"]) == pytest.approx((gap, gap))
            if second[0] not in (None, own[0]):
                assert seen.ahead(2).gap == pytest.approx(gap + LENGTH + further)


def assert_alike(runs):
    ensemble = Ensemble(runs, measures=["ttc_exposure", "jerk"])
    for (scenario, seed), row in zip(runs, ensemble.run(), strict=True):
        result = run(scenario, seed=seed, engine="mesa", measures=["ttc_exposure", "jerk"])
        np.testing.assert_array_equal(
            row, np.array([result[n] for n in ensemble.measure_names], float)
        )


@pytest.mark.parametrize(
    "driver",
    ["adaptive_seek"]
    + [
        pytest.param(name, marks=pytest.mark.slow)
        for name in (Remembering, "idm", "cacc", "pi_saturation", "tuned")
    ],
)
def test_both_engines_have_the_same_bits_and_a_rules_state_stays_with_its_car(driver):
    ring, road = (each.changed(human_driver=driver, cav_driver=driver) for each in (RING, ROAD))
    assert_alike([(ring, 1), (ring.changed(change_gain=0.2, circumference=90, n_cavs=2), 2)])
    assert_alike([
        (road, 1),
        (road.changed(control="vsa", transition=15, arrivals="random", ramp_end=90), 2),
        (road.changed(bottleneck=3, transition=40, inflow="0:0 9:7000", placement="clustered"), 1),
    ])  # fmt: skip


@pytest.mark.slow
def test_lorries_of_a_fleet_table_and_a_ramp_beside_one_lane_agree_too():
    fleet = pd.DataFrame({"vehicle_length": [4, 12, 4], "ideal_speed": [11, 6, 10]})
    assert_alike([(RING.changed(fleet=fleet, warmup=0), 1)])
    assert_alike([(ROAD.changed(fleet=fleet, lanes=3), 1)])
    assert_alike([(ROAD.changed(lanes=1, warmup=0), seed) for seed in (1, 2)])


def lorries_keep_their_lane(seen):
    return (seen.vehicle_length < 8) | (seen.lane < 0)


@pytest.mark.parametrize("scenario", [RING, ROAD], ids=["ring", "open"])
def test_a_rule_can_tell_a_lorry(scenario):
    fleet = pd.DataFrame({"vehicle_length": [4, 4, 12]})
    table = run(scenario, fleet=fleet, lane_rule=lorries_keep_their_lane, seed=1).trajectories()
    lanes = table.query("lane >= 0").groupby(["length", "vehicle"])["lane"].nunique()
    assert lanes.groupby("length").max().to_dict() == {4: 2, 12: 1}


def gaps_in(ensemble, position, lane):
    """Those between the cars of each lane of the first run, whose rows hold these values."""
    ring, gaps = ensemble.scenario.ring_length, []
    for each in set(lane):
        places = np.sort(position[lane == each] % ring if ring else position[lane == each])
        gaps += list(np.diff(places, append=places[0] + (ring or np.inf)) - LENGTH)
    return gaps


@settings(max_examples=15)
@given(
    lanes=st.integers(2, 6), density=st.floats(0.1, 1), seed=st.integers(0, 99),
    is_ring=st.booleans(), lane_rule=st.sampled_from([faster_lane, always]), noise=st.floats(0, 4),
)  # fmt: skip
def test_no_car_is_lost_and_no_change_creates_an_overlap(density, seed, is_ring, **own):
    scenario = ROAD.changed(inflow=3300 * density * own["lanes"], arrivals="random", **own)
    if is_ring:
        scenario = RING.changed(n_vehicles=max(int(24 * density * own["lanes"]), 2), **own)
    ensemble, gone = Ensemble([(scenario, seed)]), set()
    for _ in range(90):
        before = dict(zip(ensemble.numbers(), ensemble.traffic.position[:, 0], strict=False))
        ensemble.step()
        numbers = ensemble.numbers()
        stay = np.isin(numbers, list(before))
        # The lanes of after the step, at the positions of before it, are those after the changes.
        lanes = ensemble.lanes()[: len(numbers), 0][stay]
        positions = np.array([before[number] for number in numbers[stay]])
        assert min(gaps_in(ensemble, positions, lanes), default=0) > -1e-9
        left = before.keys() - set(numbers)
        assert all(before[number] > ROAD.road_length - 10 and not is_ring for number in left)
        gone |= left
        assert sorted([*gone, *numbers]) == list(range(len(gone) + len(numbers)))
    if not is_ring:
        boundary = ensemble.road.boundary
        assert (boundary.left, boundary.entered) == (len(gone), len(gone) + len(numbers))


@settings(max_examples=8)
@given(
    lanes=st.integers(2, 6),
    count=st.integers(2, 14),
    driver=st.sampled_from(["adaptive_seek", "idm"]),
)
def test_lanes_with_no_changes_are_separate_rings(lanes, count, driver):
    """Each has drivers of its own, so that its cars pass those of the other lanes."""
    same = {"circumference": 110, "noise": 0, "heterogeneity": 0, "human_driver": driver, **BRIEF}
    speeds = 5.0 + np.arange(lanes)
    fleet = pd.DataFrame({"ideal_speed": speeds})
    together = Ensemble(
        [(Scenario(lanes=lanes, n_vehicles=lanes * count, lane_rule=never, fleet=fleet, **same), 0)]
    )
    apart = Ensemble([(Scenario(n_vehicles=count, ideal_speed=v, **same), 0) for v in speeds])
    together.run(), apart.run()
    ahead = 110 * np.arange(lanes) / (lanes * count)
    np.testing.assert_allclose(
        together.traffic.position.reshape(count, lanes), apart.traffic.position + ahead, atol=1e-3
    )


def test_cars_and_cavs_take_the_lanes_in_turn():
    model = RingRoadModel(lanes=3, n_vehicles=32, n_cavs=3)
    assert [(lane, x) for _, lane, x, _ in cars_of(model)] == [
        (i % 3, pytest.approx(i * 314 / 32)) for i in range(32)
    ]
    assert np.flatnonzero(model.fleet.obeys).tolist() == [0, 10, 20]
    model.update(placement="clustered")
    assert np.flatnonzero(model.fleet.obeys).tolist() == [0, 1, 2]
    assert min(v.gap for v in RingRoadModel(lanes=2, n_vehicles=159).road.vehicles) > 0
    table = run(lanes=3, n_vehicles=9, noise=0, duration=14, warmup=0).trajectories()
    assert set(table.query("time > 13 and acceleration < -0.9")["vehicle"]) == {0, 1, 2}


def test_the_measures_of_lanes_are_those_of_the_trajectories():
    result = run(RING, seed=1, duration=200, warmup=50)
    table = result.trajectories()
    table["changed"] = table.groupby("vehicle")["lane"].diff().abs()
    window = table[table["time"] >= 50]
    kilometres = window["speed"].clip(lower=0).sum() / 3000
    assert result.lane_changes == pytest.approx(window["changed"].sum() / kilometres)
    assert result.lane_changes > 0
    assert result.lane_share_1 == pytest.approx(window["lane"].mean())
    assert result.flow == pytest.approx(11 / 120 * result.mean_speed)
    assert "lane_share_2" not in result
    assert "lane_changes" not in run(RING, lanes=1)


def test_travel_time_and_delay_follow_each_car_although_they_overtake():
    """Nobody has to wait here, so a car is due when it first shows in the trajectories."""
    road = ROAD.changed(inflow=900, ramp_inflow=300, heterogeneity=0, duration=200, warmup=60)
    result = run(road, seed=1)
    cars = result.trajectories().groupby("vehicle").agg(
        due=("time", "min"), seen=("time", "max"),
        start=("position", "first"), end=("position", "last"),
    )  # fmt: skip
    cars = cars[cars["seen"] >= 60]
    left = cars["seen"] < 200
    assert not cars.loc[left, "seen"].is_monotonic_increasing
    seconds = cars["seen"] - cars["due"] + left / 3
    metres = cars["end"].where(~left, 200) - cars["start"]
    assert result.travel_time == pytest.approx(seconds[left].mean())
    assert result.delay == pytest.approx((seconds - metres / 10.49).mean())
    assert result.outflow == pytest.approx(left.sum() * 3600 / 140)


def test_a_sweep_of_lanes_has_columns_for_the_widest_road(tmp_path):
    sweep = dict(RING) | {"lanes": [1, 3], "lane_rule": ["faster_lane", never], "noise_seed": 1}
    runs = BatchRunner(sweep, workers=1, out=tmp_path / "out").run()
    shares = runs[["lane_share_0", "lane_share_1", "lane_share_2"]]
    assert shares.iloc[[0, 3]].to_numpy().ravel() == pytest.approx(
        [1, 0, 0, 4 / 11, 4 / 11, 3 / 11]
    )
    assert (runs["lane_changes"] > 0).tolist() == [False, False, True, False]
    assert runs["lane_rule"][1] == "test_lanes:never"
    assert run(RING, lanes=3, seed=1).mean_speed == runs["mean_speed"][2]


def test_detectors_count_by_lane(tadaki):
    """Every car passes them, and keeps its lane."""
    road = {"lanes": 2, "inflow": 1800, "road_length": 200, "change_gain": 100, "noise": 0}
    road |= {"duration": 80, "warmup": 40}
    model = OpenRoadModel(**road)
    detectors = [model.add_detector(100, 40, lane) for lane in (0, 1, None)]
    model.run_model()
    flows = [3600 * detector.readings[-1].flow for detector in detectors]
    assert flows == pytest.approx([900, 900, 1800], rel=0.02)
    options = [word for name, value in road.items() for word in ("--set", f"{name}={value}")]
    found = tadaki("run", "--road", "open", *options, "--detector", 100, "--json")
    assert [(d["lane"], 3600 * d["flow"]) for d in found.json["detectors"]] == [
        (0, pytest.approx(flows[0])), (1, pytest.approx(flows[1])),
    ]  # fmt: skip
    with pytest.raises(InputError, match="give 0 to 1"):
        model.add_detector(100, lane=2)


@pytest.mark.parametrize("scenario", [RING, ROAD], ids=["ring", "open"])
def test_analyze_reads_the_lanes_back(scenario, tmp_path):
    result = run(scenario, seed=1)
    (file,) = result.save(tmp_path / "run.csv", detailed=True)
    keys = ["time", "vehicle"]
    read = analyze(file).trajectories().astype({"vehicle": int}).sort_values(keys)
    written = result.trajectories().sort_values(keys)
    written = written[written["vehicle"].isin(read["vehicle"])]
    assert read["lane"].astype(int).tolist() == written["lane"].tolist()
    assert set(written["lane"]) == set(scenario.lane_numbers)


def test_a_figure_has_a_diagram_for_each_lane():
    figure = run(RING, lanes=3, seed=1).plot()
    titles = " ".join(ax.get_title() + ax.get_title("left") for ax in figure.axes)
    assert [f"lane {lane}" in titles.lower() for lane in range(4)] == [True, True, True, False]


def test_a_running_ring_takes_a_light_new_cars_and_an_assigned_lane():
    model = RingRoadModel(RING, human_driver="idm", n_cavs=0, seed=1, duration=90)
    model.add_obstacle(100)
    model.run_model()
    assert model.obstacles == [100]
    for lane in (0, 1):
        queue = [x % 120 for _, own, x, _ in cars_of(model) if own == lane]
        assert 95 < max(queue) <= 100
    model.remove_obstacle()
    model.update(lane_rule=never)
    newcomer = model.add_vehicle()
    assert newcomer.leader.lane == newcomer.lane
    newcomer.lane = other = 1 - newcomer.lane
    model.step()
    assert (newcomer.lane, newcomer.leader.lane) == (other, other)
    newcomer.lane = 2
    with pytest.raises(InputError, match="give 0 to 1"):
        model.step()


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"lanes": 7}, "at most 6"),
        ({"lanes": 2, "n_vehicles": 161}, "in 2 lanes. Lower n_vehicles to 160"),
        ({"road": "open", "ramp_inflow": 1, "ramp_end": 1501}, "no stretch of a road of 1500 m"),
        ({"road": "open", "ramp_inflow": 1, "ramp_end": 1010}, "needs 20 m"),
        ({"road": "open", "lanes": 6, "road_length": 1e5}, "Lower road_length or lanes"),
        ({"road": "platoon", "lanes": 2}, "not of the platoon"),
        ({"lanes": 2, "lane_rule": lambda seen: True}, "written with def"),
        ({"lanes": 2, "lane_rule": "math:pi"}, "must be a function"),
    ],
)
def test_an_impossible_road_is_refused(parameters, cause):
    with pytest.raises(InputError, match=cause):
        run(parameters)


def with_and(seen):
    return seen.has_room() and seen.speed < 5


def misspelt(seen):
    return seen.new_leeder.gap > 5


def mixing(seen):
    return seen.speed < seen.speed.mean()


def no_answer(seen):
    return seen.new_lane


@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        (with_and, r"test_lanes.py, line \d+: return seen.has_room.*write &"),
        (misspelt, "Did you mean 'new_leader'"),
        (mixing, "depend on other drivers"),
        (no_answer, "must return true or false"),
    ],
)
def test_a_faulty_rule_fails_before_the_run(rule, cause):
    with pytest.raises(DriverError, match=cause):
        BatchRunner({"lanes": 2, "lane_rule": rule})


def test_what_cannot_apply_says_so():
    with pytest.raises(InputError, match="does not apply to several lanes"):
        stability(lanes=2)
    assert "no other lane" in run(change_gain=2, duration=40, warmup=10).warnings[0]
    assert any("no ramp" in each for each in run(ROAD, ramp_inflow=0).warnings)
    with pytest.raises(InputError, match="has no ramp"):
        OpenRoadModel(lanes=2).update(ramp_inflow=300)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "speed", "spread", "lane_changes"),
    [
        ({"n_vehicles": 44}, 9.97, 0.86, 0),
        ({}, 5.38, 10.6, 0),
        ({"n_cavs": 1}, 5.7, 10.5, 0.03),
        ({"n_cavs": 2}, 6.3, 6.7, 0.6),
        ({"n_cavs": 2, "placement": "clustered"}, 6.3, 5.0, 0.4),
        ({"control": "vsa", "kappa": 6.5}, 6.2, 0.89, 0),
    ],
)
def test_the_ring_has_the_figures_of_an_independent_program(changes, speed, spread, lane_changes):
    """Those have other random draws. With two CAVs, single runs scatter by 1 to 2 m/s in R̄."""
    runs = BatchRunner({"lanes": 2, "n_vehicles": 60} | changes, seeds=24, workers=1).run()
    assert runs["mean_speed"].mean() == pytest.approx(speed, rel=0.05)
    assert runs["speed_range"].mean() == pytest.approx(spread, rel=0.15)
    assert runs["lane_changes"].mean() == pytest.approx(lane_changes, rel=0.3, abs=0.01)
