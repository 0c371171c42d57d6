"""A table whose columns can be read, whether it is text or already in memory."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TextIO

import numpy as np
import pandas as pd

from tadaki_abm.trajectories.reading.formats.delimited import (
    Wanted,
    converted,
    read_repeating,
    read_rows,
)
from tadaki_abm.trajectories.reading.formats.dialect import Dialect
from tadaki_abm.trajectories.reading.recording import Unreadable, check_size

_NOT_PLAIN = bytes, list, dict, np.ndarray


@dataclass(frozen=True)
class Sheet:
    """A header and the first rows, and the means to read the rest."""

    dialect: Dialect
    read: Callable[[Wanted], pd.DataFrame]
    read_repeating: Callable[[Wanted, int], pd.DataFrame] | None = None
    header_line: int | None = None

    def first_cell(self, place: int) -> str:
        """The first of a column's cells that is not blank."""
        return next((row[place] for row in self.dialect.sample if any(row[place:][:1])), "")


def text_sheet(file: TextIO, dialect: Dialect) -> Sheet:
    """A table of text."""
    readers = partial(read_rows, file, dialect), partial(read_repeating, file, dialect)
    return Sheet(dialect, *readers, dialect.first_line - len(dialect.heading))


def frame_sheet(frame: pd.DataFrame) -> Sheet:
    """A table in memory, whose named index counts among its columns. Rows count from 1."""
    check_size(len(frame))
    if frame.empty:
        raise Unreadable("there are no rows of data.")
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    frame = frame.reset_index(levels) if levels else frame
    header = [_heading(name) for name in frame.columns]
    cells = frame.set_axis(range(len(header)), axis=1).set_axis(pd.RangeIndex(1, len(frame) + 1))
    for place, kind in enumerate(cells.dtypes):
        if kind.kind == "m":
            cells[place], header[place] = cells[place].dt.total_seconds(), f"{header[place]} (s)"
        elif isinstance(next(iter(cells[place].head(1000).dropna()), 0), _NOT_PLAIN):
            cells[place] = cells[place].map(_as_text, "ignore")
    first = cells.head(20).astype(object)
    sample = first.where(first.notna(), "").map(str).to_numpy().tolist()
    is_bare = header == [str(place) for place in range(len(header))]
    dialect = Dialect(",", None if is_bare else header, len(header), 1, ".", sample=sample)
    return Sheet(dialect, lambda wanted: converted(cells, dialect, wanted).copy())


def with_columns(sheet: Sheet, labels: dict[str, str]) -> Sheet:
    """The same with further columns, each of which has one label in all rows."""
    width, values = sheet.dialect.width, [value or None for value in labels.values()]

    def read(wanted: Wanted) -> pd.DataFrame:
        rows = sheet.read({key: own for key, own in wanted.items() if own[0] < width})
        more = {key: values[place - width] for key, (place, _) in wanted.items() if place >= width}
        return rows.assign(**more).astype(dict.fromkeys(more, "category"))

    dialect = replace(sheet.dialect, header=[*(sheet.dialect.header or ()), *labels])
    return replace(sheet, dialect=dialect, read=read) if labels else sheet


def _as_text(cell: Any) -> str:
    """Bytes that are no text, such as a UUID's, are written in hexadecimal."""
    if isinstance(cell, bytes):
        return cell.decode() if re.fullmatch(rb"[ -~]*", cell) else cell.hex()
    return str(cell)


def _heading(name: Any) -> str:
    """A pivoted table calls its columns ('position', 3)."""
    return " ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name)
