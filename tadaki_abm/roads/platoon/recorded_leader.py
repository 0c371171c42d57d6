"""A vehicle of a recording as a platoon's leader."""

import logging
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from tadaki_abm.roads.platoon.leader import Lead
from tadaki_abm.scenario.parameters import MOST_SPEED
from tadaki_abm.scenario.table import Table
from tadaki_abm.support import clock
from tadaki_abm.support.errors import InputError, did_you_mean
from tadaki_abm.support.spelling import Keywords, present_spelling, spelling
from tadaki_abm.trajectories.reading.options import ReadOptions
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
_BEYOND_TYRES = 15.0  # m/s², or 1.5 g
_BLIP = 5  # steps, which one bad row of a log at 1 Hz touches
_JITTERY, _FAINT = 1.25, 0.05  # a ratio of falls, and a fall (m/s)

logger = logging.getLogger(__name__)

Told = set[tuple[str, Path]]
"""The notes that were logged so far, each with the folder of its recording."""


class RecordedLeader(Table):
    """A recording. It keeps the speeds of the vehicles that were asked for, and no other rows."""

    _frame: pd.DataFrame | None = None
    _released_name: str

    def __init__(self, name: str) -> None:
        self._leads: dict[tuple[str, str], Lead] = {}

    @classmethod
    def of(cls, frame: pd.DataFrame) -> Self:
        """From a DataFrame, as it is now."""
        cells = pd.util.hash_pandas_object(frame).to_numpy().tobytes()
        meaning = list(frame.columns), list(frame.index.names), frame.attrs.get("circumference")
        leader = cls(cls.name_for(cells + repr(meaning).encode()))
        leader.is_file, leader._frame = False, frame.copy()
        leader._released_name = cls.name_for(cells)
        return leader

    def lead(self, vehicle: str, options: str) -> Lead:
        """A vehicle's longest unbroken stretch, at the model's steps."""
        self.read([vehicle], options, set())
        return self._leads[vehicle, options]

    def read(self, vehicles: Iterable[str], options: str, told: Told) -> None:
        """Take in any of these vehicles that are new, from one reading of the recording."""
        if not (new := [each for each in vehicles if (each, options) not in self._leads]):
            return
        table = self._table(options)
        self._tell(table.attrs["notes"], told)
        for vehicle in new:
            self._leads[vehicle, options], notes = _lead_in(table, self, vehicle, options)
            self._tell(notes, told)

    def _table(self, options: str) -> pd.DataFrame:
        from tadaki_abm.trajectories.reading.read import read_drives

        if not self.is_at_hand:
            raise InputError(
                f"`leader` = {self!r} is neither dip nor wave, nor a file that exists."
            )
        source, named = str(self) if self._frame is None else self._frame, _named(options)
        with spelling(_WithinLeaderOptions()):
            table = read_drives(source, ReadOptions(**named))
        return table.sort_values(["vehicle", "time"], kind="stable")

    def _tell(self, notes: Iterable[str], told: Told) -> None:
        """For the first file of a folder alone, since a sweep of them would repeat each note."""
        for note in notes:
            if (note, Path(self).parent) not in told:
                told.add((note, Path(self).parent))
                logger.warning("Note on the leader %s: %s", Path(self).name, note)


def read_leaders(grids: Iterable[Mapping[str, Sequence[Any]]]) -> dict[str, bytes]:
    """The speeds of every recorded leader in a sweep's grids. Each recording is read once."""
    wanted: dict[tuple[RecordedLeader, str], dict[str, None]] = defaultdict(dict)
    for axes in grids:
        for leader, options in product(
            axes.get("leader", ()), axes.get("leader_options", ["none"])
        ):
            if isinstance(leader, RecordedLeader):
                wanted[leader, options] |= dict.fromkeys(axes.get("leader_vehicle", ["auto"]))
    told: Told = set()
    speeds = {}
    for (leader, options), vehicles in wanted.items():
        leader.read(vehicles, options, told)
        for vehicle in vehicles:
            name = f"what is recorded in {leader} (vehicle {vehicle}, options {options})"
            speeds[name] = leader.lead(vehicle, options).speeds.tobytes()
    return speeds


def _lead_in(table: pd.DataFrame, name: str, vehicle: str, options: str) -> tuple[Lead, list[str]]:
    """A vehicle's lead, and any notes on it."""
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
            "unit, as in `leader_options=speed_unit=km/h`."
        )
    notes, whole = [], table["time"].max() - table["time"].min()
    has_breaks = len(rows) < (table["vehicle"] == rows["vehicle"].iloc[0]).sum()
    if has_breaks or span < _ALMOST * whole:
        notes.append(
            f"Vehicle {chosen} {'has breaks, and ' * bool(has_breaks)}leads from {time[0]:.12g} to "
            f"{time[-1]:.12g} s, which is {span / whole:.0%} of the recording's {whole:,.0f} s."
        )
    return Lead(speeds, chosen, _flaw_of(speeds, time[0])), notes


def _speeds_of(rows: pd.DataFrame, window: str | None) -> Numbers:
    """As recorded, unless the user gives a window (s) to smooth them over."""
    from tadaki_abm.trajectories.reading.smoothing import smoothed_slope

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
            f"The leader's speed falls by {fall:.2f} m/s, but without its briefest spikes by "
            f"{least:.2f}. If those are sensor noise, the amplification is too low. Fix the rows, "
            "or smooth them with `leader_options=smoothing=2`."
        )
    return ""


class _WithinLeaderOptions(Keywords):
    """The reader's options, as a leader takes them."""

    def __init__(self) -> None:
        self._outer = present_spelling()

    def option(self, name: str, value: str | None) -> str | None:
        return self._outer.option("leader_options", f"{name}={value or '…'}")


def _named(options: str) -> dict[str, Any]:
    """From 'start=60, lane=2', or from '--start 60 --lane 2'."""
    if options == "none":
        return {}
    text = re.sub(r"--([A-Za-z][\w-]*) +(?!=)", r"\1=", options.strip("'"))
    first, *rest = re.split(r"(?:^|[\s,;]+)-*([A-Za-z][\w-]*)\s*=\s*", text)
    if first or not rest:
        raise InputError(f"`leader_options` = {options!r}: write them as in 'start=60, lane=2'.")
    return {n.lower().replace("-", "_"): v for n, v in zip(rest[::2], rest[1::2], strict=True)}


def _rows_of(table: pd.DataFrame, vehicle: str, name: str) -> pd.DataFrame:
    names = {str(each): each for each in table["vehicle"].unique()}
    if vehicle not in names:
        hint = did_you_mean(vehicle, names)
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
