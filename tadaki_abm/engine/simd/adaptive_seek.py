"""adaptiveSeek for many vehicles at once: the same formulas, given a `Vector` in place of numbers.

`views` holds each vehicle's outlook as a column. `params` is packed as for one driver, but each
entry may be an array: with a value for each vehicle, or with one for all.

Most actions get a weight too small to change a bit of the choice. They are left out, but only where
that is proven: so the result is always that of scoring all 41.
"""

from typing import Any

import numba
import numpy as np

from tadaki_abm.engine.simd.vectors import (
    WIDTH,
    any_positive,
    load,
    prefer_wide_simd,
    store,
    vector_from,
    vector_to,
)
from tadaki_abm.physics import adaptive_seek as seek
from tadaki_abm.physics.adaptive_seek import ACTIONS, DT, HORIZON, Preferences
from tadaki_abm.physics.arithmetic import ONE, ZERO, exp, single
from tadaki_abm.physics.motion import Outlook
from tadaki_abm.support.arrays import Floats
from tadaki_abm.support.compiler import equation, kernel, parallel_kernel
from tadaki_abm.support.primitives import larger, smaller

Span = tuple[int, int]

_COUNT = len(ACTIONS)
_ALWAYS = 22, 26  # the actions from −0.5 to 0.25 m/s²
_STRIDE = 2
# An action is left out if its weight is under e to this power. Weights fall slowly toward braking,
# so that side takes a higher limit, and must more often be scored after all.
_FAINT_BRAKING, _FAINT_SPEEDING = single(-26), single(-36)
_MOST_SPEEDING = single(np.exp(_FAINT_SPEEDING + 1))
_SLACK = single(1e-4)  # far more than rounding can add to a utility, in proportion to its terms


