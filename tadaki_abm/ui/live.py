"""A ring that runs without end, is changed on the way, and is reported frame by frame."""

import time
from typing import Any

import numpy as np

from tadaki_abm.agents import CAVDriver, HumanDriver
from tadaki_abm.control.influence import idle_parameters
from tadaki_abm.control.policy import load_policy
from tadaki_abm.model import RingRoadModel
from tadaki_abm.physics.adaptive_seek import pack, utility_terms
from tadaki_abm.physics.measures import is_jammed
from tadaki_abm.physics.motion import guarded, outlook
from tadaki_abm.physics.validity import doubts_about
from tadaki_abm.road.detector import Detector
from tadaki_abm.road.film import ADVISED as ADVISED
from tadaki_abm.road.film import BRAKING as BRAKING
from tadaki_abm.road.film import EQUIPPED as EQUIPPED
from tadaki_abm.road.film import Film, shot_of
from tadaki_abm.road.recorder import Recorder
from tadaki_abm.scenario import DEFAULT
from tadaki_abm.support.clock import time_at
from tadaki_abm.support.textfile import jsonable
from tadaki_abm.ui.setup import Setup

Frame = dict[str, Any]
"""One state for the browser: its time, and lists with an entry per car."""

_NEVER = 1_000_000  # s: the page shows no long-run measures, so the model need not take any
_SECONDS_PER_REQUEST = 0.15  # a busy server answers with fewer steps, and so stays responsive
_SETTLING = 15  # steps over which V and R are smoothed for the phase, so that it does not flicker
_FIRST_WAVE = 75  # steps in which the kick's wave grows, and so the flow is not yet called free
_STEPS_FOR_A_MEAN = 180  # of the speed, steady enough to tell a standstill from a crawl
_SUPPRESSED = 2.5  # m/s: the paper's κ_L


