"""What a format's reader hands on: the rows as the file has them, but in SI units."""

import re
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

from tadaki_abm.trajectories.table import MAX_ROWS

LINES_PER_FILE = 2**32
"""Rows of several files are indexed by the file's number times this, plus their line."""


class Unreadable(Exception):
    """A fault in a file's content, with the line at fault if there is one."""

    def __init__(self, cause: str, line: object = None) -> None:
        super().__init__(cause)
        self.line = line


class NoTrajectories(Unreadable):
    """Something else than trajectories, which a folder or an archive may hold beside them."""


class Column(NamedTuple):
    """Where a quantity was read from."""

    name: str
    unit: str | None = None
    """None where nothing tells it."""
    rank: int = 0
    """Among columns that could hold the same quantity, the lowest is trusted most."""
    is_certain: bool = False
    """Whether the user or the layout says what it holds, and not just its name."""


@dataclass
class Recording:
    """Rows of time, vehicle, position and whatever else the file tells, indexed by line.

    Until the road is laid out, a position may count from the start of an `edge`, or be `x` and
    `y` on a map. Rival columns are called 'time 1', 'position 1' and so on until one is chosen.
    """

    format: str
    rows: pd.DataFrame
    circumference: float | None = None
    is_open_road: bool = False
    """Whether the format itself says that this is no ring."""
    units_assumed: bool = False
    location: str | None = None
    notes: list[str] = field(default_factory=list)
    columns: dict[str, Column] = field(default_factory=dict)
    files: list[str] = field(default_factory=list)
    line_word: str = "line"
    counts_from_first: bool = False
    """Whether times are to count from the first."""
    ids_are_roles: bool = False
    """Whether vehicles are called 'leader' or 'second', which in another file is another car."""
    is_per_edge: bool = False
    """Whether the format counts positions from the start of each edge."""
    is_speed_log: bool = False
    """Whether there are no positions, and their column holds the speeds until those are summed."""

    @property
    def place_word(self) -> str:
        """What a row needs, besides its time."""
        return "speed" if self.is_speed_log else "position"

    @property
    def places(self) -> list[str]:
        """The columns that say where a vehicle is."""
        return [name for name in ("position", "x", "y") if name in self.rows]

    def put(self, name: str, values: Any) -> None:
        """Set a column of the rows, without the copy that pandas would make."""
        self.rows[name] = pd.Series(values, self.rows.index, copy=False)

    def file_of(self, index: Any) -> str:
        """The file that a row is from."""
        return self.files[int(index) // LINES_PER_FILE]

    def line_of(self, index: Any) -> str:
        """Such as 'line 5'."""
        return f"{self.line_word} {index % LINES_PER_FILE}"

    def place_of(self, index: Any) -> str:
        """A row's line, and its file if there are several."""
        return self.line_of(index) + (f" of {self.file_of(index)}" if self.files[1:] else "")

    def unitless(self) -> list[str]:
        """Those of time, position and speed that are read from a column of no known unit."""
        place = "position" if "position" in self.columns else "x"
        columns = zip(("time", "position", "speed"), ("time", place, "speed"), strict=True)
        return [q for q, key in columns if key in self.columns and not self.columns[key].unit]

    def rivals(self, quantity: str) -> list[str]:
        """The columns of the rows that could hold a quantity, the most trusted first."""
        return [key for key in self.columns if key.split()[0] == quantity and key in self.rows]


def is_comment(line: str) -> bool:
    """Whether a line begins with '#', but not with a spreadsheet's error such as #N/A."""
    # A spreadsheet also quotes a comment that has a comma.
    return bool(re.match(r'"?#(?!N/[AV]\b|NV\b|[A-Z/0]{3,}[!?]|#{3,}[,;\t][-\d])', line))


def check_size(rows: int) -> None:
    """Stop reading at the limit on rows."""
    if rows > MAX_ROWS:
        raise Unreadable(
            f"it has more than the limit of {MAX_ROWS:,} rows. Split it by time or lane."
        )
