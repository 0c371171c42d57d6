"""Who follows whom on a road with one lane or several, in the same way for both engines."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from tadaki_abm.physics import following, lane_following, lane_order
from tadaki_abm.physics.decision import Neighbour
from tadaki_abm.physics.lane_change import LaneView
from tadaki_abm.physics.lane_following import Cars
from tadaki_abm.physics.lane_order import AHEAD, BEHIND, NOBODY, Links, Order
from tadaki_abm.physics.measures import FORWARD_SPEEDS
from tadaki_abm.scenario.lane_parameters import MOST_LANES
from tadaki_abm.support.arrays import Counts, Flags, Floats, read_only
from tadaki_abm.support.clock import DT
from tadaki_abm.support.errors import InputError
from tadaki_abm.traffic.lane_rules import changes_by, lane_rule_of
from tadaki_abm.traffic.measures import LANE_CHANGES, LANE_SHARES


class OneLane:
    """The rows are in the order of the road, so each vehicle follows the next.

    Every method takes the vehicles of many runs, and how many rows of each run are in use.
    """

    def __init__(self, circumference: Floats) -> None:
        self._circumference, self._is_ring = circumference, bool(circumference[0] < np.inf)

    def look(self, cars: Cars, counts: Counts, observations: Floats) -> None:
        """Fill in what each driver sees of its leader."""
        following.look_ahead(*cars[:3], self._circumference, cars.length, observations)
        if not self._is_ring:
            following.clear_road_ahead(observations, counts)

    def neighbours(
        self, cars: Cars, counts: Counts, is_cav: Flags, places: Counts, offset: int
    ) -> Neighbour:
        """The cars `offset` places ahead of these vehicles, which are given as flat indices."""
        found, is_connected = following.look_around(
            *cars[:3], is_cav, self._circumference, cars.length, counts, places, offset
        )
        return Neighbour(found[0], found[1], found[2], is_connected)

    def settle(self, cars: Cars, counts: Counts, tally: Floats) -> None:
        """Separate the cars that overlap after a move."""
        following.settle(cars.position, cars.speed, self._circumference, cars.length, tally)

    def measures(self, tally: Floats) -> dict[str, Floats]:
        """The lane changes per car and km, and each lane's share of the vehicles."""
        nothing = np.zeros(tally.shape[1])
        return dict.fromkeys((LANE_CHANGES, *LANE_SHARES), nothing) | {LANE_SHARES[0]: nothing + 1}


