"""The PI controller with saturation, which needs no advised speed."""

import numpy as np

from tadaki_abm.drivers.rule_driver import RuleDriver
from tadaki_abm.physics.decision import Observation
from tadaki_abm.support.arrays import Numbers
from tadaki_abm.support.clock import DT
from tadaki_abm.support.validation import parameter


class PISaturation(RuleDriver):
    """The PI controller with saturation of Stern et al. (2018), which ignores κ.

    Its target is its own mean speed, plus up to `catch_up` as the gap grows. The commanded speed
    moves toward that target, or toward the leader's speed where the gap is unsafe::

        c ← β (α target + (1 − α) vˡ) + (1 − β) c,  with β = 1 − α / 2

    α rises from 0 at the safe gap to 1 at a gap that is longer by `blend`.
    """

    memory: float = parameter(38.0, "Time over which speed is averaged", "s", low=1, high=300)
    catch_up: float = parameter(1.0, "Extra speed for closing a gap", "m/s", low=0, high=5)
    close_gap: float = parameter(7.0, "Gap from which it catches up", "m", low=0, high=50)
    catch_up_range: float = parameter(
        23.0, "Gap over which the extra speed rises", "m", low=1, high=100
    )
    safe_gap: float = parameter(4.0, "Least gap that counts as safe", "m", low=0, high=20)
    safe_time: float = parameter(2.0, "Safe gap per unit of relative speed", "s", low=0, high=5)
    blend: float = parameter(
        2.0, "Gap over which it blends from the leader's speed to its target", "m", low=0.1, high=20
    )
    response_time: float = parameter(0.6, "Time to reach the commanded speed", "s", low=0.1, high=5)
    acceleration: float = parameter(1.5, "Greatest acceleration", "m/s²", low=0.01, high=4)

    mean_speed: Numbers = None
    command: Numbers = None

    def choose_action(self, seen: Observation) -> Numbers:
        gap, speed, _, leader_speed, _ = seen.one_step_ahead()
        if self.command is None:
            self.mean_speed = self.command = speed
        self.mean_speed = self.mean_speed + (speed - self.mean_speed) * DT / self.memory
        lag = np.clip((gap - self.close_gap) / self.catch_up_range, 0.0, 1.0)
        target = self.mean_speed + self.catch_up * lag
        safe_gap = np.maximum(self.safe_time * (leader_speed - speed), self.safe_gap)
        trust = np.clip((gap - safe_gap) / self.blend, 0.0, 1.0)
        haste = 1 - trust / 2
        wanted = trust * target + (1 - trust) * leader_speed
        self.command = haste * wanted + (1 - haste) * self.command
        tracking = np.minimum((self.command - speed) / self.response_time, self.acceleration)
        return np.minimum(tracking, seen.safe_action())
