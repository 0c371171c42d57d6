"""A cooperative adaptive cruise control."""

import numpy as np

from tadaki_abm.drivers.linear_acc import LinearACC
from tadaki_abm.physics.decision import Observation
from tadaki_abm.support.arrays import Numbers
from tadaki_abm.support.validation import parameter


class CACC(LinearACC):
    """A cooperative cruise control, which also heeds two cars ahead where they are connected.

    It is `LinearACC` with two more terms, in the leader's acceleration a₁ and in the speed v₂ of
    the car ahead of the leader. c₁ and c₂ are 1 where that car is connected, and else 0::

        u = min(k₁ (s − s₀ − T v) + k₂ (v₁ − v) + c₁ kₐ a₁ + c₂ k₃ (v₂ − v), k₂ (v* − v))
    """

    speed_gain = 0.7
    accel_gain: float = parameter(0.6, "Gain on the leader's acceleration", "", "kₐ", low=0, high=2)
    preview_gain: float = parameter(
        0.2, "Gain on the speed of the second car ahead", "1/s", "k₃", low=0, high=2
    )

    def following(self, soon: Observation) -> Numbers:
        first, second = soon.ahead(1), soon.ahead(2)
        feedforward = np.where(first.is_connected, self.accel_gain * soon.leader_accel, 0.0)
        preview = np.where(
            second.is_connected, self.preview_gain * (second.speed - soon.speed), 0.0
        )
        return super().following(soon) + feedforward + preview
