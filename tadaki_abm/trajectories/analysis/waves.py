"""Measuring stop-and-go waves in a trajectory table, on rings and open roads alike."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tadaki_abm.support.spelling import spelt
from tadaki_abm.support.wording import counted
from tadaki_abm.trajectories.analysis.jams import jams_in
from tadaki_abm.trajectories.analysis.paths import paths_of
from tadaki_abm.trajectories.analysis.slowdowns import (
    are_bystanders,
    are_often_passed,
    slowdowns_in,
)
from tadaki_abm.trajectories.analysis.wave_speed import wave_speed_in
from tadaki_abm.trajectories.labels import codes_of
from tadaki_abm.trajectories.table import speed_profile

FINDINGS = {
    "n_vehicles": ("Vehicles", ""),
    "duration": ("Duration", "s"),
    "mean_speed": ("Mean speed", "m/s"),
    "speed_range": ("Speed range", "m/s"),
    "speed_std": ("Spread of all speeds", "m/s"),
    "onset_time": ("The first jam sets in at", "s"),
    "queue_length": ("Queue length", "m"),
    "queue_vehicles": ("Vehicles in the queue", ""),
    "wave_speed": ("Wave speed", "m/s"),
}
"""The keys of `analyse` that hold one number, with their labels and units."""

INTERVAL = ("Its 95% interval", "m/s")
"""The label and unit of `wave_speed_interval`."""

JAM_FACTS = {
    "start": ("From", "s"),
    "end": ("To", "s"),
    "position": ("At", "m"),
    "run": ("Run", ""),
    "direction": ("Direction", ""),
    "lane": ("Lane", ""),
    "vehicles": ("Caught", ""),
    "least_speed": ("Least", "m/s"),
    "queue_length": ("Queue", "m"),
    "queue_vehicles": ("Queued", ""),
}
"""Those of each of its `jams`, which have a run, direction and lane if the table does."""


class Wave(NamedTuple):
    """Each is None where the data do not support it."""

    onset_time: float | None = None
    queue_length: float | None = None
    queue_vehicles: float | None = None
    wave_speed: float | None = None
    """m/s, negative upstream."""


def analyse(table: pd.DataFrame) -> dict[str, Any]:
    """The figures named in `FINDINGS`, `wave_speed_interval`, `jams`, and `remarks` on any None."""
    profile = speed_profile(table)
    return {
        "n_vehicles": int(np.count_nonzero(np.bincount(codes_of(table["vehicle"])))),
        "duration": float(table["time"].max() - table["time"].min()),
        "mean_speed": float(profile["mean"].mean()),
        "speed_range": float(profile["range"].mean()),
        "speed_std": float(np.std(table["speed"].to_numpy())),
        **_waves(table),
    }


def measure_wave(table: pd.DataFrame) -> Wave:
    """When the first jam sets in, how long the queue is, and how fast the waves travel."""
    if table.empty:
        return Wave()
    found = _waves(table)
    return Wave(*(found[key] for key in Wave._fields))


def _waves(table: pd.DataFrame) -> dict[str, Any]:
    paths = paths_of(table)
    slowdowns, remarks = slowdowns_in(paths), []
    if (is_aside := are_bystanders(paths, slowdowns)).any():
        count = counted(slowdowns["vehicle"][is_aside].nunique(), "vehicle")
        remarks.append(
            f"Traffic passes {count} that never drove, as if parked or on foot. Such are in no "
            "jam, but they lower the mean speed."
        )
        slowdowns = slowdowns[~is_aside].reset_index(drop=True)
    wave = wave_speed_in(paths, slowdowns)
    jams, (length, size) = jams_in(table, paths, slowdowns, wave.speed)
    if jams and "lane" not in table and are_often_passed(paths, slowdowns):
        remarks.append(
            "Vehicles pass those in a jam, so several lanes are measured as one. If a column tells "
            "the lane, name it with `lane_column`."
        )
    if not jams:
        remarks.append("No jam: no deep slowdown passes through three vehicles and lasts 10 s.")
    elif length is None:
        remarks.append("No queue is given: too few of a jam's vehicles are seen at a time.")
    if wave.why_none:
        remarks.append(f"No wave speed is given: {wave.why_none}.")
    return {
        **Wave(jams[0]["start"] if jams else None, length, size, wave.speed)._asdict(),
        "wave_speed_interval": wave.interval,
        "jams": jams,
        "remarks": list(map(spelt, remarks)),
    }
