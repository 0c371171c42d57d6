"""Treiber's Intelligent Driver Model."""

import numpy as np

from tadaki_abm.drivers.rule_driver import RuleDriver
from tadaki_abm.physics.decision import Observation
from tadaki_abm.support.arrays import Numbers
from tadaki_abm.support.validation import parameter


class IDM(RuleDriver):
    """The Intelligent Driver Model of Treiber, Hennecke and Helbing (2000).

    With the gap s, the speed v, the leader's speed vˡ and the desired speed v*, its action is::

        u  = a₀ [1 − (v / v*)^δ − (s* / s)²]
        s* = s₀ + max(0, v T + v (v − vˡ) / (2 √(a₀ b)))

    It uses the state one step ahead. If it used the present state, even 20 cars would jam.
    """

    _was_scalar = True

    headway: float = parameter(1.0, "Time gap to keep", "s", "T", low=0.1, high=5)
    least_gap: float = parameter(2.0, "Gap at rest", "m", "s₀", low=0.1, high=10)
    acceleration: float = parameter(1.0, "Acceleration from rest", "m/s²", "a₀", low=0.05, high=4)
    braking: float = parameter(1.5, "Comfortable braking", "m/s²", "b", low=0.1, high=6)
    exponent: float = parameter(4.0, "Acceleration exponent", "", "δ", low=1, high=10)

    def choose_action(self, seen: Observation) -> Numbers:
        gap, speed, _, leader_speed, _ = seen.one_step_ahead()
        speed = np.maximum(speed, 0.0)
        approach = (speed - leader_speed) / (2 * np.sqrt(self.acceleration * self.braking))
        wanted_gap = self.least_gap + np.maximum(0.0, speed * (self.headway + approach))
        crowding = wanted_gap / np.maximum(gap, 0.01)  # the bumper lets a gap close entirely
        pace = _power(speed / self.ideal_speed, self.exponent)
        return self.acceleration * (1 - pace - crowding * crowding)


def _power(base: Numbers, exponent: Numbers) -> Numbers:
    """A general power would cost more than all the rest of the rule, so the usual one is spared."""
    fourth, is_other = np.square(np.square(base)), np.not_equal(exponent, 4)
    return np.where(is_other, base**exponent, fourth) if np.count_nonzero(is_other) else fourth
