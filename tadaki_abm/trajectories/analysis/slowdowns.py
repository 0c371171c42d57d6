"""The times at which each vehicle is slow enough to be in a jam."""

import numpy as np
import pandas as pd

from tadaki_abm.support.jit import jit
from tadaki_abm.trajectories.analysis.passing import are_passed
from tadaki_abm.trajectories.analysis.paths import Paths
from tadaki_abm.trajectories.table import Flags, Indices, Numbers, extremes

FREE_QUANTILE = 0.98  # of all speeds, which is the free speed
_SAMPLE = 30_011  # points, whose quantiles stand for those of all
_LEAST_FREE_SPEED = 2.0  # m/s: where nobody gets faster, all is one crawl
_FASTEST_JAM, _WALKING, AT_REST = 12.0, 2.5, 1.5  # m/s
_LONGEST_LAUNCH = 15.0  # s, for a vehicle that a simulator puts on the road standing


def jam_speed(free: Numbers) -> Numbers:
    """Below which speed (m/s) a vehicle is jammed, on a road where the fastest drive at `free`.

    A town's jam nearly stands, but a motorway's may roll on.
    """
    return np.minimum(np.maximum(free / 4, np.minimum(free / 2, free - 10)), _FASTEST_JAM)


def slowdowns_in(paths: Paths) -> pd.DataFrame:
    """A row for each, in order of track and start.

    It has the `first` and `last` point, their times `start` and `end`, the `piece`, `vehicle`,
    `track` and `least` speed, and whether the vehicle is `caught`, and not just driving off.
    """
    some = np.arange(0, len(paths.time), len(paths.time) // _SAMPLE + 1)
    tracks = pd.RangeIndex(paths.track.max() + 1)
    speeds = pd.Series(paths.speed[some]).groupby(paths.track[paths.piece_of(some)])
    low, free = (
        (speeds.quantile(np.array([0.002, FREE_QUANTILE])).unstack().reindex(tracks).fillna(0))
        .to_numpy()
        .T
    )
    deep = np.where(free > _LEAST_FREE_SPEED, jam_speed(free.astype(float)), -np.inf)
    # A slowdown that gets that deep lasts for as long as it is in the lowest quarter of speeds.
    edge = np.maximum(deep, np.maximum(low, 0) * 3 / 4 + free / 4)
    first, last, least = _runs(paths.speed, paths.bounds, edge[paths.track], deep[paths.track])
    piece = paths.piece_of(first)
    track, start, end = paths.track[piece], paths.time[first], paths.time[last]
    is_entry, is_exit = first == paths.bounds[piece], last == paths.bounds[piece + 1] - 1
    opens = extremes(paths.track, paths.time[paths.bounds[:-1]])[0]
    found = pd.DataFrame({
        "first": first, "last": last, "start": start, "end": end, "piece": piece,
        "vehicle": paths.vehicle[piece], "track": track, "least": least,
        "caught": (start <= opens[track] + 1) | ~is_entry | (end - start > _LONGEST_LAUNCH),
    })  # fmt: skip
    # That all start from rest, or all come to rest in the end, is no jam. Their loggers need not
    # be switched on and off together.
    moves_from, moves_until = _in_motion(paths)
    is_rest = (is_entry & (start < moves_from[track])) | (is_exit & (end > moves_until[track]))
    return found.iloc[np.flatnonzero(~is_rest)].sort_values(["track", "start"], ignore_index=True)


def are_bystanders(paths: Paths, slowdowns: pd.DataFrame) -> Flags:
    """The slowdowns of those who are parked or on foot: they never drive, and are passed."""
    piece, first, last = (slowdowns[key].to_numpy() for key in ("piece", "first", "last"))
    flags = (first == paths.bounds[piece]) & (last == paths.bounds[piece + 1] - 1)
    if flags.any():
        flags &= (np.maximum.reduceat(paths.speed, paths.bounds[:-1]) <= _WALKING)[piece]
        flags[flags] = are_passed(paths, piece[flags], first[flags], last[flags])
    return np.asarray(flags)


def are_often_passed(paths: Paths, slowdowns: pd.DataFrame) -> bool:
    """Whether a third of the slow vehicles are, which shows that there are several lanes."""
    some = slowdowns.iloc[:: len(slowdowns) // 50 + 1]
    passed = are_passed(paths, *(np.array(some[key]) for key in ("piece", "first", "last")))
    return bool(3 * passed.sum() > len(some))


@jit
def _in_motion(paths: Paths) -> tuple[Numbers, Numbers]:
    """For each track, the first and the last time at which any vehicle is not at rest."""
    firsts, lasts = np.full(paths.track.max() + 1, np.inf), np.full(paths.track.max() + 1, -np.inf)
    for piece, track in enumerate(paths.track):
        first, last = paths.bounds[piece], paths.bounds[piece + 1] - 1
        while first <= last and paths.speed[first] <= AT_REST:
            first += 1
        while first <= last and paths.speed[last] <= AT_REST:
            last -= 1
        if first <= last:
            firsts[track] = min(firsts[track], paths.time[first])
            lasts[track] = max(lasts[track], paths.time[last])
    return firsts, lasts


@jit
def _runs(
    speed: Numbers, bounds: Indices, edge: Numbers, deep: Numbers
) -> tuple[Indices, Indices, Numbers]:
    """The first and last point and the least speed of each run below `edge` that gets `deep`."""
    firsts, lasts, leasts = [], [], []
    for piece in range(len(bounds) - 1):
        first, least = -1, np.inf
        for i in range(bounds[piece], bounds[piece + 1] + 1):
            if i < bounds[piece + 1] and speed[i] < edge[piece]:
                first, least = i if first < 0 else first, min(least, speed[i])
            elif first >= 0:
                if least < deep[piece]:
                    firsts.append(first)
                    lasts.append(i - 1)
                    leasts.append(least)
                first, least = -1, np.inf
    return np.array(firsts), np.array(lasts), np.array(leasts)
