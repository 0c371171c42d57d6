"""How far each car's speed falls, and how much it varies, on the way down a platoon.

Arrays have a row per vehicle, from the last follower to the leader, and a column per run.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tadaki_abm.roads.platoon.leader import LEAST_FALL
from tadaki_abm.support.arrays import Floats
from tadaki_abm.support.compiler import kernel
from tadaki_abm.support.primitives import larger

BLURRED = 0.1
"""The share of the leader's fall from which unrest blurs the amplification."""

_PEAK, _FALL, _SUM, _SQUARES, _FIRST_SPEED, _FIRST_PLACE, _LAST_PLACE = range(7)


class SpeedVariation:
    """How each car's speed has varied since the measuring began."""

    def __init__(self, vehicles: int, runs: int) -> None:
        self._sums, self.states = np.zeros((7, vehicles, runs)), 0

    def add(self, position: Floats, speed: Floats) -> None:
        """Take in a state."""
        if not self.states:
            self._sums[[_PEAK, _FIRST_SPEED, _FIRST_PLACE]] = speed, speed, position
        _add(self._sums, position, speed)
        self.states += 1

    @property
    def falls(self) -> Floats:
        """The deepest drop of each speed below its highest value until then (m/s)."""
        return np.asarray(self._sums[_FALL])

    @property
    def spreads(self) -> Floats:
        """The standard deviation of each speed (m/s)."""
        mean, squares = self._sums[[_SUM, _SQUARES]] / max(self.states, 1)
        return np.asarray(np.sqrt(np.maximum(squares - mean * mean, 0)))

    @property
    def lost_ground(self) -> Floats:
        """How much less far than the leader each has driven (m)."""
        driven = self._sums[_LAST_PLACE] - self._sums[_FIRST_PLACE]
        return np.asarray(driven[-1] - driven)

    @property
    def unrest(self) -> Floats:
        """By run, the greatest difference from the leader's speed in the first state (m/s)."""
        first = self._sums[_FIRST_SPEED]
        return np.asarray(np.abs(first - first[-1]).max(axis=0))

    def table(self, obeys: NDArray[np.bool_]) -> pd.DataFrame:
        """A row per vehicle of the first run, from the leader back. `obeys` is the fleet's."""
        own = {"fall": self.falls, "speed_std": self.spreads, "lost_ground": self.lost_ground}
        columns = {name: values[::-1, 0] for name, values in own.items()}
        return pd.DataFrame({"vehicle": range(len(obeys)), **columns, "controlled": obeys[::-1]})

    @property
    def has_leader_slowed(self) -> bool:
        """Whether there is anything to amplify in the first run."""
        return bool(self.falls[-1, 0] >= LEAST_FALL)

    @property
    def is_blurred(self) -> bool:
        """Whether the followers of the first run had not settled when its leader slowed."""
        return self.has_leader_slowed and bool(self.unrest[0] > BLURRED * self.falls[-1, 0])

    def has_grown_since(self, falls: Floats) -> bool:
        """Whether any car's fall is clearly deeper than in these earlier `falls`."""
        return bool((self.falls - falls).max() >= LEAST_FALL)

    def measures(self) -> dict[str, Floats]:
        """The platoon's own, each with an entry per run."""
        falls, spreads = self.falls, self.spreads
        is_disturbed = falls[-1] >= LEAST_FALL
        return {
            "amplification": falls[0] / np.where(is_disturbed, falls[-1], np.nan),
            "spread_ratio": spreads[0] / np.where(is_disturbed, spreads[-1], np.nan),
            "leader_fall": falls[-1],
            "lost_ground": self.lost_ground[0],
            "unrest": self.unrest,
        }


@kernel
def _add(sums: Floats, position: Floats, speed: Floats) -> None:
    for i in range(len(speed)):
        for run in range(speed.shape[1]):
            peak = sums[_PEAK, i, run] = larger(speed[i, run], sums[_PEAK, i, run])
            sums[_FALL, i, run] = larger(peak - speed[i, run], sums[_FALL, i, run])
            change = speed[i, run] - sums[_FIRST_SPEED, i, run]  # small, so its square is exact
            sums[_SUM, i, run] += change
            sums[_SQUARES, i, run] += change * change
            sums[_LAST_PLACE, i, run] = position[i, run]
