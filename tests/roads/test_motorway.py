"""The ramp, the gradual advisory and bottleneck, and the saved motorway."""

import tomllib

import numpy as np
import pytest
from conftest import ROOT

from tadaki_abm import BatchRunner, OpenRoadModel, OpenScenario, run
from tadaki_abm.ui import controls


def saved(name):
    return tomllib.loads((ROOT / f"batch/{name}.toml").read_text())


MOTORWAY = saved("motorway")
IDM, ADVISED = {"human_driver": "idm"}, {"control": "vsa", "kappa": 10}
QUIET = {"noise": 0, "heterogeneity": 0, "control_start": 0}


def test_the_app_and_the_sweeps_have_the_saved_motorway():
    assert {"road": "open", **controls.MOTORWAY} == MOTORWAY
    for name in ("overtaking_motorway", "overtaking_motorway_idm", "signs"):
        differing = {key for key, value in MOTORWAY.items() if saved(name).get(key) != value}
        unused_by_idm = {key for key in MOTORWAY if name == "signs" and key.endswith("_margin")}
        assert differing == {"inflow", "ramp_inflow"} | unused_by_idm


def at_the_ramp(ramp_car, *others):
    """What a car on the ramp and some in lane 0 are shown, each at a position and a speed."""
    road = {"inflow": 3600, "ramp_inflow": 1, "ramp_start": 500, "ramp_end": 700, **QUIET}
    model = OpenRoadModel(**road, lane_rule="test_lanes:never")
    while len(model.drivers) <= len(others):
        model.step()
    vehicles = sorted(model.road.vehicles, key=lambda vehicle: (vehicle.lane, -vehicle.position))
    for vehicle, state in zip(vehicles, (ramp_car, *others), strict=True):
        vehicle.position, vehicle.speed = state
    model.road.batch.lanes.forget_order()
    return [(round(seen.gap, 1), seen.leader_speed) for seen in (v.observe() for v in vehicles)]


def test_the_ramps_end_is_a_standing_car_and_whoever_can_stop_yields():
    """At 10 m/s, stopping behind a standing car takes 1 + 6.7 + 12.5 = 20.2 m."""
    too_near, just_able = (690 - 3.9 - 20.1, 10), (690 - 3.9 - 20.3, 10)
    assert at_the_ramp((690, 0), too_near) == [(10, 0), (1000, 10)]
    assert at_the_ramp((690, 0), just_able) == [(10, 0), (20.3, 0)]
    assert at_the_ramp((599, 0), (550, 10)) == [(101, 0), (1000, 10)]  # not yet near the end
    # The second driver's own leader gives the lower safe speed.
    assert at_the_ramp((690, 0), (650, 0), (640, 5)) == [(10, 0), (36.1, 0), (6.1, 0)]


def test_a_car_that_cannot_merge_stays_on_the_ramp():
    result = run(
        road="open", inflow=0, ramp_inflow=100, ramp_start=0, ramp_end=50, ideal_speed=40,
        lane_rule="test_lanes:never", duration=30, warmup=0, seed=1,
    )  # fmt: skip
    table = result.trajectories()
    assert table["speed"].iloc[0] == pytest.approx(np.sqrt(64 / 9 + 8 * 48) - 8 / 3)  # safe
    assert 45 < table["position"].max() <= 50


@pytest.mark.parametrize(
    "hindrance",
    [ADVISED | IDM, ADVISED | {"kappa": 15}, {"bottleneck": 4, "inflow": 1800} | IDM],
    ids=["advisory", "for adaptiveSeek", "bottleneck"],
)
def test_a_transition_takes_the_place_of_hard_braking(hindrance):
    road = OpenScenario(
        **MOTORWAY | {"lanes": 1, "inflow": 600, "ramp_inflow": 0} | QUIET | hindrance,
        duration=60, warmup=0,
    )  # fmt: skip
    sudden, gradual = (run(road, transition=m).trajectories().query("time > 25") for m in (0, 400))
    assert sudden["acceleration"].min() < min(-3, 2 * gradual["acceleration"].min())


def test_the_gradual_advice_is_that_of_braking_at_a_constant_rate():
    road = MOTORWAY | {"inflow": 1, "ramp_inflow": 0, "transition": 400} | QUIET | ADVISED
    model, seen = OpenRoadModel(**road), []
    while (position := model.drivers[0].vehicle.position) < 1100:
        seen.append((position, model.drivers[0].ideal_speed))
        model.step()
    position, advice = np.array(seen).T
    assert advice == pytest.approx(np.sqrt(100 + 2 * 1.0 * (1000 - position.clip(600, 1000))))


def test_the_warning_about_speed_heeds_the_margins():
    brief = MOTORWAY | {"duration": 150, "warmup": 145, "seed": 1}
    assert not [each for each in run(brief).warnings if "outside its range" in each]
    for changes, top in (
        ({"ideal_speed": 35}, 31),
        ({"closing_margin": 1, "speed_margin": 0.3}, 17),
    ):
        assert any(f"from about {top} m/s" in each for each in run(brief | changes).warnings)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("road", "inflow", "ramp_inflow", "outflow", "speed"),
    [
        ({"road": "open", "lanes": 2}, 4000, 300, 4293, 10.12),
        ({"road": "open", "lanes": 2}, 4600, 600, 4695, 7.1),
        (MOTORWAY, 3800, 600, 4407, 27.9),
        (MOTORWAY, 4600, 800, 4530, 14.9),
        (MOTORWAY | ADVISED, 4600, 800, 4230, 12.6),
        (MOTORWAY | IDM, 3800, 600, 4397, 25.4),
        (MOTORWAY | IDM, 4000, 900, 3135, 8.6),
    ],
)
def test_the_figures_of_an_independent_program(road, inflow, ramp_inflow, outflow, speed):
    """The median, since IDM's traffic breaks down at the ramp in some runs and not in others."""
    demand = {"inflow": inflow, "ramp_inflow": ramp_inflow}
    runs = BatchRunner(road | demand, seeds=8, workers=1).run()
    assert runs["outflow"].median() == pytest.approx(outflow, rel=0.04)
    assert runs["mean_speed"].median() == pytest.approx(speed, rel=0.05)
    assert runs["contacts"].max() < 10  # a ramp that starves has hundreds
