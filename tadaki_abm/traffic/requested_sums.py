"""The running sums of the measures that a user has asked for, kept alike by both engines."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from tadaki_abm.physics import measures
from tadaki_abm.support import clock
from tadaki_abm.support.arrays import Counts, Flags, Floats, Numbers, read_only
from tadaki_abm.traffic.batch import RoadBatch, Traffic
from tadaki_abm.traffic.measure_functions import TrafficState, values_of
from tadaki_abm.traffic.measures import OF_SAFETY
from tadaki_abm.traffic.requested_measures import Requested


class RequestedSums:
    """Those of the built-in measures are in the `tally`, where compiled steps can add to them."""

    def __init__(self, requested: Requested, batch: RoadBatch[Any], tally: Floats) -> None:
        self.names, self.functions = list(requested.choices), requested.functions()
        self.has_built_in = bool(OF_SAFETY.keys() & self.names)
        self._batch, self._tally = batch, tally
        self._sums = {name: np.zeros(tally.shape[1]) for name in self.functions}
        self._states = np.zeros(tally.shape[1])

    def record(self, traffic: Traffic, last_accel: Floats, is_cav: Flags, step: int) -> None:
        """Add a measured state, given the accelerations of the state before it."""
        if not (self.has_built_in or self.functions):
            return
        seen, counts = np.empty((5, *traffic.speed.shape)), self._batch.counts
        # The real cars count, and not what a road shows its drivers, such as a red light.
        RoadBatch.look(self._batch, traffic, step, seen)
        if self.has_built_in:
            measures.record_on_request(self._tally, seen, last_accel, step, counts)
        if not self.functions:
            return
        parts = [*seen, measures.jerk_of(traffic.accel, last_accel), traffic.position, is_cav]
        lane = self._batch.lanes_of(len(is_cav))
        parts.append(np.zeros(is_cav.shape, np.int64) if lane is None else lane)
        when = f", at t = {clock.time_at(step):.2f} s,"
        for runs, state in _states_of(parts, counts):
            for name, function in self.functions.items():
                self._sums[name][runs] += values_of(function, state, when)[: len(runs)]
            self._states[runs] += 1

    def means(self) -> dict[str, Floats]:
        """Each measure so far, with an entry per run. It is NaN for a road that stayed empty."""
        with np.errstate(invalid="ignore"):
            own = {name: sums / self._states for name, sums in self._sums.items()}
        found = measures.on_request(self._tally) | self._batch.lanes.measures(self._tally) | own
        return {name: found[name] for name in self.names}


def _states_of(parts: list[Any], counts: Numbers) -> Iterator[tuple[Counts, TrafficState]]:
    """The runs that measure equally many vehicles, with a state that has just those rows."""
    rows, width = parts[0].shape
    counts = np.full(width, rows) if counts is None else counts
    for count in set(counts.tolist()) - {0}:
        runs = np.flatnonzero(counts == count)
        own = [part[:count] for part in parts]
        if len(runs) < max(width, 2):
            # NumPy adds up a single column in another order than several, which a twin prevents.
            own = [part.take(np.resize(runs, max(len(runs), 2)), axis=1) for part in own]
        yield runs, TrafficState(*map(read_only, own))
