"""The linear adaptive cruise control."""

import numpy as np

from tadaki_abm.drivers.rule_driver import RuleDriver
from tadaki_abm.physics.decision import Observation
from tadaki_abm.support.arrays import Numbers
from tadaki_abm.support.validation import parameter


class LinearACC(RuleDriver):
    """An adaptive cruise control that keeps a constant time gap, by a linear law.

    It follows or cruises, whichever asks for less, and it keeps under the safe speed::

        u = min(k₁ (s − s₀ − T v) + k₂ (vˡ − v), k₂ (v* − v))
    """

    gap_gain: float = parameter(0.3, "Gain on the gap error", "1/s²", "k₁", low=0.01, high=2)
    speed_gain: float = parameter(0.4, "Gain on the speed error", "1/s", "k₂", low=0.01, high=3)
    headway: float = parameter(1.0, "Time gap to keep", "s", "T", low=0.1, high=5)
    least_gap: float = parameter(2.0, "Gap at rest", "m", "s₀", low=0, high=20)

    def choose_action(self, seen: Observation) -> Numbers:
        soon = seen.one_step_ahead()
        cruising = self.speed_gain * (self.ideal_speed - soon.speed)
        return np.minimum(np.minimum(self.following(soon), cruising), seen.safe_action())

    def following(self, soon: Observation) -> Numbers:
        """Return the action (m/s²) that keeps the time gap, given the state one step ahead."""
        spare = soon.gap - self.least_gap - self.headway * soon.speed
        return self.gap_gain * spare + self.speed_gain * (soon.leader_speed - soon.speed)
