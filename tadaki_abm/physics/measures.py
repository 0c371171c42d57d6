"""What is measured of a run, as running sums that both engines keep in the same way.

Arrays of vehicles have a row per vehicle and a column per run; the Mesa model passes one column.
A `tally` has a row for each sum named below, and a column per run.
"""

import numpy as np

from tadaki_abm.support.arrays import Floats, Numbers
from tadaki_abm.support.clock import DT
from tadaki_abm.support.compiler import equation, kernel, plain_equation
from tadaki_abm.support.primitives import larger, smaller, value_at

SUMS = range(16)
(
    STATES, SPEED, RANGE, FLOW,  # over measured states: 1, V, R and ρ V
    SAMPLES, ALL_SPEEDS, ALL_SQUARES, FORWARD_SPEEDS, FUEL, RISK,  # over their vehicles
    MIN_GAP, GUARD_STEPS, CONTACTS,  # over the whole run
    EXPOSED, JERK_SAMPLES, JERK_SQUARES,  # over measured vehicles, on request
) = SUMS  # fmt: skip

CRITICAL_TTC = 3.0
"""The time to collision (s) under which a car counts as exposed."""


def new_tally(runs: int) -> Floats:
    """The sums before the first state."""
    tally = np.zeros((len(SUMS), runs))
    tally[MIN_GAP] = np.inf
    return tally


@equation
def fuel_rate(speed: float, accel: float) -> float:
    """Akçelik's ARRB model (mL/s), with the tractive force F = 0.333 + 0.00108 v² + 1.2 a (kN).

    The rate is 0.444 where F ≤ 0, else 0.444 + 0.09 F v + 0.054 max(a, 0)² v, for v ≥ 0.
    """
    force = 0.333 + 0.00108 * speed * speed + 1.2 * accel
    surge = larger(accel, 0.0)
    return 0.444 + ((0.09 * force + 0.054 * surge * surge) * speed if force > 0 else 0.0)


@kernel
def mean_and_range(speed: Floats, counts: Numbers = None) -> tuple[Floats, Floats]:
    """V = the mean speed and R = max − min, of each run (m/s), or of its first `counts` rows."""
    total, least, greatest = speed[0].copy(), speed[0].copy(), speed[0].copy()
    for i in range(1, len(speed)):
        for run in range(speed.shape[1]):
            is_there = True if counts is None else i < counts[run]
            own = speed[i, run] if is_there else least[run]
            total[run] += own if is_there else 0.0
            least[run] = smaller(own, least[run])
            greatest[run] = larger(own, greatest[run])
    if counts is None:
        return total / len(speed), greatest - least
    return total / np.maximum(counts, 1), greatest - least


@kernel
def record(
    tally: Floats, speed: Floats, accel: Floats, risk: Floats, density: float | Floats,
    counts: Numbers = None,
) -> None:  # fmt: skip
    """Add one state of the measuring window, with the risk of the actions that led to it.

    With `counts`, only so many rows of each run hold vehicles that are measured.
    """
    mean, spread = mean_and_range(speed, counts)
    for run in range(len(mean)):
        if count := len(speed) if counts is None else counts[run]:
            tally[STATES, run] += 1
            tally[SPEED, run] += mean[run]
            tally[RANGE, run] += spread[run]
            tally[FLOW, run] += value_at(density, run) * mean[run]
            tally[SAMPLES, run] += count
            tally[ALL_SPEEDS, run] += mean[run] * count
    squares, forward, fuel, risks = (
        tally[ALL_SQUARES],
        tally[FORWARD_SPEEDS],
        tally[FUEL],
        tally[RISK],
    )
    for i in range(len(speed)):
        for run in range(len(mean)):
            weight = 1.0 if counts is None else 1.0 * (i < counts[run])
            onward = larger(speed[i, run], 0.0)
            squares[run] += weight * (speed[i, run] * speed[i, run])
            forward[run] += weight * onward
            fuel[run] += weight * fuel_rate(onward, accel[i, run])
            risks[run] += weight * risk[i, run]


