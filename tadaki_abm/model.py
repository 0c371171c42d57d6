"""What the Mesa models of all roads share: the step, the advice, and what is measured and kept."""

from collections.abc import Sequence
from functools import partial
from math import nan
from typing import TYPE_CHECKING, Any, ClassVar, Protocol

import numpy as np
import pandas as pd
from mesa import Agent, DataCollector

from tadaki_abm.agents import Driver
from tadaki_abm.control.advice import advice_at, ideal_speeds
from tadaki_abm.control.changes import Changes
from tadaki_abm.drivers.assignment import assign_drivers
from tadaki_abm.drivers.values import whole_row
from tadaki_abm.engine.simd.adaptive_seek import assess_risks
from tadaki_abm.physics import measures
from tadaki_abm.physics.adaptive_seek import pack
from tadaki_abm.roads.unused_parameters import unused_parameter_warnings
from tadaki_abm.roads.warnings import Warnings, warnings_about
from tadaki_abm.scenario import FLEET, MAX_VEHICLES, RoadScenario, describe
from tadaki_abm.support import clock
from tadaki_abm.support.arrays import Floats
from tadaki_abm.support.errors import InputError
from tadaki_abm.support.resumable import ResumableModel
from tadaki_abm.traffic.detector import INTERVAL, Detector
from tadaki_abm.traffic.fleet import Fleet, draw_fleet, noise_stream
from tadaki_abm.traffic.frames import Film, frame_of, zones_of
from tadaki_abm.traffic.recorder import Recorder
from tadaki_abm.traffic.road import Road

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from tadaki_abm.plots.replay import Replay


class Gauge(Protocol):
    """What tells the authority how dense the traffic is."""

    @property
    def density(self) -> float:
        """Vehicles per metre."""


