"""The page's ring, which cars join and leave, and which a red light can stop."""

from typing import Any

import numpy as np

from tadaki_abm.control.policy import load_policy
from tadaki_abm.physics.measures import has_waves, is_jammed
from tadaki_abm.traffic.frames import ADVISED as ADVISED
from tadaki_abm.traffic.frames import BRAKING as BRAKING
from tadaki_abm.traffic.frames import EQUIPPED as EQUIPPED
from tadaki_abm.ui.live_run import LiveRun
from tadaki_abm.ui.live_run import PageFrame as PageFrame

_SETTLING = 15  # steps over which V and R are smoothed for the phase, so that it does not flicker
_FIRST_WAVE = 75  # steps in which the kick's wave grows, and so the flow is not yet called free
_STEPS_FOR_A_MEAN = 180  # of the speed, steady enough to tell a standstill from a crawl
_SUPPRESSED = 2.5  # m/s: the paper's κ_L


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
        self._begin_stretch()

    def status(self) -> dict[str, Any]:
        own = {"waiting": self.waiting, "light": next(iter(self.model.obstacles), None)}
        return super().status() | own

    def best_advice(self) -> dict[str, Any]:
        """The policy's κ* for this set-up (with one CAV if it has none), and any warnings."""
        scenario, policy = self.setup.ring, load_policy()
        share = max(float(self.model.fleet.obeys.mean()), 1 / scenario.n_vehicles)
        return {
            "kappa": policy.advice(scenario.control, scenario.density, share),
            "warnings": policy.mismatches(scenario, scenario.density),
        }

    def _get_ready(self) -> None:
        self._smoothed = np.zeros(2)

    def _step(self) -> None:
        self.model.step()
        self._smoothed += ((self.model.V, self.model.R) - self._smoothed) / _SETTLING
        self._speeds += self.model.V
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

    def _readouts(self) -> PageFrame:
        return {"flow": round(self.model.V * self.model.params.density, 4)}

    def _begin_stretch(self) -> None:
        super()._begin_stretch()
        self._speeds = 0.0

    def _mean_speed(self, steps: int) -> float | None:
        return self._speeds / steps if steps >= _STEPS_FOR_A_MEAN else None

    def _warnings(self) -> list[str]:
        # A queue at a red light stands still, and close, by design.
        return [] if self.model.obstacles else super()._warnings()

    def _phase(self) -> str:
        model, (speed, spread) = self.model, self._smoothed
        if model.steps < 2 * _SETTLING:
            return "starting"
        if is_jammed(speed, spread, model.ideal_speeds):
            return "jammed"
        if model.steps < _FIRST_WAVE:
            return "starting"
        if self.setup.fitted and has_waves(speed, spread):  # a fit may not identify v*
            return "waves"
        return "suppressed" if (model.advised_speed or _SUPPRESSED) < _SUPPRESSED else "free"
