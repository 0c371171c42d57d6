"""The Mesa model of the platoon."""

from math import isfinite
from numbers import Real

import numpy as np
import pandas as pd

from tadaki_abm.physics.motion import HARDEST_ACCELERATION, HARDEST_BRAKING, TOP_SPEED
from tadaki_abm.roads.model import RoadModel
from tadaki_abm.roads.platoon.batch import PlatoonBatch
from tadaki_abm.roads.platoon.scenario import PlatoonScenario
from tadaki_abm.roads.platoon.speed_variation import SpeedVariation
from tadaki_abm.support import clock
from tadaki_abm.support.arrays import Floats
from tadaki_abm.support.errors import InputError
from tadaki_abm.traffic.batch import Traffic
from tadaki_abm.traffic.road import Road
from tadaki_abm.traffic.vehicle import BRAKING_SECONDS, FORCED_BRAKING, Vehicle

_LONGEST_PUSH = 1000  # s


class PlatoonRoad(Road):
    """Vehicle 0 leads, and the followers count from 1."""

    batch: PlatoonBatch

    @property
    def leader(self) -> Vehicle:
        """The foremost vehicle."""
        return self.vehicles[-1]

    def script(self, speeds: Floats) -> None:
        """From now on, have the leader drive at these speeds (m/s), a step apart."""
        self.batch.script(traffic := self.traffic(), self.steps, speeds)
        self.set_state(traffic)

    def set_state(self, traffic: Traffic) -> None:
        super().set_state(traffic)
        self.leader.action = self.leader.accel  # for her brake lights

    def measure_afresh(self) -> None:
        """Count the falls of the speeds from the present state on."""
        self.batch.variation = SpeedVariation(len(self.vehicles), runs=1)
        self.batch.record(self.traffic(), self.steps)


class PlatoonModel(RoadModel):
    """Followers behind a leader whose motion is given. It takes a `PlatoonScenario` or keywords.

    >>> model = PlatoonModel(leader="dip", human_driver="linear_acc")
    >>> model.run_model()
    >>> round(model.summary()["amplification"], 1)
    2.1

    `leader` may also be a table from `read_trajectories`.
    """

    params: PlatoonScenario
    road: PlatoonRoad

    scenario_class, road_class = PlatoonScenario, PlatoonRoad
    updatable = ("n_cavs", "cav_share", "first_cav")
    update_hints = (("leader", "Use drive_leader."), ("leader_speed", "Use drive_leader."))

    def cars(self) -> pd.DataFrame:
        """Return each car's speed drop (`fall`), `speed_std` and `lost_ground`, leader first."""
        if not self.road.has_measures:
            raise InputError("Nothing is measured yet: call model.run_model() first.")
        return self.road.batch.variation.table(self.fleet.obeys)

    def drive_leader(self, acceleration: float, seconds: float = 2.0) -> None:
        """Give the leader an acceleration (m/s²) for some seconds. It then holds its new speed."""
        for name, value, least, most in (
            ("acceleration", acceleration, HARDEST_BRAKING, HARDEST_ACCELERATION),
            ("seconds", seconds, 0, _LONGEST_PUSH),
        ):
            if not (isinstance(value, Real) and isfinite(value) and least <= value <= most):
                raise InputError(f"{name} = {value!r} is not possible: give {least:g} to {most:g}.")
        gains = acceleration * clock.DT * np.arange(clock.first_step_from(seconds) + 1)
        speeds = np.clip(self.road.leader.speed + gains, 0, TOP_SPEED)
        self.road.script(speeds)

    def brake(self, number: int, seconds: float = BRAKING_SECONDS) -> None:
        if self.road.find(number) is self.road.leader:
            return self.drive_leader(FORCED_BRAKING, seconds)
        return super().brake(number, seconds)
