"""Where the ring's vehicles start. Whom they follow is the same on every road."""

from collections.abc import Hashable

import numpy as np

from tadaki_abm.roads.ring.scenario import Scenario
from tadaki_abm.scenario.fleet_values import lengths_in
from tadaki_abm.support.arrays import Floats
from tadaki_abm.traffic.batch import RoadBatch, Traffic

QUEUE_GAP = 1.0
"""The gap (m) between vehicles that start in a queue."""


def starting_positions(scenario: Scenario) -> Floats:
    """From 0 on (m): with equal gaps, or closed up into a queue."""
    scenario.check_room()
    numbers = np.arange(scenario.n_vehicles)
    extra = lengths_in(scenario, numbers) - scenario.vehicle_length
    spacing = (scenario.circumference - extra.sum()) / scenario.n_vehicles
    if scenario.lineup == "queue":
        spacing = min(spacing, scenario.vehicle_length + QUEUE_GAP)
    return np.asarray(numbers * spacing + (np.cumsum(extra) - extra[0]))


def _layout(ring: Scenario) -> Hashable:
    """All that `starting_positions` depends on."""
    fleet = ring.fleet_name, ring.has_types and ring.seed_of_fleet
    return ring.n_vehicles, ring.circumference, ring.vehicle_length, ring.lineup, fleet


class RingBatch(RoadBatch[Scenario]):
    """Rings with the same number of vehicles. Each may have its own circumference."""

    @classmethod
    def is_plain_ring(cls) -> bool:
        return cls is RingBatch  # a user's subclass may add to a step

    def place(self, traffic: Traffic) -> None:
        traffic.position[:] = self.by_run(starting_positions, key=_layout)
