"""The equations that a Mesa agent calls in every step, compiled for plain numbers."""

import math

from tadaki_abm.physics import motion
from tadaki_abm.physics.adaptive_seek import Packed, choose_action
from tadaki_abm.support.compiler import typed_kernel

allowed = typed_kernel("(f8, f8, f8, f8, f8)")(motion.allowed)
guarded = typed_kernel("(f8, UniTuple(f8, 3))")(motion.guarded)
moved = typed_kernel("(UniTuple(f8, 3), f8, f8, UniTuple(f8, 3), f8, f8)")(motion.moved)


@typed_kernel("(UniTuple(f8, 5), f8, UniTuple(f8, 9))")
def adaptive_seek_action(seen: tuple[float, ...], ideal_speed: float, params: Packed) -> float:
    """The action (m/s²) for the five parts of an `Observation`, or NaN if they are impossible."""
    gap, speed, accel, leader_speed, leader_accel = seen
    if not (math.isfinite(sum(seen) + ideal_speed) and ideal_speed > 0):
        return math.nan
    view = motion.outlook(gap, speed, accel, leader_speed, leader_accel)
    return choose_action(view, ideal_speed, params)
