"""Roadside controllers: what they read, what their signs do, and the studies of them."""

import tomllib

import numpy as np
import pytest
from conftest import ROOT

from tadaki_abm import (
    BatchRunner,
    DriverError,
    InputError,
    IntegralSigns,
    OpenRoadModel,
    OpenScenario,
    SignController,
    compare,
    optimize,
    parameter,
    run,
    tune,
)

ROAD = OpenScenario(
    lanes=2, road_length=300, inflow=3600, ramp_inflow=720, ramp_start=200, ramp_end=260,
    advisory_start=40, advisory_end=160, control="vsa", control_start=20, duration=70, warmup=30,
    heterogeneity=0, noise_seed=1,
)  # fmt: skip
SMALL = {name: value for name, value in ROAD if name not in ("noise_seed", "kappa")}


class Steady(SignController):
    speed: float = parameter(6.0, "The limit in lane 0", "m/s", low=1, high=20)
    step: float = parameter(0.0, "What each further lane adds", "m/s", low=0, high=5)

    def choose_limit(self, road):
        return self.speed + self.step * np.arange(road.lanes)[:, None]


class Averaging(SignController):
    """Keeps state."""

    weight: float = parameter(0.5, "Of the latest reading", low=0, high=1)

    def __init__(self):
        self.mean = 8 * self.weight

    def choose_limit(self, road):
        speed = np.fmin(road.detector(*road.bottleneck).speed, road.free_speed)
        self.mean = self.mean + self.weight * (speed - self.mean)
        return self.mean - 1


def test_a_controller_reads_what_the_trajectories_hold():
    seen = []

    class Watching(SignController):
        def choose_limit(self, road):
            seen.append((road, road.detector(105, 195, lane=1), road.detector(230)))
            return 99

    table = run(ROAD, sign_controller=Watching).trajectories()
    assert [road.time for road, _, _ in seen] == [20, 30, 40, 50, 60, 70]
    road, in_lane, in_all = seen[-1]
    assert (*road.advisory, *road.bottleneck, *road.limit) == (40, 160, 200, 260, 99, 99)
    assert (road.ramp_flow, road.free_speed, *seen[0][0].limit) == (0.2, 10.49, 10.49, 10.49)
    window = table[table["time"] > 60.1]
    for reading, metres, cars in (
        (in_lane, 100, window.query("100 <= position < 200 and lane == 1")),
        (in_all, 20, window.query("220 <= position < 240")),
    ):
        expected = cars["speed"].sum() / 30 / metres, cars["speed"].mean(), len(cars) / 30 / metres
        assert np.ravel(reading[1:]) == pytest.approx(expected)


def test_steady_signs_are_an_advisory_and_each_lane_has_its_own():
    fixed, steady = run(ROAD, kappa=6), run(ROAD, sign_controller=Steady)
    assert fixed.trajectories().equals(steady.trajectories())
    assert (fixed.jammed, fixed.delay) == (steady.jammed, steady.delay)
    model = OpenRoadModel(ROAD, sign_controller=Steady, sign={"step": 2})
    model.run_model()
    advised = {(d.vehicle.lane, d.advised_speed) for d in model.drivers if d.advised_speed}
    assert (advised, model.advised_speed) == ({(0, 6), (1, 8)}, 6)
    model.update(sign={"speed": 4}, duration=80)
    assert model.advised_speed == 6  # until the next reading
    model.run_model()
    assert model.advised_speed == 4


@pytest.mark.slow
@pytest.mark.parametrize(("ramp_inflow", "in_lane_0"), [(0, 1500), (720, 780)])
def test_integral_feedback_brings_each_lane_to_its_flow(ramp_inflow, in_lane_0):
    """Lane 0 leaves room for the ramp's cars. The merge is far enough not to hold it up."""
    signs = {"flow": 1500, "reach": 60, "lowest": 0.5}
    road = ROAD.changed(sign_controller="integral", sign=signs, duration=500, change_gain=100)
    ramp = {"ramp_inflow": ramp_inflow, "ramp_start": 400, "ramp_end": 700, "road_length": 800}
    table = run(road, **ramp).trajectories().query("time > 200 and 160 < position < 190")
    crossings = table.groupby("vehicle")["lane"].first().value_counts().sort_index()
    assert (12 * crossings).tolist() == pytest.approx([in_lane_0, 1500], rel=0.05)


