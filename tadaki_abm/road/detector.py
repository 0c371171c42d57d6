"""A roadside detector, which watches a short stretch of road."""

from collections import deque
from collections.abc import Sequence
from math import inf, nan
from typing import NamedTuple

import numpy as np
import pandas as pd

from tadaki_abm.road.vehicle import Vehicle
from tadaki_abm.support import clock
from tadaki_abm.support.errors import InputError

STRETCH, INTERVAL = 20.0, 10.0
"""The length of road that is watched (m), and the usual time of a reading (s)."""
MOST_READINGS = 100_000


class Reading(NamedTuple):
    """The traffic in the interval that ends at `time` (s)."""

    time: float
    flow: float
    """Vehicles per second."""
    speed: float
    """m/s, or NaN if no vehicle came."""
    density: float
    """Vehicles per metre."""


class Detector:
    """Measures by Edie's definitions, under which a standing queue counts too.

    On a stretch of length L for a time T, flow = (distance driven) / (L T) and density =
    (time spent) / (L T). The speed is their ratio.
    """

    def __init__(self, position: float, circumference: float, interval: float = INTERVAL) -> None:
        if not (isinstance(interval, int | float | np.number) and clock.DT <= interval < inf):
            raise InputError(f"interval = {interval!r} is not possible: give 1/3 s or more.")
        self.position = position
        """The middle of the stretch (m)."""
        self.readings: deque[Reading] = deque(maxlen=MOST_READINGS)
        self._ring, self._stretch = circumference, min(STRETCH, circumference)
        self._steps, self._counted = clock.first_step_from(interval), 0
        self._driven = self._spent = 0.0
        self._before: dict[Vehicle, float] = {}

    def __repr__(self) -> str:
        return f"<Detector at {self.position:g} m: {len(self.readings)} readings>"

    def table(self) -> pd.DataFrame:
        """A row per reading: time, flow, speed and density, in SI units."""
        return pd.DataFrame(self.readings, columns=list(Reading._fields))

    def watch(self, time: float, vehicles: Sequence[Vehicle]) -> None:
        """Take in the step that has just ended at `time` (s). The first call only takes aim."""
        for vehicle in vehicles:
            if (before := self._before.get(vehicle)) is not None:
                self._count(before, vehicle.position)
        self._counted += bool(self._before)
        self._before = {vehicle: vehicle.position for vehicle in vehicles}
        if self._counted == self._steps:
            area = self._stretch * clock.time_at(self._steps)
            driven = max(self._driven, 0.0)  # the noise can rock a standing car backward
            speed = driven / self._spent if self._spent else nan
            self.readings.append(Reading(time, driven / area, speed, self._spent / area))
            self._counted, self._driven, self._spent = 0, 0.0, 0.0

    def _count(self, before: float, after: float) -> None:
        start = (before - self.position + self._stretch / 2) % self._ring
        if abs(moved := after - before) < 1e-6:
            self._spent += clock.DT * (start < self._stretch)
            return
        driven = self._watched_until(start + moved) - self._watched_until(start)
        self._driven += driven
        self._spent += clock.DT * driven / moved

    def _watched_until(self, distance: float) -> float:
        """How much of the road from the stretch's start to `distance` beyond it is watched (m)."""
        laps, rest = divmod(distance, self._ring)
        return laps * self._stretch + min(rest, self._stretch)
