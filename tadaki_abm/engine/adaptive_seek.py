"""adaptiveSeek as a function for users: of one driver's numbers, or of a rule's arrays."""

from typing import Any

import numpy as np

from tadaki_abm.engine.simd.adaptive_seek import choose_actions
from tadaki_abm.physics.adaptive_seek import Preferences, choose_action
from tadaki_abm.physics.decision import Observation
from tadaki_abm.physics.motion import fill_outlooks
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
    others = [getattr(params, name) for name in Preferences._fields[1:]]
    inputs = np.array(np.broadcast_arrays(*seen, ideal_speed, *others), float)
    shape, rows = inputs.shape[1:], inputs.reshape(len(inputs), -1)
    states, preferences = rows[:5], tuple(rows[5:])
    if not np.isfinite(states).all():
        raise InputError(f"adaptive_seek needs finite numbers, but got {seen}.")
    if not ((preferences[0] > 0) & np.isfinite(preferences[0])).all():
        raise InputError(f"ideal_speed = {ideal_speed} is not possible: it must be positive.")
    views, actions = np.empty((3, states.shape[1])), np.empty(states.shape[1])
    fill_outlooks(states, views)
    if not shape:  # one driver need not wait for the fast loop to compile
        own = tuple(rows[5:, 0].tolist())
        return choose_action(tuple(views[:, 0].tolist()), own[0], own)
    choose_actions(views, preferences[0], preferences[1], preferences, actions)
    return actions.reshape(shape)
