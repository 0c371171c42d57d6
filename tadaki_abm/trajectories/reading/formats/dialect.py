"""How a table of text is written: its separator, its header and its decimal mark."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from tadaki_abm.support.headers import candidates, find_header, names_in, split
from tadaki_abm.trajectories.reading.formats.units import is_unit
from tadaki_abm.trajectories.reading.recording import NoTrajectories

_NUMBER = re.compile(r"[-+−]?(\d[\d.,' \u00a0\u202f]*|[.,]\d+)([eE][-+]?\d+)?")
_SAMPLE = 500  # lines
_LEGEND = re.compile(r"^\*\s*([^:\n]+):.*\[(.+)\][;, ]*$", re.M)  # '* SPEED: Speed [km/h]'


@dataclass(frozen=True)
class Dialect:
    """How a table is written."""

    separator: str
    header: list[str] | None
    width: int
    first_line: int
    """The line on which the data begin, from 1."""
    decimal: str | None
    """'.' or ',', or None if no number at the file's beginning settles it."""
    heading: tuple[str, ...] = field(default=(), compare=False)
    """The lines of names and units as written, which come again where files were joined."""
    sample: list[list[str]] = field(default_factory=list, compare=False, repr=False)
    """The first rows."""


def sniff(head: str, is_known: Callable[[str], bool], least_width: int = 3) -> Dialect:
    """Find the header, below any title or comments, or else the first row of bare numbers."""
    lines = head.split("\n")[:-1] or [head]  # the last may be cut short
    header, first, separator = _beginning(lines, is_known, least_width)
    heading = [lines[first - 1].strip()] if header else []
    rows = [split(line, separator) for line in lines[first : first + _SAMPLE]]
    if header and rows and len(rows[0]) == len(header) and _holds_units(rows[0]):
        heading.append(lines[first].strip())
        units, first = [cell.strip("()[]-") for cell in rows.pop(0)], first + 1
        header = [
            f"{name} ({unit})" if unit and not name.endswith((f"({unit})", f"[{unit}]")) else name
            for name, unit in zip(header, units, strict=True)
        ]
    if header and (legend := dict(_LEGEND.findall("\n".join(lines[:first])))):
        header = [f"{name} ({legend[name]})" if name in legend else name for name in header]
    # A separator at the end of the line, unless the rows show a column that has no name.
    while header and not header[-1] and not any(len(r) == len(header) and r[-1] for r in rows):
        header.pop()
    width = len(header or rows[0])
    rows = [row for row in rows if any(row) and not row[0].startswith("#")]
    if separator == "\t" and rows and any(rows[0][width:]):
        filled = [[cell for cell in row if cell] for row in rows]
        if len(filled[0]) == width:  # tabs are doubled, to line the columns up
            separator, rows = " ", filled
    decimal = _decimal_mark(rows, separator)
    return Dialect(separator, header, width, first + 1, decimal, tuple(heading), rows)


def _beginning(
    lines: list[str], is_known: Callable[[str], bool], least_width: int
) -> tuple[list[str] | None, int, str]:
    """The header if there is one, the index of the line on which rows begin, and the separator."""

    def bare(index: int, separator: str) -> bool:
        row = split(lines[index], separator)
        numbers = sum(bool(_NUMBER.fullmatch(cell)) for cell in row)
        return numbers >= max(len(row) - 1, 2) and len(row) >= least_width

    index, separator, known = find_header(lines, is_known)
    if known >= 2 or (known and bare(index, separator)):  # as in 'time,1,2,3'
        return names_in(lines[index], separator), index + 1, separator
    # Commas come last, since '1,5 2,5' has decimals.
    spaces_first = sorted(candidates(lines), key=lambda c: (c[0], c[1] == ","))
    first, separator = next((c for c in spaces_first if bare(*c)), (0, ""))
    if not separator:
        number, line = next(((n, text) for n, text in enumerate(lines, 1) if text.strip()), (1, ""))
        raise NoTrajectories(
            f"{line.strip()[:60]!r} is not the beginning of a trajectory file. Expected a table "
            "with columns of time, vehicle and position, or a Sugiyama or SUMO file.",
            number,
        )
    above = names_in(lines[first - 1], separator) if first else []
    is_header = any(above) and len(above) == len(split(lines[first], separator))
    return above if is_header else None, first, separator


def _holds_units(row: list[str]) -> bool:
    has_unit = any(cell == "-" or is_unit(cell.lower().strip("()[]")) for cell in row)
    return has_unit and not any(_NUMBER.fullmatch(cell) for cell in row)


def _decimal_mark(rows: list[list[str]], separator: str) -> str | None:
    """The mark that some number shows to be the decimal one. In '1,234' it could be either."""

    def numbers_with(mark: str) -> Iterator[str]:
        return (cell for row in rows for cell in row if mark in cell and _NUMBER.fullmatch(cell))

    for mark in (",", "."):
        if any(
            re.search(rf"[{mark}]\d+([eE].*)?$", number) and not _is_grouped(number, mark)
            for number in numbers_with(mark)
        ):
            return mark
    if separator == ";" and any(numbers_with(",")):
        return ","
    return "." if any(numbers_with(".")) else None


def _is_grouped(number: str, mark: str) -> bool:
    return bool(re.fullmatch(rf"[-+−]?[1-9]\d{{0,2}}([{mark}]\d{{3}})+", number))
