"""The wave speed of a simulated run, in which every car is seen all the time.

The estimator for recordings would do, but its last digits differ, and a run keeps its bits.
"""

from collections.abc import Sequence
from itertools import product

import numpy as np
import pandas as pd

from tadaki_abm.trajectories.analysis.wave_speed import (
    FASTEST_UPSTREAM,
    LEAST_CORRELATION,
    least_spread,
    vertex,
)
from tadaki_abm.trajectories.table import Numbers, resampled, usual_interval

_SUSTAINED = 15  # frames, of a second each, for which speeds must differ to count as a wave
_MOST_SAMPLES, _FEW_SAMPLES = 12_000, 1000
_SAFE_ERRORS = 6  # standard errors by which a candidate must trail on the few, to be ruled out
_AT_ONCE = 24  # wave speeds on trial


def ring_wave_speed(table: pd.DataFrame) -> float | None:
    """How fast the pattern of speeds travels (m/s, negative upstream), if there is one."""
    if table["time"].nunique() < 2:
        return None
    field = _SpeedField(table)
    during = field.cars[field.cars["frame"].isin(_wavy_frames(field.cars))]
    return None if during.empty else _pattern_speed(field, during)


class _SpeedField:
    """Speed at any place and frame, interpolated between the vehicles."""

    def __init__(self, table: pd.DataFrame) -> None:
        self.ring = table.attrs["circumference"]
        self.interval = max(1.0, usual_interval(table.sort_values(["vehicle", "time"])))
        cars = resampled(table, self.interval)
        self.cars = cars.sort_values(["frame", "position"], ignore_index=True)

        # Laying the frames side by side on one axis lets one interpolation serve them all.
        self.width = 4 * self.ring
        frames = self.cars.groupby("frame")
        # Each frame's ends see each other across the seam, and beyond them there is nothing.
        rear, front = (
            end.assign(position=end["position"] + lap)
            for end, lap in ((frames.tail(1), -self.ring), (frames.head(1), self.ring))
        )
        beyond = (
            end.assign(position=end["position"] + nudge, speed=np.nan)
            for end, nudge in ((rear, -0.01), (front, 0.01))
        )
        known = pd.concat([self.cars, rear, front, *beyond])
        places = (known["frame"] * self.width + known["position"]).to_numpy()
        order = np.argsort(places, kind="stable")
        self._places, self._speeds = places[order], known["speed"].to_numpy()[order]

    def speed_at(self, frame: Numbers, position: Numbers) -> Numbers:
        """The speed there (m/s), or NaN beyond the frames."""
        places = frame * self.width + position % self.ring
        return np.asarray(np.interp(places, self._places, self._speeds))


def _wavy_frames(cars: pd.DataFrame) -> Numbers:
    """The frames in which the spread of speeds stays high: at least half of what it grows to."""
    frames = cars.groupby("frame")["speed"]
    variance = ((cars["speed"] - frames.transform("mean")) ** 2).groupby(cars["frame"]).mean()
    spread = np.sqrt(variance).rolling(_SUSTAINED, center=True, min_periods=1).median()
    least = least_spread(cars["speed"].mean())
    high = (spread > least) & (spread > spread[spread > least].quantile(0.9) / 2)
    lasting = high.groupby((~high).cumsum()).transform("sum") >= min(_SUSTAINED, len(high) / 2)
    return np.asarray(high.index[high & lasting])


def _pattern_speed(field: _SpeedField, cars: pd.DataFrame) -> float | None:
    """The c for which v(x + c τ, t + τ) is most like v(x, t): any number of waves share it."""
    picked = np.random.default_rng(0).permutation(len(cars))[:_MOST_SAMPLES]
    samples = cars[["frame", "position", "speed"]].to_numpy()[np.sort(picked)]
    few = samples[np.sort(np.random.default_rng(1).permutation(len(samples))[:_FEW_SAMPLES])]

    def likeness(candidates: Numbers, lags: Sequence[int]) -> Numbers:
        """Exact for the best candidate and its neighbours. A few samples rule the others out."""
        scores = np.mean([_rough_correlations(field, few, candidates, lag) for lag in lags], axis=0)
        error = (1 - scores.max() ** 2) / np.sqrt(len(few))  # that of a correlation
        is_out = scores < scores.max() - _SAFE_ERRORS * error  # none is, if a score is NaN
        is_near = np.convolve(~is_out, np.ones(3), "same") > 0
        scores[is_near] = _correlations(field, samples, candidates[is_near], lags)
        return np.asarray(scores)

    # Short lags cannot mistake one crest for the next, and long ones are precise.
    traffic = float(samples[:, 2].mean())
    candidates = np.arange(FASTEST_UPSTREAM, np.clip(traffic, 0, 100) + 10, 0.5)
    scores = likeness(candidates, (1, 2, 3, 5))
    rough = candidates[scores.argmax()]
    rides_along = abs(rough - traffic) < max(1.0, 0.15 * traffic)  # just cars that differ in speed
    if scores.max() < LEAST_CORRELATION or rides_along or rough in candidates[[0, -1]]:
        return None
    candidates = rough + np.linspace(-1, 1, 41)
    scores = likeness(candidates, (3, 6, 9, 12))
    if not 0 < (best := int(scores.argmax())) < len(scores) - 1:
        return float(rough)
    return float(candidates[best] + 0.05 * vertex(*scores[best - 1 : best + 2]))


def _correlations(
    field: _SpeedField, samples: Numbers, candidates: Numbers, lags: Sequence[int]
) -> Numbers:
    """For each candidate c, that of v(x, t) with v(x + c τ, t + τ), as a mean over the lags τ."""
    scores, speed = np.full((len(candidates), len(lags)), np.nan), samples[:, 2]
    for (j, lag), first in product(enumerate(lags), range(0, len(candidates), _AT_ONCE)):
        others = _speeds_along(field, samples, candidates[first:][:_AT_ONCE], lag)
        for i, other in enumerate(np.moveaxis(others, -1, 0).copy(), first):
            seen = ~np.isnan(other)
            pair = np.broadcast_to(speed, other.shape)[seen], other[seen]
            if seen.sum() > max(len(speed) / 10, 20) and min(map(np.ptp, pair)) > 0:
                scores[i, j] = np.asarray(np.corrcoef(pair))[0, 1]
    return np.asarray(pd.DataFrame(scores).mean(axis=1).fillna(-1))


def _rough_correlations(
    field: _SpeedField, samples: Numbers, candidates: Numbers, lag: int
) -> Numbers:
    """The same for one lag, for all candidates at once. NaN where too few samples can tell."""
    others = _speeds_along(field, samples, candidates, lag).reshape(-1, len(candidates))
    seen = ~np.isnan(others).any(axis=1)
    if seen.sum() < _FEW_SAMPLES:
        return np.full(len(candidates), np.nan)
    with np.errstate(invalid="ignore"):
        return np.asarray(np.corrcoef(np.tile(samples[:, 2], 2)[seen], others[seen].T)[0, 1:])


def _speeds_along(field: _SpeedField, samples: Numbers, candidates: Numbers, lag: int) -> Numbers:
    """v(x + c τ, t + τ), by the sign of τ, the sample (frame, x, v) and the candidate c."""
    frame, position, _ = samples.T
    # Looking both back and ahead cancels any skew from the spacing of the vehicles.
    shifts = np.array([-lag, lag])[:, None, None]
    # The candidates go last: places that follow each other are found fastest.
    places = position[:, None] + candidates * shifts * field.interval
    return field.speed_at(frame[:, None] + shifts, places)
