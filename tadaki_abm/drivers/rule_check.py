"""Trying a rule on made-up traffic, for faults that would give wrong runs in silence."""

import logging
from collections.abc import Sequence
from functools import partial

import numpy as np

from tadaki_abm.drivers import faults
from tadaki_abm.drivers.rule_context import Clock, RuleContext
from tadaki_abm.drivers.rule_driver import RuleDriver
from tadaki_abm.drivers.vehicle_rng import VehicleRNG
from tadaki_abm.physics.decision import Neighbour, Observation
from tadaki_abm.scenario import DriverParams
from tadaki_abm.scenario.declared import Declared, Value
from tadaki_abm.support.arrays import Floats
from tadaki_abm.support.errors import DriverError
from tadaki_abm.support.source_lines import described

_VEHICLES, _STEPS = 6, 16
_DENSITY, _FIRST_STEP = 30 / 314, 151  # as on the paper's ring when control starts
_LEAST, _MOST = (1, 0, -1, 0, -1), (25, 10, 1, 10, 1)  # of each part of an observation
_SEEN = np.random.default_rng(0).uniform(_LEAST, _MOST, (_STEPS, _VEHICLES, 5)).transpose(0, 2, 1)
_ROUNDING = 1e-4  # m/s²

logger = logging.getLogger(__name__)


class UnsoundRuleError(DriverError):
    """A rule ran, but not as one must."""


def check_rule(kind: type[RuleDriver]) -> None:
    """Raise a DriverError unless each vehicle's action is the same alone as among others.

    The class is then marked with how it must be called.
    """
    if "_was_tried" in vars(kind):
        return
    plain = _plain_parameters(kind)
    if isinstance(fault := _fault_with(kind, plain), UnsoundRuleError):
        raise fault
    # Any other fault may come of the made-up traffic, and a real run tells where it strikes.
    if fault and (cause := fault.__cause__) and faults.fix_for(cause):
        raise DriverError(f"{kind.__name__} {faults.raised(cause, kind.__init__)}") from fault
    kind._least_width = 1 if fault else _exact_width(kind, plain)
    kind._plain, kind._was_tried = plain, True


def mixing(kind: type[RuleDriver], when: str = "") -> DriverError:
    """The error for a rule whose vehicles are not independent."""
    return _refusal(
        kind,
        f"lets one vehicle's action depend on the others that it is called for{when}",
        "np.min, np.max, np.mean, np.any and [0] mix the vehicles up: write np.minimum(a, b), "
        "np.maximum(a, b) and np.where, or give axis=0. A parameter needs no [0]. Draw random "
        "numbers from self.rng.",
    )


def alike(actions: Floats, others: Floats) -> bool:
    """Whether they differ by no more than rounding."""
    return bool(np.allclose(actions, others, atol=_ROUNDING, equal_nan=True))


def _plain_parameters(kind: type[RuleDriver]) -> frozenset[str]:
    """Those that the rule can take only as plain numbers, as in range(self.horizon)."""
    every = frozenset(kind._declared)
    if not every or not (fault := _fault_with(kind, frozenset())):
        return frozenset()
    if _fault_with(kind, every):
        return frozenset() if isinstance(fault, UnsoundRuleError) else every
    # A count or a switch may be needed as a number in a branch that the defaults do not take.
    whole = {name for name in every if kind._declared[name].type is not float}
    return frozenset(name for name in every if name in whole or _fault_with(kind, every - {name}))


def _fault_with(kind: type[RuleDriver], plain: frozenset[str]) -> DriverError | None:
    try:
        together, again = (_drive(kind, plain, range(_VEHICLES)) for _ in range(2))
    except DriverError as error:
        return error
    if not alike(together, again):
        return _refusal(
            kind,
            "gives other actions when the same traffic is shown to it again, so its runs would not "
            "replay",
            "Draw random numbers from self.rng, and make any list that it keeps in __init__.",
        )
    return None if alike(together, _each_alone(kind, plain, 1)) else mixing(kind)


def _exact_width(kind: type[RuleDriver], plain: frozenset[str]) -> int:
    """NumPy adds up a single column in another order than several, which a twin prevents."""
    together = _drive(kind, plain, range(_VEHICLES))
    for width in (1, 2):
        if np.array_equal(together, _each_alone(kind, plain, width), equal_nan=True):
            return width
    logger.warning(
        "Warning: %s rounds differently for one vehicle than for many, as matrix products do. "
        "Its runs will not replay to the last bit.",
        kind.__name__,
    )
    return 2


def _drive(kind: type[RuleDriver], plain: frozenset[str], vehicles: Sequence[int]) -> Floats:
    """The actions by step and vehicle."""
    rng, time = VehicleRNG([0] * len(vehicles), vehicles), Clock()
    context = RuleContext.alike(DriverParams(), [5.0 + each for each in vehicles], rng, _DENSITY)
    values = {}
    for name, declared in kind._declared.items():
        default = declared.type(getattr(kind, name))
        values[name] = default if name in plain else _around(default, declared)[vehicles]
    rule, actions = kind._for_context(context, values, time), []
    for time.steps, seen in enumerate(_SEEN, start=_FIRST_STEP):
        columns = Observation(*seen[:, vehicles].copy())
        columns.among(partial(_made_up_neighbour, time.steps, vehicles))
        actions.append(rule._checked_actions(columns, str, in_force=False).copy())
    return np.array(actions)


def _made_up_neighbour(step: int, vehicles: Sequence[int], offset: int) -> Neighbour:
    rng = np.random.default_rng([step, abs(offset), offset > 0])
    gap, speed, accel = rng.uniform(_LEAST[:3], _MOST[:3], (_VEHICLES, 3))[vehicles].T.copy()
    return Neighbour(abs(offset) * gap, speed, accel, (rng.random(_VEHICLES) < 0.5)[vehicles])


def _around(default: Value, declared: Declared) -> Floats:
    """A value for each vehicle, since a sweep gives them different ones."""
    offsets = np.resize([0, 1, -1], _VEHICLES)
    if declared.type is bool:
        return np.asarray((offsets != 0) ^ default)
    values = default + offsets * (1 if declared.type is int else abs(default) / 4 or 0.25)
    least = -np.inf if declared.low is None else declared.low
    most = np.inf if declared.high is None else declared.high
    return np.where((least <= values) & (values <= most), values, default)


def _each_alone(kind: type[RuleDriver], plain: frozenset[str], width: int) -> Floats:
    try:
        alone = [_drive(kind, plain, [each] * width)[:, 0] for each in range(_VEHICLES)]
    except DriverError:
        return np.full((_STEPS, _VEHICLES), np.inf)
    return np.column_stack(alone)


def _refusal(kind: type[RuleDriver], fault: str, fix: str) -> DriverError:
    where = described(faults.suspect_line(kind.choose_action))
    return UnsoundRuleError(f"{kind.__name__} {fault} ({where}). {fix}")
