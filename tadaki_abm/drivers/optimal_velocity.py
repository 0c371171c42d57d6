"""Bando's optimal velocity model, with a term for the speed difference."""

import numpy as np

from tadaki_abm.drivers.rule_driver import RuleDriver
from tadaki_abm.physics.decision import Observation
from tadaki_abm.support.arrays import Numbers
from tadaki_abm.support.validation import parameter


class OptimalVelocity(RuleDriver):
    """The optimal velocity model of Bando et al. (1995), with a term for the relative speed.

    The gap s sets the optimal speed V, toward which the car relaxes::

        u = α (V − v) + β (vˡ − v)
        V = v* (1 − cos πp) / 2
        p = clip((s − s₁) / (s₂ − s₁), 0, 1)
    """

    sensitivity: float = parameter(0.6, "Gain on the optimal speed", "1/s", "α", low=0.01, high=3)
    speed_gain: float = parameter(0.9, "Gain on the relative speed", "1/s", "β", low=0, high=3)
    stop_gap: float = parameter(2.0, "Gap under which it stops", "m", "s₁", low=0, high=20)
    free_gap: float = parameter(12.0, "Gap from which it drives freely", "m", "s₂", low=1, high=60)

    def choose_action(self, seen: Observation) -> Numbers:
        gap, speed, _, leader_speed, _ = seen.one_step_ahead()
        ramp = np.maximum(self.free_gap - self.stop_gap, 1e-9)  # a step, where the two cross
        freedom = np.clip((gap - self.stop_gap) / ramp, 0.0, 1.0)
        optimal = self.ideal_speed * (1 - np.cos(np.pi * freedom)) / 2
        return self.sensitivity * (optimal - speed) + self.speed_gain * (leader_speed - speed)
