"""What is measured of a run, as running sums that both engines keep in the same way.

Arrays of vehicles have a row per vehicle and a column per run; the Mesa model passes one column.
A `tally` has a row for each sum named below, and a column per run.
"""

import numpy as np

from tadaki_abm.physics.arithmetic import larger, smaller, value_at
from tadaki_abm.physics.compiler import Floats, equation, kernel

SUMS = range(13)
(
    STATES, SPEED, RANGE, FLOW,  # over measured states: 1, V, R and ρ V
    SAMPLES, ALL_SPEEDS, ALL_SQUARES, FORWARD_SPEEDS, FUEL, RISK,  # over their vehicles
    MIN_GAP, GUARD_STEPS, CONTACTS,  # over the whole run
) = SUMS  # fmt: skip

MEASURES = {
    "mean_speed": ("Mean speed V̄", "m/s"),
    "speed_range": ("Speed range R̄", "m/s"),
    "speed_std": ("Spread of all speeds", "m/s"),
    "flow": ("Flow", "vehicles/s"),
    "fuel": ("Fuel", "L/100 km"),
    "risk": ("Collision risk", ""),
    "min_gap": ("Smallest gap", "m"),
    "guard_steps": ("Guard steps", ""),
    "contacts": ("Contacts", ""),
    "jammed": ("Jammed", ""),
}
"""Each measure's label and unit, in the order of the result columns."""
MEASURE_TYPES = {"guard_steps": int, "contacts": int, "jammed": bool}
"""The measures that are not floats."""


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
def mean_and_range(speed: Floats) -> tuple[Floats, Floats]:
    """V = the mean speed and R = max − min, of each run (m/s)."""
    total, least, greatest = speed[0].copy(), speed[0].copy(), speed[0].copy()
    for i in range(1, len(speed)):
        for run in range(speed.shape[1]):
            total[run] += speed[i, run]
            least[run] = smaller(speed[i, run], least[run])
            greatest[run] = larger(speed[i, run], greatest[run])
    return total / len(speed), greatest - least


@kernel
def record(
    tally: Floats, speed: Floats, accel: Floats, risk: Floats, density: float | Floats
) -> None:
    """Add one state of the measuring window, with the risk of the actions that led to it."""
    mean, spread = mean_and_range(speed)
    for run in range(len(mean)):
        tally[STATES, run] += 1
        tally[SPEED, run] += mean[run]
        tally[RANGE, run] += spread[run]
        tally[FLOW, run] += value_at(density, run) * mean[run]
        tally[SAMPLES, run] += len(speed)
        tally[ALL_SPEEDS, run] += mean[run] * len(speed)
    squares, forward, fuel, risks = (
        tally[ALL_SQUARES],
        tally[FORWARD_SPEEDS],
        tally[FUEL],
        tally[RISK],
    )
    for i in range(len(speed)):
        for run in range(len(mean)):
            onward = larger(speed[i, run], 0.0)
            squares[run] += speed[i, run] * speed[i, run]
            forward[run] += onward
            fuel[run] += fuel_rate(onward, accel[i, run])
            risks[run] += risk[i, run]


def finish(tally: Floats, ideal_speeds: Floats) -> Floats:
    """The measures, a row per run in the order of `MEASURES`, given the ideal speeds in force."""
    speed, spread = tally[SPEED] / tally[STATES], tally[RANGE] / tally[STATES]
    variance = tally[ALL_SQUARES] / tally[SAMPLES] - (tally[ALL_SPEEDS] / tally[SAMPLES]) ** 2
    # A ring at a standstill counts as creeping at 1 mm/s, so that fuel per distance stays finite.
    pace = np.maximum(tally[FORWARD_SPEEDS], 0.001 * tally[SAMPLES])
    columns = {
        "mean_speed": speed,
        "speed_range": spread,
        "speed_std": np.sqrt(np.maximum(variance, 0)),
        "flow": tally[FLOW] / tally[STATES],
        "fuel": 100 * tally[FUEL] / pace,  # 1 mL/m is 100 L per 100 km
        "risk": tally[RISK] / tally[SAMPLES],
        "min_gap": tally[MIN_GAP],
        "guard_steps": tally[GUARD_STEPS],
        "contacts": tally[CONTACTS],
        "jammed": is_jammed(speed, spread, ideal_speeds),
    }
    return np.column_stack([columns[name] for name in MEASURES])


def named(row: Floats) -> dict[str, float]:
    """A row of `finish` by name, each measure in its own type."""
    pairs = zip(MEASURES, row, strict=True)
    return {name: MEASURE_TYPES.get(name, float)(value) for name, value in pairs}


def is_jammed(speed: Floats | float, spread: Floats | float, ideal_speeds: Floats) -> Floats:
    """Whether traffic with this V and R is jammed, given each vehicle's ideal speed (m/s).

    Either it stops and goes: R is over 0.6 of the median ideal speed, and over the 2 m/s that
    noise alone stays under. Or it is choked: V is under a third of the slowest driver's wish.
    """
    waves = spread > np.maximum(0.6 * np.median(ideal_speeds, axis=0), 2.0)
    return np.asarray(waves | (speed < ideal_speeds.min(axis=0) / 3))
