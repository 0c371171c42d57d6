"""Trajectory tables as a diagram needs them. Nothing here loads Matplotlib."""

import pandas as pd

from tadaki_abm.trajectories.table import UNIX_TIMES


def from_first(table: pd.DataFrame) -> pd.DataFrame:
    """With Unix times counted from the first of the recording, as an axis can show them."""
    if (began := table.attrs.get("began", 0)) > UNIX_TIMES:
        table = table.assign(time=table["time"] - began)
        table.attrs = table.attrs | {"began": 0.0}
    return table


def extent_of(table: pd.DataFrame) -> tuple[float, float]:
    """The positions (m) that a diagram of the table spans."""
    ring = table.attrs.get("circumference")
    return (0, ring) if ring else (table["position"].min(), table["position"].max() + 1)


def by_direction(table: pd.DataFrame, title: str) -> dict[str, pd.DataFrame]:
    """A table for each direction of travel, by title, since a diagram can show only one."""
    if "direction" not in table or table["direction"].nunique() < 2:
        return {title: table}
    ways = sorted(table["direction"].unique())
    return {f"{title}, direction {way}": table[table["direction"] == way] for way in ways}
