"""Runs of the open road that advance together.

Row 0 holds the car that entered last, so a run's column moves up when one enters. The rows above a
run's foremost car hold stand-ins, which are parked far off and count for nothing.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, cast

import numpy as np
from numpy.typing import NDArray

from tadaki_abm.control.advice import advised_speeds
from tadaki_abm.engine.kernels import StepConfig, Traffic, groups_with, look_along_lane
from tadaki_abm.engine.preferences import personal, preferring
from tadaki_abm.engine.simd.noise import Noise
from tadaki_abm.engine.simd.vectors import WIDTH
from tadaki_abm.engine.stepper import Run, Stepper, is_brief
from tadaki_abm.physics.following import settle
from tadaki_abm.roads.open.boundary import Boundary
from tadaki_abm.roads.open.equations import careful_gap, is_within
from tadaki_abm.scenario import OpenScenario
from tadaki_abm.support.arrays import Counts, Floats
from tadaki_abm.support.compiler import kernel
from tadaki_abm.traffic.fleet import draw_fleet

if TYPE_CHECKING:
    from tadaki_abm.engine.open_rule_batch import OpenRuleBatch

# The layers of the cars' array: those of `Traffic`, and then two more.
_POSITION, _SPEED, _, _, _AIM, _MARGIN, _UNSTEADINESS, _OWN_SPEED, _OBEYS = range(9)
_PERSON = [_OWN_SPEED, _MARGIN, _UNSTEADINESS, _OBEYS]  # in the order of `Fleet`
_STAND_IN = np.array([1e9, 10.0, 0.0, 0.0, 10.0, 0.3, 1.0, 10.0, 0.0])
_PARKING = 1e4  # m between stand-ins: more than the free gap, which caps the smallest one
_PEOPLE_AHEAD = 320
_FEW_STAND_INS = 0.1  # a share that is not worth leaving out of the decisions


class OpenRoadBatch:
    """The course: it holds the cars of all runs, and lets them in and out."""

    def __init__(self, scenarios: Sequence[OpenScenario], seeds: Sequence[int]) -> None:
        self.boundary, self._scenarios = Boundary(scenarios, seeds), scenarios
        self._length = self.boundary.lengths(1)
        self.seats = max(scenario.capacity for scenario in scenarios)
        self._all = np.zeros((len(_STAND_IN), self.seats, len(scenarios)))
        self._all[:, :1] = _STAND_IN[:, None, None]
        self.cars, self.counts = self._all[:, :1], self.boundary.counts
        self._everyone = np.arange(len(scenarios))
        self._first = self.boundary.entered - _PEOPLE_AHEAD  # of the people who have been drawn
        self._endless = np.full(len(scenarios), np.inf)

    def next_people(self) -> Floats:
        """For each run, the columns of `Fleet` for whoever enters next."""
        entered = self.boundary.entered
        if (entered - self._first).max() >= _PEOPLE_AHEAD:
            self._first, ahead = entered.copy(), np.arange(_PEOPLE_AHEAD)
            pairs = zip(self._scenarios, entered, strict=True)
            self._people = np.stack(
                [draw_fleet(own, first + ahead) for own, first in pairs], axis=2
            )
        return np.asarray(self._people[:, entered - self._first, self._everyone])

    def enter_and_exit(self, step: int, people: Floats, wishes: Floats) -> Counts:
        """Let cars leave, and these people enter. Returns the runs in which one did."""
        cars = self.cars
        speeds = self.boundary.enter_and_exit(
            step, cars[_POSITION], cars[_SPEED], cars[_OWN_SPEED], wishes
        )
        newcomers = np.zeros((len(cars), len(speeds)))
        newcomers[_SPEED], newcomers[_AIM], newcomers[_PERSON] = speeds, wishes, people
        self.counts = self.boundary.counts
        self.density: Floats = self.counts / self.boundary.road_length
        rows = max(int(self.counts.max()), 1)
        _move_up(self._all, newcomers, self.counts, rows)
        self.cars, self._length = self._all[:, :rows], self.boundary.lengths(rows)
        return np.flatnonzero(~np.isnan(speeds))

    def place(self, traffic: Traffic) -> None:
        pass

    def look(self, traffic: Traffic, step: int, sight: Floats) -> None:
        look_along_lane(traffic, self.counts, self._length, sight)

    def settle(self, traffic: Traffic, step: int, tally: Floats) -> None:
        settle(traffic.position, traffic.speed, self._endless, self._length, tally)


class OpenEnsemble(Stepper):
    """Runs with the same `SHARED` parameters. `counts` says how many rows of each hold cars."""

    road: OpenRoadBatch
    _minds: tuple[Traffic, StepConfig]

    def __init__(self, runs: Sequence[Run]) -> None:
        super().__init__(runs)
        scenarios, seeds = cast(list[OpenScenario], self._scenarios), self._seeds
        self.road = OpenRoadBatch(scenarios, seeds)
        self._noise = Noise(seeds, compiled=not is_brief(runs))
        seats, self._cells = self.road.seats, -1
        self.rules = self._rules_for(range(len(runs)), seats)
        self._normals = np.zeros(3 * seats * len(runs))  # a stand-in moves by whichever are left
        self._work = np.zeros((11, seats * len(runs)))
        self.advice = np.array([s.kappa if s.is_advised else np.nan for s in scenarios])
        self._stretch = np.array([scenario.advised_stretch for scenario in scenarios]).T.copy()
        self._standstill = np.tile([s.standstill_margin for s in scenarios], (seats, 1))
        names = "bottleneck_start", "bottleneck_end", "bottleneck"
        self._bottleneck = np.array([[getattr(s, name) for s in scenarios] for name in names])
        self._is_automated, self._has_advisory = ~self._is_advisory, self._is_advisory.any()
        self._has_bottleneck = any(scenario.bottleneck > 1 for scenario in scenarios)
        self._relays = self._seat_relays()
        self._crews = dict(self._relays)
        self._end_step()

    def measures(self) -> Floats:
        """Up to now, with a row per run in the order of `OPEN_MEASURES`."""
        self._check_measured()
        cars = self.road.cars
        return self.road.boundary.measures(self.tally, cars[_POSITION], cars[_OWN_SPEED])

    def numbers(self, run: int = 0) -> Counts:
        boundary = self.road.boundary
        return np.arange(boundary.entered[run] - 1, boundary.left[run] - 1, -1)

    def controlled(self) -> NDArray[np.bool_]:
        return np.asarray(self.road.cars[_OBEYS] > 0)

    def _seat_relays(self) -> "dict[str, OpenRuleBatch]":
        has_cavs = any(s.has_cavs and s.control != "vsa" for s in self._scenarios)
        if not (roles := self._roles_of_rules(has_cavs)):
            return {}
        from tadaki_abm.engine.open_rule_batch import (
            OpenRuleBatch,  # adaptiveSeek is spared Mesa's import
        )

        return {
            role: OpenRuleBatch(role, self._scenarios, self._seeds, self.road.boundary)
            for role in roles
        }

    def _aims(self, own_speed: Floats, obeys: Floats, position: Floats | float) -> Floats:
        if not self.is_controlling or np.isnan(self.advice).all():
            return own_speed
        hears = (obeys > 0) & is_within(position, *self._stretch)
        return advised_speeds(own_speed, hears, self.advice, self._is_advisory)

    def _apply_advice(self) -> None:
        cars = self.road.cars
        cars[_AIM] = self._aims(cars[_OWN_SPEED], cars[_OBEYS], cars[_POSITION])
        self.road.boundary.advise(self.advice)

    def _end_step(self) -> None:
        road, step = self.road, self.steps
        if step >= self.rules.first_measured_step:
            road.boundary.watch(step, road.cars[_POSITION], road.cars[_SPEED])
        self.is_controlling = step >= self.scenario.first_controlled_step
        people = road.next_people()
        entering = road.enter_and_exit(step, people, self._aims(people[0], people[3], 0.0))
        self.counts = road.counts
        if road.cars[0].size != self._cells:
            self._resize()
        self._brief(entering, has_cav=(people[3] > 0) & self._is_automated)

    def _resize(self) -> None:
        """Fit the arrays to the rows that are in use."""
        cars = self.road.cars
        self._cells, shape = cars[0].size, cars[0].shape
        layers = self._work.ravel()[: len(self._work) * self._cells].reshape(-1, *shape)
        self._sight, self._views = layers[:5], layers[5:8]
        self._actions, self._margins, self._gaps = layers[8:]
        self._shocks = self._normals[: 3 * self._cells].reshape(shape[1], 1, shape[0], 3)
        self._everyone = np.arange(0, self._cells, WIDTH)
        if not self._has_bottleneck:
            self._margins, self._gaps = cars[_MARGIN], self._sight[0]
        self._wheels = np.empty((3, *shape), bool)
        self.traffic = Traffic(*cars[:_OWN_SPEED])
        self._minds = self.traffic._replace(speed_margin=self._margins), self.rules

    def _brief(self, entering: Counts, has_cav: NDArray[np.bool_]) -> None:
        """Say what everyone aims for in the next step, how careful she is, and who drives."""
        cars, traffic, margins = self.road.cars, self.traffic, self.traffic.speed_margin
        if self._has_advisory or self.steps == self.scenario.first_controlled_step:
            cars[_AIM] = self._aims(cars[_OWN_SPEED], cars[_OBEYS], cars[_POSITION])
        by_humans, by_cavs, by_seeking = self._wheels
        is_automated, rules = self._is_automated & self.is_controlling, self._relays
        self._seeking = self._everyone
        if rules or self._own or self.counts.sum() < (1 - _FEW_STAND_INS) * self._cells:
            has_rule = "human" in rules, "cav" in rules
            _hand_out(cars[_OBEYS], self.counts, is_automated, *has_rule, self._wheels)
            self._seeking = groups_with(by_seeking)
        if self._own or self.fleet_values.columns:
            params = personal(
                self.rules.params, self.fleet_values, self.road.boundary.numbers(len(margins))
            )
            margins, params = preferring(self._own, margins, params, by_cavs)
            self._margins = self._margins if self._has_bottleneck else margins
            self._minds = (
                traffic._replace(speed_margin=self._margins),
                self.rules._replace(params=params),
            )
        if self._has_bottleneck and len(self._seeking):
            _widen(margins, traffic.position, self._bottleneck, self._margins)
        traits = {"ideal_speed": cars[_OWN_SPEED], "speed_margin": cars[_MARGIN]}
        for role, relay in rules.items():
            is_cav = role == "cav"
            relay.brief(self._gaps, cars[_AIM], traits, by_cavs if is_cav else by_humans)
            if len(runs := entering[has_cav[entering]] if is_cav else entering):
                relay.admit(runs, self.steps, self.road.density)

    def _prepare(self) -> None:
        self._noise.fill(self._shocks, 3 * self.counts)
        self._turn = 0

    def _look(self) -> None:
        super()._look()
        if self._relays and self._has_bottleneck:
            traffic, standstill = self.traffic, self._standstill[: len(self._gaps)]
            if self.fleet_values.columns:
                numbers, runs = self.road.boundary.numbers(len(standstill)), range(len(self.advice))
                standstill = self.fleet_values.over(
                    "standstill_margin", standstill, numbers, list(runs)
                )
            margins = traffic.speed_margin, standstill
            _shorten(self._sight, *margins, traffic.position, self._bottleneck, self._gaps)


@kernel
def _move_up(cars: Floats, newcomers: Floats, counts: Counts, rows: int) -> None:
    """Put each run's newcomer, if it has a speed, in row 0, and park the stand-ins anew."""
    entering = np.flatnonzero(~np.isnan(newcomers[_SPEED]))
    for layer in range(len(cars)):
        own = cars[layer]
        for row in range(rows - 1, 0, -1):
            for run in entering:
                own[row, run] = own[row - 1, run]
        for run in entering:
            own[0, run] = newcomers[layer, run]
        for row in range(counts.min(), rows):
            parked = _STAND_IN[layer] + (_PARKING * row if layer == _POSITION else 0.0)
            for each in range(len(counts)):
                own[row, each] = parked if row >= counts[each] else own[row, each]


