"""Speeds from noisy positions."""

from functools import partial

import numpy as np

from tadaki_abm.support.jit import jit
from tadaki_abm.trajectories.ordering import in_halves
from tadaki_abm.trajectories.table import Indices, Numbers

_FRESH_SUMS = 16  # windows, after which the sums are taken anew so that rounding cannot build up


def smoothed_slope(time: Numbers, value: Numbers, stretch: Indices, window: float) -> Numbers:
    """At each row, the slope of the straight line through the `window` (s) around it.

    The rows on either side always count, however far off in time. Rows may be unevenly spaced,
    which SciPy's filters do not allow. A stretch of one row gets NaN.
    """
    slopes, reach = np.empty(len(time)), 0.5 * window * 1.01  # times may be rounded
    later = stretch[len(time) // 2 :]  # the work is split where a stretch ends, if one does
    middle = len(time) - len(later) + ends.argmax() if (ends := later != later[:1]).any() else 0
    in_halves(lambda k: _slopes(time[k], value[k], stretch[k], reach, slopes[k]), int(middle))
    return slopes


@partial(jit, nogil=True)
def _slopes(time: Numbers, value: Numbers, stretch: Indices, reach: float, slopes: Numbers) -> None:
    origin = first = end = np.uint64(0)  # the window is the rows from `first` up to `end`
    sum_t = sum_x = sum_tt = sum_tx = 0.0
    one = np.uint64(1)
    for row in range(len(time)):
        i = np.uint64(row)  # unsigned, which spares Numba the check for a negative index
        is_new = stretch[i] != stretch[origin]
        if is_new or i - origin > _FRESH_SUMS * (end - first):
            origin, first = i, i if is_new else first
            end, sum_t, sum_x, sum_tt, sum_tx = first, 0.0, 0.0, 0.0, 0.0
        while (
            end < len(time)
            and stretch[end] == stretch[i]
            and (end <= i + one or time[end] <= time[i] + reach)
        ):
            t, x = time[end] - time[origin], value[end] - value[origin]
            sum_t, sum_x, sum_tt, sum_tx = sum_t + t, sum_x + x, sum_tt + t * t, sum_tx + t * x
            end += one
        while first + one < i and time[first] < time[i] - reach:
            t, x = time[first] - time[origin], value[first] - value[origin]
            sum_t, sum_x, sum_tt, sum_tx = sum_t - t, sum_x - x, sum_tt - t * t, sum_tx - t * x
            first += one
        n = float(end - first)
        slopes[i] = (n * sum_tx - sum_t * sum_x) / (n * sum_tt - sum_t * sum_t) if n > 1 else np.nan
