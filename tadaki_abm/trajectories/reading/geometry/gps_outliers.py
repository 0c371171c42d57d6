"""GPS fixes that leap off a vehicle's path and back, as beside tall buildings."""

import numpy as np

from tadaki_abm.support.jit import jit
from tadaki_abm.trajectories.table import Flags, Numbers

_HARDEST = 10.0  # m/s² that a vehicle brakes or turns with
_LONGEST = 10.0  # s for which a fix stays away


@jit
def strays_in(points: Numbers, time: Numbers, is_first: Flags, noise: float) -> Flags:
    """The points between a leap of over `noise` (m) and one that undoes it."""

    def surprise(i: int, axis: int) -> float:
        """How much farther the step to a point goes than the median pace around it would."""
        paces = [
            (points[k, axis] - points[k - 1, axis]) / (time[k] - time[k - 1])
            for k in range(max(i - 2, 1), min(i + 3, len(time)))
            if not is_first[k]
        ]
        usual = sorted(paces)[len(paces) // 2] * (time[i] - time[i - 1])
        return float(points[i, axis] - points[i - 1, axis] - usual)

    def is_like_next(i: int) -> bool:
        """The quick test, which nearly all steps pass."""
        if i < 1 or i + 1 >= len(time) or is_first[i] or is_first[i + 1]:
            return True
        dx = points[i + 1, 0] - 2 * points[i, 0] + points[i - 1, 0]
        dy = points[i + 1, 1] - 2 * points[i, 1] + points[i - 1, 1]
        return bool(dx * dx + dy * dy < noise * noise / 4)

    is_stray, left, away_x, away_y = np.zeros(len(time), np.bool_), 0, 0.0, 0.0
    for i in range(len(time)):
        if is_first[i]:
            left = 0
        elif not (is_like_next(i - 1) and is_like_next(i)):
            x, y = surprise(i, 0), surprise(i, 1)
            is_back = np.hypot(x + away_x, y + away_y) < np.hypot(away_x, away_y) / 2
            if left and is_back and time[i] - time[left] <= _LONGEST:
                is_stray[left:i], left = True, 0
            elif np.hypot(x, y) > noise + _HARDEST / 2 * (time[i] - time[i - 1]) ** 2:
                left, away_x, away_y = i, x, y
    return is_stray