@kernel
def _hand_out(
    obeys: Floats, counts: Counts, is_automated: NDArray[np.bool_], humans_have_rule: bool,
    cavs_have_rule: bool, wheels: NDArray[np.bool_],
) -> None:  # fmt: skip
    """Mark in three layers the cars of humans, those of CAVs' drivers, and adaptiveSeek's."""
    by_humans, by_cavs, by_seeking = wheels[0], wheels[1], wheels[2]
    for i in range(len(obeys)):
        for run in range(len(counts)):
            is_cav = (obeys[i, run] > 0) & is_automated[run]
            is_human = (i < counts[run]) & ~is_cav
            by_humans[i, run], by_cavs[i, run] = is_human, is_cav
            by_seeking[i, run] = (is_human & ~humans_have_rule) | (is_cav & ~cavs_have_rule)


@kernel
def _widen(margins: Floats, position: Floats, bottleneck: Floats, widened: Floats) -> None:
    """adaptiveSeek's speed margins, with those in the bottleneck multiplied."""
    start, end, factor = bottleneck[0], bottleneck[1], bottleneck[2]
    for i in range(len(margins)):
        for run in range(len(start)):
            care = factor[run] if is_within(position[i, run], start[run], end[run]) else 1.0
            widened[i, run] = margins[i, run] * care


@kernel
def _shorten(
    sight: Floats, margins: Floats, standstill: Floats, position: Floats, bottleneck: Floats,
    gaps: Floats,
) -> None:  # fmt: skip
    """The gaps that rules are shown."""
    start, end, factor = bottleneck[0], bottleneck[1], bottleneck[2]
    for i in range(len(margins)):
        for run in range(len(start)):
            care = factor[run] if is_within(position[i, run], start[run], end[run]) else 1.0
            gap, speed = sight[0, i, run], sight[1, i, run]
            gaps[i, run] = careful_gap(gap, speed, standstill[i, run], margins[i, run], care)