class SeveralLanes:
    """Each vehicle has a lane and a leader of its own, and keeps its row when it overtakes.

    It serves a road as `OneLane` does, and also lets the drivers change lanes.
    """

    def __init__(self, scenarios: Sequence[Any], circumference: Floats) -> None:
        self._circumference, self.count = circumference, int(scenarios[0].lanes)
        self._latest_changes, self._changes = np.zeros((2, len(scenarios)))
        self._vehicle_steps = np.zeros((self.count, len(scenarios)))
        self.take_parameters(scenarios)

    def take_parameters(self, scenarios: Sequence[Any]) -> None:
        """Put the `lane_rule` and each run's `change_gain` in force."""
        self._rule = lane_rule_of(scenarios[0].lane_rule)
        self._gain = np.array([scenario.change_gain for scenario in scenarios])

    def assign(self, lanes: Counts) -> None:
        """Hold a vehicle for each of these lanes, in every run."""
        shape = len(lanes), len(self._circumference)
        self.table = np.empty((2, *shape), np.int64)
        """Layers for each vehicle's lane and its rank along the road. They move with its row."""
        self.lane, self._rank = self.table
        self.lane[:], self._rank[:] = lanes[:, None], NOBODY
        by_rank = np.empty((2, *shape[::-1]), np.int64)
        self._order = Order(by_rank[0], by_rank[1], np.empty(shape[::-1]))
        self._links = {
            way: Links(np.empty(shape, np.int64), np.empty(shape)) for way in (AHEAD, BEHIND)
        }
        self.forget_order()

    def move(self, lanes: list[Any]) -> None:
        """Put the vehicles of a single run in these lanes, where a user has chosen them."""
        for row in np.flatnonzero(self.lane[: len(lanes), 0] != np.array(lanes, object)):
            if lanes[row] not in range(self.count):
                raise InputError(
                    f"lane = {lanes[row]!r} is not possible: give 0 to {self.count - 1}."
                )
            self.lane[row] = lanes[row]
            self.forget_order()

    def forget_order(self) -> None:
        """Call this when rows or lanes have changed. The order is found again when it is needed."""
        self._is_sorted = False
        self._linked: set[int] = set()

    def order(self, position: Floats, counts: Counts) -> Order:
        """The vehicles along the road, as they were when the latest step began."""
        if not self._is_sorted:
            lane_order.sort_by_position(
                position, self.lane, self._rank, self._circumference, counts, self._order
            )
            self._is_sorted = True
        return self._order

    def links(self, position: Floats, counts: Counts, direction: int = AHEAD) -> Links:
        """Each vehicle's leader, or its follower."""
        if direction not in self._linked:
            order = self.order(position, counts)
            lane_order.link(order, self._circumference, counts, direction, self._links[direction])
            self._linked.add(direction)
        return self._links[direction]

    def change(
        self, cars: Cars, counts: Counts, numbers: Counts, ideal_speed: Floats, is_cav: Flags,
        step: int,
    ) -> None:  # fmt: skip
        """Let the drivers whose turn it is change lanes, all from the same state."""
        self.forget_order()
        order, runs = self.order(cars.position, counts), len(counts)
        places, others = lane_order.find_lookers(
            order, numbers, self._circumference, counts, self.count, step
        )
        lane = self.lane.take(places)
        own = [part.take(places) for part in (cars.position, cars.speed, ideal_speed, is_cav)]
        own += [np.broadcast_to(cars.length, cars.speed.size)[places]]
        own += [self._gain[places % runs], lane, lane + lane_order.side_of(step)]
        around = [
            _seen(cars, is_cav, places, Links(others.row[:, k], others.lap[:, k]), direction)
            for k, direction in enumerate((AHEAD, AHEAD, BEHIND))
        ]
        seen = LaneView._make([*map(read_only, own), *around])
        # Whatever the rule says, no car moves into another.
        fits = (seen.new_leader.gap >= 0) & (seen.new_follower.gap >= 0)
        changing = np.flatnonzero(changes_by(self._rule, seen, step) & fits)
        row, run = np.divmod(places[changing], runs)
        self.lane[row, run] = order.lanes[run, self._rank[row, run]] = seen.new_lane[changing]
        self._latest_changes[:] = np.bincount(run, minlength=runs)

    def look(self, cars: Cars, counts: Counts, observations: Floats) -> None:
        """Fill in what each driver sees of its leader."""
        lane_following.look_ahead(cars, self.links(cars.position, counts), counts, observations)

    def neighbours(
        self, cars: Cars, counts: Counts, is_cav: Flags, places: Counts, offset: int
    ) -> Neighbour:
        """The cars `offset` places ahead of these vehicles in their own lanes."""
        direction = AHEAD if offset > 0 else BEHIND
        links = self.links(cars.position, counts, direction)
        others = lane_following.follow(links, counts, places, abs(offset))
        return _seen(cars, is_cav, places, others, direction)

    def settle(self, cars: Cars, counts: Counts, tally: Floats) -> None:
        """Separate the cars that overlap after a move."""
        lane_following.settle(cars, self.links(cars.position, counts), self._order, counts, tally)

    def record(self, counts: Counts) -> None:
        """Add a measured state, and the changes of the step that led to it."""
        self._changes += self._latest_changes
        lane_following.count_by_lane(self._order, counts, self._vehicle_steps)

    def measures(self, tally: Floats) -> dict[str, Floats]:
        """The lane changes per car and km, and each lane's share of the vehicles."""
        kilometres = tally[FORWARD_SPEEDS] * DT / 1000
        in_lanes = np.pad(self._vehicle_steps, ((0, MOST_LANES - self.count), (0, 0)))
        with np.errstate(invalid="ignore"):  # NaN for a road that stayed empty
            shares = dict(zip(LANE_SHARES, in_lanes / in_lanes.sum(axis=0), strict=True))
        rate = np.divide(self._changes, kilometres, out=0 * kilometres, where=kilometres > 0)
        return {LANE_CHANGES: rate, **shares}


Lanes = OneLane | SeveralLanes


def _seen(cars: Cars, is_cav: Flags, places: Counts, others: Links, direction: int) -> Neighbour:
    found, is_connected = lane_following.look_at(cars, is_cav, places, others, direction)
    found = read_only(found)
    return Neighbour(found[0], found[1], found[2], read_only(is_connected))
