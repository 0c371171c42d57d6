"""A vehicle of a recording as a platoon's leader."""

import hashlib
import logging
import re
from collections import OrderedDict
from collections.abc import Mapping
from contextlib import AbstractContextManager
from contextvars import ContextVar
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tadaki_abm.scenario.leader import Lead
from tadaki_abm.scenario.parameters import MOST_SPEED
from tadaki_abm.support import clock
from tadaki_abm.support.context import holding
from tadaki_abm.support.errors import InputError, did_you_mean
from tadaki_abm.trajectories.options import ReadOptions
from tadaki_abm.trajectories.table import (
    LONGEST_PAUSE,
    Numbers,
    stretches,
    unwrapped,
    usual_interval,
)

LEAST_SECONDS, MOST_SECONDS = 5, 200_000
"""For how long a recorded leader must be seen, and may be."""

_ALMOST = 0.95  # of the longest time for which any vehicle is seen
_TABLES_KEPT = 64
_BEYOND_TYRES = 15.0  # m/s², or 1.5 g
_BLIP = 5  # steps, which one bad row of a log at 1 Hz touches
_JITTERY, _FAINT = 1.25, 0.05  # a ratio of falls, and a fall (m/s)

Source = tuple[str, str, str]
"""The parameters `leader`, `leader_vehicle` and `leader_options`."""


logger = logging.getLogger(__name__)

_tables: OrderedDict[str, pd.DataFrame] = OrderedDict()
_told: set[tuple[str, Path]] = set()
_sent: ContextVar[Mapping[Source, Lead] | None] = ContextVar("sent", default=None)


def name_for_table(table: pd.DataFrame) -> str:
    """A name under which this process finds a table again, as it would a file."""
    digest = hashlib.sha256(pd.util.hash_pandas_object(table).to_numpy().tobytes())
    name = f"table {digest.hexdigest()[:8]}"
    _tables[name] = table.copy()
    _tables.move_to_end(name)
    if len(_tables) > _TABLES_KEPT:
        _tables.popitem(last=False)
    return name


def using_leaders(leads: Mapping[Source, Lead]) -> AbstractContextManager[None]:
    """Let these stand for their recordings, which a worker may not have."""
    return holding(_sent, leads)


def recorded(name: str, vehicle: str, options: str) -> Lead:
    """A vehicle's longest unbroken stretch of a recording, at the model's steps."""
    if lead := (_sent.get() or {}).get((name, vehicle, options)):
        return lead
    if name in _tables:
        return _lead_in(name, None, vehicle, options)
    if not Path(name).exists():
        raise InputError(f"leader = {name!r} is neither dip nor wave, nor a file that exists.")
    state = Path(name).stat()
    return _lead_in(name, (state.st_ino, state.st_size, state.st_mtime_ns), vehicle, options)


@lru_cache(maxsize=1024)
def _lead_in(name: str, version: object, vehicle: str, options: str) -> Lead:
    table = _table(name, version, options)
    own = table if vehicle == "auto" else _rows_of(table, vehicle.strip("'"), name)
    has_corners = table.attrs.get("is_speed_log") and usual_interval(own) > LONGEST_PAUSE
    stretch = pd.factorize(own["vehicle"])[0] if has_corners else stretches(own)
    spans = own.groupby(stretch)["time"].agg(["min", "max"])
    seconds = spans["max"] - spans["min"]
    rows = own[stretch == _foremost(own, stretch, spans[seconds >= _ALMOST * seconds.max()])]
    chosen, time = str(rows["vehicle"].iloc[0]), rows["time"].to_numpy()
    if not LEAST_SECONDS <= (span := time[-1] - time[0]) <= MOST_SECONDS:
        raise InputError(
            f"{name}: vehicle {chosen} is seen for {span:,.1f} s without a break, and a leader "
            f"needs {LEAST_SECONDS} to {MOST_SECONDS:,} s."
        )
    steps = np.arange(clock.last_step_until(span) + 1) * clock.DT
    speeds = np.interp(steps, time - time[0], _speeds_of(rows, _named(options).get("smoothing")))
    if not np.abs(speeds).max() <= MOST_SPEED:
        raise InputError(
            f"{name}: vehicle {chosen} reaches {np.abs(speeds).max():,.0f} m/s. Give the right "
            "unit in leader_options, as in 'speed_unit=km/h'."
        )
    if len(rows) < (table["vehicle"] == rows["vehicle"].iloc[0]).sum():
        _tell(f"Vehicle {chosen} has breaks, and leads from {time[0]:g} to {time[-1]:g} s.", name)
    return Lead(speeds, chosen, _flaw_of(speeds, time[0]))


