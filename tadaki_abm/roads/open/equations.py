"""The open road: entering and leaving it, the bottleneck, and what is measured at its ends.

Arrays of vehicles have a row per vehicle, from the latest to enter, and a column per run. An entry
is the start of a lane or of the ramp, with its own queue.
"""

from typing import NamedTuple

import numpy as np

from tadaki_abm.physics.decision import safe_speed_behind
from tadaki_abm.physics.lane_order import NOBODY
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
    WAITING, IN_QUEUE,  # over measured states: cars at the entries, and slow cars on the road
    STARTS, START_METRES, START_STEPS,  # over cars that pull away: 1, and how far after the leader
) = SUMS  # fmt: skip
MARKS = IS_CRAWLING, STARTED_AT, STARTED_IN = range(3)
IDENTITY = NUMBER, TICKET = range(2)
"""A ticket is the count of the cars that took the same entry earlier, times 8, plus that entry."""
ENTRIES = 8


class BoundaryCounts(NamedTuple):
    """What is kept of each run."""

    entered: Counts
    left: Counts
    sums: Floats
    """A row for each of `SUMS`."""
    marks: Floats
    """A layer for each of `MARKS`, with a row per vehicle."""
    identity: Counts
    """Likewise for `IDENTITY`."""
    admitted: Counts
    """A row for each entry, with the cars that have come through it."""


class Entries(NamedTuple):
    """A row for each entry, and a column per run."""

    start: Floats
    """Where it is (m)."""
    end: Floats
    """Where its lane ends in a standing car (m), which only the ramp does."""
    keeps_safe_speed: bool
    """Whether a car enters at no more than the safe speed. A one-lane road has no such rule."""


@kernel
def care_at(
    position: Floats, start: Floats, end: Floats, factor: Floats, transition: Floats
) -> Floats:
    """Each driver's care: `factor` in the bottleneck from `start` to `end` (m), and else 1.

    Over the `transition` (m) before the start, it rises evenly from 1.
    """
    care = np.empty_like(position)
    for i in range(len(position)):
        for run in range(len(start)):
            care[i, run] = factor[run] if is_within(position[i, run], start[run], end[run]) else 1.0
    for run in range(len(start)):
        for i in range(len(position) if transition[run] else 0):
            to_go = (start[run] - position[i, run]) / transition[run]
            if 0 < to_go < 1:
                care[i, run] = 1 + (factor[run] - 1) * (1 - to_go)
    return care


@equation
def entry_speed(
    desired: float, distance: float, last_speed: float, length: float, keeps_safe_speed: bool
) -> float:
    """The speed (m/s) at which a car enters, or NaN while it has to wait.

    The front of the last car in its lane is at a `distance` from the entry (m).
    """
    gap, speed = gap_between(0.0, distance, length), desired
    if distance < ENTRY_SIGHT:
        speed = smaller(desired, larger(last_speed, 0.0))
    elif keeps_safe_speed:
        speed = smaller(desired, safe_speed_behind(gap, last_speed))
    return speed if gap >= ENTRY_GAP + ENTRY_HEADWAY * speed else np.nan


@kernel
def last_cars(position: Floats, lane: Counts, counts: Counts, entries: int) -> Counts:
    """For each entry and run, the row of the rearmost car in its lane. The ramp's comes last."""
    rows, least = np.full((entries, len(counts)), NOBODY), np.full((entries, len(counts)), np.inf)
    for row in range(len(position)):
        for run in range(len(counts)):
            own = lane[row, run]
            if row < counts[run] and position[row, run] < least[own, run]:
                rows[own, run], least[own, run] = row, position[row, run]
    return rows


@kernel
def leave(
    counts: BoundaryCounts, position: Floats, own_speed: Floats, road_length: Floats,
    starts: Floats, step: int, first_measured_step: int,
) -> Counts:  # fmt: skip
    """Count out the cars that are past the end, and return them as `Turnover.gone`."""
    on_road, past = counts.entered - counts.left, np.zeros(len(road_length), np.int64)
    for row in range(len(position)):
        for run in range(len(past)):
            past[run] += (row < on_road[run]) & (position[row, run] > road_length[run])
    gone, n = np.empty((past.sum(), 3), np.int64), 0
    for run in range(len(past)):
        row = on_road[run]
        for earlier in range(past[run]):
            row -= 1
            while position[row, run] <= road_length[run]:
                row -= 1
            gone[n, 0], gone[n, 1], gone[n, 2], n = run, row, on_road[run] - earlier, n + 1
            if step > first_measured_step:
                start = starts[counts.identity[TICKET, row, run] % ENTRIES, run]
                counts.sums[EXIT_STEPS, run] += step
                counts.sums[FREE_SECONDS, run] += (road_length[run] - start) / own_speed[row, run]
        counts.left[run] += past[run]
    return gone


