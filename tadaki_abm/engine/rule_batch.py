"""One instance of a rule, which drives its vehicles in all the runs of an ensemble."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from tadaki_abm.drivers.lookup import RULES, driver_class, runs_in_bulk, why_mesa
from tadaki_abm.drivers.rule_check import alike, mixing
from tadaki_abm.drivers.rule_context import Clock, RuleContext, Traits
from tadaki_abm.drivers.rule_driver import RuleDriver
from tadaki_abm.drivers.values import declared_name, values_for
from tadaki_abm.drivers.vehicle_rng import VehicleRNG
from tadaki_abm.engine.drivers import Neighbours, Role
from tadaki_abm.physics.decision import Observation
from tadaki_abm.scenario import RoadScenario, role_of
from tadaki_abm.scenario.fleet_values import FleetValues
from tadaki_abm.support.arrays import Floats, Numbers, read_only
from tadaki_abm.support.errors import InputError
from tadaki_abm.traffic.fleet import Fleet

Places = NDArray[np.intp]
"""Vehicles, by their index in a flattened array with a row per vehicle and a column per run."""

# glibc hands freed memory back to the system, so every step would fetch the pages of a rule's
# arrays anew, at twice the cost of the rule. Once it has freed a block, it keeps twice that much.
_HEAP_BYTES = 30_000_000
_SPOT_CHECK = 50  # steps between two checks of a rule that keeps no state

GIVEN = frozenset({"model", "params", "unique_id", "_context", "_rng"})
"""The attributes that a rule is given, beside its parameters."""


class RuleValues:
    """The rule that drives as 'human' or 'cav' in some runs, and its values in each."""

    def __init__(
        self,
        role: Role,
        scenarios: Sequence[RoadScenario],
        seeds: Sequence[int],
        fleet_values: FleetValues,
    ) -> None:
        kind = driver_class(driver := role.driver)
        if not (runs_in_bulk(driver) and issubclass(kind, RuleDriver)):
            raise InputError(f"Use a Mesa model, since {why_mesa(driver)}")
        np.empty(_HEAP_BYTES, np.uint8)
        self.kind, self.seeds, self._scenarios = kind, np.array(seeds), scenarios
        distinct = {id(scenario): scenario for scenario in scenarios}
        own = {key: values_for(scenario, *role) for key, scenario in distinct.items()}
        self._values: dict[str, Numbers] = {
            name: first if name in kind._plain else np.array([own[id(s)][name] for s in scenarios])
            for name, first in own[id(scenarios[0])].items()
        }
        self._shared: dict[str, Floats] = {}
        self._fleet_values = fleet_values
        self._columns = {
            column: name
            for column in fleet_values.columns
            if role_of(column) == role.name
            and (name := declared_name(driver, role.name, column.partition(".")[2]))
        }

    def values_of(self, numbers: Places, runs: Places) -> dict[str, Numbers]:
        """The rule's parameters, for these vehicles of these runs."""
        values = {n: own if n in self.kind._plain else own[runs] for n, own in self._values.items()}
        for column, name in self._columns.items():
            shared = values[name]
            values[name] = self._fleet_values.over(column, shared, numbers, runs).astype(
                shared.dtype
            )
        return values

    def trait_of(self, name: str, numbers: Places, runs: Places) -> Floats:
        """The same for a parameter of the scenario."""
        if name not in self._shared:
            self._shared[name] = np.array([getattr(each, name) for each in self._scenarios])
        return np.asarray(self._fleet_values.over(name, self._shared[name][runs], numbers, runs))

    def vehicle_in_words(self, number: int, run: int) -> str:
        """With what tells its run from the others."""
        rows = [scenario.as_row() for scenario in self._scenarios]
        own = {n: v for n, v in rows[run].items() if any(row.get(n) != v for row in rows)}
        where = ", ".join(f"{n} = {v}" for n, v in (own | {"noise_seed": self.seeds[run]}).items())
        return f"vehicle {number} in the run with {where}"


