"""How fast a wave travels: the slope of the lines along which vehicles repeat each other's speeds.

From points of one vehicle's path, a line of each slope is drawn to the paths of its neighbours.
Speeds are compared only where a vehicle really was, so a sparse sample needs no filling in.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from tadaki_abm.support.jit import jit
from tadaki_abm.trajectories.analysis.paths import Paths, point_near
from tadaki_abm.trajectories.analysis.slowdowns import AT_REST
from tadaki_abm.trajectories.ordering import in_halves
from tadaki_abm.trajectories.table import Flags, Indices, Numbers

FASTEST_UPSTREAM = -20.0  # m/s
LEAST_CORRELATION = 0.5

_STEP = 0.25  # m/s between the speeds on trial
_POINTS = 2000
_RANKS = (0, 1, 3, 6)  # of the neighbours ahead, and of those behind, from the nearest
_FARTHEST, _LONGEST_LAG = 400.0, 60.0  # m and s
_BLOCKS = 8  # of times, and of vehicles, which the bootstrap draws
_DRAWS = 200
_FEW = 5  # vehicles
_BIAS = 0.05  # m/s for each second between rows, which straight lines between them may cause
_LONG_WATCH = 90.0  # s, after which a place's usual speed is not just that of one wave


class WaveSpeed(NamedTuple):
    """In m/s, negative upstream."""

    speed: float | None = None
    interval: tuple[float, float] | None = None
    """Of 95%."""
    why_none: str | None = None


def least_spread(mean_speed: float) -> float:
    """The standard deviation of speeds (m/s) below which there is no wave to speak of."""
    return float(np.clip(0.2 * mean_speed, 0.5, 1.2))


def vertex(before: Numbers, peak: Numbers, after: Numbers) -> Numbers:
    """Where the parabola through three evenly spaced values peaks, in steps from the middle."""
    return (after - before) / (2 * (2 * peak - before - after))


def wave_speed_in(paths: Paths, slowdowns: pd.DataFrame) -> WaveSpeed:
    """The speed of the waves, with its interval, if the paths show one."""
    if paths.vehicle.max() == 0:
        return WaveSpeed(why_none="one vehicle alone cannot show it")
    wave = _wave_at(points := _points(paths, slowdowns), paths, slowdowns)
    # On an open road, a start from rest is itself a wave.
    if not paths.ring or (moves := _while_moving(paths.time[points], paths.speed[points])).all():
        return wave
    moving = _wave_at(points[moves], paths, slowdowns)
    low, high = moving.interval or (np.inf, np.inf)
    return wave if wave.speed is not None and low <= wave.speed <= high else moving


def _wave_at(points: Indices, paths: Paths, slowdowns: pd.DataFrame) -> WaveSpeed:
    piece = paths.piece_of(points)
    track, speed = paths.track[piece], paths.speed[points]
    means = np.bincount(track, speed) / np.maximum(np.bincount(track), 1)
    if np.std(speed - means[track]) < least_spread(speed.mean()):
        return WaveSpeed(why_none="speeds vary too little")
    # A pattern that is nearly as fast as the vehicles is just some of them being faster.
    trials = np.arange(FASTEST_UPSTREAM, max(speed.mean(), 0) / 2 + 2 * _STEP, _STEP)
    pairs = _neighbours(paths, points, piece, *_by_track_and_start(paths))
    blocks = _blocks(paths, points, piece)
    if not len(pairs):
        return WaveSpeed(why_none="its vehicles are too far apart")
    usual = np.repeat(np.append(means, np.zeros(paths.track.max() + 1 - len(means)))[:, None], 2, 1)

    def crossings(levels: Numbers, first_place: float, spacing: float) -> Numbers:
        sums = np.zeros((2, _BLOCKS**2, len(trials), 6))

        def add(half: slice) -> None:
            own = sums[int(half.stop is None)]
            _add_crossings(
                paths, points, blocks, pairs[half], trials, levels, first_place, spacing, own
            )

        in_halves(add, len(pairs) // 2)
        return np.asarray(sums.sum(axis=0))

    sums = crossings(usual, 0.0, np.inf)
    if not paths.ring and np.ptp(paths.time[points]) > _LONG_WATCH:
        # Traffic that is always faster downstream would pass for a wave that stands.
        levelled = crossings(*_usual_speeds(paths, usual))
        sums = levelled if _mismatch(levelled) < 0.9 * _mismatch(sums) else sums
    later = np.minimum(points + 1, paths.bounds[piece + 1] - 1)
    margin = _BIAS * max(float(np.median(paths.time[later] - paths.time[points])), 1)
    wave = _peak(sums, trials, margin, is_jammed := slowdowns["vehicle"].nunique() > 1)
    if not is_jammed and (wave.speed or 0) > 0 and len(np.unique(paths.vehicle)) < _FEW:
        return WaveSpeed(why_none="so few vehicles may sway alike by chance")
    if not paths.ring and wave.interval and wave.interval[0] < 0 < wave.interval[1]:
        return WaveSpeed(why_none="vehicles may just slow down at the same places, as in a bend")
    return wave


def _points(paths: Paths, slowdowns: pd.DataFrame) -> Indices:
    """A fair sample, from the times around slowdowns if there are any."""
    rng, count = np.random.default_rng(0), len(paths.time)
    points = (
        np.sort(rng.integers(count, size=20 * _POINTS))
        if count > 20 * _POINTS
        else np.arange(count)
    )
    if slowdowns["vehicle"].nunique() > 2:
        starts, ends = np.sort(slowdowns["start"]) - 15, np.sort(slowdowns["end"]) + 15
        time = paths.time[points]
        is_near = np.searchsorted(starts, time) > np.searchsorted(ends, time)
        points = points[is_near] if is_near.sum() > 100 else points
    return np.sort(rng.permutation(points)[:_POINTS])


def _while_moving(time: Numbers, speed: Numbers) -> Flags:
    """Not in a common start from rest or a common stop, which would fit lines of any slope."""
    frames = pd.Series(speed).groupby(np.floor(time)).agg(["mean", "max"])
    moving = frames.index[frames["mean"] >= frames["mean"].median()]
    is_at_rest = frames["max"].to_numpy() <= AT_REST
    start = moving[0] if is_at_rest[0] else -np.inf
    return np.asarray((time >= start) & (time < (moving[-1] + 1 if is_at_rest[-1] else np.inf)))


def _blocks(paths: Paths, points: Indices, piece: Indices) -> Indices:
    ranks = (
        np.argsort(np.argsort(v, kind="stable")) for v in (paths.time[points], paths.vehicle[piece])
    )
    by_time, by_vehicle = (rank * _BLOCKS // len(points) for rank in ranks)
    return np.asarray(by_time * _BLOCKS + by_vehicle)


def _by_track_and_start(paths: Paths) -> tuple[Indices, Indices, Numbers]:
    """The pieces in that order, each one's place in it, and the latest end so far on its track."""
    order = np.lexsort((paths.time[paths.bounds[:-1]], paths.track))
    ends = pd.Series(paths.time[paths.bounds[1:] - 1][order])
    return order, np.argsort(order), np.array(ends.groupby(paths.track[order]).cummax(), float)


