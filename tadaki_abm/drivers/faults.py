"""Saying where a user's rule went wrong, and how to fix it."""

import inspect
import linecache
import re
import sys
import traceback
from collections.abc import Iterable
from itertools import takewhile
from pathlib import Path
from typing import Any

from tadaki_abm.support.errors import did_you_mean
from tadaki_abm.support.source_lines import LIBRARIES, Line, described, lines_of, users_own

OWN_INIT = "An __init__ of its own must take *args and call super().__init__(*args)."

_CALLER = str(Path(__file__).with_name("rule_call.py"))
_MIXING = r"\b(a?min|a?max|mean|median|sum|any|all)\((?!.*axis)|\[0\]|(?<!rng\.)\brandom\b"
_FIXES = {
    r"truth value of an array": (
        "A rule is given many vehicles at once, so it cannot use if, and, or, not, min or max on "
        "them. Write np.where(condition, this, that), &, |, ~, np.minimum(a, b) and "
        "np.maximum(a, b)."
    ),
    r"arrays can be converted to|__round__|only integer scalar arrays": (
        "A rule is given many vehicles at once, so it cannot use math, float, int or round on "
        "them. Use NumPy's functions, such as np.sqrt, np.exp and np.round."
    ),
    r"0-d|inhomogeneous|cannot be interpreted as an integer|only integer scalar": (
        "To take the lesser or the greater for each vehicle, write np.minimum(a, b) or "
        "np.maximum(a, b)."
    ),
    r"ufunc 'bitwise_(and|or)'": "Put each comparison in brackets, as in (gap < 5) & (speed > 1).",
    r"__init__\(\) (takes|missing)": OWN_INIT,
    r"read-only": "Give the result a name of its own.",
    r"Cannot cast ufunc": "Write x = x + y in place of x += y.",
    r"'Clock' object has no|has no attribute '(vehicle|random)'": (
        "A rule can use seen, seen.ahead(k), seen.behind(k), its parameters, "
        "self.ideal_speed, self.params, self.unique_id, self.rng and self.model.elapsed; a step "
        "always lasts 1/3 s. One that needs more must subclass Driver, which runs in Mesa."
    ),
}


def fix_for(error: BaseException) -> str:
    """The advice for an error that comes of treating arrays as numbers, or else ''."""
    fix = next((fix for sign, fix in _FIXES.items() if re.search(sign, str(error))), "")
    if isinstance(error, AttributeError) and isinstance(error.obj, tuple):  # an Observation
        names = sorted(name for name in set(dir(error.obj)) - set(dir(tuple)) if name[0] != "_")
        return did_you_mean(str(error.name), names) if names else fix
    return fix


def raised(error: BaseException, method: Any = None) -> str:
    """What was raised, the line of the user's that led to it (or else `method`), and any fix."""
    line = _users_own(lines_of(error))
    if line[0].startswith(LIBRARIES) and "__init__" in str(error) and hasattr(method, "__code__"):
        line = method.__code__.co_filename, method.__code__.co_firstlineno
    # NumPy's own advice, to use any() or all(), would mix the vehicles up.
    text = re.sub(r"\. Use a\.any.*", "", str(error)).rstrip(".")
    return f"raised {type(error).__name__}: {text} ({described(line)}). {fix_for(error)}".strip()


def running_line() -> Line:
    """From within NumPy's callback: the line of the user's that is being run."""
    stack = traceback.walk_stack(sys._getframe(2))
    return _users_own((frame.f_code.co_filename, number) for frame, number in stack)


def suspect_line(method: Any) -> Line:
    """The first line of a method that seems to mix vehicles up or draw lots, or else its first."""
    code = inspect.unwrap(method).__code__
    numbers = sorted({number for *_, number in code.co_lines() if number})
    suspects = (n for n in numbers if re.search(_MIXING, linecache.getline(code.co_filename, n)))
    return code.co_filename, next(suspects, code.co_firstlineno)


def _users_own(inside_out: Iterable[Line]) -> Line:
    """Of the calls within a rule, the innermost outside the libraries; or else the rule's own."""
    lines = list(inside_out)
    return users_own(list(takewhile(lambda line: line[0] != _CALLER, lines)) or lines)
