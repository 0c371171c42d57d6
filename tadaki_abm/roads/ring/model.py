"""The Mesa model of the ring."""

from typing import Any

from tadaki_abm.control.advice import DensityGauge
from tadaki_abm.control.policy import policy_warnings
from tadaki_abm.model import TrafficModel
from tadaki_abm.physics import measures
from tadaki_abm.roads.ring.road import RingRoad
from tadaki_abm.roads.warnings import Warnings
from tadaki_abm.scenario import Scenario
from tadaki_abm.support.arrays import Floats
from tadaki_abm.support.errors import DriverError, InputError
from tadaki_abm.traffic.vehicle import Vehicle


class RingRoadModel(TrafficModel):
    """Cars on a one-lane ring. Takes any field of `Scenario` as a keyword.

    >>> model = RingRoadModel(n_vehicles=30, n_cavs=1, kappa=6.1, noise_seed=1)
    >>> model.run_model()
    >>> model.summary()["jammed"]
    False

    `record_trajectories` keeps every vehicle's path for `trajectories()`. Mesa's `rng` serves
    only to draw a `noise_seed` where none is given.
    """

    params: Scenario
    road: RingRoad
    gauge: DensityGauge

    _kind = Scenario
    _fixed = ("n_vehicles", "circumference", "vehicle_length", "noise_seed", "density_window")
    _mends = (("n_vehicles", "Use add_vehicle or remove_vehicle."),)

    def add_vehicle(self) -> Vehicle:
        """Let a car join in the largest gap."""
        params = self.params.changed(n_vehicles=len(self.drivers) + 1)
        vehicle = self.road.join()
        try:
            self._seat_drivers(params)
        except DriverError:
            self.road.leave(vehicle)
            raise
        return vehicle

    def remove_vehicle(self, number: int | None = None) -> None:
        """Let a car leave: by default the one with the highest number."""
        params = self.params.changed(n_vehicles=len(self.drivers) - 1)
        if number is None:
            number = max(vehicle.number for vehicle in self.road.vehicles)
        self.road.leave(self.road.find(number))
        self._seat_drivers(params)

    @property
    def obstacles(self) -> list[float]:
        """The positions (m) at which the road is blocked."""
        return [obstacle.position for obstacle in self.road.obstacles]

    def add_obstacle(self, position: float = 0.0) -> None:
        """Block the road at `position` (m), as a red light does: a car too near to stop passes."""
        self.road.block([*self.obstacles, self.road.place(position)])

    def remove_obstacle(self, position: float | None = None) -> None:
        """Lift the obstacle at `position` (m), or else all of them."""
        lifted = self.obstacles if position is None else [self.road.place(position)]
        if not set(lifted) <= set(self.obstacles):
            raise InputError(f"There is no obstacle at {position:g} m: see model.obstacles.")
        self.road.block([each for each in self.obstacles if each not in lifted])

    def _lay_road(self) -> None:
        self.road, self.gauge = RingRoad(self.params), DensityGauge(self.params)

    def _occasion(self) -> object:
        return self.gauge.density

    def _arrive(self) -> None:
        self.gauge.count(len(self.drivers))
        super()._arrive()

    def _record(self) -> None:
        if self.steps <= self.params.n_steps:
            self._record_rows(len(self.drivers), self.params.density)

    def _measures(self) -> Floats:
        return measures.finish(self._tally, self.ideal_speeds[:, None])

    def _doubts(self, measured: dict[str, Any]) -> Warnings:
        return super()._doubts(measured) | policy_warnings(self.params, self.gauge.density)
