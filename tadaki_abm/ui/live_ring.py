"""The page's ring, which cars join and leave, and which a red light can stop."""

from typing import Any

from tadaki_abm.traffic.frames import ADVISED as ADVISED
from tadaki_abm.traffic.frames import BRAKING as BRAKING
from tadaki_abm.traffic.frames import EQUIPPED as EQUIPPED
from tadaki_abm.ui.live_run import LiveRun
from tadaki_abm.ui.live_run import PageFrame as PageFrame


class LiveRing(LiveRun):
    """It comes as near to its set-up as there is room for."""

    @property
    def waiting(self) -> int:
        """How many cars wait for a gap to join in."""
        return self.setup.ring.n_vehicles - len(self.model.drivers)

    def place_light(self, position: float | None) -> None:
        self.model.remove_obstacle()
        if position is not None:
            self.model.add_obstacle(position % self.model.params.circumference)

    def frame(self) -> PageFrame:
        return super().frame() | {"desired": self.model.ideal_speeds.round(2).tolist()}

    def _step(self) -> None:
        self.model.step()
        if self.waiting and self.model.road.has_room:
            self.steer(self.setup)

    def _update(self, wanted: dict[str, Any]) -> None:
        model = self.model
        if self.waiting < 0:
            model.update(n_cavs=0)  # there can never be more CAVs than cars
        while self.waiting < 0:
            model.remove_vehicle()
        while self.waiting and model.road.has_room:
            model.add_vehicle()
        del wanted["n_vehicles"]
        model.update(**wanted | {"n_cavs": min(self.setup.ring.cav_count, len(model.drivers))})
