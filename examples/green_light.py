"""A road of your own: a queue that pulls away when a traffic light turns green.

In this folder, try:

    tadaki run --road green_light:GreenLight --set green_at=5 --replay light.html
"""

import numpy as np

from tadaki_abm import parameter
from tadaki_abm.roads import RoadType, register
from tadaki_abm.scenario import CountedScenario
from tadaki_abm.support.clock import time_at
from tadaki_abm.traffic.batch import RoadBatch

QUEUE_GAP = 2.0  # m


class GreenLightScenario(CountedScenario):
    """The road's own parameters. It has those of the drivers, the advice and the run as well."""

    road: str = parameter("green_light", "The road")
    n_vehicles: int = parameter(20, "Cars in the queue", low=2, high=1000)
    n_cavs: int = parameter(0, "Cars under control", low=0)
    green_at: float = parameter(3.0, "Time at which the light turns green", "s", low=0)
    duration: float = parameter(30.0, "Length of the run", "s", low=1, high=600)
    warmup: float = parameter(0.0, "Time at which the measuring begins", "s", low=0)
    control_start: float = parameter(0.0, "Time at which the advice begins", "s", low=0)

    @property
    def stop_line(self):
        """Where the light stands (m): one gap ahead of the foremost car."""
        return self.n_vehicles * (self.vehicle_length + QUEUE_GAP)

    @property
    def extent(self):
        """How much of the road is drawn (m)."""
        return self.stop_line + self.ideal_speed * self.duration


class GreenLightBatch(RoadBatch):
    """The rules of the road. Arrays have a row per car, from the rear, and a column per run."""

    def __init__(self, scenarios):
        super().__init__(scenarios)
        self.stop_line = self.by_run(lambda scenario: scenario.stop_line)
        self.green_at = self.by_run(lambda scenario: scenario.green_at)

    def place(self, traffic):
        spacing = self.stop_line / len(self.numbers)
        traffic.position[:] = (self.numbers[:, None] + 1) * spacing - QUEUE_GAP

    def look(self, traffic, step, observations):
        """While the light is red, the foremost driver takes it for a standing car."""
        super().look(traffic, step, observations)
        gap, _, _, leader_speed, _ = observations
        is_red = time_at(step) < self.green_at
        gap[-1] = np.where(is_red, self.stop_line - traffic.position[-1], gap[-1])
        leader_speed[-1] = np.where(is_red, 0.0, leader_speed[-1])

    def measures(self, tally, traffic, fleet):
        passed = (traffic.position > self.stop_line).sum(axis=0)
        return super().measures(tally, traffic, fleet) | {"passed": passed}


@register
class GreenLight(RoadType):
    """Ties the two together, and names what is measured."""

    scenario = GreenLightScenario
    batch = GreenLightBatch
    measures = RoadType.measures | {"passed": ("Past the light", "vehicles")}
    headline = ("passed", "mean_speed")

    def marks(self, scenario):
        return [(scenario.green_at, "green")]
