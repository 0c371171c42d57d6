"""The open road: entering and leaving it, the bottleneck, and what is measured at its ends.

Arrays of vehicles have a row per vehicle, from the last car forward, and a column per run.
"""

from typing import NamedTuple

import numpy as np

from tadaki_abm.physics.arithmetic import larger, smaller, value_at
from tadaki_abm.physics.motion import gap_between
from tadaki_abm.support.arrays import Counts, Floats, Numbers
from tadaki_abm.support.clock import STEPS_PER_SECOND
from tadaki_abm.support.compiler import equation, kernel, plain_equation

ENTRY_SIGHT = 50.0
"""A car within this distance of the entry (m) sets the speed of the next."""
ENTRY_GAP, ENTRY_HEADWAY = 2.0, 0.65
"""A car enters once the gap ahead is at least 2 m + 0.65 s × its speed."""
QUEUED, CRAWLING = 0.5, 0.25
"""Shares of the least speed that anybody aims for."""

_MOST_GAIN = 3.0  # m/s: a car that is so far above the queue's speed was not in it a step ago
_LONGEST_REACTION = 10 * STEPS_PER_SECOND  # any later, a car is not following its leader

ACCOUNTS = range(7)
(
    EXIT_STEPS, FREE_SECONDS,  # over the cars that left: when, and how long each would take alone
    WAITING, IN_QUEUE,  # over measured states: cars at the entry, and slow cars on the road
    STARTS, START_METRES, START_STEPS,  # over cars that pull away: 1, and how far after the leader
) = ACCOUNTS  # fmt: skip
MARKS = IS_CRAWLING, STARTED_AT, STARTED_IN = range(3)


class BoundaryCounts(NamedTuple):
    """What is kept of each run."""

    entered: Counts
    left: Counts
    accounts: Floats
    """A row for each of `ACCOUNTS`."""
    marks: Floats
    """By `MARKS`, vehicle number and run. Numbers wrap round at a power of two."""


@plain_equation
def is_within(position: Numbers, start: Numbers, end: Numbers) -> Numbers:
    """Whether a front bumper is on a stretch of road."""
    return (start <= position) & (position < end)


@equation
def careful_gap(
    gap: float, speed: float, standstill_margin: float, speed_margin: float, care: float
) -> float:
    """The gap (m) that a rule is shown: s (0.6 + 0.3 |v|) / (0.6 + 0.3 b |v|), for the `care` b.

    adaptiveSeek weighs the gap against that margin, so this is what b does to her. At rest it does
    nothing, and at speed a rule keeps nearly b times its usual gap.
    """
    margin = speed_margin * abs(speed)
    return gap * ((standstill_margin + margin) / (standstill_margin + care * margin))


@equation
def entry_speed(wish: float, last_position: float, last_speed: float, length: float) -> float:
    """The speed (m/s) at which a car enters behind the last one, or NaN while it has to wait."""
    speed = smaller(wish, larger(last_speed, 0.0)) if last_position < ENTRY_SIGHT else wish
    has_room = gap_between(0.0, last_position, length) >= ENTRY_GAP + ENTRY_HEADWAY * speed
    return speed if has_room else np.nan


@kernel
def pass_ends(
    books: BoundaryCounts, position: Floats, speed: Floats, own_speed: Floats, road_length: Floats,
    length: Numbers, due: Counts, wishes: Floats, step: int, first_measured_step: int,
) -> Floats:  # fmt: skip
    """Let out the cars that are past the end, and let in one that is `due` if it has room.

    Returns for each run the speed (m/s) at which one enters, or NaN, given what she `wishes`.
    `length` is that of the car that entered last.
    """
    entered, left, accounts, marks = books
    entering = np.full(len(entered), np.nan)
    for run in range(len(entered)):
        count = entered[run] - left[run]
        while count and position[count - 1, run] > road_length[run]:
            count, left[run] = count - 1, left[run] + 1
            if step > first_measured_step:
                accounts[EXIT_STEPS, run] += step
                accounts[FREE_SECONDS, run] += road_length[run] / own_speed[count, run]
        if due[run] > entered[run]:
            last = (position[0, run], speed[0, run]) if count else (np.inf, 0.0)
            entering[run] = entry_speed(wishes[run], last[0], last[1], value_at(length, run))
        if not np.isnan(entering[run]):
            own = entered[run] & (marks.shape[1] - 1)
            marks[IS_CRAWLING, own, run], marks[STARTED_IN, own, run] = 0.0, -np.inf
            entered[run] += 1
        if step >= first_measured_step:
            accounts[WAITING, run] += due[run] - entered[run]
    return entering


@kernel
def watch_queues(
    books: BoundaryCounts,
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
    entered, left, accounts, marks = books
    wrap = marks.shape[1] - 1
    for run in range(len(entered)):
        for i in range(entered[run] - left[run]):
            if speed[i, run] > QUEUED * least_desired_speed[run] + _MOST_GAIN:
                continue
            number = entered[run] - 1 - i
            own, ahead = number & wrap, (number - 1) & wrap
            if speed[i, run] < QUEUED * least_desired_speed[run]:
                accounts[IN_QUEUE, run] += 1
                if speed[i, run] < CRAWLING * least_desired_speed[run]:
                    marks[IS_CRAWLING, own, run] = 1.0
            elif marks[IS_CRAWLING, own, run]:
                marks[IS_CRAWLING, own, run] = 0.0
                marks[STARTED_AT, own, run], marks[STARTED_IN, own, run] = position[i, run], step
                steps, there = step - marks[STARTED_IN, ahead, run], marks[STARTED_AT, ahead, run]
                if number > left[run] and steps <= _LONGEST_REACTION and there < until[run]:
                    accounts[STARTS, run] += 1
                    accounts[START_METRES, run] += position[i, run] - there
                    accounts[START_STEPS, run] += steps
