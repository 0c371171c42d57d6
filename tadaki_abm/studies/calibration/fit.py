"""The fit of one kind of driver, from its first guess to its verdict."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tadaki_abm.roads import DEFAULT, Scenario
from tadaki_abm.roads.single_run import run_once
from tadaki_abm.roads.warnings import too_fast
from tadaki_abm.scenario import MOST_SPEED, plain
from tadaki_abm.scenario.fleet_text import LENGTH, as_label
from tadaki_abm.studies.calibration.candidate import Candidate, FitSpace, values_in
from tadaki_abm.studies.calibration.followers import mean_errors
from tadaki_abm.studies.calibration.holdout import Split
from tadaki_abm.studies.calibration.intervals import (
    ParameterRange,
    allowance_at,
    open_by_follower,
    ranges_at,
)
from tadaki_abm.studies.calibration.loss import FitData, Loss
from tadaki_abm.studies.calibration.recording import FitRecording
from tadaki_abm.studies.calibration.search import Work, fit_each, fit_for_all, fit_one, refine
from tadaki_abm.studies.calibration.unidentified import toward_defaults
from tadaki_abm.studies.calibration.verdict import Verdict, judge
from tadaki_abm.studies.scenario_runner import HELD_OUT
from tadaki_abm.support.arrays import Floats
from tadaki_abm.support.spelling import spelt
from tadaki_abm.trajectories.analysis.following import Pieces

_DIGITS = 4
_ALONG_A_VALLEY = 30  # generations
_SPARE = 1.1  # the factor by which a desired speed begins above the fastest recorded ones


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
        return self.generations + len(names) + self._toward_defaults + later

    def fit(self, given: Scenario, names: Collection[str]) -> Work[Fit]:
        """Search these parameters of the drivers that the user has `given`, and judge them."""
        space, rings = self._space(given, names), self.recording.rings()
        point, ranges = yield from self._fit_all(space)
        common, table = space.candidate(point), None
        entrants = {"default_": Candidate(given)}
        if "ideal_speed" in names and len(names) > 1:
            alone = FitSpace(space.start, ["ideal_speed"])
            # It is a baseline for the gaps, which a ring's terms would only make easier to beat.
            speed = fit_one(Loss(alone, FitData(self.parts.seen.pieces)))
            entrants["speed_only_"] = alone.candidate(speed)
        road = rings[0].road if rings else {}
        scenario, each = common.on(road), common
        if self.per_driver:
            each, table = yield from self._fit_each(common.scenario, names)
            entrants["common_"] = common
            unset = {name: DEFAULT.standard(name) for name in each.own if name != LENGTH}
            scenario = each.on(road | unset | {"fleet": table})
        entrants[""] = each
        verdict = judge(entrants, self.parts, rings, self.seed + HELD_OUT)
        values = values_in(common.scenario)
        facts = {
            "driver": plain(given.human_driver),
            "parameters": {name: values[name] for name in names},
            "units": {name: axis.declared.unit for name, axis in space.axes.items()},
            "intervals": {n: None if own.is_open else own.interval for n, own in ranges.items()},
            "open": [name for name, own in ranges.items() if own.is_open],
            "defaults": {name: values_in(given)[name] for name in names},
            **{f"{p}ideal_speed": own.scenario.ideal_speed for p, own in entrants.items() if p},
            **verdict.facts,
            "warnings": [*verdict.warnings, *self._free_run_warnings(scenario)],
        }
        return Fit(entrants, scenario, table, verdict, facts)

    def _space(self, given: Scenario, names: Collection[str]) -> FitSpace:
        """A desired speed lies above the speeds that are driven, so its search begins there."""
        fastest = float(np.quantile(self.parts.seen.pieces.speed, 0.99))
        speed = min(max(given.ideal_speed, round(_SPARE * fastest, 1)), MOST_SPEED)
        space = FitSpace(
            given.changed(ideal_speed=speed) if "ideal_speed" in names else given, names
        )
        if self.parts.seen.rings:  # or else noise could stand in for the fast cars
            space.raise_floor("ideal_speed", min(fastest, speed / _SPARE))
        return space

    def _fit_all(self, space: FitSpace) -> Work[tuple[Floats, dict[str, ParameterRange]]]:
        """One point for all followers, and the range of each parameter."""
        seen, loss = self.parts.seen, Loss(space, self.parts.seen)
        ends = yield from fit_for_all(loss, self.generations, self.seed)
        ranges = yield from ranges_at(space, ends, seen, self.seed + HELD_OUT // 2)
        best, is_open = ends.points[0], np.array([own.is_open for own in ranges.values()])
        allowance = allowance_at(space.candidate(best), seen.pieces)
        seed = self.seed + HELD_OUT // 4
        point = yield from toward_defaults(
            loss, best, is_open, allowance, self._toward_defaults, seed
        )
        values = (axis.value(x) for axis, x in zip(space.axes.values(), point, strict=True))
        return point, {
            n: own.with_value(v) for (n, own), v in zip(ranges.items(), values, strict=True)
        }

    @property
    def _fewer(self) -> int:
        """The generations of a search that begins near its end."""
        return max(self.generations // 2, 1)

    @property
    def _toward_defaults(self) -> int:
        """Those of the search that moves unidentified parameters, along a valley of the loss."""
        return min(self.generations, _ALONG_A_VALLEY)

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
            loss = Loss(space, self.parts.seen, offsets)
            point = yield from refine(loss, point, self._fewer, self.seed)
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
        return [f"On the simulated ring: {warning}" for warning in run.warnings]


def _by_follower(drivers: Candidate, pieces: Pieces, count: int) -> Any:
    """The root mean square error (m) of each, or NaN for one who has no piece."""
    squares = pd.Series(mean_errors([drivers], pieces)[:, 0]).groupby(pieces.follower).mean()
    return (squares.reindex(range(count)) ** 0.5).round(3).to_numpy()