class RuleBatch:
    """Its vehicles are fixed, so that the rule's state keeps its shape from step to step.

    A user's rule may mix its vehicles up in a branch that its check never reached. So a second
    instance, the cross-check, is shown one of them alone, and has to agree.
    """

    def __init__(
        self,
        values: RuleValues,
        fleet: Fleet,
        may_drive: NDArray[np.bool_],
        numbers: Places,
        density: Floats,
    ) -> None:
        """`fleet` and `may_drive` have a row for each of `numbers`, and a column per run."""
        self._values, self._fleet, self._numbers, self._density = values, fleet, numbers, density
        kind = values.kind
        self._chosen, self._clock = np.zeros(may_drive.size), Clock()
        places = np.flatnonzero(may_drive)
        self._last = np.repeat(places[-1], kind._least_width)
        self._places = places if len(places) > 1 else self._last
        self._is_everyone = len(places) == may_drive.size
        self._rule = self._instance_for(self._places)
        is_trusted = kind in RULES.values() or len(places) == 1
        self._cross_check = None if is_trusted else self._instance_for(self._last)
        self._given = {*kind._declared, *GIVEN}

    def assign(self, desired_speeds: Floats, in_force: NDArray[np.bool_]) -> None:
        """Say what each vehicle aims for now (m/s), and which of them take the rule's actions."""
        self.in_force = in_force.ravel()
        self.is_driving = bool(self.in_force.any())
        self._own_in_force = self.in_force[self._places]
        self._tell("ideal_speed", lambda places: desired_speeds.ravel()[places])

    def choose(
        self, observations: Floats, neighbours: Neighbours, step: int, density: Floats
    ) -> Floats:
        """An action for every vehicle of every run, of which those `in_force` are the rule's."""
        if density is not self._density:
            self._density = density
            self._tell("density", lambda places: density[places % len(density)])
        self._clock.steps, flat = step + 1, observations.reshape(5, -1)
        # A copy, since the rule may keep what it sees.
        parts = flat.copy() if self._is_everyone else flat.take(self._places, axis=1)
        seen = Observation(*parts).among(partial(neighbours, self._places))
        actions = self._rule._checked_actions(seen, self._name, self._own_in_force)
        if self._cross_check and (step % _SPOT_CHECK == 0 or self._keeps_state()):
            seen_alone = Observation(*flat.take(self._last, axis=1))
            seen_alone.among(partial(neighbours, self._last))
            alone = self._cross_check._checked_actions(seen_alone, str, in_force=False)
            if alone[-1] != actions[-1] and not alike(alone[-1:], actions[-1:]):
                raise mixing(self._values.kind, f", as shows at t = {self._clock.elapsed:.2f} s")
        if self._is_everyone:
            return actions if actions.flags.carray else actions.copy()  # as the kernel takes it
        self._chosen[self._places] = actions
        return self._chosen

    def _keeps_state(self) -> bool:
        """Whether the cross-check must see every step. A changed parameter is state too."""
        own, checked = vars(self._rule), vars(self._cross_check)
        return bool(own.keys() - self._given) or any(
            np.asarray(own[name]).item(-1) != np.asarray(checked[name]).item(-1)
            for name in self._values.kind._declared
        )

    def _tell(self, name: str, values_at: Callable[[Places], Floats]) -> None:
        for rule, places in ((self._rule, self._places), (self._cross_check, self._last)):
            if rule and rule._context:
                news: dict[str, Numbers] = {name: read_only(values_at(places))}
                rule._context = rule._context._replace(**news)

    def _instance_for(self, places: Places) -> RuleDriver:
        values, (rows, runs) = self._values, np.divmod(places, len(self._density))
        numbers = self._numbers[rows]

        def trait(name: str) -> Floats:
            if name in Fleet._fields:
                return np.asarray(getattr(self._fleet, name).ravel()[places])
            return values.trait_of(name, numbers, runs)

        rng = VehicleRNG(values.seeds[runs], numbers)
        desired_speeds, density = read_only(trait("ideal_speed")), read_only(self._density[runs])
        context = RuleContext(desired_speeds, Traits(trait), rng, density)
        return values.kind._for_context(context, values.values_of(numbers, runs), self._clock)

    def _name(self, entry: int) -> str:
        row, run = divmod(int(self._places[entry]), len(self._density))
        return self._values.vehicle_in_words(self._numbers[row], run)
