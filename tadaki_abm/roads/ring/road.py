"""The ring road: which vehicle follows which, how cars join and leave, and what stops them."""

from itertools import count
from math import inf

from tadaki_abm.physics.following import starting_positions
from tadaki_abm.physics.measures import CONTACTS
from tadaki_abm.roads.ring.obstacle import Obstacle
from tadaki_abm.scenario import Scenario
from tadaki_abm.support.arrays import Floats
from tadaki_abm.support.errors import InputError
from tadaki_abm.traffic.road import Road
from tadaki_abm.traffic.vehicle import Vehicle


class RingRoad(Road):
    """The vehicles in their order on the ring: each follows the next, and the last the first."""

    in_words = "the ring"

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario, scenario.circumference, scenario.circumference)
        positions = starting_positions(scenario).tolist()
        self.vehicles = [self.new_vehicle(i, x) for i, x in enumerate(positions)]
        self._link()

    def settle(self, tally: Floats) -> None:
        """Set back any vehicle that overlaps an obstacle or its leader, and tally the contacts."""
        for obstacle in self.obstacles:
            if (held := obstacle.held) and held.position > obstacle.line:
                held.position, held.speed = obstacle.line, min(held.speed, 0.0)
                tally[CONTACTS] += 1
        super().settle(tally)
        if self.obstacles:
            self._hold()

    def block(self, positions: list[float]) -> None:
        """Have obstacles at these places, and at no others."""
        standing = {obstacle.position: obstacle for obstacle in self.obstacles}
        self.obstacles = [standing.get(x) or Obstacle(x) for x in sorted(set(positions))]
        self._hold()

    @property
    def has_room(self) -> bool:
        """Whether a car could join now."""
        return max(vehicle.gap for vehicle in self.vehicles) > self._newcomer().length

    def join(self) -> Vehicle:
        """Put a car in the middle of the largest gap, at the mean speed of its neighbours."""
        follower, newcomer = max(self.vehicles, key=lambda vehicle: vehicle.gap), self._newcomer()
        if not self.has_room:
            raise InputError(
                f"No car can join now: the largest gap is {follower.gap:.2f} m and a car is "
                f"{newcomer.length:g} m long. Try again when a wave has opened a gap."
            )
        leader = follower.leader or follower
        newcomer.position = follower.position + (follower.gap + newcomer.length) / 2
        newcomer.speed = max((follower.speed + leader.speed) / 2, 0.0)
        self.vehicles.insert(self.vehicles.index(follower) + 1, newcomer)
        self._link()
        return newcomer

    def leave(self, vehicle: Vehicle) -> None:
        """Take a car off the ring."""
        self.vehicles.remove(vehicle)
        self._link()

    def _newcomer(self) -> Vehicle:
        taken = {vehicle.number for vehicle in self.vehicles}
        return self.new_vehicle(next(number for number in count() if number not in taken), 0.0)

    def _link(self) -> None:
        super()._link()
        self._hold()

    def _hold(self) -> None:
        for vehicle in self.vehicles:
            vehicle.stop_line = inf
        for obstacle in self.obstacles:
            obstacle.hold(self.vehicles, self.circumference)
