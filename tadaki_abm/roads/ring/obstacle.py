"""An obstacle or a red light: a line on the road that drivers take for a standing car."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from tadaki_abm.physics.decision import SAFE_BRAKING, Observation, stopping_distance
from tadaki_abm.traffic.vehicle import Vehicle


@dataclass
class Obstacle:
    """It holds the first vehicle of its lane that can stop for it. The others queue behind that."""

    position: float
    """Along the ring (m)."""
    lane: int = 0
    held: Any = None
    """The vehicle, unless the lane is empty."""
    line: float = 0.0
    """The position as the held vehicle counts it, laps included (m)."""

    def hold(self, vehicles: Sequence[Vehicle], circumference: float) -> None:
        """Choose whom to hold. Whoever is too near passes, as on amber."""

        def distance(vehicle: Vehicle) -> float:
            if vehicle is self.held:
                return float(self.line - vehicle.position)
            ahead = (self.position - vehicle.position) % circumference
            return ahead if ahead >= stopping_distance(vehicle.speed) else ahead + circumference

        first = min(
            (each for each in vehicles if each.lane == self.lane), key=distance, default=None
        )
        if first and first is not self.held:
            self.line = first.position + distance(first)
        self.held = first

    def shown_in(self, seen: Observation) -> Observation:
        """What the held driver sees: the line, if she must stop there sooner than behind a car."""
        room = self.line - self.held.position
        if room < seen.gap + max(seen.leader_speed, 0.0) ** 2 / (2 * SAFE_BRAKING):
            return seen._replace(gap=room, leader_speed=0.0, leader_accel=0.0)
        return seen

    def stop_held_vehicle(self) -> bool:
        """Set it back if it has crossed the line, and say whether it had."""
        if has_crossed := bool(self.held.position > self.line):
            self.held.position, self.held.speed = self.line, min(self.held.speed, 0.0)
        return has_crossed
