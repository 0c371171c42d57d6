"""The base of all rules."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, ClassVar, Self, cast

import numpy as np
from mesa import Model

from tadaki_abm.agents import Driver, Values
from tadaki_abm.drivers import faults
from tadaki_abm.drivers.rule_call import Fault, actions_of
from tadaki_abm.drivers.rule_context import Clock, RuleContext
from tadaki_abm.drivers.vehicle_rng import VehicleRNG
from tadaki_abm.physics.decision import Observation
from tadaki_abm.scenario import DriverParams
from tadaki_abm.scenario.declared import Declared, adds_methods, declared_in
from tadaki_abm.support import clock
from tadaki_abm.support.arrays import Floats, Numbers
from tadaki_abm.support.errors import DriverError, InputError
from tadaki_abm.traffic.vehicle import Vehicle

_AGENTS_OWN = (
    "model", "unique_id", "pos", "vehicle", "params", "dealt", "assigned_speed", "advised_speed",
    "stand_in",
)  # fmt: skip


class RuleDriver(Driver):
    """A rule in plain NumPy, which both engines run, with parameters that can be set and swept.

    `choose_action` is given arrays with an entry for each vehicle: one in Mesa, and thousands in
    the compiled engine. Its parameters and `ideal_speed` are such arrays too, so that both round
    alike. Outside of it, a Mesa agent's are plain numbers.
    """

    _declared: ClassVar[Mapping[str, Declared]] = {}
    _takes_arrays: ClassVar[bool] = True
    _was_scalar: ClassVar[bool] = False  # a class that was released as a plain Driver, or its heir
    _was_tried: ClassVar[bool]
    _least_width: ClassVar[int] = 1  # how often a lone vehicle stands in the arrays
    _plain: ClassVar[frozenset[str]] = frozenset()  # parameters that it cannot take as arrays

    def __init_subclass__(cls, **kwargs: Any) -> None:
        own = declared_in(cls)
        for name in own:
            if hasattr(RuleDriver, name) or name in _AGENTS_OWN or name.startswith("_"):
                raise InputError(
                    f"{cls.__name__} cannot name a parameter {name!r}: choose another."
                )
        super().__init_subclass__(**kwargs)
        bases = [vars(base).get("_declared", {}) for base in reversed(cls.__mro__)]
        cls._declared = {name: each for base in (*bases, own) for name, each in base.items()}
        if own or RuleDriver in cls.__bases__:
            cls._takes_arrays, cls._was_scalar = True, vars(cls).get("_was_scalar", False)
        elif cls._was_scalar and adds_methods(cls, to=RuleDriver):
            cls._takes_arrays = False

    def __init__(self, model: Model | Clock, vehicle: Vehicle, params: DriverParams) -> None:
        if not isinstance(model, Clock):
            super().__init__(model, vehicle, params)
            if self._takes_arrays:
                seeds = [model.params.noise_seed or 0] * self._least_width
                self._dice = VehicleRNG(seeds, [vehicle.number] * self._least_width)
                if self.__dict__.pop("_is_being_seated", False):
                    self._take_arrays()

    @classmethod
    def _made(cls, model: Model, vehicle: Vehicle, params: DriverParams, values: Values) -> Self:
        driver = cls.__new__(cls)
        driver.__dict__.update(values, _given=values, _is_being_seated=cls._takes_arrays)
        cls.__init__(driver, model, vehicle, params)
        if driver._cohort:
            driver._take_numbers()
        return driver

    @classmethod
    def _for_cohort(cls, cohort: RuleContext, values: Mapping[str, Numbers], time: Clock) -> Self:
        """One instance for many vehicles. It is no agent of any model."""
        rule = cls.__new__(cls)
        rule.__dict__.update(
            values, model=time, params=cohort.traits, unique_id=cohort.dice.vehicles
        )
        rule._cohort, rule._dice = cohort, cohort.dice
        try:
            cls.__init__(rule, time, cast(Any, None), cast(Any, cohort.traits))
        except Exception as error:
            raise DriverError(
                f"{cls.__name__} could not be made: it {faults.raised(error, cls.__init__)}"
            ) from error
        return rule

    def choose_action(self, seen: Observation) -> Numbers:
        """The acceleration to ask for (m/s²), for each vehicle."""
        raise NotImplementedError("a RuleDriver needs a method choose_action(self, seen)")

    @property
    def traffic_density(self) -> Numbers:
        """The density that the authority measures and broadcasts (vehicles/m)."""
        return self._cohort.density if self._cohort else self.model.gauge.density

    @property
    def rng(self) -> Any:
        """Random numbers that replay with the noise seed, one for each vehicle at every draw."""
        return self._dice if self._takes_arrays else self.model.rng

    @property
    def random(self) -> Any:
        """Mesa's generator, which a rule could not replay in the compiled engine."""
        if self._takes_arrays:
            raise AttributeError(f"{type(self).__name__!r} object has no attribute 'random'")
        return self.model.random

    def checked_action(self, seen: Observation) -> float:
        if not self._takes_arrays:
            return super().checked_action(seen)
        width = self._take_arrays()
        try:
            columns = Observation(*np.array([seen] * width, float).T.copy())
            return float(self._checked_actions(columns, lambda _: "")[0])
        finally:
            self._take_numbers()

    def _take_arrays(self) -> int:
        width = len(self._dice.vehicles)
        aims = [self.ideal_speed] * width
        cohort = RuleContext.alike(self.params, aims, self._dice, self.traffic_density)
        arrays = self._columns(width)
        self.__dict__.update(arrays, _own_params=self.params, params=cohort.traits, _cohort=cohort)
        return width

    def _columns(self, width: int) -> dict[str, Numbers]:
        own = {name: getattr(self, name) for name in self._declared}
        return {n: v if n in self._plain else np.array([v] * width) for n, v in own.items()}

    def _take_numbers(self) -> None:
        numbers = {name: np.asarray(getattr(self, name)).item(0) for name in self._declared}
        self.__dict__.update(numbers, params=self._own_params, _cohort=None)

    def _checked_actions(
        self, seen: Observation, name: Callable[[int], str], in_force: Any = True
    ) -> Floats:
        """What `choose_action` gives, or a DriverError that names a vehicle, the line and the mend.

        Only the actions that are `in_force` need be finite.
        """
        self._dice.begin(clock.first_step_from(self.model.elapsed))
        try:
            return actions_of(self, seen, in_force)
        except Fault as fault:
            entry = 0 if len(seen.gap) == self._least_width else fault.entry
            who = "its vehicles" if entry is None else name(entry)
            raise self._fault(str(fault), who) from fault.__cause__
