"""On one lane: who follows whom, what each driver sees of its leader, and keeping the two apart.

Arrays have a row per vehicle, from the rearmost to the foremost, and a column per run. A straight
road is a ring of infinite circumference. `length` is one number for all vehicles, or such an array
flattened (m).
"""

import numpy as np

from tadaki_abm.physics.measures import CONTACTS, MIN_GAP
from tadaki_abm.physics.motion import FREE_GAP, gap_between
from tadaki_abm.support.arrays import Counts, Flags, Floats, Numbers
from tadaki_abm.support.compiler import equation, kernel, plain_equation
from tadaki_abm.support.primitives import larger, smaller, value_at


@plain_equation
def leader_of(row: int, rows: int) -> tuple[int, bool]:
    """The row of a vehicle's leader, and whether that is a lap ahead.

    Each vehicle follows the next, and the foremost follows the rearmost.
    """
    return (row + 1, False) if row + 1 < rows else (0, True)


@kernel
def look_ahead(
    position: Floats, speed: Floats, accel: Floats, circumference: Floats, length: Numbers,
    observations: Floats,
) -> None:  # fmt: skip
    """Fill the five layers of `observations` with the parts of each vehicle's `Observation`."""
    rows, runs = position.shape
    for row in range(rows):
        leader, is_lap_ahead = leader_of(row, rows)
        for run in range(runs):
            ahead = position[leader, run] + (circumference[run] if is_lap_ahead else 0.0)
            gap = gap_between(position[row, run], ahead, value_at(length, leader * runs + run))
            observations[0, row, run] = gap
        for run in range(runs):
            observations[1, row, run] = speed[row, run]
            observations[3, row, run] = speed[leader, run]
        for run in range(runs):
            observations[2, row, run] = accel[row, run]
            observations[4, row, run] = accel[leader, run]


@kernel
def clear_road_ahead(observations: Floats, counts: Counts) -> None:
    """On a straight road, show the foremost of each run's `counts` vehicles a free road."""
    gap, speed = observations[0], observations[1]
    leader_speed, leader_accel = observations[3], observations[4]
    for run in range(len(counts)):
        for row in range(max(counts[run] - 1, 0), len(gap)):
            gap[row, run], leader_accel[row, run] = FREE_GAP, 0.0
            leader_speed[row, run] = speed[row, run]


@kernel
def look_around(
    position: Floats, speed: Floats, accel: Floats, is_cav: Flags, circumference: Floats,
    length: Numbers, counts: Counts, places: Counts, offset: int,
) -> tuple[Floats, Flags]:  # fmt: skip
    """The car that is `offset` rows ahead of each vehicle, or behind it for a negative offset.

    `places` are the vehicles' indices in a flattened array, and each run has `counts` vehicles.
    Returns rows for the gap, the speed and the acceleration, and whether the car is a CAV.
    """
    runs = position.shape[1]
    found, is_connected = np.empty((3, len(places))), np.zeros(len(places), np.bool_)
    for k in range(len(places)):
        row, run = divmod(places[k], runs)
        other, count, lap = row + offset, counts[run], 0.0
        if not 0 <= other < count:
            other, lap = other - count if offset > 0 else other + count, circumference[run]
        if lap == np.inf or abs(offset) >= count:
            found[0, k], found[1, k], found[2, k] = FREE_GAP, speed[row, run], 0.0
            continue
        rear, front = (row, other) if offset > 0 else (other, row)
        front_length = value_at(length, front * runs + run)
        found[0, k] = gap_between(position[rear, run], position[front, run] + lap, front_length)
        found[1, k], found[2, k] = speed[other, run], accel[other, run]
        is_connected[k] = is_cav[other, run]
    return found, is_connected


@equation
def set_back(
    position: Floats, speed: Floats, row: int, leader: int, lap: float, length: float
) -> bool:
    """In one run, put a vehicle that overlaps its leader behind it, with v ← min(v, max(vˡ, 0)).

    `lap` is added to the leader's position, and `length` is the leader's (m). Says whether it did.
    """
    ahead = position[leader] + lap
    overlaps = gap_between(position[row], ahead, length) < 0
    if overlaps:
        position[row] = ahead - length
        speed[row] = smaller(speed[row], larger(speed[leader], 0.0))
    return bool(overlaps)


@kernel
def bump(position: Floats, speed: Floats, circumference: float, length: Numbers) -> int:
    """Apply `set_back` in one run until no vehicle overlaps, and return the number of contacts."""
    rows, contacts, before = len(position), 0, -1
    while contacts > before:
        before = contacts
        for row in range(rows - 1, -1, -1):  # against the traffic, the way a pile-up travels
            leader, is_lap_ahead = leader_of(row, rows)
            lap = circumference if is_lap_ahead else 0.0
            contacts += set_back(position, speed, row, leader, lap, value_at(length, leader))
    return contacts


@kernel
def settle(
    position: Floats, speed: Floats, circumference: Numbers, length: Numbers, tally: Floats
) -> bool:
    """Apply `bump` to each run that needs it, and tally contacts and the smallest gap.

    Returns whether any vehicle was moved.
    """
    rows, runs = position.shape
    least, moved = np.full(runs, np.inf), False
    for row in range(rows):
        leader, is_lap_ahead = leader_of(row, rows)
        for run in range(runs):
            ahead = position[leader, run] + (value_at(circumference, run) if is_lap_ahead else 0.0)
            gap = gap_between(position[row, run], ahead, value_at(length, leader * runs + run))
            least[run] = smaller(gap, least[run])
    for run in range(runs):
        if least[run] < 0:
            lengths, lap = np.empty(rows), value_at(circumference, run)
            for row in range(rows):
                lengths[row] = value_at(length, row * runs + run)
            tally[CONTACTS, run] += bump(position[:, run], speed[:, run], lap, lengths)
            least[run], moved = 0.0, True
        tally[MIN_GAP, run] = smaller(least[run], tally[MIN_GAP, run])
    return moved