class LiveRing:
    """A model, the set-up that it is being steered to, and the car that is being watched."""

    def __init__(self, setup: Setup, **overrides: Any) -> None:
        self.setup = setup
        endless: dict[str, Any] = {"duration": _NEVER, "warmup": _NEVER}
        self.model = RingRoadModel(**dict(setup.scenario) | endless | overrides)
        self.recorder = Recorder(setup.scenario.circumference, keep=DEFAULT.n_steps + 1)
        self.recorder.add(0.0, self.model.road.vehicles)
        self.model.recorder = self.recorder
        self.film = Film(setup.scenario, keep=self.recorder.keep)
        self.model.control_on = setup.control_on
        self.model.update()
        self.watched: int | None = None
        self._smoothed = np.zeros(2)
        self._begin_stretch()

    def advance(self, steps: int, seconds: float = _SECONDS_PER_REQUEST) -> list[Frame]:
        """Take up to `steps` steps: as many as fit in `seconds` of real time."""
        frames: list[Frame] = []
        deadline = time.monotonic() + seconds
        self.model.forget_history()
        while len(frames) < steps and time.monotonic() < deadline:
            self.model.step()
            self._smoothed += ((self.model.V, self.model.R) - self._smoothed) / _SETTLING
            self._speeds += self.model.V
            if self.waiting and self.model.road.has_room:
                self.steer(self.setup)
            frames.append(self.frame())
        return frames

    @property
    def waiting(self) -> int:
        """How many cars wait for a gap to join in."""
        return self.setup.scenario.n_vehicles - len(self.model.drivers)

    def steer(self, setup: Setup) -> None:
        """Bring the running ring as near to `setup` as there is room for."""
        model, self.setup = self.model, setup
        before = self._what_matters()
        model.control_on = setup.control_on
        if self.waiting < 0:
            model.update(n_cavs=0)  # there can never be more CAVs than cars
        while self.waiting < 0:
            model.remove_vehicle()
        while self.waiting and model.road.has_room:
            model.add_vehicle()
        wanted = setup.values()
        del wanted["control_on"], wanted["n_vehicles"]
        model.update(**wanted | {"n_cavs": min(setup.scenario.cav_count, len(model.drivers))})
        if self._what_matters() != before:
            self._begin_stretch()

    @property
    def detector(self) -> Detector | None:
        """The page has one at most."""
        return next(iter(self.model.detectors), None)

    def place_detector(self, position: float | None) -> None:
        """Begin to measure at `position` (m), or stop."""
        self.model.detectors.clear()
        if position is not None:
            self.model.add_detector(position % self.model.params.circumference)

    def place_light(self, position: float | None) -> None:
        """Put the red light at `position` (m), or lift it."""
        self.model.remove_obstacle()
        if position is not None:
            self.model.add_obstacle(position % self.model.params.circumference)
        self._begin_stretch()

    def frame(self) -> Frame:
        """The present state. It goes into the film too, which thus holds what the page showed."""
        model, detector = self.model, self.detector
        self.film.add(shot := shot_of(model.elapsed, model.drivers, model.road))
        cars, x, v, flags = shot.cars.T.astype(float)
        frame = {
            "step": model.steps,
            "time": model.elapsed,
            "V": round(model.V, 3),
            "R": round(model.R, 3),
            "flow": round(model.V * model.params.density, 4),
            "phase": self._phase(),
            "cars": cars.astype(int).tolist(),
            "x": x.round(2).tolist(),
            "v": v.round(2).tolist(),
            "flags": flags.astype(int).tolist(),
            "obstacles": shot.obstacles,
        }
        if detector and detector.readings and detector.readings[-1].time == model.elapsed:
            frame["reading"] = jsonable(detector.readings[-1]._asdict())
        return frame

    def status(self) -> dict[str, Any]:
        """What the page shows beside the cars."""
        return {
            "phase": self._phase(),
            "advice": self.model.advised_speed,
            "waiting": self.waiting,
            "changed": time_at(self._changed_at),
            "light": next(iter(self.model.obstacles), None),
            "detector": self.detector and self.detector.position,
            "mind": self._mind(),
            "warnings": self._warnings(),
        }

    def best_advice(self) -> dict[str, Any]:
        """The policy's κ* for this set-up (with one CAV if it has none), and any doubts."""
        scenario, policy = self.setup.scenario, load_policy()
        share = max(float(self.model.fleet.obeys.mean()), 1 / scenario.n_vehicles)
        return {
            "kappa": policy.advice(scenario.control, scenario.density, share),
            "doubts": policy.mismatches(scenario, scenario.density),
        }

    def _what_matters(self) -> dict[str, Any]:
        params, idle = self.model.params, idle_parameters(self.model.params)
        is_acting = self.model.control_on and params.is_advised
        return {name: value for name, value in params if name not in idle} | {"acting": is_acting}

    def _begin_stretch(self) -> None:
        """Warnings cover the time since the last change, so that they go when their cause does."""
        self._changed_at, self._incidents = self.model.steps, self.model.incidents
        self._speeds = 0.0

    def _warnings(self) -> list[str]:
        if self.model.obstacles:  # a queue at a red light stands still, and close, by design
            return []
        model, steps = self.model, self.model.steps - self._changed_at
        measures: dict[str, Any] = {n: k - self._incidents[n] for n, k in model.incidents.items()}
        measures["mean_speed"] = self._speeds / steps if steps >= _STEPS_FOR_A_MEAN else None
        measures["jammed"] = self._phase() == "jammed"
        return list(doubts_about(model.params, measures, time_at(steps)).values())

    def _phase(self) -> str:
        model, (speed, spread) = self.model, self._smoothed
        if model.steps < 2 * _SETTLING:
            return "starting"
        if is_jammed(speed, spread, model.ideal_speeds):
            return "jammed"
        if model.steps < _FIRST_WAVE:
            return "starting"
        return "suppressed" if (model.advised_speed or _SUPPRESSED) < _SUPPRESSED else "free"

    def _mind(self) -> dict[str, Any] | None:
        """How the watched driver scores each action now, and her next action (a rule's latest)."""
        watched = (d for d in self.model.drivers if d.vehicle.number == self.watched)
        if (agent := next(watched, None)) is None:
            return None
        driver, seen = agent.at_the_wheel, agent.vehicle.observe()
        view, is_seeking = outlook(*seen), type(driver) in (HumanDriver, CAVDriver)
        # Any other driver may keep state, which asking her once more would disturb.
        action = (
            guarded(driver.allowed_action(seen), view)[0] if is_seeking else agent.vehicle.action
        )
        terms = utility_terms(view, driver.ideal_speed, pack(driver.params))
        return {
            "car": self.watched,
            "terms": terms.astype(float).clip(-1000).round(3),
            "action": action,
            "seen": seen._asdict(),
            "ideal_speed": driver.ideal_speed,
            "rule": None if is_seeking else type(driver).__name__,
        }
