"""The speeds and gaps at which drivers neither speed up nor slow down."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

from tadaki_abm.physics.motion import FREE_GAP, GUARD_GAP
from tadaki_abm.studies.stability.decisions import Decision, actions_for
from tadaki_abm.studies.stability.place import Place, cases_of
from tadaki_abm.studies.stability.slopes import slope_matrix, slopes_at
from tadaki_abm.support.arrays import Floats
from tadaki_abm.support.errors import InputError

_GAPS = np.geomspace(GUARD_GAP, FREE_GAP, 400)  # m
_SPEED_STEP = 0.1  # m/s
_NO_ACTION = 1e-5  # m/s²: above the rounding of adaptiveSeek
_ROUNDS = 12


def at_uniform_speed(decide: Decision, place: Place, fastest: float) -> Place:
    """The place at the lowest speed that its driver keeps, up to `fastest` (m/s)."""
    place = replace(place, speed=_lowest_steady_speed(decide, place, fastest))
    # At rest a car cannot brake, which halves the slopes. So drivers that keep any speed must move.
    if abs(place.speed) < _SPEED_STEP / 2 and keeps_other_speeds(decide, place):
        return replace(place, speed=_SPEED_STEP)
    return place


def keeps_other_speeds(decide: Decision, place: Place) -> bool:
    """Whether the driver would also keep its speed if all cars were a little faster."""
    return abs(_action_at(decide, replace(place, speed=place.speed + _SPEED_STEP))) < _NO_ACTION


def _lowest_steady_speed(decide: Decision, place: Place, fastest: float) -> float:
    def action(speed: float) -> float:
        return _action_at(decide, replace(place, speed=speed))

    slower, every = None, np.arange(-2, fastest, _SPEED_STEP)
    for speeds in np.array_split(every, 16):  # most drivers need two parts
        actions = actions_for(decide, replace(place, speed=speeds).seen())
        for speed, chosen in zip(speeds.tolist(), actions, strict=True):
            if chosen > 0:
                slower = speed
            elif slower is not None:
                return float(brentq(action, slower, speed, xtol=1e-7))
    raise InputError(
        f"These drivers have no steady speed at a gap of {place.gap:.2f} m: no uniform flow."
    )


def steady_platoon(
    decide: Decision, place_of: Callable[[Floats, int], Place], followers: int
) -> list[Place]:
    """Each follower's place, from the front. `place_of` takes all their gaps (m) and an index.

    The followers join one by one, which is all that drivers need who look only ahead. For those
    who look behind, Newton's method then corrects all gaps together.
    """
    gaps = np.zeros(followers)
    for index in range(followers):
        gaps[index] = _steady_gap(decide, place_of(gaps[: index + 1], index))
    for _ in range(_ROUNDS):
        places = [place_of(gaps, index) for index in range(followers)]
        actions = np.array([_action_at(decide, place) for place in places])
        # The last follower has just found its gap, at which its action may jump across 0.
        if (abs(actions[:-1]) < _NO_ACTION).all():
            return places
        by_position = slope_matrix([slopes_at(decide, place) for place in places])[:, 0, 1:]
        moves = np.linalg.lstsq(by_position, -actions, rcond=None)[0]
        gaps = np.clip(gaps - np.diff(moves, prepend=0), GUARD_GAP, FREE_GAP)
        # Newton's method cannot move a follower whose action is at a limit, where it has no slope.
        for index in range(followers):
            gaps[index] = _steady_gap(decide, place_of(gaps, index))
    raise InputError(
        f"No gaps were found at which all {followers} followers keep the leader's speed of "
        f"{places[0].speed:g} m/s. To see what they do, use `run(road=platoon)` with this driver."
    )


def too_fast(speed: float) -> InputError:
    """The error for drivers that do not keep up with a leader at this speed (m/s)."""
    return InputError(
        f"These drivers keep no steady gap behind a leader at {speed:g} m/s. Lower `leader_speed`, "
        "or raise `ideal_speed` or `kappa`."
    )


def _steady_gap(decide: Decision, place: Place) -> float:
    """The least gap (m) from which the driver stops falling back, while the others keep theirs."""
    actions = actions_for(decide, replace(place, gap=_GAPS).seen())
    if not len(crossings := np.flatnonzero((actions[:-1] <= 0) & (actions[1:] > 0))):
        raise too_fast(place.speed)
    around = _GAPS[crossings[-1] : crossings[-1] + 2]
    return float(brentq(lambda gap: _action_at(decide, replace(place, gap=gap)), *around))


def _action_at(decide: Decision, place: Place) -> float:
    return decide(*cases_of(place.seen()))
