"""Users' rules: their parameters, their state and chance, and what they are told when they err."""

import inspect
import math
from collections import deque

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from own_rules import Averager, Dawdler, GapKeeper
from scipy import stats

from tadaki_abm import BatchRunner, Driver, RingRoadModel, RuleDriver, parameter
from tadaki_abm.drivers import IDM, FollowerStopper
from tadaki_abm.physics.measures import MEASURES
from tadaki_abm.road.dice import Dice
from tadaki_abm.support.errors import DriverError, InputError

SHORT = {"duration": 40, "warmup": 10, "control_start": 15, "n_vehicles": 6, "circumference": 70}
BUILT_IN = [
    "adaptive_seek",
    "idm",
    "follower_stopper",
    "optimal_velocity",
    "linear_acc",
    "pi_saturation",
]
DRIVERS = st.sampled_from([*BUILT_IN, GapKeeper, Dawdler, Averager])


def replayed(row):
    model = RingRoadModel(**row.drop(list(MEASURES)))
    model.run_model()
    return model.summary()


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


@pytest.mark.parametrize(
    ("given", "told"),
    [
        ({"cav": {"headway": 9}}, "cav.headway = 9 is not possible: it must be at most 4"),
        ({"cav": {"headway": math.nan}}, "must be a finite number"),
        ({"cav": {"headway": "long"}}, "must be a finite number"),
        ({"cav": {"headway": True}}, "must not be true or false"),
        ({"cav": {"lapses": 1.5}}, "must be a whole number"),
        ({"cav": {"hedway": 1}}, "Did you mean 'headway'"),
        ({"cav": {"risk_weight": 1}}, "write it without 'cav.'"),
        ({"human": {"headway": 1}}, "Choose a rule as human_driver"),
        ({"cav": "idm"}, "chosen by cav_driver"),
        ({"headway": 1}, "cav.headway or human.headway"),
        ({"cav": {"headway": 1}, "cav.headway": 2}, "set twice"),
    ],
)
@pytest.mark.parametrize("make", [lambda given: RingRoadModel(**given), BatchRunner])
def test_an_impossible_value_is_refused_before_any_run(make, given, told):
    with pytest.raises(InputError, match=told):
        make({"n_cavs": 1, "cav_driver": Dawdler} | given)


@pytest.mark.parametrize(
    ("base", "body", "told"),
    [
        (RuleDriver, {"gain": parameter(9, "Gain", high=4)}, "Own.gain = 9 is not possible"),
        (RuleDriver, {"ideal_speed": parameter(9, "Speed")}, "cannot name a parameter"),
        (Driver, {"gain": parameter(1, "Gain")}, "must subclass RuleDriver"),
    ],
)
def test_a_faulty_declaration_is_explained(base, body, told):
    with pytest.raises(InputError, match=told):
        RingRoadModel(human_driver=type("Own", (base,), body | {"choose_action": lambda *_: 0}))


def test_random_numbers_have_their_distributions_and_are_independent():
    seeds, vehicles = np.divmod(np.arange(20_000), 100)
    dice = Dice(seeds, vehicles)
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


def with_if(self, seen):
    wish = self.ideal_speed - seen.speed
    if seen.gap < 5:  # fault
        return -1.0
    return wish


def with_min(self, seen):
    return min(self.ideal_speed - seen.speed, 1.5)  # fault


def with_math(self, seen):
    return math.sqrt(seen.gap) - seen.speed  # fault


def with_a_column(self, seen):
    wish = self.ideal_speed - seen.speed
    return wish[:, None]  # fault


def with_a_pair(self, seen):
    return seen.gap, seen.speed  # fault


def with_a_late_nan(self, seen):
    room = np.sqrt(seen.gap - 100 * (20 < self.model.elapsed < 30))  # fault
    return np.minimum(room - seen.speed, seen.safe_action())


def with_np_min(self, seen):
    wish = self.ideal_speed - seen.speed
    return np.min([wish, seen.safe_action()])  # fault


def with_numpys_own_chance(self, seen):
    return np.random.default_rng().normal(size=seen.gap.shape)  # fault


def with_the_road(self, seen):
    return self.model.road.vehicles[0].speed - seen.speed  # fault


