"""Trying a rule on made-up traffic, for faults that would give wrong runs in silence."""

import logging
from collections.abc import Sequence

import numpy as np

from tadaki_abm.agents import RuleDriver
from tadaki_abm.physics.compiler import Floats
from tadaki_abm.physics.decision import Observation
from tadaki_abm.road.cohort import Clock, Cohort
from tadaki_abm.road.dice import Dice
from tadaki_abm.scenario import DEFAULT
from tadaki_abm.support import faults
from tadaki_abm.support.errors import DriverError

_VEHICLES, _STEPS = 6, 16
_LEAST, _MOST = (1, 0, -1, 0, -1), (25, 10, 1, 10, 1)  # of each part of an observation
_SEEN = np.random.default_rng(0).uniform(_LEAST, _MOST, (_STEPS, _VEHICLES, 5)).transpose(0, 2, 1)
_ROUNDING = 1e-4  # m/s²

logger = logging.getLogger(__name__)


def try_out(kind: type[RuleDriver]) -> None:
    """Raise a DriverError unless each vehicle's action is the same alone as among others."""
    if "_was_tried" in vars(kind):
        return
    everyone = range(_VEHICLES)
    try:
        together = _drive(kind, everyone)
    except DriverError as error:
        # Any other fault may come of the made-up traffic, and a real run tells where it strikes.
        if error.__cause__ and faults.mend_for(error.__cause__):
            raise DriverError(f"{kind.__name__} {faults.raised(error.__cause__)}") from error
        return
    if not _close(together, _drive(kind, everyone)):
        raise _refusal(
            kind,
            "gives other actions when the same traffic is shown to it again, so its runs would not "
            "replay",
            "Draw random numbers from self.rng, and make any list that it keeps in __init__.",
        )
    alone = _each_alone(kind, 1)
    if not _close(together, alone):
        raise _refusal(
            kind,
            "lets one vehicle's action depend on the others that it is called for",
            "np.min, np.max, np.mean, np.any and [0] mix the vehicles up: write np.minimum(a, b), "
            "np.maximum(a, b) and np.where, or give axis=0. Draw random numbers from self.rng.",
        )
    # NumPy adds up a single column in another order than several, which a twin prevents.
    is_exact = np.array_equal(together, alone, equal_nan=True)
    if not is_exact and not np.array_equal(together, _each_alone(kind, 2), equal_nan=True):
        logger.warning(
            "Warning: %s rounds differently for one vehicle than for many, as matrix products do. "
            "Its runs will not replay to the last bit.",
            kind.__name__,
        )
    kind._least_width, kind._was_tried = 1 if is_exact else 2, True


def _drive(kind: type[RuleDriver], vehicles: Sequence[int]) -> Floats:
    """The actions by step and vehicle."""
    dice, time = Dice([0] * len(vehicles), vehicles), Clock()
    cohort = Cohort.alike(DEFAULT, [5.0 + vehicle for vehicle in vehicles], dice)
    values = {name: np.full(len(vehicles), getattr(kind, name)) for name in kind._declared}
    rule, actions = kind._for_cohort(cohort, values, time), []
    for time.steps, seen in enumerate(_SEEN, start=DEFAULT.first_controlled_step + 1):
        columns = Observation(*seen[:, vehicles].copy())
        actions.append(rule._checked_actions(columns, str, in_force=False).copy())
    return np.array(actions)


def _each_alone(kind: type[RuleDriver], width: int) -> Floats:
    try:
        return np.column_stack([_drive(kind, [each] * width)[:, 0] for each in range(_VEHICLES)])
    except DriverError:
        return np.full((_STEPS, _VEHICLES), np.inf)


def _close(actions: Floats, others: Floats) -> bool:
    return bool(np.allclose(actions, others, atol=_ROUNDING, equal_nan=True))


def _refusal(kind: type[RuleDriver], fault: str, mend: str) -> DriverError:
    where = faults.described(faults.suspect_line(kind.choose_action))
    return DriverError(f"{kind.__name__} {fault} ({where}). {mend}")
