"""When cars are due at an entry of the open road. Memory does not grow with their number."""

from collections.abc import Iterator

import numpy as np

from tadaki_abm.physics.lane_change import RAMP
from tadaki_abm.roads.open.scenario import OpenScenario
from tadaki_abm.roads.open.timetable import Timetable, timetable_of
from tadaki_abm.support import clock
from tadaki_abm.support.arrays import Counts, Floats
from tadaki_abm.traffic.fleet import arrival_stream

BLOCK = 2048
"""The steps that are worked out at once."""

_ROUNDING = 1e-9  # of a car, so that one that is due at a step's very time is not late


class Arrivals:
    """Even ones are due whenever the summed inflow is a whole number. Random ones are Poisson's."""

    def __init__(self, scenario: OpenScenario, seed: int, lane: int = 0) -> None:
        """Those of one lane, or of the ramp."""
        self._lane = lane
        self._timetable = self._timetable_in(scenario)
        self._seed = seed if scenario.arrivals == "random" else None

    def change(self, step: int, scenario: OpenScenario) -> None:
        """Follow another inflow or timetable from a step on."""
        now, new = clock.time_at(step), self._timetable_in(scenario)
        present = [each for time, each in new if time <= now][-1]
        past = [entry for entry in self._timetable if entry[0] < now]
        self._timetable = [*past, (now, present), *(entry for entry in new if entry[0] > now)]

    def block(self, number: int, before: int) -> Counts:
        """How many have been due by each step of a block, where `before` were by the one before."""
        steps = np.arange(number * BLOCK - 1, (number + 1) * BLOCK)
        demand, inflow = self._demand(np.maximum(steps, 0) / clock.STEPS_PER_SECOND)
        if self._seed is None:
            return np.asarray(np.floor(demand + _ROUNDING) + (demand + inflow > 0), np.int64)[1:]
        expected = np.maximum(np.diff(demand), 0)
        return before + np.cumsum(arrival_stream(self._seed, number, self._lane).poisson(expected))

    def summed_steps(self, first: Counts, tickets: Counts, until: int) -> tuple[Counts, int]:
        """The sum of the steps in which cars fell due: for each count of the `first`, and for some.

        A car's ticket counts the cars that were due before it. One that falls due in step n is
        missing from the totals of n steps. All of them must be due by the step `until`.
        """
        of_first, of_tickets = np.zeros(len(first), np.int64), 0
        for due in self._blocks(until):
            of_first += np.maximum(first[:, None] - due, 0).sum(axis=1)
            of_tickets += int(np.searchsorted(due, tickets, side="right").sum())
        return of_first, of_tickets

    def _blocks(self, until: int) -> Iterator[Counts]:
        before = 0
        for number in range(until // BLOCK + 1):
            yield (due := self.block(number, before))
            before = due[-1]

    def _timetable_in(self, scenario: OpenScenario) -> Timetable:
        if self._lane == RAMP:
            return timetable_of(scenario.ramp_inflow)
        return [(time, inflow / scenario.lanes) for time, inflow in timetable_of(scenario.inflow)]

    def _demand(self, times: Floats) -> tuple[Floats, Floats]:
        """The cars that are expected by these times (s), and the inflow then (vehicles/h)."""
        starts, inflows = np.array(self._timetable).T
        by_then = np.append(0.0, np.cumsum(inflows[:-1] * np.diff(starts) / 3600))
        entry = np.searchsorted(starts, times, side="right") - 1
        return by_then[entry] + inflows[entry] * (times - starts[entry]) / 3600, inflows[entry]
