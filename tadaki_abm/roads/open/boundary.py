"""The two ends of the open road: who is due, who is on it and who has left, and their measures."""

from collections.abc import Sequence

import numpy as np

from tadaki_abm.physics import measures
from tadaki_abm.physics.motion import FREE_GAP
from tadaki_abm.roads.open import equations
from tadaki_abm.roads.open.arrivals import BLOCK, Arrivals
from tadaki_abm.roads.open.equations import BoundaryCounts
from tadaki_abm.roads.open.scenario import OpenScenario
from tadaki_abm.scenario.fleet_values import FleetValues
from tadaki_abm.support import clock
from tadaki_abm.support.arrays import Counts, Floats, Numbers

_LEAST_STARTS = 20  # cars that pull away behind another, for a wave speed to be given


class Boundary:
    """For runs that agree in `warmup` and `vehicle_length`. Arrays have a column per run.

    Cars are numbered from 0 in the order of their arrival, which on one lane they keep.
    """

    def __init__(self, scenarios: Sequence[OpenScenario], seeds: Sequence[int]) -> None:
        runs, capacity = len(scenarios), max(scenario.capacity for scenario in scenarios)
        self._arrivals = [Arrivals(*run) for run in zip(scenarios, seeds, strict=True)]
        self._totals = BoundaryCounts(
            entered=np.zeros(runs, np.int64),
            left=np.zeros(runs, np.int64),
            sums=np.zeros((len(equations.SUMS), runs)),
            marks=np.zeros((len(equations.MARKS), 1 << capacity.bit_length(), runs)),
        )
        self.entered, self.left = self._totals.entered, self._totals.left
        self.road_length = np.array([scenario.road_length for scenario in scenarios])
        self._length, self._warmup = scenarios[0].vehicle_length, scenarios[0].first_measured_step
        self.fleet_values = FleetValues.of(scenarios)
        self._left_in_warmup, self._due_before = np.zeros((2, runs), np.int64)
        self._step = 0
        self._look_ahead()
        self._take_speeds(scenarios)

    @property
    def counts(self) -> Counts:
        """The cars on each road."""
        return self.entered - self.left

    @property
    def due(self) -> Counts:
        """The cars that have arrived so far, be they waiting, on the road or gone."""
        return np.asarray(self._due[self._step % BLOCK])

    def numbers(self, rows: int) -> Counts:
        """Those of the last cars of each run, from the rearmost."""
        return self.entered - 1 - np.arange(rows)[:, None]

    def lengths(self, rows: int) -> Numbers:
        """Theirs, as `FleetValues.lengths` gives them."""
        if not self.fleet_values.columns:
            return self._length
        return self.fleet_values.lengths(self._length, self.numbers(rows))

    def change(self, scenario: OpenScenario) -> None:
        """Put other parameters in force for a single run, from the next step on."""
        self._arrivals[0].change(self._step + 1, scenario.inflow)
        self._look_ahead()
        self._take_speeds([scenario])

    def advise(self, kappa: Floats) -> None:
        """Judge queues by a new advice (m/s) for each run, which is NaN where there is none."""
        self._least_desired = np.fmin(self._least_ideal, kappa)

    def watch(self, step: int, position: Floats, speed: Floats) -> None:
        """Take a measured state into the sums about queues and waves."""
        equations.watch_queues(
            self._totals, position, speed, self._least_desired, self._waves_until, step
        )

    def enter_and_exit(
        self, step: int, position: Floats, speed: Floats, own_speed: Floats, desired_speeds: Floats
    ) -> Floats:
        """End a step, and return the speed of each car that enters, or else NaN."""
        self._step = step
        if step and step % BLOCK == 0:
            self._due_before = self._due[-1].copy()  # a view would keep the whole block
            self._look_ahead()
        entering = equations.enter_and_exit(
            self._totals, position, speed, own_speed, self.road_length, self.lengths(1), self.due,
            desired_speeds, step, self._warmup,
        )  # fmt: skip
        if step == self._warmup:
            self._left_in_warmup = self.left.copy()
        return entering

    def measures(self, tally: Floats, position: Floats, own_speed: Floats) -> dict[str, Floats]:
        """Each with an entry per run. What no car has shown is NaN."""
        sums, seconds = self._totals.sums, clock.time_at(self._step - self._warmup)
        with np.errstate(divide="ignore", invalid="ignore"):
            columns = measures.common(tally)
            wave_speed = sums[equations.START_METRES] / (sums[equations.START_STEPS] * clock.DT)
            driven, states = tally[measures.ALL_SPEEDS], self._step - self._warmup + 1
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
        sums, cars = self._totals.sums, np.array([self._left_in_warmup, self.left, self.due])
        due_steps = np.column_stack(
            [
                each.summed_steps(own, self._step)
                for each, own in zip(self._arrivals, cars.T, strict=True)
            ]
        )
        (gone, here), (gone_due, here_due) = np.diff(cars, axis=0), np.diff(due_steps, axis=0)
        gone_seconds = (sums[equations.EXIT_STEPS] - gone_due) * clock.DT
        here_seconds = (here * self._step - here_due) * clock.DT
        free = [
            sum((position[:n, run] / own_speed[:n, run]).tolist())
            for run, n in enumerate(self.counts)
        ]
        lost = gone_seconds + here_seconds - sums[equations.FREE_SECONDS] - free
        return {"travel_time": gone_seconds / gone, "delay": lost / (gone + here)}

    def _look_ahead(self) -> None:
        pairs = zip(self._arrivals, self._due_before.tolist(), strict=True)
        self._due = np.column_stack([own.block(self._step // BLOCK, due) for own, due in pairs])

    def _take_speeds(self, scenarios: Sequence[OpenScenario]) -> None:
        self._least_ideal = np.array([scenario.least_ideal_speed for scenario in scenarios])
        self.advise(np.array([s.kappa if s.is_advised else np.nan for s in scenarios]))
        # At the bottleneck itself cars pull away at one place, which is no wave.
        self._waves_until = np.array(
            [s.bottleneck_start if s.bottleneck > 1 else s.road_length for s in scenarios]
        )
