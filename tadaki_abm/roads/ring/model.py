"""The Mesa model of the ring. Its step is that of `TrafficModel`; this adds ways to intervene."""

from tadaki_abm.drivers.assignment import assign_drivers
from tadaki_abm.roads.model import RoadModel
from tadaki_abm.roads.ring.road import RingRoad
from tadaki_abm.roads.ring.scenario import Scenario
from tadaki_abm.support.errors import DriverError, InputError
from tadaki_abm.traffic.vehicle import Vehicle


class RingRoadModel(RoadModel):
    """Cars on a ring. It takes a `Scenario`, or any parameter as a keyword.

    >>> model = RingRoadModel(n_vehicles=30, n_cavs=1, kappa=6.1, seed=1)
    >>> model.run_model()
    >>> model.summary()["jammed"]
    False
    """

    params: Scenario
    road: RingRoad

    scenario_class, road_class = Scenario, RingRoad
    updatable = (
        "n_cavs", "cav_share", "policy", "lineup", "kick", "warmup", "change_gain", "lane_rule",
    )  # fmt: skip
    update_hints = (("n_vehicles", "Use add_vehicle or remove_vehicle."),)

    def add_vehicle(self) -> Vehicle:
        """Add a car in the largest gap, at the mean speed of its neighbours.

        It gets the lowest free number. While no gap is longer than a car, this raises an error.
        """
        self._refuse_new_types("No vehicle can be added")
        params = self.params.changed(n_vehicles=len(self.drivers) + 1)
        vehicle = self.road.join()
        try:
            assign_drivers(self, params)
        except DriverError:
            self.road.leave(vehicle)
            raise
        return vehicle

    def remove_vehicle(self, number: int | None = None) -> None:
        """Remove a car. By default it is the one with the highest number."""
        self._refuse_new_types("No vehicle can be removed")
        params = self.params.changed(n_vehicles=len(self.drivers) - 1)
        if number is None:
            number = max(vehicle.number for vehicle in self.road.vehicles)
        self.road.leave(self.road.find(number))
        assign_drivers(self, params)

    @property
    def obstacles(self) -> list[float]:
        """The positions (m) at which the road is blocked."""
        return self.road.obstacle_positions

    def add_obstacle(self, position: float = 0.0) -> None:
        """Block all lanes at `position` (m), as a red light does.

        Drivers treat the obstacle as a standing car, and one that is too near to stop passes it.
        adaptiveSeek queues so closely that a long wait can cause the warning about contacts.
        """
        self.road.block([*self.obstacles, self.road.place(position)])

    def remove_obstacle(self, position: float | None = None) -> None:
        """Remove the obstacle at `position` (m), or by default all obstacles."""
        lifted = self.obstacles if position is None else [self.road.place(position)]
        if not set(lifted) <= set(self.obstacles):
            raise InputError(f"There is no obstacle at {position:g} m: see model.obstacles.")
        self.road.block([each for each in self.obstacles if each not in lifted])
