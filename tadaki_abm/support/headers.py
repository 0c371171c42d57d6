"""Finding the header and the separator of a table of text."""

import csv
import re
from collections.abc import Callable
from itertools import islice
from typing import NamedTuple

_SEPARATORS = ("\t", ";", "|", ",", " ")
_TRIED = 50  # lines
_BEFORE_HEADER = re.compile(r"^[#% ]*(\$\w+:)?")  # Vissim's is '$VEHICLE:'


def split(line: str, separator: str) -> list[str]:
    """A line's cells, without padding or quotes."""
    if separator == " ":
        return [cell.strip('"') for cell in line.split()]
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        cells = [line]
    return [cell.strip() for cell in cells]


class Header(NamedTuple):
    """A line that may name a table's columns."""

    line: int
    """Counted from 0."""
    separator: str
    known: int
    """How many of its cells are known names."""


def find_header(lines: list[str], is_known: Callable[[str], bool], least_cells: int = 3) -> Header:
    """The line and the separator that give the most known names.

    The row below must have as many cells as the line, or at least `least_cells`.
    """

    def known(index: int, separator: str) -> int:
        if not re.search(r"[^\W\d_eE]", lines[index]):
            return 0
        names = names_in(lines[index], separator)
        below = next(filter(_has_cells, islice(lines, index + 1, None)), None)
        needed = min(max(len(names), 2), least_cells)
        fits = below is None or len(split(below, separator)) >= needed
        fits &= separator != " " or below is None or len(below.split()) == len(names)
        return sum(map(is_known, names)) if fits else 0

    headers = (Header(*candidate, known(*candidate)) for candidate in candidates(lines))
    return max(headers, key=lambda header: header.known, default=Header(0, ",", 0))


def candidates(lines: list[str]) -> list[tuple[int, str]]:
    """The index of each line at which a table may begin, with each separator."""
    indices = [index for index, line in enumerate(lines) if not line.startswith("*")]
    # A header may be a comment itself, at the top or at the foot of any number of others.
    first = next((k for k, index in enumerate(indices) if _has_cells(lines[index])), 0)
    near = dict.fromkeys(indices[:_TRIED] + indices[max(first - _TRIED, 0) : first + _TRIED])
    return [(index, mark) for index in near for mark in _SEPARATORS]


def _has_cells(line: str) -> bool:
    return bool(line.strip(" \t;,|")) and not line.lstrip('"').startswith("#")


def names_in(line: str, separator: str) -> list[str]:
    return split(_BEFORE_HEADER.sub("", line), separator)
