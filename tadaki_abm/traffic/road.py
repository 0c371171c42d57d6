"""The road of a Mesa model: `Vehicle` objects, run by the rules of a `RoadBatch`."""

from collections.abc import Iterator
from functools import partial
from itertools import repeat
from math import inf, isfinite
from numbers import Real
from typing import Any

import numpy as np

from tadaki_abm.physics import measures
from tadaki_abm.physics.adaptive_seek import assess_risks, pack
from tadaki_abm.physics.decision import FindNeighbour, Observation
from tadaki_abm.physics.following import leader_of
from tadaki_abm.physics.lane_order import NOBODY
from tadaki_abm.physics.motion import fill_outlooks
from tadaki_abm.scenario import RoadScenario
from tadaki_abm.scenario.fleet_values import lengths_in
from tadaki_abm.support import clock
from tadaki_abm.support.arrays import Counts, Flags, Floats, read_only
from tadaki_abm.support.errors import InputError
from tadaki_abm.traffic.batch import RoadBatch, Traffic
from tadaki_abm.traffic.fleet import Fleet, cavs_among, draw_fleet, noise_stream
from tadaki_abm.traffic.frames import Frame, frame_of
from tadaki_abm.traffic.lanes import SeveralLanes
from tadaki_abm.traffic.neighbours import Surroundings
from tadaki_abm.traffic.requested_measures import Requested
from tadaki_abm.traffic.requested_sums import RequestedSums
from tadaki_abm.traffic.road_checks import care_on, measures_of, place_vehicles
from tadaki_abm.traffic.vehicle import Vehicle

_observation = partial(tuple.__new__, Observation)  # twice as fast as Observation._make


