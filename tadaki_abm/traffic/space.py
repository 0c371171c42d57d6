"""The road as a Mesa space, so that Mesa's own visualisation can draw it."""

import math
from typing import Any

from mesa.agent import AgentSet
from mesa.space import ContinuousSpace

Point = tuple[float, float]

_MARGIN = 1.1
_LANE_WIDTH = 3.5  # m
_ASPECT = 0.15  # of a straight road's space
_STRETCHING = 3  # the factor by which a row of cars may grow longer and stay in view


class RoadSpace(ContinuousSpace):
    """The plane, in metres. Its agents are a model's drivers, each at her vehicle's front.

    A ring is a circle around the origin, driven clockwise from the top. Any other road is the x
    axis. On one without an end, x is counted from the foremost vehicle. Each further lane lies
    3.5 m to the left.
    """

    def __init__(self, model: Any) -> None:
        self._model, road = model, model.road
        if road.ring:
            reach = _MARGIN * (road.ring / math.tau + _LANE_WIDTH * (road.scenario.lane_count - 1))
            super().__init__(reach, reach, torus=False, x_min=-reach, y_min=-reach)
            return
        start, end = 0.0, road.length
        if math.isinf(road.length):
            end = road.vehicles[0].length
            start = _STRETCHING * (road.vehicles[0].position - road.vehicles[-1].position - end)
        half = max(_ASPECT * (end - start), _LANE_WIDTH * road.scenario.measured_lanes)
        super().__init__(end, half, torus=False, x_min=start, y_min=-half)

    @property
    def agents(self) -> AgentSet:
        return AgentSet(self._model.drivers, random=self._model.random)

    def get_neighbors(self, pos: Point, radius: float, include_center: bool = True) -> list[Any]:
        """The drivers within `radius` (m) of a point, as the crow flies."""
        distances = ((driver, math.dist(driver.pos, pos)) for driver in self._model.drivers)
        return [driver for driver, far in distances if far <= radius and (include_center or far)]


class RoadPosition:
    """A driver's `pos`. It is worked out when read, so a run that is not drawn pays nothing."""

    def __get__(self, driver: Any, kind: type | None = None) -> Any:
        if driver is None:
            return self
        if (own := driver._own_pos) is not None:  # from a space of the user's own
            return own
        road, position = driver.vehicle.road, driver.vehicle.position
        aside = _LANE_WIDTH * driver.vehicle.lane
        if road.ring:
            angle, radius = math.tau * position / road.ring, road.ring / math.tau + aside
            return radius * math.sin(angle), radius * math.cos(angle)
        return position - (road.vehicles[-1].position if math.isinf(road.length) else 0), aside

    def __set__(self, driver: Any, point: Point | None) -> None:
        driver._own_pos = point
