"""The rules of the open road: cars enter at its start or by a ramp, and leave at its end."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from tadaki_abm.control.advice import Advice
from tadaki_abm.physics.lane_order import NOBODY
from tadaki_abm.roads.open import ramp
from tadaki_abm.roads.open.boundary import Boundary
from tadaki_abm.roads.open.equations import care_at, last_cars
from tadaki_abm.roads.open.scenario import OpenScenario
from tadaki_abm.roads.open.turnover import Turnover, rearrange
from tadaki_abm.scenario import SIGN
from tadaki_abm.support.arrays import Counts, Floats, Numbers
from tadaki_abm.support.errors import InputError
from tadaki_abm.traffic.batch import RoadBatch, Traffic
from tadaki_abm.traffic.fleet import Fleet, draw_fleet
from tadaki_abm.traffic.lanes import SeveralLanes

if TYPE_CHECKING:
    from tadaki_abm.roads.open.signs import ReactingSigns

_DRAWN_AHEAD = 320  # drivers, for each run


class Newcomers(NamedTuple):
    """A row for each run's first car to enter in this step, its second and so on."""

    position: Floats
    speed: Floats
    desired_speed: Floats
    traits: Fleet


class OpenRoadBatch(RoadBatch[OpenScenario]):
    """Empty at first. `counts` says how many rows of each run hold cars, as `turnover` has them."""

    def __init__(self, scenarios: Sequence[OpenScenario], seeds: Sequence[int] = ()) -> None:
        """The `seeds` of random arrivals are by default the scenarios' own noise seeds."""
        super().__init__(scenarios)
        self.boundary = Boundary(scenarios, seeds or [each.noise_seed or 0 for each in scenarios])
        self.numbers, self._has_ramp = self.numbers[:0], scenarios[0].has_ramp
        if isinstance(self.lanes, SeveralLanes):
            self.lanes.assign(np.zeros(self.boundary.capacity, np.int64))
        self._signs = self._signs_of(scenarios)
        self._take_parameters()
        self._count()

    def check_update(self, scenario: OpenScenario) -> None:
        super().check_update(scenario)
        if scenario.has_ramp and not self._has_ramp:
            raise InputError("This road has no ramp. Start a new model with `ramp_inflow` above 0.")
        self._signs_of([scenario])

    def update(self, scenario: OpenScenario) -> None:
        if scenario != self.scenarios[0]:
            earlier, self._signs = self._signs, self._signs_of([scenario])
            if earlier and self._signs:
                self._signs.limit = earlier.limit
        super().update(scenario)
        self.boundary.change(scenario)
        self._take_parameters()

    def place(self, traffic: Traffic) -> None:
        pass

    def vehicle_counts(self) -> Counts:
        return np.asarray(self.counts)

    def numbers_by_run(self) -> Counts:
        return self.boundary.numbers

    def look(self, traffic: Traffic, step: int, observations: Floats) -> None:
        super().look(traffic, step, observations)
        if self._has_ramp and isinstance(self.lanes, SeveralLanes):
            order = self.lanes.order(traffic.position, self.counts)
            ramp.show_ramp(self.cars(traffic), order, self.counts, self._ramp_end, observations)

    def care(self, traffic: Traffic) -> Floats | None:
        return care_at(traffic.position, *self._bottleneck) if self._has_bottleneck else None

    def adapt_advice(self, kappa: Floats, step: int) -> Floats:
        """Where a controller sets the signs, the lowest of them."""
        if not self._signs:
            return kappa
        return np.where(np.isnan(kappa), kappa, self._signs.limit.min(axis=0))

    def advice_by_lane(self, kappa: Floats, lane: Numbers, rows: int) -> Floats:
        if not (self._signs and isinstance(self.lanes, SeveralLanes)):
            return kappa
        return self._signs.limit_in(self.lanes.lane[:rows] if lane is None else lane)

    def settle(self, traffic: Traffic, step: int, tally: Floats) -> None:
        if self._has_ramp and isinstance(self.lanes, SeveralLanes):
            order = self.lanes.order(traffic.position, self.counts)
            ramp.stop_at_end(self.cars(traffic), order, self.counts, self._ramp_end, tally)
        super().settle(traffic, step, tally)
        if self._signs:
            lanes = self.lanes_of(len(traffic.position))
            self._signs.detect(traffic.position, traffic.speed, lanes, self.counts)

    def record(self, traffic: Traffic, step: int) -> None:
        super().record(traffic, step)
        leaders = None
        if isinstance(self.lanes, SeveralLanes):
            leaders = self.lanes.links(traffic.position, self.counts).row
        self.boundary.watch(step, self.cars(traffic), leaders, self.adapt_advice(self.kappa, step))

    def measures(self, tally: Floats, traffic: Traffic, fleet: Fleet) -> dict[str, Floats]:
        return self.boundary.measures(tally, traffic.position, fleet.ideal_speed)

    def enter_and_exit(
        self, traffic: Traffic, fleet: Fleet, step: int, advice: Advice
    ) -> tuple[Turnover, Newcomers]:
        """End a step: set the signs, count out the cars past the end, and count in those with room.

        The engine then has to move its rows to match.
        """
        if self._signs:
            self._signs.end_step(step, self.boundary.by_ramp)
        boundary, traits = self.boundary, self._next_drivers()
        places = boundary.entries.start[:, None], boundary.entry_lanes[:, None, None]
        desired = np.empty((len(traits.obeys), *traits.obeys.shape))  # a layer for each entry
        _, desired[:] = advice.apply(step, traits, *places)
        turnover, speed, entry = boundary.enter_and_exit(
            step, self.cars(traffic), fleet.ideal_speed, self._last_cars(traffic), desired
        )
        if isinstance(self.lanes, SeveralLanes):
            newcomers = np.array([boundary.entry_lanes[entry], np.full_like(entry, NOBODY)])
            rearrange(self.lanes.table, turnover, newcomers)
            self.lanes.forget_order()
        self._count()
        turns, runs = np.arange(len(entry))[:, None], np.arange(entry.shape[1])
        position = boundary.entries.start[entry, runs]
        return turnover, Newcomers(position, speed, desired[entry, turns, runs], traits)

    @property
    def _ramp_end(self) -> Floats:
        return np.asarray(self.boundary.entries.end[-1])

    def _signs_of(self, scenarios: Sequence[OpenScenario]) -> "ReactingSigns | None":
        if not (scenarios[0].reacting_signs or any(each.set_for(SIGN) for each in scenarios)):
            return None
        from tadaki_abm.roads.open.signs import signs_of  # it loads Mesa

        return signs_of(scenarios, self.boundary.step, self.boundary.by_ramp)

    def _last_cars(self, traffic: Traffic) -> Counts:
        if isinstance(self.lanes, SeveralLanes):
            entries = len(self.boundary.entry_lanes)
            return last_cars(traffic.position, self.lanes.lane, self.counts, entries)
        return np.where(self.counts > 0, 0, NOBODY)[None]

    def _count(self) -> None:
        first, self.counts = self.scenarios[0], self.boundary.counts
        self.density = self.counts / first.lanes / self.boundary.road_length
        numbers = self.boundary.numbers[: max(int(self.counts.max()), 1)]
        self.lengths = self._fleet_values.lengths(first.vehicle_length, numbers)

    def _take_parameters(self) -> None:
        stretch = self.by_run(
            lambda s: (s.bottleneck_start, s.bottleneck_end, s.bottleneck, s.transition)
        )
        self._bottleneck, self._has_bottleneck = tuple(stretch), (stretch[2] > 1).any()
        self.kappa = self.by_run(lambda s: s.kappa if s.is_advised else np.nan)
        """The advice (m/s) by which a queue is judged, or NaN."""
        self._first_drawn = self.boundary.entered - _DRAWN_AHEAD  # as if all had been used up

    def _next_drivers(self) -> Fleet:
        """As many as can enter in one step."""
        entered, turns = self.boundary.entered, np.arange(len(self.boundary.entry_lanes))[:, None]
        if (entered - self._first_drawn).max() + len(turns) > _DRAWN_AHEAD:
            self._first_drawn, ahead = entered.copy(), np.arange(_DRAWN_AHEAD)
            pairs = zip(self.scenarios, entered, strict=True)
            self._drawn = np.stack([draw_fleet(own, first + ahead) for own, first in pairs], axis=2)
        own = self._drawn[:, entered - self._first_drawn + turns, np.arange(len(entered))].copy()
        return Fleet(own[0], own[1], own[2], own[3] > 0)
