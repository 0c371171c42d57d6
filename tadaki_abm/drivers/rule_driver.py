"""The base of all rules: drivers in plain NumPy, which both engines run."""

from collections.abc import Callable, Mapping
from typing import Any, ClassVar, Self, cast

from mesa import Model

from tadaki_abm.agents import Driver
from tadaki_abm.drivers import faults
from tadaki_abm.drivers.array_form import ArrayForm
from tadaki_abm.drivers.rule_call import Fault, actions_of
from tadaki_abm.drivers.rule_context import Clock, RuleContext
from tadaki_abm.drivers.vehicle_rng import VehicleRNG
from tadaki_abm.physics.decision import Observation
from tadaki_abm.scenario import DriverParams
from tadaki_abm.scenario.declared import Declared, adds_methods, declared_in
from tadaki_abm.support import clock
from tadaki_abm.support.arrays import Floats, Numbers
from tadaki_abm.support.driver_errors import driver_error
from tadaki_abm.support.errors import DriverError, InputError
from tadaki_abm.traffic.vehicle import Vehicle

_AGENTS_OWN = (
    "model", "unique_id", "vehicle", "params", "assigned_speed", "advised_speed", "stand_in",
)  # fmt: skip


class RuleDriver(Driver):
    """The base class of a rule: a driver in plain NumPy, which both engines can run.

    `choose_action` gets arrays with an entry for each vehicle. In Mesa that is one vehicle, and in
    the compiled engine it is thousands. Inside that method, the rule's parameters, `ideal_speed`,
    `unique_id` and the fields of `params` are such arrays too, so that both engines round alike. Of
    the model, a rule can read only the time, as ``self.model.elapsed``.
    """

    _declared: ClassVar[Mapping[str, Declared]] = {}
    _takes_arrays: ClassVar[bool] = True
    _was_scalar: ClassVar[bool] = False  # a class that was released as a plain Driver, or its heir
    _was_tried: ClassVar[bool]
    _least_width: ClassVar[int] = 1  # how often a lone vehicle stands in the arrays
    _plain: ClassVar[frozenset[str]] = frozenset()  # parameters that it cannot take as arrays
    _context: RuleContext | None = None  # while it chooses: its vehicles, as arrays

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
        if isinstance(model, Clock):  # the compiled engine's instance is no Mesa agent
            return
        super().__init__(model, vehicle, params)
        if self._takes_arrays:
            seeds = [model.params.noise_seed or 0] * self._least_width
            self._rng = VehicleRNG(seeds, [vehicle.number] * self._least_width)
            self._array_form = ArrayForm(self)
            if self.__dict__.pop(
                "_is_being_made", False
            ):  # the rest of its __init__ gets arrays too
                self._array_form.enter()

    @classmethod
    def seated(
        cls, model: Model, vehicle: Vehicle, params: DriverParams, values: Any = None
    ) -> Self:
        """A Mesa agent, whose parameters have these `values` before its `__init__` runs."""
        rule = cls.__new__(cls)
        rule.__dict__.update(values or {}, _is_being_made=cls._takes_arrays)
        cls.__init__(rule, model, vehicle, params)
        if rule._context:
            rule._array_form.leave()
        return rule

    @classmethod
    def _for_context(cls, context: RuleContext, values: Mapping[str, Numbers], time: Clock) -> Self:
        """The compiled engine's one instance for many vehicles."""
        rule = cls.__new__(cls)
        rule.__dict__.update(
            values, model=time, params=context.traits, unique_id=context.rng.vehicles
        )
        rule._context, rule._rng = context, context.rng
        try:
            cls.__init__(rule, time, cast(Any, None), cast(Any, context.traits))
        except Exception as error:
            raise DriverError(
                f"{cls.__name__} could not be made: it {faults.raised(error, cls.__init__)}"
            ) from error
        return rule

    def choose_action(self, seen: Observation) -> Numbers:
        """Return the acceleration that each vehicle asks for (m/s²)."""
        raise NotImplementedError("a RuleDriver needs a method choose_action(self, seen)")

    @property
    def ideal_speed(self) -> Numbers:
        """The desired speed (m/s), which is κ under advice and otherwise the driver's own."""
        return self._context.ideal_speed if self._context else super().ideal_speed

    @ideal_speed.setter
    def ideal_speed(self, speed: float) -> None:
        if self._context:
            raise AttributeError("a rule's ideal_speed is read-only")
        vars(Driver)["ideal_speed"].fset(self, speed)

    @property
    def traffic_density(self) -> Numbers:
        """The density (vehicles/m). On the ring it is averaged over `density_window` steps."""
        return self._context.density if self._context else self.model.gauge.density

    @property
    def rng(self) -> Any:
        """Random numbers that follow from the noise seed, with one for each vehicle at every call.

        It has `random`, `uniform`, `normal`, `standard_normal`, `exponential` and `integers`.
        Drawing from it leaves the model's own noise unchanged.
        """
        return self._rng if self._takes_arrays else self.model.rng

    @property
    def random(self) -> Any:
        """Mesa's generator, which a rule could not replay in the compiled engine."""
        if self._takes_arrays:
            raise AttributeError(f"{type(self).__name__!r} object has no attribute 'random'")
        return self.model.random

    def checked_action(self, seen: Observation) -> float:
        if not self._takes_arrays:
            return super().checked_action(seen)
        columns = self._array_form.columns_of(seen)
        self._array_form.enter()
        try:
            return self._checked_actions(columns, _unnamed).item(0)
        finally:
            self._array_form.leave()

    def _checked_actions(
        self, seen: Observation, name: Callable[[int], str], in_force: Any = True
    ) -> Floats:
        """What `choose_action` gives, or a DriverError that names a vehicle, the line and the fix.

        Only the actions that are `in_force` need be finite.
        """
        self._rng.begin(clock.first_step_from(self.model.elapsed))
        try:
            return actions_of(self, seen, in_force)
        except Fault as fault:
            entry = 0 if len(seen.gap) == self._least_width else fault.entry
            who = "its vehicles" if entry is None else name(entry)
            raise driver_error(self, str(fault), who) from fault.__cause__


def _unnamed(entry: int) -> str:
    """A Mesa agent's error names her own vehicle."""
    return ""
