"""The model's version of a measured ring."""

import numpy as np
import pandas as pd

from tadaki_abm.roads import Scenario
from tadaki_abm.roads.single_run import run_once
from tadaki_abm.support.errors import InputError
from tadaki_abm.trajectories.table import TRACK

_SEED = 0


def ring_like(table: pd.DataFrame) -> Scenario:
    """The paper's protocol on a measured table's ring, for as long as the recording runs."""
    ring = table.attrs.get("circumference")
    if not ring:
        raise InputError(
            "Only a ring can be simulated for comparison, and this is an open road. If it is a "
            "ring after all, give its circumference."
        )
    for name in reversed(TRACK):
        if name in table and (count := table[name].nunique()) > 1:
            raise InputError(
                f"A replica has one {name}, and this ring has {count}. Choose one with `{name}=…`."
            )
    began = table.attrs["began"]
    return Scenario(
        n_vehicles=int(counts_on(table).median()),
        circumference=ring,
        warmup=table["time"].min() - began,
        duration=max(table["time"].max() - began, table["time"].min() - began + 1),
        noise_seed=_SEED,
    )


def simulate_like(table: pd.DataFrame) -> pd.DataFrame:
    """The trajectories of the same ring in the model, over the same times."""
    scenario = ring_like(table)
    run = run_once(scenario, engine="compiled")
    simulated = run.table[run.table["time"] >= scenario.warmup]
    simulated = simulated.assign(time=simulated["time"] + table.attrs["began"])
    simulated.attrs["notes"] = [
        f"The simulation has the paper's drivers, unfitted, and noise seed {_SEED}. They start "
        "from rest and one brakes at 10 s, so compare the grown waves and not when they set in.",
        *(f"In the simulation: {warning}" for warning in run.warnings),
    ]
    if (counts := counts_on(table)).min() < counts.max():
        simulated.attrs["notes"].append(
            f"The recording shows {counts.min()} to {counts.max()} vehicles at a time. The "
            f"simulation has the median, {scenario.n_vehicles}, throughout."
        )
    return simulated


def counts_on(table: pd.DataFrame) -> "pd.Series[int]":
    """How many vehicles are on the ring at evenly spread times, counting those briefly unseen."""
    spans = table.groupby("vehicle", observed=True)["time"].agg(["min", "max"])
    times = np.linspace(table["time"].min(), table["time"].max(), 22)[1:-1]
    return pd.Series([((spans["min"] <= time) & (time <= spans["max"])).sum() for time in times])
