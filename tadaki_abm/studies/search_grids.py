"""Which values of κ a search tries, and which of them it takes for the best.

The ring's best κ lies just below a cliff, which takes smoothing and many seeds to place. On other
roads Π is smooth, and two plain scans do.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from tadaki_abm.physics.measures import has_waves
from tadaki_abm.scenario import LOWEST_KAPPA, RoadScenario
from tadaki_abm.studies.curves import fit_curves
from tadaki_abm.studies.objective import Objective, least_throughput, peak_of
from tadaki_abm.studies.scenario_runner import interval
from tadaki_abm.support.arrays import Floats
from tadaki_abm.support.errors import InputError
from tadaki_abm.support.spelling import spelt

BUDGETS = {"compiled": 3000, "mesa": 300}
"""The most runs that a search takes by default, by engine."""
LEAST_BUDGET, MOST_BUDGET = 200, 1_000_000
LEAST_SPEED_GAIN = 0.02
"""If no κ raises V̄ by this share, the control is said not to help."""

_LEAST_GAIN = 0.002  # of Π on a smooth road, as a share of the speed


class Finding(NamedTuple):
    """What a search makes of its own seeds. `kappa` (m/s) is None where none helps."""

    kappa: float | None
    verdict: str
    baseline_speed: float
    """V̄ with no control (m/s)."""
    curves: pd.DataFrame = pd.DataFrame()
    """The measures at each κ that was tried."""
    least_bad: float | None = None
    """Where none helps on a smooth road: the κ that comes nearest."""


class Stage(NamedTuple):
    """How many values of κ are tried, with how many seeds each."""

    points: int
    seeds: int


class SearchPlan(NamedTuple):
    """How a budget of runs is spent."""

    coarse: Stage
    middle: Stage
    fine: Stage
    verdict: Stage
    cliff: Stage

    @classmethod
    def within(cls, budget: int) -> "SearchPlan":
        """The stages that fit in `budget` runs, beside the runs without control."""
        if budget not in range(LEAST_BUDGET, MOST_BUDGET + 1):
            raise InputError(
                f"`budget` = {budget} is not possible: give {LEAST_BUDGET} to {MOST_BUDGET:,} runs."
            )
        points = (14, 8, 8, 2, 5) if budget < 1000 else (24, 16, 16, 2, 8)
        if budget >= 10_000:  # enough for the paper's steps of 0.01 m/s
            points = (48, 32, 64, 2, 16)
        shares = (0.14, 0.20, 0.42, 0.07, 0.11)
        return cls(
            *(Stage(n, int(share * budget / n)) for n, share in zip(points, shares, strict=True))
        )


class SmoothGrids:
    """An even grid over the road's range of κ, and a finer one around its best."""

    def __init__(self, scenario: RoadScenario, objective: Objective, budget: int) -> None:
        self.scenario, self.objective, self.plan = scenario, objective, SearchPlan.within(budget)
        self.stages = [Stage(points, budget // 25) for points in (15, 9)]  # and 1 with no control

    @staticmethod
    def usual_budget(engine: str) -> int:
        """The most runs that a search takes by default."""
        return 300

    def why_hopeless(self, baseline: pd.DataFrame) -> str:
        """Why no κ can help, if the runs without control show that."""
        return ""

    def grid(self, points: int, baseline: pd.DataFrame, scans: Sequence[pd.DataFrame]) -> Floats:
        """The values of κ (m/s) to try after these scans."""
        least, most = self.scenario.road_type.kappa_range(self.scenario)
        first: Floats = np.linspace(
            max(least, LOWEST_KAPPA), np.clip(most, 1, 99), self.stages[0].points
        )
        if not scans:
            return first
        nearer = (first[1] - first[0]) * np.linspace(-0.8, 0.8, points)
        kappa, _ = self._best(scans[-1], baseline)
        return np.asarray(np.clip(kappa + nearer, LOWEST_KAPPA, first[-1]))

    def curves(self, scans: Sequence[pd.DataFrame]) -> pd.DataFrame:
        """The measures by κ."""
        runs = pd.concat(scans)
        return runs.groupby("kappa")[list(self.scenario.road_type.measures)].mean()

    def choose(self, baseline: pd.DataFrame, scans: Sequence[pd.DataFrame]) -> Finding:
        """The best κ of the last scan, if it is a gain."""
        (kappa, is_allowed), road = self._best(scans[-1], baseline), self.scenario.road_type
        own = scans[-1][scans[-1]["kappa"] == kappa].reset_index(drop=True)
        gain = self.objective.value(own, road) - self.objective.value(baseline, road)
        speed, curves = float(baseline["mean_speed"].mean()), self.curves(scans)
        if is_allowed and interval(gain)[0] > _LEAST_GAIN * speed:
            return Finding(kappa, f"The best advised speed is κ* = {kappa:g} m/s.", speed, curves)
        why = "clearly raised Π in the search" if is_allowed else "keeps up with no control"
        return Finding(None, f"No κ {why}.", speed, curves, least_bad=kappa)

    def _best(self, runs: pd.DataFrame, baseline: pd.DataFrame) -> tuple[float, bool]:
        """The best κ that is fast enough, and True; or else the fastest, and False."""
        means, road = self.curves([runs]).fillna(0), self.scenario.road_type
        keeps_up = means[road.throughput] >= least_throughput(baseline, road).mean()
        if (is_allowed := self.objective.allow_slower | keeps_up).any():
            return peak_of(self.objective.value(means[is_allowed], road)), True
        return peak_of(means[road.throughput]), False


class CliffGrids(SmoothGrids):
    """Three scans, each finer than the last and with more seeds, read through smoothed curves."""

    def __init__(self, scenario: RoadScenario, objective: Objective, budget: int) -> None:
        super().__init__(scenario, objective, budget)
        self.stages = [self.plan.coarse, self.plan.middle, self.plan.fine]

    @staticmethod
    def usual_budget(engine: str) -> int:
        return BUDGETS[engine]

    def why_hopeless(self, baseline: pd.DataFrame) -> str:
        is_free = not (baseline["jammed"].any() or is_wavy(baseline) or self.objective.allow_slower)
        return "the traffic flows freely without control" if is_free else ""

    def grid(self, points: int, baseline: pd.DataFrame, scans: Sequence[pd.DataFrame]) -> Floats:
        speed, top = float(baseline["mean_speed"].mean()), self.scenario.typical.ideal_speed
        if not scans:
            return _first_grid(speed, top, points, self.objective.allow_slower)
        return np.minimum(_closer_grid(fit_curves(scans[-1]), self.objective, speed, points), top)

    def curves(self, scans: Sequence[pd.DataFrame]) -> pd.DataFrame:
        return fit_curves(pd.concat(scans))

    def choose(self, baseline: pd.DataFrame, scans: Sequence[pd.DataFrame]) -> Finding:
        speed, curves = float(baseline["mean_speed"].mean()), self.curves(scans)
        # The last stage alone decides, since its points have the most seeds and all the same ones.
        kappa = self.objective.best(fit_curves(scans[-1]), speed)
        gain = (curves["mean_speed"].max() - speed) / max(abs(speed), LOWEST_KAPPA)
        if kappa is None or (gain < LEAST_SPEED_GAIN and not self.objective.allow_slower):
            verdict = (
                f"No κ helps, or hardly: none raises the mean speed by {LEAST_SPEED_GAIN:.0%} "
                f"(the most is {gain:+.1%}). To trade speed for smoothness, use `allow_slower`."
            )
            return Finding(None, spelt(verdict), speed, curves)
        slower = curves["mean_speed"][kappa] < (1 - LEAST_SPEED_GAIN) * speed
        remark = ", which suppresses the flow: slower than no control." if slower else "."
        return Finding(
            kappa, f"The best advised speed is κ* = {kappa:g} m/s{remark}", speed, curves
        )


def is_wavy(runs: pd.DataFrame) -> bool:
    """Whether any of these runs has stop-and-go waves."""
    return bool(has_waves(runs["mean_speed"].to_numpy(), runs["speed_range"].to_numpy()).any())


def _first_grid(baseline_speed: float, top: float, points: int, allow_slower: bool) -> Floats:
    """Densest just above the uncontrolled V̄, where gains begin: traffic is about as fast as κ."""
    start = float(np.clip(1.01 * baseline_speed, 2 * LOWEST_KAPPA, None))
    below = points // 3 if allow_slower else 2
    slow = np.linspace(LOWEST_KAPPA if allow_slower else start / 2, start, below, endpoint=False)
    return np.minimum(np.append(slow, np.geomspace(start, top, points - below)), top)


def _closer_grid(
    curves: pd.DataFrame, objective: Objective, baseline_speed: float, points: int
) -> Floats:
    """A finer grid around the best κ so far, reaching two of its neighbours to either side."""
    kappas = curves.index.to_numpy()
    best = objective.best(curves, baseline_speed) or peak_of(curves["mean_speed"])
    index = int(np.searchsorted(kappas, best))
    step = np.diff(kappas)[max(index - 1, 0) : index + 1].min(initial=1.0)
    reach = max((2.5 if points > 8 else 1.5) * step, 0.005 * points)
    return np.maximum(np.linspace(best - reach, best + reach, points), LOWEST_KAPPA)
