"""The values that one parameter takes in a sweep: a list, or a range that is never expanded."""

import math
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import islice
from numbers import Real
from typing import Any

from tadaki_abm.roads import Scenario
from tadaki_abm.scenario import RoadScenario, plain
from tadaki_abm.support.errors import InputError

MAX_RUNS = 20_000_000


class Range(Sequence[Any]):
    """start, start + step, … up to and including stop, in exact decimal arithmetic."""

    def __init__(self, name: str, limits: Mapping[str, Any]) -> None:
        limits = {"step": 1, **{str(key).lower(): value for key, value in limits.items()}}
        for key in limits.keys() - {"start", "stop", "step"}:
            hint = ' A timetable is text, as in "0:1500 600:2600".' if name == "inflow" else ""
            raise InputError(
                f"The range of {name} takes start, stop and step, but not {key!r}.{hint}"
            )
        for key in ("start", "stop", "step"):
            value: Any = limits.get(key)
            is_number = isinstance(value, Real) and not isinstance(value, bool)
            if not (is_number and abs(value) < math.inf):
                raise InputError(f"The range of {name} needs a finite number as its {key}.")
        self.start, stop, self.step = (Fraction(str(limits[k])) for k in ("start", "stop", "step"))
        if self.step == 0 or (stop - self.start) / self.step < 0:
            raise InputError(
                f"The range of {name} never gets from {limits['start']} to {limits['stop']} in "
                f"steps of {limits['step']}."
            )
        self.size = (stop - self.start) // self.step + 1
        self.whole = self.start.denominator == self.step.denominator == 1

    def __len__(self) -> int:
        return self.size

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[i] for i in range(self.size)[index]]
        value = self.start + range(self.size)[index] * self.step
        return int(value) if self.whole else float(value)


def values_of(name: str, given: Any) -> Sequence[Any]:
    """One value, a list or a range, as a sequence."""
    if isinstance(given, Range):
        return given
    if isinstance(given, range) and given:
        given = {"start": given[0], "stop": given[-1], "step": given.step}
    if isinstance(given, Mapping):
        return Range(name, given)
    if (
        isinstance(given, str | type)
        or not isinstance(given, Iterable)
        or hasattr(given, "columns")
    ):
        return [given]
    if not (values := list(islice(given, MAX_RUNS + 1))):
        raise InputError(f"{name} is an empty list, so there would be nothing to run.")
    return values


def checked_values(
    name: str, values: Sequence[Any], kind: type[RoadScenario] = Scenario
) -> Sequence[Any]:
    """The values in their proper type, if each one is possible."""
    group = kind.group_of(name)

    def checked(value: Any) -> Any:
        if value is None or (found := getattr(group(**{name: value}), name, None)) is None:
            raise InputError(f"{name} = {value} is not possible in a sweep: give a value.")
        return found

    if isinstance(values, Range):  # its second value shows whether whole numbers stay whole
        first, *_ = (checked(value) for value in (*values[:2], values[-1]))
        if not isinstance(first, str):  # as a vehicle's name is
            values.whole = isinstance(first, int)
            return values
    distinct: dict[Any, None] = {}
    for value in map(checked, values):
        if value in distinct:
            raise InputError(f"{name} lists {plain(value)} twice.")
        distinct[value] = None
    return list(distinct)


def size_of(values: Sequence[Any]) -> int:
    """How many values there are."""
    return values.size if isinstance(values, Range) else len(values)  # len() overflows at 2⁶³


def ends_of(values: Sequence[Any]) -> tuple[Any, Any]:
    """The least and the greatest of the values that are numbers."""
    values = (values[0], values[-1]) if isinstance(values, Range) else values
    numbers: list[Any] = [value for value in values if isinstance(value, Real)] or [0]
    return min(numbers), max(numbers)


def described(values: Sequence[Any]) -> Any:
    """The values as a sweep file would give them."""
    if isinstance(values, Range):
        step = int(values.step) if values.whole else float(values.step)
        return {"start": values[0], "stop": values[-1], "step": step}
    return [plain(value) for value in values]
