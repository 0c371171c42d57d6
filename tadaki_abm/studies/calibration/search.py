"""The search for the drivers that explain a recording best, a generation at a time."""

from collections.abc import Generator, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from tadaki_abm.studies.calibration.candidate import Candidate, FitSpace
from tadaki_abm.studies.calibration.followers import mean_errors
from tadaki_abm.studies.calibration.free_runs import RecordedRing
from tadaki_abm.studies.search_axis import optimiser_for
from tadaki_abm.support.arrays import Floats
from tadaki_abm.trajectories.analysis.following import Pieces

Result = TypeVar("Result")
Work = Generator[int, None, Result]
"""Yields how many generations it has just done or found needless, so that it can be stopped."""

PULL = 3.0
"""The standard deviation, in steps of an axis, of a belief that the starting values are right."""
OWN_PULL = 1.0
"""The same for the belief that a driver is like the others."""
LEAST_ERROR = 1e-4
"""m²: no fit of the gaps is taken to be better than a centimetre."""

_RING_WEIGHTS = 30 * np.array([4, 1, 1])  # 1.5% of V̄ or 3% of R̄ weigh as 1.3% of the gaps' error
_RING_SECONDS, _RING_SEEDS = 3000, (2, 6)  # of free runs in a generation, and in so many
_POPULATION = 16  # candidates in a generation
_SIGMAS = 0.5, 1.0, 2.0  # steps of an axis: how widely each search begins
_FINALISTS, _FINAL_SEEDS = 4, 24
_SETTLED = 0.003  # steps of an axis


class FitData(NamedTuple):
    """What drivers are fitted to, or judged by."""

    pieces: Pieces
    rings: Sequence[RecordedRing] = ()


class Ends(NamedTuple):
    """Where searches came to, from the best on."""

    points: Floats
    excess: Floats
    """By how much the cost of each is above the least."""


def misfit(mean_square: Floats, misses: Sequence[Floats] = ()) -> Floats:
    """ln of the gaps' mean square error, plus the weighted squares of each ring's `misses`.

    Each free run counts by itself, so drivers who are right only on average score worse.
    """
    of_rings = [(each**2 @ _RING_WEIGHTS).mean(axis=-1) for each in misses]
    return np.asarray(np.log(mean_square + LEAST_ERROR) + sum(of_rings) / max(len(of_rings), 1))


def fit_for_all(
    space: FitSpace, fit_data: FitData, generations: int, seed: int, offsets: Floats | None = None
) -> Work[Ends]:
    """Several searches side by side, since the cost has several valleys.

    If each follower has `offsets` from the point, the valley is known, and one search does.
    """
    pieces, rings = fit_data
    first, sigmas = np.zeros(len(space.axes)), _SIGMAS if offsets is None else _SIGMAS[:1]
    seconds = max(sum(ring.seconds for ring in rings), 1) * len(sigmas)
    count = int(np.clip(_RING_SECONDS // seconds, *_RING_SEEDS))

    def cost(points: Floats, seeds: Sequence[int]) -> Floats:
        candidates = [space.candidate(point, offsets) for point in points]
        misses = [ring.misses(ring.free_runs(candidates, seeds)) for ring in rings]
        errors = misfit(mean_errors(candidates, pieces).mean(axis=0), misses)
        return np.asarray(pieces.size * errors + ((points / PULL) ** 2).sum(axis=1))

    searches = [
        optimiser_for(space.axes.values(), first, sigma, len(_SIGMAS) * seed + k, _POPULATION)
        for k, sigma in enumerate(sigmas)
    ]
    centres, going = [[first] * len(searches)], searches
    for generation in range(generations):
        asked = np.array([[search.ask() for _ in range(_POPULATION)] for search in going])
        # Every generation has seeds of its own, so that the search cannot learn their noise.
        seeds = range(seed + generation * count, seed + (generation + 1) * count)
        costs = cost(np.concatenate(asked), seeds).reshape(len(going), -1).tolist()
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
    last_seed = seed + generations * count
    final = cost(finalists, range(last_seed, last_seed + _FINAL_SEEDS))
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
