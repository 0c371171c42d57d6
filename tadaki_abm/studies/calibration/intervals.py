"""How sure a fit is: of its errors, and of each parameter."""

from collections.abc import Callable, Iterator
from math import inf
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from tadaki_abm.studies.calibration.candidate import Candidate, FitSpace
from tadaki_abm.studies.calibration.followers import errors_of, mean_errors
from tadaki_abm.studies.calibration.loss import LEAST_ERROR, PULL, FitData
from tadaki_abm.studies.calibration.search import Ends, Work
from tadaki_abm.studies.scenario_runner import Interval
from tadaki_abm.studies.search_axis import Axis
from tadaki_abm.support.arrays import Floats
from tadaki_abm.trajectories.analysis.following import Pieces
from tadaki_abm.trajectories.table import Indices

WIDEST = 3.0
"""A parameter is open if the ends of its interval differ by more than this factor."""

_NUDGE = 0.35  # steps of an axis: wide enough to bridge the corners of a decision
_RUNGS = np.array([0.7, 1.4, 2.8, 5.6])  # steps of an axis; the last is past `WIDEST` on any
_BEYOND = np.array([1.3, 1.8, 2.6, 4])  # times the first answer
_FIXES, _LONGEST_MEND = 7, 2.0  # how many, and in steps of an axis
_MOST_PIECES, _EVERY = 1000, 5  # that stand for all; and the steps that do
_SEEDS, _LEAST_SCATTER = 8, 0.03  # of free runs; and a share of a statistic
_MANY = 5  # followers


class ParameterRange(NamedTuple):
    """The values of a parameter that explain a recording about as well as the best."""

    interval: Interval
    is_open: bool

    def with_value(self, value: float) -> "ParameterRange":
        """Widened to another value that does."""
        return self._replace(interval=(min(self.interval[0], value), max(self.interval[1], value)))


def interval_of_mean(values: Floats, followers: Indices) -> Interval | None:
    """At 95%, for a value from each piece. A follower's pieces count as one, if there are many."""
    groups = np.unique(followers, return_inverse=True)[1]
    groups = groups if groups.max() + 1 >= _MANY else np.arange(len(values))
    sums = np.bincount(groups, values - values.mean())
    if len(sums) < 2:
        return None
    error = np.sqrt((sums**2).sum() * len(sums) / (len(sums) - 1)) / len(values)
    half = stdtrit(len(sums) - 1, 0.975) * error
    return float(values.mean() - half), float(values.mean() + half)


