"""How a platoon's leader drives, and the built-in manoeuvres."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from tadaki_abm.support import clock
from tadaki_abm.support.arrays import Floats

LEAST_FALL = 0.01
"""A leader whose speed falls by less (m/s) gives nothing to amplify."""

_DIP = ((-1, 2), (0, 10), (1, 2), (0, 40))  # the sign of the action, and for how long (s)
RISING_WAVES, _FULL_WAVES = 4, 6


@dataclass(frozen=True, eq=False)
class Lead:
    """Before its first speed the leader holds that, and after its last, that."""

    speeds: Floats
    """m/s, a step apart."""
    vehicle: str = ""
    """Its name in the recording."""
    flaw: str = ""
    """A warning about its speeds, if they need one."""

    def as_log(self) -> str:
        """The CSV text of a log of speeds that reads back as these very speeds."""
        rows = (f"{k * clock.DT!r},{speed!r}\n" for k, speed in enumerate(self.speeds.tolist()))
        return "time (s),speed (m/s)\n" + "".join(rows)


@lru_cache(maxsize=64)
def dip(speed: float, drop: float) -> Lead:
    """It brakes for 2 s, holds for 10 s, and speeds up for 2 s. Speeds are in m/s."""
    signs = np.concatenate([[sign] * clock.first_step_from(time) for sign, time in _DIP])
    # An action reaches the speed two steps later.
    return Lead(speed + drop * np.cumsum(np.append([0, 0], signs)) / np.sum(signs > 0))


UNIT_DIP = np.trim_zeros(dip(0, 1).speeds, "b")
"""What a dip of 1 m/s adds to the speed in each step, for as long as it adds anything."""


@lru_cache(maxsize=64)
def wave(speed: float, drop: float, period: float, seconds: float | None) -> Lead:
    """A sine from `speed` down by `drop` (m/s). It swells slowly, so that it has one frequency."""
    seconds = (RISING_WAVES + _FULL_WAVES) * period if seconds is None else seconds
    turns = np.arange(clock.first_step_from(seconds) + 1) * clock.DT / period
    swell = np.sin(np.pi / 2 * np.minimum(turns / RISING_WAVES, 1)) ** 2
    return Lead(speed - drop / 2 * (1 + swell * np.sin(2 * np.pi * turns)))