@parallel_kernel
def choose_actions(
    views: Floats,
    ideal_speeds: Floats,
    speed_margins: Floats,
    params: Any,
    actions: Floats,
    starts: Any = None,
) -> None:
    """Fill `actions` with what `choose_action` gives for each vehicle.

    With `starts`, only for the groups of `WIDTH` vehicles that begin there.
    """
    prefer_wide_simd()
    gains = np.empty((_COUNT, HORIZON + 1), np.float32)
    for k in range(_COUNT):
        for h, gain in enumerate(seek.speed_gains(ACTIONS[k])):
            gains[k, h] = gain
    scores, risks = _aligned_rows(_COUNT), _aligned_rows(_COUNT)
    exponents, factors = _aligned_rows(_COUNT), _aligned_rows(_COUNT)
    steepness, scored = vector_from(np.nan, 0), _ALWAYS
    for group in range(-(-len(actions) // WIDTH) if starts is None else len(starts)):
        start = group * WIDTH if starts is None else starts[group]
        p = _preferences(params, ideal_speeds, speed_margins, start)
        if any_positive(abs(p.backward_steepness - steepness)):
            steepness = p.backward_steepness
            for k in range(_COUNT):
                store(factors, k, seek.backward_penalty(ACTIONS[k], ONE, p))
        # Neighbours need much the same actions, so begin with one fewer at each end.
        scored = min(scored[0] + 1, _ALWAYS[0]), max(scored[1] - 1, _ALWAYS[1])
        chosen, scored = _choose(
            _views(views, start), p, scored, gains, scores, risks, exponents, factors
        )
        vector_to(actions, start, chosen)


@kernel
def assess_risks(
    views: Floats, speed_margins: Floats, params: Any, actions: Floats, risks: Floats
) -> None:
    """Fill `risks` with the collision risk of each vehicle's action, whoever chose it."""
    prefer_wide_simd()
    for start in range(0, len(actions), WIDTH):
        p = _preferences(params, ZERO, speed_margins, start)
        z = seek.clearance(vector_from(actions, start), *_views(views, start), p)
        vector_to(risks, start, z)
    for start in range(0, len(actions), WIDTH):
        vector_to(risks, start, seek.collision_risk(vector_from(risks, start)))


@equation
def _choose(
    view: Outlook,
    p: Preferences,
    guess: Span,
    gains: Floats,
    scores: Floats,
    risks: Floats,
    exponents: Floats,
    factors: Floats,
) -> tuple[float, Span]:
    """The choice, and the actions scored for it: the `guess`, and on for as long as they count."""
    speed = view[1]
    pickiness, reluctance = seek.pickiness(p), seek.reluctance(speed, p)
    best = vector_from(-np.inf, 0)
    first, end = low, high = guess
    while True:
        # Short loops beat one long one: the processor can then work on several turns at once.
        _fill_clearances(risks, low, high, gains, view, p)
        for k in range(low, high):
            store(scores, k, seek.forward_exponent(ACTIONS[np.uint64(k)], speed, pickiness, p))
            store(risks, k, seek.risk_exponent(load(risks, k)))
        for k in range(low, high):
            store(scores, k, exp(load(scores, k)))
            store(risks, k, exp(load(risks, k)))
        for k in range(low, high):
            progress = load(scores, k) - reluctance * load(factors, k)
            score = seek.utility(progress, load(risks, k), p)
            store(scores, k, score)
            best = larger(score, best)
        if end < _COUNT and _faster_counts(ACTIONS[end - 1], speed, load(risks, end - 1), best, p):
            low, high = end, min(end + _STRIDE, _COUNT)
            end = high
            continue
        below = max(first - 1, 0)
        penalty = reluctance * load(factors, below)
        most = _most_for_slower(ACTIONS[below], speed, pickiness, penalty, best, p)
        above_ideal = speed - p.ideal_speed + ACTIONS[below] * DT
        if first > 0 and any_positive(larger(most - _FAINT_BRAKING, above_ideal)):
            low, high = max(first - _STRIDE, 0), first
            first = low
            continue
        before = single(first) * exp(smaller(most + ONE, ZERO))
        action, is_proven = _mean_action(scores, exponents, first, end, best, before, p)
        if is_proven or end - first == _COUNT:
            return action, (first, end)
        if first > 0:
            low, high = max(first - _STRIDE, 0), first
            first = low
        else:
            low, high = end, _COUNT
            end = high


@equation
def _fill_clearances(
    rows: Floats, first: int, end: int, gains: Floats, view: Outlook, p: Preferences
) -> None:
    """`least_clearance` for each action, from h = 0 alone for as long as no later h gives less."""
    gap, speed, leader_speed = view
    while first < end and _falls_back(_gains_of(gains, first), view):
        store(rows, first, seek.least_clearance((gains[first, 0],), gap, speed, leader_speed, p))
        first += 1
    for k in range(first, end):
        store(rows, k, seek.least_clearance(_gains_of(gains, k), gap, speed, leader_speed, p))


@equation
def _gains_of(gains: Floats, k: int) -> tuple[float, float, float, float]:
    row = np.uint64(k)  # unsigned, so that no index can count from the end
    return gains[row, 0], gains[row, 1], gains[row, 2], gains[row, 3]


@equation
def _falls_back(gains: Any, view: Outlook) -> bool:
    """Whether all brake, are no faster than their leaders, and keep |w| within its first value.

    Then Δx never shrinks over the horizon, and δ never grows.
    """
    _, speed, leader_speed = view
    soon, late = speed + gains[0], speed + gains[HORIZON]
    return gains[0] <= 0 and not any_positive(larger(soon - leader_speed, -late - soon))


@equation
def _faster_counts(u: float, speed: float, risk: float, best: float, p: Preferences) -> bool:
    """Going forward, more than u > 0 is no less risky, and no reward is above 1."""
    most = seek.utility(ONE + _SLACK, (ONE - _SLACK) * risk, p)
    return any_positive(larger(p.rationality * (most - best) - _FAINT_SPEEDING, -(speed + u * DT)))


@equation
def _most_for_slower(
    u: float, speed: float, pickiness: float, penalty: float, best: float, p: Preferences
) -> float:
    """A bound on the exponent of the weight of any action up to u, for one below her desired speed.

    There, a lower action makes no more progress, and no risk is below 0.
    """
    most = seek.forward_reward(u, speed, pickiness, p) + _SLACK - (ONE - _SLACK) * penalty
    return p.rationality * (most - best)


@equation
def _mean_action(
    scores: Floats,
    exponents: Floats,
    first: int,
    end: int,
    best: float,
    before: float,
    p: Preferences,
) -> tuple[float, bool]:
    """The choice among the actions from `first` to `end`, and whether the rest cannot change it.

    Rounding never reverses an order. So if the sums end the same whether they begin at 0 or at the
    most that the weights `before` could be, they end the same from the true beginning too.
    """
    sums, others = (ZERO, ZERO), (before, before * ACTIONS[0])
    for k in range(first, end):
        store(exponents, k, seek.weight_exponent(load(scores, k) - best, p))
    for k in range(first, end):
        u, weight = ACTIONS[np.uint64(k)], exp(load(exponents, k))
        sums = seek.add_weight(sums, u, weight)
        others = seek.add_weight(others, u, weight) if first else sums
    # An action after these is lost on the total, which is at least 1, but may not be on the moment.
    change = abs(sums[0] - others[0]) + abs(sums[1] - others[1])
    change = change + ((sums[1] + _MOST_SPEEDING * ACTIONS[-1]) - sums[1])
    return sums[1] / sums[0], not any_positive(change)


@equation
def _views(views: Floats, start: int) -> Outlook:
    return vector_from(views[0], start), vector_from(views[1], start), vector_from(views[2], start)


@equation
def _preferences(params: Any, ideal_speeds: Any, speed_margins: Floats, start: int) -> Preferences:
    return Preferences(
        vector_from(ideal_speeds, start), vector_from(speed_margins, start),
        vector_from(params[2], start), vector_from(params[3], start), vector_from(params[4], start),
        vector_from(params[5], start), vector_from(params[6], start), vector_from(params[7], start),
        vector_from(params[8], start),
    )  # fmt: skip


@kernel
def _aligned_rows(rows: int) -> Floats:
    """Single-precision rows of `WIDTH` that start on a cache line, where loads are fastest."""
    memory = np.empty(rows * WIDTH + 16, np.float32)
    skip = -(np.int64(memory.ctypes.data) // 4) % 16
    return memory[skip : skip + rows * WIDTH].reshape(rows, WIDTH)


if numba.config.DISABLE_JIT:  # a `Vector` exists in compiled code alone
    choose_actions, assess_risks = seek.choose_actions, seek.assess_risks
