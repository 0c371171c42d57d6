"""The drivers: Mesa agents that each choose an action for their own vehicle."""

from __future__ import annotations

import math
import traceback
from collections.abc import Mapping
from pathlib import Path
from types import MappingProxyType
from typing import Any, ClassVar, Self

from mesa import Agent, Model

from tadaki_abm.physics.decision import Observation, adaptive_seek
from tadaki_abm.physics.motion import guarded, kicked, outlook, stopping_action, within_speeds
from tadaki_abm.roads.open.equations import careful_gap
from tadaki_abm.scenario import DriverParams
from tadaki_abm.scenario.declared import Value
from tadaki_abm.support.arrays import Numbers
from tadaki_abm.support.errors import DriverError
from tadaki_abm.support.fingerprints import Origin, origin_of
from tadaki_abm.traffic.vehicle import Vehicle

FORCED_BRAKING = -4.0
"""The action (m/s²) of a vehicle that a model's `brake` was called on."""

Values = Mapping[str, Value]


_DEFAULTS: Values = MappingProxyType({})


class Driver(Agent):
    """Someone at the wheel, whose `choose_action` takes plain numbers and runs in Mesa alone."""

    _origin: ClassVar[Origin]
    _given: Values = _DEFAULTS  # the values of a rule's parameters that she was seated with
    _cohort: Any = None  # the vehicles that a rule is just choosing for, as arrays
    _sought: float | None = None  # adaptiveSeek's latest choice, which a subclass may pass on

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        cls._origin = origin_of(cls)  # by which a sweep tells that its workers run the same code

    def __init__(self, model: Model, vehicle: Vehicle, params: DriverParams) -> None:
        super().__init__(model)
        self.unique_id = vehicle.number
        self.vehicle = vehicle
        self.params = self.dealt = params
        """Her preferences. `dealt` keeps them as the fleet gave them."""
        self.assigned_speed: float | None = None
        """The v* (m/s) that a user has given her in place of the fleet's."""
        self.advised_speed: float | None = None
        """The speed that this driver is told to aim for (m/s), while she follows advice."""
        self.stand_in: Driver | None = None
        """The human who drives a controlled vehicle while there is no advice."""

    @classmethod
    def seated(
        cls, model: Model, vehicle: Vehicle, params: DriverParams, values: Values = _DEFAULTS
    ) -> Self:
        """One with `values` for a rule's parameters; or a DriverError that says why not."""
        try:
            driver = cls._made(model, vehicle, params, values)
            driver.vehicle  # noqa: B018 (missing if Driver's own __init__ was never called)
        except Exception as error:
            from tadaki_abm.drivers import faults

            raise DriverError(
                f"{cls.__name__} could not be made for vehicle {vehicle.number}: "
                f"{type(error).__name__}: {error}. {faults.OWN_INIT}"
            ) from error
        return driver

    @classmethod
    def _made(cls, model: Model, vehicle: Vehicle, params: DriverParams, values: Values) -> Self:
        return cls(model, vehicle, params)

    def choose_action(self, seen: Observation) -> float:
        """The acceleration to ask for (m/s²). It is then limited to the range −6 to 4."""
        raise NotImplementedError("a Driver needs a method choose_action(self, seen)")

    @property
    def ideal_speed(self) -> Numbers:
        """The advised speed κ while she follows advice, else her own v* (m/s).

        Assigning to it sets whichever of the two is in force.
        """
        if self._cohort:
            return self._cohort.ideal_speed
        return self.advised_speed or self.params.ideal_speed

    @ideal_speed.setter
    def ideal_speed(self, speed: float) -> None:
        if self._cohort:
            raise AttributeError("a rule's ideal_speed is read-only")
        speed = DriverParams(ideal_speed=speed).ideal_speed
        if self.advised_speed:
            self.advised_speed = speed
            return
        self.assigned_speed = speed
        self.params = self.params.model_copy(update={"ideal_speed": speed})
        if self.stand_in:
            self.stand_in.ideal_speed = speed

    @property
    def at_the_wheel(self) -> Driver:
        """Who chooses the next action: this driver, or her stand-in."""
        return self.stand_in if self.stand_in and self.advised_speed is None else self

    def step(self) -> None:
        """Decide. Nothing moves yet, so every driver decides from the same state."""
        vehicle, seen = self.vehicle, self.vehicle.observe()
        action = self.at_the_wheel.allowed_action(seen)
        view = vehicle.outlook = outlook(*seen)
        if vehicle.number == 0 and self.model.params.is_kicked:
            action = kicked(action, seen.speed, self.model.steps - 1)
        if vehicle.braking_steps:
            action = min(action, max(FORCED_BRAKING, stopping_action(view)))
        vehicle.action, vehicle.guarded = guarded(action, view)

    def advance(self) -> None:
        """Move."""
        if self.vehicle.moved_in < self.model.steps:
            self.vehicle.move(self.model.params.noise)
            self.vehicle.moved_in = self.model.steps

    def allowed_action(self, seen: Observation) -> float:
        """Her choice, unless it would take the vehicle backward or past its top speed."""
        action = self.checked_action(seen if self.vehicle.care == 1 else self._with_care(seen))
        if action == self._sought:
            return action
        ahead = seen.one_step_ahead()
        return within_speeds(action, ahead.gap, ahead.speed)

    def checked_action(self, seen: Observation) -> float:
        """What `choose_action` gives, or a DriverError that says who failed, where and when."""
        try:
            action = self.choose_action(seen)
        except Exception as error:
            origin = traceback.extract_tb(error.__traceback__)[-1]
            where = f"{Path(origin.filename).name}, line {origin.lineno}"
            raise self._fault(f"raised {type(error).__name__}: {error} ({where})") from error
        try:
            if math.isfinite(action):
                return float(action)
        except (TypeError, OverflowError):
            pass
        raise self._fault(f"returned {action!r} where a finite acceleration is needed")

    def _careful_params(self) -> DriverParams:
        """Her preferences, with the wider margin of a bottleneck if she is in one."""
        if (care := self.vehicle.care) == 1:
            return self.params
        return self.params.model_copy(update={"speed_margin": self.params.speed_margin * care})

    def _with_care(self, seen: Observation) -> Observation:
        """What she is shown in a bottleneck, so that she keeps more distance whatever her rule."""
        margins = self.params.standstill_margin, self.params.speed_margin
        return seen._replace(gap=careful_gap(seen.gap, seen.speed, *margins, self.vehicle.care))

    def _fault(self, what: str, who: str = "") -> DriverError:
        return DriverError(
            f"{type(self).__name__}, driving {who or f'vehicle {self.vehicle.number}'} at "
            f"t = {self.model.elapsed:.2f} s, {what}"
        )


class HumanDriver(Driver):
    """Chooses by adaptiveSeek: the action that best trades her ideal speed against the risk."""

    def choose_action(self, seen: Observation) -> float:
        params = self._careful_params() if self._only_seeks() else self.params
        self._sought = adaptive_seek(*seen, params, ideal_speed=self.ideal_speed)
        return self._sought

    def _with_care(self, seen: Observation) -> Observation:
        return seen if self._only_seeks() else super()._with_care(seen)

    def _only_seeks(self) -> bool:
        """Then a bottleneck widens her margin. A subclass's own choice may not heed that."""
        return type(self).choose_action is HumanDriver.choose_action


class CAVDriver(HumanDriver):
    """A controlled vehicle. It chooses just as a human does; only its `ideal_speed` is κ."""
