"""adaptiveSeek: a driver scores 41 actions by imagining the next 4/3 s, and favours the best.

Everything here is in single precision, which doubles the vehicles per SIMD instruction. The
driver's starting point is her `outlook`, the first imagined step, which no action can change:
the gap Δx (m), her speed v̂ and the leader's v̂ˡ (m/s).
"""

from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from tadaki_abm.physics.arithmetic import ONE, TWO, ZERO, exp, single
from tadaki_abm.physics.motion import HARDEST_ACCELERATION, HARDEST_BRAKING, Outlook
from tadaki_abm.support import clock
from tadaki_abm.support.arrays import Floats
from tadaki_abm.support.compiler import equation, kernel
from tadaki_abm.support.primitives import fma, larger, smaller

ACTIONS = np.linspace(HARDEST_BRAKING, HARDEST_ACCELERATION, 41, dtype=np.float32)
"""The accelerations u (m/s²) that a driver weighs."""
HORIZON = 3
"""H: she imagines H + 1 steps."""

DT = single(clock.DT)
LARGEST_EXPONENT = single(45)  # beyond it the penalty decides alone, and would overflow


class Preferences(NamedTuple):
    """The fields of `DriverParams`, in the form that compiled code can read."""

    ideal_speed: float
    speed_margin: float
    closing_margin: float
    standstill_margin: float
    risk_weight: float
    speed_tolerance: float
    backward_steepness: float
    backward_offset: float
    rationality: float


Packed = tuple[float, ...]
_values_of = itemgetter(*Preferences._fields)


def pack(params: object) -> Packed:
    """Turn `DriverParams` into the plain tuple that crosses into compiled code fastest."""
    packed: Packed = _values_of(params.__dict__)
    return packed


@equation
def preferences(p: Packed, ideal_speed: float, speed_margin: float) -> Preferences:
    """One driver's preferences: the two that are her own, and the rest from the tuple `p`."""
    return Preferences(
        single(ideal_speed), single(speed_margin), single(p[2]), single(p[3]), single(p[4]),
        single(p[5]), single(p[6]), single(p[7]), single(p[8]),
    )  # fmt: skip


@equation
def pickiness(p: Preferences) -> float:
    """1 / (0.7 v*), taken out of the forward reward because division is slow."""
    return ONE / (p.speed_tolerance * p.ideal_speed)


@equation
def forward_exponent(u: float, speed: float, pickiness: float, p: Preferences) -> float:
    """−((w − v*) / (0.7 v*))², with w = v̂ + u Δt."""
    miss = (speed - p.ideal_speed + u * DT) * pickiness
    return -miss * miss


@equation
def forward_reward(u: float, speed: float, pickiness: float, p: Preferences) -> float:
    """1 at her desired speed, and less on either side."""
    return exp(forward_exponent(u, speed, pickiness, p))


@equation
def reluctance(speed: float, p: Preferences) -> float:
    """exp(−10 (v̂ + 0.25)): the factor of the backward penalty that no action changes."""
    return exp(smaller(-p.backward_steepness * (speed + p.backward_offset), LARGEST_EXPONENT))


@equation
def backward_penalty(u: float, reluctance: float, p: Preferences) -> float:
    """exp(−10 (w + 0.25)), as a factor for the vehicle times a factor for the action."""
    return reluctance * exp(-p.backward_steepness * u * DT)


@equation
def speed_gains(u: float) -> tuple[float, float, float, float]:
    """(h + 1) u Δt for h = 0…H: what holding an action adds to her speed (m/s)."""
    return u * DT, TWO * u * DT, single(3) * u * DT, single(4) * u * DT


@equation
def clearance(u: float, gap: float, speed: float, leader_speed: float, p: Preferences) -> float:
    """`least_clearance` under the action u."""
    return least_clearance(speed_gains(u), gap, speed, leader_speed, p)


@equation
def least_clearance(
    gains: Any, gap: float, speed: float, leader_speed: float, p: Preferences
) -> float:
    """The least over h = 0…H of z = Δx / δ, or 0 if she would touch the leader.

    δ = 0.6 + 0.3 |w| + 1.0 max(w − v̂ˡ, 0) is the margin that she wants at the speed w.
    Fewer `speed_gains` give a shorter horizon.
    """
    least = single(np.inf)
    for h in range(len(gains)):
        w = speed + gains[h]
        closing = w - leader_speed
        margin = fma(p.speed_margin, abs(w), p.standstill_margin)
        margin = fma(p.closing_margin, larger(closing, ZERO), margin)
        least = smaller(least, gap / margin) if h else gap / margin
        gap = fma(-closing, DT, gap)
    return larger(least, ZERO)


