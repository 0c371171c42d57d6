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
_LAST_SLOT = (
    15  # lanes, the ramp and those beside them get slots from 0 to this, by their last bits
)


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
    all_rows, lanes, laps = order
    by_old_rank, within_lap = np.full(all_rows.shape[1], NOBODY), np.empty(all_rows.shape[1])
    for run in range(len(counts)):
        rows = all_rows[run, : counts[run]]
        _recall_order(rank[: len(rows), run], by_old_rank, rows)
        _insertion_sort(position[:, run], circumference[run], rows, laps[run], within_lap)
        for k in range(len(rows)):
            row = np.uintp(rows[k])  # unsigned, so that no index can count from the end
            rank[row, run], lanes[run, k] = k, lane[row, run]


@equation
def _insertion_sort(
    position: Floats, ring: float, rows: Counts, laps: Floats, within_lap: Floats
) -> None:
    """Of two cars that are level, the one in the lower row comes first."""
    per_metre, lap = 1 / ring, ring if ring < np.inf else 0.0
    for k in range(len(rows)):
        laps[k] = np.floor(position[np.uintp(rows[k])] * per_metre)
        within_lap[k] = position[np.uintp(rows[k])] - laps[k] * lap
    for k in range(1, len(rows)):
        if within_lap[k - 1] < within_lap[k]:
            continue
        to, own = k, (within_lap[k], rows[k], laps[k])
        while to and (within_lap[to - 1], rows[to - 1]) > own[:2]:
            within_lap[to], rows[to], laps[to] = within_lap[to - 1], rows[to - 1], laps[to - 1]
            to -= 1
        within_lap[to], rows[to], laps[to] = own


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
    for slot in range(_LAST_SLOT + 1):
        latest[slot] = _NO_RANK
    if is_ring:
        for k in range(first, end, -direction):
            latest[lanes[np.uintp(k)] & _LAST_SLOT] = k + direction * count
    for k in range(first, end, -direction):
        lane = lanes[np.uintp(k)]
        found[np.uintp(k)] = latest[(lane + side) & _LAST_SLOT]
        latest[lane & _LAST_SLOT] = k


@equation
def _link_to(rows: Counts, laps: Floats, ring: float, own: int, other: int) -> tuple[int, float]:
    """The row and the lap of the neighbour that `_find_nearest` found for the rank `own`."""
    crossings = (other >= len(rows)) - (other < 0)
    rank = np.uintp(other - crossings * len(rows))
    if other == _NO_RANK or rank == np.uintp(own):  # a car that is alone in its lane follows nobody
        return NOBODY, 0.0
    return rows[rank], (laps[own] - laps[rank] + crossings) * ring if ring < np.inf else 0.0


@kernel
def link(order: Order, circumference: Floats, counts: Counts, direction: int, links: Links) -> None:
    """Fill `links` with each vehicle's leader, or with its follower."""
    (all_rows, lanes, all_laps), (others, laps_to_others) = order, links
    latest, found = np.empty(_LAST_SLOT + 1, np.int64), np.empty(all_rows.shape[1], np.int64)
    for run in range(len(counts)):
        count, ring = counts[run], circumference[run]
        rows, laps = all_rows[run, :count], all_laps[run]
        _find_nearest(lanes[run, :count], 0, direction, ring < np.inf, latest, found)
        for k in range(count):
            row = np.uintp(rows[k])
            others[row, run], laps_to_others[row, run] = _link_to(rows, laps, ring, k, found[k])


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
    (all_rows, all_lanes, all_laps), runs, side, n = order, len(counts), side_of(step), 0
    places, others = np.empty(counts.sum(), np.int64), np.empty((counts.sum(), 3), np.int64)
    laps_to_others, turn = np.empty(others.shape), np.uintp(-step % LOOK_STEPS)
    latest, found = np.empty(_LAST_SLOT + 1, np.int64), np.empty((3, all_rows.shape[1]), np.int64)
    for run in range(runs):
        count, ring = counts[run], circumference[run]
        rows, own_lanes, laps = all_rows[run, :count], all_lanes[run, :count], all_laps[run]
        _find_nearest(own_lanes, 0, AHEAD, ring < np.inf, latest, found[0])
        _find_nearest(own_lanes, side, AHEAD, ring < np.inf, latest, found[1])
        _find_nearest(own_lanes, side, BEHIND, ring < np.inf, latest, found[2])
        first = n
        for k in range(count):  # with no branch, which the processor could not predict
            number, lane = np.uintp(numbers[np.uintp(rows[k]), run]), own_lanes[k]
            has_turn = (number % np.uintp(LOOK_STEPS) == turn) | (lane == RAMP)
            places[np.uintp(n)] = k
            n += has_turn & (lane + side >= 0) & (lane + side < lanes)
        for looker in range(first, n):
            k = places[looker]
            places[looker] = rows[k] * runs + run
            for j in range(3):
                link = _link_to(rows, laps, ring, k, found[j, k])
                others[looker, j], laps_to_others[looker, j] = link
    return places[:n], Links(others[:n], laps_to_others[:n])
