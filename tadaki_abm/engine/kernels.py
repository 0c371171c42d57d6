"""Many runs at once: the phases of the Mesa models' step, as loops over vehicles and runs.

Arrays have a row per vehicle and a column per run. No equation is written here. Runs never mix,
so a run's result does not depend on the others beside it. `sight` holds the five parts of each
vehicle's `Observation`, and `views` the three of its outlook.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tadaki_abm.engine.simd.adaptive_seek import assess_risks, choose_actions
from tadaki_abm.engine.simd.vectors import WIDTH
from tadaki_abm.physics.arithmetic import value_at
from tadaki_abm.physics.following import settle
from tadaki_abm.physics.measures import GUARD_STEPS, record
from tadaki_abm.physics.motion import (
    FREE_GAP,
    coasted,
    fill_outlooks,
    gap_between,
    guarded,
    kicked,
    moved,
    within_speeds,
)
from tadaki_abm.support.arrays import Floats, Numbers
from tadaki_abm.support.compiler import equation, kernel, parallel_kernel, plain_equation

Indices = NDArray[np.int64]


class Traffic(NamedTuple):
    """The state and the traits of every vehicle in every run."""

    position: Floats
    speed: Floats
    accel: Floats
    last_action: Floats
    ideal_speed: Floats
    speed_margin: Floats
    unsteadiness: Floats


class StepConfig(NamedTuple):
    """What the runs share, and what each has for itself."""

    circumference: Numbers
    length: float
    params: Any
    """adaptiveSeek's preferences, as `choose_actions` takes them."""
    first_measured_step: int
    kick: NDArray[np.bool_]
    noise: Floats
    streams: Indices
    """Runs `streams[s]` up to `streams[s + 1]` share the noise stream s."""


@parallel_kernel
def advance(traffic: Traffic, rules: StepConfig, tally: Floats, start: int, shocks: Floats) -> None:
    """Take the steps from `start` for which `shocks` (stream, step, vehicle, 3) holds noise.

    This is for a ring of adaptiveSeek drivers alone, which needs no Python between the phases.
    """
    n_vehicles, runs = traffic.position.shape
    sight, views = np.empty((5, n_vehicles, runs)), np.empty((3, n_vehicles, runs))
    actions, everyone = np.empty((n_vehicles, runs)), np.arange(0, n_vehicles * runs, WIDTH)
    density = n_vehicles / rules.circumference
    for turn in range(shocks.shape[1]):
        look_round_ring(traffic, rules.circumference, rules.length, sight)
        seek(traffic, rules, sight, everyone, views, actions)
        drive(traffic, rules, start + turn, views, actions, shocks, turn, tally)
        settle(traffic.position, traffic.speed, rules.circumference, rules.length, tally)
        if start + turn + 1 >= rules.first_measured_step:
            measure(traffic, rules, views, density, tally, None)


@kernel
def look_round_ring(
    traffic: Traffic, circumference: Numbers, length: Numbers, sight: Floats
) -> None:
    """Each vehicle follows that of the next row, and the last follows the first.

    `length` is one number, or a flat array with each vehicle's own.
    """
    x, v, a = traffic.position.ravel(), traffic.speed.ravel(), traffic.accel.ravel()
    seen, runs = sight.reshape(5, -1), traffic.position.shape[1]
    last = len(x) - runs
    gaps, ahead = seen[0], x[runs:]
    for i in range(last):
        gaps[i] = gap_between(x[i], ahead[i], value_at(length, i + runs))
    for run in range(runs):
        first = x[run] + value_at(circumference, run)
        gaps[last + run] = gap_between(x[last + run], first, value_at(length, run))
    for own, values in ((1, v), (2, a)):
        _copy(values, seen[own])
        _copy(values[runs:], seen[own + 2])
        _copy(values[:runs], seen[own + 2, last:])


@kernel
def look_along_lane(traffic: Traffic, counts: Indices, length: Numbers, sight: Floats) -> None:
    """The same on a straight road, where the last of each run's `counts` vehicles has it free."""
    look_round_ring(traffic, np.inf, length, sight)
    for run in range(len(counts)):
        for i in range(max(counts[run] - 1, 0), len(traffic.speed)):
            sight[0, i, run], sight[3, i, run], sight[4, i, run] = FREE_GAP, sight[1, i, run], 0.0


@equation
def _copy(source: Floats, target: Floats) -> None:
    for i in range(len(source)):  # several times as fast as Numba's assignment to a slice
        target[i] = source[i]


