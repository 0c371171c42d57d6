"""The open road, against an independent prototype and against traffic theory."""

import gc
import weakref

import mesa
import numpy as np
import pandas as pd
import pytest

from tadaki_abm import BatchRunner, Driver, HumanDriver, OpenRoadModel
from tadaki_abm.engine.compiled import Ensemble
from tadaki_abm.roads import OpenScenario
from tadaki_abm.roads.open import model as open_road
from tadaki_abm.roads.single_run import run_once
from tadaki_abm.traffic import frames as film
from tadaki_abm.traffic.detector import Detector
from tadaki_abm.trajectories.analysis.detection import detect
from tadaki_abm.trajectories.analysis.waves import analyse

CLEAN = {"noise": 0, "heterogeneity": 0}
SHORT = {"road_length": 200, "bottleneck_start": 120, "bottleneck_end": 160, "noise_seed": 0}


def sweep(parameters, seeds=4):
    return BatchRunner(parameters, seeds, workers=1).run()


def compiled(**parameters):
    return run_once(OpenScenario(**parameters), engine="compiled")


@pytest.mark.slow
def test_the_prototypes_figures_are_met():
    table = pd.DataFrame(
        [(2000, 1, 2000, 10.14, 0.24, 0), (2600, 1, 2597, 9.89, 0.21, 0),
         (2000, 2, 1998, 10.07, 0.51, 0), (2200, 2, 2068, 7.7, 3.2, 2),
         (2600, 1.5, 2400, 8.4, 2.9, 45), (2600, 2, 2071, 6.80, 3.69, 129)],
        columns=["inflow", "bottleneck", "outflow", "mean_speed", "speed_std", "waiting"],
    )  # fmt: skip
    runs = sweep(table[["inflow", "bottleneck"]].assign(road="open").to_dict("records"), seeds=6)
    ours = runs.groupby(runs.index // 6).mean(numeric_only=True)
    assert ours["outflow"].tolist() == pytest.approx(table["outflow"].tolist(), rel=0.01)
    for name in ("mean_speed", "speed_std"):
        assert ours[name].tolist() == pytest.approx(table[name].tolist(), rel=0.03)
    assert ours["waiting"].tolist() == pytest.approx(table["waiting"].tolist(), abs=10)
    assert ours["jammed"].tolist() == [0, 0, 0, 1, 1, 1]
    assert ours["wave_speed"].isna().tolist() == [True] * 3 + [False] * 3
    assert runs["contacts"].max() <= 2


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_waves_are_born_before_the_bottleneck_and_run_upstream(seed):
    run = compiled(inflow=2600, bottleneck=2, noise_seed=seed, duration=900)
    table = run.table.query("time > 400")
    # The reader of recordings measures it in another way, from the whole pattern of speeds.
    assert run.summary()["wave_speed"] == pytest.approx(analyse(table)["wave_speed"], abs=0.3)
    assert run.summary()["wave_speed"] == pytest.approx(-6, abs=0.4)
    assert 900 < table.query("speed < 1")["position"].max() < 1100
    assert table.query("position > 1130")["speed"].min() > 5


@pytest.mark.slow
@pytest.mark.parametrize(("driver", "seed"), [("idm", 0), ("idm", 1), ("linear_acc", 2)])
def test_the_queues_tail_moves_as_the_flows_and_densities_on_its_two_sides_demand(driver, seed):
    """Rankine and Hugoniot: c = (q₂ − q₁) / (ρ₂ − ρ₁). These drivers make a queue with no waves."""
    table = compiled(
        human_driver=driver, human={"headway": 2}, inflow=1050, bottleneck=2.5, noise_seed=seed
    ).table
    detectors = [Detector(place, None, 150, 1500) for place in (50, 1000)]
    detect(table, detectors, range(3 * 350, 3 * 500 + 1))
    (_, q1, _, rho1), (_, q2, speed, rho2) = (each.readings[0] for each in detectors)
    assert 3600 * q1 == pytest.approx(1050, rel=0.03)
    is_queued = (table["speed"] < (speed + 9) / 2) & table["time"].between(300, 600)
    tail = table[is_queued].groupby("time")["position"].min()
    assert tail.min() > 100
    slope = np.polyfit(tail.index, tail, 1)[0]
    assert slope == pytest.approx((q2 - q1) / (rho2 - rho1), rel=0.1)
    assert slope < -0.5


@pytest.mark.slow
@pytest.mark.any_version
def test_cars_are_conserved_and_agents_come_and_go_with_them():
    model = OpenRoadModel(**SHORT, inflow=3300, bottleneck=3, cav_share=0.3, duration=150, warmup=0)
    first = weakref.ref(model.drivers[0])
    while model.running:
        model.step()
        due = int(round(model.elapsed * 3300 / 3600, 6)) + 1
        assert model.waiting + len(model.agents) + model.left == due
        numbers = [driver.unique_id for driver in model.drivers]
        assert numbers == list(range(model.entered - 1, model.left - 1, -1))
        assert set(model.agents) == set(model.drivers)
    gc.collect()
    assert (model.left > 30, model.waiting > 30, first()) == (True, True, None)


def test_the_journeys_are_those_in_the_trajectories_with_the_wait_counted():
    run = compiled(**SHORT | CLEAN, inflow=3600, bottleneck=3, duration=200, warmup=80)
    last = (
        run.table.groupby("vehicle").last().reindex(range(201)).fillna({"time": 200, "position": 0})
    )
    is_gone = last["time"] < 200
    end, driven = last["time"] + is_gone / 3, last["position"].mask(is_gone, 200)
    seconds, is_counted = end - last.index, end > 80  # car k is due at k seconds
    summary = run.summary()
    assert summary["travel_time"] == pytest.approx(seconds[is_gone & is_counted].mean())
    assert summary["delay"] == pytest.approx((seconds - driven / 10.49)[is_counted].mean())
    assert summary["outflow"] == pytest.approx((is_gone & is_counted).sum() * 3600 / 120)
    assert summary["waiting"] == 200 - run.table["vehicle"].max() > 50


@pytest.mark.slow
def test_a_control_that_keeps_cars_out_does_not_look_good():
    shared = {"road": "open", "inflow": 2600, "bottleneck": 2, "duration": 600}
    gate = {"control": "vsa", "kappa": 2, "advisory_start": 0, "advisory_end": 30}
    free, gated = (sweep(shared | own, seeds=2).mean(numeric_only=True) for own in ({}, gate))
    assert gated["mean_speed"] > free["mean_speed"] + 1
    assert gated["delay"] > 2 * free["delay"]
    assert gated["journey_speed"] < free["journey_speed"] / 2


def test_a_timetable_gives_a_rush_hour_whose_queue_clears():
    rush = compiled(
        **SHORT, inflow={0: 900, 100: 3000, 200: 0, 380: 360}, bottleneck=2, warmup=30, duration=405
    )
    entered = rush.table.groupby("vehicle")["time"].min()
    assert entered[:25].tolist() == [4 * k for k in range(25)]
    assert len(entered) == 1 + int(25 + 3000 / 36 + 2.5)
    assert 215 < entered[108] < 300  # she was due at 199.6 s, and had to wait
    assert (rush.summary()["waiting"], rush.summary()["inflow"]) == (
        0,
        "0:900 100:3000 200:0 380:360",
    )


@pytest.mark.slow
def test_random_arrivals_are_poissons():
    road = OpenScenario(arrivals="random", inflow=1800, road_length=100, duration=50, warmup=0)
    runs = Ensemble([(road, seed) for seed in range(1000)])
    runs.run()
    arrived = runs.road.boundary.due
    assert arrived.mean() == pytest.approx(25, abs=3 * (25 / 1000) ** 0.5)
    assert arrived.var() == pytest.approx(25, rel=3 * (2 / 1000) ** 0.5)


def test_the_equipped_are_a_share_and_an_advisory_holds_on_its_stretch_alone():
    model = OpenRoadModel(**SHORT | CLEAN, cav_share=0.25, kappa=9, control_start=0)
    for _ in range(60):
        model.step()
    assert sorted(d.unique_id for d in model.drivers if d.advised_speed) == [3, 7, 11]
    table = compiled(**CLEAN, inflow=600, control="vsa", kappa=5, duration=400).table
    speeds = table.query("time > 300").groupby(table["position"] // 100)["speed"].mean()
    assert speeds[[3, 7, 10, 13]].tolist() == pytest.approx([10.49, 5, 5, 10.49], abs=0.02)


class Plain(Driver):
    def choose_action(self, seen):
        self.shown = seen.gap / self.vehicle.gap
        return 10 - seen.one_step_ahead().speed


class Heir(HumanDriver):
    choose_action = Plain.choose_action


@pytest.mark.parametrize("driver", [Plain, Heir])
def test_any_driver_is_shown_a_shorter_gap_in_the_bottleneck(driver):
    model = OpenRoadModel(**SHORT | CLEAN, human_driver=driver, bottleneck=2, inflow=1800)
    for _ in range(60):
        model.step()
    shown = {120 < d.vehicle.position - 10 / 3 < 160: d.shown for d in model.drivers[1:-1]}
    assert shown == pytest.approx({False: 1, True: (0.6 + 0.3 * 10) / (0.6 + 0.3 * 2 * 10)})


def test_a_detector_counts_the_flow_anywhere_even_at_the_ends():
    model = OpenRoadModel(**SHORT | CLEAN, inflow=1200, duration=120, warmup=0)
    detectors = [model.add_detector(place, 60) for place in (0, 100, 200)]
    model.run_model()
    for detector in detectors:
        _, flow, speed, _ = detector.readings[1]
        assert (3600 * flow, speed) == pytest.approx((1200, 10.49), rel=0.005)


def test_the_inflow_and_the_bottleneck_can_change_on_the_way():
    model = OpenRoadModel(**SHORT, inflow=0, warmup=0)
    for inflow, due in ((0, 0), (1800, 30), (360, 36)):
        model.update(inflow=inflow, bottleneck=1 + inflow / 1000)
        for _ in range(180):
            model.step()
        assert model.entered + model.waiting == due
    with pytest.raises(ValueError, match="road_length cannot be updated on a running open road"):
        model.update(road_length=300)


@pytest.mark.slow
def test_memory_stays_flat_on_an_endless_run(monkeypatch, memory):
    monkeypatch.setattr(open_road, "_MOST_ROWS", 100)  # both are reached sooner
    monkeypatch.setattr(film, "_MOST_FRAMES", 100)
    road = SHORT | {"road_length": 100, "bottleneck_start": 50, "bottleneck_end": 80}
    road |= {"inflow": 9000, "bottleneck": 2, "warmup": 0}
    OpenRoadModel(**road, duration=2).run_model()  # compiling is slow while memory is traced
    memory()
    model, sizes = OpenRoadModel(**road, duration=30), []
    for steps in (800, 1500):
        for _ in range(steps):
            model.step()
        sizes.append(memory())
    assert model.left > 300 < model.waiting
    assert sizes[1] - sizes[0] < 10_000  # one pointer a step would be 12,000


@pytest.mark.parametrize("period", [-1, 40])
def test_mesas_batch_run_finds_every_row_of_a_run_however_long(monkeypatch, period):
    monkeypatch.setattr(open_road, "_MOST_ROWS", 50)
    how = {"max_steps": 500, "data_collection_period": period, "display_progress": False}
    rows = mesa.batch_run(OpenRoadModel, SHORT | {"duration": 50, "warmup": 0}, **how)
    assert [row["time"] for row in rows] == [row["Step"] / 3 for row in rows]
    assert rows[-1]["Step"] >= (149 if period < 0 else 120)


def test_a_driver_who_fails_to_be_made_leaves_a_road_that_can_go_on():
    class Flaky(HumanDriver):
        fails = True

        def __init__(self, model, vehicle, params):
            if vehicle.number == 3 and Flaky.fails:
                raise KeyError("not today")
            super().__init__(model, vehicle, params)

    models = [OpenRoadModel(**SHORT, human_driver=Flaky, duration=30, warmup=0) for _ in range(2)]
    with pytest.raises(RuntimeError, match="could not be made for vehicle 3"):
        models[0].run_model()
    Flaky.fails = False
    for model in models:
        model.run_model()
    assert models[0].summary() == models[1].summary()


@pytest.mark.parametrize(
    ("inflow", "told"),
    [
        ("0:900 1800:2600", "before the timetable's entry for 1800 s"),
        ("0:2600 20:900", "The rush ends at 20 s"),
        ("0:2600 10:900 20:2600 40:900", ""),
        ("0:900 20:2600", ""),
    ],
)
def test_a_rush_hour_outside_the_measuring_is_pointed_out(inflow, told):
    run = compiled(**SHORT, bottleneck=2, inflow=inflow, duration=50, warmup=30)
    warnings = run.summary()["warnings"]
    assert [told in warning for warning in warnings] == [True] * bool(told)


def test_an_empty_road_says_so_in_place_of_figures():
    summary = compiled(inflow=0, duration=10, warmup=0).summary()
    assert [summary[name] for name in ("outflow", "mean_speed", "delay")] == [0, None, None]
    assert "No car left the road" in summary["warnings"][0]
