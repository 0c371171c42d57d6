"""The open road of the Mesa model: its vehicles, and the books that are kept of them."""

from math import isnan

import numpy as np

from tadaki_abm.roads.open.boundary import Boundary
from tadaki_abm.scenario import OpenScenario
from tadaki_abm.support.arrays import Floats
from tadaki_abm.traffic.road import Road


class OpenRoad(Road):
    """Empty at first."""

    def __init__(self, scenario: OpenScenario) -> None:
        super().__init__(scenario, scenario.road_length)
        self.boundary = Boundary([scenario], [scenario.noise_seed or 0])

    @property
    def density(self) -> float:
        """Over its whole length (vehicles/m)."""
        return len(self.vehicles) / self.length

    def enter_and_exit(self, step: int, own_speeds: Floats, wish: float) -> None:
        """Take off the cars that are past the end, and let in one that would drive at `wish`."""
        boundary, state = self.boundary, (self.column("position"), self.column("speed"))
        (speed,) = boundary.enter_and_exit(
            step, *state, own_speeds[:, None], np.array([wish])
        ).tolist()
        if not isnan(speed):
            self.vehicles.insert(0, self.new_vehicle(boundary.entered.item() - 1, 0.0, speed))
        del self.vehicles[boundary.counts.item() :]
        self._link()
