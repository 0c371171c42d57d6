"""The trajectory table: a row per vehicle and time, in SI units.

Its columns are `COLUMNS`, and those of `EXTRAS` that the source tells. On a ring,
`table.attrs["circumference"]` is the ring's length and positions lie from 0 up to it.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tadaki_abm.traffic.frames import COLUMNS as COLUMNS
from tadaki_abm.traffic.frames import MAX_ROWS as MAX_ROWS
from tadaki_abm.trajectories.labels import codes_of

TRACK = ("lane", "direction", "run")
"""Vehicles follow each other only where they agree in all of these."""
EXTRAS = (*TRACK, "length", "leader", "gap")
UNIX_TIMES = 5e8
"""A time (s) beyond this, which is 1985, is a Unix time."""
LONGEST_PAUSE = 2.0
"""A path breaks where its vehicle goes unseen for longer than this (s) and three intervals."""

Numbers = NDArray[np.float64]
Indices = NDArray[np.int64]
Flags = NDArray[np.bool_]


def usual_interval(table: pd.DataFrame) -> float:
    """The median time (s) between a vehicle's rows, in a table sorted by vehicle and time."""
    steps = np.diff(table["time"].to_numpy())[_same_as_before(table["vehicle"])[1:]]
    return float(np.median(steps)) if len(steps) else 1.0


def longest_pause(interval: float) -> float:
    """For how long (s) a vehicle may go unseen without a break in its path."""
    return max(LONGEST_PAUSE, 3 * interval)


def changes(values: NDArray[Any]) -> NDArray[Any]:
    """Each value less the one before it, and 0 for the first."""
    result = np.empty_like(values)
    result[:1] = 0
    np.subtract(values[1:], values[:-1], out=result[1:])
    return result


def continues(group: NDArray[Any]) -> Flags:
    """Whether each row is of the same group as the one before it."""
    result = np.zeros(len(group), bool)
    np.equal(group[1:], group[:-1], out=result[1:])
    return result


def stretches(table: pd.DataFrame, by_lap: bool = False) -> Indices:
    """Number the unbroken stretches of one vehicle's path, in a table sorted by vehicle and time.

    With `by_lap`, a stretch also ends where the position starts again from 0.
    """
    unbroken = without_pauses(_same_as_before(table["vehicle"]), table["time"].to_numpy())
    unbroken &= _same_as_before(table["run"]) if "run" in table else True
    if by_lap and (ring := table.attrs.get("circumference")):
        unbroken &= np.abs(changes(table["position"].to_numpy())) < ring / 2
    return numbered(~unbroken)