@equation
def risk_exponent(z: float) -> float:
    """−z² − 2z."""
    return z * (-TWO - z)


@equation
def collision_risk(z: float) -> float:
    """It falls from 1 as z grows, so the least z gives the horizon's greatest risk."""
    return exp(risk_exponent(z))


@equation
def utility(progress: float, risk: float, p: Preferences) -> float:
    """U(u) = forward − backward − 10 risk, where `progress` is forward − backward."""
    return fma(-p.risk_weight, risk, progress)


@equation
def weight_exponent(shortfall: float, p: Preferences) -> float:
    """An action's weight is exp(λ U(u)), with the best U subtracted: `shortfall` is U − max U."""
    return p.rationality * shortfall


@equation
def add_weight(sums: tuple[float, float], u: float, weight: float) -> tuple[float, float]:
    """Add an action to Σ weight and Σ u weight, whose ratio is the action that she takes."""
    return sums[0] + weight, fma(weight, u, sums[1])


@equation
def weigh(
    sums: tuple[float, float], u: float, shortfall: float, p: Preferences
) -> tuple[float, float]:
    """`add_weight` for an action that falls this short of the best."""
    return add_weight(sums, u, exp(weight_exponent(shortfall, p)))


@equation
def risk_of(action: float, view: Outlook, p: Preferences) -> float:
    """The collision risk of any action, on the grid or off it."""
    gap, speed, leader_speed = single(view[0]), single(view[1]), single(view[2])
    return collision_risk(clearance(single(action), gap, speed, leader_speed, p))


@kernel
def utility_terms(view: Outlook, ideal_speed: float, params: Packed) -> Floats:
    """A row for each of forward, −backward, −10 risk and their sum U; a column for each action."""
    p, speed = preferences(params, ideal_speed, params[1]), single(view[1])
    terms = np.empty((4, len(ACTIONS)), np.float32)
    for k in range(len(ACTIONS)):
        forward = forward_reward(ACTIONS[k], speed, pickiness(p), p)
        backward = backward_penalty(ACTIONS[k], reluctance(speed, p), p)
        risk = risk_of(ACTIONS[k], view, p)
        terms[0, k], terms[1, k], terms[2, k] = forward, -backward, utility(ZERO, risk, p)
        terms[3, k] = utility(forward - backward, risk, p)
    return terms


@kernel
def choose_action(view: Outlook, ideal_speed: float, params: Packed) -> float:
    """One driver's action: the mean of u under the weights exp(λ U(u))."""
    utilities = utility_terms(view, ideal_speed, params)[3]
    p, best, sums = preferences(params, ideal_speed, params[1]), utilities[0], (ZERO, ZERO)
    for each in utilities:  # Numba's own `max` would import SciPy, which takes a third of a second
        best = larger(each, best)
    for k in range(len(ACTIONS)):
        sums = weigh(sums, ACTIONS[k], utilities[k] - best, p)
    return float(sums[1] / sums[0])


@kernel
def choose_actions(
    views: Floats, ideal_speeds: Floats, speed_margins: Floats, params: Any, actions: Floats,
    starts: Any = None,
) -> None:  # fmt: skip
    """Fill `actions` with each vehicle's choice. The engine has a faster form of this loop.

    `views` has an outlook in each column. Each of `params` is an array, with a value for each
    vehicle or with one for all.
    """
    for i in range(len(actions)):
        view, own = (views[0, i], views[1, i], views[2, i]), _own(params, speed_margins[i], i)
        actions[i] = choose_action(view, ideal_speeds[i], own)


@kernel
def assess_risks(
    views: Floats, speed_margins: Floats, params: Any, actions: Floats, risks: Floats
) -> None:
    """Likewise fill `risks` with the collision risk of each action, whoever chose it."""
    for i in range(len(actions)):
        p = preferences(_own(params, speed_margins[i], i), 0.0, speed_margins[i])
        risks[i] = risk_of(actions[i], (views[0, i], views[1, i], views[2, i]), p)


@equation
def _own(params: Any, speed_margin: float, i: int) -> Packed:
    def value(k: int) -> float:
        return float(params[k][min(i, len(params[k]) - 1)])

    return 0.0, speed_margin, value(2), value(3), value(4), value(5), value(6), value(7), value(8)
