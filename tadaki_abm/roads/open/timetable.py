"""An inflow: one number, or a timetable such as "0:1500 600:2600 1200:1500"."""

import re
from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Annotated, Any

from pydantic import PlainValidator

MOST_INFLOW = 20_000  # vehicles/h; no more than 10,800 can enter
MOST_ENTRIES = 2000

Timetable = list[tuple[float, float]]
"""From each time (s) on, an inflow (vehicles/h)."""

_FORM = "be vehicles an hour, or a timetable of seconds:vehicles such as '0:1500 600:2600'"


def timetable_of(inflow: float | str) -> Timetable:
    """That of a checked inflow."""
    return _parsed(inflow) if isinstance(inflow, str) else [(0.0, inflow)]


def _parsed(text: str) -> Timetable:
    entries = re.split(r"[\s,;]+", re.sub(r"\s*:\s*", ":", text).strip(" \t\r\n,;"))
    return _numbers(entry.split(":") for entry in entries)


def _numbers(pairs: Iterable[Any]) -> Timetable:
    return [(float(time), float(inflow)) for time, inflow in pairs]


def _checked(given: Any) -> float | str:
    """A timetable is kept as text, so that it is one value in a sweep and one cell in a table."""
    try:
        if isinstance(given, bool):
            raise TypeError
        if isinstance(given, str):
            table = _parsed(given) if ":" in given else [(0.0, float(given))]
        elif isinstance(given, Iterable) and getattr(given, "ndim", None) != 0:
            table = _numbers(given.items() if isinstance(given, Mapping) else given)
        else:
            table = [(0.0, float(given))]
        times, inflows = zip(*table, strict=True)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(_FORM) from None
    if len(table) > MOST_ENTRIES:
        raise ValueError(f"have at most {MOST_ENTRIES:,} entries")
    if not all(0 <= inflow <= MOST_INFLOW for inflow in inflows):
        raise ValueError(f"lie between 0 and {MOST_INFLOW:,} vehicles an hour")
    if times[0] != 0 or not all(early < late <= 1e6 for early, late in pairwise(times)):
        raise ValueError("begin at 0 s, and go on in order of time, as in '0:1500 600:2600'")
    return " ".join(f"{t:.10g}:{q:.10g}" for t, q in table) if table[1:] else inflows[0]


Inflow = Annotated[float | str, PlainValidator(_checked)]
