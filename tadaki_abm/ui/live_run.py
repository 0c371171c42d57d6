"""A road that runs without end, is changed on the way, and is reported frame by frame."""

import time
from typing import Any

import pandas as pd

from tadaki_abm.agents import CAVDriver, HumanDriver
from tadaki_abm.physics.adaptive_seek import pack, utility_terms
from tadaki_abm.physics.motion import guarded, outlook
from tadaki_abm.roads import DEFAULT, model_for
from tadaki_abm.roads.unused_parameters import unused_parameters
from tadaki_abm.roads.warnings import warnings_about
from tadaki_abm.scenario import describe
from tadaki_abm.support.clock import time_at
from tadaki_abm.support.errors import InputError
from tadaki_abm.support.textfile import jsonable
from tadaki_abm.traffic.bottleneck import careful_params
from tadaki_abm.traffic.detector import Detector
from tadaki_abm.traffic.frames import Frame, Recorder
from tadaki_abm.ui.page_words import in_page_words, naming_controls
from tadaki_abm.ui.setup import SWITCHES, Setup

PageFrame = dict[str, Any]
"""One state for the browser: its time, and lists with an entry per car."""

NEVER = 1_000_000
"""A time (s). The page shows no long-run measures, so the model need not take any."""

_SECONDS_PER_REQUEST = 0.15  # a busy server answers with fewer steps, and so stays responsive


