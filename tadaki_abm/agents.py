"""The drivers: Mesa agents that each choose an acceleration for their own vehicle."""

from __future__ import annotations

from typing import Any, Self

from mesa import Agent, Model

from tadaki_abm.physics.adaptive_seek import pack
from tadaki_abm.physics.decision import Observation
from tadaki_abm.physics.one_driver import adaptive_seek_action, allowed
from tadaki_abm.scenario import DriverParams
from tadaki_abm.support.arrays import Numbers
from tadaki_abm.support.driver_errors import checked_number, error_in_choice
from tadaki_abm.support.fingerprints import Fingerprinted
from tadaki_abm.traffic.bottleneck import careful_params, careful_view
from tadaki_abm.traffic.space import RoadPosition
from tadaki_abm.traffic.vehicle import Vehicle


class Driver(Agent, Fingerprinted):
    """The Mesa agent that drives one vehicle. A subclass defines `choose_action`.

    Attributes:
        vehicle: Its `Vehicle`.
        params: Its `DriverParams`, with its individual differences included.
    """

    pos = RoadPosition()
    """The place (x, y) in `model.space` (m)."""
    _adaptive_seek_choice: float | None = None  # the latest, if it has asked adaptiveSeek

    def __init__(self, model: Model, vehicle: Vehicle, params: DriverParams) -> None:
        super().__init__(model)
        self.unique_id = vehicle.number
        self.vehicle = vehicle
        self.params = params
        self.advised_speed: float | None = None
        """The speed that the authority advises (m/s), while the driver follows advice."""
        self.assigned_speed: float | None = None
        """The v* (m/s) that a user has given it in place of the fleet's."""
        self.stand_in: Driver | None = None
        """The human who drives a controlled vehicle while there is no advice."""

    @classmethod
    def seated(
        cls, model: Model, vehicle: Vehicle, params: DriverParams, values: Any = None
    ) -> Self:
        """A new driver for a vehicle. Only a rule has parameters that take `values`."""
        return cls(model, vehicle, params)

    def step(self) -> None:
        """Decide. Nothing moves yet, so every driver decides from the same state."""
        driver, vehicle = self.at_the_wheel, self.vehicle
        with_neighbours = type(driver) not in _LEADER_ONLY
        vehicle.request(driver.allowed_action(vehicle.observe(with_neighbours)))

    def advance(self) -> None:
        """Move the vehicle."""
        self.vehicle.move(self.model.params.noise)

    def choose_action(self, seen: Observation) -> float:
        """Return the acceleration to ask for (m/s²). It is then limited to the range −6 to 4."""
        raise NotImplementedError("a Driver needs a method choose_action(self, seen)")

    def allowed_action(self, seen: Observation) -> float:
        """Its choice, unless it would take the vehicle backward or past its top speed."""
        in_bottleneck = self.vehicle.care != 1
        action = self.checked_action(careful_view(self, seen) if in_bottleneck else seen)
        if action == self._adaptive_seek_choice:  # which has its own penalty for reversing
            return action
        return allowed(action, seen.gap, seen.speed, seen.accel, seen.leader_speed)

    def checked_action(self, seen: Observation) -> float:
        """What `choose_action` gives, or a DriverError that says who failed, where and when."""
        try:
            action = self.choose_action(seen)
        except Exception as error:
            raise error_in_choice(self, error) from error
        return checked_number(self, action)

    @property
    def at_the_wheel(self) -> Driver:
        """Who chooses the next action: this driver, or its stand-in."""
        return self.stand_in if self.stand_in and self.advised_speed is None else self

    @property
    def ideal_speed(self) -> Numbers:
        """The desired speed (m/s), which is κ under advice and otherwise the driver's own v*.

        Assigning to it sets whichever of the two is in force. An assigned κ holds until the ring or
        the advice changes.
        """
        return self.advised_speed or self.params.ideal_speed

    @ideal_speed.setter
    def ideal_speed(self, speed: float) -> None:
        speed = DriverParams(ideal_speed=speed).ideal_speed  # refuses an impossible one
        if self.advised_speed:
            self.advised_speed = speed
            return
        self.assigned_speed = speed
        self.params = self.params.model_copy(update={"ideal_speed": speed})
        if self.stand_in:
            self.stand_in.ideal_speed = speed

    @property
    def is_adaptive_seek(self) -> bool:
        """Whether it drives by the paper's model alone."""
        return type(self).choose_action is HumanDriver.choose_action


class HumanDriver(Driver):
    """The paper's driver, adaptiveSeek, which trades its desired speed against the risk."""

    def choose_action(self, seen: Observation) -> float:
        params = careful_params(self) if self.vehicle.care != 1 else self.params
        self._adaptive_seek_choice = adaptive_seek_action(seen, self.ideal_speed, pack(params))
        return self._adaptive_seek_choice


class CAVDriver(HumanDriver):
    """A controlled vehicle. It chooses just as a human does; only its `ideal_speed` is κ."""


# These never ask for neighbours, and offering them would slow the model by a tenth.
_LEADER_ONLY = {HumanDriver, CAVDriver}
