"""The best advised speed on any road. Off the ring there is no cliff to find, so two scans do."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from tadaki_abm.design.lab import Lab, interval, no_control
from tadaki_abm.design.objective import Objective, least_pace, pace_of, peak_of
from tadaki_abm.design.search import IGNORES_KAPPA, LOWEST_KAPPA, Plan, search
from tadaki_abm.physics.compiler import Floats
from tadaki_abm.scenario import PlatoonScenario, RoadScenario, Scenario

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


def best_advice(lab: Lab, objective: Objective, budget: int | None = None) -> Advice:
    """The κ with the greatest Π for the lab's scenario, in about `budget` runs."""
    if isinstance(scenario := lab.scenario, Scenario):
        best = search(lab, objective, budget)
        return Advice(best.kappa_star, best.verdict, best.baseline_mean_speed)
    Plan.within(budget := BUDGET if budget is None else budget)
    seeds = lab.seeds(budget // (_COARSE + _FINE + 1))
    baseline = lab.run(seeds, **no_control(scenario))
    speed, kappas = float(baseline["mean_speed"].mean()), _first_grid(scenario)
    runs = lab.scan(kappas, seeds)
    if runs.groupby("noise_seed")["mean_speed"].nunique().max() == 1:
        return Advice(None, IGNORES_KAPPA, speed)
    if (kappa := _best(runs, baseline, objective)) is not None:
        nearer = kappa + (kappas[1] - kappas[0]) * np.linspace(-0.8, 0.8, _FINE)
        runs = lab.scan(np.maximum(nearer, LOWEST_KAPPA), seeds)
        kappa = _best(runs, baseline, objective)
    if kappa is not None:
        own = runs[runs["kappa"] == kappa].reset_index(drop=True)
        if interval(objective.value(own) - objective.value(baseline))[0] > _LEAST_GAIN * speed:
            return Advice(kappa, f"The best advised speed is κ* = {kappa:g} m/s.", speed)
    return Advice(None, "No κ helps here. To see what one does all the same, give --kappa.", speed)


def _first_grid(scenario: RoadScenario) -> Floats:
    least, most = 0.3 * scenario.ideal_speed, scenario.ideal_speed
    if isinstance(scenario, PlatoonScenario):
        least, most = 0.9 * scenario.leader_mean_speed, 1.1 * scenario.lead.speeds.max()
    return np.linspace(max(least, LOWEST_KAPPA), np.clip(most, 1, 99), _COARSE)


def _best(runs: pd.DataFrame, baseline: pd.DataFrame, objective: Objective) -> float | None:
    means = runs.groupby("kappa").mean(numeric_only=True)
    if not objective.allow_slower:
        means = means[pace_of(means) >= least_pace(baseline).mean()]
    values = objective.value(means).dropna()
    return peak_of(values) if len(values) else None
