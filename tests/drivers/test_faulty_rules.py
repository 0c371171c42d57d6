"""What the author of a rule is told when its values, its declaration or its code are at fault."""

import inspect
import math
from collections import deque

import numpy as np
import pytest
from own_rules import SHORT, Dawdler, GapKeeper

from tadaki_abm import BatchRunner, Driver, RingRoadModel, RuleDriver, parameter
from tadaki_abm.support.errors import DriverError, InputError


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
    ("method", "fix"),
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
def test_a_faulty_rule_is_told_its_line_and_the_fix(method, fix, engine):
    lines, first = inspect.getsourcelines(method)
    number, line = next(each for each in enumerate(lines, first) if "# fault" in each[1])
    rule = type("Own", (RuleDriver,), {"choose_action": method})
    with pytest.raises(DriverError) as caught:
        BatchRunner(SHORT | {"n_cavs": 1, "cav_driver": rule}, engine=engine, workers=1).run()
    assert f"test_faulty_rules.py, line {number}: {line.strip()}" in str(caught.value)
    assert fix in str(caught.value)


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


def test_an_init_without_arguments_is_told_its_line_and_the_fix():
    class Bare(GapKeeper):
        def __init__(self):
            self.total = 0

    with pytest.raises(
        DriverError, match=r"test_faulty_rules.py, line \d+: def __init__.*take \*args"
    ):
        RingRoadModel(human_driver=Bare)


def test_a_list_that_all_vehicles_would_share_is_refused():
    class Shared(RuleDriver):
        speeds = []  # noqa: RUF012

        def choose_action(self, seen):
            self.speeds.append(seen.leader_speed)
            return np.mean(self.speeds, axis=0) - seen.speed

    with pytest.raises(DriverError, match="make any list that it keeps in __init__"):
        RingRoadModel(human_driver=Shared)
