"""Runs that advance together, on any road: to their end, or step by step under outside control."""

from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from threading import Event
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from tadaki_abm.control.advice import Advice, advice_at
from tadaki_abm.engine import kernels
from tadaki_abm.engine.drivers import Drivers, Neighbours, Role, Rule, driven_by, roles_of_rules
from tadaki_abm.engine.grouping import SHARED, is_brief, shared_by
from tadaki_abm.engine.grouping import Run as Run
from tadaki_abm.engine.kernels import StepConfig
from tadaki_abm.engine.preferences import shared_preferences
from tadaki_abm.engine.simd.noise import Noise
from tadaki_abm.physics.decision import Neighbour, Observation
from tadaki_abm.physics.measures import new_tally, record
from tadaki_abm.scenario import LEAST_SPEED, MOST_SPEED, RoadScenario
from tadaki_abm.scenario.fleet_values import FleetValues
from tadaki_abm.support.arrays import Counts, Flags, Floats, Numbers, read_only
from tadaki_abm.support.errors import InputError
from tadaki_abm.traffic.batch import RoadBatch, Traffic
from tadaki_abm.traffic.fleet import Fleet, cavs_among, draw_fleet
from tadaki_abm.traffic.frames import Frame, frame_of
from tadaki_abm.traffic.neighbours import Surroundings
from tadaki_abm.traffic.requested_measures import Measures, Requested
from tadaki_abm.traffic.requested_sums import RequestedSums
from tadaki_abm.traffic.road_checks import care_on, measures_of, place_vehicles

MOST_TURNS = 100
"""The steps between two looks at whether the runs are cancelled."""

_SHOCKS_AT_ONCE = 20_000  # vehicle-steps of noise, which then stays in the processor's cache


