"""The ring of a Mesa model, which cars can join and leave, and which obstacles can block."""

from itertools import count, product

import numpy as np

from tadaki_abm.control.advice import DensityGauge
from tadaki_abm.physics.decision import Observation
from tadaki_abm.physics.measures import CONTACTS
from tadaki_abm.roads.ring.obstacle import Obstacle
from tadaki_abm.roads.ring.scenario import Scenario
from tadaki_abm.support.arrays import Floats
from tadaki_abm.support.errors import InputError
from tadaki_abm.traffic.batch import Traffic
from tadaki_abm.traffic.road import Road
from tadaki_abm.traffic.vehicle import Vehicle


class RingRoad(Road):
    """It is measured until `duration`, however far it is stepped."""

    def __init__(self, scenario: Scenario) -> None:
        self.obstacles: list[Obstacle] = []
        self.gauge = DensityGauge(scenario)
        super().__init__(scenario)

    @property
    def is_measuring(self) -> bool:
        return super().is_measuring and self.steps <= self.scenario.n_steps

    @property
    def obstacle_positions(self) -> list[float]:
        return [obstacle.position for obstacle in self.obstacles if obstacle.lane == 0]

    def look(self, traffic: Traffic) -> Floats:
        """Each sees her leader, or an obstacle that will stop her sooner."""
        seen = super().look(traffic)
        for obstacle in sorted(self._holding(), key=lambda obstacle: obstacle.line):
            row = self.vehicles.index(obstacle.held)
            seen[:, row] = obstacle.shown_in(Observation(*seen[:, row].tolist()))
        return seen

    def settle(self, tally: Floats) -> Traffic:
        for obstacle in self._holding():
            tally[CONTACTS] += obstacle.stop_held_vehicle()
        traffic = super().settle(tally)
        self._hold()
        return traffic

    def link(self) -> None:
        super().link()
        self._hold()

    def block(self, positions: list[float]) -> None:
        """Have obstacles across all lanes at these places, and at no others."""
        standing = {(obstacle.position, obstacle.lane): obstacle for obstacle in self.obstacles}
        places = product(sorted(set(positions)), range(self.scenario.lane_count))
        self.obstacles = [standing.get(place) or Obstacle(*place) for place in places]
        self.link()

    @property
    def has_room(self) -> bool:
        """Whether a car could join now."""
        return max(map(self._gap_of, self.vehicles)) > self._newcomer().length

    def join(self) -> Vehicle:
        """Put a car in the middle of the largest gap, at the mean speed of its neighbours."""
        follower, newcomer = max(self.vehicles, key=self._gap_of), self._newcomer()
        if not self.has_room:
            raise InputError(
                f"No car can join now: the largest gap is {self._gap_of(follower):.2f} m and a "
                f"car is {newcomer.length:g} m long. Try again when a wave has opened a gap."
            )
        leader = follower.leader or follower
        newcomer.position = follower.position + (self._gap_of(follower) + newcomer.length) / 2
        newcomer.lane = follower.lane
        newcomer.speed = max((follower.speed + leader.speed) / 2, 0.0)
        self.vehicles.insert(self.vehicles.index(follower) + 1, newcomer)
        self._count_vehicles()
        return newcomer

    def leave(self, vehicle: Vehicle) -> None:
        """Take a car off the ring."""
        self.vehicles.remove(vehicle)
        self._count_vehicles()

    def _count_vehicles(self) -> None:
        self.batch.set_vehicles(np.array([each.number for each in self.vehicles]), self.lanes)
        self.link()

    def _gap_of(self, vehicle: Vehicle) -> float:
        """For a car that is alone in its lane, the rest of the ring (m)."""
        return vehicle.gap if vehicle.leader else self.length - vehicle.length

    def _holding(self) -> list[Obstacle]:
        return [obstacle for obstacle in self.obstacles if obstacle.held]

    def _newcomer(self) -> Vehicle:
        taken = {vehicle.number for vehicle in self.vehicles}
        return self.new_vehicle(next(number for number in count() if number not in taken))

    def _hold(self) -> None:
        for obstacle in self.obstacles:
            obstacle.hold(self.vehicles, self.length)
