"""Whole runs of the ring, from which the page makes its sweeps and its scale of points."""

from collections.abc import Sequence
from typing import Annotated, Any

import pandas as pd
from pydantic import Field

from tadaki_abm.engine.compiled import run_compiled
from tadaki_abm.roads import DEFAULT, Scenario
from tadaki_abm.studies.scenario_runner import ScenarioRunner
from tadaki_abm.support.errors import InputError
from tadaki_abm.support.validation import Checked
from tadaki_abm.sweep.workers import Workers
from tadaki_abm.traffic.measures import MEASURES
from tadaki_abm.ui.setup import Setup

PAGE_MEASURES = ["mean_speed", "speed_range", "fuel", "jammed", "contacts", "guard_steps"]
"""Those that the page uses."""
MOST_RUNS = 48
"""Of one request. That is about half a second of work."""


class WholeRun(Checked):
    """A ring with the page's `settings`, measured from `warmup` to `duration` (s)."""

    settings: dict[str, Any]
    warmup: float
    duration: Annotated[float, Field(le=DEFAULT.duration)]

    def scenario(self) -> Scenario:
        """Its parameters, if they are within the page's limits."""
        scenario = Setup().changed(self.settings).scenario
        if not isinstance(scenario, Scenario):
            raise InputError("Only the ring has sweeps and points.")
        return scenario.changed(warmup=self.warmup, duration=self.duration)


def measured(runs: Sequence[WholeRun]) -> list[dict[Any, Any]]:
    """The measures of the first `MOST_RUNS` of these."""
    rings = [run.scenario() for run in runs[:MOST_RUNS]]
    for ring in {(ring.human_driver, ring.cav_driver): ring for ring in rings}.values():
        if ScenarioRunner(ring, Workers(count=1)).engine() != "compiled":
            raise InputError(
                "Sweeps and rounds cannot run a driver that needs Mesa, which would take minutes. "
                "Write it as a RuleDriver, or sweep it with 'tadaki batch'."
            )
    rows = run_compiled([(ring, ring.noise_seed or 0) for ring in rings])
    return pd.DataFrame(rows[:, : len(MEASURES)], columns=list(MEASURES))[PAGE_MEASURES].to_dict(
        "records"
    )
