"""FollowerStopper, which damped the waves of a real ring."""

from typing import Any

import numpy as np

from tadaki_abm.drivers.rule_driver import RuleDriver
from tadaki_abm.physics.decision import Observation
from tadaki_abm.support.arrays import Numbers
from tadaki_abm.support.validation import parameter

_ZONES = ("stop", "follow", "free")
_THINNEST = 1e-9  # m: thresholds that meet or cross leave a step in place of a ramp


class _Thresholds:
    """The pairs of xₖ⁰ and dₖ, from the parameters of a class or of a driver."""

    def __get__(self, driver: object, kind: type) -> tuple[tuple[Numbers, Numbers], ...]:
        own = kind if driver is None else driver
        return tuple((getattr(own, f"{z}_gap"), getattr(own, f"{z}_braking")) for z in _ZONES)


class FollowerStopper(RuleDriver):
    """The wave-damping controller of Stern et al. (2018), with the desired speed as its target.

    The commanded speed is 0 up to a gap of x₁. It rises linearly to w at x₂, and on to v* at x₃::

        w  = min(max(vˡ, 0), v*)
        xₖ = xₖ⁰ + min(vˡ − v, 0)² / (2 dₖ)
    """

    _was_scalar = True

    stop_gap: float = parameter(4.5, "Gap under which it stops", "m", "x₁⁰", low=0.5, high=20)
    follow_gap: float = parameter(
        5.25, "Gap at which it just follows", "m", "x₂⁰", low=0.5, high=30
    )
    free_gap: float = parameter(
        6.0, "Gap from which it drives freely", "m", "x₃⁰", low=0.5, high=40
    )
    stop_braking: float = parameter(1.5, "Braking for stop_gap", "m/s²", "d₁", low=0.1, high=8)
    follow_braking: float = parameter(1.0, "Braking for follow_gap", "m/s²", "d₂", low=0.1, high=8)
    free_braking: float = parameter(0.5, "Braking for free_gap", "m/s²", "d₃", low=0.1, high=8)
    response_time: float = parameter(0.6, "Time to reach the commanded speed", "s", low=0.1, high=5)
    acceleration: float = parameter(1.5, "Greatest acceleration", "m/s²", low=0.01, high=4)
    thresholds = _Thresholds()

    def __init_subclass__(cls, **kwargs: Any) -> None:
        if isinstance(pairs := vars(cls).get("thresholds"), tuple | list):  # six defaults in one
            del cls.thresholds
            for zone, (gap, braking) in zip(_ZONES, pairs, strict=True):
                setattr(cls, f"{zone}_gap", gap)
                setattr(cls, f"{zone}_braking", braking)
        super().__init_subclass__(**kwargs)

    def commanded_speed(self, seen: Observation) -> Numbers:
        """The speed that the controller asks for (m/s)."""
        closing = np.minimum(seen.leader_speed - seen.speed, 0.0)
        x1, x2, x3 = (gap + closing * closing / (2 * braking) for gap, braking in self.thresholds)
        following = np.minimum(np.maximum(seen.leader_speed, 0.0), self.ideal_speed)
        near = following * np.maximum(seen.gap - x1, 0.0) / np.maximum(x2 - x1, _THINNEST)
        freedom = np.minimum((seen.gap - x2) / np.maximum(x3 - x2, _THINNEST), 1.0)
        far = following + (self.ideal_speed - following) * freedom
        return np.where(seen.gap <= np.maximum(x1, x2), near, far)[()]

    def choose_action(self, seen: Observation) -> Numbers:
        shortfall = self.commanded_speed(seen) - seen.one_step_ahead().speed
        return np.minimum(shortfall / self.response_time, self.acceleration)
