"""Parameters that the data leave unidentified go back to their defaults, as far as they can."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tadaki_abm.studies.calibration.loss import Loss
from tadaki_abm.studies.calibration.search import FINAL_SEEDS, Work, refine
from tadaki_abm.support.arrays import Flags, Floats

_NEAR = np.array([0.5, 0.2, 0.05, 0])  # steps of an axis, within which a value becomes the default


@dataclass(frozen=True, kw_only=True)
class _Distance(Loss):
    """How far the open axes are from their defaults, among points that are about as good."""

    best: Floats
    is_open: Flags
    allowance: float

    def __call__(self, points: Floats, seeds: Sequence[int]) -> Floats:
        distance = (np.abs(points) / np.maximum(np.abs(self.best), 1))[:, self.is_open].mean(axis=1)
        # The distance starts at 1 or less, so no excess beyond the allowance can pay.
        return np.asarray(distance + np.maximum(self.excess(points, seeds), 0) ** 4)

    def excess(self, points: Floats, seeds: Sequence[int]) -> Floats:
        """Of the loss over that of the best point, as a share of the allowance."""
        losses = super().__call__(np.vstack([self.best, points]), seeds)
        return np.asarray((losses[1:] - losses[0]) / self.allowance)


def toward_defaults(
    loss: Loss, best: Floats, is_open: Flags, allowance: float, generations: int, seed: int
) -> Work[Floats]:
    """A point whose loss is at most `allowance` above the best, and whose open axes are nearer 0.

    A second search moves those axes, and the others to make up for it.
    """
    if not is_open.any():
        yield generations
        return best
    distance = _Distance(loss.space, loss.data, best=best, is_open=is_open, allowance=allowance)
    point = yield from refine(distance, best, generations, seed)
    trials = np.where(is_open & (np.abs(point) < _NEAR[:, None]), 0.0, point)
    is_allowed = distance.excess(trials, range(seed - FINAL_SEEDS, seed)) <= 1
    return np.asarray(trials[is_allowed.argmax()]) if is_allowed.any() else best
