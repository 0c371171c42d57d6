"""Runs that advance together, with the same vehicles to their end or under outside control."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from tadaki_abm.control.advice import advice_at, advised_speeds
from tadaki_abm.engine import kernels as phases
from tadaki_abm.engine.kernels import Indices, Traffic
from tadaki_abm.engine.preferences import personal, preferring
from tadaki_abm.engine.simd.noise import Noise
from tadaki_abm.engine.simd.vectors import WIDTH
from tadaki_abm.engine.stepper import MOST_TURNS, Stepper, is_brief
from tadaki_abm.engine.stepper import Run as Run
from tadaki_abm.physics import measures
from tadaki_abm.roads.ring.batch import Course, Ring
from tadaki_abm.scenario import Scenario
from tadaki_abm.scenario.fleet_values import FleetValues
from tadaki_abm.support.arrays import Floats
from tadaki_abm.support.errors import InputError
from tadaki_abm.traffic.fleet import Fleet, draw_fleet

if TYPE_CHECKING:
    from tadaki_abm.engine.rule_batch import RuleBatch

_SHOCKS_AT_ONCE = 20_000  # vehicle-steps of noise, which then stays in the processor's cache


class Ensemble(Stepper):
    """Runs with the same `SHARED` parameters. Neighbours with the same seed share their noise.

    Arrays have a row per vehicle and a column per run.

    >>> runs = Ensemble([(Scenario(n_cavs=1), seed) for seed in range(4)])
    >>> runs.advance(600)
    >>> runs.advise([4, 5, 6, 7])
    >>> runs.step()
    >>> runs.observe().speed.shape
    (30, 4)
    """

    _crews: "dict[str, RuleBatch]"

    def __init__(
        self, runs: Sequence[Run], road: Callable[[Sequence[Any]], Course] = Ring,
        roster: FleetValues | None = None,
    ) -> None:  # fmt: skip
        super().__init__(runs, roster)
        if road is Ring and not isinstance(self.scenario, Scenario):
            raise InputError(
                f"An Ensemble runs the ring. For {self.scenario.in_words}, use ensemble_for."
            )
        scenarios, seeds, self.road = self._scenarios, self._seeds, road(self._scenarios)
        fleets = {key: draw_fleet(scenario) for key, scenario in self._distinct.items()}
        self.fleet = Fleet(
            *map(np.column_stack, zip(*(fleets[id(s)] for s in scenarios), strict=True))
        )
        advice = {
            key: advice_at(scenario, getattr(scenario, "density", 0.0), fleets[key])
            for key, scenario in self._distinct.items()
        }
        self.advice = np.array([advice[id(scenario)] for scenario in scenarios], float)
        shape = self.fleet.obeys.shape
        self._actions = np.zeros(shape)
        numbers = np.broadcast_to(self.numbers()[:, None], shape)
        for name in ("ideal_speed", "speed_margin"):
            drawn = getattr(self.fleet, name)
            drawn[:] = self.fleet_values.over(name, drawn, numbers, np.arange(shape[1]))
        self.traffic = Traffic(*np.zeros((4, *shape)), *(each.copy() for each in self.fleet[:3]))
        firsts = [i for i, seed in enumerate(seeds) if i == 0 or seed != seeds[i - 1]]
        self._is_brief = is_brief(runs)
        self.rules = self._rules_for(firsts, shape[0])
        self._noise = Noise([seeds[i] for i in firsts], compiled=not self._is_brief)
        self._shocks = np.empty((len(firsts), 0, shape[0], 3))
        self._sight, self._views = np.empty((5, *shape)), np.empty((3, *shape))
        self._params = personal(self.rules.params, self.fleet_values, numbers)
        if self.fleet_values.columns:
            self._minds = self.traffic, self.rules._replace(params=self._params)
        self._automated = self.fleet.obeys & ~self._is_advisory & ~np.isnan(self.advice)
        self.road.place(self.traffic)
        self.road.settle(self.traffic, 0, self.tally)
        self._crews = self._seat_crews()
        self._brief()
        if self.scenario.first_measured_step == 0:
            state = self.traffic.speed, self.traffic.accel, np.zeros(shape)
            measures.record(self.tally, *state, self.road.density, self.counts)

    def advance(self, steps: int) -> None:
        """Take some steps, each vehicle by its own driver."""
        end, switch = self.steps + steps, self.scenario.first_controlled_step
        while self.steps < end:
            self._prepare()
            has_rules = any(crew.is_driving for crew in self._crews.values())
            if type(self.road) is not Ring or has_rules or self._minds or self._is_brief:
                self._take_step(None)
                continue
            count = (min(end, switch) if self.steps < switch else end) - self.steps
            shocks = np.ascontiguousarray(self._shocks[:, self._turn : self._turn + count])
            phases.advance(self.traffic, self.rules, self.tally, self.steps, shocks)
            self.steps, self._turn = self.steps + shocks.shape[1], self._turn + shocks.shape[1]

    def measures(self) -> Floats:
        """Up to now, with a row per run in the order of `MEASURES`."""
        self._check_measured()
        return measures.finish(self.tally, self.traffic.ideal_speed)

    def numbers(self, run: int = 0) -> Indices:
        return np.arange(len(self._actions))

    def controlled(self) -> NDArray[np.bool_]:
        return self.fleet.obeys

    def _seat_crews(self) -> "dict[str, RuleBatch]":
        self._has_driver = np.ones_like(self._automated)
        if self.counts is not None:
            self._has_driver[self.counts[0] :] = False
        if not (roles := self._roles_of_rules(bool(self._automated.any()))):
            return {}
        from tadaki_abm.engine.rule_batch import (  # adaptiveSeek is spared Mesa's import
            Role,
            RuleBatch,
        )

        seats = {"human": self._has_driver, "cav": self._automated}
        return {
            role: RuleBatch(
                Role(role, self._scenarios, self._seeds, self.fleet_values), self.fleet, seats[role],
                self.numbers(), self.road.density,
            )
            for role in roles
        }  # fmt: skip

    def _apply_advice(self) -> None:
        self._brief()

    def _advice_in_force(self) -> Floats:
        return self.advice

    def _brief(self) -> None:
        """Put the advice in force if it is time, and hand out the wheels."""
        self.is_controlling = self.steps >= self.scenario.first_controlled_step
        obeys, advice = (
            self.fleet.obeys & ~np.isnan(self.advice) & self.is_controlling,
            self._advice_in_force(),
        )
        aims = advised_speeds(self.fleet.ideal_speed, obeys, advice, self._is_advisory)
        self.traffic.ideal_speed[:] = aims
        automated, seeking = self._automated & self.is_controlling, self._has_driver.copy()
        for role, crew in self._crews.items():
            crew.brief(aims, seats := automated if role == "cav" else self._has_driver & ~automated)
            seeking &= ~seats
        everyone = np.arange(0, seeking.size, WIDTH)
        self._seeking = everyone if seeking.all() else phases.groups_with(seeking)
        if self._own and self.is_controlling:
            margins, params = preferring(
                self._own, self.fleet.speed_margin, self._params, automated
            )
            self._minds = (
                self.traffic._replace(speed_margin=margins),
                self.rules._replace(params=params),
            )

    def _prepare(self) -> None:
        if not self.is_controlling and self.steps >= self.scenario.first_controlled_step:
            self._brief()
        if self._turn == self._shocks.shape[1]:
            streams, _, n_vehicles, _ = self._shocks.shape
            turns = min(max(_SHOCKS_AT_ONCE // (streams * n_vehicles), 1), MOST_TURNS)
            self._shocks, self._turn = self._noise.draw(turns, n_vehicles, 3), 0
