"""Users' rules: their parameters, their state and chance, and the engine that runs them."""

import math
from collections import deque

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from own_rules import SHORT, Averager, Dawdler, GapKeeper
from scipy import stats

from tadaki_abm import BatchRunner, RingRoadModel, parameter
from tadaki_abm.drivers import IDM, FollowerStopper
from tadaki_abm.drivers.vehicle_rng import VehicleRNG
from tadaki_abm.traffic.measures import MEASURES

BUILT_IN = [
    "adaptive_seek",
    "idm",
    "follower_stopper",
    "optimal_velocity",
    "linear_acc",
    "pi_saturation",
    "pacer",
    "tuned",
]
DRIVERS = st.sampled_from([*BUILT_IN, GapKeeper, Dawdler, Averager])


def replayed(row):
    model = RingRoadModel(**row.drop(list(MEASURES)))
    model.run_model()
    return model.summary()


@pytest.mark.slow
@settings(max_examples=60)
@given(
    st.fixed_dictionaries({
        "human_driver": DRIVERS,
        "cav_driver": DRIVERS,
        "n_cavs": st.sampled_from([[1], [0, 2, "all"]]),
        "control": st.sampled_from([["cav"], ["cav", "acc", "vsa"]]),
        "control_start": st.sampled_from([0, 15, 40]),
        "compliance": st.just(0.7),
        "kappa": st.lists(st.floats(1, 12), min_size=1, max_size=2, unique=True),
    }),
    st.integers(1, 3),
    st.integers(0, 100),
)  # fmt: skip
def test_any_mix_of_drivers_replays_exactly_in_mesa(axes, seeds, place):
    runner = BatchRunner(SHORT | axes, seeds, workers=1)
    runs = runner.run()
    row = runs.iloc[place % len(runs)]
    summary = replayed(row)
    assert runner.engine == "compiled"
    assert {name: summary[name] for name in row.index} == row.to_dict()


@pytest.mark.slow
@pytest.mark.parametrize(
    "values",
    [
        {"cav_driver": Dawdler, "cav.headway": [0.6, 2], "cav.lapses": [1, 4]},
        {"cav_driver": Dawdler, "cav": {"chance": [0, 0.5], "is_careful": [True, False]}},
        {"human_driver": Averager, "human.T": [0.5, 1, 1.7, 2]},
        {"human_driver": "idm", "cav_driver": "idm", "human.exponent": [2, 4], "cav.headway": 2},
        {"risk_weight": [2, 9], "backward_steepness": [1, 10], "circumference": [50, 70]},
    ],
)  # fmt: skip
def test_values_that_differ_within_a_batch_give_what_each_gives_alone_in_mesa(values):
    ring = SHORT | {"n_cavs": 2} | values
    runs, alone = (BatchRunner(ring, 2, engine=e, workers=1).run() for e in ("compiled", "mesa"))
    pd.testing.assert_frame_equal(runs, alone, check_exact=True)
    assert runs["mean_speed"].nunique() > len(runs) / 2


def test_the_engine_calls_a_rule_once_a_step_for_all_its_vehicles_whatever_their_values():
    sizes = []

    class Counted(GapKeeper):
        def choose_action(self, seen):
            sizes.append(len(seen.gap))
            return super().choose_action(seen)

    grid = {"n_cavs": 2, "cav_driver": Counted, "cav.headway": [1, 2, 3], "kappa": [4, 5]}
    runner = BatchRunner(SHORT | grid, seeds=5, workers=1)
    sizes.clear()
    runner.run()
    assert sizes.count(2 * 3 * 2 * 5) == 3 * (40 - 15)
    assert sizes.count(1) == len(sizes) - 3 * (40 - 15) == 2  # spot checks


def test_a_parameter_is_set_changed_and_recorded():
    calm = {"noise": 0, "heterogeneity": 0, "kick": False, "duration": 120, "warmup": 100}
    model = RingRoadModel(
        **calm, n_vehicles=5, circumference=69.5, human_driver=GapKeeper, human={"headway": 2}
    )
    model.run_model()
    assert (model.V, model.summary()["human.headway"]) == (pytest.approx((10 - 2) / 2), 2.0)
    model.update(human={"headway": 4}, duration=240)
    model.run_model()
    assert (model.V, model.drivers[0].headway, GapKeeper.headway) == (pytest.approx(2), 4.0, 1.0)
    model.update(human_driver="idm")
    assert model.summary()["human.headway"] == 1.0