@kernel
def enter(
    counts: BoundaryCounts, entries: Entries, due: Counts, last: Counts, position: Floats,
    speed: Floats, length: Numbers, road_length: Floats, desired_speeds: Floats,
) -> tuple[Counts, Floats, Counts]:  # fmt: skip
    """Count in a car at each entry where one is `due` and has room behind the `last` car.

    Cars are numbered as they enter, so `desired_speeds` (m/s) has a layer per entry, with a row
    for each of the next drivers. Returns how many enter each run, and in such rows their speeds
    (m/s) and their `IDENTITY`.
    """
    runs = len(road_length)
    arrived, speeds = np.zeros(runs, np.int64), np.zeros(due.shape)
    identity = np.zeros((len(counts.identity), len(due), runs), np.int64)
    for entry in range(len(due)):
        for run in range(runs):
            if due[entry, run] == counts.admitted[entry, run]:
                continue
            row, k = last[entry, run], arrived[run]
            front, last_speed, last_length = entries.end[entry, run], 0.0, 0.0
            if row != NOBODY and position[row, run] <= road_length[run]:
                front, last_speed = position[row, run], speed[row, run]
                last_length = value_at(length, row * runs + run)
            entering = entry_speed(
                desired_speeds[entry, k, run], front - entries.start[entry, run], last_speed,
                last_length, entries.keeps_safe_speed,
            )  # fmt: skip
            if not np.isnan(entering):
                speeds[k, run], identity[NUMBER, k, run] = entering, counts.entered[run]
                identity[TICKET, k, run] = ENTRIES * counts.admitted[entry, run] + entry
                arrived[run] += 1
                counts.entered[run] += 1
                counts.admitted[entry, run] += 1
    return arrived, speeds, identity


@kernel
def watch_queues(
    counts: BoundaryCounts, position: Floats, speed: Floats, leaders: Numbers,
    least_desired_speed: Floats, until: Floats, step: int,
) -> None:  # fmt: skip
    """Count the slow cars, and follow the fronts of the waves before the place `until` (m).

    A front is where cars pull away. From one car to the next it moves by the difference of their
    places in the difference of their times. `leaders` has their rows, or is None on one lane.
    """
    sums, marks, on_road = counts.sums, counts.marks, counts.entered - counts.left
    queued, crawling = QUEUED * least_desired_speed, CRAWLING * least_desired_speed
    starts = np.empty(len(until), np.bool_)
    for i in range(len(speed)):
        is_crawling, n_starts = marks[IS_CRAWLING, i], 0
        for run in range(len(until)):  # with no branch, so that the loop can use SIMD
            own, is_there, was_crawling = speed[i, run], i < on_road[run], is_crawling[run] > 0
            sums[IN_QUEUE, run] += 1.0 * (is_there & (own < queued[run]))
            is_leaving = (own >= queued[run]) & (own <= queued[run] + _MOST_GAIN)
            starts[run] = is_there & was_crawling & is_leaving
            is_crawling[run] = 1.0 * ((own < crawling[run]) | (was_crawling & ~is_leaving))
            n_starts += starts[run]
        for run in range(len(until) if n_starts else 0):
            if starts[run]:
                marks[STARTED_AT, i, run], marks[STARTED_IN, i, run] = position[i, run], step
                ahead = i + 1 if leaders is None else leaders[i, run]
                if not 0 <= ahead < on_road[run]:
                    continue
                steps, there = step - marks[STARTED_IN, ahead, run], marks[STARTED_AT, ahead, run]
                if steps <= _LONGEST_REACTION and there < until[run]:
                    sums[STARTS, run] += 1
                    sums[START_METRES, run] += position[i, run] - there
                    sums[START_STEPS, run] += steps