def without_pauses(is_same_vehicle: Flags, time: Numbers) -> Flags:
    """Whether each row follows on from the one before it."""
    pause, some = changes(time), slice(None, None, len(time) // 10_000 | 1)
    usual = pause[some][is_same_vehicle[some]]
    usual = usual if len(usual) else pause[is_same_vehicle]
    return is_same_vehicle & (pause <= longest_pause(float(np.median(usual)) if len(usual) else 1))


def numbered(is_first: Flags) -> Indices:
    """Number the groups of rows from 0, given the first row of each."""
    firsts = np.flatnonzero(is_first)
    return np.repeat(np.arange(len(firsts)), np.diff(firsts, append=len(is_first)))


def unwrapped(position: Numbers, circumference: float | None) -> Numbers:
    """Positions that keep growing across laps (m). Only differences within a stretch count."""
    if not circumference or len(position) < 2:
        return position
    # NumPy's unwrap to the last bit, but with its arithmetic done only where a lap ends.
    step, half = np.diff(position), circumference / 2
    ends = np.flatnonzero((step >= half) | (step <= -half))
    short = np.mod(step[ends] + half, circumference) - half
    short[(short == -half) & (step[ends] > 0)] = half
    laps = np.cumsum(np.append(0.0, short - step[ends]))
    path = np.repeat(laps, np.diff(np.r_[0, ends + 1, len(position)]))
    return np.asarray(np.add(path, position, out=path))


def counted_from(first: NDArray[Any], counts: NDArray[Any]) -> tuple[Indices, NDArray[Any]]:
    """Runs of whole numbers, each from its `first`, and before them the run that each is in."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, first[owner] + np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


def resampled(table: pd.DataFrame, interval: float, also: Sequence[str] = ()) -> pd.DataFrame:
    """Every vehicle at common times, `interval` s apart; `frame` counts them from the first.

    Positions, speeds and the columns `also` are interpolated. The others keep their latest value.
    """
    table = table.sort_values(["vehicle", "time"])
    stretch, start, ring = stretches(table), table["time"].min(), table.attrs.get("circumference")
    clock = (table["time"].to_numpy() - start) / interval
    first_rows = np.flatnonzero(np.diff(stretch, prepend=-1))
    last_rows = np.append(first_rows[1:], len(table)) - 1
    first, last = np.ceil(clock[first_rows] - 0.01), np.floor(clock[last_rows] + 0.01)
    counts = np.maximum(last - first + 1, 0).astype(int)
    owner, frame = counted_from(first, counts)
    # Laying the stretches end to end lets one interpolation serve them all.
    shift = np.cumsum(clock[last_rows] - clock[first_rows] + 1) - clock[last_rows]
    known = clock + shift[stretch]
    wanted = np.clip(frame, clock[first_rows][owner], clock[last_rows][owner]) + shift[owner]
    position = np.interp(wanted, known, unwrapped(table["position"].to_numpy(), ring))
    rows = np.searchsorted(known, wanted + 1e-6) - 1
    result: pd.DataFrame = table.iloc[rows].reset_index(drop=True)
    return result.assign(
        frame=frame.astype(int),
        time=start + frame * interval,
        position=position % ring if ring else position,
        **{name: np.interp(wanted, known, table[name].to_numpy()) for name in ("speed", *also)},
    )


def speed_profile(table: pd.DataFrame) -> pd.DataFrame:
    """The mean, min, max, range and std of the vehicles' speeds (m/s), indexed by time."""
    frame, times = frames_of(table["time"].to_numpy())
    # Rows are used as they stand if the vehicles share a clock and none skips a beat.
    if _is_ragged(codes_of(table["vehicle"]), frame, times):
        table = resampled(table, usual_interval(table.sort_values(["vehicle", "time"])))
        frame, times = frames_of(table["time"].to_numpy())
    speed, count = table["speed"].to_numpy(float), np.bincount(frame)
    mean = np.bincount(frame, speed) / count
    least, most = extremes(frame, speed)
    std = np.sqrt(np.maximum(np.bincount(frame, speed * speed) / count - mean**2, 0))
    profile = {"mean": mean, "min": least, "max": most, "std": std, "range": most - least}
    return pd.DataFrame(profile, pd.Index(times, name="time"))


def frames_of(time: Numbers) -> tuple[NDArray[np.intp], Numbers]:
    """The times that occur, in order, and before them each row's place among those."""
    if (time[1:] >= time[:-1]).all():
        is_new = ~continues(time)
        return numbered(is_new), time[is_new]
    return pd.factorize(time, sort=True)


def extremes(group: NDArray[Any], values: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """The least and the greatest value in each group, where these are numbered from 0."""
    groups = int(group.max(initial=-1)) + 1
    least, most = (
        np.full(groups, end(values, initial=values[:1].sum())) for end in (np.max, np.min)
    )
    np.minimum.at(least, group, values)
    np.maximum.at(most, group, values)
    return least, most


def _is_ragged(vehicle: NDArray[Any], frame: NDArray[np.intp], times: Numbers) -> bool:
    (first, last), rows = extremes(vehicle, frame), np.bincount(vehicle)
    steps = np.diff(times)
    return bool(
        ((last - first + 1 != rows) & (rows > 0)).any()
        or (len(steps) and steps.min() < np.median(steps) / 2)
    )


def _same_as_before(column: "pd.Series[Any]") -> Flags:
    return continues(column.to_numpy() if column.dtype.kind in "iu" else codes_of(column))
