"""The tutorial's rule, as a user would write it; and as release 0.1.0 needed it, for comparison."""

import numpy as np

import tadaki_abm

if hasattr(tadaki_abm, "RuleDriver"):

    class GapKeeper(tadaki_abm.RuleDriver):
        headway: float = tadaki_abm.parameter(1.0, "Time gap to keep", "s", low=0.2, high=4)
        acceleration: float = tadaki_abm.parameter(1.5, "Greatest acceleration", "m/s²", low=0.05)

        def choose_action(self, seen):
            gap, speed, _, leader_speed, _ = seen.one_step_ahead()
            following = leader_speed + 0.5 * (gap - 2 - self.headway * speed)
            target = np.clip(following, 0, self.ideal_speed)
            return np.minimum((target - speed) / 0.8, self.acceleration)

else:

    class GapKeeper(tadaki_abm.Driver):
        def choose_action(self, seen):
            gap, speed, _, leader_speed, _ = seen.one_step_ahead()
            following = leader_speed + 0.5 * (gap - 2 - speed)
            return min((max(min(self.ideal_speed, following), 0) - speed) / 0.8, 1.5)
