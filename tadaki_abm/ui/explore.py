"""Explore's sweeps on the compiled engine, so that a static site can bring its lessons' runs along.

The page makes its own sweeps from the same plans, in `web/logic/exploration.js`. It looks each run
up among those that were brought along, and computes any that it does not find.
"""

from collections.abc import Iterator
from typing import Any, Literal

import numpy as np
import pandas as pd

from tadaki_abm.roads import DEFAULT, Scenario
from tadaki_abm.studies.curves import FITTED, fit_curves, ignores_kappa
from tadaki_abm.studies.objective import Objective, peak_of
from tadaki_abm.studies.scenario_runner import NO_CONTROL, ScenarioRunner
from tadaki_abm.sweep.workers import Workers
from tadaki_abm.ui.controls import MOST_KAPPA
from tadaki_abm.ui.setup import Setup, most_vehicles

Axis = Literal["kappa", "n_vehicles"]

COARSE_STEP, COARSE_SEEDS = 0.25, (0, 1, 2)
"""A sweep of κ first tries every multiple of this speed (m/s) with these seeds."""
FINE_OFFSETS, FINE_SEEDS = tuple(k / 20 for k in range(-10, 9)), tuple(range(3, 15))
"""It then tries these speeds (m/s) around the one that gave the highest V̄."""
BASELINE_SEEDS = tuple(range(12))
"""Those of the ring with no advice."""
COUNTS, COUNT_SEEDS = tuple(range(10, 41)), tuple(range(8))
"""A sweep of N tries the densities that these numbers of cars have on the paper's ring."""


class Exploration:
    """A sweep of the ring's set-up over κ or N, by the paper's protocol."""

    def __init__(self, setup: Setup, axis: Axis) -> None:
        if axis == "kappa" and not setup.ring.cav_count and setup.scenario.control != "vsa":
            setup = setup.changed({"n_cavs": 1})
        self.setup, self.axis = setup, axis
        ring = setup.ring.changed(control_start=DEFAULT.control_start)
        self._ring = ring if setup.control_on or axis == "kappa" else ring.changed(**NO_CONTROL)
        self.tables: list[tuple[Scenario, pd.DataFrame]] = []
        """The runs so far, each table with the ring that it varies. Any baseline comes first."""
        self._stages = self._kappa_stages() if axis == "kappa" else self._count_stages()
        self.progress = 0.0

    def advance(self) -> None:
        """Run the next stage."""
        self.progress = next(self._stages, 1.0)

    def view(self, objective: Objective) -> dict[str, Any]:
        """The `points` so far; for a sweep of κ, with the `baseline` and the `best` κ."""
        first, *others = (runs for _, runs in self.tables)
        if self.axis == "kappa":
            curves, baseline = fit_curves(pd.concat(others)), first[FITTED].mean()
            best = objective.best(curves, baseline["mean_speed"])
            view = {"baseline": baseline.to_dict(), "best": best}
        else:
            curves, view = first.groupby("n_vehicles")[[*FITTED, "flow"]].mean(), {}
        points = curves.rename_axis("x").reset_index().to_dict("records")
        return view | {"axis": self.axis, "progress": self.progress, "points": points}

    def _run(self, ring: Scenario, seeds: tuple[int, ...], **changes: Any) -> pd.DataFrame:
        with Workers(count=1) as workers:
            runs = ScenarioRunner(ring, workers).run(seeds, **changes)
        self.tables.append((ring, runs))
        return runs

    def _kappa_stages(self) -> Iterator[float]:
        ring = self._ring
        self._run(ring.changed(**NO_CONTROL), BASELINE_SEEDS)
        count = max(min(ring.ideal_speed, MOST_KAPPA) // COARSE_STEP, 1)
        coarse = COARSE_STEP * np.arange(1, count + 1)
        runs = self._run(ring, COARSE_SEEDS, kappa=coarse)
        if not ignores_kappa(runs):
            yield 0.5
            fine = peak_of(runs.groupby("kappa")["mean_speed"].mean()) + np.array(FINE_OFFSETS)
            self._run(ring, FINE_SEEDS, kappa=np.unique(fine.clip(*coarse[[0, -1]]).round(2)))

    def _count_stages(self) -> Iterator[float]:
        ring = self._ring
        stretch, fewest = ring.lanes * ring.circumference / DEFAULT.circumference, ring.cav_count
        counts = sorted({min(round(n * stretch), most_vehicles(ring)) for n in COUNTS})
        counts = [n for n in counts if n >= fewest or ring.n_cavs == "all"] or [fewest]
        self._run(ring, COUNT_SEEDS, n_vehicles=counts)
        yield 1.0
