"""On several lanes: what each driver sees of the cars that it is linked to, and keeping them apart.

This is `following` for vehicles whose leaders are given by `lane_order`.
"""

from typing import NamedTuple

import numpy as np

from tadaki_abm.physics.following import set_back
from tadaki_abm.physics.lane_order import AHEAD, NOBODY, Links, Order
from tadaki_abm.physics.measures import CONTACTS, MIN_GAP
from tadaki_abm.physics.motion import FREE_GAP, gap_between
from tadaki_abm.support.arrays import Counts, Flags, Floats, Numbers
from tadaki_abm.support.compiler import equation, kernel
from tadaki_abm.support.primitives import smaller, value_at


class Cars(NamedTuple):
    """Their state, with a row per vehicle and a column per run."""

    position: Floats
    speed: Floats
    accel: Floats
    length: Numbers
    """One number for all vehicles, or such an array flattened (m)."""


@equation
def _seen_of(
    cars: Cars, row: int, run: int, other: int, lap: float, direction: int
) -> tuple[float, float, float]:
    """The gap to the vehicle in the row `other`, its speed and its acceleration."""
    if other == NOBODY:
        return FREE_GAP, cars.speed[row, run], 0.0
    own, theirs, runs = (
        cars.position[row, run],
        cars.position[other, run] + lap,
        cars.speed.shape[1],
    )
    if direction == AHEAD:
        gap = gap_between(own, theirs, value_at(cars.length, other * runs + run))
    else:
        gap = gap_between(theirs, own, value_at(cars.length, row * runs + run))
    return gap, cars.speed[other, run], cars.accel[other, run]


@kernel
def look_ahead(cars: Cars, leaders: Links, counts: Counts, observations: Floats) -> None:
    """Fill the five layers of `observations` with the parts of each vehicle's `Observation`."""
    rows, runs = cars.speed.shape
    for row in range(rows):
        for run in range(runs):
            leader = leaders.row[row, run] if row < counts[run] else NOBODY
            gap, speed, accel = _seen_of(cars, row, run, leader, leaders.lap[row, run], AHEAD)
            observations[0, row, run] = gap
            observations[3, row, run], observations[4, row, run] = speed, accel
        for run in range(runs):
            observations[1, row, run] = cars.speed[row, run]
            observations[2, row, run] = cars.accel[row, run]


@kernel
def follow(links: Links, counts: Counts, places: Counts, times: int) -> Links:
    """The vehicles that are so many links away from those at the flat indices `places`."""
    found = Links(np.empty(len(places), np.int64), np.empty(len(places)))
    for k in range(len(places)):
        row, run = divmod(places[k], len(counts))
        other, lap = row if row < counts[run] else NOBODY, 0.0
        for _ in range(times):
            if other == NOBODY:
                break
            other, lap = links.row[other, run], lap + links.lap[other, run]
            other = NOBODY if other == row else other  # once round the ring
        found.row[k], found.lap[k] = other, lap
    return found


@kernel
def look_at(
    cars: Cars, is_cav: Flags, places: Counts, others: Links, direction: int
) -> tuple[Floats, Flags]:
    """What the vehicles at `places` see of one other each, as `following.look_around` gives it."""
    found, is_connected = np.empty((3, len(places))), np.empty(len(places), np.bool_)
    for k in range(len(places)):
        (row, run), other = divmod(places[k], cars.speed.shape[1]), others.row[k]
        found[0, k], found[1, k], found[2, k] = _seen_of(
            cars, row, run, other, others.lap[k], direction
        )
        is_connected[k] = other != NOBODY and is_cav[other, run]
    return found, is_connected


@kernel
def settle(cars: Cars, leaders: Links, order: Order, counts: Counts, tally: Floats) -> None:
    """Set back each vehicle that overlaps its leader, and tally contacts and the smallest gap.

    The leaders are those of before the move, so no car can jump over another.
    """
    rows, runs = cars.speed.shape
    least = np.full(runs, np.inf)
    for row in range(rows):
        for run in range(runs):
            leader = leaders.row[row, run] if row < counts[run] else NOBODY
            gap, _, _ = _seen_of(cars, row, run, leader, leaders.lap[row, run], AHEAD)
            least[run] = smaller(gap, least[run])
    for run in range(runs):
        if least[run] < 0:
            tally[CONTACTS, run] += _bump(cars, leaders, order.rows[run, : counts[run]], run)
            least[run] = 0.0
        tally[MIN_GAP, run] = smaller(least[run], tally[MIN_GAP, run])


@equation
def _bump(cars: Cars, leaders: Links, rows: Counts, run: int) -> int:
    position, speed, contacts, before = cars.position[:, run], cars.speed[:, run], 0, -1
    while contacts > before:
        before = contacts
        for row in rows[::-1]:  # against the traffic, the way a pile-up travels
            leader = leaders.row[row, run]
            if leader != NOBODY:
                length = value_at(cars.length, leader * cars.speed.shape[1] + run)
                contacts += set_back(position, speed, row, leader, leaders.lap[row, run], length)
    return contacts


@kernel
def count_by_lane(order: Order, counts: Counts, sums: Floats) -> None:
    """Add the vehicles in each lane to `sums`, which has a row per lane. The ramp is left out."""
    for run in range(len(counts)):
        for lane in range(len(sums)):
            present = 0
            for k in range(counts[run]):
                present += order.lanes[run, k] == lane
            sums[lane, run] += present
