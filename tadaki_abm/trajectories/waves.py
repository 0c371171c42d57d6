"""Measuring stop-and-go waves in a trajectory table, on rings and open roads alike."""

from collections.abc import Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tadaki_abm.trajectories.table import Numbers, resampled, speed_profile, usual_interval

FINDINGS = {
    "n_vehicles": ("Vehicles", ""),
    "duration": ("Duration", "s"),
    "mean_speed": ("Mean speed", "m/s"),
    "speed_range": ("Speed range", "m/s"),
    "speed_std": ("Spread of all speeds", "m/s"),
    "onset_time": ("A wave sets in at", "s"),
    "queue_length": ("Queue length", "m"),
    "queue_vehicles": ("Vehicles in the queue", ""),
    "wave_speed": ("Wave speed", "m/s"),
}
"""The keys of `analyse`, with their labels and units."""

_SUSTAINED = 15  # frames, of a second each, for which speeds must differ to count as a wave
_LEAST_CORRELATION = 0.5
_FASTEST_UPSTREAM = -20.0  # m/s
_MOST_SAMPLES = 12_000
_AT_ONCE = 24  # wave speeds on trial


class Wave(NamedTuple):
    """All None where there is no wave."""

    onset_time: float | None = None
    queue_length: float | None = None
    queue_vehicles: float | None = None
    wave_speed: float | None = None
    """m/s, negative upstream."""


def analyse(table: pd.DataFrame) -> dict[str, Any]:
    """The figures named in `FINDINGS`."""
    profile = speed_profile(table)
    return {
        "n_vehicles": table["vehicle"].nunique(),
        "duration": float(table["time"].max() - table["time"].min()),
        "mean_speed": float(profile["mean"].mean()),
        "speed_range": float(profile["range"].mean()),
        "speed_std": float(table["speed"].std(ddof=0)),
        **measure_wave(table)._asdict(),
    }


def measure_wave(table: pd.DataFrame) -> Wave:
    """Find when speeds differ enough for a wave, and then how fast that pattern travels."""
    if table["time"].nunique() < 2:
        return Wave()
    field = _SpeedField(table)
    cars = field.cars
    wavy = _wavy_frames(cars)
    during = cars[cars["frame"].isin(wavy)]
    if during.empty or (wave_speed := _pattern_speed(field, during)) is None:
        return Wave()
    length, vehicles = _longest_queue(during, field.ring)
    return Wave(float(during["time"].min()), length, vehicles, wave_speed)


class _SpeedField:
    """Speed at any place and frame, interpolated between the vehicles of one lane."""

    def __init__(self, table: pd.DataFrame) -> None:
        self.ring = table.attrs.get("circumference")
        self.interval = max(1.0, usual_interval(table.sort_values(["vehicle", "time"])))
        cars = resampled(table, self.interval)
        lane = pd.factorize(cars["lane"])[0] if "lane" in cars else 0
        # A scene is one lane in one frame. The room between lanes keeps a lag from crossing over.
        scene = lane * (cars["frame"].to_numpy().max(initial=0) + 1000) + cars["frame"]
        cars = cars.assign(
            scene=scene, position=cars["position"] - (0 if self.ring else cars["position"].min())
        )
        self.cars = cars.sort_values(["scene", "position"], ignore_index=True)

        # Laying the scenes side by side on one axis lets one interpolation serve them all.
        self.width = 4 * (self.ring or cars["position"].max() + 1)
        scenes = self.cars.groupby("scene")
        rear, front = scenes.head(1), scenes.tail(1)
        pieces = [self.cars]
        if self.ring:  # each scene's ends see each other across the seam
            rear, front = (
                front.assign(position=front["position"] - self.ring),
                rear.assign(position=rear["position"] + self.ring),
            )
            pieces += [rear, front]
        pieces += [
            end.assign(position=end["position"] + nudge, speed=np.nan)
            for end, nudge in ((rear, -0.01), (front, 0.01))
        ]
        known = pd.concat(pieces)
        places = (known["scene"] * self.width + known["position"]).to_numpy()
        order = np.argsort(places, kind="stable")
        self._places, self._speeds = places[order], known["speed"].to_numpy()[order]

    def speed_at(self, scene: Numbers, position: Numbers) -> Numbers:
        """The speed there (m/s), or NaN beyond the vehicles."""
        position = position % self.ring if self.ring else np.clip(position, -1, self.width / 2)
        return np.asarray(np.interp(scene * self.width + position, self._places, self._speeds))


