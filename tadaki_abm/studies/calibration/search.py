"""The search for the drivers that explain a recording best, a generation at a time."""

from collections.abc import Generator, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from tadaki_abm.studies.calibration.candidate import Candidate, FitSpace
from tadaki_abm.studies.calibration.followers import mean_errors
from tadaki_abm.studies.calibration.loss import Loss, misfit
from tadaki_abm.studies.search_axis import optimiser_for
from tadaki_abm.support.arrays import Floats
from tadaki_abm.trajectories.analysis.following import Pieces

Result = TypeVar("Result")
Work = Generator[int, None, Result]
"""Yields how many generations it has just done or found needless, so that it can be stopped."""

OWN_PULL = 1.0
"""The standard deviation, in steps of an axis, of a belief that a driver is like the others."""
FINAL_SEEDS = 24
"""Of the free runs by which the last few candidates are told apart."""

_POPULATION = 16  # candidates in a generation
_SIGMAS = 0.5, 1.0, 2.0  # steps of an axis: how widely each search begins
_FINALISTS = 4
_SETTLED = 0.003  # steps of an axis
_GRID = np.linspace(-8, 8, 33)  # steps of an axis: a fifth to five times a desired speed


class Ends(NamedTuple):
    """Where searches came to, from the best on."""

    points: Floats
    excess: Floats
    """By how much the loss of each is above the least."""


def fit_for_all(loss: Loss, generations: int, seed: int) -> Work[Ends]:
    """Several searches from the defaults side by side, since the loss has several valleys."""
    return _search(loss, np.zeros(len(loss.space.axes)), _SIGMAS, generations, seed)


def refine(loss: Loss, first: Floats, generations: int, seed: int) -> Work[Floats]:
    """One search, from a point in the right valley."""
    ends = yield from _search(loss, first, _SIGMAS[:1], generations, seed)
    return np.asarray(ends.points[0])


def fit_one(loss: Loss) -> Floats:
    """The best point of a single axis, by a coarse grid and a fine one. It makes no free runs."""
    (axis,), best = loss.space.axes.values(), np.zeros(1)
    for grid in (_GRID, _GRID / 16):
        points = np.clip(best + grid[:, None], *axis.bounds)
        best = points[loss(points, ()).argmin()]
    return np.asarray(best)


def _search(
    loss: Loss, first: Floats, sigmas: Sequence[float], generations: int, seed: int
) -> Work[Ends]:
    axes = loss.space.axes.values()
    searches = [
        optimiser_for(axes, first, sigma, len(_SIGMAS) * seed + k, _POPULATION)
        for k, sigma in enumerate(sigmas)
    ]
    centres, going, seeds = [[first] * len(searches)], searches, range(seed, seed)
    for generation in range(generations):
        asked = np.array([[search.ask() for _ in range(_POPULATION)] for search in going])
        # Every generation has seeds of its own, so that the search cannot learn their noise.
        seeds = loss.seeds(seeds.stop, len(sigmas) * _POPULATION)
        costs = loss(np.concatenate(asked), seeds).reshape(len(going), -1).tolist()
        for search, points, own in zip(going, asked, costs, strict=True):
            search.tell(list(zip(points, own, strict=True)))
        centres.append([search.mean.copy() for search in searches])
        spreads = zip(going, asked.std(axis=1).max(axis=1), strict=True)
        going = [each for each, spread in spreads if spread > _SETTLED and not each.should_stop()]
        yield 1 if going else generations - generation
        if not going:
            break
    late = np.array(centres[-_FINALISTS:])  # noise keeps a centre from coming to rest
    finalists = np.vstack([first, late.mean(axis=0), *late])
    final = loss(finalists, range(seeds.stop, seeds.stop + FINAL_SEEDS))
    return Ends(finalists[final.argsort()], np.sort(final) - final.min())


def fit_each(
    space: FitSpace, pieces: Pieces, followers: int, generations: int, seed: int
) -> Work[Floats]:
    """Each follower's offsets from the start, a fit for all. Their searches run side by side."""
    point = np.zeros(len(space.axes))
    own, counts = space.is_personal, np.bincount(pieces.follower, minlength=followers)
    axes = [axis for axis, is_own in zip(space.axes.values(), own, strict=True) if is_own]
    searches = {
        who: optimiser_for(axes, point[own], _SIGMAS[0], seed + who, _POPULATION)
        for who in np.flatnonzero(counts).tolist()
    }

    def costs(offsets: Floats) -> Floats:
        """By follower and candidate, from `offsets` by candidate, follower and axis."""
        candidates: list[Candidate] = [space.candidate(point, each) for each in offsets]
        sums = np.zeros((followers, len(candidates)))
        np.add.at(sums, pieces.follower, mean_errors(candidates, pieces))
        errors = counts[:, None] * misfit(sums / np.maximum(counts, 1)[:, None])
        return np.asarray(errors + ((offsets / OWN_PULL) ** 2).sum(axis=2).T)

    offsets = np.zeros((_POPULATION, followers, len(own)))
    for _ in range(generations):
        asked = {who: [each.ask() for _ in range(_POPULATION)] for who, each in searches.items()}
        for who, points in asked.items():
            offsets[:, who, own] = points
        found = costs(offsets)
        for who, points in asked.items():
            searches[who].tell(list(zip(points, found[who].tolist(), strict=True)))
        yield 1
    offsets[0] = 0  # nobody is left worse off than with the fit for all
    for who, search in searches.items():
        offsets[1, who, own] = search.mean
    return np.asarray(offsets[costs(offsets).argmin(axis=1), np.arange(followers)])
