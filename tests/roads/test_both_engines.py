"""The open road and the platoon give the same bits in Mesa and in the compiled engine."""

from collections import deque

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tadaki_abm import RuleDriver, parameter
from tadaki_abm.engine.compiled import Ensemble, run_compiled
from tadaki_abm.roads import OpenScenario, PlatoonScenario, Scenario, model_for
from tadaki_abm.support.errors import DriverError

SHORT = OpenScenario(
    road_length=120, bottleneck=2.5, bottleneck_start=70, bottleneck_end=90, advisory_start=0,
    advisory_end=60, inflow=2800, control_start=8, warmup=15, duration=45,
)  # fmt: skip
ROW = PlatoonScenario(
    n_vehicles=4, leader_drop=6, noise=1, heterogeneity=0.1, warmup=9, control_start=3, duration=30
)


def cruise(rule, seen):
    return np.minimum(0.5 * (rule.ideal_speed - seen.speed), seen.safe_action())


class Moody(RuleDriver):
    """Reads all that a rule may, draws at its birth and at every step, and changes a parameter."""

    zeal: float = parameter(1.0, "Factor on its wish", low=0.1, high=2)

    def __init__(self, *args):
        super().__init__(*args)
        self.zeal = self.zeal * self.rng.uniform(0.8, 1.2)
        self.born = self.model.elapsed + 0 * self.unique_id + self.traffic_density
        self.weights, self.helper = np.array([0.5, 0.3, 0.2]), {"dice": self.rng}

    def choose_action(self, seen):
        own = self.params.speed_margin + self.params.risk_weight / 99 + self.unique_id % 3
        whim = self.helper["dice"].normal() + own + self.born / 99 + self.traffic_density
        return self.zeal * cruise(self, seen) - self.weights[2] * np.abs(whim)


class Late(RuleDriver):
    """A newcomer's memory is shorter than the others'."""

    delay: int = parameter(3, "Steps", low=1, high=9)

    def __init__(self, *args):
        super().__init__(*args)
        self.wishes = deque(maxlen=self.delay)

    def choose_action(self, seen):
        self.wishes.append(cruise(self, seen))
        return np.minimum(self.wishes[0], seen.safe_action())


class Counting(RuleDriver):
    """Its state is no array, and differs from car to car."""

    calls = 0

    def choose_action(self, seen):
        self.calls += 1
        return cruise(self, seen) - (0.5 if self.calls % 7 == 0 else 0)


def assert_alike(runs):
    names = runs[0][0].road_type.measures
    for (scenario, seed), row in zip(runs, run_compiled(runs), strict=True):
        model = model_for(scenario, noise_seed=seed)
        model.run_model()
        in_mesa = np.array([model.summary()[name] for name in names], float)
        np.testing.assert_array_equal(row, in_mesa)


@pytest.mark.parametrize(
    "driver", ["adaptive_seek", "idm", "pi_saturation", "tuned", Moody, Late, Counting]
)
@pytest.mark.parametrize(
    "role", [pytest.param("human_driver", marks=pytest.mark.slow), "cav_driver"]
)
def test_any_rule_drives_alike_in_both_engines(driver, role):
    road, row = SHORT.changed(**{role: driver}), ROW.changed(**{role: driver})
    assert_alike([
        (road.changed(cav_share=0.3, kappa=5), 1),
        (road.changed(control="vsa", compliance=0.7, kappa=3, arrivals="random"), 2),
        (road.changed(control="acc", cav_share=0.6, inflow="0:0 5:900 25:5000", fleet_seed=3), 1),
    ])  # fmt: skip
    assert_alike([
        (row.changed(n_cavs=2), 1),
        (row.changed(n_cavs=1, first_cav=3, kappa=9, leader="wave", leader_period=4), 1),
        (row.changed(control="vsa", kappa=5, leader_speed=9), 2),
        (row.changed(n_cavs=1, leader_speed=0.2, leader_drop=0.1), 2),
    ])  # fmt: skip


def test_a_lone_run_and_own_preferences_agree_too():
    assert_alike([(SHORT.changed(cav_share=0.5, human_driver=Moody, cav_driver="pacer"), 4)])
    assert_alike([(SHORT.changed(bottleneck=1, human_driver="idm", cav_share=0.5), 4)])
    for road in (
        SHORT.changed(cav_share=0.5),
        SHORT.changed(cav_share=0.5, bottleneck=1),
        ROW.changed(n_cavs=2),
    ):
        own = road.changed(cav={"speed_margin": 0.6, "risk_weight": 20})
        assert_alike([(own, 0), (road.changed(risk_weight=5), 0)])


