"""Jams: slowdowns that pass from one vehicle to the next, and the queues that stand in them."""

from operator import itemgetter
from typing import Any

import numpy as np
import pandas as pd

from tadaki_abm.support.jit import jit
from tadaki_abm.trajectories.analysis.paths import Paths, point_near
from tadaki_abm.trajectories.table import TRACK, Indices, Numbers, counted_from, extremes

USUAL_WAVE_SPEED = -5.0
"""m/s. It links slowdowns where the recording shows no speed of its own."""

_LEAST_VEHICLES, _LEAST_DURATION = 3, 10.0  # s
_LONGEST_LULL, _MARGIN = 30.0, 10.0  # s and m between the slowdowns of one jam
_MOST_FRAMES = 2000


def jams_in(
    table: pd.DataFrame, paths: Paths, slowdowns: pd.DataFrame, wave_speed: float | None
) -> tuple[list[dict[str, Any]], tuple[float | None, float | None]]:
    """Each jam, in order of onset, and the median length (m) and size of the longest queue."""
    jam, firsts = pd.factorize(_link(paths, slowdowns, wave_speed))
    start = extremes(jam, slowdowns["start"].to_numpy())[0]
    end = extremes(jam, slowdowns["end"].to_numpy())[1]
    vehicle, is_caught = slowdowns["vehicle"].to_numpy(), slowdowns["caught"].to_numpy()
    caught = _distinct(jam[is_caught], vehicle[is_caught], len(firsts))
    kept = np.flatnonzero((caught >= _LEAST_VEHICLES) & (end - start >= _LEAST_DURATION))
    if not len(kept):
        return [], (None, None)
    queues = _queues(paths, slowdowns, np.where(np.isin(jam, kept), jam, -1), start, end)
    usual = queues.groupby("jam").median().reindex(kept)
    # A queue is told only where most of its vehicles can be seen: they must stand close together.
    is_seen = usual["length"] / usual["size"] < 12 + 2.5 * usual["speed"]
    is_seen &= usual["size"] >= (2 if paths.ring else 3)  # in a sample, two may meet by chance
    # And so may more in one jam of many, but then most of the queuing on that track is unseen.
    queuing = queues.groupby("jam")["size"].sum().reindex(kept, fill_value=0).to_numpy()
    track = slowdowns["track"].to_numpy()[firsts[kept]]
    is_seen &= (2 * np.bincount(track, queuing * is_seen) >= np.bincount(track, queuing))[track]
    onsets = table.iloc[paths.row[slowdowns["first"].to_numpy()[firsts[kept]]]]
    facts = {
        "start": start[kept],
        "end": end[kept],
        **{name: onsets[name].to_numpy() for name in ("position", *TRACK) if name in table},
        "vehicles": _distinct(jam, vehicle, len(firsts))[kept],
        "least_speed": extremes(jam, slowdowns["least"].to_numpy())[0][kept].round(6) + 0.0,
        "queue_length": np.where(is_seen, usual["length"], np.array(None)),
        "queue_vehicles": np.where(is_seen, usual["size"], np.array(None)),
    }
    each = zip(*(values.tolist() for values in facts.values()), strict=True)
    jams = sorted(
        (dict(zip(facts, values, strict=True)) for values in each), key=itemgetter("start")
    )
    if (seen := queues[np.isin(queues["jam"], kept[is_seen])]).empty:
        return jams, (None, None)
    longest = seen.groupby("frame")[["length", "size"]].max().median()
    return jams, (float(longest["length"]), float(longest["size"]))


def _distinct(jam: Indices, vehicle: Indices, jams: int) -> Indices:
    """How many different vehicles each jam has."""
    return np.bincount(pd.unique(vehicle * jams + jam) % max(jams, 1), minlength=jams)


def _link(paths: Paths, slowdowns: pd.DataFrame, wave_speed: float | None) -> Indices:
    """Number the jams. Seen from a frame that travels with the wave, a jam stands still."""
    speed = USUAL_WAVE_SPEED if wave_speed is None else wave_speed
    start, end = slowdowns["start"].to_numpy(), slowdowns["end"].to_numpy()
    origin = paths.time[0]  # Unix times would cost precision
    rear = paths.position[slowdowns["first"]] - speed * (start - origin)
    front = paths.position[slowdowns["last"]] - speed * (end - origin)
    middle, reach = (rear + front) / 2, np.abs(front - rear) / 2 + _MARGIN / 2
    return _components(slowdowns["track"].to_numpy(), start, end, middle, reach, paths.ring)


@jit
def _components(
    track: Indices, start: Numbers, end: Numbers, middle: Numbers, reach: Numbers, ring: float
) -> Indices:
    """For each slowdown, the first of those that it is linked with, directly or through others."""
    parent = np.arange(len(start))
    for i in range(len(start)):
        for j in range(i + 1, len(start)):
            if track[j] != track[i] or start[j] > end[i] + _LONGEST_LULL:
                break
            apart = middle[j] - middle[i]
            apart -= ring * np.round(apart / ring) if ring else 0
            if abs(apart) < reach[i] + reach[j]:
                a, b = i, j
                while parent[a] != a:
                    a = parent[a]
                while parent[b] != b:
                    b = parent[b]
                parent[a] = parent[b] = parent[i] = parent[j] = min(a, b)
    for i in range(len(start)):
        parent[i] = parent[parent[i]]
    return parent


def _queues(
    paths: Paths, slowdowns: pd.DataFrame, jam: Indices, start: Numbers, end: Numbers
) -> pd.DataFrame:
    """The `size`, `length` (m) and mean `speed` of each `jam`'s queue in each `frame`.

    `jam` is -1 for a slowdown that is in none, and `start` and `end` are those of the jams.
    """
    slow, jam = slowdowns[jam >= 0], jam[jam >= 0]
    durations, origin = (end - start)[np.unique(jam)], start.min()
    interval = max(1.0, min(durations.sum() / _MOST_FRAMES, durations.min() / 5))
    first = np.ceil((slow["start"].to_numpy() - origin) / interval - 1e-6).astype(np.int64)
    last = np.floor((slow["end"].to_numpy() - origin) / interval + 1e-6).astype(np.int64)
    owner, frame = counted_from(first, last - first + 1)
    cell, keys = pd.factorize(frame * len(start) + jam[owner])
    time = origin + frame * interval
    point = _points_at(paths.time, time, *(slow[k].to_numpy()[owner] for k in ("first", "last")))
    speed, size = paths.speed[point], np.bincount(cell)
    place = paths.position[point] + speed * (time - paths.time[point])
    if paths.ring:  # count from the queue's middle, since it may lie across the seam
        turn = (2 * np.pi * (place / paths.ring % 1)).astype(np.float32)
        middle = np.arctan2(np.bincount(cell, np.sin(turn)), np.bincount(cell, np.cos(turn)))
        place -= middle[cell] / (2 * np.pi) * paths.ring
        place -= paths.ring * np.round(place / paths.ring)
    rear, front = extremes(cell, place)
    return pd.DataFrame({
        "jam": keys % len(start), "frame": keys // len(start), "size": size,
        "length": (front - rear) * size / np.maximum(size - 1, 1),  # the last takes up room too
        "speed": np.bincount(cell, speed) / size,
    })  # fmt: skip


@jit
def _points_at(time: Numbers, wanted: Numbers, first: Indices, last: Indices) -> Indices:
    """A point next to each wanted time, among those from `first` to `last`."""
    points = np.empty(len(wanted), np.int64)
    for i in range(len(wanted)):
        points[i] = point_near(time, first[i], last[i], wanted[i])
    return points