def ranges_at(
    space: FitSpace, ends: Ends, fit_data: FitData, seed: int
) -> Work[dict[str, ParameterRange]]:
    """How far each parameter can move, with the others making up for it, before the data notice.

    The slopes at the fit give a first answer. Trials further out then widen it, since a parameter
    may stop mattering on one side, as a desired speed does that nobody reaches. So does any other
    search that ended about as well.
    """
    (pieces, rings), point = fit_data, ends.points[0]
    best, seeds = space.candidate(point), range(seed, seed + _SEEDS)
    mean_square = mean_errors([best], pieces).mean() + LEAST_ERROR
    count = _independent(best, pieces)
    sample = pieces.some(slice(None, None, -(-pieces.size // _MOST_PIECES)))
    # The recording is one run, so it tells a statistic no better than runs agree on it.
    scatters = [
        np.maximum(ring.misses(ring.free_runs([best], seeds)[0]).std(axis=0), _LEAST_SCATTER)
        for ring in rings
    ]

    def predictions(points: Floats) -> Floats:
        """A column for each point, scaled so that a distance of 1 is a standard error."""
        candidates = [space.candidate(each) for each in points]
        gaps = errors_of(candidates, sample)[_EVERY - 1 :: _EVERY].reshape(-1, len(points))
        rows = [gaps * np.sqrt(count / (mean_square * len(gaps))), points.T / PULL]
        for ring, scatter in zip(rings, scatters, strict=True):
            rows.append((ring.misses(ring.free_runs(candidates, seeds)).mean(axis=1) / scatter).T)
        return np.concatenate(rows)

    bounds, along = np.array([axis.bounds for axis in space.axes.values()]).T, np.eye(len(point))
    here = predictions(point[None])

    def distances(points: Floats) -> Floats:
        return np.asarray(predictions(points) - here)

    below, above = (np.clip(point + side * _NUDGE * along, *bounds) for side in (-1, 1))
    slopes = (predictions(above) - predictions(below)) / np.diag(above - below)
    covariance, limit = np.linalg.inv(slopes.T @ slopes), _limit(count)
    ranges, rivals = {}, ends.points[ends.excess < allowance_at(best, pieces)]
    for k, (name, axis) in enumerate(space.axes.items()):
        yield 1
        half = limit * np.sqrt(covariance[k, k]) * (axis.declared.type is float)
        reached = [point[k] - half, point[k] + half, *rivals[:, k]]
        if not _range(axis, reached).is_open:
            alone = np.outer([*-_RUNGS, *_RUNGS], along[k])
            helped = np.outer([*-_BEYOND, *_BEYOND], half * covariance[k] / covariance[k, k])
            correction = np.linalg.pinv(np.delete(slopes, k, axis=1))
            trials = point + np.vstack([alone, helped])
            for tried, off in _corrected(
                trials, np.insert(correction, k, 0, axis=0), distances, bounds
            ):
                reached += tried[(off**2).sum(axis=0) < limit**2, k].tolist()
        ranges[name] = _range(axis, reached)
    return ranges


def _corrected(
    trials: Floats, correction: Floats, distances: Callable[[Floats], Floats], bounds: Floats
) -> Iterator[tuple[Floats, Floats]]:
    """The trials with their distances, as they move by `correction` toward the floor of the valley.

    The valley bends, so each trial corrects its slopes as it goes, by Broyden's method.
    """
    inverse = np.tile(np.eye(trials.shape[1]), (len(trials), 1, 1))
    trials, before = np.clip(trials, *bounds), None
    for _ in range(_FIXES):
        yield trials, (off := distances(trials))
        now = np.stack([trials, (correction @ off).T])[..., None]
        if before is not None:
            moved, changed = now - before
            row = moved.swapaxes(1, 2) @ inverse
            overlap = row @ changed
            inverse += (
                (moved - inverse @ changed) @ row / np.where(abs(overlap) > 1e-9, overlap, inf)
            )
        step, before = (inverse @ now[1])[..., 0], now
        step /= np.maximum(abs(step).max(axis=1, keepdims=True) / _LONGEST_MEND, 1)
        trials = np.clip(trials - step, *bounds)


def open_by_follower(
    space: FitSpace, point: Floats, offsets: Floats, pieces: Pieces
) -> list[list[str]]:
    """The parameters that each follower's own pieces leave open, by the slopes alone."""
    own = np.flatnonzero(space.is_personal)
    nudges = _NUDGE * np.eye(len(point))[own, None]
    candidates = [space.candidate(point, each) for each in (offsets, *(offsets + nudges))]
    names, axes, found = list(space.axes), list(space.axes.values()), []
    for some in np.array_split(np.arange(len(offsets)), -(-pieces.size // _MOST_PIECES)):
        theirs = pieces.some(np.isin(pieces.follower, some))
        errors = errors_of(candidates, theirs) if theirs.size else np.empty((1, 0, len(own) + 1))
        for who in some:
            hers = errors[:, theirs.follower == who].reshape(-1, len(candidates))
            slopes, count = (hers[:, 1:] - hers[:, :1]) / _NUDGE, len(hers) / len(errors)
            squares = (hers[:, 0] ** 2).sum() + LEAST_ERROR * max(len(hers), 1)
            known = count * slopes.T @ slopes / squares + np.eye(len(own)) / PULL**2
            halves = 2 * np.sqrt(np.diag(np.linalg.inv(known)))
            centres = (point + offsets[who])[own]
            found.append([
                names[k] for k, x, half in zip(own, centres, halves, strict=True)
                if _range(axes[k], [x - half, x + half]).is_open
            ])  # fmt: skip
    return found


def allowance_at(best: Candidate, pieces: Pieces) -> float:
    """By how much a loss may exceed that of the best drivers, and not be worse at 95%."""
    count = _independent(best, pieces)
    return _limit(count) ** 2 * pieces.size / count


def _limit(count: float) -> float:
    """In standard errors, by Student's t."""
    return float(stdtrit(max(count - 1, 1), 0.975))


def _independent(best: Candidate, pieces: Pieces) -> float:
    """How many observations the pieces are worth: one each, or less if a follower's err alike."""
    errors = mean_errors([best], pieces, power=1)[:, 0]
    together = (np.bincount(pieces.follower, errors) ** 2).sum()
    return len(errors) / max(float(together / ((errors**2).sum() + LEAST_ERROR)), 1)


def _range(axis: Axis, coordinates: list[float]) -> ParameterRange:
    (least, most), low, high = axis.ends, axis.value(min(coordinates)), axis.value(max(coordinates))
    is_wide = high > WIDEST * low if axis.is_logarithmic else high - low > (most - least) / 2
    # What presses against a limit would go further if it could.
    is_pressed = axis.declared.type is float and (low <= least or high >= most)
    return ParameterRange((low, high), bool(is_wide or is_pressed))