class TrafficModel(ResumableModel):
    """Drivers on some road. A subclass lays the road, and says what is measured on it."""

    road: Road
    gauge: Gauge

    _kind: ClassVar[type[RoadScenario]]
    _fixed: ClassVar[tuple[str, ...]]  # the parameters that `update` cannot change
    _mends: ClassVar[Sequence[tuple[str, str]]] = ()
    _first_other_id: ClassVar[int] = MAX_VEHICLES

    def __init__(
        self, *, record_trajectories: bool = False, rng: Any = None, **kwargs: Any
    ) -> None:
        params = self._kind(**kwargs)  # SolaraViz accepts keywords under no other name
        super().__init__(rng=int(rng) if isinstance(rng, np.integer) else rng)
        if params.noise_seed is None:
            params = params.changed(noise_seed=int(self.rng.integers(2**31)))
        self.params = params  # Mesa 3.5 owns the names `scenario` and `time`
        self.recorder = Recorder.for_run(params) if record_trajectories else None
        self._lay_road()
        self.detectors: list[Detector] = []
        self.fleet = self._fleet_for(params)
        self.drivers: list[Driver] = []
        """The agents, from the rearmost to the foremost."""
        self.advised_speed: float | None = None
        """The advice in force (m/s), if any."""
        self.control_on = True
        """Set to False to withhold the advice."""
        self.elapsed = 0.0
        """Simulated time (s)."""
        self._noise = noise_stream(params.noise_seed or 0)
        self._tally = measures.new_tally(1)
        self._first_params, self._other_agents = params, 0
        self._changes = Changes()
        self._seat_drivers(params)
        self.forget_history()
        self._measure()
        self._turn_over()
        self._seat_newcomer()
        self._keep()
        self._collect()

    def __repr__(self) -> str:
        now = f"t = {self.elapsed:.0f} s, mean speed {self.V:.2f} m/s, range {self.R:.2f} m/s"
        return f"<{type(self).__name__}: {self._title()}; {now}>"

    def step(self) -> None:
        """Advance by 1/3 s: all decide, then all move."""
        decide, move = (partial(self.agents.do, self._once, each) for each in ("step", "advance"))
        ending = self._arrive, self._turn_over, self._seat_newcomer, self._keep, self._collect
        self._take_step([self._advise, self._deal_noise, decide, move, *ending])

    def summary(self) -> dict[str, Any]:
        """The parameters, the measures up to now (None until `warmup` is over), and `warnings`."""
        names = measures.MEASURES_ON[self.params.road_name]
        measured: dict[str, Any] = dict.fromkeys(names)
        if self._is_measured():
            measured = measures.named(self._measures()[0], names)
        return whole_row(self.params) | measured | {"warnings": self._warnings(measured)}

    @property
    def incidents(self) -> dict[str, int]:
        """The `contacts` and `guard_steps` so far."""
        contacts, guard_steps = self._tally[[measures.CONTACTS, measures.GUARD_STEPS], 0]
        return {"contacts": int(contacts), "guard_steps": int(guard_steps)}

    def trajectories(self) -> pd.DataFrame:
        """A row per vehicle and step: time, vehicle, position, speed and acceleration."""
        if self.recorder is None:
            raise InputError(
                "No trajectories were kept: pass record_trajectories=True to the model."
            )
        return self.recorder.table()

    def plot(self) -> "Figure":
        """The run so far: its space-time diagram, and its speeds over time."""
        from tadaki_abm.plots.space_time import run_figure
        from tadaki_abm.plots.style import showable

        return showable(run_figure(self._whole_film().panel(self._title(), self._each_car())))

    def replay(self, title: str | None = None) -> "Replay":
        """The run so far as one web page, which a notebook shows and `.save(path)` writes."""
        return self._whole_film().replay(str(title or self._title()), self.summary()["warnings"])

    def update(self, **changes: Any) -> None:
        """Change parameters of the running model, such as `kappa`, `cav_driver` or `noise`."""
        params = self.params.changed(**changes)
        for name in (*self._fixed, FLEET):
            if getattr(params, name, None) != getattr(self.params, name, None):
                what, mend = params.in_words.removeprefix("the "), dict(self._mends).get(name, "")
                raise InputError(f"{name} cannot be updated on a running {what}. {mend}".strip())
        self._seat_drivers(params)
        self.running = self.steps < params.n_steps

    def brake(self, number: int, seconds: float = 2.0) -> None:
        """Make a vehicle brake hard for a while."""
        self.road.find(number).braking_steps = max(clock.first_step_from(seconds), 0)

    def add_detector(self, position: float = 0.0, interval: float = INTERVAL) -> Detector:
        """Measure flow, speed and density around `position` (m), every `interval` (s) from now."""
        road = self.road
        detector = Detector(road.place(position), road.ring, interval, road.length)
        detector.watch(self.elapsed, road.vehicles)
        self.detectors.append(detector)
        return detector

    def forget_history(self) -> None:
        """Start an empty DataCollector and film, so that an endless run needs no more memory."""
        self.film = Film(self.params)
        self.datacollector = DataCollector({"time": "elapsed", "V": "V", "R": "R"})

    def register_agent(self, agent: Agent) -> None:
        """Drivers have their vehicles' numbers, so any other agent gets one beyond those."""
        super().register_agent(agent)
        # Mesa 3.3 numbers agents in a class-level table that would keep every model alive.
        getattr(Agent, "_ids", {}).pop(self, None)
        if not isinstance(agent, Driver):
            agent.unique_id = self._first_other_id + self._other_agents
            self._other_agents += 1

    def _title(self) -> str:
        return self._changes.title(describe(self.params, self.advised_speed))

    def _each_car(self) -> pd.DataFrame | None:
        return None

    def _whole_film(self) -> Film:
        if len(self.film.shots) < 2:
            raise InputError("There is nothing to show yet: call model.run_model() first.")
        return self.film

    def _lay_road(self) -> None:
        """Set `road` and `gauge`."""
        raise NotImplementedError

    def _fleet_for(self, params: RoadScenario) -> Fleet:
        return draw_fleet(params, [vehicle.number for vehicle in self.road.vehicles])

    def _seat_drivers(self, params: RoadScenario) -> None:
        """Put `params` in force, or else leave all as it was."""
        fleet = self._fleet_for(params)
        advice_at(params, self.gauge.density, fleet)  # a bad policy file fails before any change
        before = self.params, self.fleet
        self.params, self.fleet = params, fleet  # a driver's __init__ may read them
        try:
            self.drivers = self._drivers_for(params, fleet)
        except BaseException:
            self.params, self.fleet = before
            raise
        self._advised_for: object = None
        self._advise()

    def _drivers_for(self, params: RoadScenario, fleet: Fleet) -> list[Driver]:
        return assign_drivers(self, params, fleet, self.drivers, self.road.vehicles)

    def _advise(self) -> None:
        """Tell the drivers who obey what the authority advises, if that may have changed."""
        wishes = [driver.params.ideal_speed for driver in self.drivers]
        occasion = self.control_on, self._is_advising(), self._occasion(), wishes
        if self._advised_for == occasion:
            return
        self._changes.watch(self.params, self.control_on, self.elapsed)
        self.fleet = self.fleet._replace(ideal_speed=np.array(wishes))
        self.advised_speed = advice = self._advice() if self._is_advising() else None
        hearing = self._hearing()
        self.ideal_speeds = ideal_speeds(self.params, hearing, advice)
        for driver, obeys, speed in zip(
            self.drivers, hearing.obeys.tolist(), self.ideal_speeds.tolist(), strict=True
        ):
            driver.advised_speed = speed if advice and obeys else None
        self._advised_for = occasion

    def _is_advising(self) -> bool:
        return self.control_on and self.elapsed >= clock.time_at(self.params.first_controlled_step)

    def _occasion(self) -> object:
        """Whatever else the advice depends on."""
        raise NotImplementedError

    def _advice(self) -> float | None:
        return advice_at(self.params, self.gauge.density, self.fleet)

    def _hearing(self) -> Fleet:
        """The fleet, in which only those obey whom the advice reaches now."""
        return self.fleet

    def _deal_noise(self) -> None:
        """By place on the road, so that the agents' order cannot matter."""
        shocks = self._noise.standard_normal((len(self.drivers), 3)).tolist()
        for vehicle, shock in zip(self.road.vehicles, shocks, strict=True):
            vehicle.shocks = tuple(shock)

    def _arrive(self) -> None:
        """End the step in which every vehicle has moved."""
        self.elapsed = clock.time_at(self.steps)
        self._measure()

    def _measure(self) -> None:
        """Apply the bumper, then take the new state into the measures."""
        self.road.settle(self._tally)
        self._tally[measures.GUARD_STEPS] += sum(each.guarded for each in self.road.vehicles)
        if self.steps >= self.params.first_measured_step:
            self._record()

    def _record(self) -> None:
        """Take in a state from `warmup` on."""
        raise NotImplementedError

    def _record_rows(self, count: int, density: float) -> None:
        """Tally the rearmost `count` vehicles, with the risk of their actions whoever drives."""
        road, risks = self.road, np.zeros(count)
        if self.steps:
            views = np.array([vehicle.outlook for vehicle in road.vehicles[:count]]).T.copy()
            actions, margins = road.column("action")[:count, 0], self.fleet.speed_margin[:count]
            assess_risks(views, margins, pack(self.params), actions, risks)
        speed, accel = road.column("speed")[:count], road.column("accel")[:count]
        measures.record(self._tally, speed, accel, risks[:, None], density)

    def _turn_over(self) -> None:
        """Let cars leave and enter."""

    def _seat_newcomer(self) -> None:
        """Give a driver to a car that has entered. That may fail, so it is a stage of its own."""

    def _keep(self) -> None:
        """Show the new state to all that watch it."""
        road, self.V, self.R = self.road, nan, nan
        if road.vehicles:
            self.V, self.R = (each.item() for each in measures.mean_and_range(road.column("speed")))
        if self.recorder:
            self.recorder.add(self.elapsed, road.vehicles)
        zones = zones_of(self.params, self.advised_speed is not None)
        self.film.add(frame_of(self.elapsed, self.drivers, road, zones))
        for detector in self.detectors:
            detector.watch(self.elapsed, road.vehicles)
        self.running = self.steps < self.params.n_steps

    def _is_measured(self) -> bool:
        return bool(self._tally[measures.STATES, 0])

    def _measures(self) -> Floats:
        """One row, in the order of the road's measures."""
        raise NotImplementedError

    def _doubts(self, measured: dict[str, Any]) -> Warnings:
        fastest = float(self.ideal_speeds.max(initial=0))
        return warnings_about(self.params, measured | self.incidents, self.elapsed, fastest)

    def _warnings(self, measured: dict[str, Any]) -> list[str]:
        params = self.params
        # On a road that was changed on the way, what is idle now may have mattered earlier.
        idle = unused_parameter_warnings(params) if params == self._first_params else []
        assigned = [
            f"Assigning model.{name} changes nothing: use model.update({name}=...)."
            for name, value in params
            if isinstance(own := vars(self).get(name), int | float | str) and own != value
        ]
        return [*self._doubts(measured).values(), *idle, *assigned, *self._changes.warnings]
