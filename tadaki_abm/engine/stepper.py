"""The step of runs that advance together, on whatever road."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from concurrent.futures import CancelledError
from threading import Event
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tadaki_abm.engine import kernels as phases
from tadaki_abm.engine.kernels import Indices, StepConfig, Traffic
from tadaki_abm.engine.preferences import own_preferences, shared_preferences
from tadaki_abm.physics import measures
from tadaki_abm.physics.decision import Observation
from tadaki_abm.roads.ring.batch import Course
from tadaki_abm.scenario import DEFAULT, LEAST_SPEED, MOST_SPEED, ROLES, RoadScenario, role_of
from tadaki_abm.scenario.fleet_values import FleetValues
from tadaki_abm.support.arrays import Floats, Numbers
from tadaki_abm.support.errors import InputError

Run = tuple[RoadScenario, int]
"""A setting, and the noise seed to run it with."""

SHARED = (
    "n_vehicles",
    "road_length",
    "vehicle_length",
    "duration",
    "warmup",
    "control_start",
    *ROLES.values(),
)
"""The parameters that runs must have in common to advance together."""

MOST_TURNS = 100
"""The steps between two looks at whether the runs are cancelled."""

_BRIEF_WORK = 1_000_000  # vehicle-steps


def shared_by(scenario: RoadScenario) -> Hashable:
    """Equal for runs that can advance together."""
    timing = scenario.n_steps, scenario.first_measured_step, scenario.first_controlled_step
    drivers = scenario.human_driver, scenario.cav_driver
    size = getattr(scenario, scenario.size_parameter)
    shared = scenario.road_name, size, scenario.vehicle_length, timing, drivers
    if set(drivers) == {DEFAULT.human_driver}:
        return shared
    from tadaki_abm.drivers.values import plain_values  # adaptiveSeek is spared Mesa's import

    return *shared, *plain_values(scenario).values()


def is_brief(runs: Sequence[Run]) -> bool:
    """Whether this is one small run, which would end before the fastest loops had compiled."""
    scenario = runs[0][0]
    return len(runs) == 1 and scenario.usual_count * scenario.n_steps < _BRIEF_WORK


class Drivers(Protocol):
    """A rule, and the vehicles that it drives in all the runs."""

    is_driving: bool
    in_force: NDArray[np.bool_]

    def choose(self, sight: Floats, step: int, density: Floats) -> Floats:
        """An action for every vehicle of every run, of which those `in_force` are the rule's."""


