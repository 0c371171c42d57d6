"""What a roadside controller can read: a detector on every 20 m of every lane."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from tadaki_abm.physics.lane_change import RAMP
from tadaki_abm.support.arrays import Counts, Floats, Numbers
from tadaki_abm.support.compiler import equation
from tadaki_abm.traffic.detector import STRETCH, Reading

SPEEDS, CARS = range(2)
"""The layers of the detectors' sums."""


@dataclass(frozen=True)
class Roadside:
    """The road as a `SignController` sees it. Each array has an entry per run."""

    time: float
    """The simulated time (s)."""
    limit: Floats
    """The speed on the signs (m/s), with a row for each lane. At first it is `free_speed`."""
    free_speed: Floats
    """The highest speed that any driver wants (m/s). A limit of this or more slows nobody."""
    advisory: Floats
    """The start and the end (m) of the stretch on which the limit holds."""
    bottleneck: Floats
    """The start and the end (m) of the ramp if there is one, and else of the bottleneck."""
    ramp_flow: Floats
    """The flow onto the ramp in the last 10 s (vehicles/s), which is 0 without a ramp."""
    lanes: int
    """The number of lanes, without the ramp."""
    length: float
    """The length of the road (m)."""
    _means: Floats  # per step, by layer, lane from the ramp on, detector and run

    def detector(self, start: Numbers, end: Numbers = None, lane: int | None = None) -> Reading:
        """Return what was measured in the last 10 s, at a place or on a stretch (m).

        The reading has the `flow` (vehicles/s), `speed` (m/s) and `density` (vehicles/m) of one
        `lane`, or else of all lanes and the ramp together. Where no car came, the speed is NaN.
        A detector watches 20 m, so a stretch is widened to the next multiples of that.
        """
        start, end, _ = np.broadcast_arrays(start, start if end is None else end, self.free_speed)
        if not np.all((start >= 0) & (start <= end) & (end <= self.length)):
            raise ValueError(f"a detector needs 0 ≤ start ≤ end ≤ {self.length:g} m")
        if lane is not None and lane not in range(RAMP, self.lanes):
            raise ValueError(f"a detector's lane is 0 to {self.lanes - 1}, or −1 for the ramp")
        means = self._means.sum(axis=1) if lane is None else self._means[:, lane - RAMP]
        first = np.minimum(start // STRETCH, means.shape[1] - 1)
        beyond = np.maximum(np.ceil(end / STRETCH), first + 1)
        number = np.arange(means.shape[1])[:, None]
        # NumPy's sum would add up a single run in another order than several.
        speeds, cars = (means * ((first <= number) & (number < beyond))).cumsum(axis=1)[:, -1]
        metres, speeds = np.minimum(beyond * STRETCH, self.length) - first * STRETCH, speeds.clip(0)
        with np.errstate(invalid="ignore"):
            return Reading(self.time, speeds / metres, speeds / cars, cars / metres)

    def last_run(self) -> Self:
        """The same for the last run alone."""
        by_run = {name: own for name, own in vars(self).items() if np.ndim(own)}
        return replace(self, **{name: own[..., -1:] for name, own in by_run.items()})


@equation
def detect(
    position: Floats, speed: Floats, lane: Numbers, counts: Counts, stretch: float, sums: Floats
) -> None:
    """Add each car and its speed to the detector that it is on. `lane` is None for one lane.

    `sums` goes by run, lane from the ramp on, detector and layer.
    """
    for run in range(len(counts)):
        for row in range(counts[run]):
            place = position[row, run] / stretch
            if 0 <= place < sums.shape[2]:
                own = sums[run, (0 if lane is None else lane[row, run]) - RAMP, np.uintp(place)]
                own[SPEEDS] += speed[row, run]
                own[CARS] += 1
