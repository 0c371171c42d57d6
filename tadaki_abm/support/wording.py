"""Counts and labels in words."""

import math
from typing import Any


def counted(count: int, noun: str) -> str:
    """Such as '1 run' or '2,000 runs'."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def and_others(first: object, count: int) -> str:
    """Such as 'a.csv and 2 others', for `count` things in all."""
    return f"{first} and {counted(count - 1, 'other')}" if count > 1 else str(first)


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
