"""The rules of a road, written once for both engines.

The compiled engine hands a `RoadBatch` the vehicles of thousands of runs, and a Mesa model hands it
those of one. Arrays have a row per vehicle, from the rearmost on, and a column per run.
"""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from tadaki_abm.physics import following, measures
from tadaki_abm.scenario import RoadScenario
from tadaki_abm.scenario.fleet_values import FleetValues
from tadaki_abm.support.arrays import Counts, Floats, Numbers
from tadaki_abm.traffic.fleet import Fleet

S = TypeVar("S", bound=RoadScenario)


class Traffic(NamedTuple):
    """The vehicles of many runs, with a row per vehicle from the rearmost, and a column per run.

    A `RoadBatch` may change the state in place. The drivers' traits are read-only.
    """

    position: Floats
    """The position of the front bumper (m). On a ring it keeps growing lap after lap."""
    speed: Floats
    """The speed (m/s)."""
    accel: Floats
    """The acceleration (m/s²)."""
    last_action: Floats
    ideal_speed: Floats
    """The desired speed (m/s), which is a driver's own or the advised one. It is read-only."""
    speed_margin: Floats
    unsteadiness: Floats


class RoadBatch(Generic[S]):
    """The rules of a one-lane road, for many runs at once.

    A road must define `place`. It may extend the other methods, and then calls `super` first. In
    each step, an engine calls `look` and `care`, lets the drivers decide and move, and then calls
    `settle` and `record`. The argument `step` counts the steps of 1/3 s that are done.

    Attributes:
        numbers: The vehicles' numbers, from 0 to N − 1.
        circumference: Each run's circumference (m), if the road is a ring.
    """

    counts: Numbers = None
    """How many rows of each run are measured, if not all."""

    def __init__(self, scenarios: Sequence[S]) -> None:
        self.scenarios = scenarios
        """One for each run."""
        self.circumference = self.by_run(lambda scenario: scenario.ring_length or np.inf)
        self._is_ring = bool(scenarios[0].ring_length)
        self._fleet_values = FleetValues.of(scenarios)
        self.set_vehicles(scenarios[0].vehicle_numbers)

    @classmethod
    def is_plain_ring(cls) -> bool:
        """Whether it adds nothing to a step, so that the engine can take steps without Python."""
        return False

    def by_run(self, value_of: Callable[[S], Any], key: Callable[[S], Hashable] = id) -> Floats:
        """Return an array with `value_of(scenario)` for each run.

        If each value is itself an array, the result has a column for each run. Scenarios with the
        same `key` share a value, which is computed once.
        """
        keys = [key(scenario) for scenario in self.scenarios]
        distinct = dict(zip(keys, self.scenarios, strict=True))
        values = {each: value_of(scenario) for each, scenario in distinct.items()}
        return np.array([values[each] for each in keys], float).T.copy()

    def set_vehicles(self, numbers: Counts) -> None:
        """Hold the vehicles of these numbers from now on."""
        self.numbers, self._vehicle_counts = numbers, np.full(len(self.scenarios), len(numbers))
        self.lengths = self._fleet_values.lengths(
            self.scenarios[0].vehicle_length, numbers[:, None]
        )
        self.density: Floats = len(numbers) / self.circumference
        """Of each run (1/m). It is replaced whenever it changes, and never changed in place."""

    def update(self, scenario: S) -> None:
        """Put other parameters in force in a Mesa model."""
        self.scenarios = [scenario]

    def place(self, traffic: Traffic) -> None:
        """Set the starting positions, and any speeds. Overlapping or unordered cars are refused."""
        raise NotImplementedError("a RoadBatch needs a method place(self, traffic)")

    def look(self, traffic: Traffic, step: int, observations: Floats) -> None:
        """Fill in what each driver sees. Extend this to change what they see.

        `observations` unpacks into five arrays, in the order of an `Observation`.
        """
        state = traffic.position, traffic.speed, traffic.accel
        following.look_ahead(*state, self.circumference, self.lengths, observations)
        if not self._is_ring:
            following.clear_road_ahead(observations, self.vehicle_counts())

    def vehicle_counts(self) -> Counts:
        """How many vehicles each run has."""
        return self._vehicle_counts

    def care(self, traffic: Traffic) -> Floats | None:
        """Return each driver's factor on its usual distance, as in a bottleneck. None means 1."""
        return None

    def adapt_advice(self, kappa: Floats, step: int) -> Floats:
        """Each run's advised speed (m/s) after `step` steps. A NaN, for no advice, must stay."""
        return kappa

    def settle(self, traffic: Traffic, step: int, tally: Floats) -> None:
        """Correct positions and speeds after the move. The default separates overlapping cars.

        `tally` holds the running sums of the measures. Pass it on to `super`.
        """
        following.settle(traffic.position, traffic.speed, self.circumference, self.lengths, tally)
        if not self._is_ring and (gaps := len(self.numbers) - 1) > 0:
            self.density = gaps / (traffic.position[-1] - traffic.position[0])

    def record(self, traffic: Traffic, step: int) -> None:
        """Add the present state to the road's own sums. It is called from `warmup` on."""

    def measures(self, tally: Floats, traffic: Traffic, fleet: Fleet) -> dict[str, Floats]:
        """Return a dictionary of the measures so far, each with an entry per run."""
        return measures.standard(tally, traffic.ideal_speed)