class LiveRun:
    """A model, the set-up that it is being steered to, and the car that is being watched."""

    def __init__(self, setup: Setup, **overrides: Any) -> None:
        self.setup = setup
        self.model = model_for(setup.scenario, **{"duration": NEVER, "warmup": NEVER} | overrides)
        self.model.control_on = setup.control_on
        self.model.update()
        self._get_ready()
        self._began = self.model.steps  # the page's clock starts here
        self.recorder = Recorder(setup.scenario.ring_length, keep=DEFAULT.n_steps + 1)
        """What the page has shown, by the page's clock."""
        self._record_frame()
        self.watched: int | None = None
        self._begin_stretch()

    @property
    def steps(self) -> int:
        """Those taken since the page's clock began."""
        return int(self.model.steps - self._began)

    def advance(self, steps: int, seconds: float = _SECONDS_PER_REQUEST) -> list[PageFrame]:
        """Take up to `steps` steps: as many as fit in `seconds` of real time."""
        frames: list[PageFrame] = []
        deadline = time.monotonic() + seconds
        self.model.forget_history()
        while len(frames) < steps and time.monotonic() < deadline:
            self._step()
            frames.append(self.frame())
        return frames

    def steer(self, setup: Setup) -> None:
        """Bring the running road as near to `setup` as can be."""
        self.setup, before = setup, self._what_matters()
        self.model.control_on = setup.control_on
        self._update({name: v for name, v in setup.values().items() if name not in SWITCHES})
        if self._what_matters() != before:
            self._begin_stretch()

    def brake(self, car: int) -> None:
        """Make a car brake for a moment."""
        self.model.brake(car)

    @property
    def detector(self) -> Detector | None:
        """The page has one at most."""
        return next(iter(self.model.detectors), None)

    def place_detector(self, position: float | None) -> None:
        """Begin to measure at `position` (m), or stop."""
        road = self.model.road
        self.model.detectors.clear()
        if position is not None:
            self.model.add_detector(position % road.ring if road.ring else position)

    def place_light(self, position: float | None) -> None:
        """Put the red light at `position` (m), or lift it."""
        raise InputError("Only the ring has a red light.")

    def press(self, pedal: int) -> None:
        """Hold the leader's gas (1) or brake (−1), or neither (0), if the road has a leader."""

    def dip(self) -> None:
        """Have the leader slow down for a moment."""
        raise InputError("Only a platoon has a leader.")

    def title(self, has_marks: bool, is_part: bool) -> str:
        """For a replay, which `has_marks` if the user has changed something on the way."""
        title = describe(self.model.params, self.model.advised_speed)
        run = "Part of a run" if is_part else "A run"
        return f"{run} that ends as {title}" if has_marks else title

    def trajectories(self) -> pd.DataFrame:
        """Those that it still remembers, by the page's clock."""
        return self.recorder.table()

    def frame(self) -> PageFrame:
        """The present state."""
        model, detector, recorded = self.model, self.detector, self._record_frame()
        cars, (x, v, _, _), flags = recorded.numbers, recorded.state, recorded.flags
        x = x % model.road.ring if model.road.ring else x
        frame = {
            "step": self.steps,
            "time": recorded.time,
            "V": round(model.V, 3) if len(cars) else 0,
            "R": round(model.R, 3) if len(cars) else 0,
            "phase": self._phase(),
            "cars": cars.tolist(),
            "x": x.round(2).tolist(),
            "v": v.round(2).tolist(),
            "flags": flags.tolist(),
            "obstacles": recorded.obstacles,
            "zones": recorded.zones,
            **self._readouts(),
        }
        if detector and detector.readings and detector.readings[-1].time == model.elapsed:
            frame["reading"] = jsonable(detector.readings[-1]._asdict())
        return frame

    def status(self) -> dict[str, Any]:
        """What the page shows beside the cars."""
        return {
            "phase": self._phase(),
            "advice": self.model.advised_speed,
            "waiting": 0,
            "changed": time_at(self._changed_at - self._began),
            "light": None,
            "detector": self.detector and self.detector.position,
            "decision": self._decision(),
            "warnings": self._warnings(),
        }

    def best_advice(self) -> dict[str, Any]:
        """The κ* that is known for this set-up, and any warnings."""
        return {"kappa": None, "warnings": []}

    def _record_frame(self) -> Frame:
        frame: Frame = self.model.road.frame(self.model.advised_speed is not None)
        self.recorder.add_frame(frame := frame._replace(time=time_at(self.steps)))
        return frame

    def _get_ready(self) -> None:
        """Do what the page is not to show."""

    def _step(self) -> None:
        self.model.step()

    def _update(self, wanted: dict[str, Any]) -> None:
        self.model.update(**wanted)

    def _phase(self) -> str:
        raise NotImplementedError

    def _readouts(self) -> PageFrame:
        """The numbers that only this road has."""
        raise NotImplementedError

    def _what_matters(self) -> dict[str, Any]:
        params, idle = self.model.params, unused_parameters(self.model.params)
        is_acting = self.model.control_on and params.is_advised
        return {name: value for name, value in params if name not in idle} | {"acting": is_acting}

    def _begin_stretch(self) -> None:
        """Warnings cover the time since the last change, so that they go when their cause does."""
        self._changed_at, self._incidents = self.model.steps, self.model.incidents

    def _mean_speed(self, steps: int) -> float | None:
        """Over the `steps` since the last change (m/s), where warnings are drawn from it."""
        return None

    def _warnings(self) -> list[str]:
        model, steps = self.model, self.model.steps - self._changed_at
        measures: dict[str, Any] = {n: k - self._incidents[n] for n, k in model.incidents.items()}
        measures |= {"mean_speed": self._mean_speed(steps), "jammed": self._phase() == "jammed"}
        with naming_controls(self.setup.controls):
            found = warnings_about(model.params, measures, time_at(steps))
        return list(map(in_page_words, found.values()))

    def _decision(self) -> dict[str, Any] | None:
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
        params = careful_params(driver) if is_seeking else driver.params
        terms = utility_terms(view, driver.ideal_speed, pack(params))
        return {
            "car": self.watched,
            "terms": terms.astype(float).clip(-1000).round(3),
            "action": action,
            "seen": seen._asdict(),
            "ideal_speed": driver.ideal_speed,
            "rule": None if is_seeking else type(driver).__name__,
        }
