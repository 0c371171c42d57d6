"""The open road of the Mesa model: its vehicles, and the books that are kept of them."""

from math import isnan

import numpy as np

from tadaki_abm.physics.compiler import Floats
from tadaki_abm.roads.open.boundary import Ledger
from tadaki_abm.scenario import OpenScenario
from tadaki_abm.traffic.road import Lane


class OpenRoad(Lane):
    """Empty at first."""

    def __init__(self, scenario: OpenScenario) -> None:
        super().__init__(scenario, scenario.road_length)
        self.ledger = Ledger([scenario], [scenario.noise_seed or 0])

    @property
    def density(self) -> float:
        """Over its whole length (vehicles/m)."""
        return len(self.vehicles) / self.length

    def turn_over(self, step: int, own_speeds: Floats, wish: float) -> None:
        """Take off the cars that are past the end, and let in one that would drive at `wish`."""
        ledger, state = self.ledger, (self.column("position"), self.column("speed"))
        (speed,) = ledger.turn_over(step, *state, own_speeds[:, None], np.array([wish])).tolist()
        if not isnan(speed):
            self.vehicles.insert(0, self.new_vehicle(ledger.entered.item() - 1, 0.0, speed))
        del self.vehicles[ledger.counts.item() :]
        self._link()
