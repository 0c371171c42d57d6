"""The ring of a Mesa model, which cars can join and leave, and which obstacles can block."""

from itertools import count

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
        return [obstacle.position for obstacle in self.obstacles]

    def look(self, traffic: Traffic) -> Floats:
        """Each sees her leader, or an obstacle that will stop her sooner."""
        seen = super().look(traffic)
        for obstacle in sorted(self.obstacles, key=lambda obstacle: obstacle.line):
            row = self.vehicles.index(obstacle.held)
            seen[:, row] = obstacle.shown_in(Observation(*seen[:, row].tolist()))
        return seen

    def settle(self, tally: Floats) -> Traffic:
        for obstacle in self.obstacles:
            tally[CONTACTS] += obstacle.stop_held_vehicle()
        traffic = super().settle(tally)
        self._hold()
        return traffic

    def link(self) -> None:
        super().link()
        self.batch.set_vehicles(self.numbers)
        self._hold()

    def block(self, positions: list[float]) -> None:
        """Have obstacles at these places, and at no others."""
        standing = {obstacle.position: obstacle for obstacle in self.obstacles}
        self.obstacles = [standing.get(x) or Obstacle(x) for x in sorted(set(positions))]
        self.link()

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
        self.link()
        return newcomer

    def leave(self, vehicle: Vehicle) -> None:
        """Take a car off the ring."""
        self.vehicles.remove(vehicle)
        self.link()

    def _newcomer(self) -> Vehicle:
        taken = {vehicle.number for vehicle in self.vehicles}
        return self.new_vehicle(next(number for number in count() if number not in taken))

    def _hold(self) -> None:
        for obstacle in self.obstacles:
            obstacle.hold(self.vehicles, self.length)
