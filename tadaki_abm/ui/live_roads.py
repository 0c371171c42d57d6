"""The page's open road, and its platoon, whose leader a person drives."""

import re
from collections import deque
from math import inf

import numpy as np

from tadaki_abm.model import OpenRoadModel, PlatoonModel
from tadaki_abm.physics.open_road import QUEUED
from tadaki_abm.physics.platoon import LEAST_FALL, Swings
from tadaki_abm.physics.road_doubts import BLURRED
from tadaki_abm.support import clock
from tadaki_abm.support.errors import InputError
from tadaki_abm.ui.endless import Endless, Frame
from tadaki_abm.ui.live import LiveRing
from tadaki_abm.ui.setup import Setup

_COUNTED, _LEAST_COUNTED = 120, 10  # s over which the outflow is counted
_LINGERING = 20  # s for which a queue counts, so that the phase does not flicker
_SETTLING = 100  # s before the advice takes full hold, and as long again after that
_PEDALS = {1: 1.0, -1: -1.5}  # m/s²
_BELOW_THEIR_WISH = 0.9  # the leader's top speed, as a share of the followers' ideal one
_NEW_MANOEUVRE = 30  # s without a pedal, after which the falls are counted afresh


class LiveOpenRoad(Endless):
    """It starts empty."""

    model: OpenRoadModel

    def _get_ready(self) -> None:
        self._left: deque[int] = deque(maxlen=clock.first_step_from(_COUNTED) + 1)
        self._queued_at = -inf

    def _step(self) -> None:
        model = self.model
        model.step()
        self._left.extend([model.left] * bool(model.left))  # from the first car to leave
        if (model.road.column("speed") < QUEUED * model.params.least_wish).any():
            self._queued_at = model.elapsed

    def _readouts(self) -> Frame:
        seconds = clock.time_at(len(self._left) - 1)
        flow = (self._left[-1] - self._left[0]) / seconds if seconds >= _LEAST_COUNTED else 0
        return {"flow": round(flow, 4), "waiting": self.model.waiting}

    def _phase(self) -> str:
        if self.model.elapsed - self._queued_at < _LINGERING:
            return "jammed"
        return "free" if self.model.left else "starting"


class LivePlatoon(Endless):
    """It starts settled, behind a leader who cruises until told otherwise."""

    model: PlatoonModel

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup, warmup=_SETTLING)

    def press(self, pedal: int) -> None:
        """Hold the gas (1) or the brake (−1), or neither (0)."""
        self._pedal = pedal

    def dip(self) -> None:
        """Have the leader make the dip from its present speed."""
        model, speeds = self.model, self.model.params.lead.speeds
        speeds = np.maximum(speeds - speeds[0] + model.road.leader.speed, 0)
        model.road.script(speeds, model.steps, model.steps)
        self._count_afresh()

    def place_detector(self, position: float | None) -> None:
        if position is not None:
            raise InputError("A platoon passes any one place just once, so it has no detector.")

    def _get_ready(self) -> None:
        self._pedal, self._pressed_at = 0, -inf
        self.model.drive_leader(0, 0)
        while self.model.elapsed < 2 * _SETTLING:
            self.model.step()
        self._count_afresh()

    def _count_afresh(self) -> None:
        road = self.model.road
        self.model.swings = Swings(len(road.vehicles), runs=1)
        self.model.swings.add(road.column("position"), road.column("speed"))

    def _step(self) -> None:
        model = self.model
        if self._pedal:
            if model.elapsed - self._pressed_at > _NEW_MANOEUVRE:
                self._count_afresh()
            spare = _BELOW_THEIR_WISH * model.params.ideal_speed - model.road.leader.speed
            model.drive_leader(min(_PEDALS[self._pedal], max(spare, 0) / clock.DT), clock.DT)
            self._pressed_at = model.elapsed
        model.step()

    def _readouts(self) -> Frame:
        falls = self.model.swings.falls[::-1, 0]
        return {"falls": (falls * (falls[0] >= LEAST_FALL)).round(3).tolist()}

    def _phase(self) -> str:
        return "free"

    def _warnings(self) -> list[str]:
        swings = self.model.swings
        fall, unrest = swings.falls[-1].item(), swings.unrest.item()
        blurred = (
            f"The followers' speeds still differed by {unrest:.1f} m/s as you began, which blurs "
            "the amplification. Let them settle first, if these drivers ever do."
        )
        own = [blurred] * (fall >= LEAST_FALL and unrest > BLURRED * fall)
        # Their mends name options of the command line.
        return [
            re.sub(r" (Raise|For this leader|Make one) .*", "", w) for w in super()._warnings()
        ] or own


def live_road(setup: Setup) -> Endless:
    """That of a set-up's road."""
    kinds = {"ring": LiveRing, "open": LiveOpenRoad, "platoon": LivePlatoon}
    road: Endless = kinds[setup.scenario.road_name](setup)
    return road
