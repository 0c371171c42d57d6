"""The paper's own method: from a finished κ scan to curves, phases and the efficient frontier."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from tadaki_abm.roads import Scenario
from tadaki_abm.scenario import plain
from tadaki_abm.studies.curves import FITTED, Phases, find_phases, fit_curves, frontier
from tadaki_abm.studies.objective import Objective
from tadaki_abm.studies.scenario_runner import ScenarioRunner, no_control
from tadaki_abm.support.errors import InputError
from tadaki_abm.sweep.results import Results
from tadaki_abm.sweep.spec import Sweep
from tadaki_abm.sweep.workers import Workers

LEAST_KAPPAS = 5
MAX_SCANS = 200
_BASELINE_SEEDS = 100

ScanKey = tuple[Any, ...]
"""The values of a sweep's axes other than κ."""


@dataclass(frozen=True)
class Scan:
    """One κ scan, analysed."""

    setting: dict[str, Any]
    """The values of the sweep's other axes."""
    runs: pd.DataFrame
    baseline: "pd.Series[float]"
    """The mean measures without control."""
    curves: pd.DataFrame
    phases: Phases
    frontier: pd.DataFrame
    objectives: pd.DataFrame
    """Π by κ (rows) and ω (columns)."""

    @property
    def title(self) -> str:
        """What tells it from the sweep's other scans."""
        return ", ".join(f"{name} = {value}" for name, value in self.setting.items())

    def curve_table(self) -> pd.DataFrame:
        """The fitted curves with their phase and Π for each ω, a row per κ."""
        shares = zip(self.curves.index, self.curves["jammed"], strict=True)
        table = self.curves.assign(phase=[self.phases.name_at(*point) for point in shares])
        objectives = self.objectives.rename(columns=lambda omega: f"objective_omega_{omega:g}")
        return table.rename(columns={"jammed": "jam_share"}).join(objectives).reset_index()


def analyse_scan(
    runs: pd.DataFrame,
    baseline: pd.DataFrame,
    objective: Objective,
    omegas: Sequence[float],
    setting: dict[str, Any] | None = None,
) -> Scan:
    """Fit one scan's runs, and optimise the fit for each ω."""
    curves, means = fit_curves(runs), baseline[FITTED].mean()
    objectives = {w: objective.changed(omega=w).value(curves) for w in omegas}
    points = frontier(curves, means["mean_speed"], objective, objectives)
    return Scan(
        setting or {}, runs, means, curves, find_phases(curves), points, pd.DataFrame(objectives)
    )


def scans_in(
    results: Results, objective: Objective, omegas: Sequence[float], workers: Workers
) -> Iterator[Scan]:
    """Each κ scan of a sweep. The runs without control are made here, on the sweep's seeds."""
    if (sweep := results.sweep).kind is not Scenario:
        raise InputError(
            f"The frontier is drawn for the ring, and this is a sweep of {sweep.kind.in_words}. "
            "Its summary.csv has each measure at each κ."
        )
    others = [name for name in sweep.swept if name != "kappa"]
    scans = _stretches_by_scan(results, others)
    runs, seeds = results.runs(["kappa", "noise_seed", *FITTED]), len(sweep.seeds)
    for stretches in scans:
        scenario = Scenario(**sweep.setting(stretches[0].start))
        if not scenario.is_advised:
            continue
        own = pd.concat(runs.iloc[each.start * seeds : each.stop * seeds] for each in stretches)
        baseline = ScenarioRunner(scenario, workers).run(
            sweep.seeds[:_BASELINE_SEEDS], **no_control(scenario)
        )
        setting = {name: plain(getattr(scenario, name, None)) for name in others}
        yield analyse_scan(own[own["kappa"] != "auto"], baseline, objective, omegas, setting)


def _stretches_by_scan(results: Results, others: list[str]) -> list[list[range]]:
    """The settings that differ in κ alone. In a grid they lie in a row, and in a list anywhere."""
    sweep = results.sweep
    _require_curve(results, len(sweep.values("kappa")))  # spares a large sweep the walk
    stretches: dict[ScanKey, list[range]] = defaultdict(list)
    kappas: dict[ScanKey, set[Any]] = defaultdict(set)
    scans: dict[ScanKey, list[range]] = {}
    for stretch, values in _kappa_stretches(sweep):
        setting = sweep.setting(stretch.start)
        ring = tuple(setting[name] for name in others)
        stretches[ring].append(stretch)
        kappas[ring].update(values)
        if len(kappas[ring]) >= LEAST_KAPPAS:
            scans[ring] = stretches[ring]
        if len(scans) > MAX_SCANS:
            raise InputError(f"This sweep holds more than {MAX_SCANS} κ scans.")
    _require_curve(results, max(map(len, kappas.values())))
    return list(scans.values())


def _kappa_stretches(sweep: Sweep) -> Iterator[tuple[range, Sequence[Any]]]:
    """κ varies fastest, so a grid is a row of stretches that each run through its values of κ."""
    for grid, start in zip(sweep.grids, sweep.starts, strict=True):
        values = grid.values("kappa")
        for first in range(start, start + grid.size, len(values)):
            yield range(first, first + len(values)), values


def _require_curve(results: Results, kappas: int) -> None:
    if kappas < LEAST_KAPPAS:
        raise InputError(
            f"This sweep has {kappas} value(s) of `kappa` for the same ring, and "
            f"curves need at least {LEAST_KAPPAS}."
        )