def _speeds_of(rows: pd.DataFrame, window: str | None) -> Numbers:
    """As recorded, unless the user gives a window (s) to smooth them over."""
    from tadaki_abm.trajectories.smoothing import smoothed_slope

    if window is None:
        return rows["speed"].to_numpy(float)
    path = unwrapped(rows["position"].to_numpy(), rows.attrs["circumference"])
    one_stretch = np.zeros(len(rows), np.int64)
    return smoothed_slope(rows["time"].to_numpy(), path, one_stretch, float(window))


def _flaw_of(speeds: Numbers, began: float) -> str:
    """In words, if the leader's fall is its sensor's. No follower would pass that on."""
    if (leaps := np.abs(np.diff(speeds)) / clock.DT).max() > _BEYOND_TYRES:
        return (
            f"The leader's speed changes at {leaps.max():.0f} m/s², which no car can, and that "
            "spoils the amplification. Check the recording near "
            f"{began + clock.time_at(int(leaps.argmax())):.0f} s."
        )
    lasting = pd.Series(np.pad(speeds, _BLIP, "edge")).rolling(2 * _BLIP + 1).median().dropna()
    fall, least = ((np.maximum.accumulate(v) - v).max() for v in (speeds, lasting.to_numpy()))
    if fall > _JITTERY * least + _FAINT:
        return (
            f"The leader's speed falls by {fall:.2f} m/s, but without its briefest blips by "
            f"{least:.2f}. If those are the sensor's, the amplification is too low. Mend the rows, "
            'or smooth them with leader_options="smoothing=2".'
        )
    return ""


@lru_cache(maxsize=1)  # a sweep may take many vehicles from one large file
def _table(name: str, version: object, options: str) -> pd.DataFrame:
    from tadaki_abm.trajectories.speed_log import read_drives

    named = _named(options)
    try:
        table = read_drives(_tables.get(name, name), ReadOptions(**named))
    except InputError as error:
        raise InputError(_with_our_option(str(error))) from None
    for note in table.attrs["notes"]:
        _tell(_with_our_option(note), name)
    return table.sort_values(["vehicle", "time"], kind="stable")


def _tell(note: str, name: str) -> None:
    """For the first file of a folder alone, since a sweep of them would repeat it for each."""
    if (told := (note, Path(name).parent)) not in _told:
        _told.add(told)
        logger.warning("Note on the leader %s: %s", Path(name).name, note)


def _with_our_option(message: str) -> str:
    """The reader names the options of 'tadaki analyze'."""
    if not (found := re.search(r"--([a-z-]+)(?: (m|ft|ms|s|km/h|\d)\b)?", message)):
        return message
    example = f"{found[1].replace('-', '_')}={found[2] or '…'}"
    return f'{message} For a leader, such options are written --leader-options "{example}".'


def _named(options: str) -> dict[str, Any]:
    """From 'start=60, lane=2', or from '--start 60 --lane 2'."""
    if options == "none":
        return {}
    text = re.sub(r"--([A-Za-z][\w-]*) +(?!=)", r"\1=", options.strip("'"))
    first, *rest = re.split(r"(?:^|[\s,;]+)-*([A-Za-z][\w-]*)\s*=\s*", text)
    if first or not rest:
        raise InputError(f"leader_options = {options!r}: write them as in 'start=60, lane=2'.")
    return {n.lower().replace("-", "_"): v for n, v in zip(rest[::2], rest[1::2], strict=True)}


def _rows_of(table: pd.DataFrame, vehicle: str, name: str) -> pd.DataFrame:
    names = {str(each): each for each in table["vehicle"].unique()}
    if vehicle not in names:
        hint = did_you_mean(vehicle, list(names)[:20])
        raise InputError(f"{name} has no vehicle {vehicle!r} among its {len(names):,}. {hint}")
    return table[table["vehicle"].isin([names[vehicle]])]


def _foremost(rows: pd.DataFrame, stretch: np.ndarray, spans: pd.DataFrame) -> int:
    """Of some stretches, the one that is ahead when all are seen. If never, the longest."""
    moment = spans["min"].max()
    if moment > spans["max"].min():
        return int(spans.index[int(np.argmax(spans["max"] - spans["min"]))])
    then = (rows["time"].to_numpy() >= moment) & np.isin(stretch, spans.index)
    places = rows["position"][then].groupby(stretch[then]).first()
    return int(places.index[int(np.argmax(places))])
