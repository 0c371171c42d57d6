"""The Mesa model of the platoon."""

from math import isfinite
from numbers import Real

import numpy as np
import pandas as pd

from tadaki_abm.agents import FORCED_BRAKING, Driver
from tadaki_abm.control.advice import while_settling
from tadaki_abm.drivers.assignment import assign_drivers
from tadaki_abm.model import TrafficModel
from tadaki_abm.physics.motion import HARDEST_ACCELERATION, HARDEST_BRAKING, TOP_SPEED
from tadaki_abm.roads.platoon.road import PlatoonRoad
from tadaki_abm.roads.platoon.speed_variation import SpeedVariation
from tadaki_abm.scenario import DriverParams, PlatoonScenario, RoadScenario
from tadaki_abm.support import clock
from tadaki_abm.support.arrays import Floats
from tadaki_abm.support.errors import InputError
from tadaki_abm.traffic.fleet import Fleet

_LONGEST_PUSH = 1000  # s


class Leader(Driver):
    """Chooses nothing: her motion is given."""

    def step(self) -> None:
        pass

    def advance(self) -> None:
        if self.vehicle.moved_in < self.model.steps:
            self.model.road.lead(self.model.steps)
            self.vehicle.moved_in = self.model.steps


class PlatoonModel(TrafficModel):
    """Followers behind a leader whose motion is given. Takes any field of `PlatoonScenario`.

    >>> model = PlatoonModel(leader="dip", human_driver="linear_acc")
    >>> model.run_model()
    >>> round(model.summary()["amplification"], 1)
    2.1

    The leader is vehicle 0. `leader` may also be a table from `read_trajectories`. The other
    keywords are those of `RingRoadModel`.
    """

    params: PlatoonScenario
    road: PlatoonRoad

    _kind = PlatoonScenario
    _fixed = (
        "n_vehicles", "vehicle_length", "warmup", "noise_seed",
        *(name for name in PlatoonScenario.model_fields if name.startswith("leader")),
    )  # fmt: skip
    _mends = (("leader", "Use drive_leader."), ("leader_speed", "Use drive_leader."))

    def cars(self) -> pd.DataFrame:
        """A row per vehicle from the leader back: its `fall` and `speed_std`, and `lost_ground`."""
        if not self.swings.states:
            raise InputError("Nothing is measured yet: call model.run_model() first.")
        return self._each_car()

    def drive_leader(self, acceleration: float, seconds: float = 2.0) -> None:
        """Take over the leader: it accelerates (m/s²) for a while, and then holds its speed."""
        for name, value, least, most in (
            ("acceleration", acceleration, HARDEST_BRAKING, HARDEST_ACCELERATION),
            ("seconds", seconds, 0, _LONGEST_PUSH),
        ):
            if not (isinstance(value, Real) and isfinite(value) and least <= value <= most):
                raise InputError(f"{name} = {value!r} is not possible: give {least:g} to {most:g}.")
        gains = acceleration * clock.DT * np.arange(clock.first_step_from(seconds) + 1)
        speeds = np.clip(self.road.leader.speed + gains, 0, TOP_SPEED)
        self.road.script(speeds, self.steps, self.steps)

    def brake(self, number: int, seconds: float = 2.0) -> None:
        if self.road.find(number) is self.road.leader:
            return self.drive_leader(FORCED_BRAKING, seconds)
        return super().brake(number, seconds)

    def _each_car(self) -> pd.DataFrame:
        return self.swings.table(self.fleet.obeys)

    def _lay_road(self) -> None:
        self.road = self.gauge = PlatoonRoad(self.params)
        self.swings = SpeedVariation(len(self.road.vehicles), runs=1)

    def _drivers_for(self, params: RoadScenario, fleet: Fleet) -> list[Driver]:
        theirs, vehicles = fleet.part(slice(-1)), self.road.vehicles
        followers = assign_drivers(self, params, theirs, self.drivers[:-1], vehicles[:-1])
        return followers + (self.drivers[-1:] or [Leader(self, vehicles[-1], DriverParams())])

    def _occasion(self) -> object:
        return self.elapsed < clock.time_at(self.params.first_measured_step)

    def _advice(self) -> float | None:
        advice, is_settling = super()._advice(), self._occasion()
        return (
            float(while_settling(advice, self.params.lead.speeds[0]))
            if advice and is_settling
            else advice
        )

    def _measure(self) -> None:
        self.road.hold(self.steps)
        super()._measure()

    def _record(self) -> None:
        self._record_rows(self.params.n_vehicles, 0.0)
        self.swings.add(self.road.column("position"), self.road.column("speed"))

    def _measures(self) -> Floats:
        return self.swings.measures(self._tally)
