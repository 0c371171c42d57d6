"""An obstacle or a red light: a line on the road that drivers take for a standing car."""

from collections.abc import Sequence
from dataclasses import dataclass

from tadaki_abm.physics.decision import stopping_distance
from tadaki_abm.traffic.vehicle import Vehicle


@dataclass
class Obstacle:
    """It holds the first vehicle that can stop for it. The others queue behind that one."""

    position: float
    """Along the ring (m)."""
    held: Vehicle | None = None
    line: float = 0.0
    """The position as the held vehicle counts it, laps included (m)."""

    def hold(self, vehicles: Sequence[Vehicle], circumference: float) -> None:
        """Choose whom to hold, and show her the line. Whoever is too near passes, as on amber."""

        def distance(vehicle: Vehicle) -> float:
            if vehicle is self.held:
                return self.line - vehicle.position
            ahead = (self.position - vehicle.position) % circumference
            return ahead if ahead >= stopping_distance(vehicle.speed) else ahead + circumference

        first = min(vehicles, key=distance)
        if first is not self.held:
            self.line, self.held = first.position + distance(first), first
        first.stop_line = min(first.stop_line, self.line)
