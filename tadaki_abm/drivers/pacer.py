"""A pace car: slow while a wave lasts, and fast once it is gone."""

from collections.abc import Mapping

import numpy as np

from tadaki_abm.drivers.rule_driver import RuleDriver
from tadaki_abm.physics.decision import Observation, safe_speed
from tadaki_abm.support.arrays import Numbers
from tadaki_abm.support.clock import DT
from tadaki_abm.support.validation import parameter

RESPONSE, GRIP = 0.4, 3.0  # s and 1/s²: about as tight as the lag of an action allows
MOST_BEHIND = 0.5  # m: ground that was lost in a queue is not made up
PULL_AWAY = 1.5  # m/s²


class Pace:
    """The speed that a pace car has set itself, and how far it has fallen behind that."""

    def __init__(self, speed: Numbers) -> None:
        self.speed = speed
        self.behind: Numbers = 0.0

    def keep(self, seen: Observation, top_speed: Numbers, own: Mapping[str, Numbers]) -> Numbers:
        """Take a step, and give the action. `own` holds the parameters of a `Pacer`."""
        gap, speed, _, leader_speed, _ = seen.one_step_ahead()
        safe = safe_speed(gap - own["least_gap"], leader_speed, own["braking"], reaction=0)
        raised = np.minimum(self.speed + own["acceleration"] * DT, safe)
        self.speed = np.clip(raised, own["floor"] * top_speed, top_speed)
        wanted = np.minimum(self.speed, safe)
        # Holding its place, and not just its speed, keeps its own noise from seeding waves.
        self.behind = np.clip(self.behind + (wanted - seen.speed) * DT, -MOST_BEHIND, MOST_BEHIND)
        tracking = (wanted - speed) / RESPONSE + GRIP * self.behind
        return np.minimum(np.minimum(tracking, PULL_AWAY), seen.safe_action())


class Pacer(RuleDriver):
    """Tracks a target speed that rises slowly to the desired speed, and that any queue lowers.

    Let w be the speed from which braking at b keeps the gap s₀. The car tracks min(p, w), where the
    target p changes in each step as::

        p ← clip(min(p + a Δt, w), f v*, v*)
    """

    # Any less, and a search sets a pace that is still rising, toward a jam, when its runs end.
    acceleration: float = parameter(0.07, "Rise of the target speed", "m/s²", "a", low=0.02, high=1)
    floor: float = parameter(0.4, "Least target, as a share of v*", "", "f", low=0, high=1)
    braking: float = parameter(2.0, "Braking that it plans with", "m/s²", "b", low=0.2, high=4)
    least_gap: float = parameter(3.0, "Gap at rest", "m", "s₀", low=2, high=20)

    pace: Pace | None = None

    def choose_action(self, seen: Observation) -> Numbers:
        self.pace = self.pace or Pace(seen.speed)
        own = {name: getattr(self, name) for name in Pacer._declared}
        return self.pace.keep(seen, self.ideal_speed, own)
