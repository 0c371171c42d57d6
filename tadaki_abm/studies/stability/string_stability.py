"""String stability: by how much a car amplifies a small wave in its leader's speed."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from tadaki_abm.physics.decision import Observation
from tadaki_abm.physics.motion import FREE_GAP, GUARD_GAP
from tadaki_abm.roads import PlatoonScenario, Scenario
from tadaki_abm.scenario import role_of
from tadaki_abm.studies.scenario_runner import ScenarioRunner
from tadaki_abm.studies.stability.decisions import Decision, UnsteadyError, actions_for
from tadaki_abm.studies.stability.linear import CLEAN, check_identical, common_decision, slopes_at
from tadaki_abm.support.arrays import Floats
from tadaki_abm.support.clock import DT
from tadaki_abm.support.errors import InputError
from tadaki_abm.sweep.workers import Workers

PERIODS = np.geomspace(200, 2, 101)
"""Of the waves that are tried (s)."""

_RIPPLE = 0.2  # m/s from crest to trough, in a simulation
_SETTLING, _SWINGING, _SEEDS = 600, 2000, 2  # s, s and a count
_ROUNDING = {"linear": 1e-4, "simulated": 0.01}  # of a gain


@dataclass(frozen=True)
class Response:
    """A follower's gain at each frequency, around steady driving at `speed` (m/s)."""

    speed: float
    periods: Floats
    """s."""
    gains: Floats
    """The amplitude of her speed over that of her leader's."""
    method: str
    settles: bool
    """Whether she comes to rest behind a steady leader. If not, the gains mean nothing."""

    @property
    def peak_gain(self) -> float:
        """The greatest."""
        return float(self.gains.max())

    @property
    def peak_period(self) -> float:
        """That of the wave which is amplified most (s)."""
        return float(self.periods[self.gains.argmax()])

    @property
    def stable(self) -> bool:
        """Whether no wave grows from car to car."""
        return self.settles and self.peak_gain < 1 + _ROUNDING[self.method]

    @property
    def verdict(self) -> str:
        """The same in words."""
        if not self.settles:
            return (
                "string unstable. Even behind a steady leader this driver sways, "
                "so no gain applies."
            )
        if self.stable:
            return "string stable. No small wave grows from car to car."
        return (
            f"string unstable. A wave with a period of {self.peak_period:.0f} s grows most, by "
            f"{self.peak_gain - 1:.1%} from car to car."
        )

    @property
    def facts(self) -> dict[str, object]:
        """As `tadaki stability` prints them. Frequencies are in Hz."""
        peak = {"peak_gain": self.peak_gain, "peak_period": self.peak_period}
        curve = {"frequencies": 1 / self.periods, "gains": self.gains, "gain_method": self.method}
        return {"string_stable": self.stable, "settles": self.settles, **peak, **curve}


def linear_response(decide: Decision, gap: float, speed: float) -> Response:
    """From the slopes of the real decision, where it holds a gap (m) and a speed (m/s).

    A wave grows by the factor z = exp(2πi Δt / period) in a step, so that v = d x and a = d² x with
    d = (z − 1) / Δt. The next a is the action, and the gain is the magnitude of

        (u_gap + u_vˡ d + u_aˡ d²) / (z d² + u_gap − u_v d − u_a d²)
    """
    by_gap, by_speed, by_accel, by_leader_speed, by_leader_accel = slopes_at(
        decide, Observation(gap, speed, 0.0, speed, 0.0)
    )
    z = np.exp(2j * np.pi * DT / PERIODS)
    d = (z - 1) / DT
    passed_on = by_gap + by_leader_speed * d + by_leader_accel * d * d
    own = z * d * d + by_gap - by_speed * d - by_accel * d * d
    # The zeros of that denominator, with z = 1 + d Δt, are her own motions.
    rates = np.roots([DT, 1 - by_accel, -by_speed, by_gap])
    settles = bool(np.abs(1 + rates * DT).max() < 1 + _ROUNDING["linear"])
    return Response(speed, PERIODS, np.abs(passed_on / own), "linear", settles)


def string_stability(platoon: PlatoonScenario, workers: Workers) -> Response:
    """That of a platoon's followers at its `leader_speed`: simulated, if they have a memory."""
    check_identical(platoon)
    speed, gap = platoon.leader_speed, 10 * platoon.vehicle_length
    try:
        for _ in range(2):  # a driver may heed the density, which follows from her gap
            decide = common_decision(_as_ring(platoon, gap))
            gap = _steady_gap(decide, speed)
    except UnsteadyError:
        return simulated_response(platoon, workers, PERIODS[::5])
    return linear_response(decide, gap, speed)


def simulated_response(platoon: PlatoonScenario, workers: Workers, periods: Floats) -> Response:
    """The ratio of the spreads of speed, for one follower behind a small wave."""
    speed = platoon.leader_speed
    pair = platoon.changed(
        **CLEAN, n_vehicles=1, n_cavs=min(platoon.cav_count, 1), leader="wave",
        leader_speed=speed + _RIPPLE / 2, leader_drop=_RIPPLE, warmup=_SETTLING,
        duration=_SETTLING + _SWINGING,
    )  # fmt: skip
    runs = ScenarioRunner(pair, workers).run(_SEEDS, leader_period=periods.tolist())
    if (runs["lost_ground"] > 0.1 * speed * _SWINGING).any():
        raise _too_fast(speed)
    gains = runs.groupby("leader_period", sort=False)["spread_ratio"].mean()
    return Response(
        speed, periods, gains.to_numpy(), "simulated", bool(runs["unrest"].max() < _RIPPLE / 2)
    )


def _as_ring(platoon: PlatoonScenario, gap: float) -> Scenario:
    """With the same drivers at this gap (m), for `common_decision`."""
    own = {n: value for n, value in platoon if n in Scenario.model_fields or role_of(n)}
    count = max(platoon.n_vehicles, 2)
    own |= {"n_vehicles": count, "circumference": count * (gap + platoon.vehicle_length)}
    own |= {"duration": platoon.warmup + 1}
    return Scenario(**own)


def _steady_gap(decide: Decision, speed: float) -> float:
    """The least gap (m) at which a driver at this speed stops falling back."""
    gaps = np.geomspace(GUARD_GAP, FREE_GAP, 400)
    actions = actions_for(decide, np.array([Observation(g, speed, 0.0, speed, 0.0) for g in gaps]))
    if not len(crossings := np.flatnonzero((actions[:-1] <= 0) & (actions[1:] > 0))):
        raise _too_fast(speed)
    around = gaps[crossings[-1] : crossings[-1] + 2]
    return float(brentq(lambda gap: decide(Observation(gap, speed, 0.0, speed, 0.0)), *around))


def _too_fast(speed: float) -> InputError:
    return InputError(
        f"These drivers keep no steady gap behind a leader at {speed:g} m/s. Lower `leader_speed`, "
        "or raise `ideal_speed` or `kappa`."
    )
