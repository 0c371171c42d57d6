"""The search for κ*: coarse to fine on shared seeds, then judged on seeds that it never saw."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tadaki_abm.drivers.values import whole_row
from tadaki_abm.physics.measures import has_waves
from tadaki_abm.roads.unused_parameters import unused_parameter_warnings
from tadaki_abm.scenario import Scenario
from tadaki_abm.studies.curves import fit_curves, ignores_kappa
from tadaki_abm.studies.objective import Objective, peak_of
from tadaki_abm.studies.optimum import Optimum, gains
from tadaki_abm.studies.scenario_runner import HELD_OUT, NO_CONTROL, ScenarioRunner, interval
from tadaki_abm.support.arrays import Floats
from tadaki_abm.support.errors import InputError
from tadaki_abm.sweep.runner import Progress
from tadaki_abm.sweep.workers import Workers
from tadaki_abm.traffic.fleet import draw_fleet

BUDGETS = {"compiled": 3000, "mesa": 300}
"""The most runs that a search takes by default, by engine."""
LEAST_BUDGET, MOST_BUDGET = 200, 1_000_000
LEAST_SPEED_GAIN = 0.02
"""If no κ raises V̄ by this share, the control is said not to help."""
LOWEST_KAPPA = 0.1
IGNORES_KAPPA = "This driver ignores κ, so there is no κ* to find. It was run as it is."

_CRAWLS = (
    "Without control this ring has no waves. It counts as jammed since it is far slower than its "
    "drivers would like, and a low κ alone lifts that verdict. Go by V̄ and R̄."
)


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
                f"budget = {budget} is not possible: give {LEAST_BUDGET} to {MOST_BUDGET:,} runs."
            )
        points = (14, 8, 8, 2, 5) if budget < 1000 else (24, 16, 16, 2, 8)
        if budget >= 10_000:  # enough for the paper's steps of 0.01 m/s
            points = (48, 32, 64, 2, 16)
        shares = (0.14, 0.20, 0.42, 0.07, 0.11)
        return cls(
            *(Stage(n, int(share * budget / n)) for n, share in zip(points, shares, strict=True))
        )


def optimize(
    parameters: Mapping[str, Any] | None = None,
    /,
    *,
    budget: int | None = None,
    engine: str = "compiled",
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **keywords: Any,
) -> Optimum:
    """Find the advised speed κ* that maximises Π = V̄ − ω R̄.

    Takes the model's parameters (with one CAV unless told otherwise) and `omega`, `omega_fuel`,
    `omega_risk` and `allow_slower`. `budget` is the most runs to take.

    >>> best = optimize(n_vehicles=28, budget=600)
    >>> 7.2 < best.kappa_star < 7.8 and best.speed_range_change_pct < -70
    True
    """
    given = {"n_cavs": 1, **(parameters or {}), **keywords}
    if "kappa" in given:
        raise InputError("kappa is what the search finds: leave it out.")
    weights = {name: given.pop(name) for name in Objective.model_fields if name in given}
    scenario, objective = Scenario(**given), Objective(**weights)
    with Workers(engine, workers, scheduler) as pool:
        runner = ScenarioRunner(scenario, pool, progress)
        runner.engine(announce=True)
        return search(runner, objective, budget)


def search(lab: ScenarioRunner, objective: Objective, budget: int | None = None) -> Optimum:
    """Find κ* for the lab's scenario, and measure what it gains."""
    plan, start = (
        SearchPlan.within(BUDGETS[lab.engine()] if budget is None else budget),
        lab.runs,
    )
    told = len(lab.warnings)
    kappa, curves, verdict = _locate(lab, objective, plan)

    unseen = lab.seeds(plan.verdict.seeds, HELD_OUT)
    baseline, controlled, cliff = lab.judge("No control", unseen, **NO_CONTROL), None, None
    if verdict == IGNORES_KAPPA:
        controlled = lab.judge("With control", unseen)
    elif kappa is not None:
        controlled = lab.judge(f"κ = {kappa:g} m/s", unseen, kappa=kappa)
        if interval(objective.value(controlled) - objective.value(baseline))[0] <= 0:
            verdict = f"No κ helps: the best, {kappa:g} m/s, is no clear gain on fresh seeds."
            kappa, controlled = None, None
        else:
            cliff = _cliff(lab, plan.cliff, kappa, curves)
    is_crawl = baseline["jammed"].any() and not _is_wavy(baseline)
    doubts = [_CRAWLS] * bool(
        is_crawl and controlled is not None and not controlled["jammed"].all()
    )
    facts = {
        "kappa_star": kappa,
        "verdict": verdict,
        **gains(controlled, baseline),
        "kappa_cliff": cliff,
        "kappa_margin": None if cliff is None or kappa is None else round(cliff - kappa, 2),
        "runs": lab.runs - start,
        "held_out_seeds": len(unseen),
        "warnings": [*lab.warnings[told:], *unused_in_search(lab.ring), *doubts],
        **dict(objective),
        **{name: value for name, value in whole_row(lab.ring).items() if name != "kappa"},
    }
    return Optimum(facts, curves)


