"""Many runs at once: the phases of a step, as loops over vehicles and runs.

Arrays have a row per vehicle and a column per run. No equation is written here. Runs never mix,
so a run's result does not depend on the others beside it. `observations` holds the five parts of
each vehicle's `Observation`, and `views` the three of its outlook.
"""

from typing import Any, NamedTuple

import numpy as np

from tadaki_abm.engine.simd.adaptive_seek import assess_risks, choose_actions
from tadaki_abm.engine.simd.vectors import WIDTH
from tadaki_abm.physics.following import look_ahead, settle
from tadaki_abm.physics.measures import GUARD_STEPS, record, record_on_request
from tadaki_abm.physics.motion import (
    allowed,
    careful_gap,
    fill_outlooks,
    guarded,
    kicked,
    moved,
)
from tadaki_abm.support.arrays import Counts, Flags, Floats, Numbers
from tadaki_abm.support.compiler import equation, kernel, parallel_kernel, plain_equation
from tadaki_abm.traffic.batch import Traffic


class StepConfig(NamedTuple):
    """What the runs share, and what each has for itself."""

    circumference: Numbers
    length: float
    params: Any
    """adaptiveSeek's preferences, as `choose_actions` takes them."""
    first_measured_step: int
    kicked: Counts
    """How many of each run's first vehicles are made to brake."""
    noise: Floats
    streams: Counts
    """Runs `streams[s]` up to `streams[s + 1]` share the noise stream s."""
    has_requests: bool = False
    """Whether the measures that are given on request are wanted."""


@parallel_kernel
def advance(traffic: Traffic, rules: StepConfig, tally: Floats, start: int, shocks: Floats) -> None:
    """Take the steps from `start` for which `shocks` (stream, step, vehicle, 3) holds noise.

    This is for a ring of adaptiveSeek drivers alone, which needs no Python between the phases.
    """
    position, speed, accel, _, ideal_speed, margins, _ = traffic
    n_vehicles, runs = position.shape
    observations, views = np.empty((5, n_vehicles, runs)), np.empty((3, n_vehicles, runs))
    actions, everyone = np.empty((n_vehicles, runs)), np.arange(0, n_vehicles * runs, WIDTH)
    density, last_accel = n_vehicles / rules.circumference, np.empty((n_vehicles, runs))
    look_ahead(position, speed, accel, rules.circumference, rules.length, observations)
    for turn in range(shocks.shape[1]):
        seek(observations, ideal_speed, margins, rules.params, everyone, views, actions)
        if rules.has_requests:
            _copy(accel.ravel(), last_accel.ravel())
        drive(traffic, rules, start + turn, views, actions, shocks, turn, tally)
        settle(position, speed, rules.circumference, rules.length, tally)
        look_ahead(position, speed, accel, rules.circumference, rules.length, observations)
        if start + turn + 1 >= rules.first_measured_step:
            measure(traffic, rules, views, density, tally, None)
            if rules.has_requests:
                record_on_request(tally, observations, last_accel, start + turn + 1, None)


@kernel
def groups_with(wanted: Flags) -> Counts:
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
    observations: Floats, ideal_speed: Floats, margins: Floats, params: Any, starts: Counts,
    views: Floats, actions: Floats,
) -> None:  # fmt: skip
    """Fill in every outlook, and adaptiveSeek's action for the groups that begin at `starts`."""
    # Decisions need not know which run a vehicle is in, so they take all of them as one row.
    ahead = views.reshape(3, -1)
    fill_outlooks(observations.reshape(5, -1), ahead)
    choose_actions(ahead, ideal_speed.ravel(), margins.ravel(), params, actions.ravel(), starts)


@kernel
def with_care(observations: Floats, standstill: Floats, margins: Floats, care: Floats) -> Floats:
    """A copy with the gaps that rules are shown. `standstill` is flat, or has one entry for all."""
    shown, margin, factor = observations.copy(), margins.ravel(), care.ravel()
    gap, speed, last = shown[0].ravel(), shown[1].ravel(), len(standstill) - 1
    for i in range(len(gap)):
        gap[i] = careful_gap(gap[i], speed[i], standstill[min(i, last)], margin[i], factor[i])
    return shown


@kernel
def allow(observations: Floats, chosen: Floats, in_force: Flags, actions: Floats) -> None:
    """Take the actions that a rule has `chosen` where they are in force, held to what a car can."""
    seen, taken = observations.reshape(5, -1), actions.ravel()
    for i in range(len(taken)):
        action = allowed(chosen[i], seen[0, i], seen[1, i], seen[2, i], seen[3, i])
        taken[i] = action if in_force[i] else taken[i]


@kernel
def drive(
    traffic: Traffic, config: StepConfig, step: int, views: Floats, actions: Floats, shocks: Floats,
    turn: int, tally: Floats,
) -> None:  # fmt: skip
    """Apply the kick and the guard to the drivers' choices, and move by the noise of a `turn`."""
    n_vehicles, runs = actions.shape
    guard_steps = tally[GUARD_STEPS]
    for run in range(runs):
        for i in range(min(config.kicked[run], n_vehicles)):
            actions[i, run] = kicked(actions[i, run], traffic.speed[i, run], step)
    for i in range(n_vehicles):
        for run in range(runs):
            view = views[0, i, run], views[1, i, run], views[2, i, run]
            actions[i, run], too_close = guarded(actions[i, run], view)
            guard_steps[run] += 1.0 if too_close else 0.0
    _move(traffic, config, actions, shocks, np.uint64(turn))
    _copy(actions.ravel(), traffic.last_action.ravel())


@equation
def _move(
    traffic: Traffic, config: StepConfig, actions: Floats, shocks: Floats, turn: np.uint64
) -> None:
    x, v, a, last, _, _, unsteadiness = traffic

    def move(i: int, run: Any, shock: tuple[float, float, float]) -> None:
        x[i, run], v[i, run], a[i, run] = moved(
            (x[i, run], v[i, run], a[i, run]), actions[i, run], last[i, run],
            shock, config.noise[run], unsteadiness[i, run],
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
        first, end = np.uint64(config.streams[stream]), np.uint64(config.streams[stream + 1])
        for i in range(len(x)):
            shock = shock_of(stream, i)
            for sharing in range(first, end):
                move(i, sharing, shock)


@equation
def _copy(source: Floats, target: Floats) -> None:
    for i in range(len(source)):  # several times as fast as Numba's assignment to a slice
        target[i] = source[i]


@plain_equation
def measure(
    traffic: Traffic,
    config: StepConfig,
    views: Floats,
    density: Numbers,
    tally: Floats,
    counts: Numbers,
) -> None:
    """Take the new state into the sums, with the risk of the actions that led to it."""
    risks, actions = np.empty_like(traffic.speed), traffic.last_action.ravel()
    margins = traffic.speed_margin.ravel()
    assess_risks(views.reshape(3, -1), margins, config.params, actions, risks.ravel())
    record(tally, traffic.speed, traffic.accel, risks, density, counts)