@pytest.mark.slow
@settings(max_examples=12)
@given(
    inflows=st.lists(st.floats(0, 12_000), min_size=1, max_size=3),
    bottleneck=st.floats(1, 6),
    noise=st.floats(0, 5),
    kappa=st.floats(0.1, 25),
    warmup=st.sampled_from([0, 20, 45]),
    arrivals=st.sampled_from(["even", "random"]),
)
def test_any_open_road_agrees_and_loses_no_car(inflows, **own):
    runs = [(SHORT.changed(inflow=q, cav_share=0.4, **own), k) for k, q in enumerate(inflows)]
    assert_alike(runs)
    ensemble = Ensemble(runs)
    ensemble.run()
    boundary = ensemble.road.boundary
    is_on_road = ensemble.traffic.position <= SHORT.road_length
    assert (boundary.left + is_on_road.sum(axis=0) == boundary.entered).all()
    assert (boundary.entered <= boundary.due).all()


def test_a_rule_that_mixes_its_vehicles_only_later_is_caught():
    class Gossip(RuleDriver):
        def choose_action(self, seen):
            return cruise(self, seen) - (np.mean(seen.speed) / 9 if self.model.elapsed < 20 else 0)

    with pytest.raises(DriverError, match="depend on the others"):
        run_compiled([(SHORT.changed(human_driver=Gossip), seed) for seed in range(3)])


class Adapting(RuleDriver):
    """Changes its own parameters: one anew, one in place, and one only now and then."""

    headway: float = parameter(1.0, "Time gap to keep", "s")
    eagerness: float = parameter(0.5, "Gain", "1/s")
    scares: int = parameter(0, "How often she has braked hard")

    def choose_action(self, seen):
        self.headway = 0.98 * self.headway + 0.002 * seen.speed
        self.eagerness *= 0.999
        self.scares = self.scares + (seen.accel < -0.3)
        wish = self.eagerness * (seen.gap - 2 - self.headway * seen.speed) - self.scares / 100
        return np.minimum(wish, cruise(self, seen))


class AdaptingToTheOthers(Adapting):
    def choose_action(self, seen):
        if 6 < self.model.elapsed < 10:
            self.headway = self.headway + seen.gap.mean() / 100
        return super().choose_action(seen)


RING = Scenario(n_vehicles=6, circumference=70, warmup=10, duration=40)


@pytest.mark.parametrize("road", [RING, SHORT, ROW], ids=["ring", "open", "platoon"])
def test_a_rule_may_change_its_own_parameters(road):
    scenario = road.changed(human_driver=Adapting)
    (model := model_for(scenario, noise_seed=1)).run_model()
    ensemble = Ensemble([(scenario, 0), (scenario, 1)])
    in_mesa = [model.summary()[name] for name in ensemble.measure_names]
    np.testing.assert_array_equal(ensemble.run()[1], np.array(in_mesa, float))


def test_a_rule_that_mixes_vehicles_through_a_parameter_is_still_caught():
    with pytest.raises(DriverError, match="depend on the others"):
        run_compiled([(RING.changed(human_driver=AdaptingToTheOthers), 0)])


@pytest.mark.parametrize(
    "scenario",
    [
        RING.changed(n_cavs=1, control_start=5),
        SHORT.changed(cav_share=0.5),
        SHORT.changed(cav_share=0.5, cav_driver="linear_acc"),
        SHORT.changed(control="vsa"),
        ROW.changed(n_cavs=1, kappa=6),
    ],
)
@pytest.mark.parametrize("step", [10, 60])
def test_advice_to_an_ensemble_is_an_update_of_each_runs_model(scenario, step):
    ensemble = Ensemble([(scenario, 1), (scenario, 1)])
    ensemble.advance(step)
    ensemble.advise([3, 8])
    for kappa, row in zip((3, 8), ensemble.run(), strict=True):
        model = model_for(scenario, noise_seed=1)
        for _ in range(step):
            model.step()
        model.update(kappa=kappa)
        model.run_model()
        in_mesa = [model.summary()[name] for name in ensemble.measure_names]
        np.testing.assert_array_equal(row, np.array(in_mesa, float))


@pytest.mark.parametrize("road", [SHORT, ROW], ids=["open", "platoon"])
def test_off_the_ring_the_first_car_has_no_leader(road):
    model = model_for(road, noise_seed=1)
    while model.running:
        model.step()
        vehicles = model.road.vehicles
        assert [each.leader for each in vehicles] == [*vehicles[1:], None]
    assert (vehicles[-1].gap, vehicles[-1].observe().gap) == (np.inf, 1000)