class Road:
    """Shows each driver the road before a step, and measures the traffic after it."""

    gauge: Any = None
    """A `DensityGauge`, if the authority averages the density over time."""
    _surroundings: Surroundings | None  # those of the step, once a driver has asked
    _views: Floats | None  # the outlooks of the step, for as long as they match the rows

    def __init__(self, scenario: RoadScenario) -> None:
        self.scenario = scenario
        self.batch: RoadBatch[Any] = scenario.road_type.batch([scenario])
        self.ring, self.length = scenario.ring_length, scenario.extent or inf
        """The circumference if it is a ring, and its length (m)."""
        self.steps = self._begun_steps = 0
        self.tally = measures.new_tally(1)
        self.requested = RequestedSums(Requested(), self.batch, self.tally)
        self._noise = noise_stream(scenario.noise_seed or 0)
        self.vehicles = [self.new_vehicle(number) for number in self.batch.numbers.tolist()]
        """In the order of the batch's rows, which on one lane is from the rearmost on."""
        self.take_fleet(scenario, draw_fleet(scenario, self.batch.numbers))
        place_vehicles(self.batch, traffic := self.traffic())
        self.set_state(traffic)
        self.read_lanes()
        self.link()
        self._settle_and_measure()

    @property
    def elapsed(self) -> float:
        """Simulated time (s)."""
        return clock.time_at(self.steps)

    @property
    def density(self) -> float:
        """As the authority measures it (vehicles/m)."""
        return float(self.gauge.density if self.gauge else self.batch.density[0])

    @property
    def is_cav(self) -> Flags:
        """Which vehicles are CAVs, as the array of one run."""
        return cavs_among(self.fleet.obeys, self.scenario.control == "vsa").reshape(-1, 1)

    @property
    def obstacle_positions(self) -> list[float]:
        """Where the road is blocked (m)."""
        return []

    def start_step(self, step: int) -> None:
        """Change lanes, and give each vehicle its view and noise, unless this step has begun."""
        if self._begun_steps == step:
            return
        traffic = self.traffic()
        self._change_lanes(traffic)
        self._begun_steps = step
        seen, care = self.look(traffic), care_on(self.batch, traffic)
        self._seen_traffic, self._surroundings = traffic, None
        if self.requested.names:
            self._last_accels = {vehicle: vehicle.accel for vehicle in self.vehicles}
        self._views = np.empty((3, len(self.vehicles)))
        fill_outlooks(seen, self._views)
        # Noise goes by place on the road, so that the order of the agents cannot matter.
        shocks = self._noise.standard_normal((len(self.vehicles), 3)).T
        factors = repeat(1.0) if care is None else care.ravel().tolist()
        parts = map(_observation, _columns(seen)), _columns(self._views), _columns(shocks), factors
        for vehicle, own in zip(self.vehicles, zip(*parts, strict=False), strict=True):
            vehicle.seen, vehicle.outlook, vehicle.shocks, vehicle.care = own

    def finish_step(self, step: int) -> None:
        """Part vehicles that overlap, and measure the new state, unless this step has ended."""
        if self.steps == step:
            return
        self.steps = step
        if self.gauge:
            self.gauge.count(len(self.vehicles))
        self.tally[measures.GUARD_STEPS, 0] += [each.guarded for each in self.vehicles].count(True)
        self._settle_and_measure()

    def look(self, traffic: Traffic) -> Floats:
        """What the drivers see: a row for each part of an `Observation`, and a column each."""
        layers = np.empty((5, len(self.vehicles), 1))
        self.batch.look(traffic, self.steps, layers)
        return layers.reshape(5, -1)

    def observation_of(self, vehicle: Vehicle) -> Observation:
        """What one driver sees now."""
        return Observation(*self.look(self.traffic())[:, self.vehicles.index(vehicle)].tolist())

    def neighbours_of(self, vehicle: Vehicle) -> FindNeighbour:
        """The way to one driver's neighbours, in the state that it sees."""
        if not vehicle.seen:  # between two steps
            return partial(self._around(self.traffic()).neighbour, vehicle.row)
        self._surroundings = self._surroundings or self._around(self._seen_traffic)
        return partial(self._surroundings.neighbour, vehicle.row)

    def settle(self, tally: Floats) -> Traffic:
        """Apply the road's rules to the vehicles that have moved, and tally the contacts."""
        traffic = self.traffic()
        before = [part.tobytes() for part in traffic[:4]]
        self.batch.settle(traffic, self.steps, tally)
        if before != [part.tobytes() for part in traffic[:4]]:
            self.set_state(traffic)
        return traffic

    @property
    def is_measuring(self) -> bool:
        """Whether the present state enters the measures."""
        return self.steps >= self.scenario.first_measured_step

    @property
    def has_measures(self) -> bool:
        """Whether `warmup` is over."""
        return bool(self.tally[measures.STATES, 0])

    def measures(self) -> dict[str, Floats]:
        """Each measure up to now, as an array of one."""
        own = measures_of(self.batch, self.tally, self.traffic(), self.fleet.as_one_run())
        return own | self.requested.means()

    def request(self, requested: Requested) -> None:
        """Before the first step, ask for further measures."""
        self.requested = RequestedSums(requested, self.batch, self.tally)
        if requested.choices and self.tally[measures.STATES, 0]:  # with no warm-up
            self.requested.record(traffic := self.traffic(), traffic.accel, self.is_cav, 0)

    def frame(self, is_advising: bool) -> Frame:
        """The present state, for the history. A car that is made to brake shows its lights."""
        state = self._state([-inf if each.braking_steps else each.action for each in self.vehicles])
        control = self.fleet.obeys, self.is_advised[:, 0], is_advising
        lanes = self.lanes if isinstance(self.batch.lanes, SeveralLanes) else None
        return frame_of(
            self.scenario, self.steps, self.numbers, state, *control, lanes, self.obstacle_positions
        )

    def traffic(self) -> Traffic:
        """A copy of the vehicles' state, as the arrays of one run."""
        state = self._state([each.last_action for each in self.vehicles])[:, :, None]
        return Traffic(state[0], state[1], state[2], state[3], self.desired_speeds, *self._traits)

    def set_state(self, traffic: Traffic) -> None:
        """Give the vehicles the state that these arrays hold."""
        for vehicle, state in zip(self.vehicles, np.hstack(traffic[:4]).tolist(), strict=True):
            vehicle.position, vehicle.speed, vehicle.accel, vehicle.last_action = state

    def column(self, name: str) -> Floats:
        """One attribute of every vehicle, as the array of one run."""
        return np.array([getattr(vehicle, name) for vehicle in self.vehicles], float)[:, None]

    def take_fleet(self, scenario: RoadScenario, fleet: Fleet) -> None:
        """Put in force these parameters, and these traits of the vehicles that are on the road."""
        self.scenario, self.fleet = scenario, fleet
        self.kicked = scenario.lane_count * scenario.is_kicked
        """How many vehicles are made to brake, from number 0 on."""
        self._margins = fleet.speed_margin.copy()
        self._traits = read_only(self._margins[:, None]), read_only(fleet.unsteadiness[:, None])
        self._preferences = np.array(pack(scenario))[:, None].copy()
        self.desired_speeds: Floats = read_only(fleet.ideal_speed[:, None])
        """What each driver aims for (m/s). The authority sets it, and also `is_advised`."""
        self.is_advised: Flags = np.zeros_like(self.desired_speeds, bool)

    def new_vehicle(self, number: int, position: float = 0.0, speed: float = 0.0) -> Vehicle:
        """One of the length that the fleet gives to this number. It is not yet on the road."""
        return Vehicle(number, float(lengths_in(self.scenario, number)), position, speed)

    def link(self) -> None:
        """Tell each vehicle its leader. Call this whenever `vehicles` has changed."""
        self._views = None
        self.numbers: Counts = np.array([vehicle.number for vehicle in self.vehicles], np.int64)
        for row, (vehicle, (leader, lap)) in enumerate(
            zip(self.vehicles, self._leaders(), strict=True)
        ):
            vehicle.leader, vehicle.lap = None if leader == NOBODY else self.vehicles[leader], lap
            vehicle.road, vehicle.row, vehicle.seen = self, row, None

    @property
    def lanes(self) -> Counts:
        """Each vehicle's lane."""
        return np.array([vehicle.lane for vehicle in self.vehicles], np.int64)

    def tell_lanes(self) -> None:
        """Tell the batch of any lanes that a user has assigned."""
        if isinstance(self.batch.lanes, SeveralLanes):
            self.batch.lanes.move([vehicle.lane for vehicle in self.vehicles])

    def read_lanes(self) -> None:
        """Tell each vehicle the lane that the batch has for it."""
        if (lanes := self.batch.lanes_of(len(self.vehicles))) is not None:
            for vehicle, lane in zip(self.vehicles, lanes[:, 0].tolist(), strict=True):
                vehicle.lane = lane

    def find(self, number: int) -> Vehicle:
        """The vehicle with this number."""
        for vehicle in self.vehicles:
            if vehicle.number == number:
                return vehicle
        raise InputError(f"There is no vehicle {number} on {self.scenario.in_words}.")

    def place(self, position: float) -> float:
        """A position that a user gave (m), if it lies on the road."""
        is_number = isinstance(position, Real) and isfinite(position)
        if not (is_number and 0 <= position <= self.length):
            span = f"0 to {self.length:g} m" if self.length < inf else "0 m or more"
            where = self.scenario.in_words
            raise InputError(f"position = {position!r} is not on {where}: give {span}.")
        return float(position) % (self.ring or inf)

    def _change_lanes(self, traffic: Traffic) -> None:
        """First the changes that a user has assigned, and then those of the drivers."""
        if isinstance(self.batch.lanes, SeveralLanes):
            self.tell_lanes()
            self.batch.change_lanes(traffic, self.is_cav, self.steps)
            self.read_lanes()
            self.link()

    def _leaders(self) -> Iterator[tuple[int, float]]:
        """The row of each vehicle's leader, and the lap (m) to add to its position."""
        count = len(self.vehicles)
        if isinstance(lanes := self.batch.lanes, SeveralLanes):
            rows, laps = lanes.links(self.column("position"), self.batch.vehicle_counts())
            yield from zip(rows[:count, 0].tolist(), laps[:count, 0].tolist(), strict=True)
            return
        for row in range(count):
            leader, is_lap_ahead = leader_of(row, count)
            if is_lap_ahead and not self.ring:
                yield NOBODY, 0.0
            else:
                yield leader, self.length if is_lap_ahead else 0.0

    def _around(self, traffic: Traffic) -> Surroundings:
        return Surroundings(self.batch, traffic, self.is_cav, self, self.steps)

    def _settle_and_measure(self) -> None:
        if not self.vehicles:
            return
        traffic, risks = self.settle(self.tally), np.zeros(len(self.vehicles))
        for vehicle in self.vehicles:
            vehicle.seen = None
        if not self.is_measuring:
            return
        if self.steps:  # no action has led to the first state
            if (views := self._views) is None:
                views = np.array([each.outlook for each in self.vehicles]).T.copy()
            actions = traffic.last_action.ravel()
            assess_risks(views, self._margins, self._preferences, actions, risks)
        state = traffic.speed, traffic.accel, risks[:, None]
        measures.record(self.tally, *state, self.batch.density, self.batch.counts)
        self.batch.record(traffic, self.steps)
        if self.requested.names:
            last = [[self._last_accels.get(each, each.accel)] for each in self.vehicles]
            self.requested.record(traffic, np.array(last, float), self.is_cav, self.steps)

    def _state(self, actions: list[float]) -> Floats:
        """Rows for the vehicles' positions, speeds and accelerations, and these actions."""
        values = [each.position for each in self.vehicles]
        values += [each.speed for each in self.vehicles]
        values += [each.accel for each in self.vehicles]
        return np.array(values + actions, float).reshape(4, -1)


def _columns(rows: Floats) -> Iterator[Any]:
    """Each column as a tuple of plain numbers."""
    return zip(*rows.tolist(), strict=True)