class Ensemble:
    """Many runs that advance together in the compiled engine, one step at a time if you wish.

    `runs` is a list of pairs of a scenario and a noise seed. The scenarios must be able to share a
    batch, as those of a sweep do. Arrays have a row per vehicle and a column per run. The attribute
    `traffic` holds the state, which each step overwrites, and `steps` counts the steps done.
    `measures` asks for further measures, as it does of `run`.

    >>> from tadaki_abm import Scenario
    >>> runs = Ensemble([(Scenario(n_cavs=1), seed) for seed in range(4)])
    >>> runs.advance(600)
    >>> runs.advise([4, 5, 6, 7])
    >>> runs.step()
    >>> runs.observe().speed.shape
    (30, 4)
    """

    shares_noise: ClassVar[bool] = True
    """Whether neighbouring runs with the same seed draw their noise just once."""

    _shocks: Floats
    _turn: int  # the coming step's place among the shocks

    def __new__(cls, runs: Sequence[Run] = (), *_: Any, **__: Any) -> Self:
        """A road on which vehicles come and go has a subclass of its own."""
        if any(isinstance(run, RoadScenario) for run in runs):
            raise InputError("Give each run as a pair of a Scenario and a noise seed.")
        return super().__new__(runs[0][0].road_type.ensemble if runs and cls is Ensemble else cls)

    def __init__(
        self, runs: Sequence[Run], road: Callable[[Sequence[Any]], Any] | None = None,
        roster: FleetValues | None = None, *, measures: Measures = (),
    ) -> None:  # fmt: skip
        """`road` replaces the scenarios' own `RoadBatch`, and `roster` their fleet tables."""
        self._scenarios = [scenario.for_seed(seed) for scenario, seed in runs]
        self._seeds = [seed for _, seed in runs]
        self._distinct = {id(scenario): scenario for scenario in self._scenarios}
        if len({shared_by(scenario) for scenario in self._distinct.values()}) != 1:
            raise InputError(
                f"An ensemble needs runs that agree in {', '.join(SHARED)}, and in any parameter "
                "that a rule uses as a plain number."
            )
        self.scenario, self.steps = self._scenarios[0], 0
        self.tally = new_tally(len(runs))
        self._requested = Requested.for_run(measures, self.scenario)
        self._fleet_values = roster or FleetValues.of(self._scenarios)
        self._is_brief, self._advice_key = is_brief(runs), object()
        self._has_given_road = road not in (None, self.scenario.road_type.batch)
        self._start(road or self.scenario.road_type.batch)

    def run(self, stop: Event | None = None) -> Floats:
        """Run to the end, and return the measures. Setting the threading.Event `stop` cancels."""
        while self.steps < self.scenario.n_steps:
            if stop and stop.is_set():
                raise CancelledError
            self.advance(min(MOST_TURNS, self.scenario.n_steps - self.steps))
        return self.measures()

    def advance(self, steps: int) -> None:
        """Take some steps, in which each vehicle is driven by its own driver."""
        end, switch = self.steps + steps, self.scenario.first_controlled_step
        while self.steps < end:
            self._prepare()
            is_plain = self.road is self._batch and self._batch.is_plain_ring(self.scenario)
            if self._is_brief or self._sums.functions or not (is_plain and self._drivers.are_plain):
                self._take_step(None)
                continue
            count = (min(end, switch) if self.steps < switch else end) - self.steps
            shocks = np.ascontiguousarray(self._shocks[:, self._turn : self._turn + count])
            kernels.advance(self.traffic, self._config, self.tally, self.steps, shocks)
            self.steps, self._turn = self.steps + shocks.shape[1], self._turn + shocks.shape[1]

    def step(self, actions: ArrayLike | None = None) -> None:
        """Take one step. Where `actions` (m/s²) is not NaN, it replaces the driver's choice.

        The limits on a rule's action apply to it, and so do the kick and the guard.
        """
        shape = self._actions.shape
        given = None if actions is None else np.array(actions, float)
        if given is not None and given.shape != shape:
            raise InputError(f"actions must have the shape {shape}: vehicles, then runs.")
        self._prepare()
        self._take_step(given)

    @property
    def advice(self) -> Floats:
        """Each run's κ (m/s) once control has started; NaN where there is none."""
        return self._advice.kappa

    @property
    def is_controlling(self) -> bool:
        """Whether control has started."""
        return self._advised_at >= self.scenario.first_controlled_step

    def advised_speed(self, run: int = 0) -> float | None:
        """The κ in force in one run (m/s), if any."""
        kappa = float(self._advice.in_force(self._advised_at)[run])
        return None if np.isnan(kappa) else kappa

    def advise(self, kappa: ArrayLike) -> None:
        """Change κ (m/s), for all runs or for each. Runs without advice are unaffected."""
        if np.isnan(self.advice).all():
            parameter = self.scenario.cav_parameter
            raise InputError(
                f"Nobody follows advice in these runs: set {parameter}, or control='vsa'."
            )
        kappa = np.asarray(kappa)
        if kappa.dtype.kind not in "iuf" or kappa.shape not in ((), self.advice.shape):
            raise InputError(
                f"kappa must be one number, or one for each of {len(self.advice)} runs."
            )
        if not LEAST_SPEED <= kappa.min() <= kappa.max() <= MOST_SPEED:
            raise InputError(f"kappa must lie between {LEAST_SPEED} and {MOST_SPEED} m/s.")
        self._advice.kappa = np.where(np.isnan(self.advice), np.nan, kappa)
        self._apply_advice()

    def observe(self) -> Observation:
        """Return what every driver sees now, as an `Observation`."""
        return Observation(*self.observations().copy()).among(self._surroundings().everyones)

    def observations(self) -> Floats:
        """The same as the five layers of one array, which the next step overwrites."""
        self.road.look(self._road_traffic, self.steps, self._observations)
        return self._observations

    @property
    def counts(self) -> Numbers:
        """The number of rows of each run that hold cars, or None if all do."""
        return self._batch.counts

    def numbers(self, run: int = 0) -> Counts:
        """Those of a run's vehicles, row by row."""
        return self._batch.numbers

    def lanes(self) -> Counts:
        """Return each vehicle's lane, counted from 0. A ramp is lane −1."""
        lanes = self._batch.lanes_of(len(self._actions))
        return np.zeros(self._actions.shape, np.int64) if lanes is None else lanes

    def controlled(self) -> Flags:
        """Which vehicles follow the advice."""
        return self.fleet.obeys

    def frame(self, run: int = 0) -> Frame:
        """The present state of one run."""
        numbers = self.numbers(run)
        cars = slice(len(numbers)), run
        state = np.array([part[cars] for part in self.traffic[:4]])
        is_advised, _ = self._advice.apply(self._advised_at, self.fleet, self.traffic.position)
        control = self.fleet.obeys[cars], is_advised[cars], bool(self.advised_speed(run))
        lanes = self._batch.lanes_of(len(numbers))
        lanes = None if lanes is None else lanes[:, run]
        return frame_of(self._scenarios[run], self.steps, numbers, state, *control, lanes)

    @property
    def measure_names(self) -> list[str]:
        """The names of the columns of `measures`. Each road has its own."""
        return [*self.scenario.road_type.measures, *self._sums.names]

    def measures(self) -> Floats:
        """Return the measures so far, with a row per run in the order of `measure_names`."""
        if self.steps < self.scenario.first_measured_step:
            raise InputError(f"Nothing is measured before warmup = {self.scenario.warmup:g} s.")
        columns = measures_of(self._batch, self.tally, self._road_traffic, self.fleet)
        return np.column_stack(list((columns | self._sums.means()).values()))

    @property
    def _road_traffic(self) -> Traffic:
        """`traffic` with read-only traits, since a Mesa model would not heed a change of them."""
        if self._has_given_road:  # it never runs in Mesa
            return self.traffic
        return Traffic(*self.traffic[:4], *map(read_only, self.traffic[4:]))

    def _start(self, road: Callable[[Sequence[Any]], Any]) -> None:
        """Lay out the arrays, and put the vehicles and their drivers on the road."""
        scenarios, seeds, self.road = self._scenarios, self._seeds, road(self._scenarios)
        # A user's road may have no more than `place`, `look`, `settle` and `density`.
        self._batch: RoadBatch[Any] = (
            self.road if isinstance(self.road, RoadBatch) else RoadBatch(scenarios)
        )
        fleets = {key: draw_fleet(scenario) for key, scenario in self._distinct.items()}
        by_run = zip(*(fleets[id(scenario)] for scenario in scenarios), strict=True)
        self.fleet = Fleet(*map(np.column_stack, by_run))
        shape = self.fleet.obeys.shape
        self._numbers = np.broadcast_to(self.scenario.vehicle_numbers[:, None], shape)
        for name in ("ideal_speed", "speed_margin"):
            drawn = getattr(self.fleet, name)
            drawn[:] = self._fleet_values.over(name, drawn, self._numbers, np.arange(shape[1]))
        self._has_driver = np.ascontiguousarray(self._numbers >= self.scenario.first_driver)
        self.traffic = Traffic(*np.zeros((4, *shape)), *(each.copy() for each in self.fleet[:3]))
        self._observations, self._views = np.empty((5, *shape)), np.empty((3, *shape))
        self._actions = np.zeros(shape)
        if self._has_given_road:  # it may start with overlaps, which are then parted
            self.road.place(self.traffic)
        else:
            place_vehicles(self._batch, self._road_traffic)
        self.road.settle(self._road_traffic, 0, self.tally)
        firsts = [i for i, seed in enumerate(seeds) if i == 0 or seed != seeds[i - 1]]
        self._shocks, self._turn = np.empty((len(firsts), 0, shape[0], 3)), 0
        self._set_up_control(fleets, firsts, shape[0])
        self._update_advice()
        if self.scenario.first_measured_step == 0:
            state = self.traffic.speed, self.traffic.accel, np.zeros(shape)
            record(self.tally, *state, self.road.density, self.counts)
            self._record(self.traffic.accel)

    def _set_up_control(self, fleets: dict[int, Fleet], firsts: Sequence[int], rows: int) -> None:
        """`fleets` go by the scenario's id. `firsts` are the runs that begin a noise stream."""
        scenarios, batch = self._scenarios, self._batch
        densities = dict(zip(map(id, scenarios), batch.density.tolist(), strict=True))
        kappa = {k: advice_at(own, densities[k], fleets[k]) for k, own in self._distinct.items()}
        self._advice = Advice(scenarios, batch, [kappa[id(each)] for each in scenarios])
        self._noise = Noise([self._seeds[run] for run in firsts], compiled=not self._is_brief)
        self._sums = RequestedSums(self._requested, batch, self.tally)
        self._config = StepConfig(
            circumference=batch.circumference,
            length=self.scenario.vehicle_length,
            params=shared_preferences(scenarios, rows),
            first_measured_step=self.scenario.first_measured_step,
            kicked=np.array([each.lane_count * each.is_kicked for each in scenarios]),
            noise=np.array([scenario.noise for scenario in scenarios]),
            streams=np.array([*firsts, len(scenarios)], np.int64),
            has_requests=self._sums.has_built_in,
        )
        self._has_cavs = ~self._advice.is_advisory & ~np.isnan(self.advice)
        roles = roles_of_rules(scenarios, self._fleet_values, bool(self._has_cavs.any()))
        rules = {role: rule for role in roles if (rule := self._rule_for(role))}
        self._drivers = Drivers(scenarios, self._config.params, self._fleet_values, rules)

    def _rule_for(self, role: Role) -> Rule | None:
        """None, if it has no vehicle in any run."""
        from tadaki_abm.engine.rule_batch import RuleBatch, RuleValues  # it loads Mesa

        values = RuleValues(role, self._scenarios, self._seeds, self._fleet_values)
        if not (may_drive := self._may_drive(role)).any():
            return None
        return RuleBatch(values, self.fleet, may_drive, self._numbers[:, 0], self.road.density)

    def _may_drive(self, role: Role, rows: slice = slice(None)) -> Flags:
        """The vehicles of these rows that a rule drives at any time."""
        if role.name == "cav":
            return np.asarray(self.fleet.obeys[rows] & self._has_cavs)
        is_own = driven_by(role.driver, self.scenario, self._fleet_values, self._numbers[rows])
        return self._has_driver[rows] & is_own

    def _update_advice(self) -> None:
        self._advised_at = self.steps
        if self._advice.key(self.steps) != self._advice_key:
            self._apply_advice()

    def _apply_advice(self) -> None:
        self._advised_at, self._advice_key = self.steps, self._advice.key(self.steps)
        _, desired = self._advice.apply(self.steps, self.fleet, self.traffic.position)
        self.traffic.ideal_speed[:] = desired
        self._assign_drivers()

    def _assign_drivers(self) -> None:
        self._is_cav = cavs_among(self.fleet.obeys, self._advice.is_advisory)
        is_automated = self._is_cav & (self._has_cavs & self.is_controlling)
        self._drivers.assign(self.traffic, self._numbers, self._has_driver, is_automated)

    def _surroundings(self) -> Surroundings:
        return Surroundings(self._batch, self.traffic, self._is_cav, self, self.steps)

    def _neighbours(self) -> Neighbours:
        return self._surroundings().neighbours if self.road is self._batch else _only_the_leader

    def _prepare(self) -> None:
        """Have the advice and the noise of the coming step ready."""
        self._update_advice()
        if self._turn == self._shocks.shape[1]:
            streams, _, n_vehicles, _ = self._shocks.shape
            turns = min(max(_SHOCKS_AT_ONCE // (streams * n_vehicles), 1), MOST_TURNS)
            self._shocks, self._turn = self._noise.draw(turns, n_vehicles, 3), 0

    def _take_step(self, given: Floats | None) -> None:
        traffic, config, views, actions = self.traffic, self._config, self._views, self._actions
        road_traffic = self._road_traffic
        self._batch.change_lanes(road_traffic, self._is_cav, self.steps)
        observations, care = self.observations(), care_on(self._batch, road_traffic)
        neighbours, density = self._neighbours(), self.road.density
        self._drivers.choose(
            traffic, observations, neighbours, care, self.steps, density, views, actions
        )
        if given is not None:
            kernels.allow(observations, given.ravel(), ~np.isnan(given.ravel()), actions)
        last_accel = traffic.accel.copy() if self._sums.names else traffic.accel
        kernels.drive(
            traffic, config, self.steps, views, actions, self._shocks, self._turn, self.tally
        )
        self.steps, self._turn = self.steps + 1, self._turn + 1
        self.road.settle(road_traffic, self.steps, self.tally)
        if self.steps >= config.first_measured_step:
            kernels.measure(traffic, config, views, self.road.density, self.tally, self.counts)
            self._record(last_accel)

    def _record(self, last_accel: Floats) -> None:
        """Add a measured state to the road's own sums, and to those that were asked for."""
        self._batch.record(self._road_traffic, self.steps)
        if self._sums.names:
            self._sums.record(self.traffic, last_accel, self._is_cav, self.steps)


def _only_the_leader(places: Counts, offset: int) -> Neighbour:
    """On a road that is no `RoadBatch`, as in a calibration, rows need not follow each other."""
    raise InputError("Here a driver sees only its leader, and no other neighbours.")