@equation
def is_exposed(gap: float, speed: float, leader_speed: float) -> bool:
    """Whether a car is faster than its leader, and would reach it within 3 s at these speeds."""
    closing = speed - leader_speed
    return (closing > 0) & (gap < CRITICAL_TTC * closing)


@plain_equation
def jerk_of(accel: Numbers, last_accel: Numbers) -> Numbers:
    """Δa / Δt (m/s³), over the step that has just ended."""
    return (accel - last_accel) / DT


@kernel
def record_on_request(
    tally: Floats, observations: Floats, last_accel: Floats, step: int, counts: Numbers = None
) -> None:
    """Add a measured state to the sums of `on_request`. No step has led to the first state."""
    gap, speed, accel = observations[0], observations[1], observations[2]
    exposed, samples, squares = tally[EXPOSED], tally[JERK_SAMPLES], tally[JERK_SQUARES]
    for i in range(len(speed)):
        for run in range(speed.shape[1]):
            weight = 1.0 if counts is None else 1.0 * (i < counts[run])
            exposed[run] += weight * is_exposed(gap[i, run], speed[i, run], observations[3, i, run])
            jerk = jerk_of(accel[i, run], last_accel[i, run])
            squares[run] += weight * (jerk * jerk)
            samples[run] += weight * (step > 0)


def on_request(tally: Floats) -> dict[str, Floats]:
    """The share of vehicle-steps that are exposed, and the root mean square of the jerk."""
    with np.errstate(invalid="ignore"):  # NaN for a road that stayed empty
        return {
            "ttc_exposure": tally[EXPOSED] / tally[SAMPLES],
            "jerk": np.sqrt(tally[JERK_SQUARES] / tally[JERK_SAMPLES]),
        }


def common(tally: Floats) -> dict[str, Floats]:
    """The measures that follow from the sums alone, each with an entry per run."""
    variance = tally[ALL_SQUARES] / tally[SAMPLES] - (tally[ALL_SPEEDS] / tally[SAMPLES]) ** 2
    # A ring at a standstill counts as creeping at 1 mm/s, so that fuel per distance stays finite.
    pace = np.maximum(tally[FORWARD_SPEEDS], 0.001 * tally[SAMPLES])
    return {
        "mean_speed": tally[SPEED] / tally[STATES],
        "speed_range": tally[RANGE] / tally[STATES],
        "speed_std": np.sqrt(np.maximum(variance, 0)),
        "flow": tally[FLOW] / tally[STATES],
        "fuel": 100 * tally[FUEL] / pace,  # 1 mL/m is 100 L per 100 km
        "risk": tally[RISK] / tally[SAMPLES],
        "min_gap": tally[MIN_GAP],
        "guard_steps": tally[GUARD_STEPS],
        "contacts": tally[CONTACTS],
    }


def standard(tally: Floats, ideal_speeds: Floats) -> dict[str, Floats]:
    """The same with `jammed`, given each vehicle's desired speed (m/s): the paper's measures."""
    columns = common(tally)
    jammed = is_jammed(columns["mean_speed"], columns["speed_range"], ideal_speeds)
    return columns | {"jammed": jammed}


def finish(tally: Floats, ideal_speeds: Floats) -> Floats:
    """Those as a table, with a row per run."""
    return np.column_stack(list(standard(tally, ideal_speeds).values()))


def is_jammed(speed: Floats | float, spread: Floats | float, ideal_speeds: Floats) -> Floats:
    """Whether traffic with this V and R is jammed, given each vehicle's desired speed (m/s).

    Either it stops and goes, in waves that are large even beside the median desired speed. Or it
    is choked: V is under a third of the least desired speed.
    """
    waves = has_waves(np.median(ideal_speeds, axis=0), spread)
    return np.asarray(waves | (speed < ideal_speeds.min(axis=0) / 3))


def has_waves(speed: Floats | float, spread: Floats | float) -> Floats:
    """Whether R is over 0.6 of this speed, and over the 2 m/s that noise alone stays under.

    Beside V it also catches waves that stop nobody, and those of drivers with a high desired speed.
    """
    return np.asarray(spread > np.maximum(0.6 * speed, 2.0))
