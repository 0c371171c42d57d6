"""The platoon: where its cars start, how its leader moves, and how far each car's speed falls.

Arrays have a row per vehicle, from the last follower to the leader, and a column per run.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tadaki_abm.physics.arithmetic import larger
from tadaki_abm.physics.measures import PLATOON_MEASURES, common
from tadaki_abm.scenario import PlatoonScenario
from tadaki_abm.scenario.fleet_values import lengths_in
from tadaki_abm.support.arrays import Floats, Numbers
from tadaki_abm.support.clock import DT
from tadaki_abm.support.compiler import kernel

START_GAP, START_HEADWAY = 2.0, 1.5
"""Followers start at the leader's speed, with gaps of 2 m + 1.5 s × that speed."""
LEAST_FALL = 0.01
"""A leader whose speed falls by less (m/s) gives nothing to amplify."""

_PEAK, _FALL, _SUM, _SQUARES, _FIRST_SPEED, _FIRST_PLACE, _LAST_PLACE = range(7)


def starting_state(scenario: PlatoonScenario) -> tuple[Floats, float]:
    """The positions (m) from 0 on, and the speed (m/s) that all have."""
    speed = float(scenario.lead.speeds[0])
    spacing = scenario.vehicle_length + START_GAP + START_HEADWAY * max(speed, 0.0)
    rows = np.arange(scenario.n_vehicles + 1)
    extra = lengths_in(scenario, rows[::-1]) - scenario.vehicle_length
    return rows * spacing + (np.cumsum(extra) - extra[0]), speed


def leader_motion(speeds: Floats, step: int) -> tuple[Numbers, Numbers]:
    """The speed (m/s) and acceleration (m/s²) of a leader, `step` steps into its `speeds`."""
    now, soon = (speeds[min(max(k, 0), len(speeds) - 1)] for k in (step, step + 1))
    return now, (soon - now) / DT


def platoon_density(first: Numbers, last: Numbers, followers: int) -> Numbers:
    """Vehicles per metre, from the positions of the leader and of the last follower."""
    return followers / (first - last)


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

    def measures(self, tally: Floats) -> Floats:
        """A row per run, in the order of `PLATOON_MEASURES`."""
        falls, spreads = self.falls, self.spreads
        is_disturbed = falls[-1] >= LEAST_FALL
        columns = common(tally) | {
            "amplification": falls[0] / np.where(is_disturbed, falls[-1], np.nan),
            "spread_ratio": spreads[0] / np.where(is_disturbed, spreads[-1], np.nan),
            "leader_fall": falls[-1],
            "lost_ground": self.lost_ground[0],
            "unrest": self.unrest,
        }
        return np.column_stack([columns[name] for name in PLATOON_MEASURES])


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
