"""From cells as people write them to numbers, labels and seconds."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from tadaki_abm.trajectories.labels import coded, codes_of, names_of
from tadaki_abm.trajectories.reading.formats.dialect import Dialect
from tadaki_abm.trajectories.reading.recording import Unreadable

Converter = Callable[["pd.Series[Any]", Dialect], "pd.Series[Any]"]

_PLAIN = r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?"
_BLANKS = ("", "na", "n/a", "nan", "null", "none", "-", "#n/a")
_SPACES = "[\\s'\u00a0\u202f]"
_GPS_TIME = r"^(\d{4}):(\d+\.?\d*)$"  # week:second
_WEEK = 604_800  # s


def as_numbers(column: "pd.Series[Any]", layout: Dialect) -> "pd.Series[float]":
    """A column as floats, with NaN for blanks. Any other text stops the reading."""
    numbers = _floats(column, layout.decimal)
    if (bad := np.isinf(numbers.to_numpy())).any():
        quantity, cell = str(column.name).split()[0], str(column[bad].iloc[0])
        raise Unreadable(
            f"the {quantity} {cell[:40]!r} is not a finite number.", column.index[bad][0]
        )
    return numbers


def as_numbers_if_any(column: "pd.Series[Any]", dialect: Dialect) -> "pd.Series[float]":
    """A column that the reading can do without, with NaN for all that is no number."""
    with suppress(Unreadable):
        numbers = _floats(column, dialect.decimal)
        return numbers.mask(bad) if (bad := np.isinf(numbers.to_numpy())).any() else numbers
    return pd.Series(np.nan, column.index)


def as_labels(column: "pd.Series[Any]", _: Dialect) -> "pd.Series[Any]":
    """A column as categories of text."""
    column = column.astype("category")
    written = names_of(column)
    names = [name.strip() or None for name in written]
    if names == written and column.cat.categories.dtype.kind == "O":
        return column
    return pd.Series(coded(codes_of(column), names), column.index)


def as_seconds(column: "pd.Series[Any]", dialect: Dialect) -> "pd.Series[float]":
    """Dates, times of day or GPS times as seconds from a moment that is the same in all files."""
    seconds = as_seconds_if_any(column, dialect)
    if (bad := (seconds.isna() & column.notna()).to_numpy()).any():
        raise Unreadable(
            f"the time {column[bad].iloc[0]!r} is not of the form 2008-03-04 13:05:09.5 or "
            "13:05:09.5. If a spreadsheet cut it short, save it in full.",
            column.index[bad][0],
        )
    return seconds


def as_seconds_if_any(column: "pd.Series[Any]", _: Dialect) -> "pd.Series[float]":
    """Like `as_seconds`, with NaN for all that is no time."""
    codes, found = pd.factorize(column)
    cells = pd.Series(np.asarray(found))
    if cells.dtype.kind != "M":
        cells = cells.astype(str).str.strip().str.replace(",", ".")
        if cells.head(1).str.match(_GPS_TIME).any():
            week, second = cells.str.extract(_GPS_TIME).astype(float).to_numpy().T
            return pd.Series(np.append(week * _WEEK + second, np.nan)[codes], column.index)
        cells = cells.str.replace(r"^(\d\d?:)", r"1970-01-01 \1", regex=True)
    moments = pd.to_datetime(cells, format="ISO8601", errors="coerce", utc=True)
    seconds = (moments - pd.Timestamp(0, tz="UTC")).dt.total_seconds()
    return pd.Series(np.append(seconds, np.nan)[codes], column.index)


READS_TEXT = (as_labels, as_seconds, as_seconds_if_any)


def _floats(column: "pd.Series[Any]", decimal: str | None) -> "pd.Series[float]":
    """With infinity for text that is no number."""
    if column.dtype.kind in "iuf":
        return column if column.dtype == np.float64 else column.astype(float)
    if column.dtype.kind == "O" and decimal != ",":
        with suppress(ValueError, TypeError):  # the quick way, for plain numbers
            return column.astype(float)
    cells = column.astype(object).where(column.notna(), "").astype(str)
    cells = cells.str.replace(_SPACES, "", regex=True).str.replace("−", "-")
    if decimal is None and (commas := cells.str.contains(",")).any():
        raise Unreadable(
            f"in {column[commas].iloc[0]!r} the comma could mark decimals or thousands. Save "
            "the file with decimal points and no thousands separators.",
            commas.idxmax(),
        )
    mark, grouping = (",", ".") if decimal == "," else (".", ",")
    grouped = cells.str.fullmatch(rf"[-+]?\d{{1,3}}([{grouping}]\d{{3}})*([{mark}]\d*)?")
    plain = cells.where(grouped | ~cells.str.contains(grouping, regex=False), "?")
    plain = plain.str.replace(grouping, "", regex=False).str.replace(mark, ".", regex=False)
    blank = cells.str.lower().isin(_BLANKS)
    return plain.where(plain.str.fullmatch(_PLAIN), "inf").mask(blank, "nan").astype(float)
