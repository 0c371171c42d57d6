"""A pace car that reads the cars behind it, to damp their waves while these are small.

In this folder, try:

    tadaki tune --cav-driver rear_view:RearView --hold followers --limit ttc_exposure
"""

import numpy as np

from tadaki_abm import Pacer, parameter
from tadaki_abm.support.clock import DT

MOST_CORRECTION = 2.0  # m/s


class RearView(Pacer):
    """A pacer that slows when its followers spread out, and speeds up when they close up.

    Let d be the distance (m) to the k-th car behind, one step ahead, and m its moving average. The
    pacer is given its own speed plus c (m/s), so it drives c slower than its target::

        m ← m + (d − m) Δt / T
        c = clip(g (d − m), −2, 2)
    """

    followers: int = parameter(8, "The car behind that it reads", "", "k", low=1, high=20)
    gain: float = parameter(0.6, "Slowing per metre of spread", "1/s", "g", low=0.05, high=3)
    memory: float = parameter(10.0, "Time constant of the average", "s", "T", low=1, high=100)

    average = None

    def choose_action(self, seen):
        distance = seen.one_step_ahead().behind(self.followers).gap
        average = distance if self.average is None else self.average
        self.average = average + (distance - average) * DT / self.memory
        spread = distance - self.average
        correction = np.clip(self.gain * spread, -MOST_CORRECTION, MOST_CORRECTION)
        action = super().choose_action(seen._replace(speed=seen.speed + correction))
        return np.minimum(action, seen.safe_action())  # by its true speed
