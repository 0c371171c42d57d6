"""One instance of a rule, which drives its vehicles in all the runs of an ensemble."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from tadaki_abm.agents import RuleDriver
from tadaki_abm.drivers.lookup import driver_class, runs_in_bulk, why_mesa
from tadaki_abm.drivers.values import values_for
from tadaki_abm.physics.compiler import Floats
from tadaki_abm.physics.decision import Observation
from tadaki_abm.road.cohort import Clock, Cohort, Traits, read_only
from tadaki_abm.road.dice import Dice
from tadaki_abm.road.fleet import Fleet
from tadaki_abm.scenario import ROLES, Scenario
from tadaki_abm.support.errors import InputError

# glibc hands freed memory back to the system, so every step would fetch the pages of a rule's
# arrays anew, at twice the cost of the rule. Once it has freed a block, it keeps twice that much.
_HEAP_BYTES = 30_000_000


class Crew:
    """Its seats are fixed, so that the rule's state keeps its shape from step to step."""

    def __init__(
        self,
        role: str,
        scenarios: Sequence[Scenario],
        seeds: Sequence[int],
        fleet: Fleet,
        seats: NDArray[np.bool_],
    ) -> None:
        """`fleet` and `seats` have a row per vehicle and a column per run."""
        driver = getattr(scenarios[0], ROLES[role])
        kind = driver_class(driver)
        if not (runs_in_bulk(driver) and issubclass(kind, RuleDriver)):
            raise InputError(f"Use RingRoadModel, since {why_mesa(driver)}")
        np.empty(_HEAP_BYTES, np.uint8)
        places = np.flatnonzero(seats)
        self._places = np.repeat(places, kind._least_width) if len(places) == 1 else places
        self._is_everyone = len(self._places) == seats.size
        self._vehicles, self._runs = np.divmod(self._places, len(scenarios))
        self._scenarios, self._seeds, self._fleet = scenarios, seeds, fleet
        self._chosen, self._clock = np.zeros(seats.size), Clock()
        distinct = {id(scenario): scenario for scenario in scenarios}
        own = {key: values_for(scenario, role) for key, scenario in distinct.items()}
        values = {
            name: np.array([own[id(scenario)][name] for scenario in scenarios])[self._runs]
            for name in kind._declared
        }
        dice = Dice(np.array(seeds)[self._runs], self._vehicles)
        self._cohort = Cohort(read_only(self._trait("ideal_speed")), Traits(self._trait), dice)
        self._rule = kind._for_cohort(self._cohort, values, self._clock)
        self.brief(fleet.ideal_speed, seats)

    def brief(self, ideal_speeds: Floats, at_the_wheel: NDArray[np.bool_]) -> None:
        """Say what each vehicle aims for now, and which of them take the rule's actions."""
        self.in_force = at_the_wheel.ravel()
        self.is_driving = bool(self.in_force.any())
        self._own_in_force = self.in_force[self._places]
        aims = read_only(ideal_speeds.ravel()[self._places])
        self._rule._cohort = self._cohort._replace(ideal_speed=aims)

    def choose(self, sight: Floats, step: int) -> Floats:
        """An action for every vehicle of every run, of which those `in_force` are the rule's."""
        self._clock.steps = step + 1
        # A copy, since the rule may keep what it sees.
        seen = sight.reshape(5, -1)
        seen = seen.copy() if self._is_everyone else seen.take(self._places, axis=1)
        actions = self._rule._checked_actions(Observation(*seen), self._name, self._own_in_force)
        if self._is_everyone:
            return actions if actions.flags.carray else actions.copy()  # as the kernel takes it
        self._chosen[self._places] = actions
        return self._chosen

    def _trait(self, name: str) -> Floats:
        if name in Fleet._fields:
            return np.asarray(getattr(self._fleet, name).ravel()[self._places])
        return np.array([getattr(scenario, name) for scenario in self._scenarios])[self._runs]

    def _name(self, entry: int) -> str:
        """A vehicle, with what tells its run from the others."""
        run, rows = self._runs[entry], [scenario.as_row() for scenario in self._scenarios]
        own = {n: v for n, v in rows[run].items() if any(row.get(n) != v for row in rows)}
        where = ", ".join(f"{n} = {v}" for n, v in (own | {"noise_seed": self._seeds[run]}).items())
        return f"vehicle {self._vehicles[entry]} in the run with {where}"