class Stepper:
    """A subclass lays out the arrays, which have a row per vehicle and a column per run."""

    road: Course
    traffic: Traffic
    rules: StepConfig
    advice: Floats
    """Each run's κ (m/s) once control has started; NaN where there is none."""
    is_controlling: bool
    counts: Numbers = None
    """How many rows of each run are measured, if not all."""

    _sight: Floats
    _views: Floats
    _actions: Floats
    _shocks: Floats
    _seeking: Indices  # the groups that have a vehicle which adaptiveSeek drives
    _crews: Mapping[str, Drivers]
    _minds: tuple[Traffic, StepConfig] | None = None
    """What adaptiveSeek chooses by, if not by what risk is measured by."""

    def __init__(self, runs: Sequence[Run], fleet_values: FleetValues | None = None) -> None:
        """A `fleet_values` stands in for the scenarios' tables of drivers."""
        if any(isinstance(run, RoadScenario) for run in runs):
            raise InputError("Give each run as a pair of a Scenario and a noise seed.")
        self._scenarios, self._seeds = [each for each, _ in runs], [seed for _, seed in runs]
        self._distinct = {id(scenario): scenario for scenario in self._scenarios}
        if len({shared_by(scenario) for scenario in self._distinct.values()}) != 1:
            raise InputError(
                f"An ensemble needs runs that agree in {', '.join(SHARED)}, and in any parameter "
                "that a rule uses as a plain number."
            )
        self.scenario, self.steps, self._turn = self._scenarios[0], 0, 0
        self.tally = measures.new_tally(len(runs))
        self._is_advisory = np.array([scenario.control == "vsa" for scenario in self._scenarios])
        self._own = own_preferences(self._scenarios)
        self.fleet_values = fleet_values or FleetValues.of(self._scenarios)

    def run(self, stop: Event | None = None) -> Floats:
        """Run to the end, and return the measures. Setting `stop` cancels that."""
        while self.steps < self.scenario.n_steps:
            if stop and stop.is_set():
                raise CancelledError
            self.advance(min(MOST_TURNS, self.scenario.n_steps - self.steps))
        return self.measures()

    def advance(self, steps: int) -> None:
        """Take some steps, each vehicle by its own driver."""
        for _ in range(steps):
            self.step()

    def step(self, actions: ArrayLike | None = None) -> None:
        """Take one step. Where `actions` (m/s²) is not NaN, it replaces the driver's choice.

        It is then held to what a car can do, and meets the kick and the guard, as a rule's would.
        """
        shape = self._actions.shape
        given = None if actions is None else np.array(actions, float)
        if given is not None and given.shape != shape:
            raise InputError(f"actions must have the shape {shape}: vehicles, then runs.")
        self._prepare()
        self._take_step(given)

    def advise(self, kappa: ArrayLike) -> None:
        """Change κ (m/s), for all runs or for each. Runs that have no advice stay without."""
        if np.isnan(self.advice).all():
            mend = self.scenario.cav_parameter
            raise InputError(f"Nobody follows advice in these runs: set {mend}, or control='vsa'.")
        kappa = np.asarray(kappa)
        if kappa.dtype.kind not in "iuf" or kappa.shape not in ((), self.advice.shape):
            raise InputError(
                f"kappa must be one number, or one for each of {len(self.advice)} runs."
            )
        if not LEAST_SPEED <= kappa.min() <= kappa.max() <= MOST_SPEED:
            raise InputError(f"kappa must lie between {LEAST_SPEED} and {MOST_SPEED} m/s.")
        self.advice = np.where(np.isnan(self.advice), np.nan, kappa)
        self._apply_advice()

    def observe(self) -> Observation:
        """What every driver sees now."""
        return Observation(*self.sight().copy())

    def sight(self) -> Floats:
        """The same as the five layers of one array, which the next step overwrites."""
        self.road.look(self.traffic, self.steps, self._sight)
        return self._sight

    def numbers(self, run: int = 0) -> Indices:
        """Those of a run's vehicles, row by row."""
        raise NotImplementedError

    def controlled(self) -> NDArray[np.bool_]:
        """Which vehicles follow the advice."""
        raise NotImplementedError

    @property
    def measure_names(self) -> list[str]:
        """The columns of `measures()`. Each road has its own."""
        return list(measures.MEASURES_ON[self.scenario.road_name])

    def measures(self) -> Floats:
        """Up to now, with a row per run in the order of `measure_names`."""
        raise NotImplementedError

    def _apply_advice(self) -> None:
        """Let the drivers aim by a new `advice`."""
        raise NotImplementedError

    def _check_measured(self) -> None:
        if self.steps < self.scenario.first_measured_step:
            raise InputError(f"Nothing is measured before warmup = {self.scenario.warmup:g} s.")

    def _rules_for(self, firsts: Iterable[int], rows: int) -> StepConfig:
        """`firsts` are the runs that do not share the noise of the one before."""
        scenarios = self._scenarios
        return StepConfig(
            circumference=np.array([getattr(each, "circumference", np.inf) for each in scenarios]),
            length=self.scenario.vehicle_length,
            params=shared_preferences(scenarios, rows),
            first_measured_step=self.scenario.first_measured_step,
            kick=np.array([scenario.is_kicked for scenario in scenarios]),
            noise=np.array([scenario.noise for scenario in scenarios]),
            streams=np.array([*firsts, len(scenarios)], np.int64),
        )

    def _roles_of_rules(self, has_cavs: bool) -> list[str]:
        """The roles in which a rule drives. A human stays in a CAV, until the advice begins."""
        if any(map(role_of, self.fleet_values.columns)):
            from tadaki_abm.drivers.values import rule_columns_of

            for scenario in {each.fleet_name: each for each in self._scenarios}.values():
                rule_columns_of(scenario)  # says what is wrong
        roles = []
        for role, chooser in ROLES.items():
            if getattr(self.scenario, chooser) != DEFAULT.human_driver:
                roles += [role] * (has_cavs or role == "human")
            elif any(scenario.set_for(role) for scenario in self._distinct.values()):
                from tadaki_abm.drivers.values import values_for

                for scenario in self._distinct.values():
                    values_for(scenario, role)  # says what is wrong
        return roles

    def _prepare(self) -> None:
        """Have the noise of the coming step ready, at `_turn` in `_shocks`."""
        raise NotImplementedError

    def _look(self) -> None:
        self.road.look(self.traffic, self.steps, self._sight)

    def _take_step(self, given: Floats | None) -> None:
        traffic, rules, sight, actions = self.traffic, self.rules, self._sight, self._actions
        self._look()
        phases.seek(*self._minds or (traffic, rules), sight, self._seeking, self._views, actions)
        for crew in self._crews.values():
            if crew.is_driving:
                chosen = crew.choose(sight, self.steps, self.road.density)
                phases.allow(sight, chosen, crew.in_force, actions)
        if given is not None:
            phases.allow(sight, given.ravel(), ~np.isnan(given.ravel()), actions)
        phases.drive(
            traffic, rules, self.steps, self._views, actions, self._shocks, self._turn, self.tally
        )
        self.steps, self._turn = self.steps + 1, self._turn + 1
        self.road.settle(traffic, self.steps, self.tally)
        if self.steps >= rules.first_measured_step:
            phases.measure(traffic, rules, self._views, self.road.density, self.tally, self.counts)
        self._end_step()

    def _end_step(self) -> None:
        """Do whatever the road does once a state is measured."""
