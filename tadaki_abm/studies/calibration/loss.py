"""The loss function of a fit. docs/guides/fitting.md has it as a formula."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tadaki_abm.studies.calibration.candidate import FitSpace
from tadaki_abm.studies.calibration.followers import mean_errors
from tadaki_abm.studies.calibration.free_runs import RecordedRing
from tadaki_abm.support.arrays import Floats
from tadaki_abm.trajectories.analysis.following import Pieces

PULL = 3.0
"""The standard deviation, in steps of an axis, of a belief that the starting values are right."""
LEAST_ERROR = 1e-4
"""m²: no fit of the gaps is taken to be better than a centimetre."""

_RING_WEIGHTS = np.array([120, 60, 10, 10, 10, 15])  # in the order of `STATISTICS`
_SCATTER_WEIGHT = 0.2  # where jams come and go
_RING_SECONDS, _RING_SEEDS = 48_000, (2, 6)  # of free runs in a generation, and for each point


class FitData(NamedTuple):
    """What drivers are fitted to, or judged by."""

    pieces: Pieces
    rings: Sequence[RecordedRing] = ()


def misfit(mean_square: Floats, of_rings: Sequence[Floats] = ()) -> Floats:
    """ln of the gaps' mean square error, plus the mean of each ring's `ring_misfit`."""
    return np.asarray(np.log(mean_square + LEAST_ERROR) + sum(of_rings) / max(len(of_rings), 1))


def ring_misfit(ring: RecordedRing, simulated: Floats) -> Floats:
    """The weighted squares of the errors in free runs, which are by seed and statistic.

    Drivers who are right only on average score worse. But where jams come and go, runs must
    differ, and to punish that in full would favour one mild wave throughout.
    """
    misses, weight = ring.misses(simulated), _SCATTER_WEIGHT if ring.is_intermittent else 1
    return np.asarray((misses.mean(axis=-2) ** 2 + weight * misses.var(axis=-2)) @ _RING_WEIGHTS)


@dataclass(frozen=True)
class Loss:
    """That of each of some points of a space."""

    space: FitSpace
    data: FitData
    offsets: Floats | None = None
    """From a point, with a row for each follower."""

    def __call__(self, points: Floats, seeds: Sequence[int]) -> Floats:
        (pieces, rings), space = self.data, self.space
        candidates = [space.candidate(point, self.offsets) for point in points]
        of_rings = [ring_misfit(ring, ring.free_runs(candidates, seeds)) for ring in rings]
        errors = misfit(mean_errors(candidates, pieces).mean(axis=0), of_rings)
        return np.asarray(pieces.size * errors + ((points / PULL) ** 2).sum(axis=1))

    def seeds(self, first: int, points: int) -> range:
        """As many as a generation of so many points can afford."""
        seconds = max(sum(ring.road["duration"] for ring in self.data.rings), 1) * points
        return range(first, first + int(np.clip(_RING_SECONDS // seconds, *_RING_SEEDS)))
