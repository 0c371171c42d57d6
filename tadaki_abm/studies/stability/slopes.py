"""The slopes of a driver's action, and the linear equations of motion that they give."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from tadaki_abm.studies.stability.decisions import Decision, actions_for
from tadaki_abm.studies.stability.place import Place
from tadaki_abm.support.arrays import Floats, Numbers
from tadaki_abm.support.clock import DT

Slopes = dict[int, Floats]
"""By a car's offset, the derivatives of the action by its position, speed and acceleration."""

# adaptiveSeek rounds to about 1e-6 m/s², which would swamp a difference over a tiny step. So each
# slope comes from a curve fitted through many points within this reach (m, m/s or m/s²).
_NUDGES = np.linspace(-0.003, 0.003, 101)
# The margin δ has a corner where both speeds are equal, just where uniform flow lies. The terms
# with |x| take that up, and leave the mean of the slopes on its two sides.
_TERMS = [_NUDGES, _NUDGES**0, abs(_NUDGES), _NUDGES**2, _NUDGES * abs(_NUDGES)]
_SLOPE_WEIGHTS = np.linalg.pinv(np.column_stack(_TERMS))[0]
_LEAST_SLOPE = 5e-4  # a smaller one is rounding, whose sign would decide the fate of an open road


def slopes_at(decide: Decision, place: Place) -> Slopes:
    """For the driver's own car, its leader, and every other car that it asks for and finds."""
    looked_at = {0}

    def nudge(car: int, part: int, offset: int) -> Floats:
        looked_at.add(offset)
        changes = np.zeros((3, len(_NUDGES)))
        changes[part] = _NUDGES if offset == car else 0.0
        return changes

    def slope(car: int, part: int) -> float:
        actions = actions_for(decide, place.seen(partial(nudge, car, part)))
        fitted = float(_SLOPE_WEIGHTS @ (actions - actions.mean()))
        return fitted if abs(fitted) > _LEAST_SLOPE else 0.0

    slopes: Slopes = {0: np.array([0.0, slope(0, 1), slope(0, 2)])}
    while cars := looked_at - slopes.keys():
        slopes |= {car: np.array([slope(car, part) for part in range(3)]) for car in cars}
    # Moving all cars together changes no gap. A fitted slope would leave that true only roughly.
    slopes[0][0] = -sum(by_position for by_position, _, _ in slopes.values())
    return slopes


def slope_matrix(row: Sequence[Slopes]) -> Floats:
    """From those of N followers, an array of the shape (N, 3, N + 1).

    Its indices are the follower that acts, the part (x, v or a), and the car that has that part.
    Both cars are counted from the front, and the last index begins with their leader.
    """
    matrix = np.zeros((len(row), 3, len(row) + 1))
    for index, slopes in enumerate(row):
        for offset, parts in slopes.items():
            if 0 <= (car := index + 1 - offset) <= len(row):
                matrix[index, :, car] = parts
    return matrix


def step_growth(feedback: Numbers) -> Numbers:
    """The factor by which the least stable motion of n cars grows in a step.

    `feedback` has slopes in the shape (…, n, 3, n), as in `slope_matrix` without the leader. An
    unintended acceleration a − u_prev just decays by γ, so one step maps the disturbances by

        x ← x + v Δt,   v ← v + a Δt,   a ← u_x x + u_v v + u_a a

    and the factor is the largest magnitude among the eigenvalues of that 3n × 3n matrix.
    """
    *cases, cars, _, _ = feedback.shape
    steps = np.zeros((*cases, 3 * cars, 3 * cars), feedback.dtype)
    steps[..., : 2 * cars, :] = np.kron([[1, DT, 0], [0, 1, DT]], np.eye(cars))
    steps[..., 2 * cars :, :] = feedback.reshape(*cases, cars, 3 * cars)
    return np.abs(np.linalg.eigvals(steps)).max(axis=-1)


def wave_growth(slopes: Slopes, ratios: Numbers) -> Numbers:
    """The same for waves in which the car at the offset j has ratioʲ times a car's disturbance."""
    feedback = ratios[:, None] ** np.array(list(slopes)) @ np.array(list(slopes.values()))
    return step_growth(feedback[:, None, :, None])
