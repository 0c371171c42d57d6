"""What every road is: vehicles in one lane, each of which follows the next."""

from itertools import pairwise
from math import inf, isfinite
from numbers import Real

import numpy as np

from tadaki_abm.physics.following import settle
from tadaki_abm.roads.ring.obstacle import Obstacle
from tadaki_abm.scenario import RoadScenario
from tadaki_abm.scenario.fleet_table import LENGTH
from tadaki_abm.scenario.fleet_values import FleetValues
from tadaki_abm.support.arrays import Floats
from tadaki_abm.support.errors import InputError
from tadaki_abm.traffic.vehicle import Vehicle


class Road:
    """On a ring the foremost vehicle follows the rearmost, a lap ahead, and else nobody."""

    in_words = "the road"

    def __init__(self, scenario: RoadScenario, length: float, circumference: float = inf) -> None:
        self.length, self.circumference = length, circumference
        self.vehicle_length, self._roster = scenario.vehicle_length, FleetValues.of([scenario])
        self.vehicles: list[Vehicle] = []
        """From the rearmost to the foremost."""
        self.obstacles: list[Obstacle] = []

    @property
    def ring(self) -> float | None:
        """The circumference (m), if this is a ring."""
        return self.circumference if self.circumference < inf else None

    def new_vehicle(self, number: int, position: float, speed: float = 0.0) -> Vehicle:
        """One of the length that the fleet gives to this number."""
        length = float(self._roster.over(LENGTH, self.vehicle_length, number))
        return Vehicle(number, length, position, speed)

    def column(self, name: str) -> Floats:
        """One quantity of every vehicle, as the single column that `physics` takes for one run."""
        return np.array([getattr(vehicle, name) for vehicle in self.vehicles], float)[:, None]

    def find(self, number: int) -> Vehicle:
        """The vehicle with this number."""
        for vehicle in self.vehicles:
            if vehicle.number == number:
                return vehicle
        raise InputError(f"There is no vehicle {number} on {self.in_words}.")

    def settle(self, tally: Floats) -> None:
        """Set back any vehicle that overlaps its leader, and tally the contacts."""
        position, speed = self.column("position"), self.column("speed")
        has_own = LENGTH in self._roster.columns
        length = self.column("length").ravel() if has_own else self.vehicle_length
        if self.vehicles and settle(position, speed, self.circumference, length, tally):
            for vehicle, x, v in zip(self.vehicles, position.flat, speed.flat, strict=True):
                vehicle.position, vehicle.speed = float(x), float(v)

    def place(self, position: float) -> float:
        """A position that a user gave (m), if it lies on the road."""
        is_number = isinstance(position, Real) and isfinite(position)
        if not (is_number and 0 <= position <= self.length):
            span = f"0 to {self.length:g} m" if self.length < inf else "0 m or more"
            raise InputError(f"position = {position!r} is not on {self.in_words}: give {span}.")
        return float(position) % self.circumference

    def _link(self) -> None:
        for vehicle, leader in pairwise(self.vehicles):
            vehicle.leader, vehicle.lap = leader, 0.0
        for foremost in self.vehicles[-1:]:
            foremost.leader, foremost.lap = (
                (self.vehicles[0], self.ring) if self.ring else (None, 0.0)
            )
