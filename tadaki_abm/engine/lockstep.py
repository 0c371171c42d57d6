"""Runs that advance together: to their end, or step by step under outside control."""

from collections.abc import Callable, Hashable, Sequence
from concurrent.futures import CancelledError
from threading import Event
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from tadaki_abm.control.advice import advice_at, advised_speeds
from tadaki_abm.engine import ensemble as phases
from tadaki_abm.engine.courses import Course, Ring
from tadaki_abm.engine.ensemble import Rules, Traffic
from tadaki_abm.engine.noise import Noise
from tadaki_abm.engine.preferences import own_preferences, shared_preferences
from tadaki_abm.physics import measures
from tadaki_abm.physics.compiler import Floats
from tadaki_abm.physics.decision import Observation
from tadaki_abm.physics.lanes import WIDTH
from tadaki_abm.road.fleet import Fleet, draw_fleet
from tadaki_abm.scenario import DEFAULT, LEAST_SPEED, MOST_SPEED, ROLES, Scenario
from tadaki_abm.support.errors import InputError

if TYPE_CHECKING:
    from tadaki_abm.engine.crew import Crew

Run = tuple[Scenario, int]
"""A setting, and the noise seed to run it with."""

SHARED = ("n_vehicles", "vehicle_length", "duration", "warmup", "control_start", *ROLES.values())
"""The parameters that runs must have in common to advance together."""

_SHOCKS_AT_ONCE = 20_000  # vehicle-steps of noise, which then stays in the processor's cache
_MOST_TURNS = 100  # steps between two looks at whether the runs are cancelled


def shared_by(scenario: Scenario) -> Hashable:
    """Equal for runs that can advance together."""
    timing = scenario.n_steps, scenario.first_measured_step, scenario.first_controlled_step
    drivers = scenario.human_driver, scenario.cav_driver
    shared = scenario.n_vehicles, scenario.vehicle_length, timing, drivers
    if set(drivers) == {DEFAULT.human_driver}:
        return shared
    from tadaki_abm.drivers.values import plain_values  # adaptiveSeek is spared Mesa's import

    return *shared, *plain_values(scenario).values()


