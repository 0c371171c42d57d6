"""The Mesa model: drivers on a ring, the authority that advises them, and what is measured."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from mesa import Agent, DataCollector

from tadaki_abm.agents import Driver
from tadaki_abm.control.advice import DensityGauge, advice_at, ideal_speeds
from tadaki_abm.control.influence import set_in_vain
from tadaki_abm.control.policy import policy_doubts
from tadaki_abm.drivers.seating import seat_drivers
from tadaki_abm.drivers.values import whole_row
from tadaki_abm.physics import measures
from tadaki_abm.physics.adaptive_seek import pack
from tadaki_abm.physics.bulk_seek import assess_risks
from tadaki_abm.physics.compiler import Floats
from tadaki_abm.physics.validity import doubts_about
from tadaki_abm.road.detector import INTERVAL, Detector
from tadaki_abm.road.film import Film, shot_of
from tadaki_abm.road.fleet import draw_fleet, noise_stream
from tadaki_abm.road.recorder import Recorder
from tadaki_abm.road.ring import Road
from tadaki_abm.road.vehicle import Vehicle
from tadaki_abm.scenario import MAX_VEHICLES, Scenario, describe
from tadaki_abm.support import clock
from tadaki_abm.support.errors import DriverError, InputError
from tadaki_abm.support.resumable import ResumableModel

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from tadaki_abm.plots.replay import Replay

_FIXED = ("n_vehicles", "circumference", "vehicle_length", "noise_seed", "density_window")


class RingRoadModel(ResumableModel):
    """Cars on a one-lane ring. Takes any field of `Scenario` as a keyword.

    >>> model = RingRoadModel(n_vehicles=30, n_cavs=1, kappa=6.1, noise_seed=1)
    >>> model.run_model()
    >>> model.summary()["jammed"]
    False

    `record_trajectories` keeps every vehicle's path for `trajectories()`. Mesa's `rng` serves
    only to draw a `noise_seed` where none is given.
    """

    def __init__(
        self, *, record_trajectories: bool = False, rng: Any = None, **kwargs: Any
    ) -> None:
        params = Scenario(**kwargs)  # SolaraViz accepts keywords under no other name
        super().__init__(rng=int(rng) if isinstance(rng, np.integer) else rng)
        if params.noise_seed is None:
            params = params.changed(noise_seed=int(self.rng.integers(2**31)))
        self.params = params  # Mesa 3.5 owns the names `scenario` and `time`
        self.recorder = Recorder.for_run(params) if record_trajectories else None
        self.road = Road(params)
        self.detectors: list[Detector] = []
        self.gauge = DensityGauge(params)
        self.fleet = draw_fleet(params)
        self.drivers: list[Driver] = []
        """The agents in their order on the ring."""
        self.advised_speed: float | None = None
        """The advice in force (m/s), if any."""
        self.control_on = True
        """Set to False to withhold the advice."""
        self.elapsed = 0.0
        """Simulated time (s)."""
        self._noise = noise_stream(params.noise_seed or 0)
        self._tally = measures.new_tally(1)
        self._first_params, self._other_agents = params, 0
        self._seat_drivers(params)
        self.forget_history()
        self._measure()
        self._collect()

    def __repr__(self) -> str:
        now = f"t = {self.elapsed:.0f} s, mean speed {self.V:.2f} m/s, range {self.R:.2f} m/s"
        return f"<{type(self).__name__}: {self._title()}; {now}>"

    def step(self) -> None:
        """Advance by 1/3 s: all decide, then all move."""
        decide, move = (partial(self.agents.do, self._once, each) for each in ("step", "advance"))
        self._take_step([self._advise, self._deal_noise, decide, move, self._arrive, self._collect])

    def summary(self) -> dict[str, Any]:
        """The parameters, the measures up to now (None until `warmup` is over), and `warnings`."""
        measured: dict[str, Any] = dict.fromkeys(measures.MEASURES)
        if self._tally[measures.STATES, 0]:
            measured = measures.named(measures.finish(self._tally, self.ideal_speeds[:, None])[0])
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
        """The space-time diagram of the run so far, above V(t) and R(t)."""
        from tadaki_abm.plots.space_time import run_figure
        from tadaki_abm.plots.style import showable

        return showable(run_figure(self._whole_film().panel(self._title())))

    def replay(self, title: str | None = None) -> "Replay":
        """The run so far as one web page, which a notebook shows and `.save(path)` writes."""
        return self._whole_film().replay(str(title or self._title()), self.summary()["warnings"])

    def update(self, **changes: Any) -> None:
        """Change parameters of the running ring, such as `kappa`, `n_cavs` or `noise`."""
        params = self.params.changed(**changes)
        for name in _FIXED:
            if getattr(params, name) != getattr(self.params, name):
                mend = "Use add_vehicle or remove_vehicle." if name == "n_vehicles" else ""
                raise InputError(f"{name} cannot be updated on a running ring. {mend}".strip())
        self._seat_drivers(params)
        self.running = self.steps < params.n_steps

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

    def brake(self, number: int, seconds: float = 2.0) -> None:
        """Make a vehicle brake hard for a while."""
        self.road.find(number).braking_steps = max(clock.first_step_from(seconds), 0)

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

    def add_detector(self, position: float = 0.0, interval: float = INTERVAL) -> Detector:
        """Measure flow, speed and density around `position` (m), every `interval` (s) from now."""
        detector = Detector(self.road.place(position), self.params.circumference, interval)
        detector.watch(self.elapsed, self.road.vehicles)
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
            agent.unique_id = MAX_VEHICLES + self._other_agents
            self._other_agents += 1

    def _title(self) -> str:
        return describe(self.params, self.advised_speed)

    def _whole_film(self) -> Film:
        if len(self.film.shots) < 2:
            raise InputError("There is nothing to show yet: call model.run_model() first.")
        return self.film

    def _seat_drivers(self, params: Scenario) -> None:
        """Put `params` in force, or else leave all as it was."""
        fleet = draw_fleet(params, [vehicle.number for vehicle in self.road.vehicles])
        advice_at(params, self.gauge.density, fleet)  # a bad policy file fails before any change
        before = self.params, self.fleet
        self.params, self.fleet = params, fleet  # a driver's __init__ may read them
        try:
            self.drivers = seat_drivers(self, params, fleet, self.drivers)
        except BaseException:
            self.params, self.fleet = before
            raise
        self._advised_for: object = None
        self._advise()

    def _advise(self) -> None:
        """Tell the drivers who obey what the authority advises, if that may have changed."""
        active = self.control_on and self.elapsed >= clock.time_at(
            self.params.first_controlled_step
        )
        wishes = [driver.params.ideal_speed for driver in self.drivers]
        if self._advised_for == (active, self.gauge.density, wishes):
            return
        self.fleet = self.fleet._replace(ideal_speed=np.array(wishes))
        advice = advice_at(self.params, self.gauge.density, self.fleet) if active else None
        self.advised_speed = advice
        self.ideal_speeds = ideal_speeds(self.params, self.fleet, advice)
        for driver, obeys, speed in zip(
            self.drivers, self.fleet.obeys, self.ideal_speeds, strict=True
        ):
            driver.advised_speed = float(speed) if advice and obeys else None
        self._advised_for = active, self.gauge.density, wishes

    def _deal_noise(self) -> None:
        """By place on the ring, so that the agents' order cannot matter."""
        shocks = self._noise.standard_normal((len(self.drivers), 3)).tolist()
        for vehicle, shock in zip(self.road.vehicles, shocks, strict=True):
            vehicle.shocks = tuple(shock)

    def _arrive(self) -> None:
        """End the step in which every vehicle has moved."""
        self.elapsed = clock.time_at(self.steps)
        self.gauge.count(len(self.drivers))
        self._measure()

    def _measure(self) -> None:
        """Apply the bumper, then take the new state into the measures and records."""
        road, params = self.road, self.params
        road.settle(self._tally)
        self._tally[measures.GUARD_STEPS] += sum(vehicle.guarded for vehicle in road.vehicles)
        speed = road.column("speed")
        mean, spread = measures.mean_and_range(speed)
        self.V, self.R = float(mean[0]), float(spread[0])
        if params.first_measured_step <= self.steps <= params.n_steps:
            measures.record(self._tally, speed, road.column("accel"), self._risks(), params.density)
        if self.recorder:
            self.recorder.add(self.elapsed, road.vehicles)
        self.film.add(shot_of(self.elapsed, self.drivers, road))
        for detector in self.detectors:
            detector.watch(self.elapsed, road.vehicles)
        self.running = self.steps < params.n_steps

    def _risks(self) -> Floats:
        """The collision risk of the latest actions, by adaptiveSeek's measure whoever drives."""
        risks = np.zeros(len(self.drivers))
        if self.steps:
            views = np.array([vehicle.outlook for vehicle in self.road.vehicles]).T.copy()
            actions = self.road.column("action")[:, 0]
            assess_risks(views, self.fleet.speed_margin, pack(self.params), actions, risks)
        return risks[:, None]

    def _warnings(self, measured: dict[str, Any]) -> list[str]:
        params = self.params
        fastest = float(self.ideal_speeds.max())
        doubts = doubts_about(params, measured | self.incidents, self.elapsed, fastest)
        doubts |= policy_doubts(params, self.gauge.density)
        # On a ring that was changed on the way, what is idle now may have mattered earlier.
        idle = set_in_vain(params) if params == self._first_params else []
        assigned = [
            f"Assigning model.{name} changes nothing: use model.update({name}=...)."
            for name, value in params
            if isinstance(own := vars(self).get(name), int | float | str) and own != value
        ]
        return [*doubts.values(), *idle, *assigned]
