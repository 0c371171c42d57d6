"""On several lanes: the order of the vehicles along the road, and from it who is next to whom.

A vehicle keeps its row when it overtakes, so the rows say nothing of the order. Arrays of vehicles
have a row per vehicle and a column per run, of which the first `counts` rows are in use. A straight
road is a ring of infinite circumference. Every function takes time in proportion to the vehicles.
"""

from typing import NamedTuple

import numpy as np

from tadaki_abm.physics.lane_change import RAMP
from tadaki_abm.support.arrays import Counts, Floats
from tadaki_abm.support.compiler import equation, kernel

NOBODY = -1
"""In place of a row, or of the rank of a vehicle that has not been sorted yet."""
AHEAD, BEHIND = 1, -1
LOOK_STEPS = 9
"""The steps between two of a driver's looks at another lane. It is odd, so the sides take turns."""

_NO_RANK = -(2**40)
_LANE_SLOTS = 16  # more than there are lanes, with the ramp and a lane to look at on either side


class Order(NamedTuple):
    """The vehicles by their position within a lap: a row per run, and a column per rank."""

    rows: Counts
    lanes: Counts
    laps: Floats
    """How many whole laps each has driven."""


class Links(NamedTuple):
    """For each of some vehicles, a neighbour."""

    row: Counts
    """The neighbour's, or `NOBODY`."""
    lap: Floats
    """What to add to its position (m), for whole laps by which the two differ."""


@kernel
def sort_by_position(
    position: Floats,
    lane: Counts,
    rank: Counts,
    circumference: Floats,
    counts: Counts,
    order: Order,
) -> None:
    """Fill `order`, and renew each `rank`. It starts from the old ranks, which are nearly right."""
    by_old_rank = np.full(order.rows.shape[1], NOBODY)
    within_lap = np.empty(order.rows.shape[1])
    for run in range(len(counts)):
        rows, laps, count, ring = order.rows[run], order.laps[run], counts[run], circumference[run]
        _recall_order(rank[:count, run], by_old_rank, rows)
        for k in range(count):  # an insertion sort
            row, to = rows[k], k
            own_laps = np.floor(position[row, run] / ring) if ring < np.inf else 0.0
            place = position[row, run] - (own_laps * ring if ring < np.inf else 0.0)
            while to and (within_lap[to - 1], rows[to - 1]) > (place, row):
                within_lap[to], rows[to], laps[to] = within_lap[to - 1], rows[to - 1], laps[to - 1]
                to -= 1
            within_lap[to], rows[to], laps[to] = place, row, own_laps
        for k in range(count):
            rank[rows[k], run], order.lanes[run, k] = k, lane[rows[k], run]


@equation
def _recall_order(ranks: Counts, by_old_rank: Counts, rows: Counts) -> None:
    """List the newcomers, and then the others by rank. `by_old_rank` is left as empty as it was."""
    listed = highest = 0
    for row in range(len(ranks)):
        if ranks[row] == NOBODY:
            rows[listed], listed = row, listed + 1
        else:
            by_old_rank[ranks[row]], highest = row, max(highest, ranks[row])
    for k in range(highest + 1):
        if by_old_rank[k] != NOBODY:
            rows[listed], by_old_rank[k], listed = by_old_rank[k], NOBODY, listed + 1


@equation
def _find_nearest(
    lanes: Counts, side: int, direction: int, is_ring: bool, latest: Counts, found: Counts
) -> None:
    """For each rank, that of the next vehicle in a `direction`, `side` lanes from its own.

    A vehicle that is reached across the end of the lap has a rank beyond the run's, or below 0.
    """
    count = len(lanes)
    first, end = (count - 1, -1) if direction == AHEAD else (0, count)
    for slot in range(_LANE_SLOTS):
        latest[slot] = _NO_RANK
    if is_ring:
        for k in range(first, end, -direction):
            latest[lanes[k] % _LANE_SLOTS] = k + direction * count
    for k in range(first, end, -direction):
        found[k] = latest[(lanes[k] + side) % _LANE_SLOTS]
        latest[lanes[k] % _LANE_SLOTS] = k


@equation
def _link_to(rows: Counts, laps: Floats, ring: float, own: int, other: int) -> tuple[int, float]:
    """The row and the lap of the neighbour that `_find_nearest` found for the rank `own`."""
    crossings = (other >= len(rows)) - (other < 0)
    rank = other - crossings * len(rows)
    if other == _NO_RANK or rank == own:  # a car that is alone in its lane follows nobody
        return NOBODY, 0.0
    return rows[rank], (laps[own] - laps[rank] + crossings) * ring if ring < np.inf else 0.0


@kernel
def link(order: Order, circumference: Floats, counts: Counts, direction: int, links: Links) -> None:
    """Fill `links` with each vehicle's leader, or with its follower."""
    latest, found = np.empty(_LANE_SLOTS, np.int64), np.empty(order.rows.shape[1], np.int64)
    for run in range(len(counts)):
        count, ring = counts[run], circumference[run]
        rows, laps = order.rows[run, :count], order.laps[run]
        _find_nearest(order.lanes[run, :count], 0, direction, ring < np.inf, latest, found)
        for k in range(count):
            links.row[rows[k], run], links.lap[rows[k], run] = _link_to(
                rows, laps, ring, k, found[k]
            )


@equation
def side_of(step: int) -> int:
    """Drivers look at the next higher lane in even steps, and else at the next lower one.

    So two cars never enter one gap from both sides.
    """
    return 1 - 2 * (step % 2)


@kernel
def find_lookers(
    order: Order, numbers: Counts, circumference: Floats, counts: Counts, lanes: int, step: int
) -> tuple[Counts, Links]:
    """The vehicles that look at another lane in this step, as flat indices, and their neighbours.

    Vehicle i looks if (step + i) mod 9 = 0, and one on the ramp whenever it can. The links have a
    row for each of them, with its leader, and the leader and the follower that it would have.
    """
    runs, side, most, n = len(counts), side_of(step), counts.sum(), 0
    places, links = (
        np.empty(most, np.int64),
        Links(np.empty((most, 3), np.int64), np.empty((most, 3))),
    )
    latest, found = np.empty(_LANE_SLOTS, np.int64), np.empty((3, order.rows.shape[1]), np.int64)
    for run in range(runs):
        count, ring = counts[run], circumference[run]
        rows, own_lanes = order.rows[run, :count], order.lanes[run, :count]
        _find_nearest(own_lanes, 0, AHEAD, ring < np.inf, latest, found[0])
        _find_nearest(own_lanes, side, AHEAD, ring < np.inf, latest, found[1])
        _find_nearest(own_lanes, side, BEHIND, ring < np.inf, latest, found[2])
        for k in range(count):
            has_turn = (step + numbers[rows[k], run]) % LOOK_STEPS == 0 or own_lanes[k] == RAMP
            if has_turn and 0 <= own_lanes[k] + side < lanes:
                for j in range(3):
                    links.row[n, j], links.lap[n, j] = _link_to(
                        rows, order.laps[run], ring, k, found[j, k]
                    )
                places[n], n = rows[k] * runs + run, n + 1
    return places[:n], Links(links.row[:n], links.lap[:n])
