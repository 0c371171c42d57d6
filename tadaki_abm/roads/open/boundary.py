"""The ends of the open road: who is due, who is on it and who has left, and their measures."""

from collections.abc import Sequence

import numpy as np

from tadaki_abm.physics import measures
from tadaki_abm.physics.lane_change import RAMP
from tadaki_abm.physics.lane_following import Cars
from tadaki_abm.physics.motion import FREE_GAP
from tadaki_abm.roads.open import equations
from tadaki_abm.roads.open.arrivals import BLOCK, Arrivals
from tadaki_abm.roads.open.equations import ENTRIES, NUMBER, TICKET, BoundaryCounts, Entries
from tadaki_abm.roads.open.scenario import OpenScenario
from tadaki_abm.roads.open.turnover import Turnover, rearrange
from tadaki_abm.support import clock
from tadaki_abm.support.arrays import Counts, Floats, Numbers

_LEAST_STARTS = 20  # cars that pull away behind another, for a wave speed to be given


class Boundary:
    """For runs that agree in `warmup` and in their entries. Arrays have a column per run.

    Cars are numbered from 0 in the order in which they enter.
    """

    def __init__(self, scenarios: Sequence[OpenScenario], seeds: Sequence[int]) -> None:
        first, runs = scenarios[0], len(scenarios)
        self.entry_lanes = np.array([*range(first.lanes), *[RAMP] * first.has_ramp])
        """The lane of each entry."""
        self._arrivals = [
            [Arrivals(*run, lane) for run in zip(scenarios, seeds, strict=True)]
            for lane in self.entry_lanes.tolist()
        ]
        is_ramp = self.entry_lanes[:, None] == RAMP
        self.entries = Entries(
            start=np.where(is_ramp, [each.ramp_start for each in scenarios], 0.0),
            end=np.where(is_ramp, [each.ramp_end for each in scenarios], np.inf),
            keeps_safe_speed=first.has_lane_changes,
        )
        self.capacity = max(scenario.capacity for scenario in scenarios)
        self._totals = BoundaryCounts(
            entered=np.zeros(runs, np.int64),
            left=np.zeros(runs, np.int64),
            sums=np.zeros((len(equations.SUMS), runs)),
            marks=np.zeros((len(equations.MARKS), self.capacity, runs)),
            identity=np.zeros((len(equations.IDENTITY), self.capacity, runs), np.int64),
            admitted=np.zeros(self.entries.start.shape, np.int64),
        )
        self.entered, self.left = self._totals.entered, self._totals.left
        self.numbers: Counts = self._totals.identity[NUMBER]
        """Those of the cars in each row. A row that is not in use holds any number."""
        self._new_marks = np.zeros((len(equations.MARKS), *self.entries.start.shape))
        self._new_marks[equations.STARTED_IN] = self._totals.marks[equations.STARTED_IN] = -np.inf
        self.road_length = np.array([scenario.road_length for scenario in scenarios])
        self.step, self._warmup = 0, first.first_measured_step
        self._left_in_warmup, self._due_steps_in_warmup = np.zeros((2, runs), np.int64)
        self._due_before = np.zeros_like(self._totals.admitted)
        self._look_ahead()
        self._take_speeds(scenarios)

    @property
    def counts(self) -> Counts:
        """The cars on each road."""
        return self.entered - self.left

    @property
    def due(self) -> Counts:
        """The cars that have arrived so far, be they waiting, on the road or gone."""
        return np.asarray(self._due[self.step % BLOCK].sum(axis=0))

    @property
    def by_ramp(self) -> Counts:
        """The cars that have come onto each road's ramp."""
        return np.asarray(self._totals.admitted[self.entry_lanes == RAMP].sum(axis=0))

    def change(self, scenario: OpenScenario) -> None:
        """Put other parameters in force for a single run, from the next step on."""
        for (arrivals,) in self._arrivals:
            arrivals.change(self.step + 1, scenario)
        self._look_ahead()
        self._take_speeds([scenario])

    def watch(self, step: int, cars: Cars, leaders: Numbers, kappa: Floats) -> None:
        """Take a measured state into the sums about queues and waves.

        A queue is judged by each run's advice (m/s), which is NaN where there is none.
        """
        least_desired = np.fmin(self._least_ideal, kappa)
        equations.watch_queues(
            self._totals, cars.position, cars.speed, leaders, least_desired, self._waves_until, step
        )

    def enter_and_exit(
        self, step: int, cars: Cars, own_speed: Floats, last: Counts, desired_speeds: Floats
    ) -> tuple[Turnover, Floats, Counts]:
        """End a step. Also returns the newcomers' speeds and entries, as `enter` has them."""
        self.step, totals = step, self._totals
        if step and step % BLOCK == 0:
            self._due_before = self._due[-1].copy()  # a view would keep the whole block
            self._look_ahead()
        gone = equations.leave(
            totals, cars.position, own_speed, self.road_length, self.entries.start, step,
            self._warmup,
        )  # fmt: skip
        arrived, speeds, identity = equations.enter(
            totals, self.entries, self._due[step % BLOCK], last, cars.position, cars.speed,
            cars.length, self.road_length, desired_speeds,
        )  # fmt: skip
        turnover = Turnover(gone, arrived, max(int(self.counts.max()), 1))
        rearrange(totals.identity, turnover, identity)
        if step >= self._warmup:  # until then, all rows have the marks of a newcomer
            rearrange(totals.marks, turnover, self._new_marks)
            totals.sums[equations.WAITING] += self.due - self.entered
        if step == self._warmup:
            self._left_in_warmup, self._due_steps_in_warmup = self.left.copy(), self._due_steps()[0]
        return turnover, speeds, identity[TICKET] % ENTRIES

    def measures(self, tally: Floats, position: Floats, own_speed: Floats) -> dict[str, Floats]:
        """Each with an entry per run. What no car has shown is NaN."""
        sums, seconds = self._totals.sums, clock.time_at(self.step - self._warmup)
        with np.errstate(divide="ignore", invalid="ignore"):
            columns = measures.common(tally)
            wave_speed = sums[equations.START_METRES] / (sums[equations.START_STEPS] * clock.DT)
            driven, states = tally[measures.ALL_SPEEDS], self.step - self._warmup + 1
            columns |= self._journeys(position, own_speed) | {
                "mean_speed": driven / tally[measures.SAMPLES],
                "flow": driven / states / self.road_length,
                "min_gap": np.minimum(tally[measures.MIN_GAP], FREE_GAP),
                "jammed": sums[equations.IN_QUEUE] >= states,
                "outflow": 3600 * (self.left - self._left_in_warmup) / np.float64(seconds),
                "waiting": self.due - self.entered,
                "journey_speed": driven / (tally[measures.SAMPLES] + sums[equations.WAITING]),
                "wave_speed": np.where(sums[equations.STARTS] >= _LEAST_STARTS, wave_speed, np.nan),
            }
        return columns

    def _journeys(self, position: Floats, own_speed: Floats) -> dict[str, Floats]:
        """The mean travel time of those who left, and the mean delay so far of all (s)."""
        sums, (left_due, all_due) = self._totals.sums, self._due_steps()
        gone, here = self.left - self._left_in_warmup, self.due - self.left
        gone_due, here_due = left_due - self._due_steps_in_warmup, all_due - left_due
        gone_seconds = (sums[equations.EXIT_STEPS] - gone_due) * clock.DT
        here_seconds = (here * self.step - here_due) * clock.DT
        entry = self._totals.identity[TICKET, : len(position)] % ENTRIES
        driven = position - np.take_along_axis(self.entries.start, entry, axis=0)
        free = [
            sum((driven[:n, run] / own_speed[:n, run]).tolist())
            for run, n in enumerate(self.counts)
        ]
        lost = gone_seconds + here_seconds - sums[equations.FREE_SECONDS] - free
        return {"travel_time": gone_seconds / gone, "delay": lost / (gone + here)}

    def _due_steps(self) -> Counts:
        """The sum of the steps in which cars fell due: for those that have left, and for all."""
        sums, due = np.zeros((2, len(self.left)), np.int64), self._due[self.step % BLOCK]
        for run, count in enumerate(self.counts):
            tickets, entries = np.divmod(self._totals.identity[TICKET, :count, run], ENTRIES)
            for entry, arrivals in enumerate(self._arrivals):
                first = np.array([self._totals.admitted[entry, run], due[entry, run]])
                of_first, on_road = arrivals[run].summed_steps(
                    first, tickets[entries == entry], self.step
                )
                sums[:, run] += of_first - np.array([on_road, 0])
        return sums

    def _look_ahead(self) -> None:
        self._due = np.empty((BLOCK, *self._due_before.shape), np.int64)
        for (entry, run), before in np.ndenumerate(self._due_before):
            arrivals = self._arrivals[entry][run]
            self._due[:, entry, run] = arrivals.block(self.step // BLOCK, int(before))

    def _take_speeds(self, scenarios: Sequence[OpenScenario]) -> None:
        self._least_ideal = np.array([scenario.least_ideal_speed for scenario in scenarios])
        self._waves_until = np.array(list(map(_end_of_waves, scenarios)))


def _end_of_waves(road: OpenScenario) -> float:
    """At a bottleneck or a ramp, cars pull away at one place (m), which is no wave."""
    starts = [road.bottleneck_start] * (road.bottleneck > 1) + [road.ramp_start] * road.has_ramp
    return min(starts, default=road.road_length)
