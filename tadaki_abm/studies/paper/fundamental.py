"""The fundamental diagram: where jams begin, and a straight line through either branch."""

from typing import NamedTuple

import numpy as np
import pandas as pd


class Branches(NamedTuple):
    """Flow (vehicles/s) as a straight line in the density (1/m), below and above the transition."""

    free_slope: float
    """m/s. This line goes through the origin: no vehicles, no flow."""
    jam_slope: float
    jam_intercept: float


def first_jamming(runs: pd.DataFrame) -> int | None:
    """The least N at which any run stays jammed."""
    counts = runs["n_vehicles"][runs["jammed"]]
    return int(counts.min()) if len(counts) else None


def density_table(runs: pd.DataFrame) -> pd.DataFrame:
    """The means over the seeds, a row per N."""
    runs = runs.assign(density=runs["n_vehicles"] / runs["circumference"], jam_share=runs["jammed"])
    columns = ["density", "mean_speed", "speed_range", "flow", "jam_share"]
    return runs.groupby("n_vehicles")[columns].mean().reset_index()


def fit_branches(table: pd.DataFrame) -> Branches:
    """Least squares through the N at which no run jams, and through those at which all do."""
    free, jammed = (table[table["jam_share"] == share] for share in (0, 1))
    slope = (free["density"] * free["flow"]).sum() / (free["density"] ** 2).sum()
    return Branches(float(slope), *np.polyfit(jammed["density"], jammed["flow"], 1).tolist())
