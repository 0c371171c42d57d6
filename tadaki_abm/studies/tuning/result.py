"""The outcome of tuning a controller."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from tadaki_abm.roads.single_run import run_once
from tadaki_abm.scenario import RoadScenario, describe
from tadaki_abm.studies.scenario_runner import HELD_OUT
from tadaki_abm.studies.tuning.cases import TuningCase
from tadaki_abm.studies.tuning.space import heeds_kappa
from tadaki_abm.studies.tuning.verdict import label_of
from tadaki_abm.support.result import Result
from tadaki_abm.support.wording import labelled
from tadaki_abm.sweep.setting import departures, write_setting

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_DRAWN_SECONDS = 450  # after control starts: long enough to see a jam end, and a lap still shows


@dataclass(frozen=True, repr=False, eq=False)
class Tuning(Result):
    """The result of `tune`.

    The keys `objective`, `jam_share` and the main measures describe the best setting found. With
    the prefix `baseline_` they describe the uncontrolled run, and with `paper_` the paper's CAV.
    For a controller of the signs, the best fixed advisory stands in place of that CAV.

    Attributes:
        verdict: A sentence that says whether the setting beats the paper's CAV, only helps, breaks
            a limit or does not help.
        tuned: The values found, by parameter.
        gain: How much better the chosen measure is than with the paper's CAV, seed by seed.
        beats_paper: Whether the whole interval of `gain` is above 0.
        helps: Whether the gain over the uncontrolled run is significant and over 2%. A gain in Π
            is taken as a share of V̄.
        breaches: The limits that are significantly exceeded.
        held_back: Whether keeping the limits that `limit` names cost more than 5%.
        least_gap: The smallest gap ahead of a controlled car, over all seeds (m).
        mean_gap: The mean gap ahead of the controlled cars (m).
        rings: The same measures for each ring that was tuned for.
        unseen: The same measures for each ring that was only tried.
        paper_kappa: The κ* of the paper's CAV (m/s).
        generations: The number of generations.
        runs: The number of runs in all.
        held_out_seeds: The number of seeds of the test.
        interrupted: Whether Ctrl-C ended the search.
    """

    ring: TuningCase
    """The first that was tuned for, with the tuned values."""
    history: pd.DataFrame
    """A row for each setting of each generation."""

    @property
    def setting(self) -> dict[str, object]:
        """The best setting, as keywords for `run`, a model or `BatchRunner`."""
        return departures(self.ring.controlled)

    def __repr__(self) -> str:
        values = ", ".join(f"{name} = {value:g}" for name, value in self.tuned.items())
        return f"<Tuning: {self.verdict} At {values}>"

    def save(self, path: str | os.PathLike[str]) -> list[Path]:
        """Write the setting to a new file, and return the paths written."""
        return write_setting(path, self.ring.controlled, self.remarks())

    def remarks(self) -> list[str]:
        """What a saved setting says of itself."""
        rings = "; ".join(
            f"{ring.get('n_vehicles', 'the')} vehicles of fleet {ring['fleet_seed']}"
            for ring in self.rings
        )
        how = "an interrupted 'tadaki tune'" if self.interrupted else "'tadaki tune'"
        return [f"From {how}, for {rings}.", self.verdict]

    def plot(self, ax: "Axes | None" = None) -> "Figure":
        """Draw the search's progress, above a run of each baseline and of the best setting."""
        from tadaki_abm.plots.tuning import tuning_figure

        ring, measure = self.ring, self.measure
        titles = {
            _title(who, scenario): scenario  # a paper's CAV that is no control is drawn once
            for who, scenario in zip(ring.titles.values(), ring.entrants, strict=True)
        }
        panels = [run_once(_drawn(s), engine="compiled").panel(t) for t, s in titles.items()]
        panels = [lane for panel in panels for lane in panel.by_lane()]
        levels = {who: self[prefix + measure] for prefix, who in ring.titles.items()}
        label = labelled(*label_of(measure))
        return tuning_figure(self.history, measure, label, levels, panels, ax=ax)


def _drawn(scenario: RoadScenario) -> RoadScenario:
    seed = (scenario.noise_seed or 0) + HELD_OUT
    if not scenario.ring_length:
        return scenario.changed(noise_seed=seed)
    duration = min(scenario.duration, scenario.control_start + _DRAWN_SECONDS)
    return scenario.changed(noise_seed=seed, duration=duration, warmup=0)


def _title(who: str, scenario: RoadScenario) -> str:
    if not scenario.is_advised:
        return describe(scenario, None)
    has_no_kappa = scenario.kappa == "auto" or not heeds_kappa(scenario)
    return who if has_no_kappa else f"{who}, κ = {scenario.kappa:.3g} m/s"
