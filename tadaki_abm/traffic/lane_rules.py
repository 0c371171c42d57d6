"""Finding the function that `lane_rule` names, and calling it with the checks that it needs."""

from collections.abc import Callable
from typing import Any

import numpy as np

from tadaki_abm.physics.decision import Neighbour
from tadaki_abm.physics.lane_change import LaneView, faster_lane
from tadaki_abm.scenario import plain
from tadaki_abm.scenario.lane_parameters import FASTER_LANE, LaneRuleChoice
from tadaki_abm.support import clock
from tadaki_abm.support.arrays import Flags, read_only
from tadaki_abm.support.errors import DriverError, InputError, did_you_mean
from tadaki_abm.support.importing import import_class
from tadaki_abm.support.source_lines import described, lines_of, returning_line, users_own

LaneRule = Callable[[LaneView], Any]

_MADE_UP = 200  # drivers


def lane_rule_of(choice: LaneRuleChoice) -> LaneRule:
    """The built-in rule, or a user's function, loaded and checked."""
    if choice == FASTER_LANE:
        return faster_lane
    found: Any = (
        import_class(choice, "lane rule", "function") if isinstance(choice, str) else choice
    )
    if isinstance(found, type) or not (callable(found) and hasattr(found, "__name__")):
        raise InputError(f"The lane rule {plain(choice)} must be a function of what a driver sees.")
    _check_independence(found)
    rule: LaneRule = found
    return rule


def changes_by(rule: LaneRule, seen: LaneView, step: int | None = None) -> Flags:
    """Whether each driver changes lanes, or else a DriverError with the line at fault."""
    if not len(seen.lane):
        return np.zeros(0, bool)
    when = "" if step is None else f", at t = {clock.time_at(step):.2f} s,"
    try:
        with np.errstate(all="ignore"):  # np.where also computes the branch that it discards
            changes = rule(seen)
    except Exception as error:
        raise DriverError(
            f"The lane rule {rule.__name__}{when} raised {type(error).__name__}: "
            f"{str(error).rstrip('.')} ({described(users_own(lines_of(error)))}). "
            f"{_fix_for(error)}".strip()
        ) from error
    if np.shape(changes) not in ((), seen.lane.shape) or np.asarray(changes).dtype != bool:
        raise DriverError(
            f"The lane rule {rule.__name__}{when} must return true or false for each driver "
            f"({described(returning_line(rule, lambda: rule(seen)))}). Return a comparison, such "
            "as seen.has_room() & (seen.speed < 5)."
        )
    return np.broadcast_to(changes, seen.lane.shape)


def _check_independence(rule: LaneRule) -> None:
    """Try it on made-up drivers, since a rule that mixes them would also mix a sweep's runs."""
    together = changes_by(rule, _made_up(slice(None)))
    for k, changes in enumerate(together):
        if changes_by(rule, _made_up(slice(k, k + 1)))[0] != changes:
            raise DriverError(
                f"The lane rule {rule.__name__} lets one driver's choice depend on other drivers' "
                "entries, on earlier calls or on chance. Work entry by entry, as np.where and "
                "np.maximum do, and not with mean, max or random numbers."
            )


_NUMBERS = read_only(np.random.default_rng(0).random((20, _MADE_UP)))


def _made_up(drivers: slice) -> LaneView:
    draws = iter(_NUMBERS[:, drivers])
    position, speed, ideal_speed = 300 * next(draws), 12 * next(draws), 6 + 6 * next(draws)
    is_cav, gain, lane = next(draws) < 0.2, 2 * next(draws), (3 * next(draws)).astype(int) - 1
    new_lane = np.where(lane == 1, 0, lane + 1)
    around = (
        Neighbour(40 * next(draws), 12 * next(draws), next(draws) - 0.5, next(draws) < 0.2)
        for _ in range(3)
    )
    length = 3 + 12 * next(draws)
    return LaneView(position, speed, ideal_speed, is_cav, length, gain, lane, new_lane, *around)


def _fix_for(error: Exception) -> str:
    if isinstance(error, AttributeError) and isinstance(error.obj, LaneView | Neighbour):
        return did_you_mean(str(error.name), error.obj._fields)
    is_about_arrays = "truth value" in str(error)
    return "It is given arrays, so write &, | and ~ in place of and, or and not." * is_about_arrays
