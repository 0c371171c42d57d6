"""Columns of names, held as categories so that each name is handled once and not in every row."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

LABELS = ("vehicle", "lane", "edge", "direction", "run", "leader", "location")

Codes = NDArray[np.integer[Any]]


def coded(codes: Codes, names: Any) -> "pd.Categorical[Any]":
    """The `names` that `codes` pick, with equal ones merged and in order. -1 picks none."""
    merged, unique = pd.factorize(pd.Index(names), sort=True)
    renumbered = np.append(merged, -1).astype(np.min_scalar_type(-len(unique) - 2))
    return pd.Categorical.from_codes(renumbered.take(codes), unique, validate=False)


def codes_of(column: "pd.Series[Any]") -> Codes:
    """A small number for each row's label, or -1 where it has none."""
    if isinstance(column.array, pd.Categorical):
        return column.array.codes
    if column.dtype == np.int64 and len(values := column.to_numpy()):
        least, most = int(values.min()), int(values.max())
        if most - least < len(values):  # numbers that lie close together need no hashing
            return values - least if least else values
    return pd.factorize(column)[0]


def names_of(column: "pd.Series[Any]") -> list[str]:
    """The labels that a column's codes stand for."""
    return [str(name) for name in column.cat.categories.tolist()]


def numbers_of(column: "pd.Series[Any]") -> "pd.Series[float]":
    """Those labels as numbers, with NaN for each that is none."""
    return pd.to_numeric(pd.Series(names_of(column), dtype=object), errors="coerce")


def rows_with(column: "pd.Series[Any]", is_picked: "pd.Series[bool]") -> NDArray[np.bool_]:
    """The rows whose label is picked, given a flag for each of those labels."""
    return np.append(is_picked, False)[codes_of(column)]


def blanked(column: "pd.Series[Any]", is_picked: "pd.Series[bool]") -> "pd.Categorical[Any]":
    """The column with no label in those rows."""
    return coded(codes_of(column), pd.Series(names_of(column), dtype=object).mask(is_picked))


def combined_codes(rows: pd.DataFrame, names: Sequence[str]) -> NDArray[np.int64]:
    """A number for each combination of labels, in those of the named columns that exist."""
    combined = np.zeros(len(rows), np.int64)
    for name in (name for name in names if name in rows):
        codes = codes_of(rows[name])
        combined = combined * (int(codes.max(initial=0)) + 2) + codes + 1
    return combined


def plain_labels(column: "pd.Series[Any]") -> "pd.Categorical[Any]":
    """Whole numbers where all labels are such, as '7' or '7.0'; else the text as it stands."""
    column = column.astype("category")
    codes, names = codes_of(column), pd.Series(names_of(column), dtype=object)
    is_used = np.zeros(len(names) + 1, bool)
    is_used[codes] = True
    is_used = is_used[:-1]
    names = names[is_used]
    whole = names.str.extract(r"^(-?(?:0|[1-9]\d{0,17}))(?:[.,]0*)?$")[0]
    renumbered = np.append(np.cumsum(is_used) - 1, -1)
    return coded(
        codes if is_used.all() else renumbered[codes],
        whole.astype(np.int64) if whole.notna().all() else names,
    )


def stacked(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Tables one below the other. Unlike `pandas.concat`, it keeps categories that differ."""
    if len(tables) == 1:
        return tables[0]
    columns: dict[str, Any] = {}
    for name in dict.fromkeys(name for table in tables for name in table.columns):
        if not isinstance(next(t[name] for t in tables if name in t).dtype, pd.CategoricalDtype):
            pieces = (t[name].to_numpy() if name in t else np.full(len(t), np.nan) for t in tables)
            columns[name] = np.concatenate(list(pieces))
            continue
        names: list[str] = []
        codes = []
        for table in tables:
            own = codes_of(table[name]) if name in table else np.full(len(table), -1)
            codes.append(np.where(own < 0, -1, own + np.int32(len(names))))
            names += names_of(table[name]) if name in table else []
        columns[name] = coded(np.concatenate(codes), names)
    return pd.DataFrame(columns, tables[0].index.append([t.index for t in tables[1:]]), copy=False)