@pytest.mark.slow
@pytest.mark.parametrize(
    "signs",
    [
        {"sign_controller": "integral", "sign.flow": [900, 2000]},
        {
            "sign_controller": Averaging,
            "sign.weight": [0.2, 0.9],
            "lanes": 1,
            "ramp_inflow": 0,
            "bottleneck_start": 200,
            "bottleneck_end": 250,
        },
    ],
    ids=["integral", "own"],
)
def test_a_sweeps_rows_repeat_in_mesa(signs):
    runs = BatchRunner(SMALL | signs, seeds=[1], workers=1).run()
    in_mesa = BatchRunner(SMALL | signs, seeds=[1], workers=1, engine="mesa").run()
    assert runs.equals(in_mesa)
    assert runs["delay"].nunique() == 2


class Mixing(SignController):
    def choose_limit(self, road):
        return road.detector(100).flow.mean() + 5


class Branching(SignController):
    def choose_limit(self, road):
        return 5 if road.detector(100).speed < 5 else 9


class Blind(SignController):
    def choose_limit(self, road):
        return road.detector(290).speed - road.detector(100, lane=-1).speed


class Lost(SignController):
    def choose_limit(self, road):
        return road.detector(301).speed


class Sinking(SignController):
    def choose_limit(self, road):
        return road.limit - 5


@pytest.mark.parametrize(
    ("kind", "cause"),
    [
        (Sinking, "t = 40 s, returned a limit of -4.51 m/s"),
        (Mixing, "depend on other runs"),
        (Branching, r"t = 20 s.*test_signs.py, line \d+: return 5 if.*np.where"),
        (Blind, "NaN where no car came"),
        (Lost, "end ≤ 300 m"),
    ],
)
def test_a_faulty_controller_is_named_with_its_fault(kind, cause):
    with pytest.raises(DriverError, match=cause):
        BatchRunner(SMALL | {"sign_controller": kind, "inflow": [900, 3600]}, workers=1).run()


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        (SMALL | {"sign.gain": 1}, "fixed has no such parameter"),
        (SMALL | {"sign_controller": "integral", "sign.gian": 1}, "Did you mean 'gain'"),
        (SMALL | {"sign_controller": "integral", "sign.gain": 9}, "at most 2"),
        (SMALL | {"sign_controller": "idm"}, "built-in controller"),
        (
            SMALL | {"sign_controller": "tadaki_abm:IDM"},
            "not a subclass of tadaki_abm.SignController",
        ),
        ({"sign.gain": 1}, "of the open road, and not of the ring"),
    ],
)
@pytest.mark.parametrize("front", [run, BatchRunner])
def test_an_impossible_controller_is_refused(front, parameters, cause):
    with pytest.raises(InputError, match=cause):
        front(parameters)


def test_what_cannot_matter_beside_a_controller_is_said():
    signs = SMALL | {"sign_controller": IntegralSigns}
    assert "sets the advisory" in run(signs, kappa=5).warnings[-1]
    (note,) = [each for each in run(signs, control="cav").warnings if "sign_controller" in each]
    assert note.endswith("there is no advisory until you set control to vsa.")
    with pytest.raises(InputError, match="no κ to find"):
        optimize(signs)


@pytest.mark.slow
def test_a_controller_is_tuned_saved_and_compared(tmp_path):
    """Nothing holds this traffic up, so the best signs slow nobody."""
    road = SMALL | {"inflow": 1000, "sign_controller": "test_signs:Steady"}
    best = tune(road, measure="delay", limit=(), budget=400, seeds=3, unseen=False, workers=1)
    assert best.tuned.keys() == {"sign.speed", "sign.step"}
    assert best.tuned["sign.speed"] > 10
    assert "the fixed advisory" in best.verdict
    (file,) = best.save(tmp_path / "best.toml")
    table = compare(saved=file, kappa=6, seeds=3, workers=1).table.set_index("controller")
    assert table["delay"]["Saved: best.toml"] == pytest.approx(best.delay)
    assert table["delay"]["Saved: best.toml"] < table["delay"]["Speed advisory"] - 3
    table = compare(road, kappa=6, seeds=3, workers=1).table.set_index("controller")
    assert table["delay"].iloc[-1] == table["delay"]["Speed advisory"]


@pytest.mark.slow
def test_integral_feedback_wins_the_capacity_back_and_leaves_light_traffic_alone():
    """On the first seeds of batch/signs.toml. Its outflow is judged there, on all of them."""
    road = tomllib.loads((ROOT / "batch/motorway.toml").read_text()) | {"human_driver": "idm"}
    road |= {"sign_controller": "integral", "control": ["cav", "vsa"]}
    heavy, light = (
        BatchRunner(road | demand, seeds=range(1000, 1012), workers=1).run().groupby("control")
        for demand in ({"inflow": 4000, "ramp_inflow": 900}, {"inflow": 3000, "ramp_inflow": 400})
    )
    without, with_signs = heavy["outflow"].median()
    assert without < 3200 < 4200 < with_signs
    without, with_signs = light["travel_time"].mean()
    assert with_signs < 1.02 * without
