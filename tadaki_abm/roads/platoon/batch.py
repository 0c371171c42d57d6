"""Runs of the platoon that advance together. The leader has the last row."""

from collections.abc import Sequence
from typing import cast

import numpy as np

from tadaki_abm.control.advice import while_settling
from tadaki_abm.engine.ensemble import Ensemble
from tadaki_abm.engine.kernels import Traffic, look_along_lane
from tadaki_abm.engine.stepper import Run
from tadaki_abm.physics.following import settle
from tadaki_abm.physics.motion import coasted
from tadaki_abm.roads.platoon.speed_variation import (
    SpeedVariation,
    leader_motion,
    platoon_density,
    starting_state,
)
from tadaki_abm.scenario import PlatoonScenario, RoadScenario
from tadaki_abm.scenario.fleet_values import FleetValues
from tadaki_abm.support.arrays import Counts, Floats


class PlatoonBatch:
    """The course. Each run may have its own leader."""

    def __init__(self, scenarios: Sequence[RoadScenario]) -> None:
        self._scenarios = cast(Sequence[PlatoonScenario], scenarios)
        first = self._scenarios[0]
        leads = {lead: k for k, lead in enumerate(dict.fromkeys(s.lead for s in self._scenarios))}
        steps = max(len(lead.speeds) for lead in leads)
        padded = [np.pad(lead.speeds, (0, steps - len(lead.speeds)), "edge") for lead in leads]
        self._speeds, self._own = np.column_stack(padded), [leads[s.lead] for s in self._scenarios]
        numbers, self._start = np.arange(first.n_vehicles, -1, -1), first.first_measured_step
        self._length = FleetValues.of(scenarios).lengths(first.vehicle_length, numbers[:, None])
        self._counts = np.full(len(scenarios), first.n_vehicles + 1)
        self._endless = np.full(len(scenarios), np.inf)
        self.swings = SpeedVariation(first.n_vehicles + 1, len(scenarios))

    def place(self, traffic: Traffic) -> None:
        positions, traffic.speed[:] = zip(*map(starting_state, self._scenarios), strict=True)
        traffic.position[:] = np.column_stack(positions)
        self._position = traffic.position[-1].copy()
        self._held = np.flatnonzero([scenario.is_held for scenario in self._scenarios])
        self._behind = (self._position - traffic.position)[:, self._held]

    def look(self, traffic: Traffic, step: int, sight: Floats) -> None:
        look_along_lane(traffic, self._counts, self._length, sight)

    def settle(self, traffic: Traffic, step: int, tally: Floats) -> None:
        speed, accel = np.take(leader_motion(self._speeds, step - self._start), self._own, axis=1)
        traffic.position[-1], traffic.speed[-1], traffic.accel[-1] = self._position, speed, accel
        if step < self._start and len(held := self._held):
            traffic.position[:, held] = self._position[held] - self._behind
            traffic.speed[:, held] = speed[held]
            traffic.accel[:, held] = traffic.last_action[:, held] = 0.0
        self._position = coasted(self._position, speed)
        settle(traffic.position, traffic.speed, self._endless, self._length, tally)
        ends = traffic.position[-1], traffic.position[0]
        self.density: Floats = platoon_density(*ends, len(traffic.position) - 1)
        if step >= self._start:
            self.swings.add(traffic.position, traffic.speed)


class PlatoonEnsemble(Ensemble):
    """As `Ensemble`, with a row more than it has followers."""

    road: PlatoonBatch

    def __init__(self, runs: Sequence[Run]) -> None:
        self.counts = np.full(len(runs), runs[0][0].usual_count - 1)
        self._first_speed = np.array([cast(PlatoonScenario, own).lead.speeds[0] for own, _ in runs])
        super().__init__(runs, PlatoonBatch)

    def measures(self) -> Floats:
        """Up to now, with a row per run in the order of `PLATOON_MEASURES`."""
        self._check_measured()
        return self.road.swings.measures(self.tally)

    def numbers(self, run: int = 0) -> Counts:
        return super().numbers()[::-1]

    def _advice_in_force(self) -> Floats:
        is_settling = self.steps < self.scenario.first_measured_step
        return while_settling(self.advice, self._first_speed) if is_settling else self.advice

    def _end_step(self) -> None:
        if self.steps == self.scenario.first_measured_step:
            self._brief()
