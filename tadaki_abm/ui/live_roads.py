"""The page's open road, and its platoon, whose leader a person drives."""

from collections import deque
from math import inf

import numpy as np

from tadaki_abm.support import clock
from tadaki_abm.support.arrays import Floats
from tadaki_abm.support.errors import InputError
from tadaki_abm.ui.live_ring import LiveRing
from tadaki_abm.ui.live_run import LiveRun, PageFrame
from tadaki_abm.ui.setup import Setup

_COUNTED, _LEAST_COUNTED = 120, 10  # s over which the outflow is counted
_LINGERING = 20  # s for which a queue counts, so that the phase does not flicker
_SETTLING = 100  # s before the advice takes full hold, and as long again after that
_PEDALS = {1: 1.0, -1: -1.5}  # m/s²
_BELOW_THEIR_IDEAL = 0.9  # the leader's top speed, as a share of the followers' ideal one
_NEW_MANOEUVRE = 30  # s without a pedal, after which the falls are counted afresh
_PASSED = 3  # s in which no car's fall has grown, after which a dip has passed down the row


class LiveOpenRoad(LiveRun):
    """It starts empty."""

    def _get_ready(self) -> None:
        self._left: deque[int] = deque(maxlen=clock.first_step_from(_COUNTED) + 1)
        self._queued_at = -inf

    def _step(self) -> None:
        model = self.model
        model.step()
        self._left.extend([model.left] * bool(model.left))  # from the first car to leave
        if model.has_queue:
            self._queued_at = model.elapsed

    def _readouts(self) -> PageFrame:
        seconds = clock.time_at(len(self._left) - 1)
        flow = (self._left[-1] - self._left[0]) / seconds if seconds >= _LEAST_COUNTED else 0
        return {"flow": round(flow, 4), "waiting": self.model.waiting}

    def _phase(self) -> str:
        if self.model.elapsed - self._queued_at < _LINGERING:
            return "jammed"
        return "free" if self.model.left else "starting"


class LivePlatoon(LiveRun):
    """It starts settled, behind a leader who cruises until told otherwise."""

    _dip: Floats
    """The leader's speeds (m/s) in its latest dip, unless a pedal has been pressed since."""
    _dipped_at: int

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup, warmup=_SETTLING)

    def press(self, pedal: int) -> None:
        self._pedal = pedal

    def dip(self) -> None:
        """Have the leader make the dip. One that is under way gets longer, and ends as it would."""
        model, lead = self.model, self.model.params.lead.speeds
        lead = lead[: np.flatnonzero(lead != lead[-1])[-1] + 2]  # without the cruising after it
        speeds = np.maximum(lead - lead[0] + self._cruising_speed(), 0)
        if len(rest := self._dip[model.steps - self._dipped_at :]) > 1:
            speeds[: len(rest)] = np.minimum(speeds[: len(rest)], rest)
        else:
            self._count_afresh()
        self._dip, self._dipped_at = speeds, model.steps
        model.road.script(speeds)

    def brake(self, car: int) -> None:
        if self.model.road.find(car) is self.model.road.leader:
            return self.dip()  # braking alone would leave it slower for good
        self._has_follower_braked = True
        return super().brake(car)

    def title(self, has_marks: bool, is_part: bool) -> str:
        return super().title(False, is_part).replace("behind a dip", "behind you")

    def place_detector(self, position: float | None) -> None:
        if position is not None:
            raise InputError("A platoon passes any one place just once, so it has no detector.")

    def _get_ready(self) -> None:
        self._pedal, self._pressed_at = 0, -inf
        self._dip, self._dipped_at = np.empty(0), 0
        self.model.drive_leader(0, 0)
        while self.model.elapsed < 2 * _SETTLING:
            self.model.step()
        self._count_afresh()

    def _cruising_speed(self) -> float:
        """The leader's speed once its latest dip is over (m/s)."""
        return float(self._dip[-1]) if len(self._dip) else self.model.road.leader.speed

    def _count_afresh(self) -> None:
        road = self.model.road
        self._has_follower_braked = any(vehicle.braking_steps for vehicle in road.vehicles)
        road.measure_afresh()
        self._variation = road.batch.variation
        self._falls, self._fell_at = self._variation.falls.copy(), self.model.elapsed

    def _step(self) -> None:
        model = self.model
        if self._pedal:
            if model.elapsed - self._pressed_at > _NEW_MANOEUVRE:
                self._count_afresh()
            spare = _BELOW_THEIR_IDEAL * model.params.ideal_speed - model.road.leader.speed
            model.drive_leader(min(_PEDALS[self._pedal], max(spare, 0) / clock.DT), clock.DT)
            self._pressed_at, self._dip = model.elapsed, np.empty(0)
        model.step()
        if self._variation.has_grown_since(self._falls):
            self._falls, self._fell_at = self._variation.falls.copy(), model.elapsed

    def _readouts(self) -> PageFrame:
        falls = self._variation.falls[::-1, 0]
        has_leader_slowed = self._variation.has_leader_slowed
        has_passed = self.model.elapsed - self._fell_at > _PASSED
        is_telling = has_leader_slowed and has_passed and not self._why_no_amplification()
        return {
            "falls": (falls * (has_leader_slowed or self._has_follower_braked)).round(3).tolist(),
            "amplification": round(falls[-1] / falls[0], 3) if is_telling else None,
        }

    def _phase(self) -> str:
        return "free"

    def _why_no_amplification(self) -> list[str]:
        """The last car's dip tells of the leader's only if nothing else has disturbed it."""
        if self._has_follower_braked:
            cause = "A car behind you was made to brake"
        elif self._variation.is_blurred:
            cause = "The cars behind you were still changing speed as you began"
        else:
            return []
        return [
            f"{cause}, so there is no amplification to show. Let them settle, if these drivers "
            "ever do, and tap the brakes again."
        ]

    def _warnings(self) -> list[str]:
        return super()._warnings() + self._why_no_amplification()


def live_road(setup: Setup) -> LiveRun:
    """That of a set-up's road."""
    kinds = {"ring": LiveRing, "open": LiveOpenRoad, "platoon": LivePlatoon}
    road: LiveRun = kinds[setup.scenario.road_name](setup)
    return road
