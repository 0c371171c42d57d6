"""The Explore tab's sweeps, in slices of about half a second that the browser asks for in turn."""

from collections.abc import Iterator
from typing import Any, Literal

import numpy as np
import pandas as pd

from tadaki_abm.roads import DEFAULT
from tadaki_abm.roads.warnings import warnings_about
from tadaki_abm.studies.curves import FITTED, fit_curves, ignores_kappa
from tadaki_abm.studies.objective import Objective, peak_of
from tadaki_abm.studies.scenario_runner import NO_CONTROL, ScenarioRunner
from tadaki_abm.support.errors import InputError
from tadaki_abm.sweep.report import measures_in
from tadaki_abm.sweep.workers import Workers
from tadaki_abm.ui.controls import MOST_KAPPA
from tadaki_abm.ui.page_words import in_page_words, naming_controls
from tadaki_abm.ui.setup import Setup, most_vehicles

Axis = Literal["kappa", "n_vehicles"]

_OMEGAS = (0, 0.1, 0.25, 0.5, 0.75, 1, 2, 3, 5)
_COARSE_SEEDS, _FINE_SEEDS = 3, 12
_COUNTS, _COUNT_SEEDS, _COUNTS_PER_SLICE = range(10, 41), 8, 4


class Exploration:
    """A sweep of the ring's set-up over κ or N, by the paper's protocol."""

    def __init__(self, setup: Setup, axis: Axis) -> None:
        setup = setup.changed({"road": "ring"})  # the standard one, if the page shows another road
        if axis == "kappa" and not setup.ring.cav_count and setup.scenario.control != "vsa":
            setup = setup.changed({"n_cavs": 1})
        if setup.control_on or axis == "kappa":
            setup = setup.changed({"control_on": True, "control_start": DEFAULT.control_start})
        # The set-up keeps CAVs whose control is off, so that a point loaded from it has them too.
        self.setup, self.axis = setup, axis
        self._ring = setup.ring if setup.control_on else setup.ring.changed(**NO_CONTROL)
        self._workers = Workers(count=1)  # one core per tab, so that a class shares the server
        self._runner = ScenarioRunner(self._ring, self._workers)
        if self._runner.engine() != "compiled":
            raise InputError(
                "Explore cannot run a driver that needs Mesa, which would take minutes. Write it "
                "as a RuleDriver, or sweep it with 'tadaki batch'."
            )
        self._runs: list[pd.DataFrame] = []
        self._baseline: pd.Series[float] | None = None
        self._slices = self._kappa_slices() if axis == "kappa" else self._count_slices()
        self.progress = 0.0

    def advance(self) -> None:
        """Run the next slice."""
        with self._workers:
            self.progress = next(self._slices, 1.0)

    def view(self, objective: Objective) -> dict[str, Any]:
        """The curves so far; for a κ sweep, with the frontier and the best κ by `objective`."""
        runs = pd.concat(self._runs)
        view: dict[str, Any] = {"axis": self.axis, "progress": self.progress, "runs": len(runs)}
        with naming_controls(self.setup.controls):
            view["settings"], view["warning"] = self.setup.values(), self._warning(runs)
        view["rule_values"] = self.setup.scenario.model_extra  # those that are not the rule's own
        view["rule_labels"] = {
            each["name"]: each["label"] for each in self.setup.passing_controls()
        }
        if self._baseline is None:
            curves = runs.groupby("n_vehicles")[[*FITTED, "flow"]].mean()
            curves["density"] = curves.index / self._ring.circumference
        else:
            curves, speed = fit_curves(runs), self._baseline["mean_speed"]
            optima = {objective.changed(omega=omega).best(curves, speed) for omega in _OMEGAS}
            view["best"] = objective.best(curves, speed)
            view["frontier"] = sorted(kappa for kappa in optima | {view["best"]} if kappa)
            if ignores_kappa(runs):
                view["best"], view["frontier"] = None, []
            view["baseline"] = self._baseline.to_dict()
            curves["score"] = objective.value(curves)
        return view | {"points": curves.rename_axis("x").reset_index().to_dict("records")}

    def _warning(self, runs: pd.DataFrame) -> str:
        """How many of the runs have a warning, and the first of those."""
        if ignores_kappa(runs):
            return (
                "These drivers ignore the advised speed, so the curves are flat and none is best."
            )
        warnings = []
        for value, own in runs.groupby(self.axis):
            ring = self._ring.changed(**{self.axis: value})
            warnings += [
                warnings_about(ring, run, ring.duration)
                for run in measures_in(own, list(ring.road_type.measures))
            ]
        if not (found := [next(iter(each.values())) for each in warnings if each]):
            return ""
        example = in_page_words(found[0])
        return f"{len(found)} of {len(runs)} runs are in doubt. One of them: {example}"

    def _kappa_slices(self) -> Iterator[float]:
        """Steps of 0.25 m/s, then of 0.05 around the peak of V̄. Yields the share that is done."""
        runner, fine_pairs = self._runner, range(0, _FINE_SEEDS, 2)
        self._baseline = runner.run(_FINE_SEEDS, **NO_CONTROL)[FITTED].mean()
        coarse = np.arange(0.25, min(runner.ring.ideal_speed, MOST_KAPPA) + 0.01, 0.25)
        slices = _COARSE_SEEDS + len(fine_pairs)
        for seed in range(_COARSE_SEEDS):
            self._runs.append(runner.scan(coarse, [seed]))
            yield len(self._runs) / slices
        if ignores_kappa(pd.concat(self._runs)):
            return
        peak = peak_of(fit_curves(pd.concat(self._runs))["mean_speed"])
        fine = np.clip(peak + np.arange(-10, 9) * 0.05, coarse[0], coarse[-1])
        for seed in fine_pairs:
            self._runs.append(runner.scan(fine, [_COARSE_SEEDS + seed, _COARSE_SEEDS + seed + 1]))
            yield len(self._runs) / slices

    def _count_slices(self) -> Iterator[float]:
        """Every eighth N first, so that the whole curve shows early."""
        scenario = self._ring
        stretch, fewest = scenario.circumference / DEFAULT.circumference, scenario.cav_count
        counts = sorted({min(round(n * stretch), most_vehicles(scenario)) for n in _COUNTS})
        counts = [n for n in counts if n >= fewest or scenario.n_cavs == "all"] or [fewest]
        order = [n for offset in (4, 0, 6, 2, 5, 1, 7, 3) for n in counts[offset::8]]
        for start in range(0, len(order), _COUNTS_PER_SLICE):
            some = order[start : start + _COUNTS_PER_SLICE]
            self._runs.append(self._runner.run(_COUNT_SEEDS, n_vehicles=some))
            yield (start + len(some)) / len(order)
