"""A roadside detector, which watches a short stretch of road."""

from collections import deque
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import repeat
from math import inf, nan
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from tadaki_abm.support import clock
from tadaki_abm.support.errors import InputError

if TYPE_CHECKING:  # a run on the compiled engine need not load what a Mesa vehicle calls
    from tadaki_abm.traffic.vehicle import Vehicle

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
    """Measures flow, speed and density on the 20 m around a place, by Edie's definitions.

    On a stretch of length L during a time T, flow = (distance driven) / (L T) and density = (time
    spent) / (L T), so a standing queue counts too. The speed is their ratio, or NaN if no vehicle
    came. No reading is negative, and the latest 100,000 are kept.

    It watches one `lane`, where a ramp is lane −1, or with None all of them together.
    """

    def __init__(
        self, position: float, circumference: float | None, interval: float = INTERVAL,
        road_length: float = inf, lane: int | None = None,
    ) -> None:  # fmt: skip
        """On a ring of this `circumference` (m), or with None on a straight road."""
        if not (isinstance(interval, int | float | np.number) and clock.DT <= interval < inf):
            raise InputError(f"interval = {interval!r} is not possible: give 1/3 s or more.")
        self.position = position
        """The middle of the stretch (m)."""
        self.lane = lane
        self.readings: deque[Reading] = deque(maxlen=MOST_READINGS)
        self._ring, self._stretch = circumference, min(STRETCH, circumference or inf)
        self._middle = position
        if not circumference:  # it has to lie on the road, and before a car's last step there
            self._middle = min(max(position, STRETCH / 2), road_length - STRETCH)
        self._steps, self._counted = clock.first_step_from(interval), -1
        self._driven = self._spent = 0.0
        self._time = nan
        self._before: Mapping[Hashable, float] = {}

    def __repr__(self) -> str:
        lane = "" if self.lane is None else f" in lane {self.lane}"
        return f"<Detector at {self.position:g} m{lane}: {len(self.readings)} readings>"

    def table(self) -> pd.DataFrame:
        """Return the readings: `time` (s), `flow` (1/s), `speed` (m/s) and `density` (1/m)."""
        return pd.DataFrame(self.readings, columns=list(Reading._fields))

    def watch(self, time: float, vehicles: Sequence["Vehicle"]) -> None:
        """Take in the step that has just ended at `time` (s). The first call only takes aim."""
        self.see(time, {each: each.position for each in vehicles}, [each.lane for each in vehicles])

    def see(
        self, time: float, positions: Mapping[Hashable, float], lanes: Iterable[int] | None = None
    ) -> None:
        """The same from each vehicle's position (m) with its laps, and its lane in that step."""
        if time == self._time:  # a step that is taken up after an error comes again
            return
        self._time = time
        for (vehicle, position), lane in zip(positions.items(), lanes or repeat(0), strict=False):
            if self.lane in (None, lane) and (before := self._before.get(vehicle)) is not None:
                self._count(before, position)
        self._counted, self._before = self._counted + 1, positions
        if self._counted == self._steps:
            area = self._stretch * clock.time_at(self._steps)
            driven = max(self._driven, 0.0)  # the noise can rock a standing car backward
            speed = driven / self._spent if self._spent else nan
            self.readings.append(Reading(time, driven / area, speed, self._spent / area))
            self._counted, self._driven, self._spent = 0, 0.0, 0.0

    def _count(self, before: float, after: float) -> None:
        start = before - self._middle + self._stretch / 2
        start = start % self._ring if self._ring else start
        if abs(moved := after - before) < 1e-6:
            self._spent += clock.DT * (0 <= start < self._stretch)
            return
        driven = self._watched_until(start + moved) - self._watched_until(start)
        self._driven += driven
        self._spent += clock.DT * driven / moved

    def _watched_until(self, distance: float) -> float:
        """How much of the road from the stretch's start to `distance` beyond it is watched (m)."""
        laps, rest = divmod(distance, self._ring) if self._ring else (0, max(distance, 0.0))
        return laps * self._stretch + min(rest, self._stretch)
