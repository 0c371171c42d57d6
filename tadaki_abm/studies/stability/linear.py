"""Linear stability of uniform flow, for identical drivers without noise."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from tadaki_abm.physics.decision import Observation
from tadaki_abm.physics.motion import GUARD_GAP
from tadaki_abm.roads import Scenario, model_for
from tadaki_abm.scenario import DRAWN, RoadScenario
from tadaki_abm.studies.stability.decisions import Decision as Decision
from tadaki_abm.studies.stability.decisions import actions_for, decision_of
from tadaki_abm.support.arrays import Floats
from tadaki_abm.support.clock import DT
from tadaki_abm.support.errors import InputError
from tadaki_abm.traffic.fleet import draw_fleet

CLEAN = {"heterogeneity": 0.0, "noise": 0.0}

# adaptiveSeek rounds to about 1e-6 m/s², which would swamp a difference over a tiny step. So each
# slope comes from a curve fitted through many points within this reach (m, m/s or m/s²).
_NUDGES = np.linspace(-0.003, 0.003, 101)
# The margin δ has a corner where both speeds are equal, just where uniform flow lies. The terms
# with |x| take that up, and leave the mean of the slopes on its two sides.
_TERMS = [_NUDGES, _NUDGES**0, abs(_NUDGES), _NUDGES**2, _NUDGES * abs(_NUDGES)]
_SLOPE_WEIGHTS = np.linalg.pinv(np.column_stack(_TERMS))[0]
_LEAST_SLOPE = 5e-4  # a smaller one is rounding, whose sign would decide the fate of an open road
_NEUTRAL = 1e-12  # 1/s: growth below this is rounding


@dataclass(frozen=True)
class Stability:
    """Uniform flow, and how each wave mode m = 1…N/2 (m crests around the ring) grows on it."""

    gap: float
    equilibrium_speed: float
    growth_rates: Floats
    """1/s, by mode."""

    @property
    def growth_rate(self) -> float:
        """That of the least stable mode (1/s)."""
        return float(self.growth_rates.max())

    @property
    def mode(self) -> int:
        """The least stable mode."""
        return int(self.growth_rates.argmax()) + 1

    @property
    def stable(self) -> bool:
        """Whether no small disturbance grows."""
        return self.growth_rate < _NEUTRAL


def linear_stability(scenario: Scenario, decide: Decision | None = None) -> Stability:
    """Find the uniform flow, linearise the drivers' real decision there, and solve each mode.

    In a mode, the leader's disturbance is z = exp(2πi m / N) times the follower's. An unintended
    acceleration a − u_prev just decays by γ, so one step maps (x, v, a) by

        x ← x + v Δt,   v ← v + a Δt,   a ← u_gap (z − 1) x + (u_v + u_vˡ z) v + (u_a + u_aˡ z) a

    and the mode grows at ln|λ| / Δt for the largest eigenvalue λ of that 3 × 3 matrix.
    """
    decide = decide or common_decision(scenario)
    gap = 1 / scenario.density - scenario.vehicle_length
    if gap < GUARD_GAP:
        raise InputError(
            f"With gaps of {gap:.3f} m the guard drives, not the driver, so there is no flow to "
            "linearise. Lower `n_vehicles` or raise `circumference`."
        )
    speed = _uniform_speed(decide, gap, 2 * scenario.ideal_speed + 100)
    by_gap, by_speed, by_accel, by_leader_speed, by_leader_accel = slopes_at(
        decide, Observation(gap, speed, 0.0, speed, 0.0)
    )
    z = np.exp(2j * np.pi * np.arange(1, scenario.n_vehicles // 2 + 1) / scenario.n_vehicles)
    steps = np.zeros((len(z), 3, 3), complex)
    steps[:, :2] = [[1, DT, 0], [0, 1, DT]]
    steps[:, 2] = np.column_stack(
        [by_gap * (z - 1), by_speed + by_leader_speed * z, by_accel + by_leader_accel * z]
    )
    return Stability(gap, speed, np.log(np.abs(np.linalg.eigvals(steps)).max(axis=1)) / DT)


def check_identical(scenario: RoadScenario) -> None:
    """Refuse a table of drivers."""
    if scenario.fleet_name != DRAWN:
        raise InputError(
            f"Stability needs identical drivers, and those of {scenario.fleet_name} differ. Use "
            "one fit for all, or run them with `run(road=platoon)`."
        )


def common_decision(scenario: Scenario) -> Decision:
    """How every driver of the scenario decides, once any control has started."""
    check_identical(scenario)
    obeys = draw_fleet(scenario).obeys
    if obeys.any() and not obeys.all():
        raise InputError(
            f"Stability needs identical drivers, but {obeys.sum()} of {len(obeys)} follow the "
            "advice. Use `n_cavs` = 0 or 'all', or `control` = 'vsa' with `compliance` = 1."
        )
    pair = scenario.changed(
        **CLEAN,
        n_vehicles=2,
        circumference=2 / scenario.density,
        n_cavs="all" if obeys.any() else 0,
        compliance=float(obeys.any()),
        control_start=0,
    )
    first, second = model_for(pair).drivers
    return decision_of(first.at_the_wheel, second.at_the_wheel)


def _uniform_speed(decide: Decision, gap: float, fastest: float) -> float:
    """The lowest speed (m/s) at which a driver at this gap neither speeds up nor slows down."""

    def action(speed: float) -> float:
        return decide(Observation(gap, speed, 0.0, speed, 0.0))

    slower = None
    for speeds in np.array_split(np.arange(-2, fastest, 0.1), 16):  # most drivers need two parts
        states = np.array([Observation(gap, speed, 0.0, speed, 0.0) for speed in speeds])
        for speed, chosen in zip(speeds.tolist(), actions_for(decide, states), strict=True):
            if chosen > 0:
                slower = speed
            elif slower is not None:
                return float(brentq(action, slower, speed, xtol=1e-7))
    raise InputError(
        f"These drivers have no steady speed at a gap of {gap:.2f} m: no uniform flow."
    )


def slopes_at(decide: Decision, state: Observation) -> list[float]:
    """The derivative of the action by each part of the observation."""
    slopes = []
    for part in np.eye(len(state)):
        actions = actions_for(decide, np.array(state) + np.outer(_NUDGES, part))
        slopes.append(float(_SLOPE_WEIGHTS @ (actions - actions.mean())))
    return [slope if abs(slope) > _LEAST_SLOPE else 0.0 for slope in slopes]