class Ensemble:
    """Runs with the same `SHARED` parameters. Neighbours with the same seed share their noise.

    Arrays have a row per vehicle and a column per run.

    >>> runs = Ensemble([(Scenario(n_cavs=1), seed) for seed in range(4)])
    >>> runs.advance(600)
    >>> runs.advise([4, 5, 6, 7])
    >>> runs.step()
    >>> runs.observe().speed.shape
    (30, 4)
    """

    def __init__(
        self, runs: Sequence[Run], road: Callable[[Sequence[Scenario]], Course] = Ring
    ) -> None:
        if any(isinstance(run, Scenario) for run in runs):
            raise InputError("Give each run as a pair of a Scenario and a noise seed.")
        scenarios, seeds = [scenario for scenario, _ in runs], [seed for _, seed in runs]
        distinct = {id(scenario): scenario for scenario in scenarios}
        if len({shared_by(scenario) for scenario in distinct.values()}) != 1:
            raise InputError(
                f"An ensemble needs runs that agree in {', '.join(SHARED)}, and in any parameter "
                "that a rule uses as a plain number."
            )
        self.scenario, self.road, self.steps = scenarios[0], road(scenarios), 0
        fleets = {key: draw_fleet(scenario) for key, scenario in distinct.items()}
        self.fleet = Fleet(
            *map(np.column_stack, zip(*(fleets[id(s)] for s in scenarios), strict=True))
        )
        advice = {key: advice_at(s, s.density, fleets[key]) for key, s in distinct.items()}
        self.advice = np.array([advice[id(scenario)] for scenario in scenarios], float)
        """Each run's κ (m/s) once control has started; NaN where there is none."""
        self._is_advisory = np.array([scenario.control == "vsa" for scenario in scenarios])
        shape = self.fleet.obeys.shape
        self.traffic = Traffic(*np.zeros((4, *shape)), *(each.copy() for each in self.fleet[:3]))
        self.tally = measures.new_tally(len(runs))
        firsts = [i for i, seed in enumerate(seeds) if i == 0 or seed != seeds[i - 1]]
        self.rules = _rules(scenarios, firsts)
        self._noise = Noise([seeds[i] for i in firsts])
        self._shocks: Floats = np.empty((len(firsts), 0, shape[0], 3))
        self._turn = 0
        self._sight, self._views = np.empty((5, *shape)), np.empty((3, *shape))
        self._actions = np.zeros(shape)
        self._automated = self.fleet.obeys & ~self._is_advisory & ~np.isnan(self.advice)
        self._crews = self._seat_crews(scenarios, seeds)
        self._minds: tuple[Traffic, Rules] | None = None
        """What adaptiveSeek chooses by under advice. Risk is still measured by what all share."""
        if own := own_preferences(scenarios, self.fleet, self._automated):
            margins, params = own
            self._minds = (
                self.traffic._replace(speed_margin=margins),
                self.rules._replace(params=params),
            )
        self._brief()
        self.road.place(self.traffic)
        self.road.settle(self.traffic, 0, self.tally)
        if self.scenario.first_measured_step == 0:
            state = self.traffic.speed, self.traffic.accel, np.zeros(shape)
            measures.record(self.tally, *state, self.road.density)

    def run(self, stop: Event | None = None) -> Floats:
        """Run to the end, and return the measures. Setting `stop` cancels that."""
        while self.steps < self.scenario.n_steps:
            if stop and stop.is_set():
                raise CancelledError
            self.advance(min(_MOST_TURNS, self.scenario.n_steps - self.steps))
        return self.measures()

    def advance(self, steps: int) -> None:
        """Take some steps, each vehicle by its own driver."""
        end, switch = self.steps + steps, self.scenario.first_controlled_step
        while self.steps < end:
            self._prepare()
            has_rules = any(crew.is_driving for crew in self._crews.values())
            if type(self.road) is not Ring or has_rules or (self.is_controlling and self._minds):
                self._take_step(None)
                continue
            count = (min(end, switch) if self.steps < switch else end) - self.steps
            shocks = np.ascontiguousarray(self._shocks[:, self._turn : self._turn + count])
            phases.advance(self.traffic, self.rules, self.tally, self.steps, shocks)
            self.steps, self._turn = self.steps + shocks.shape[1], self._turn + shocks.shape[1]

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

    def observe(self) -> Observation:
        """What every driver sees now."""
        return Observation(*self.sight().copy())

    def sight(self) -> Floats:
        """The same as the five layers of one array, which the next step overwrites."""
        self.road.look(self.traffic, self.steps, self._sight)
        return self._sight

    def advise(self, kappa: ArrayLike) -> None:
        """Change κ (m/s), for all runs or for each. Runs that have no advice stay without."""
        if np.isnan(self.advice).all():
            raise InputError("Nobody follows advice in these runs: set n_cavs, or control='vsa'.")
        kappa = np.asarray(kappa)
        if kappa.dtype.kind not in "iuf" or kappa.shape not in ((), self.advice.shape):
            raise InputError(
                f"kappa must be one number, or one for each of {len(self.advice)} runs."
            )
        if not LEAST_SPEED <= kappa.min() <= kappa.max() <= MOST_SPEED:
            raise InputError(f"kappa must lie between {LEAST_SPEED} and {MOST_SPEED} m/s.")
        self.advice = np.where(np.isnan(self.advice), np.nan, kappa)
        self._brief()

    def measures(self) -> Floats:
        """Up to now, with a row per run in the order of `MEASURES`."""
        if self.steps < self.scenario.first_measured_step:
            raise InputError(f"Nothing is measured before warmup = {self.scenario.warmup:g} s.")
        return measures.finish(self.tally, self.traffic.ideal_speed)

    def _seat_crews(self, scenarios: Sequence[Scenario], seeds: Sequence[int]) -> "dict[str, Crew]":
        crews = {}
        # A human stays in a controlled vehicle, which she drives until the advice begins.
        for role, seats in (("human", np.ones_like(self._automated)), ("cav", self._automated)):
            is_rule = getattr(self.scenario, ROLES[role]) != DEFAULT.human_driver
            if is_rule and seats.any():
                from tadaki_abm.engine.crew import Crew  # adaptiveSeek is spared Mesa's import

                crews[role] = Crew(role, scenarios, seeds, self.fleet, seats)
            elif not is_rule and any(scenario.set_for(role) for scenario in scenarios):
                from tadaki_abm.drivers.values import values_for

                for scenario in scenarios:
                    values_for(scenario, role)  # says what is wrong
        return crews

    def _brief(self) -> None:
        """Put the advice in force if it is time, and hand out the wheels."""
        self.is_controlling = self.steps >= self.scenario.first_controlled_step
        obeys = self.fleet.obeys & ~np.isnan(self.advice) & self.is_controlling
        aims = advised_speeds(self.fleet.ideal_speed, obeys, self.advice, self._is_advisory)
        self.traffic.ideal_speed[:] = aims
        automated, seeking = self._automated & self.is_controlling, np.ones_like(obeys)
        for role, crew in self._crews.items():
            crew.brief(aims, seats := automated if role == "cav" else ~automated)
            seeking &= ~seats
        self._seeking = np.unique(np.flatnonzero(seeking) // WIDTH) * WIDTH

    def _prepare(self) -> None:
        if not self.is_controlling and self.steps >= self.scenario.first_controlled_step:
            self._brief()
        if self._turn == self._shocks.shape[1]:
            streams, _, n_vehicles, _ = self._shocks.shape
            turns = min(max(_SHOCKS_AT_ONCE // (streams * n_vehicles), 1), _MOST_TURNS)
            self._shocks, self._turn = self._noise.draw(turns, n_vehicles, 3), 0

    def _take_step(self, given: Floats | None) -> None:
        traffic, rules, sight, actions = self.traffic, self.rules, self._sight, self._actions
        self.road.look(traffic, self.steps, sight)
        minds = self._minds if self.is_controlling and self._minds else (traffic, rules)
        phases.seek(*minds, sight, self._seeking, self._views, actions)
        for crew in self._crews.values():
            if crew.is_driving:
                phases.allow(sight, crew.choose(sight, self.steps), crew.in_force, actions)
        if given is not None:
            phases.allow(sight, given.ravel(), ~np.isnan(given.ravel()), actions)
        phases.drive(
            traffic, rules, self.steps, self._views, actions, self._shocks, self._turn, self.tally
        )
        self.steps, self._turn = self.steps + 1, self._turn + 1
        self.road.settle(traffic, self.steps, self.tally)
        if self.steps >= rules.first_measured_step:
            phases.measure(traffic, rules, self._views, self.road.density, self.tally)


def _rules(scenarios: Sequence[Scenario], firsts: list[int]) -> Rules:
    first = scenarios[0]
    return Rules(
        circumference=np.array([scenario.circumference for scenario in scenarios]),
        length=first.vehicle_length,
        params=shared_preferences(scenarios),
        first_measured_step=first.first_measured_step,
        kick=np.array([scenario.kick for scenario in scenarios]),
        noise=np.array([scenario.noise for scenario in scenarios]),
        streams=np.array([*firsts, len(scenarios)], np.int64),
    )
