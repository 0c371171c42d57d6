"""adaptiveSeek as a Mesa agent calls it, thousands of times a second."""

import math

from tadaki_abm.physics.adaptive_seek import Packed, choose_action
from tadaki_abm.physics.motion import outlook
from tadaki_abm.support.compiler import typed_kernel


@typed_kernel("float64(UniTuple(float64, 5), float64, UniTuple(float64, 9))")
def adaptive_seek_action(seen: tuple[float, ...], ideal_speed: float, params: Packed) -> float:
    """The action (m/s²) for the five parts of an `Observation`, or NaN if they are impossible."""
    gap, speed, accel, leader_speed, leader_accel = seen
    if not (math.isfinite(sum(seen) + ideal_speed) and ideal_speed > 0):
        return math.nan
    view = outlook(gap, speed, accel, leader_speed, leader_accel)
    return choose_action(view, ideal_speed, params)