def _usual_speeds(paths: Paths, means: Numbers) -> tuple[Numbers, float, float]:
    """Each track's mean speed at evenly spaced places, the first of those and their spacing (m)."""
    some = np.arange(0, len(paths.time), len(paths.time) // 200_000 + 1)
    position, track = paths.position[some], paths.track[paths.piece_of(some)]
    places = int(np.clip(np.ptp(position) / 50, 1, 1e6 // len(means))) + 1
    spacing = max(np.ptp(position), 1) / (places - 1)
    where = (position - position.min()) / spacing
    below = np.minimum(where.astype(int), places - 2)
    cells = track * places + below + np.array([[0], [1]])
    shares = np.array([1 - (where - below), where - below])
    sums, weights = (
        np.bincount(cells.ravel(), (shares * v).ravel(), len(means) * places).reshape(-1, places)
        for v in (paths.speed[some], 1)
    )
    return (sums + means[:, :1]) / (weights + 1), position.min(), spacing


def _mismatch(sums: Numbers) -> float:
    """The least mean squared difference of speeds, over the slopes that many lines have."""
    n, _, _, aa, bb, ab = sums.sum(axis=0).T
    is_common = n >= max(n.max() / 3, 1)
    return float(((aa + bb - 2 * ab)[is_common] / n[is_common]).min(initial=np.inf))


def _correlations(sums: Numbers) -> Numbers:
    n, a, b, aa, bb, ab = np.moveaxis(sums, -1, 0)
    spread = np.sqrt(np.maximum((n * aa - a * a) * (n * bb - b * b), 1e-12))
    is_common = n >= np.maximum(n.max(axis=-1, keepdims=True) / 3, 20)
    return np.where(is_common, (n * ab - a * b) / spread, -1.0)


def _peak(sums: Numbers, trials: Numbers, margin: float, is_jammed: bool) -> WaveSpeed:
    """The best slope. The bootstrap draws times and vehicles, since errors run along both."""
    drawn = np.random.default_rng(0).multinomial(
        _BLOCKS, np.full(_BLOCKS, 1 / _BLOCKS), (2, _DRAWS)
    )
    weights = (drawn[0, :, :, None] * drawn[1, :, None, :]).reshape(_DRAWS, -1)
    scores = _correlations(np.tensordot(np.vstack([np.ones(len(sums)), weights]), sums, 1))
    best = scores.argmax(axis=1)
    around = np.take_along_axis(scores, np.clip(best[:, None] + [-1, 0, 1], 0, len(trials) - 1), 1)
    is_peak = (around[:, [0, 2]] < around[:, [1]]).all(axis=1) & (around.min(axis=1) > -1)
    speeds = trials[best]
    speeds[is_peak] += _STEP * vertex(*around[is_peak].T)
    # Without a jam to show that vehicles heed each other, a likeness is more easily chance.
    if around[0, 1] < (LEAST_CORRELATION if is_jammed else 0.8):
        return WaveSpeed(why_none="vehicles do not repeat each other's speeds closely enough")
    low, high = np.quantile(speeds[1:], [0.025, 0.975])
    if not is_peak[0] or high - low > max(4, abs(speeds[0])):
        return WaveSpeed(why_none="no one speed fits better than the others")
    bounds = float(min(low, speeds[0]) - margin), float(max(high, speeds[0]) + margin)
    return WaveSpeed(float(speeds[0]), bounds)


@jit
def _neighbours(
    paths: Paths, points: Indices, piece: Indices, order: Indices, place: Indices, latest: Numbers
) -> Indices:
    """Rows of a point's number, a piece near it, and that piece's point at about the same time."""
    pairs, count = np.empty((2 * len(_RANKS) * len(points), 3), np.int64), 0
    # The nearest so far, behind and ahead, in order.
    most = _RANKS[-1] + 1
    apart, near = np.empty((2, most + 1)), np.empty((2, most + 1, 2), np.int64)
    for number in range(len(points)):
        point, own = points[number], piece[number]
        now, k = paths.time[point], place[own]
        for rank in range(most):
            apart[0, rank] = apart[1, rank] = _FARTHEST
        while (
            k
            and paths.track[order[k - 1]] == paths.track[own]
            and latest[k - 1] > now - _LONGEST_LAG
        ):
            k -= 1
        for other in order[k:]:
            first, last = paths.bounds[other], paths.bounds[other + 1] - 1
            if paths.track[other] != paths.track[own] or paths.time[first] > now + _LONGEST_LAG:
                break
            if paths.vehicle[other] == paths.vehicle[own] or paths.time[last] < now - _LONGEST_LAG:
                continue
            j = point_near(paths.time, first, last, now)
            # One that has yet to come, or is gone, counts as driving on at a fair pace.
            ahead = paths.position[j] + max(paths.speed[j], 5.0) * (now - paths.time[j])
            ahead -= paths.position[point]
            ahead -= paths.ring * np.round(ahead / paths.ring) if paths.ring else 0
            side, rank = int(ahead >= 0), most
            while rank and apart[side, rank - 1] > abs(ahead) and last > first:
                apart[side, rank] = apart[side, rank - 1]
                near[side, rank, 0], near[side, rank, 1] = (
                    near[side, rank - 1, 0],
                    near[side, rank - 1, 1],
                )
                rank -= 1
            apart[side, rank], near[side, rank, 0], near[side, rank, 1] = abs(ahead), other, j
        for rank in _RANKS:
            for side in (0, 1):
                if apart[side, rank] < _FARTHEST:
                    pairs[count, 0], pairs[count, 1] = number, near[side, rank, 0]
                    pairs[count, 2], count = near[side, rank, 1], count + 1
    return pairs[:count]


@partial(jit, nogil=True)
def _add_crossings(
    paths: Paths,
    points: Indices,
    blocks: Indices,
    pairs: Indices,
    trials: Numbers,
    usual: Numbers,
    first_place: float,
    spacing: float,
    sums: Numbers,
) -> None:
    """By block and slope, add up 1, a, b, a², b² and ab over all crossings.

    a and b are the speeds at a line's two ends, less the `usual` ones of the track and place.
    """
    time, position, speed = paths.time, paths.position, paths.speed

    def level(track: int, place: float) -> float:
        where = (place - first_place) / spacing
        k = min(max(int(where), 0), usual.shape[1] - 2)
        return float(usual[track, k] + (where - k) * (usual[track, k + 1] - usual[track, k]))

    for row in range(len(pairs)):
        point, other, j = points[pairs[row, 0]], pairs[row, 1], pairs[row, 2]
        first, last, track = paths.bounds[other], paths.bounds[other + 1] - 1, paths.track[other]
        now, here, j = time[point], position[point], min(j, last - 1)
        a, own = speed[point] - level(track, here), sums[blocks[pairs[row, 0]]]
        here += paths.ring * np.round((position[j] - here) / paths.ring) if paths.ring else 0
        for k in range(len(trials)):  # the crossing moves only a little from one slope to the next
            slope = trials[k]
            before = position[j] - here - slope * (time[j] - now)
            while before > 0 and j > first and time[j] > now - _LONGEST_LAG:
                j -= 1
                before = position[j] - here - slope * (time[j] - now)
            after = position[j + 1] - here - slope * (time[j + 1] - now)
            while after < 0 and j < last - 1 and time[j + 1] < now + _LONGEST_LAG:
                j, before = j + 1, after
                after = position[j + 1] - here - slope * (time[j + 1] - now)
            if before <= 0 <= after and before < after:
                part = before / (before - after)
                b = speed[j] + part * (speed[j + 1] - speed[j])
                if spacing < np.inf:
                    b -= level(track, position[j] + part * (position[j + 1] - position[j]))
                else:
                    b -= usual[track, 0]
                own[k, 0] += 1
                own[k, 1] += a
                own[k, 2] += b
                own[k, 3] += a * a
                own[k, 4] += b * b
                own[k, 5] += a * b
