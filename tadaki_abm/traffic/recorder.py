"""Keeping the paths of a running model's vehicles."""

from collections import deque
from collections.abc import Sequence
from operator import attrgetter
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tadaki_abm.scenario import RoadScenario, Scenario
from tadaki_abm.scenario.fleet_table import LENGTH
from tadaki_abm.scenario.fleet_values import lengths_in
from tadaki_abm.support.errors import InputError
from tadaki_abm.trajectories.table import COLUMNS, MAX_ROWS

_STATE = attrgetter("number", "position", "speed", "accel")


def ring_of(scenario: RoadScenario) -> float | None:
    """The circumference (m), if the road is a ring."""
    return scenario.circumference if isinstance(scenario, Scenario) else None


class Recorder:
    """Collects states into the trajectory table: all of them, or only the last `keep`."""

    def __init__(
        self, circumference: float | None, keep: int | None = None,
        scenario: RoadScenario | None = None,
    ) -> None:  # fmt: skip
        """If the `scenario` has a table with the vehicles' lengths, they are a column too."""
        self.circumference, self.keep, self._scenario = circumference, keep, scenario
        self._states: deque[tuple[float, NDArray[np.float64]]] = deque(maxlen=keep)

    @classmethod
    def for_run(cls, scenario: RoadScenario) -> Self:
        """A recorder for a whole run, unless that would pass the limit on rows."""
        rows = scenario.usual_count * (scenario.n_steps + 1)
        if rows > MAX_ROWS:
            raise InputError(
                f"The trajectories of this run would fill {rows:,} rows, and the limit is "
                f"{MAX_ROWS:,}. Lower duration or {scenario.size_parameter}."
            )
        return cls(ring_of(scenario), scenario=scenario)

    def add(self, time: float, vehicles: Sequence[object]) -> None:
        """Keep the state of the vehicles at `time` (s)."""
        self.add_state(time, np.array([_STATE(vehicle) for vehicle in vehicles]).reshape(-1, 4))

    def add_state(self, time: float, state: NDArray[np.float64]) -> None:
        """The same from a row per vehicle: its number, position, speed and acceleration."""
        self._states.append((time, state))

    def table(self) -> pd.DataFrame:
        """The rows kept so far, with positions within one lap on a ring."""
        times, states = zip(*self._states, strict=True)
        number, position, speed, accel = np.concatenate(states).T
        time = np.repeat(times, [len(state) for state in states])
        position = position % self.circumference if self.circumference else position
        columns = time, number.astype(int), position, speed, accel
        table = pd.DataFrame(dict(zip(COLUMNS, columns, strict=True)))
        if self._scenario is not None and LENGTH in self._scenario.own_values:
            table["length"] = lengths_in(self._scenario, table["vehicle"])
        table.attrs["circumference"] = self.circumference
        return table
