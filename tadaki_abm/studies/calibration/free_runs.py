"""A recorded ring's own statistics, and those of model drivers left to themselves on it."""

from collections.abc import Collection, Sequence
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tadaki_abm.engine.ensemble import Ensemble
from tadaki_abm.roads import DEFAULT
from tadaki_abm.studies.calibration.candidate import Candidate, fleet_values_of, in_ensembles
from tadaki_abm.studies.calibration.replica import counts_on
from tadaki_abm.support import clock
from tadaki_abm.support.arrays import Floats
from tadaki_abm.traffic.measures import MEASURES
from tadaki_abm.trajectories.table import Flags, speed_profile

STATISTICS = ("mean_speed", "speed_range", "speed_std")

_COLUMNS = [list(MEASURES).index(name) for name in STATISTICS]
_AT_REST = 0.5  # m/s
_LEAST_SCALE = 0.5  # m/s: an error is not taken relative to less


class Windows(NamedTuple):
    """Some of the windows of equal length that follow a time."""

    origin: float
    seconds: float
    numbers: Collection[int]

    def hold(self, times: Floats) -> Flags:
        """Whether each time (s) lies in one."""
        return np.isin((times - self.origin + 1e-6) // self.seconds, list(self.numbers))


_NONE = Windows(0, 1, ())


class RecordedRing:
    """One ring of a recording, less the times that are `hidden`."""

    def __init__(self, table: pd.DataFrame, hidden: Windows = _NONE) -> None:
        self.table, self._hidden = table, hidden
        profile = speed_profile(table)
        self.start, self.seconds = profile.index[0], profile.index[-1] - profile.index[0]
        # The model's cars start from rest. If the recorded ones do not, they first get a run-in.
        warmup = 0.0 if profile["mean"].iloc[0] < _AT_REST else DEFAULT.warmup
        self.road: dict[str, Any] = {
            "n_vehicles": int(counts_on(table).median()),
            "circumference": round(table.attrs["circumference"], 2),
            "warmup": warmup,
            "duration": round(warmup + self.seconds, 2),
        }
        profile = profile[~hidden.hold(profile.index.to_numpy())]
        spread = np.sqrt((profile["std"] ** 2).mean() + profile["mean"].var(ddof=0))
        self.statistics = np.array([profile["mean"].mean(), profile["range"].mean(), spread])
        """In the order of `STATISTICS` (m/s)."""

    def free_runs(self, candidates: Sequence[Candidate], seeds: Sequence[int]) -> Floats:
        """The same over the same times, by candidate, seed and statistic."""
        scenarios = [each.on(self.road) for each in candidates]
        found = np.empty((len(candidates), len(seeds), len(STATISTICS)))
        followers = np.arange(max(map(len, candidates[0].own.values()), default=1))

        def run(own: list[int]) -> None:
            # Neighbours with one seed share its noise.
            fleet_values = fleet_values_of([candidates[k] for _ in seeds for k in own], followers)
            runs = Ensemble(
                [(scenarios[k], seed) for seed in seeds for k in own], roster=fleet_values
            )
            measured = self._measured(runs)[:, _COLUMNS]
            found[own] = measured.reshape(len(seeds), len(own), -1).swapaxes(0, 1)

        in_ensembles(scenarios, run)
        return found

    def misses(self, simulated: Floats) -> Floats:
        """Each statistic's error, as a share of the recorded one."""
        return np.asarray((simulated - self.statistics) / np.maximum(self.statistics, _LEAST_SCALE))

    def _measured(self, runs: Ensemble) -> Floats:
        steps = np.arange(1, runs.scenario.n_steps + 1)
        times = self.start + steps * clock.DT - self.road["warmup"]
        for is_shown, stretch in groupby(~self._hidden.hold(times) | (times < self.start)):
            before = runs.tally.copy()
            runs.advance(len(list(stretch)))
            runs.tally[:] = runs.tally if is_shown else before
        return runs.measures()
