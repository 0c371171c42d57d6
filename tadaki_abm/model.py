"""The Mesa model that all roads share: drivers, their road, and the authority that advises them."""

from math import nan
from typing import Any, ClassVar

import numpy as np
from mesa import Agent

from tadaki_abm.agents import Driver
from tadaki_abm.control.authority import Authority
from tadaki_abm.drivers.assignment import assign_drivers
from tadaki_abm.physics.measures import mean_and_range
from tadaki_abm.scenario import MAX_VEHICLES, RoadScenario
from tadaki_abm.support.resumable import ResumableModel
from tadaki_abm.traffic.collector import RunCollector
from tadaki_abm.traffic.detector import Detector
from tadaki_abm.traffic.frames import Recorder
from tadaki_abm.traffic.road import Road
from tadaki_abm.traffic.space import RoadSpace


class TrafficModel(ResumableModel):
    """Runs a scenario step by step. `roads.model.RoadModel` adds its results and its controls.

    Its base is Mesa's `Model`, made able to go on after an error in a step. To that end
    `activate(name)` stands for `agents.do(name)`, and `collect()` for `datacollector.collect`.
    """

    road_class: ClassVar[type[Road]] = Road
    first_other_id: ClassVar[int] = MAX_VEHICLES
    """Drivers have their vehicles' numbers, so any other agents are numbered from here."""

    def __init__(self, params: RoadScenario, recorder: Recorder, rng: Any = None) -> None:
        super().__init__(rng=int(rng) if isinstance(rng, np.integer) else rng)
        if params.noise_seed is None:
            params = params.changed(noise_seed=int(self.rng.integers(2**31)))
        params = params.for_seed(params.noise_seed or 0)
        self.params = params  # Mesa 3.5 owns the names `scenario` and `time`
        self.elapsed = 0.0
        """Simulated time (s)."""
        self.road = self.road_class(params)
        self.gauge = self.road.gauge or self.road
        """Tells the `density` that drivers hear of: a running mean, or else the road's own."""
        self.space = RoadSpace(self)
        self.authority = Authority(self.road)
        self.recorder = recorder
        self.detectors: list[Detector] = []
        self.datacollector = RunCollector()
        self._other_agents = 0
        self.drivers: list[Driver] = []
        """The agents. On one lane they are in order, from the rearmost."""
        assign_drivers(self, params)
        self.record_state()

    def step(self) -> None:
        """Advance by 1/3 s: all drivers decide from the same state, and then all move."""
        self.authority.advise(self.drivers)  # those who obey are told κ
        self.road.start_step(self.steps)  # drivers change lanes, and get their view ahead
        self.activate("step")  # each driver decides
        self.activate("advance")  # each vehicle moves
        self.road.finish_step(self.steps)  # overlaps are parted, and the measures are summed
        self.elapsed = self.road.elapsed
        self.record_state()

    def record_state(self) -> None:
        """Note the mean speed V and its range R (m/s), and feed the history and the detectors."""
        road, self.V, self.R = self.road, nan, nan
        self.running = self.steps < self.params.n_steps
        self.recorder.add_frame(frame := road.frame(self.authority.advised_speed is not None))
        if road.vehicles:
            self.V, self.R = (each.item() for each in mean_and_range(frame.speeds[:, None]))
        for detector in self.detectors:
            detector.watch(self.elapsed, road.vehicles)
        self.collect()

    def register_agent(self, agent: Agent) -> None:
        super().register_agent(agent)
        if not isinstance(agent, Driver):
            agent.unique_id = self.first_other_id + self._other_agents
            self._other_agents += 1
