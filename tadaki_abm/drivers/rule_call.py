"""Calling a rule for its vehicles, and checking what comes back."""

import math
import threading
from copy import copy
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tadaki_abm.drivers import faults
from tadaki_abm.support.source_lines import Line, described, returning_line

_FLOAT = np.dtype(float)


class Fault(Exception):
    """What a rule did wrong, with the line and the fix; and for which entry, if for one alone."""

    def __init__(self, what: str, entry: int | None = None) -> None:
        super().__init__(what)
        self.entry = entry


class _FirstInvalid(threading.local):
    """The line at which NumPy first met an invalid number in this thread's present call."""

    line: Line | None = None

    def note(self, *_: object) -> None:
        self.line = self.line or faults.running_line()


_invalid = _FirstInvalid()


# np.where also computes the branch that it discards, so invalid numbers are no faults yet.
@np.errstate(all="call", under="ignore", call=_invalid.note)
def actions_of(rule: Any, seen: Any, in_force: Any = True) -> NDArray[np.float64]:
    """What `choose_action` gives, as an array. Only the entries `in_force` need be finite."""
    _invalid.line = None
    try:
        returned = rule.choose_action(seen)
    except Exception as error:
        raise Fault(faults.raised(error)) from error
    is_one_float = (
        type(returned) is np.ndarray and returned.dtype is _FLOAT and returned.shape == (1,)
    )
    if is_one_float and len(seen.gap) == 1 and math.isfinite(returned.item()):
        return np.asarray(returned)  # Mesa's usual case, which the checks below would slow
    if wrong := _misshapen(returned, len(seen.gap)):
        raise Fault(
            f"returned {wrong} ({described(_returning_line(rule, seen))}). Return one "
            "acceleration for each vehicle, in the shape of seen.gap."
        )
    actions = np.asarray(returned, float)
    if actions.ndim == 0:
        actions = np.full(len(seen.gap), actions)
    if np.count_nonzero(finite := np.isfinite(actions)) < len(actions) and np.any(
        bad := ~finite & in_force
    ):
        entry, line = int(bad.argmax()), _returning_line(rule, seen)
        where = described(line)
        if _invalid.line and _invalid.line != line:
            where += f"; it may stem from {described(_invalid.line)}"
        raise Fault(
            f"returned {actions[entry]} where a finite acceleration is needed ({where}). A gap can "
            "be 0 and a speed below 0, so guard divisions, roots and logarithms, as in "
            "np.maximum(gap, 0.01).",
            entry,
        )
    return actions


def _misshapen(returned: Any, vehicles: int) -> str:
    """What a rule returned, in words, unless it is a number for each vehicle or one for all."""
    if not isinstance(returned, np.ndarray | np.generic):
        kind = "None" if returned is None else f"a {type(returned).__name__}"
        return "" if type(returned) in (float, int) else kind
    if returned.dtype.kind not in "fiu":
        return f"an array of {returned.dtype}"
    if returned.shape in ((), (vehicles,)):
        return ""
    return f"an array of the shape {returned.shape} for {vehicles} vehicle(s)"


def _returning_line(rule: Any, seen: Any) -> Line:
    return returning_line(type(rule).choose_action, lambda: copy(rule).choose_action(seen))
