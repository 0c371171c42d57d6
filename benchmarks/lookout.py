"""A rule that reads three cars ahead, as a user would write it."""

import numpy as np

from tadaki_abm import RuleDriver, parameter


class Lookout(RuleDriver):
    headway: float = parameter(1.0, "Time gap to keep", "s", low=0.2, high=4)

    def choose_action(self, seen):
        soon = seen.one_step_ahead()
        ahead = np.mean([soon.ahead(k).speed for k in (1, 2, 3)], axis=0)
        following = ahead + 0.5 * (soon.gap - 2 - self.headway * soon.speed)
        target = np.clip(following, 0, self.ideal_speed)
        return np.minimum((target - soon.speed) / 0.8, seen.safe_action())