def unused_in_search(scenario: Scenario) -> list[str]:
    """The parameters that cannot matter to a search, which sets κ and assumes one CAV."""
    return unused_parameter_warnings(
        scenario, but=["kappa", "n_cavs"] if scenario.n_cavs == 1 else ["kappa"]
    )


def _locate(
    runner: ScenarioRunner, objective: Objective, plan: SearchPlan
) -> tuple[float | None, pd.DataFrame, str]:
    """The best κ on the search's own seeds, the curves behind it, and a sentence about it."""
    if not draw_fleet(runner.ring).obeys.any():
        return None, pd.DataFrame(), "No κ helps: no vehicle obeys. Raise n_cavs or compliance."
    baseline = runner.run(runner.seeds(plan.fine.seeds), **NO_CONTROL)
    if not (baseline["jammed"].any() or _is_wavy(baseline) or objective.allow_slower):
        return None, pd.DataFrame(), "No κ helps: the traffic flows freely without control."

    speed, top = float(baseline["mean_speed"].mean()), runner.ring.typical.ideal_speed
    kappas = _first_grid(speed, top, plan.coarse.points, objective.allow_slower)
    scans = [runner.scan(kappas, runner.seeds(plan.coarse.seeds))]
    if ignores_kappa(scans[0]):
        return None, fit_curves(scans[0]), IGNORES_KAPPA
    for stage in (plan.middle, plan.fine):
        kappas = _closer_grid(fit_curves(scans[-1]), objective, speed, stage.points)
        scans.append(runner.scan(np.minimum(kappas, top), runner.seeds(stage.seeds)))
    curves = fit_curves(pd.concat(scans))
    # The last stage alone decides, since its points have the most seeds and all the same ones.
    kappa = objective.best(fit_curves(scans[-1]), speed)
    gain = (curves["mean_speed"].max() - speed) / max(abs(speed), LOWEST_KAPPA)
    if kappa is None or (gain < LEAST_SPEED_GAIN and not objective.allow_slower):
        verdict = (
            f"No κ helps, or hardly: none raises the mean speed by {LEAST_SPEED_GAIN:.0%} "
            f"(the most is {gain:+.1%}). To trade speed for smoothness, use allow_slower "
            "(--allow-slower)."
        )
        return None, curves, verdict
    slower = curves["mean_speed"][kappa] < (1 - LEAST_SPEED_GAIN) * speed
    remark = ", which suppresses the flow: slower than no control." if slower else "."
    return kappa, curves, f"The best advised speed is κ* = {kappa:g} m/s{remark}"


def _is_wavy(runs: pd.DataFrame) -> bool:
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


def _cliff(
    runner: ScenarioRunner, stage: Stage, kappa: float, curves: pd.DataFrame
) -> float | None:
    """The κ from which most runs jam, on held-out seeds. None if the search never saw that."""
    jamming = curves.index[(curves.index > kappa) & (curves["jammed"] > 0.8)]
    if jamming.empty:
        return None
    kappas = np.linspace(kappa, jamming[0] + 0.1, stage.points)
    shares = (
        runner.scan(kappas, runner.seeds(stage.seeds, HELD_OUT)).groupby("kappa")["jammed"].mean()
    )
    rising = shares.cummax()
    after = int(np.searchsorted(rising, 0.5, side="right"))
    around = rising.iloc[max(after - 1, 0) : after + 1]
    return round(float(np.interp(0.5, around, around.index)), 2)
