"""The traffic authority of a Mesa model."""

from collections.abc import Sequence
from math import isnan
from typing import Any

import numpy as np

from tadaki_abm.control.advice import Advice, advice_at
from tadaki_abm.control.changes import Changes
from tadaki_abm.support.arrays import read_only
from tadaki_abm.traffic.road import Road


class Authority:
    """Chooses the advised speed κ, and tells it to the drivers who obey."""

    advice: Advice

    def __init__(self, road: Road) -> None:
        self._road = road
        self.is_on = True
        """Set to False to withhold the advice."""
        self.advised_speed: float | None = None
        """The κ in force (m/s), if any."""
        self.changes = Changes()
        self._conditions: object = None
        self._advice_key: object = None

    def advise(self, drivers: Sequence[Any], anew: bool = False) -> None:
        """Set each driver's `advised_speed`, unless nothing that it depends on has changed.

        `anew` is for a change of the parameters, or of who is on the road.
        """
        road = self._road
        own_speeds = [driver.params.ideal_speed for driver in drivers]
        conditions = self.is_on, road.gauge and road.gauge.density, own_speeds
        if anew or conditions != self._conditions:
            self.changes.watch(road.scenario, self.is_on, road.elapsed)
            road.fleet = road.fleet._replace(ideal_speed=np.array(own_speeds))
            kappa = advice_at(road.scenario, road.density, road.fleet) if self.is_on else None
            self.advice = Advice([road.scenario], road.batch, [kappa])
            self._conditions, self._advice_key = conditions, None
        if (key := self.advice.key(road.steps)) != self._advice_key:
            self._apply_advice(drivers)
            self._advice_key = key

    def _apply_advice(self, drivers: Sequence[Any]) -> None:
        road, kappa = self._road, self.advice.in_force(self._road.steps).item()
        self.advised_speed = None if isnan(kappa) else kappa
        road.is_advised, desired_speeds = self.advice.apply(
            road.steps, road.fleet.as_one_run(), road.column("position")
        )
        road.desired_speeds = read_only(desired_speeds)
        for driver, is_advised, speed in zip(
            drivers, road.is_advised.flat, road.desired_speeds.ravel().tolist(), strict=True
        ):
            driver.advised_speed = speed if is_advised else None