@kernel
def groups_with(wanted: NDArray[np.bool_]) -> Indices:
    """Where the groups of `WIDTH` vehicles begin that hold any of the wanted ones."""
    flat, starts, count = wanted.ravel(), np.empty(wanted.size // WIDTH + 1, np.int64), 0
    for start in range(0, len(flat), WIDTH):
        starts[count], is_wanted = start, False
        for i in range(start, min(start + WIDTH, len(flat))):
            is_wanted |= flat[i]
        count += is_wanted
    return starts[:count]


@plain_equation
def seek(
    traffic: Traffic,
    rules: StepConfig,
    sight: Floats,
    starts: Indices,
    views: Floats,
    actions: Floats,
) -> None:
    """Fill in every outlook, and adaptiveSeek's action for the groups that begin at `starts`."""
    # Decisions need not know which run a vehicle is in, so they take all of them as one row.
    ahead = views.reshape(3, -1)
    fill_outlooks(sight.reshape(5, -1), ahead)
    ideal_speeds, margins = traffic.ideal_speed.ravel(), traffic.speed_margin.ravel()
    choose_actions(ahead, ideal_speeds, margins, rules.params, actions.ravel(), starts)


@kernel
def allow(sight: Floats, chosen: Floats, in_force: NDArray[np.bool_], actions: Floats) -> None:
    """Take the actions that a rule has `chosen` where they are in force, held to what a car can."""
    seen, taken = sight.reshape(5, -1), actions.ravel()
    for i in range(len(taken)):
        gap, speed = coasted(seen[0, i], seen[3, i] - seen[1, i]), coasted(seen[1, i], seen[2, i])
        allowed = within_speeds(chosen[i], gap, speed)
        taken[i] = allowed if in_force[i] else taken[i]


@kernel
def drive(
    traffic: Traffic, rules: StepConfig, step: int, views: Floats, actions: Floats, shocks: Floats,
    turn: int, tally: Floats,
) -> None:  # fmt: skip
    """Apply the kick and the guard to the drivers' choices, and move by the noise of a `turn`."""
    n_vehicles, runs = actions.shape
    guard_steps = tally[GUARD_STEPS]
    for run in range(runs):
        if rules.kick[run]:
            actions[0, run] = kicked(actions[0, run], traffic.speed[0, run], step)
    for i in range(n_vehicles):
        for run in range(runs):
            view = views[0, i, run], views[1, i, run], views[2, i, run]
            actions[i, run], too_close = guarded(actions[i, run], view)
            guard_steps[run] += 1.0 if too_close else 0.0
    _move(traffic, rules, actions, shocks, np.uint64(turn))
    _copy(actions.ravel(), traffic.last_action.ravel())


@equation
def _move(
    traffic: Traffic, rules: StepConfig, actions: Floats, shocks: Floats, turn: np.uint64
) -> None:
    x, v, a, last, _, _, unsteadiness = traffic

    def move(i: int, run: Any, shock: tuple[float, float, float]) -> None:
        x[i, run], v[i, run], a[i, run] = moved(
            (x[i, run], v[i, run], a[i, run]), actions[i, run], last[i, run],
            shock, rules.noise[run], unsteadiness[i, run],
        )  # fmt: skip

    def shock_of(s: int, i: int) -> tuple[float, float, float]:
        return shocks[s, turn, i, 0], shocks[s, turn, i, 1], shocks[s, turn, i, 2]

    if len(shocks) == x.shape[1]:
        for i in range(len(x)):
            for run in range(x.shape[1]):
                move(i, run, shock_of(run, i))
        return
    for stream in range(len(shocks)):
        # Unsigned, so that the compiler need not allow for indices that count from the end.
        first, end = np.uint64(rules.streams[stream]), np.uint64(rules.streams[stream + 1])
        for i in range(len(x)):
            shock = shock_of(stream, i)
            for sharing in range(first, end):
                move(i, sharing, shock)


@plain_equation
def measure(
    traffic: Traffic,
    rules: StepConfig,
    views: Floats,
    density: Numbers,
    tally: Floats,
    counts: Numbers,
) -> None:
    """Take the new state into the sums, with the risk of the actions that led to it."""
    risks, actions = np.empty_like(traffic.speed), traffic.last_action.ravel()
    margins = traffic.speed_margin.ravel()
    assess_risks(views.reshape(3, -1), margins, rules.params, actions, risks.ravel())
    record(tally, traffic.speed, traffic.accel, risks, density, counts)
