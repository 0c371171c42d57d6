"""How a vehicle moves, and the rules that override its driver. All in double precision."""

from tadaki_abm.support.arrays import Floats, Numbers
from tadaki_abm.support.clock import DT, first_step_from
from tadaki_abm.support.compiler import equation, plain_equation
from tadaki_abm.support.primitives import larger, smaller

HARDEST_BRAKING, HARDEST_ACCELERATION = -6.0, 4.0
"""The range of an action u (m/s²)."""
STICKINESS = 0.7
"""γ: the share of an unintended acceleration that lasts into the next step."""
POSITION_NOISE, SPEED_NOISE, ACCEL_NOISE = 0.05, 0.1, 0.1
"""σx (m), σv (m/s) and σa (m/s²), per step."""
KICK_START, KICK_END, KICK_ACTION = first_step_from(10), first_step_from(16), -1.0
"""The steps in which vehicle 0 is made to brake, and how hard (m/s²)."""
GUARD_GAP = 0.1
"""The coming gap (m) under which the guard takes over."""
CREEP_GAP, CREEP_SPEED = 1.0, -0.25
"""Under this gap (m) a rule may creep back at this speed (m/s), to undo the drift of the noise."""
TOP_SPEED = 100.0
"""The speed (m/s) at which a rule's vehicle stops gaining."""
FREE_GAP = 1000.0
"""The gap (m) that the foremost car of a straight road sees, to a leader at its own speed."""

Outlook = tuple[float, float, float]


@plain_equation
def gap_between(position: Numbers, leader_position: Numbers, length: Numbers) -> Numbers:
    """The distance from bumper to bumper (m).

    Positions are unwrapped, since a gap taken modulo C would turn an overlap into an empty road.
    """
    return (leader_position - length) - position


@plain_equation
def coasted(value: Numbers, rate: Numbers) -> Numbers:
    """A position or a speed one step later, if its rate of change holds."""
    return value + rate * DT


@equation
def outlook(
    gap: float, speed: float, accel: float, leader_speed: float, leader_accel: float
) -> Outlook:
    """Δx, v̂ and v̂ˡ at h = 0, when both cars have kept their acceleration for one step.

    v̂ = v + a Δt and Δx = gap + (vˡ − v) Δt + (v̂ˡ − v̂) Δt. No action can change these.
    """
    coming, leader_coming = coasted(speed, accel), coasted(leader_speed, leader_accel)
    return gap + ((leader_speed - speed) + (leader_coming - coming)) * DT, coming, leader_coming


@equation
def fill_outlooks(seen: Floats, views: Floats) -> None:
    """From five rows that hold what vehicles see, fill three with their outlooks."""
    gaps, speeds, leader_speeds = views[0], views[1], views[2]
    for i in range(len(gaps)):
        view = outlook(seen[0, i], seen[1, i], seen[2, i], seen[3, i], seen[4, i])
        gaps[i], speeds[i], leader_speeds[i] = view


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
def kicked(action: float, speed: float, step: int) -> float:
    """Vehicle 0's action: −1 in the steps that start at 10 ≤ t < 16, while it moves forward."""
    return KICK_ACTION if KICK_START <= step < KICK_END and speed > 0 else action


@equation
def stopping_action(view: Outlook) -> float:
    """u = −v̂ / Δt, which brings the vehicle to rest as soon as any action can."""
    return -view[1] / DT


@equation
def within_speeds(action: float, gap: float, speed: float) -> float:
    """A rule's action, held to what a car can do, given the gap s and speed v one step ahead.

    (f − v) / Δt ≤ u ≤ (100 − v) / Δt, where f is −0.25 if s < 1 and else 0. Without this, brakes
    would push a standing car backward. adaptiveSeek has its own penalty for reversing instead.
    """
    least_speed = CREEP_SPEED if gap < CREEP_GAP else 0.0
    return smaller(larger(action, (least_speed - speed) / DT), (TOP_SPEED - speed) / DT)


@equation
def allowed(action: float, gap: float, speed: float, accel: float, leader_speed: float) -> float:
    """The same from the present state."""
    return within_speeds(action, coasted(gap, leader_speed - speed), coasted(speed, accel))


@equation
def guarded(action: float, view: Outlook) -> tuple[float, bool]:
    """The action within its range, and whether the guard took over.

    If Δx < 0.1 at h = 0, then u ← max(−6, min(u, −v̂ / Δt)). With no gap left, the risk is 1 for
    every action, and adaptiveSeek alone would drive on.
    """
    too_close = view[0] < GUARD_GAP
    limit = stopping_action(view) if too_close else HARDEST_ACCELERATION
    return larger(HARDEST_BRAKING, smaller(smaller(action, HARDEST_ACCELERATION), limit)), too_close


@equation
def moved(
    state: tuple[float, float, float],
    action: float,
    last_action: float,
    shocks: tuple[float, float, float],
    noise: float,
    unsteadiness: float,
) -> tuple[float, float, float]:
    """The state (x, v, a) one step later, given three standard normal `shocks` ε.

        x ← x + v Δt + σx ε
        v ← v + a Δt + σv ε
        a ← γ a + u − γ u_prev + σa ε

    `noise` scales every σ, and `unsteadiness` is the driver's own factor on σa.
    """
    position, speed, accel = state
    return (
        coasted(position, speed) + noise * (POSITION_NOISE * shocks[0]),
        coasted(speed, accel) + noise * (SPEED_NOISE * shocks[1]),
        action
        + STICKINESS * (accel - last_action)
        + noise * unsteadiness * (ACCEL_NOISE * shocks[2]),
    )
