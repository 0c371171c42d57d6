"""The compiled engine's arrays for the open road, whose rows move up as cars enter.

The rows above a run's cars hold placeholders, parked far off, which count for nothing.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from tadaki_abm.engine.drivers import Role, Rule
from tadaki_abm.engine.ensemble import Ensemble
from tadaki_abm.roads.open.batch import OpenRoadBatch
from tadaki_abm.roads.open.turnover import rearrange
from tadaki_abm.support.arrays import Counts, Floats
from tadaki_abm.support.compiler import kernel
from tadaki_abm.traffic.batch import Traffic
from tadaki_abm.traffic.fleet import Fleet, draw_fleet

# The layers of the cars' array: those of `Traffic`, and then two more.
_POSITION, _SPEED, _, _, _DESIRED, _MARGIN, _UNSTEADINESS, _OWN_SPEED, _OBEYS = range(9)
_TRAITS = [_OWN_SPEED, _MARGIN, _UNSTEADINESS, _OBEYS]  # in the order of `Fleet`
_PLACEHOLDER = np.array([1e9, 10.0, 0.0, 0.0, 10.0, 0.3, 1.0, 10.0, 0.0])
_PARKING = 1e4  # m between placeholders: more than the free gap, which caps the smallest one


class OpenEnsemble(Ensemble):
    """`counts` says how many rows of each run hold cars."""

    road: OpenRoadBatch
    shares_noise = False  # each run draws for as many cars as it has

    def numbers(self, run: int = 0) -> Counts:
        return self.road.boundary.numbers[: self.counts[run], run].copy()

    def _start(self, road: Callable[..., Any]) -> None:
        self.road = self._batch = road(self._scenarios, self._seeds)
        capacity, runs = self.road.boundary.capacity, len(self._seeds)
        self._cars = np.zeros((len(_PLACEHOLDER), capacity, runs))
        self._cars[:, :1] = _PLACEHOLDER[:, None, None]
        self._work = np.zeros(9 * capacity * runs)
        self._normals = np.zeros(3 * capacity * runs)  # a placeholder moves by whichever are left
        self._turn = 0
        self._use_rows(1)
        fleets = {key: draw_fleet(scenario) for key, scenario in self._distinct.items()}
        self._set_up_control(fleets, range(runs), capacity)
        self._enter_and_exit()

    def _rule_for(self, role: Role) -> Rule:
        from tadaki_abm.engine.open_rule_batch import OpenRuleBatch, Rows  # it loads Mesa
        from tadaki_abm.engine.rule_batch import RuleValues

        values = RuleValues(role, self._scenarios, self._seeds, self._fleet_values)
        ends = self.road.boundary
        return OpenRuleBatch(
            values, Rows(ends.numbers, ends.entered, ends.left), lambda: self.fleet
        )

    def _apply_advice(self) -> None:
        self.road.kappa = self.advice
        super()._apply_advice()

    def _prepare(self) -> None:
        self._noise.fill(self._shocks, 3 * self.counts)
        self._turn = 0

    def _take_step(self, given: Floats | None) -> None:
        super()._take_step(given)
        self._enter_and_exit()

    def _enter_and_exit(self) -> None:
        turnover, new = self.road.enter_and_exit(self.traffic, self.fleet, self.steps, self._advice)
        layers = np.zeros((len(_PLACEHOLDER), *new.speed.shape))
        layers[_POSITION], layers[_SPEED], layers[_DESIRED], layers[_TRAITS] = new
        rearrange(self._cars, turnover, layers)
        _park(self._cars, self.counts, turnover.rows)
        self._use_rows(turnover.rows)
        self._advised_at = self.steps
        if self._advice.key(self.steps) != self._advice_key:
            self._apply_advice()
        else:
            self._assign_drivers()
        rule: Any
        for role, rule in self._drivers.rules.items():
            may_drive = self._may_drive(role, slice(len(new.speed)))
            rows, runs = np.nonzero(
                may_drive & (np.arange(len(may_drive))[:, None] < turnover.arrived)
            )
            if len(runs):
                rule.admit(runs, self._numbers[rows, runs], self.steps, self.road.density)

    def _use_rows(self, rows: int) -> None:
        """Fit the arrays to the rows that are in use."""
        cars, runs = self._cars[:, :rows], self._cars.shape[2]
        layers = self._work[: 9 * rows * runs].reshape(9, rows, runs)
        self._observations, self._views, self._actions = layers[:5], layers[5:8], layers[8]
        self._shocks = self._normals[: 3 * rows * runs].reshape(runs, 1, rows, 3)
        self.traffic = Traffic(*cars[:_OWN_SPEED])
        self.fleet = Fleet(cars[_OWN_SPEED], cars[_MARGIN], cars[_UNSTEADINESS], cars[_OBEYS] > 0)
        self._numbers = self.road.boundary.numbers[:rows]
        self._has_driver = np.arange(rows)[:, None] < self.counts


@kernel
def _park(cars: Floats, counts: Counts, rows: int) -> None:
    """Put a placeholder in each row that a run does not use."""
    for layer in range(len(cars)):
        own = cars[layer]
        for row in range(counts.min(), rows):
            parked = _PLACEHOLDER[layer] + (_PARKING * row if layer == _POSITION else 0.0)
            for run in range(len(counts)):
                own[row, run] = parked if row >= counts[run] else own[row, run]
