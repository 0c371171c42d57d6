"""Running one scenario at many κ, and saying how sure the outcome is."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from tadaki_abm.roads import DEFAULT, Scenario
from tadaki_abm.scenario import ADAPTIVE_SEEK, FLEET, RULE_ROLES, SIGN, RoadScenario
from tadaki_abm.scenario.driver_names import FIXED_SIGNS
from tadaki_abm.scenario.fleet_table import FleetTable
from tadaki_abm.sweep.chunks import Engine
from tadaki_abm.sweep.report import Report
from tadaki_abm.sweep.runner import Progress, engine_for, run_sweep
from tadaki_abm.sweep.setting import departures
from tadaki_abm.sweep.spec import Sweep
from tadaki_abm.sweep.workers import Workers
from tadaki_abm.traffic.requested_measures import Measures

HELD_OUT = 1_000_000
"""The first of the seeds that no search uses."""

Interval = tuple[float, float]


def no_control(scenario: RoadScenario) -> dict[str, Any]:
    """The changes that take all control off a scenario's road."""
    names = scenario.cav_parameter, "control", "cav_driver", "kappa"
    changes = {name: scenario.standard(name) for name in names}
    if isinstance(table := scenario.fleet_name, FleetTable) and scenario.table_cavs is not None:
        changes[FLEET] = table.without_cavs()
    return changes


NO_CONTROL = no_control(DEFAULT)
"""On the ring."""


class ScenarioRunner:
    """Runs variations of a scenario on open workers, and counts the runs."""

    def __init__(
        self, scenario: RoadScenario, workers: Workers, progress: Progress | None = None
    ) -> None:
        self.scenario, self.workers, self.progress = scenario, workers, progress
        self.runs = 0
        self.warnings: list[str] = []

    @property
    def ring(self) -> Scenario:
        """The scenario, for a study that is of the ring alone."""
        assert isinstance(self.scenario, Scenario)
        return self.scenario

    def engine(self, announce: bool = False) -> Engine:
        """The engine that this scenario's drivers need."""
        return engine_for(self._sweep(1, {}), self.workers, announce)

    def seeds(self, count: int, first: int = 0) -> range:
        """`count` seeds counted on from the scenario's own; just two where there is no noise."""
        first += self.scenario.noise_seed or 0
        return range(first, first + max(count if self.scenario.is_random else 2, 2))

    def run(self, seeds: int | Iterable[int], **changes: Any) -> pd.DataFrame:
        """The table of runs for the scenario with `changes`, each a value or a list.

        As in a sweep file, `measures` among them asks for further measures.
        """
        runs = run_sweep(self._sweep(seeds, changes), self.workers, self.progress)
        self.runs += len(runs)
        return runs

    def run_each(
        self, scenarios: Sequence[RoadScenario], seeds: Sequence[int], measures: Measures = ()
    ) -> list[pd.DataFrame]:
        """A table by seed for each of any scenarios, from one batch in which they share noise."""
        keys = [tuple(departures(scenario).items()) for scenario in scenarios]
        distinct = list(dict.fromkeys(keys))
        sweep = Sweep(map(dict, distinct), seeds).with_measures(measures)
        runs = run_sweep(sweep, self.workers, self.progress)
        self.runs += len(runs)
        runs = runs.set_index("noise_seed")
        return [runs.iloc[distinct.index(key) * len(seeds) :][: len(seeds)] for key in keys]

    def judge(self, who: str, seeds: Sequence[int], **changes: Any) -> pd.DataFrame:
        """Runs that a verdict rests on. Their warnings join `warnings`, under `who`."""
        runs = self.run(seeds, **changes)
        self.warn_about(who, self._sweep(seeds, changes), runs)
        return runs

    def warn_about(self, who: str, sweep: Sweep, runs: pd.DataFrame) -> None:
        """Add those of a sweep's runs to `warnings`."""
        self.warnings += [f"{who}. {warning}" for warning in Report(sweep, [runs]).warnings]

    def scan(self, kappas: Iterable[float], seeds: Iterable[int]) -> pd.DataFrame:
        """Every κ, rounded to 0.01 m/s, with the same seeds: common random numbers."""
        return self.run(
            seeds, kappa=sorted({max(round(float(kappa), 2), 0.01) for kappa in kappas})
        )

    def _sweep(self, seeds: int | Iterable[int], changes: dict[str, Any]) -> Sweep:
        parameters = self.scenario.beside(changes)
        del parameters["noise_seed"]
        return Sweep(parameters, seeds)


def with_papers_cav(scenario: RoadScenario) -> RoadScenario:
    """The same road with the paper's control: plain adaptiveSeek in CAVs, and κ on signs."""
    unset = dict.fromkeys(scenario.set_for("cav"))
    fixed = {RULE_ROLES[SIGN]: FIXED_SIGNS} if SIGN in scenario.rule_roles() else {}
    return scenario.changed(cav_driver=ADAPTIVE_SEEK, cav=unset, **fixed)


def interval(values: "pd.Series[float]") -> Interval:
    """The 95% confidence interval of the mean over seeds, by Student's t."""
    mean = float(values.mean())
    half = float(stdtrit(len(values) - 1, 0.975) * np.std(values, ddof=1) / np.sqrt(len(values)))
    return mean - half, mean + half


def percent_change(after: "pd.Series[float]", before: "pd.Series[float]") -> tuple[float, Interval]:
    """The change of the mean in percent, with its interval, for runs paired by seed."""
    scale = abs(before.mean())
    if scale == 0:
        return 0.0, (0.0, 0.0)
    change = float(100 * (after.mean() - before.mean()) / scale)
    # The delta method: each pair's departure from the ratio of the means.
    return change, interval(change + 100 * (after - before * after.mean() / before.mean()) / scale)
