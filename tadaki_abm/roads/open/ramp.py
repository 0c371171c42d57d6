"""The on-ramp: its end, and the drivers in lane 0 who yield to its foremost car.

Merging is an ordinary lane change. `observations` has the five parts of each `Observation`.
"""

from tadaki_abm.physics.decision import safe_speed_behind, stopping_distance
from tadaki_abm.physics.lane_change import RAMP, ROOM_AT_REST
from tadaki_abm.physics.lane_following import Cars
from tadaki_abm.physics.lane_order import Order
from tadaki_abm.physics.measures import CONTACTS
from tadaki_abm.physics.motion import gap_between
from tadaki_abm.support.arrays import Counts, Floats
from tadaki_abm.support.compiler import equation, kernel
from tadaki_abm.support.primitives import smaller, value_at

YIELDING_DISTANCE = 100.0
"""Drivers yield to a car that is this near to the ramp's end (m)."""


@equation
def _foremost(order: Order, counts: Counts, run: int) -> int:
    """The rank of the ramp's foremost car, or −1 if it is empty."""
    rank = counts[run] - 1
    while rank >= 0 and order.lanes[run, rank] != RAMP:
        rank -= 1
    return int(rank)


@equation
def _can_yield(gap: float, closing_speed: float) -> bool:
    """Whether a driver can stay 1 m behind the car on the ramp, braking at the safe 4 m/s².

    adaptiveSeek brakes late. With the gentler limit of a lane change, a driver would get too near
    before it had slowed, and so pass. A full lane 0 then starves the ramp for minutes.
    """
    return bool(gap >= ROOM_AT_REST + stopping_distance(closing_speed))


@equation
def _show_if_slower(
    observations: Floats, row: int, run: int, gap: float, speed: float, accel: float
) -> None:
    """Show a driver this in place of its leader, if that gives the lower safe speed."""
    seen = observations[:, row, run]
    if safe_speed_behind(gap, speed) < safe_speed_behind(seen[0], seen[3]):
        seen[0], seen[3], seen[4] = gap, speed, accel


@kernel
def show_ramp(cars: Cars, order: Order, counts: Counts, end: Floats, observations: Floats) -> None:
    """Show the ramp's `end` (m) as a standing car, and its foremost car to those who yield."""
    for run in range(len(counts)):
        rank = _foremost(order, counts, run)
        if rank < 0:
            continue
        first = order.rows[run, rank]
        front, speed = cars.position[first, run], cars.speed[first, run]
        seen = observations[:, first, run]
        seen[0], seen[3], seen[4] = end[run] - front, 0.0, 0.0
        if end[run] - front > YIELDING_DISTANCE:
            continue
        length = value_at(cars.length, first * len(counts) + run)
        for behind in range(rank):
            if order.lanes[run, behind] == 0:
                row = order.rows[run, behind]
                gap = gap_between(cars.position[row, run], front, length)
                if _can_yield(gap, cars.speed[row, run] - speed):
                    _show_if_slower(observations, row, run, gap, speed, cars.accel[first, run])


@kernel
def stop_at_end(cars: Cars, order: Order, counts: Counts, end: Floats, tally: Floats) -> None:
    """Set back a car that has run past the ramp's `end` (m), which counts as a contact."""
    for run in range(len(counts)):
        rank = _foremost(order, counts, run)
        if rank >= 0:
            row = order.rows[run, rank]
            if cars.position[row, run] > end[run]:
                cars.position[row, run] = end[run]
                cars.speed[row, run] = smaller(cars.speed[row, run], 0.0)
                tally[CONTACTS, run] += 1
