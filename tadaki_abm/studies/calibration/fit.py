"""The fit of one kind of driver, from its first guess to its verdict."""

from collections.abc import Collection
from dataclasses import dataclass
from math import isclose
from typing import Any

import numpy as np
import pandas as pd

from tadaki_abm.roads import DEFAULT, Scenario
from tadaki_abm.roads.single_run import run_once
from tadaki_abm.roads.warnings import too_fast
from tadaki_abm.scenario import plain
from tadaki_abm.scenario.fleet_text import LENGTH, as_label
from tadaki_abm.studies.calibration.candidate import Candidate, FitSpace, values_in
from tadaki_abm.studies.calibration.followers import mean_errors
from tadaki_abm.studies.calibration.holdout import Split
from tadaki_abm.studies.calibration.intervals import open_by_follower, ranges_at
from tadaki_abm.studies.calibration.recording import FitRecording
from tadaki_abm.studies.calibration.search import Work, fit_each, fit_for_all
from tadaki_abm.studies.calibration.verdict import Verdict, judge
from tadaki_abm.studies.scenario_runner import HELD_OUT
from tadaki_abm.support.arrays import Floats
from tadaki_abm.support.spelling import spelt
from tadaki_abm.trajectories.analysis.following import Pieces
from tadaki_abm.trajectories.analysis.waves import measure_wave

_DIGITS = 4
_SAME_WAVE = {"rel_tol": 0.25, "abs_tol": 1.0}  # m/s
_OF_THE_ROAD = (LENGTH, "circumference")


@dataclass(frozen=True)
class Fit:
    """The fitted drivers of one kind."""

    entrants: dict[str, Candidate]
    """By the prefixes of `ENTRANTS`."""
    scenario: Scenario
    """With the recording's ring if it has one, and the `table` as its fleet."""
    table: pd.DataFrame | None
    """A row for each follower, if each was fitted."""
    verdict: Verdict
    facts: dict[str, Any]


@dataclass(frozen=True)
class Job:
    """What the fits of all kinds of driver share."""

    recording: FitRecording
    parts: Split
    per_driver: bool
    generations: int
    seed: int

    def size(self, names: Collection[str]) -> int:
        """How many generations, or their like, a fit of these parameters yields."""
        later = (1 + bool(self.parts.seen.rings)) * self._fewer * self.per_driver
        return self.generations + len(names) + later

    def fit(self, start: Scenario, names: Collection[str]) -> Work[Fit]:
        """Search these parameters from their values in `start`, and judge the outcome."""
        space, seen, rings = FitSpace(start, names), self.parts.seen, self.recording.rings()
        ends = yield from fit_for_all(space, seen, self.generations, self.seed)
        ranges = yield from ranges_at(space, ends, seen, self.seed + HELD_OUT // 2)
        common, table = space.candidate(ends.points[0]), None
        standard = Scenario(**{n: v for n, v in start if n in ("human_driver", *_OF_THE_ROAD)})
        entrants = {"default_": Candidate(standard), "": common}
        scenario = common.on(rings[0].road if rings else {})
        if self.per_driver:
            each, table = yield from self._fit_each(common.scenario, names)
            entrants = {"default_": entrants["default_"], "common_": common, "": each}
            unset = {name: DEFAULT.standard(name) for name in each.own if name != LENGTH}
            scenario = each.on((rings[0].road if rings else {}) | unset | {"fleet": table})
        verdict = judge(entrants, self.parts, rings, self.seed + HELD_OUT)
        values, warnings = values_in(common.scenario), self._free_run_warnings(scenario)
        facts = {
            "driver": plain(start.human_driver),
            "parameters": {name: values[name] for name in names},
            "units": {name: axis.declared.unit for name, axis in space.axes.items()},
            "intervals": {n: None if own.is_open else own.interval for n, own in ranges.items()},
            "open": [name for name, own in ranges.items() if own.is_open],
            **verdict.facts,
            "warnings": [*verdict.warnings, *warnings],
        }
        return Fit(entrants, scenario, table, verdict, facts)

    @property
    def _fewer(self) -> int:
        """The generations of a search that begins near its end."""
        return max(self.generations // 2, 1)

    def _fit_each(self, common: Scenario, names: Collection[str]) -> Work[tuple[Candidate, Any]]:
        """On a ring, all are then shifted together, until their free runs are right again."""
        following, (pieces, rings) = self.recording.following, self.parts.seen
        count, known = len(following.followers), following.followers["length"]
        lengths = known.fillna(following.mean_length).to_numpy().round(2)
        # The table now says how they differ.
        names = [name for name in names if name != "heterogeneity"]
        space = FitSpace(common.changed(heterogeneity=0), names, {LENGTH: lengths})
        point: Floats = np.zeros(len(names))
        offsets = yield from fit_each(space, pieces, count, self._fewer, self.seed)
        if rings:
            ends = yield from fit_for_all(space, self.parts.seen, self._fewer, self.seed, offsets)
            point = ends.points[0]
        found = space.candidate(point, offsets)
        own = {n: np.array([float(f"{v:.{_DIGITS}g}") for v in x]) for n, x in found.own.items()}
        each = found._replace(own=own)
        table = pd.DataFrame({
            "driver": [as_label(str(name)) for name in following.followers["driver"]], **own,
            "pieces": np.bincount(pieces.follower, minlength=count),
            "gap_rmse": _by_follower(each, pieces, count),
            "test_gap_rmse": _by_follower(each, self.parts.unseen.pieces, count),
            "open": list(map(" ".join, open_by_follower(space, point, offsets, pieces))),
        })  # fmt: skip
        return each, table

    def _free_run_warnings(self, scenario: Scenario) -> list[str]:
        """Those about a run of the ring. Other roads leave the setting none to run."""
        if not self.recording.laps:
            speed = float(self.parts.seen.pieces.speed.mean())
            return list(map(spelt, too_fast(scenario, speed))) * scenario.uses_adaptive_seek
        run = run_once(scenario.changed(noise_seed=self.seed + HELD_OUT), False, engine="compiled")
        summary, recorded = run.summary(), measure_wave(self.recording.laps[0]).wave_speed
        warnings = [f"On the simulated ring: {warning}" for warning in summary["warnings"]]
        return warnings + _other_wave(summary["wave_speed"], recorded)


def _other_wave(simulated: float | None, recorded: float | None) -> list[str]:
    """A sentence, if the speeds (m/s) of the two waves are known and far apart."""
    if simulated is None or recorded is None or isclose(simulated, recorded, **_SAME_WAVE):
        return []
    return [
        f"On the simulated ring the waves travel at {simulated:.1f} m/s, and in the data at "
        f"{recorded:.1f}. That speed is not fitted."
    ]


def _by_follower(drivers: Candidate, pieces: Pieces, count: int) -> Any:
    """The root mean square error (m) of each, or NaN for one who has no piece."""
    squares = pd.Series(mean_errors([drivers], pieces)[:, 0]).groupby(pieces.follower).mean()
    return (squares.reindex(range(count)) ** 0.5).round(3).to_numpy()
