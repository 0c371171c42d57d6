"""The search for κ* on any road: coarse to fine on shared seeds, then judged on fresh ones."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from tadaki_abm.drivers.values import whole_row
from tadaki_abm.roads import with_some_cavs
from tadaki_abm.roads.unused_parameters import unused_parameter_warnings
from tadaki_abm.scenario import RoadScenario, flattened, keywords_of
from tadaki_abm.studies.curves import ignores_kappa
from tadaki_abm.studies.objective import Objective
from tadaki_abm.studies.optimum import Optimum, gains
from tadaki_abm.studies.scenario_runner import HELD_OUT, ScenarioRunner, interval, no_control
from tadaki_abm.studies.search_grids import CliffGrids, Finding, SmoothGrids, Stage, is_wavy
from tadaki_abm.support.errors import InputError
from tadaki_abm.support.spelling import spelt
from tadaki_abm.sweep.runner import Progress
from tadaki_abm.sweep.workers import Workers
from tadaki_abm.traffic.fleet import draw_fleet

IGNORES_KAPPA = "This driver ignores κ, so there is no κ* to find. It was run as it is."

_CRAWLS = (
    "Without control this ring has no waves. It counts as jammed since it is far slower than its "
    "drivers would like, and a low κ alone changes that verdict. Go by V̄ and R̄."
)


def optimize(
    parameters: RoadScenario | Mapping[str, Any] | None = None,
    /,
    *,
    budget: int | None = None,
    engine: str = "compiled",
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **keywords: Any,
) -> Optimum:
    """Find the advised speed κ* that maximises the objective Π = V̄ − ω R̄.

    >>> best = optimize(n_vehicles=28, budget=600)
    >>> 7.2 < best.kappa_star < 7.8 and best.speed_range_change_pct < -70
    True

    Args:
        parameters: A scenario, or a dictionary of parameters. By default there is one CAV, and on
            the open road a tenth of the cars are CAVs.
        budget: The most runs to make, at least 200. The default is 3,000 on the ring, and 300 on
            other roads and in Mesa.
        engine: "compiled" or "mesa". Both give the same results.
        workers: The number of cores to use. By default it is all of them.
        scheduler: The address of a Dask scheduler, to use a cluster instead.
        progress: A function that is called with the number of runs that have just finished.
        **keywords: Any parameter of the model, and `omega`, `omega_fuel`, `omega_risk` and
            `allow_slower`.
    """
    given = keywords_of(parameters) | flattened(keywords)
    if "kappa" in given:
        raise InputError("`kappa` is what the search finds: leave it out.")
    weights = {name: given.pop(name) for name in Objective.model_fields if name in given}
    scenario, objective = with_some_cavs(given), Objective(**weights)
    if scenario.reacting_signs:
        raise InputError("A `sign_controller` has no κ to find. Search its parameters by `tune()`.")
    with Workers(engine, workers, scheduler) as pool:
        runner = ScenarioRunner(scenario, pool, progress)
        runner.engine(announce=True)
        return search(runner, objective, budget)


def search(lab: ScenarioRunner, objective: Objective, budget: int | None = None) -> Optimum:
    """Find κ* for a runner's scenario, and measure what it gains on seeds that it has not seen."""
    scenario, road, start, told = lab.scenario, lab.scenario.road_type, lab.runs, len(lab.warnings)
    grids = _grids_for(lab, objective, budget)
    kappa, verdict, _, curves, _ = _scan(lab, grids)

    unseen = lab.seeds(grids.plan.verdict.seeds, HELD_OUT)
    baseline = lab.judge("No control", unseen, **no_control(scenario))
    controlled = cliff = None
    if verdict == IGNORES_KAPPA:
        controlled = lab.judge("With control", unseen)
    elif kappa is not None:
        controlled = lab.judge(f"κ = {kappa:g} m/s", unseen, kappa=kappa)
        if interval(objective.value(controlled, road) - objective.value(baseline, road))[0] <= 0:
            verdict = f"No κ helps: the best, {kappa:g} m/s, is no clear gain on held-out seeds."
            kappa, controlled = None, None
        elif road.has_cliff:
            cliff = _cliff(lab, grids.plan.cliff, kappa, curves)
    is_crawl = road.has_cliff and baseline["jammed"].any() and not is_wavy(baseline)
    is_lifted = is_crawl and controlled is not None and not controlled["jammed"].all()
    facts = {
        "kappa_star": kappa,
        "verdict": verdict,
        **gains(controlled, baseline, road),
        "kappa_cliff": cliff,
        "kappa_margin": None if cliff is None or kappa is None else round(cliff - kappa, 2),
        "runs": lab.runs - start,
        "held_out_seeds": len(unseen),
        "warnings": [*lab.warnings[told:], *_unused(scenario), *[_CRAWLS] * bool(is_lifted)],
        **dict(objective),
        **{name: value for name, value in whole_row(scenario).items() if name != "kappa"},
    }
    return Optimum(facts, curves, scenario)


def best_advice(runner: ScenarioRunner, objective: Objective, budget: int | None = None) -> Finding:
    """The same κ* for a study that does its own measuring.

    Near a cliff a κ can be lucky on the search's seeds, so there it is checked on fresh ones too.
    """
    if not runner.scenario.road_type.has_cliff:
        return _scan(runner, _grids_for(runner, objective, budget))
    best = search(runner, objective, budget)
    return Finding(best.kappa_star, best.verdict, best.baseline_mean_speed, best.curves)


def usual_budget(runner: ScenarioRunner) -> int:
    """The most runs that a search takes by default."""
    return _kind_of_grids(runner).usual_budget(runner.engine())


def _kind_of_grids(runner: ScenarioRunner) -> type[SmoothGrids]:
    return CliffGrids if runner.scenario.road_type.has_cliff else SmoothGrids


def _grids_for(runner: ScenarioRunner, objective: Objective, budget: int | None) -> SmoothGrids:
    budget = usual_budget(runner) if budget is None else budget
    return _kind_of_grids(runner)(runner.scenario, objective, budget)


def _scan(runner: ScenarioRunner, grids: SmoothGrids) -> Finding:
    """The best κ on the search's own seeds."""
    scenario, scans = runner.scenario, list[pd.DataFrame]()
    if not scenario.anyone_obeys(draw_fleet(scenario).obeys):
        fix = f"Raise `{scenario.cav_parameter}` or `compliance`"
        if scenario.table_cavs is not None:
            fix = "Mark a row of the fleet table as is_cav, or raise `compliance`"
        return Finding(None, spelt(f"No κ helps: no vehicle obeys. {fix}."), np.nan)
    baseline = runner.run(runner.seeds(grids.stages[-1].seeds), **no_control(scenario))
    speed = float(baseline["mean_speed"].mean())
    if reason := grids.why_hopeless(baseline):
        return Finding(None, f"No κ helps: {reason}.", speed)
    for points, seeds in grids.stages:
        scans.append(runner.scan(grids.grid(points, baseline, scans), runner.seeds(seeds)))
        if ignores_kappa(scans[0]):
            return Finding(None, IGNORES_KAPPA, speed, grids.curves(scans))
    return grids.choose(baseline, scans)


def _unused(scenario: RoadScenario) -> list[str]:
    """The parameters that cannot matter to a search, which sets κ and assumes some CAVs."""
    is_usual = getattr(scenario, scenario.cav_parameter) == scenario.some_cavs
    return unused_parameter_warnings(scenario, but=["kappa", *[scenario.cav_parameter] * is_usual])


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
