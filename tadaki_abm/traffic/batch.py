"""The rules of a road, written once for both engines.

The compiled engine hands a `RoadBatch` the vehicles of thousands of runs, and a Mesa model hands it
those of one. Arrays have a row per vehicle and a column per run. On one lane the rows run from the
rearmost vehicle on. On several, a vehicle keeps its row when it overtakes.
"""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, Generic, NamedTuple, TypeVar, cast

import numpy as np

from tadaki_abm.physics import measures
from tadaki_abm.physics.lane_following import Cars
from tadaki_abm.scenario import RoadScenario
from tadaki_abm.scenario.fleet_values import FleetValues
from tadaki_abm.scenario.lane_parameters import LaneParams
from tadaki_abm.support.arrays import Counts, Flags, Floats, Numbers
from tadaki_abm.traffic.fleet import Fleet
from tadaki_abm.traffic.lane_rules import lane_rule_of
from tadaki_abm.traffic.lanes import Lanes, OneLane, SeveralLanes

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
    """The rules of a road, for many runs at once.

    A road must define `place`. It may extend the other methods, and then calls `super` first. In
    each step, an engine calls `change_lanes`, `look` and `care`, lets the drivers decide and move,
    and then calls `settle` and `record`.

    The argument `step` counts the steps of 1/3 s that are done.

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
        self.lanes: Lanes = OneLane(self.circumference)
        if scenarios[0].has_lane_changes:
            self.lanes = SeveralLanes(scenarios, self.circumference)
        self.set_vehicles(scenarios[0].vehicle_numbers)

    @classmethod
    def is_plain_ring(cls, scenario: S) -> bool:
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

    def set_vehicles(self, numbers: Counts, lanes: Counts | None = None) -> None:
        """Hold the vehicles of these numbers from now on: in these lanes, or in each in turn."""
        lane_count = self.scenarios[0].lane_count
        if isinstance(self.lanes, SeveralLanes):
            self.lanes.assign(numbers % lane_count if lanes is None else lanes)
        self.numbers, self._vehicle_counts = numbers, np.full(len(self.scenarios), len(numbers))
        self.lengths = self._fleet_values.lengths(
            self.scenarios[0].vehicle_length, numbers[:, None]
        )
        self.density: Floats = len(numbers) / lane_count / self.circumference
        """Per lane, in each run (1/m). It is replaced when it changes, never changed in place."""

    def check_update(self, scenario: S) -> None:
        """Refuse parameters that `update` could not put in force, before anything has changed."""
        if isinstance(self.lanes, SeveralLanes):
            lane_rule_of(cast(LaneParams, scenario).lane_rule)

    def update(self, scenario: S) -> None:
        """Put other parameters in force in a Mesa model."""
        if isinstance(self.lanes, SeveralLanes):
            self.lanes.take_parameters([scenario])
        self.scenarios = [scenario]

    def place(self, traffic: Traffic) -> None:
        """Set the starting positions, and any speeds. Overlapping or unordered cars are refused."""
        raise NotImplementedError("a RoadBatch needs a method place(self, traffic)")

    def change_lanes(self, traffic: Traffic, is_cav: Flags, step: int) -> None:
        """Let drivers change lanes, if there are several."""
        if isinstance(self.lanes, SeveralLanes):
            who = self.numbers_by_run(), traffic.ideal_speed, is_cav
            self.lanes.change(self.cars(traffic), self.vehicle_counts(), *who, step)

    def look(self, traffic: Traffic, step: int, observations: Floats) -> None:
        """Fill in what each driver sees. Extend this to change what they see.

        `observations` unpacks into five arrays, in the order of an `Observation`.
        """
        self.lanes.look(self.cars(traffic), self.vehicle_counts(), observations)

    def cars(self, traffic: Traffic) -> Cars:
        """The vehicles' state, with their lengths."""
        return Cars(traffic.position, traffic.speed, traffic.accel, self.lengths)

    def numbers_by_run(self) -> Counts:
        """The vehicles' numbers, with a column per run."""
        return np.broadcast_to(self.numbers[:, None], (len(self.numbers), len(self.scenarios)))

    def lanes_of(self, rows: int) -> Counts | None:
        """The lanes of the vehicles in the first rows, or None on a road with no lane changes."""
        return self.lanes.lane[:rows].copy() if isinstance(self.lanes, SeveralLanes) else None

    def vehicle_counts(self) -> Counts:
        """How many vehicles each run has."""
        return self._vehicle_counts

    def care(self, traffic: Traffic) -> Floats | None:
        """Return each driver's factor on its usual distance, as in a bottleneck. None means 1."""
        return None

    def adapt_advice(self, kappa: Floats, step: int) -> Floats:
        """Each run's advised speed (m/s) after `step` steps. A NaN, for no advice, must stay."""
        return kappa

    def advice_by_lane(self, kappa: Floats, lane: Numbers, rows: int) -> Floats:
        """That speed for vehicles in these lanes, or with None for those in the first `rows`."""
        return kappa

    def settle(self, traffic: Traffic, step: int, tally: Floats) -> None:
        """Correct positions and speeds after the move. The default separates overlapping cars.

        `tally` holds the running sums of the measures. Pass it on to `super`.
        """
        self.lanes.settle(self.cars(traffic), self.vehicle_counts(), tally)
        if not self._is_ring and (gaps := len(self.numbers) - 1) > 0:
            self.density = gaps / (traffic.position[-1] - traffic.position[0])

    def record(self, traffic: Traffic, step: int) -> None:
        """Add the present state to the road's own sums. It is called from `warmup` on."""
        if isinstance(self.lanes, SeveralLanes):
            self.lanes.record(self.vehicle_counts())

    def measures(self, tally: Floats, traffic: Traffic, fleet: Fleet) -> dict[str, Floats]:
        """Return a dictionary of the measures so far, each with an entry per run."""
        found = measures.standard(tally, traffic.ideal_speed)
        return found | {"flow": found["flow"] * self.scenarios[0].lane_count}
