"""adaptiveSeek as a function for users: of one driver's numbers, or of a rule's arrays."""

import math
from typing import Any

import numpy as np

from tadaki_abm.engine.simd.adaptive_seek import choose_actions
from tadaki_abm.physics.adaptive_seek import Preferences, choose_action
from tadaki_abm.physics.decision import Observation
from tadaki_abm.physics.motion import fill_outlooks, outlook
from tadaki_abm.scenario import DriverParams
from tadaki_abm.support.arrays import Numbers
from tadaki_abm.support.errors import InputError

_AVERAGE_DRIVER = DriverParams()


def adaptive_seek(
    gap: Numbers,
    speed: Numbers,
    accel: Numbers,
    leader_speed: Numbers,
    leader_accel: Numbers,
    params: Any = _AVERAGE_DRIVER,
    *,
    ideal_speed: Numbers = None,
) -> Numbers:
    """Return the action u (m/s²) that adaptiveSeek chooses, before the guard is applied.

    It takes numbers or arrays. The gap is from bumper to bumper (m). `params` is a `DriverParams`
    or a driver's `self.params`, and `ideal_speed` (m/s) replaces the one in it.

    >>> round(adaptive_seek(6.567, 0, 0, 0, 0), 3)
    1.197
    >>> adaptive_seek([6.567, 2.0], 0, 0, 0, 0).round(2).tolist()
    [1.2, 0.25]
    """
    seen = Observation(gap, speed, accel, leader_speed, leader_accel)
    ideal_speed = params.ideal_speed if ideal_speed is None else ideal_speed
    parts = *seen, ideal_speed, *(getattr(params, name) for name in Preferences._fields[1:])
    if all(map(np.isscalar, parts)):
        # A Mesa agent calls this in every step, and arrays would take it several times as long.
        own = tuple(map(float, parts))
        _check(seen, ideal_speed, all(map(math.isfinite, own[:5])), 0 < own[5] < math.inf)
        return choose_action(outlook(*own[:5]), own[5], own[5:])
    inputs = np.array(np.broadcast_arrays(*parts), float)
    shape, rows = inputs.shape[1:], inputs.reshape(len(parts), -1)
    states, preferences = rows[:5], tuple(rows[5:])
    is_positive = ((preferences[0] > 0) & (preferences[0] < math.inf)).all()
    _check(seen, ideal_speed, np.isfinite(states).all(), is_positive)
    views, actions = np.empty((3, states.shape[1])), np.empty(states.shape[1])
    fill_outlooks(states, views)
    choose_actions(views, preferences[0], preferences[1], preferences, actions)
    return actions.reshape(shape)[()]  # a number, for arrays of no dimensions


def _check(seen: Observation, ideal_speed: Numbers, is_finite: Any, is_positive: Any) -> None:
    if not is_finite:
        raise InputError(f"adaptive_seek needs finite numbers, but got {seen}.")
    if not is_positive:
        raise InputError(f"ideal_speed = {ideal_speed} is not possible: it must be positive.")
