"""The road of the Mesa model's platoon: an endless lane, and the script of its leader."""

from math import inf

from tadaki_abm.physics.motion import coasted
from tadaki_abm.roads.platoon.speed_variation import leader_motion, platoon_density, starting_state
from tadaki_abm.scenario import PlatoonScenario
from tadaki_abm.support.arrays import Floats
from tadaki_abm.traffic.road import Road


class PlatoonRoad(Road):
    """Vehicle 0 leads, and the followers count from 1."""

    in_words = "the platoon's road"

    def __init__(self, scenario: PlatoonScenario) -> None:
        super().__init__(scenario, inf)
        positions, speed = starting_state(scenario)
        self.vehicles = [
            self.new_vehicle(scenario.n_vehicles - row, position, speed)
            for row, position in enumerate(positions.tolist())
        ]
        self.leader = self.vehicles[-1]
        self._behind = (positions[-1] - positions).tolist()
        self._link()
        self.script(scenario.lead.speeds, scenario.first_measured_step, now=0)
        self._held_steps = scenario.first_measured_step * scenario.is_held

    @property
    def density(self) -> float:
        """From the last follower to the leader (vehicles/m)."""
        ends = self.leader.position, self.vehicles[0].position
        return float(platoon_density(*ends, len(self.vehicles) - 1))

    def script(self, speeds: Floats, start: int, now: int) -> None:
        """Have the leader drive at these speeds (m/s), a step apart, from the step `start` on."""
        self._speeds, self._start, self._held_steps = speeds, start, 0
        self._follow_script(now)

    def lead(self, step: int) -> None:
        """Move the leader through the step of this number."""
        self.leader.position = coasted(self.leader.position, self.leader.speed)
        self._follow_script(step)

    def hold(self, step: int) -> None:
        """Put the followers back in their places, for as long as they are held."""
        if step < self._held_steps:
            front, speed = self.leader.position, self.leader.speed
            for vehicle, behind in zip(self.vehicles, self._behind, strict=True):
                vehicle.position, vehicle.speed = front - behind, speed
                vehicle.accel = vehicle.last_action = 0.0

    def _follow_script(self, step: int) -> None:
        leader = self.leader
        leader.speed, leader.accel = map(float, leader_motion(self._speeds, step - self._start))
        leader.action = leader.accel
