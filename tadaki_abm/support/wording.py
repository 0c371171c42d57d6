"""Counts and labels in words."""

import math
import re
import reprlib
from collections.abc import Iterable, Sequence
from typing import Any

_REPR = reprlib.Repr()
_REPR.maxstring = _REPR.maxother = 300  # characters, which hold any file's or column's name


def quoted(value: Any) -> str:
    """Like `repr`, but short for something vast."""
    return _REPR.repr(value)


def counted(count: int, noun: str) -> str:
    """Such as '1 run' or '2,000 runs'."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def and_others(first: object, count: int) -> str:
    """Such as 'a.csv and 2 others', for `count` things in all."""
    return f"{first} and {counted(count - 1, 'other')}" if count > 1 else str(first)


def some_of(names: Iterable[object], most: int = 30) -> str:
    """Such as 'a, b, c and 7 others'. No name is cut, since it may have to be typed."""
    shown = list(map(str, names))
    return and_others(", ".join(shown[:most]), len(shown) - most + 1)


def shortened(names: Sequence[str], longest: int) -> list[str]:
    """For a figure. A long name loses the words that all names share, and then its beginning."""
    words = [re.split(r"(?<=[\W_])", name) for name in names]
    shared = set.intersection(*map(set, words)) if names[1:] else set()

    def short(own: list[str]) -> str:
        name = re.sub("…+", "…", "".join("…" if word in shared else word for word in own))
        return name if len(name) <= longest else f"…{name[1 - longest :]}"

    return [n if len(n) <= longest else short(own) for n, own in zip(names, words, strict=True)]


def labelled(label: str, unit: str) -> str:
    """'Label (unit)'."""
    return f"{label} ({unit})" if unit else label


def cell(value: Any) -> str:
    """A value as a person would like to read it."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float) and abs(value) >= 1000:
        return f"{value:.0f}"
    if isinstance(value, float):
        return f"{value:.2f}" if abs(value) >= 0.1 or value == 0 else f"{value:.2g}"
    return str(value)
