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
    """From 0 on (m): with equal gaps, or closed up into a queue. They take the lanes in turn."""
    scenario.check_room()
    positions = np.empty(scenario.n_vehicles)
    for lane in range(min(scenario.lanes, scenario.n_vehicles)):
        positions[lane :: scenario.lanes] = _positions_in(lane, scenario)
    return positions


def _positions_in(lane: int, ring: Scenario) -> Floats:
    numbers = np.arange(lane, ring.n_vehicles, ring.lanes)
    extra = lengths_in(ring, numbers) - ring.vehicle_length
    room = ring.circumference - extra.sum()
    spacing = room / (ring.n_vehicles / ring.lanes)
    if room - (len(numbers) - 1) * spacing < ring.vehicle_length or spacing < ring.vehicle_length:
        spacing = room / len(numbers)  # the lanes hold unequal numbers, and these would overlap
    if ring.lineup == "queue":
        spacing = min(spacing, ring.vehicle_length + QUEUE_GAP)
    return np.asarray(numbers / ring.lanes * spacing + (np.cumsum(extra) - extra[0]))


def _layout(ring: Scenario) -> Hashable:
    """All that `starting_positions` depends on, beside what the runs of a batch share."""
    fleet = ring.fleet_name, ring.has_types and ring.seed_of_fleet
    return ring.n_vehicles, ring.circumference, ring.vehicle_length, ring.lineup, fleet


class RingBatch(RoadBatch[Scenario]):
    """Rings with the same number of vehicles. Each may have its own circumference."""

    @classmethod
    def is_plain_ring(cls, scenario: Scenario) -> bool:
        return cls is RingBatch and scenario.lanes == 1  # a user's subclass may add to a step

    def place(self, traffic: Traffic) -> None:
        traffic.position[:] = self.by_run(starting_positions, key=_layout)
