"""The compiled engine's arrays for the open road, whose rows move up as cars enter.

The rows above a run's foremost car hold placeholders, parked far off, which count for nothing.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from tadaki_abm.engine.drivers import Role, Rule
from tadaki_abm.engine.ensemble import Ensemble
from tadaki_abm.roads.open.batch import OpenRoadBatch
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
        boundary = self.road.boundary
        return np.arange(boundary.entered[run] - 1, boundary.left[run] - 1, -1)

    def _start(self, road: Callable[..., Any]) -> None:
        self.road = self._batch = road(self._scenarios, self._seeds)
        capacity, runs = max(each.capacity for each in self.road.scenarios), len(self._seeds)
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
        from tadaki_abm.engine.open_rule_batch import OpenRuleBatch  # it loads Mesa
        from tadaki_abm.engine.rule_batch import RuleValues

        values = RuleValues(role, self._scenarios, self._seeds, self._fleet_values)
        ends = self.road.boundary
        return OpenRuleBatch(values, ends.entered, ends.left, lambda: self.fleet)

    def _apply_advice(self) -> None:
        self.road.boundary.advise(self.advice)
        super()._apply_advice()

    def _prepare(self) -> None:
        self._noise.fill(self._shocks, 3 * self.counts)
        self._turn = 0

    def _take_step(self, given: Floats | None) -> None:
        super()._take_step(given)
        self._enter_and_exit()

    def _enter_and_exit(self) -> None:
        new = self.road.enter_and_exit(self.traffic, self.fleet, self.steps, self._advice)
        layers = np.zeros((len(_PLACEHOLDER), len(new.speed)))
        layers[_SPEED], layers[_DESIRED], layers[_TRAITS] = new
        rows = max(int(self.counts.max()), 1)
        _move_up(self._cars, layers, self.counts, rows)
        self._use_rows(rows)
        self._advised_at = self.steps
        if self._advice.key(self.steps) != self._advice_key:
            self._apply_advice()
        else:
            self._assign_drivers()
        has_entered = ~np.isnan(new.speed)
        rule: Any
        for role, rule in self._drivers.rules.items():
            if len(entering := np.flatnonzero(has_entered & self._may_drive(role, slice(1))[0])):
                rule.admit(entering, self.steps, self.road.density)

    def _use_rows(self, rows: int) -> None:
        """Fit the arrays to the rows that are in use."""
        cars, runs = self._cars[:, :rows], self._cars.shape[2]
        layers = self._work[: 9 * rows * runs].reshape(9, rows, runs)
        self._observations, self._views, self._actions = layers[:5], layers[5:8], layers[8]
        self._shocks = self._normals[: 3 * rows * runs].reshape(runs, 1, rows, 3)
        self.traffic = Traffic(*cars[:_OWN_SPEED])
        self.fleet = Fleet(cars[_OWN_SPEED], cars[_MARGIN], cars[_UNSTEADINESS], cars[_OBEYS] > 0)
        self._numbers = self.road.boundary.numbers(rows)
        self._has_driver = self._numbers >= self.road.boundary.left


@kernel
def _move_up(cars: Floats, newcomers: Floats, counts: Counts, rows: int) -> None:
    """Put each run's newcomer, if it has a speed, in row 0, and park the placeholders anew."""
    entering = np.flatnonzero(~np.isnan(newcomers[_SPEED]))
    for layer in range(len(cars)):
        own = cars[layer]
        for row in range(rows - 1, 0, -1):
            for run in entering:
                own[row, run] = own[row - 1, run]
        for run in entering:
            own[0, run] = newcomers[layer, run]
        for row in range(counts.min(), rows):
            parked = _PLACEHOLDER[layer] + (_PARKING * row if layer == _POSITION else 0.0)
            for each in range(len(counts)):
                own[row, each] = parked if row >= counts[each] else own[row, each]
