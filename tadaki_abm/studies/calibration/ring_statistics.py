"""What a replica should share with a recorded ring: its speeds, its wave and its jams.

Arrays have a row per time. Further axes, such as one for runs, are kept.
"""

import numpy as np

from tadaki_abm.support.arrays import Floats
from tadaki_abm.traffic.measures import MEASURES
from tadaki_abm.trajectories.analysis.wave_speed import vertex

STATISTICS = {
    **{name: MEASURES[name] for name in ("mean_speed", "speed_range", "speed_std")},
    "jammed_time": ("Share of time jammed", ""),
    "low_speed": ("Low speed", "m/s"),
    "wave_speed": ("Wave speed", "m/s"),
}
"""With their labels and units."""

_LOWEST = 0.1  # of the time
_CARS_APART, _LONGEST_DELAY = 3, 4  # cars; and s from one car to the next


def of_speeds(
    mean: Floats, least: Floats, greatest: Floats, variance: Floats, jam_speed: float
) -> list[Floats]:
    """All of `STATISTICS` but the wave speed, from the cars' speeds at each time (m/s).

    The ring is jammed while its slowest car is under `jam_speed`. The low speed says how deeply:
    the slowest car is under it for a tenth of the time.
    """
    return [
        mean.mean(axis=0),
        (greatest - least).mean(axis=0),
        np.sqrt(variance.mean(axis=0) + mean.var(axis=0)),
        (least < jam_speed).mean(axis=0),
        np.quantile(least, _LOWEST, axis=0),
    ]


def wave_speed_by_delay(speed: Floats, spacing: float) -> Floats:
    """c = V̄ − spacing / τ for each run, where a car repeats its leader's speed τ seconds later.

    `speed` is by second, car and run, and each car follows the next. A search needs this for
    thousands of runs, which the estimator for tables would take an hour over.
    """
    seconds, cars, runs = speed.shape
    apart = max(min(_CARS_APART, cars // 4), 1)
    own = speed - speed.mean(axis=1, keepdims=True)
    ahead = np.roll(own, -apart, axis=1)
    lags = range(min(apart * _LONGEST_DELAY + 1, seconds))
    # Sums and not means, so that of two crests that fit equally well, the first wins.
    likeness = np.array([np.einsum("tcr,tcr->r", own[k:], ahead[: seconds - k]) for k in lags])
    best = likeness[1:-1].argmax(axis=0) + 1
    around = (likeness[best + k, np.arange(runs)] / (seconds - best - k) for k in (-1, 0, 1))
    with np.errstate(invalid="ignore", divide="ignore"):  # cars at one speed have no peak
        lag = best + np.clip(np.nan_to_num(vertex(*around)), -0.5, 0.5)
    return np.asarray(speed.mean(axis=(0, 1)) - spacing * apart / lag)