def test_random_numbers_have_their_distributions_and_are_independent():
    seeds, vehicles = np.divmod(np.arange(20_000), 100)
    dice = VehicleRNG(seeds, vehicles)
    first, normal, waits = dice.random(), dice.normal(2, 3), dice.exponential(2)
    dice.begin(1)
    later = dice.random()
    for sample, law in (
        (first, stats.uniform),
        (normal, stats.norm(2, 3)),
        (waits, stats.expon(0, 2)),
    ):
        assert stats.kstest(sample, law.cdf).pvalue > 0.01
    others = [normal, later, np.roll(first, 1), np.roll(first, 100)]
    assert abs(np.corrcoef(first, others)[0, 1:]).max() < 3 / math.sqrt(20_000)
    assert set(dice.integers(2, 5)) == {2, 3, 4}


def test_a_rules_chance_goes_by_the_seed_and_leaves_the_noise_alone():
    class Idle(GapKeeper):
        def choose_action(self, seen):
            return super().choose_action(seen) + 0 * self.rng.normal(size=np.shape(seen.gap))

    quiet = BatchRunner(SHORT | {"human_driver": Dawdler, "noise": 0}, seeds=4).run()
    assert quiet["mean_speed"].nunique() == 4
    assert BatchRunner(SHORT | {"human_driver": [Idle, GapKeeper]}).run()["fuel"].nunique() == 1


class Delayed(GapKeeper):
    delay: float = parameter(1.0, "Time to notice", "s", low=0, high=3)
    repeats: int = parameter(1, "Times that she thinks again", low=1, high=4)
    is_careful: bool = parameter(True, "Whether she keeps to the safe speed")

    def __init__(self, *args):
        super().__init__(*args)
        self.sights = deque(maxlen=round(3 * self.delay) + 1)

    def choose_action(self, seen):
        self.sights.append(seen)
        wish = super().choose_action(self.sights[0])
        for _ in range(np.max(self.repeats)):
            wish = 0.8 * wish
        return np.minimum(wish, seen.safe_action()) if self.is_careful else wish


@pytest.mark.slow
def test_parameters_that_are_used_as_plain_numbers_sweep_rightly_in_batches_of_their_own(caplog):
    values = {"delay": [0, 1], "repeats": [1, 3], "is_careful": [True, False], "headway": [1, 2]}
    ring = SHORT | {"n_cavs": 2, "cav_driver": Delayed}
    runs, alone = (
        BatchRunner(ring | {"cav": values}, engine=engine, workers=1).run()
        for engine in ("compiled", "mesa")
    )
    pd.testing.assert_frame_equal(runs, alone, check_exact=True)
    assert runs["mean_speed"].nunique() > 8
    many = {"start": 1, "stop": 3, "step": 0.05}
    BatchRunner(ring | {"cav": {"delay": many, "headway": many}})
    assert "cav.delay is used as a plain number" in caplog.text
    assert "cav.headway" not in caplog.text


def test_a_released_subclass_of_a_built_in_rule_keeps_its_plain_numbers_and_gets_a_hint(caplog):
    class Capped(IDM):
        def choose_action(self, seen):
            assert type(self.headway) is type(seen.gap) is type(self.vehicle.position) is float
            return min(super().choose_action(seen), 0.1) if seen.gap > math.sqrt(2) else -1

    runner = BatchRunner(SHORT | {"human_driver": Capped, "noise": 0, "kick": False}, workers=1)
    assert runner.run()["mean_speed"].item() == pytest.approx(0.1 * (25 - 1 / 3), abs=0.01)
    assert runner.engine == "mesa"
    assert "add RuleDriver to its bases" in caplog.text


def test_a_subclass_that_only_changes_constants_is_compiled_and_recorded_as_it_is():
    class Wary(FollowerStopper):
        acceleration, thresholds = 9, ((5.0, 1.5), (10.0, 1.0), (20.0, 0.4))

    runner = BatchRunner(SHORT | {"human_driver": Wary})
    row = runner.run().iloc[0]
    assert runner.engine == "compiled"
    assert row[["human.acceleration", "human.free_gap", "human.free_braking"]].tolist() == [
        9,
        20,
        0.4,
    ]
    assert FollowerStopper.thresholds == ((4.5, 1.5), (5.25, 1.0), (6.0, 0.5))


def test_a_rule_with_an_agents_own_hook_goes_to_mesa():
    class Hooked(GapKeeper):
        def allowed_action(self, seen):
            return 0.0

    runs = BatchRunner(SHORT | {"human_driver": Hooked, "noise": 0}, workers=1).run()
    assert runs["mean_speed"].item() == 0
