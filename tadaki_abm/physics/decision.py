"""One driver's decision: what she sees, and what adaptiveSeek makes of it."""

import math
from typing import NamedTuple, Self

import numpy as np

from tadaki_abm.physics.adaptive_seek import choose_action, pack
from tadaki_abm.physics.motion import coasted, outlook
from tadaki_abm.scenario import DriverParams
from tadaki_abm.support.arrays import Numbers
from tadaki_abm.support.clock import DT
from tadaki_abm.support.errors import InputError

SAFE_BRAKING, SAFE_REACTION, SAFE_GAP = 4.0, 2 * DT, 2.0
"""b (m/s²), τ (s) and s₀ (m) of the safe speed."""

_AVERAGE_DRIVER = DriverParams()


class Observation(NamedTuple):
    """What a driver sees. For a `RuleDriver`, each part is an array with an entry per vehicle."""

    gap: Numbers
    """The distance to the leader's rear bumper (m). In a bottleneck it looks shorter."""
    speed: Numbers
    """The car's own speed (m/s)."""
    accel: Numbers
    """The car's own acceleration (m/s²)."""
    leader_speed: Numbers
    """The leader's speed (m/s)."""
    leader_accel: Numbers
    """The leader's acceleration (m/s²)."""

    def one_step_ahead(self) -> Self:
        """Return the state 1/3 s later, when the car begins to accelerate as asked."""
        gap, speed, accel, leader_speed, leader_accel = self
        return type(self)(
            coasted(gap, leader_speed - speed), coasted(speed, accel), accel,
            coasted(leader_speed, leader_accel), leader_accel,
        )  # fmt: skip

    def safe_action(self) -> Numbers:
        """Return the highest action (m/s²) after which the car can stop behind a braking leader.

        It leads to Krauss's safe speed, for the state one step ahead.
        """
        gap, speed, _, leader_speed, _ = self.one_step_ahead()
        return (safe_speed(gap - SAFE_GAP, leader_speed, SAFE_BRAKING, SAFE_REACTION) - speed) / DT


def safe_speed(room: Numbers, leader_speed: Numbers, braking: Numbers, reaction: float) -> Numbers:
    """Krauss's √((b τ)² + max(vˡ, 0)² + 2 b max(room, 0)) − b τ (m/s).

    From this speed, a car that brakes at b after τ stops within `room` (m) of road plus what its
    leader needs to stop likewise.
    """
    lag, onward = braking * reaction, np.maximum(leader_speed, 0.0)
    return np.sqrt(lag * lag + onward * onward + 2 * braking * np.maximum(room, 0.0)) - lag


def stopping_distance(speed: float) -> float:
    """v τ + v² / 2b: the road (m) that a car needs to stop from `speed` (m/s), braking safely."""
    onward = max(speed, 0.0)
    return onward * SAFE_REACTION + onward * onward / (2 * SAFE_BRAKING)


def adaptive_seek(
    gap: float,
    speed: float,
    accel: float,
    leader_speed: float,
    leader_accel: float,
    params: DriverParams = _AVERAGE_DRIVER,
    *,
    ideal_speed: float | None = None,
) -> float:
    """Return the action u (m/s²) that adaptiveSeek chooses, before the guard is applied.

    The gap is from bumper to bumper (m). `ideal_speed` (m/s) replaces the one in `params`.

    >>> round(adaptive_seek(6.567, 0, 0, 0, 0), 3)
    1.197
    """
    if not math.isfinite(gap + speed + accel + leader_speed + leader_accel):
        seen = Observation(gap, speed, accel, leader_speed, leader_accel)
        raise InputError(f"adaptive_seek needs finite numbers, but got {seen}.")
    if ideal_speed is None:
        ideal_speed = params.ideal_speed
    elif not 0 < ideal_speed < math.inf:
        raise InputError(f"ideal_speed = {ideal_speed} is not possible: it must be positive.")
    view = outlook(float(gap), float(speed), float(accel), float(leader_speed), float(leader_accel))
    return choose_action(view, float(ideal_speed), pack(params))