def _wavy_frames(cars: pd.DataFrame) -> Numbers:
    """The frames in which the spread of speeds stays high: at least half of what it grows to.

    It must also pass a fifth of the mean speed, taken as no less than 0.5 and no more than 1.2 m/s.
    """
    scenes = cars.groupby("scene")["speed"]
    variance = ((cars["speed"] - scenes.transform("mean")) ** 2).groupby(cars["frame"]).mean()
    spread = np.sqrt(variance).rolling(_SUSTAINED, center=True, min_periods=1).median()
    least = float(np.clip(0.2 * cars["speed"].mean(), 0.5, 1.2))
    high = (spread > least) & (spread > spread[spread > least].quantile(0.9) / 2)
    lasting = high.groupby((~high).cumsum()).transform("sum") >= min(_SUSTAINED, len(high) / 2)
    return np.asarray(high.index[high & lasting])


def _pattern_speed(field: _SpeedField, cars: pd.DataFrame) -> float | None:
    """The c for which v(x + c τ, t + τ) is most like v(x, t): any number of waves share it."""
    picked = np.random.default_rng(0).permutation(len(cars))[:_MOST_SAMPLES]
    scene, position, speed = cars[["scene", "position", "speed"]].to_numpy()[np.sort(picked)].T

    def likeness(candidates: Numbers, lags: Sequence[int]) -> Numbers:
        scores = np.full((len(candidates), len(lags)), np.nan)
        for (j, lag), first in product(enumerate(lags), range(0, len(candidates), _AT_ONCE)):
            # Looking both back and ahead cancels any skew from the spacing of the vehicles.
            shifts = np.array([-lag, lag])[:, None, None]
            # The candidates go last: places that follow each other are found fastest.
            places = position[:, None] + candidates[first:][:_AT_ONCE] * shifts * field.interval
            others = field.speed_at(scene[:, None] + shifts, places)
            for i, other in enumerate(np.moveaxis(others, -1, 0).copy(), first):
                seen = ~np.isnan(other)
                pair = np.broadcast_to(speed, other.shape)[seen], other[seen]
                if seen.sum() > max(len(speed) / 10, 20) and min(map(np.std, pair)) > 0:
                    scores[i, j] = np.asarray(np.corrcoef(pair))[0, 1]
        return np.asarray(pd.DataFrame(scores).mean(axis=1).fillna(-1))

    # Short lags cannot mistake one crest for the next, and long ones are precise.
    traffic = float(speed.mean())
    candidates = np.arange(_FASTEST_UPSTREAM, np.clip(traffic, 0, 100) + 10, 0.5)
    scores = likeness(candidates, (1, 2, 3, 5))
    rough = candidates[scores.argmax()]
    rides_along = abs(rough - traffic) < max(1.0, 0.15 * traffic)  # just cars that differ in speed
    if scores.max() < _LEAST_CORRELATION or rides_along or rough in candidates[[0, -1]]:
        return None
    candidates = rough + np.linspace(-1, 1, 41)
    scores = likeness(candidates, (3, 6, 9, 12))
    if not 0 < (best := int(scores.argmax())) < len(scores) - 1:
        return float(rough)
    return float(candidates[best] + 0.05 * _vertex(*scores[best - 1 : best + 2]))


def _vertex(before: float, peak: float, after: float) -> float:
    """Where the parabola through three evenly spaced values peaks, in steps from the middle."""
    return (after - before) / (2 * (2 * peak - before - after))


def _longest_queue(cars: pd.DataFrame, ring: float | None) -> tuple[float, float]:
    """The median length (m) and size of the longest line in the lowest quarter of speeds."""
    low, high = cars["speed"].quantile([0.02, 0.98])
    slow, scenes = cars["speed"] < low + (high - low) / 4, cars["scene"]
    starts = scenes != scenes.shift()
    joined = slow & slow.shift(fill_value=False) & ~starts  # to the vehicle behind
    line: pd.Series[Any] = (~joined).cumsum()
    spacing = cars["position"].diff()
    if ring:  # a line may lie across the seam
        last = (
            pd.concat([slow, line, cars["position"]], axis=1, keys=["slow", "line", "position"])
            .groupby(scenes)
            .transform("last")
        )
        across = starts & slow & last["slow"] & (line != last["line"])
        spacing, joined = (
            spacing.mask(across, cars["position"] + ring - last["position"]),
            joined | across,
        )
        line = line.map(pd.Series(last["line"][across].to_numpy(), line[across])).combine_first(
            line
        )
    lines = pd.DataFrame({"frame": cars["frame"], "spacing": spacing.where(joined)})[slow].groupby(
        line[slow]
    )
    sizes = lines.size()
    queues = pd.DataFrame({"length": sizes * lines["spacing"].mean().fillna(0), "size": sizes})
    longest = (
        queues.groupby(lines["frame"].first()).max().reindex(cars["frame"].unique(), fill_value=0)
    )
    return float(longest["length"].median()), float(longest["size"].median())
