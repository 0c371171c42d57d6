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
    """The state and the traits of every vehicle in every run, in SI units.

    A `RoadBatch` may change the state, which is the first four arrays, and can only read the rest.
    """

    position: Floats
    """Of the front bumper. On a ring it keeps growing lap after lap."""
    speed: Floats
    accel: Floats
    last_action: Floats
    ideal_speed: Floats
    """The desired speed: a driver's own v*, or what the advice makes of it."""
    speed_margin: Floats
    unsteadiness: Floats


class RoadBatch(Generic[S]):
    """One lane, closed or straight. A road must define `place`, and may extend the other methods.

    In each step, an engine calls `look` and `care`, lets the drivers decide and move, and then
    calls `settle` and `record`.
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
        """A number of each run's scenario. An array of each gives a column for each run.

        Scenarios with the same `key` share a value, which is computed once.
        """
        keys = [key(scenario) for scenario in self.scenarios]
        distinct = dict(zip(keys, self.scenarios, strict=True))
        values = {each: value_of(scenario) for each, scenario in distinct.items()}
        return np.array([values[each] for each in keys], float).T.copy()

    def set_vehicles(self, numbers: Counts) -> None:
        """Hold the vehicles of these numbers from now on."""
        self.numbers = numbers
        self.lengths = self._fleet_values.lengths(
            self.scenarios[0].vehicle_length, numbers[:, None]
        )
        self.density: Floats = len(numbers) / self.circumference
        """Of each run (1/m). It is replaced whenever it changes, and never changed in place."""

    def update(self, scenario: S) -> None:
        """Put other parameters in force in a Mesa model."""
        self.scenarios = [scenario]

    def place(self, traffic: Traffic) -> None:
        """Put the vehicles, which stand at 0, where they start."""
        raise NotImplementedError("a RoadBatch needs a method place(self, traffic)")

    def look(self, traffic: Traffic, step: int, observations: Floats) -> None:
        """Fill in what each driver sees after `step` steps.

        The five layers are the gap, her speed and acceleration, and those of her leader.
        """
        state = traffic.position, traffic.speed, traffic.accel
        following.look_ahead(*state, self.circumference, self.lengths, observations)
        if not self._is_ring:
            following.clear_road_ahead(observations, self.vehicle_counts())

    def vehicle_counts(self) -> Counts:
        """How many vehicles each run has."""
        return np.full(len(self.scenarios), len(self.numbers))

    def care(self, traffic: Traffic) -> Floats | None:
        """Each driver's factor on her usual distance: above 1 in a bottleneck. None means all 1."""
        return None

    def adapt_advice(self, kappa: Floats, step: int) -> Floats:
        """Each run's advised speed (m/s) after `step` steps. A NaN, for no advice, must stay."""
        return kappa

    def settle(self, traffic: Traffic, step: int, tally: Floats) -> None:
        """End a step: part any vehicles that overlap, and tally contacts and the smallest gap."""
        following.settle(traffic.position, traffic.speed, self.circumference, self.lengths, tally)
        if not self._is_ring and (gaps := len(self.numbers) - 1) > 0:
            self.density = gaps / (traffic.position[-1] - traffic.position[0])

    def record(self, traffic: Traffic, step: int) -> None:
        """Take a state from `warmup` on into the road's own measures."""

    def measures(self, tally: Floats, traffic: Traffic, fleet: Fleet) -> dict[str, Floats]:
        """Each measure up to now, with an entry per run."""
        return measures.standard(tally, traffic.ideal_speed)
