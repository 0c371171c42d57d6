"""The open road: entering and leaving it, the bottleneck, and what is measured at its ends.

Arrays of vehicles have a row per vehicle, from the last car forward, and a column per run.
"""

from typing import NamedTuple

import numpy as np

from tadaki_abm.physics.motion import gap_between, is_within
from tadaki_abm.support.arrays import Counts, Floats, Numbers
from tadaki_abm.support.clock import STEPS_PER_SECOND
from tadaki_abm.support.compiler import equation, kernel
from tadaki_abm.support.primitives import larger, smaller, value_at

ENTRY_SIGHT = 50.0
"""A car within this distance of the entry (m) sets the speed of the next."""
ENTRY_GAP, ENTRY_HEADWAY = 2.0, 0.65
"""A car enters once the gap ahead is at least 2 m + 0.65 s × its speed."""
QUEUED, CRAWLING = 0.5, 0.25
"""Shares of the least speed that anybody aims for."""

_MOST_GAIN = 3.0  # m/s: a car that is so far above the queue's speed was not in it a step ago
_LONGEST_REACTION = 10 * STEPS_PER_SECOND  # any later, a car is not following its leader

SUMS = range(7)
(
    EXIT_STEPS, FREE_SECONDS,  # over the cars that left: when, and how long each would take alone
    WAITING, IN_QUEUE,  # over measured states: cars at the entry, and slow cars on the road
    STARTS, START_METRES, START_STEPS,  # over cars that pull away: 1, and how far after the leader
) = SUMS  # fmt: skip
MARKS = IS_CRAWLING, STARTED_AT, STARTED_IN = range(3)


class BoundaryCounts(NamedTuple):
    """What is kept of each run."""

    entered: Counts
    left: Counts
    sums: Floats
    """A row for each of `SUMS`."""
    marks: Floats
    """By `MARKS`, vehicle number and run. Numbers wrap round at a power of two."""


@kernel
def care_at(position: Floats, start: Floats, end: Floats, factor: Floats) -> Floats:
    """Each driver's care: `factor` in the bottleneck from `start` to `end` (m), and else 1."""
    care = np.empty_like(position)
    for i in range(len(position)):
        for run in range(len(start)):
            care[i, run] = factor[run] if is_within(position[i, run], start[run], end[run]) else 1.0
    return care


@equation
def entry_speed(desired: float, last_position: float, last_speed: float, length: float) -> float:
    """The speed (m/s) at which a car enters behind the last one, or NaN while it has to wait."""
    speed = smaller(desired, larger(last_speed, 0.0)) if last_position < ENTRY_SIGHT else desired
    has_room = gap_between(0.0, last_position, length) >= ENTRY_GAP + ENTRY_HEADWAY * speed
    return speed if has_room else np.nan


@kernel
def enter_and_exit(
    counts: BoundaryCounts, position: Floats, speed: Floats, own_speed: Floats, road_length: Floats,
    length: Numbers, due: Counts, desired_speeds: Floats, step: int, first_measured_step: int,
) -> Floats:  # fmt: skip
    """Let out the cars that are past the end, and let in one that is `due` if it has room.

    Returns for each run the speed (m/s) at which one enters, or NaN, given her desired speed.
    `length` is that of the car that entered last.
    """
    entered, left, sums, marks = counts
    entering = np.full(len(entered), np.nan)
    for run in range(len(entered)):
        count = entered[run] - left[run]
        while count and position[count - 1, run] > road_length[run]:
            count, left[run] = count - 1, left[run] + 1
            if step > first_measured_step:
                sums[EXIT_STEPS, run] += step
                sums[FREE_SECONDS, run] += road_length[run] / own_speed[count, run]
        if due[run] > entered[run]:
            last = (position[0, run], speed[0, run]) if count else (np.inf, 0.0)
            entering[run] = entry_speed(
                desired_speeds[run], last[0], last[1], value_at(length, run)
            )
        if not np.isnan(entering[run]):
            own = entered[run] & (marks.shape[1] - 1)
            marks[IS_CRAWLING, own, run], marks[STARTED_IN, own, run] = 0.0, -np.inf
            entered[run] += 1
        if step >= first_measured_step:
            sums[WAITING, run] += due[run] - entered[run]
    return entering


@kernel
def watch_queues(
    counts: BoundaryCounts,
    position: Floats,
    speed: Floats,
    least_desired_speed: Floats,
    until: Floats,
    step: int,
) -> None:
    """Count the slow cars, and follow the fronts of the waves before the place `until` (m).

    A front is where cars pull away. From one car to the next it moves by the difference of their
    places in the difference of their times.
    """
    entered, left, sums, marks = counts
    wrap = marks.shape[1] - 1
    for run in range(len(entered)):
        for i in range(entered[run] - left[run]):
            if speed[i, run] > QUEUED * least_desired_speed[run] + _MOST_GAIN:
                continue
            number = entered[run] - 1 - i
            own, ahead = number & wrap, (number - 1) & wrap
            if speed[i, run] < QUEUED * least_desired_speed[run]:
                sums[IN_QUEUE, run] += 1
                if speed[i, run] < CRAWLING * least_desired_speed[run]:
                    marks[IS_CRAWLING, own, run] = 1.0
            elif marks[IS_CRAWLING, own, run]:
                marks[IS_CRAWLING, own, run] = 0.0
                marks[STARTED_AT, own, run], marks[STARTED_IN, own, run] = position[i, run], step
                steps, there = step - marks[STARTED_IN, ahead, run], marks[STARTED_AT, ahead, run]
                if number > left[run] and steps <= _LONGEST_REACTION and there < until[run]:
                    sums[STARTS, run] += 1
                    sums[START_METRES, run] += position[i, run] - there
                    sums[START_STEPS, run] += steps
