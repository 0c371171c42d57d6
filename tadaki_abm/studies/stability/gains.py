"""The gains of a row of cars on a straight road, from the slopes of their actions.

A wave grows by the factor z = exp(2πi Δt / period) in a step, so that v = d x and a = d² x with
d = (z − 1) / Δt. The next a is the action. With xⱼ for the car at the offset j, each follower obeys

    z d² x₀ = Σ cⱼ xⱼ,   where cⱼ = u_x + u_v d + u_a d² from its slopes for that car.
"""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.sparse.csgraph import connected_components

from tadaki_abm.studies.stability.decisions import Decision
from tadaki_abm.studies.stability.place import Place
from tadaki_abm.studies.stability.response import PERIODS, ROUNDING, Response
from tadaki_abm.studies.stability.slopes import (
    Slopes,
    slope_matrix,
    slopes_at,
    step_growth,
    wave_growth,
)
from tadaki_abm.support.clock import DT

_Z = np.exp(2j * np.pi * DT / PERIODS)
_POWERS = ((_Z[:, None] - 1) / DT) ** np.arange(3)  # 1, d and d², with a row for each period
_NEXT_ACCEL = _Z * _POWERS[:, 2]
_SETTLING_ROW = 100  # cars: the least stable motion of a longer row hardly differs
_PHASES = np.exp(1j * np.linspace(0, np.pi, 60))


def long_row_response(decide: Decision, place: Place) -> Response:
    """Deep in a long row of cars whose places are all like this one.

    There each car's disturbance is g times its leader's, where z d² = Σ cⱼ g⁻ʲ. If the driver reads
    p cars ahead, the front of the row sets off the p smallest roots g, and the rear the others. The
    gain is the magnitude of the largest of those p, which outlasts the rest.
    """
    slopes = slopes_at(decide, place)
    ahead, offsets = max(slopes), np.arange(min(slopes), max(slopes) + 1)
    terms = _POWERS @ np.transpose([slopes.get(offset, np.zeros(3)) for offset in offsets.tolist()])
    polynomials = terms - np.outer(_NEXT_ACCEL, offsets == 0)
    gains = np.array([np.sort(abs(np.roots(each)))[ahead - 1] for each in polynomials])
    return Response(place.speed, PERIODS, gains, "linear", _settles([slopes] * _SETTLING_ROW))


def platoon_response(decide: Decision, places: Sequence[Place]) -> Response:
    """From the leader to the last of the followers in these places, as a mean gain per car.

    By Cramer's rule, the gain is the determinant of their equations without the last follower's
    column, over that without the leader's. Logarithms keep it in range for a long platoon.
    """
    row, count = [slopes_at(decide, place) for place in places], len(places)
    matrix, own, logarithms = slope_matrix(row), np.eye(count, count + 1, 1), []
    for powers, next_accel in zip(_POWERS, _NEXT_ACCEL, strict=True):
        equations = powers @ matrix - next_accel * own
        above, below = np.linalg.slogdet([equations[:, :-1], equations[:, 1:]])[1]
        logarithms.append(above - below)
    gains = np.exp(np.array(logarithms) / count)
    return Response(places[0].speed, PERIODS, gains, "linear", _settles(row), count)


def _settles(row: Sequence[Slopes]) -> bool:
    """Whether no motion of these followers grows behind a steady leader.

    A long row may amplify rounding errors on their way so much that they pass for growth. Two steps
    prevent that, and change no eigenvalue: cars that do not act on each other both ways are taken
    apart, and each car's disturbance is measured in a unit of its own.
    """
    ratio = _unit_ratio(row[len(row) // 2])
    rescaled = [{j: parts * ratio**j for j, parts in slopes.items()} for slopes in row]
    feedback = slope_matrix(rescaled)[:, :, 1:]
    count, labels = connected_components(abs(feedback).sum(axis=1) > 0, connection="strong")
    groups = (labels == label for label in range(count))
    growth = max(step_growth(feedback[group][:, :, group]) for group in groups)
    return bool(growth < 1 + ROUNDING["linear"])


def _unit_ratio(slopes: Slopes) -> float:
    """Of a leader's unit to its follower's: that in which a passing wave grows least."""
    widest = min(5, 100 / max(map(abs, slopes)))  # of its logarithm, so that no power overflows
    least = minimize_scalar(
        lambda logarithm: wave_growth(slopes, np.exp(logarithm) * _PHASES).max(),
        bounds=(-widest, widest),
        options={"xatol": 1e-3},
    )
    return float(np.exp(least.x))
