"""Take the wheel: a person drives one car in a grown jam. The page scores the drive."""

from typing import cast

from tadaki_abm.agents import Driver
from tadaki_abm.engine.adaptive_seek import adaptive_seek
from tadaki_abm.physics.decision import Observation
from tadaki_abm.ui.live_ring import LiveRing, PageFrame
from tadaki_abm.ui.setup import Setup

START, LENGTH = 150, 120
"""When the player takes over, and for how long (s)."""
SETTINGS = {"n_cavs": 1, "control_start": START}
"""How its ring differs from the standard one."""


class Player(Driver):
    """Follows the pedals, holds the speed without them, and brakes when adaptiveSeek would."""

    gas, brake = 1.5, -2.5  # m/s²
    response_time = 0.6  # s, for holding a speed
    top_speed = 14.0  # m/s
    pedal = 0
    """1 for gas, −1 for the brake, 0 for neither."""
    held: float | None = None

    def choose_action(self, seen: Observation) -> float:
        speed = seen.one_step_ahead().speed
        if self.pedal or self.held is None:
            self.held = max(speed, 0.0)
        wanted = (self.held - speed) / self.response_time
        if self.pedal:
            wanted = self.gas if self.pedal > 0 else max(self.brake, -speed / self.response_time)
        safe: float = adaptive_seek(*seen, self.params, ideal_speed=self.top_speed)
        if safe < min(wanted, 0):  # like a cruise control, it does not resume by itself
            self.held = min(self.held, max(speed, 0.0))
        return min(wanted, safe)


class Challenge(LiveRing):
    """The paper's ring of 30, with vehicle 0 handed to the player once the jam has grown."""

    def __init__(self, noise_seed: int | None) -> None:
        setup = Setup().changed(SETTINGS | {"noise_seed": noise_seed})
        super().__init__(setup, warmup=START, duration=START + LENGTH, cav_driver=Player)
        self.opening = [self.frame()]
        self.opening += self.advance(self.model.params.first_controlled_step, seconds=60)
        self.model.update()  # hands over the wheel now, and not with the next step
        self.opening[-1] = self.frame()

    def drive(self, steps: int, pedal: int) -> list[PageFrame]:
        """Advance with a pedal held, but not past the end."""
        cast(Player, self.model.drivers[0]).pedal = pedal
        return self.advance(min(steps, self.model.params.n_steps - self.model.steps))
