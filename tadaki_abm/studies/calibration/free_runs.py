"""A recorded ring's own statistics, and those of model drivers left to themselves on it."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tadaki_abm.engine.ensemble import Ensemble
from tadaki_abm.roads import DEFAULT
from tadaki_abm.studies.calibration.candidate import Candidate, fleet_values_of, in_ensembles
from tadaki_abm.studies.calibration.replica import counts_on
from tadaki_abm.studies.calibration.ring_statistics import (
    STATISTICS,
    of_speeds,
    wave_speed_by_delay,
)
from tadaki_abm.support.arrays import Floats
from tadaki_abm.support.clock import STEPS_PER_SECOND
from tadaki_abm.trajectories.analysis.slowdowns import FREE_QUANTILE, jam_speed
from tadaki_abm.trajectories.analysis.waves import measure_wave
from tadaki_abm.trajectories.table import Flags, speed_profile

_AT_REST = 0.5  # m/s
_LEAST_SCALE, _LEAST_WAVE_SCALE = 0.5, 3.0  # m/s: an error is not taken relative to less
_JAMMED, _A_GOOD_PART = list(STATISTICS).index("jammed_time"), 0.1
_SPEEDS_AT_ONCE = 10_000_000  # that are held in memory


class Windows(NamedTuple):
    """Some of the windows of equal length that follow a time."""

    origin: float
    seconds: float
    numbers: Collection[int]

    def hold(self, times: Floats) -> Flags:
        """Whether each time (s) lies in one."""
        return np.isin((times - self.origin + 1e-6) // self.seconds, list(self.numbers))


class Ring(NamedTuple):
    """One ring of a recording."""

    table: pd.DataFrame
    road: dict[str, Any]
    """As `road_of` gives it."""
    first_follower: int
    """Where its drivers begin among those of the whole recording."""


def road_of(table: pd.DataFrame, vehicle_length: float) -> dict[str, Any]:
    """The parameters of a run that is like a recorded ring, with vehicles of this length (m)."""
    profile = speed_profile(table)
    # The model's cars start from rest. If the recorded ones do not, they first get a run-in.
    warmup = 0.0 if profile["mean"].iloc[0] < _AT_REST else DEFAULT.warmup
    return {
        "n_vehicles": int(counts_on(table).median()),
        "circumference": round(table.attrs["circumference"], 2),
        "vehicle_length": vehicle_length,
        "warmup": warmup,
        "duration": round(warmup + float(profile.index[-1] - profile.index[0]), 2),
    }


class RecordedRing:
    """One ring of a recording, less the times that are `hidden`."""

    def __init__(self, ring: Ring, hidden: Windows) -> None:
        table, self.road, self._first_follower = ring
        self.table, self.start = table, table["time"].min()
        self.seconds = self.road["duration"] - self.road["warmup"]
        self._is_shown = ~hidden.hold(self.start + np.arange(int(self.seconds) + 1))
        shown, profile = table[~hidden.hold(table["time"].to_numpy())], speed_profile(table)
        profile = profile[~hidden.hold(profile.index.to_numpy())]
        self._jam_speed = float(jam_speed(np.quantile(shown["speed"], FREE_QUANTILE)))
        mean, least, greatest, std = profile[["mean", "min", "max", "std"]].to_numpy().T
        speeds = of_speeds(mean, least, greatest, std**2, self._jam_speed)
        self.statistics = np.array([*speeds, measure_wave(shown).wave_speed], float)
        """In the order of `STATISTICS`. The wave speed is NaN if the recording shows none."""
        usual, spread, deviation = np.maximum(self.statistics[:3], _LEAST_SCALE)
        wave = max(_LEAST_WAVE_SCALE, abs(self.statistics[-1]))
        self.scales = np.array([usual, spread, deviation, 1, usual, wave])
        """What the error of each is taken relative to."""

    @property
    def is_intermittent(self) -> bool:
        """Whether it is jammed for a good part of the time, and flows for another."""
        return bool(_A_GOOD_PART < self.statistics[_JAMMED] < 1 - _A_GOOD_PART)

    def free_runs(self, candidates: Sequence[Candidate], seeds: Sequence[int]) -> Floats:
        """The same over the same times, by candidate, seed and statistic."""
        # The engine's own measures are not needed, and would take a third of the time.
        unmeasured = dict.fromkeys(("duration", "warmup"), self.road["duration"] + 1)
        scenarios = [each.on(self.road | unmeasured) for each in candidates]
        found = np.empty((len(candidates), len(seeds), len(STATISTICS)))
        followers = np.arange(max(map(len, candidates[0].own.values()), default=1))
        followers = np.roll(followers, -self._first_follower)

        def run(own: list[int]) -> None:
            size = len(self._is_shown) * self.road["n_vehicles"] * len(own) * len(seeds)
            batches = min(-(-size // _SPEEDS_AT_ONCE), len(seeds))
            for some in np.array_split(np.arange(len(seeds)), batches):
                # Neighbours with one seed share its noise.
                values = fleet_values_of([candidates[k] for _ in some for k in own], followers)
                runs = Ensemble([(scenarios[k], seeds[s]) for s in some for k in own], None, values)
                measured = self._measured(runs).reshape(len(some), len(own), -1)
                found[np.array(own)[:, None], some] = measured.swapaxes(0, 1)

        in_ensembles(scenarios, run)
        return found

    def typical_seed(self, runs: Floats, seeds: Sequence[int]) -> int:
        """That of the run, by seed and statistic, which is nearest to the median of all."""
        departures = np.nan_to_num((runs - np.median(runs, axis=0)) / self.scales)
        return seeds[int((departures**2).sum(axis=1).argmin())]

    def misses(self, simulated: Floats) -> Floats:
        """Each statistic's error as a share of its scale, and 0 where none is recorded."""
        return np.asarray(np.nan_to_num((simulated - self.statistics) / self.scales))

    def _measured(self, runs: Ensemble) -> Floats:
        """By run and statistic, from the speeds at each second."""
        speed = np.empty((len(self._is_shown), *runs.traffic.speed.shape), np.float32)
        for second in range(len(speed)):
            runs.advance(round((self.road["warmup"] + second) * STEPS_PER_SECOND) - runs.steps)
            speed[second] = runs.traffic.speed
        shown = speed[self._is_shown]
        mean, least, greatest = shown.mean(axis=1), shown.min(axis=1), shown.max(axis=1)
        speeds = of_speeds(mean, least, greatest, shown.var(axis=1), self._jam_speed)
        spacing = self.road["circumference"] / self.road["n_vehicles"]
        return np.column_stack([*speeds, wave_speed_by_delay(speed, spacing)])
