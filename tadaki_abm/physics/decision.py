"""What a driver sees when it decides, and the speed that is safe there."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np

from tadaki_abm.physics.motion import coasted
from tadaki_abm.support.arrays import Numbers
from tadaki_abm.support.clock import DT
from tadaki_abm.support.compiler import plain_equation
from tadaki_abm.support.errors import InputError

SAFE_BRAKING, SAFE_REACTION, SAFE_GAP = 4.0, 2 * DT, 2.0
"""b (m/s²), τ (s) and s₀ (m) of the safe speed."""


class Neighbour(NamedTuple):
    """A car ahead or behind, from `Observation.ahead` or `Observation.behind`.

    Where there is no such car, the gap is 1,000 m, the speed is the driver's own, the acceleration
    is 0, and it is not connected.
    """

    gap: Numbers
    """The distance between the nearer bumpers (m), including any cars between."""
    speed: Numbers
    """Its speed (m/s)."""
    accel: Numbers
    """Its acceleration (m/s²)."""
    is_connected: Numbers
    """Whether it is one of the CAVs."""


FindNeighbour = Callable[[int], Neighbour]
"""From an offset to the car there: 1 is the leader, 2 the leader's leader, −1 the follower."""


class _Parts(NamedTuple):
    gap: Numbers
    speed: Numbers
    accel: Numbers
    leader_speed: Numbers
    leader_accel: Numbers


class Observation(_Parts):
    """What a driver sees. It unpacks into the five attributes below.

    For a `RuleDriver`, each is an array with an entry per vehicle.

    Attributes:
        gap: The distance to the leader's rear bumper (m). In a bottleneck it looks shorter.
        speed: The car's own speed (m/s).
        accel: The car's own acceleration (m/s²).
        leader_speed: The leader's speed (m/s).
        leader_accel: The leader's acceleration (m/s²).
    """

    _find: FindNeighbour | None = None  # neighbours are looked up only if a driver asks for them

    def ahead(self, k: int = 1) -> Neighbour:
        """Return the k-th car ahead in the same lane. The first is the leader."""
        return self._neighbour(_checked_place(k))

    def behind(self, k: int = 1) -> Neighbour:
        """Return the k-th car behind in the same lane. The first is the follower."""
        return self._neighbour(-_checked_place(k))

    def one_step_ahead(self) -> Self:
        """Return the state 1/3 s later, when the car begins to accelerate as asked.

        Its neighbours are one step ahead too.
        """
        gap, speed, accel, leader_speed, leader_accel = self
        return type(self)(
            coasted(gap, leader_speed - speed), coasted(speed, accel), accel,
            coasted(leader_speed, leader_accel), leader_accel,
        ).among(partial(_coasted_neighbour, self))  # fmt: skip

    def among(self, find: FindNeighbour | None) -> Self:
        """Give it its neighbours, and return it."""
        self._find = find
        return self

    def _replace(self, /, **changes: Any) -> Self:
        return super()._replace(**changes).among(self._find)

    def _neighbour(self, offset: int) -> Neighbour:
        if self._find is None:
            raise no_neighbours()
        return self._find(offset)

    def safe_action(self) -> Numbers:
        """Return the highest action (m/s²) after which the car can stop behind a braking leader.

        It leads to Krauss's safe speed, for the state one step ahead.
        """
        gap, speed, _, leader_speed, _ = self.one_step_ahead()
        return (safe_speed_behind(gap, leader_speed) - speed) / DT


@plain_equation
def safe_speed(room: Numbers, leader_speed: Numbers, braking: Numbers, reaction: float) -> Numbers:
    """Krauss's √((b τ)² + max(vˡ, 0)² + 2 b max(room, 0)) − b τ (m/s).

    From this speed, a car that brakes at b after τ stops within `room` (m) of road plus what its
    leader needs to stop likewise.
    """
    lag, onward = braking * reaction, np.maximum(leader_speed, 0.0)
    return np.sqrt(lag * lag + onward * onward + 2 * braking * np.maximum(room, 0.0)) - lag


@plain_equation
def safe_speed_behind(gap: Numbers, leader_speed: Numbers) -> Numbers:
    """The same for the usual b and τ, and with s₀ of the `gap` (m) to spare."""
    return safe_speed(gap - SAFE_GAP, leader_speed, SAFE_BRAKING, SAFE_REACTION)


@plain_equation
def stopping_distance(speed: float) -> float:
    """v τ + v² / 2b: the road (m) that a car needs to stop from `speed` (m/s), braking safely."""
    onward = max(speed, 0.0)
    return onward * SAFE_REACTION + onward * onward / (2 * SAFE_BRAKING)


def no_neighbours() -> InputError:
    """The error for asking an `Observation` that no longer has any, or never had."""
    return InputError(
        "Only what a driver sees in the present step has neighbours. To remember one, keep "
        "seen.ahead(k) itself."
    )


def _checked_place(k: Any) -> int:
    if not isinstance(k, int | np.integer) or k < 1:
        raise InputError(f"A neighbour is counted by one whole number from 1 on, and not by {k!r}.")
    return int(k)


def _coasted_neighbour(seen: Observation, offset: int) -> Neighbour:
    gap, speed, accel, is_connected = seen._neighbour(offset)
    opening = speed - seen.speed if offset > 0 else seen.speed - speed
    return Neighbour(coasted(gap, opening), coasted(speed, accel), accel, is_connected)