def with_a_typo(self, seen):
    return seen.lead_speed  # fault


def with_no_brackets(self, seen):
    return np.where(seen.gap < 5 & seen.speed > 1, -1.0, 1.0)  # fault


@pytest.mark.parametrize(
    ("method", "mend"),
    [
        (with_if, "np.where"),
        (with_min, "np.minimum"),
        (with_math, "np.sqrt"),
        (with_a_column, "in the shape of seen.gap"),
        (with_a_pair, "returned a tuple"),
        (with_a_late_nan, "t = 20.33 s, returned nan"),
        (with_np_min, "mix the vehicles up"),
        (with_numpys_own_chance, "self.rng"),
        (with_the_road, "must subclass Driver"),
        (with_a_typo, "Did you mean 'leader_speed'"),
        (with_no_brackets, "each comparison in brackets"),
    ],
)
@pytest.mark.parametrize("engine", ["compiled", "mesa"])
def test_a_faulty_rule_is_told_its_line_and_the_mend(method, mend, engine):
    lines, first = inspect.getsourcelines(method)
    number, line = next(each for each in enumerate(lines, first) if "# fault" in each[1])
    rule = type("Own", (RuleDriver,), {"choose_action": method})
    with pytest.raises(DriverError) as caught:
        BatchRunner(SHORT | {"n_cavs": 1, "cav_driver": rule}, engine=engine, workers=1).run()
    assert f"test_rules.py, line {number}: {line.strip()}" in str(caught.value)
    assert mend in str(caught.value)


def test_a_nan_names_its_run_and_one_that_np_where_discards_is_no_fault():
    class Rooted(GapKeeper):
        def choose_action(self, seen):
            unused = np.where(seen.gap < 0, np.log(-1 - seen.gap), 0)
            return super().choose_action(seen) + unused + np.sqrt(3 - self.headway)

    ring = SHORT | {"human_driver": Rooted}
    assert len(BatchRunner(ring).run()) == 1
    with pytest.raises(DriverError, match=r"in the run with human.headway = 4, noise_seed = 7"):
        BatchRunner(ring | {"human.headway": [1, 2, 4]}, seeds=[7], workers=1).run()


class Windowed(GapKeeper):
    def __init__(self, *args):
        super().__init__(*args)
        self.speeds = deque(maxlen=40)

    def choose_action(self, seen):
        self.speeds.append(seen.leader_speed)
        usual = np.mean(self.speeds) if len(self.speeds) == 40 else 0
        return super().choose_action(seen) + 0.1 * usual


class Late(GapKeeper):
    def choose_action(self, seen):
        return super().choose_action(seen) - (20 < self.model.elapsed < 40) * np.max(seen.speed)


class FirstValue(GapKeeper):
    def choose_action(self, seen):
        return super().choose_action(seen) * self.headway[0]


@pytest.mark.parametrize(
    ("rule", "told"),
    [(Windowed, "t = 28.00 s.*np.mean"), (Late, "t = 33.33 s.*np.max"), (FirstValue, "headway.0")],
)
def test_a_rule_that_mixes_its_vehicles_only_late_or_by_a_parameter_is_refused(rule, told):
    grid = SHORT | {"n_cavs": 1, "cav_driver": rule, "cav.headway": [1, 2]}
    with pytest.raises(DriverError, match=f"depend on the others.*{told}"):
        BatchRunner(grid, seeds=3, workers=1).run()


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


def test_an_init_without_arguments_is_told_its_line_and_the_mend():
    class Bare(GapKeeper):
        def __init__(self):
            self.total = 0

    with pytest.raises(DriverError, match=r"test_rules.py, line \d+: def __init__.*take \*args"):
        RingRoadModel(human_driver=Bare)


def test_a_list_that_all_vehicles_would_share_is_refused():
    class Shared(RuleDriver):
        speeds = []  # noqa: RUF012

        def choose_action(self, seen):
            self.speeds.append(seen.leader_speed)
            return np.mean(self.speeds, axis=0) - seen.speed

    with pytest.raises(DriverError, match="make any list that it keeps in __init__"):
        RingRoadModel(human_driver=Shared)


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
