"""The simulations behind the paper's figures. Each is kept on disk as it ends, so work resumes."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from tadaki_abm.roads import DEFAULT
from tadaki_abm.roads.result import RunResult
from tadaki_abm.roads.single_run import run_once
from tadaki_abm.studies.curves import PAPER_OMEGAS, frontier
from tadaki_abm.studies.kappa_scan import Scan, analyse_scan
from tadaki_abm.studies.objective import Objective
from tadaki_abm.studies.scenario_runner import ScenarioRunner
from tadaki_abm.studies.search import search
from tadaki_abm.studies.search_grids import BUDGETS
from tadaki_abm.studies.stability.bifurcation import clean_optimum, dissolving_edge
from tadaki_abm.support.textfile import write_json
from tadaki_abm.sweep.runner import BatchRunner, Progress
from tadaki_abm.sweep.spec import Sweep
from tadaki_abm.sweep.workers import Workers

CAV_COUNTS = (1, 2, "all")
LATE_START = 250
"""When the CAV of figure 2 is switched on (s)."""

_QUOTED = {(28, 1), (36, 1)}
_CLEAN_RUNS = 400  # at most, for one N: two scans in steps of 0.05 m/s
_SHOWN_SEED = 0  # the noise of the single runs that are drawn


@dataclass(frozen=True)
class Resolution:
    """How finely the studies are made."""

    name: str
    density_seeds: int
    kappa_step: float
    kappa_seeds: int
    counts: tuple[int, ...]
    """The N at which κ* is searched."""
    budget: int
    """The runs of a search."""
    quoted_budget: int
    """The runs of a search whose gains the paper quotes."""

    def sweeps(self) -> dict[str, Sweep]:
        """The plain sweeps, by the name of their folder."""
        step, seeds = self.kappa_step, self.kappa_seeds
        late = {"n_cavs": 1, "control_start": LATE_START}
        return {
            "density": Sweep({"n_vehicles": range(10, 41)}, self.density_seeds),
            "no-kick": Sweep({"n_vehicles": range(25, 32), "kick": False}, self.density_seeds),
            "kappa": Sweep({"n_cavs": 1, "kappa": {"start": 0.1, "stop": 10, "step": step}}, seeds),
            "before-cav": Sweep(late | {"duration": LATE_START}, seeds),
            "after-cav": Sweep(late | {"warmup": 800}, seeds),
        }

    def searches(self) -> dict[tuple[int, int | str], int]:
        """The budget of each search, by N and the number of CAVs."""
        return {
            (n, cavs): self.quoted_budget if (n, cavs) in _QUOTED else self.budget
            for n in self.counts
            for cavs in CAV_COUNTS
        }

    @property
    def runs_at_most(self) -> int:
        """The runs of all the studies. Searches end a little under their budgets."""
        swept = sum(sweep.n_runs for sweep in self.sweeps().values())
        return swept + sum(self.searches().values()) + _CLEAN_RUNS * len(self.counts)


STANDARD = Resolution("standard", 64, 0.05, 20, (28, 30, 32, 34, 36), 600, BUDGETS["compiled"])
# With this budget a search ends on steps of 0.01 m/s with over 100 seeds, like the paper's scans.
FULL = Resolution("full", 100, 0.01, 100, tuple(range(28, 37)), 16_000, 16_000)


@dataclass(frozen=True)
class Studies:
    """All that the figures and claims are made from."""

    runs: dict[str, pd.DataFrame]
    """Each sweep's table of runs."""
    scan: Scan
    """The κ scan at N = 30 with one CAV."""
    optima: pd.DataFrame
    """What `optimize` reports for ω = 1, indexed by N and the number of CAVs."""
    frontiers: pd.DataFrame
    clean: pd.DataFrame
    """By N, with identical drivers, no noise and all CAVs: κ*, and the edge at which jams die."""
    shown: dict[str, RunResult]


def run_studies(
    folder: Path, resolution: Resolution, workers: Workers, progress: Progress
) -> Studies:
    """Run whichever studies `folder` does not hold yet."""
    options: dict[str, Any] = {"engine": workers.engine, "scheduler": workers.scheduler}
    runs = {
        name: BatchRunner(sweep, workers=workers.count, **options)
        .write(folder / name, progress, resumed=progress)
        .runs()
        for name, sweep in resolution.sweeps().items()
    }

    def kept(
        name: str, allowance: int, study: Callable[[ScenarioRunner], Any], **changes: Any
    ) -> Any:
        """A study's outcome, always read back from its file, so a resume changes nothing."""
        path = folder / f"{name}.json"
        runner = ScenarioRunner(DEFAULT.changed(**changes), workers, progress)
        if not path.exists():
            write_json(path, study(runner))
        progress(allowance - runner.runs)
        return json.loads(path.read_text(encoding="utf-8"))

    with workers:
        searches = {
            (n, cavs): kept(
                f"optimum-{n}-{cavs}", budget, _search(budget), n_vehicles=n, n_cavs=cavs
            )
            for (n, cavs), budget in resolution.searches().items()
        }
        clean = [kept(f"clean-{n}", _CLEAN_RUNS, _clean, n_vehicles=n) for n in resolution.counts]
    names = ["n_vehicles", "n_cavs"]
    optima = pd.DataFrame([found["facts"] for found in searches.values()]).set_index(names)
    frontiers = {key: pd.DataFrame(found["frontier"]) for key, found in searches.items()}
    baseline = runs["density"][runs["density"]["n_vehicles"] == DEFAULT.n_vehicles]
    return Studies(
        runs=runs,
        scan=analyse_scan(runs["kappa"], baseline, Objective(), PAPER_OMEGAS),
        optima=optima,
        frontiers=pd.concat(frontiers, names=names).reset_index(names).reset_index(drop=True),
        clean=pd.DataFrame(clean),
        shown=_single_runs(optima),
    )


def _search(budget: int) -> Callable[[ScenarioRunner], dict[str, Any]]:
    def study(runner: ScenarioRunner) -> dict[str, Any]:
        best = search(runner, Objective(), budget)
        points = frontier(best.curves, best.baseline_mean_speed, Objective(), PAPER_OMEGAS)
        return {"facts": best.facts, "frontier": points.to_dict("records")}

    return study


def _clean(runner: ScenarioRunner) -> dict[str, Any]:
    ring = {"n_vehicles": runner.ring.n_vehicles, "density": runner.ring.density}
    return ring | {"kappa_star": clean_optimum(runner), "edge": dissolving_edge(runner)}


def _single_runs(optima: pd.DataFrame) -> dict[str, RunResult]:
    best = optima["kappa_star"].to_dict()
    cases: dict[str, dict[str, Any]] = {
        "no CAV": {},
        "late CAV": {"n_cavs": 1, "control_start": LATE_START},
        "slow": {"n_cavs": 1, "kappa": 5.0},
        "brisk": {"n_cavs": 1, "kappa": 6.2},
        **{f"best {k}": {"n_cavs": k, "kappa": best[DEFAULT.n_vehicles, k]} for k in CAV_COUNTS},
    }
    base = DEFAULT.changed(noise_seed=_SHOWN_SEED)
    return {
        name: run_once(base.changed(**changes), engine="compiled")
        for name, changes in cases.items()
    }
