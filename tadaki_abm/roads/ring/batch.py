"""The roads of the compiled engine. A road says where vehicles start and whom each one follows."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from tadaki_abm.engine.kernels import Traffic, look_round_ring
from tadaki_abm.physics.following import settle, starting_positions
from tadaki_abm.scenario import Scenario
from tadaki_abm.scenario.fleet_values import FleetValues
from tadaki_abm.support.arrays import Floats


class Course(Protocol):
    """What an `Ensemble` needs of a road. Arrays have a row per vehicle and a column per run."""

    density: Floats
    """Of each run (1/m), for its flow and its rules. It is replaced whenever it changes."""

    def place(self, traffic: Traffic) -> None:
        """Put the vehicles, which stand at 0, where they start."""

    def look(self, traffic: Traffic, step: int, sight: Floats) -> None:
        """Fill the five layers of `sight` with each vehicle's `Observation` after `step` steps."""

    def settle(self, traffic: Traffic, step: int, tally: Floats) -> None:
        """End a step: part any vehicles that overlap, and tally contacts and the smallest gap."""


class Ring:
    """The course of `RingRoadModel`. Each run may have its own circumference."""

    def __init__(self, scenarios: Sequence[Scenario]) -> None:
        self._scenarios, numbers = scenarios, np.arange(scenarios[0].n_vehicles)[:, None]
        self._length = FleetValues.of(scenarios).lengths(scenarios[0].vehicle_length, numbers)
        self._circumference = np.array([scenario.circumference for scenario in scenarios])
        self.density: Floats = np.array([scenario.density for scenario in scenarios])

    def place(self, traffic: Traffic) -> None:
        starts = {id(each): each for each in self._scenarios}
        places = {key: starting_positions(each) for key, each in starts.items()}
        traffic.position[:] = np.column_stack([places[id(each)] for each in self._scenarios])

    def look(self, traffic: Traffic, step: int, sight: Floats) -> None:
        look_round_ring(traffic, self._circumference, self._length, sight)

    def settle(self, traffic: Traffic, step: int, tally: Floats) -> None:
        settle(traffic.position, traffic.speed, self._circumference, self._length, tally)
