"""A Mesa model that runs without end, is changed on the way, and is reported step by step."""

import time
from collections.abc import Sequence
from typing import Any

from tadaki_abm.agents import CAVDriver, HumanDriver
from tadaki_abm.physics.adaptive_seek import pack, utility_terms
from tadaki_abm.physics.motion import guarded, outlook
from tadaki_abm.roads import model_for
from tadaki_abm.support.errors import InputError
from tadaki_abm.traffic.bottleneck import careful_params
from tadaki_abm.ui.setup import SWITCHES, Setup

PageFrame = dict[str, Any]
"""One state for the browser, as docs/reference/classroom.md describes it."""

NEVER = 1_000_000
"""A time (s). The page takes its own measures, so the model need not take any."""

_SECONDS_PER_REQUEST = 0.15  # a busy server answers with fewer steps, and so stays responsive
_DECIMALS = 4  # as many as a downloaded table has


class LiveRun:
    """A model, and the set-up that it is being steered to."""

    def __init__(self, setup: Setup, **overrides: Any) -> None:
        self.setup = setup
        self.model = model_for(setup.scenario, **{"duration": NEVER, "warmup": NEVER} | overrides)
        self.model.control_on = setup.control_on
        self.model.update()
        self._get_ready()
        self._began = self.model.steps  # the page's clock starts here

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
        self.setup, self.model.control_on = setup, setup.control_on
        wanted = setup.values() | {"road": setup.scenario.road_name}
        self._update({name: value for name, value in wanted.items() if name not in SWITCHES})

    def place_light(self, position: float | None) -> None:
        """Put the red light at `position` (m), or lift it."""
        raise InputError("Only the ring has a red light.")

    def lead(self, speeds: Sequence[float]) -> None:
        """From now on, have the leader drive at these speeds (m/s), a step apart."""
        raise InputError("Only a platoon has a leader.")

    def frame(self) -> PageFrame:
        """The present state."""
        model, road = self.model, self.model.road
        frame = road.frame(model.advised_speed is not None)
        x, v, a, _ = frame.state
        columns = {"x": x % road.ring if road.ring else x, "v": v, "a": a}
        return {
            "step": self.steps,
            "cars": frame.numbers.tolist(),
            **{name: column.round(_DECIMALS).tolist() for name, column in columns.items()},
            "flags": frame.flags.tolist(),
            **({} if frame.lanes is None else {"lane": frame.lanes.tolist()}),
            "advice": model.advised_speed,
            "obstacles": frame.obstacles,
            "zones": frame.zones,
            **model.incidents,
        }

    def decision(self, car: int | None) -> dict[str, Any] | None:
        """How a car's driver scores each action now, and its next action (a rule's latest)."""
        agent = next((each for each in self.model.drivers if each.vehicle.number == car), None)
        if agent is None:
            return None
        driver, seen = agent.at_the_wheel, agent.vehicle.observe()
        view, is_seeking = outlook(*seen), type(driver) in (HumanDriver, CAVDriver)
        # Any other driver may keep state, which asking it once more would disturb.
        action = (
            guarded(driver.allowed_action(seen), view)[0] if is_seeking else agent.vehicle.action
        )
        params = careful_params(driver) if is_seeking else driver.params
        terms = utility_terms(view, driver.ideal_speed, pack(params))
        return {
            "car": car,
            "terms": terms.astype(float).clip(-1000).round(3),
            "action": action,
            "seen": seen._asdict(),
            "ideal_speed": driver.ideal_speed,
            "rule": None if is_seeking else type(driver).__name__,
        }

    def _get_ready(self) -> None:
        """Do what the page is not to show."""

    def _step(self) -> None:
        self.model.step()

    def _update(self, wanted: dict[str, Any]) -> None:
        self.model.update(**wanted)
