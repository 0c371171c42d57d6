"""The best advised speed on any road. Off the ring there is no cliff to find, so two scans do."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from tadaki_abm.scenario import PlatoonScenario, RoadScenario, Scenario
from tadaki_abm.studies.curves import ignores_kappa
from tadaki_abm.studies.objective import Objective, least_throughput, peak_of, throughput_of
from tadaki_abm.studies.scenario_runner import ScenarioRunner, interval, no_control
from tadaki_abm.studies.search import IGNORES_KAPPA, LOWEST_KAPPA, SearchPlan, search
from tadaki_abm.support.arrays import Floats

BUDGET = 300
"""The runs of a search by default."""

_COARSE, _FINE = 15, 9
_LEAST_GAIN = 0.002  # of Π, as a share of the speed


class Advice(NamedTuple):
    """`kappa` (m/s) is None where none helps, and `verdict` says why."""

    kappa: float | None
    verdict: str
    baseline_speed: float
    """V̄ with no control (m/s)."""
    least_bad: float | None = None
    """Off the ring, where none helps: the κ that comes nearest."""


def best_advice(runner: ScenarioRunner, objective: Objective, budget: int | None = None) -> Advice:
    """The κ with the greatest Π for the runner's scenario, in about `budget` runs."""
    if isinstance(scenario := runner.scenario, Scenario):
        best = search(runner, objective, budget)
        return Advice(best.kappa_star, best.verdict, best.baseline_mean_speed)
    SearchPlan.within(budget := BUDGET if budget is None else budget)
    seeds = runner.seeds(budget // (_COARSE + _FINE + 1))
    baseline = runner.run(seeds, **no_control(scenario))
    speed, kappas = float(baseline["mean_speed"].mean()), _first_grid(scenario)
    runs = runner.scan(kappas, seeds)
    if ignores_kappa(runs):
        return Advice(None, IGNORES_KAPPA, speed)
    kappa, spacing = _best(runs, baseline, objective)[0], kappas[1] - kappas[0]
    nearer = kappa + spacing * np.linspace(-0.8, 0.8, _FINE)
    runs = runner.scan(np.clip(nearer, LOWEST_KAPPA, kappas[-1]), seeds)
    kappa, is_allowed = _best(runs, baseline, objective)
    own = runs[runs["kappa"] == kappa].reset_index(drop=True)
    gain = interval(objective.value(own) - objective.value(baseline))[0]
    if is_allowed and gain > _LEAST_GAIN * speed:
        return Advice(kappa, f"The best advised speed is κ* = {kappa:g} m/s.", speed)
    why = "clearly raised Π in the search" if is_allowed else "keeps up with no control"
    return Advice(None, f"No κ {why}, so it ran at the one that comes nearest.", speed, kappa)


def _first_grid(scenario: RoadScenario) -> Floats:
    most = scenario.typical.ideal_speed
    least = 0.3 * most
    if isinstance(scenario, PlatoonScenario):
        least, most = 0.92 * scenario.leader_mean_speed, 1.1 * scenario.lead.speeds.max()
    return np.linspace(max(least, LOWEST_KAPPA), np.clip(most, 1, 99), _COARSE)


def _best(runs: pd.DataFrame, baseline: pd.DataFrame, objective: Objective) -> tuple[float, bool]:
    """The best κ that is fast enough, and True; or else the fastest, and False."""
    means = runs.groupby("kappa").mean(numeric_only=True).fillna(0)
    keeps_up = throughput_of(means) >= least_throughput(baseline).mean()
    is_allowed = objective.allow_slower | keeps_up
    if is_allowed.any():
        return peak_of(objective.value(means[is_allowed])), True
    return peak_of(throughput_of(means)), False
