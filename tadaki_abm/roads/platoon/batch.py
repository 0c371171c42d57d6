"""The rules of the platoon: where its cars start and how its leader moves. She has the last row."""

from collections.abc import Sequence

import numpy as np

from tadaki_abm.physics.measures import common
from tadaki_abm.physics.motion import coasted
from tadaki_abm.roads.platoon.scenario import PlatoonScenario
from tadaki_abm.roads.platoon.speed_variation import SpeedVariation
from tadaki_abm.scenario.fleet_values import lengths_in
from tadaki_abm.support.arrays import Floats
from tadaki_abm.support.clock import DT
from tadaki_abm.traffic.batch import RoadBatch, Traffic
from tadaki_abm.traffic.fleet import Fleet

START_GAP, START_HEADWAY = 2.0, 1.5
"""Followers start at the leader's speed, with gaps of 2 m + 1.5 s × that speed."""


def starting_positions(scenario: PlatoonScenario) -> Floats:
    """From 0 on (m)."""
    speed = max(float(scenario.lead.speeds[0]), 0.0)
    spacing = scenario.vehicle_length + START_GAP + START_HEADWAY * speed
    extra = lengths_in(scenario, scenario.vehicle_numbers) - scenario.vehicle_length
    return np.asarray(np.arange(len(extra)) * spacing + (np.cumsum(extra) - extra[0]))


class PlatoonBatch(RoadBatch[PlatoonScenario]):
    """Each run may have its own leader. Only the followers are measured."""

    def __init__(self, scenarios: Sequence[PlatoonScenario]) -> None:
        super().__init__(scenarios)
        self.counts = self.vehicle_counts() - 1
        self.variation = SpeedVariation(len(self.numbers), len(scenarios))
        leads = {lead: k for k, lead in enumerate(dict.fromkeys(s.lead for s in scenarios))}
        steps = max(len(lead.speeds) for lead in leads)
        padded = [np.pad(lead.speeds, (0, steps - len(lead.speeds)), "edge") for lead in leads]
        # A column of speeds for each distinct leader, and which of them each run has.
        self._speeds, self._column = np.column_stack(padded), [leads[s.lead] for s in scenarios]
        self._first_speed = self._speeds[0, self._column]
        self._start = self._warmup = scenarios[0].first_measured_step
        self._held = np.flatnonzero([scenario.is_held for scenario in scenarios])

    def place(self, traffic: Traffic) -> None:
        traffic.position[:], traffic.speed[:] = self.by_run(starting_positions), self._first_speed
        self._next_position = traffic.position[-1].copy()
        self._behind = self._next_position - traffic.position

    def adapt_advice(self, kappa: Floats, step: int) -> Floats:
        """Before the leader begins, no less than her speed, or a CAV would fall far behind."""
        return np.maximum(kappa, self._first_speed) if step < self._warmup else kappa

    def settle(self, traffic: Traffic, step: int, tally: Floats) -> None:
        traffic.position[-1] = self._next_position
        self._lead(traffic, step)
        if step < self._warmup and len(held := self._held):  # the followers keep their places
            traffic.position[:, held] = traffic.position[-1, held] - self._behind[:, held]
            traffic.speed[:, held] = traffic.speed[-1, held]
            traffic.accel[:, held] = traffic.last_action[:, held] = 0.0
        super().settle(traffic, step, tally)

    def record(self, traffic: Traffic, step: int) -> None:
        self.variation.add(traffic.position, traffic.speed)

    def measures(self, tally: Floats, traffic: Traffic, fleet: Fleet) -> dict[str, Floats]:
        return common(tally) | self.variation.measures()

    def script(self, traffic: Traffic, step: int, speeds: Floats) -> None:
        """From this step on, have the leader of a single run drive at these speeds (m/s)."""
        self._speeds, self._start, self._held = speeds[:, None], step, self._held[:0]
        self._lead(traffic, step)

    def _lead(self, traffic: Traffic, step: int) -> None:
        """Before her first speed the leader holds that, and after her last, that."""
        rows = [min(max(step - self._start + k, 0), len(self._speeds) - 1) for k in (0, 1)]
        now, soon = self._speeds[rows][:, self._column]
        traffic.speed[-1] = now
        traffic.accel[-1] = traffic.last_action[-1] = (soon - now) / DT
        self._next_position = coasted(traffic.position[-1], now)
