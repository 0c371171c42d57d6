"""The outcome of a search for the best advised speed."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from tadaki_abm.roads import DEFAULT, RoadType
from tadaki_abm.scenario import RoadScenario
from tadaki_abm.studies.scenario_runner import interval, percent_change
from tadaki_abm.support.errors import InputError
from tadaki_abm.support.result import FilePath, Result
from tadaki_abm.support.wording import labelled
from tadaki_abm.sweep.setting import write_setting

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

REPORTED = ("mean_speed", "speed_range", "fuel", "risk")


@dataclass(frozen=True, repr=False, eq=False)
class Optimum(Result):
    """The result of `optimize`.

    Each of the road's main measures, such as `mean_speed`, has three keys. Its own name gives its
    value at κ*, `baseline_mean_speed` the value without control, and `mean_speed_change_pct` the
    change in percent.

    Attributes:
        kappa_star: The best advised speed κ* (m/s), or None if no κ helps.
        verdict: The outcome in a sentence.
        jam_share: The share of the runs that jam at κ*.
        baseline_jam_share: The share of the runs that jam without control.
        kappa_cliff: The κ from which most runs jam (m/s). Only the ring has one.
        kappa_margin: The distance from κ* to `kappa_cliff` (m/s).
        runs: The number of runs in all.
        held_out_seeds: The number of seeds on which the changes were measured.
    """

    curves: pd.DataFrame = field(default_factory=pd.DataFrame)
    """The smoothed measures at each κ that the search tried."""
    scenario: RoadScenario = field(default_factory=DEFAULT.changed)

    def __repr__(self) -> str:
        if self.facts.get("mean_speed") is None:
            return f"<Optimum: {self.verdict}>"
        road = self.scenario.road_type
        changes = (
            f"{name.replace('_', ' ')} {self[f'baseline_{name}']:.2f} → {self[name]:.2f} "
            f"{road.measures[name][1]}".strip()
            for name in dict.fromkeys([*road.headline, "fuel"])
        )
        return f"<Optimum: {self.verdict} Against no control: {', '.join(changes)}>"

    def save(self, path: FilePath) -> list[Path]:
        """Write the setting with κ* to a new file, and return the paths written."""
        if self.kappa_star is None:
            raise InputError(f"There is no κ* to save. {self.verdict}")
        return write_setting(path, self.scenario.changed(kappa=self.kappa_star), [self.verdict])

    def plot(self, ax: "Axes | None" = None) -> "Figure":
        """Draw the road's two main measures against κ, with κ* marked."""
        from tadaki_abm.plots.design import optimum_figure

        if self.curves.empty:
            raise InputError(f"No κ was tried, so there is nothing to plot. {self.verdict}")
        road = self.scenario.road_type
        baseline = {name: self[f"baseline_{name}"] for name in road.headline}
        labels = {name: labelled(*road.measures[name]) for name in road.headline}
        return optimum_figure(self.curves, baseline, self.kappa_star, labels, ax=ax)


def reported_on(road: RoadType[Any]) -> list[str]:
    """The measures whose change is reported. On the ring they are `REPORTED`."""
    names = dict.fromkeys(["mean_speed", *road.headline, *road.compared])
    return [name for name in names if name not in road.usually_zero]


def gains(
    controlled: pd.DataFrame | None, baseline: pd.DataFrame, road: RoadType[Any] = DEFAULT.road_type
) -> dict[str, Any]:
    """Each measure with and without control, and its change, all with 95% intervals."""
    facts: dict[str, Any] = {}
    for name in reported_on(road):
        estimates: dict[str, tuple[Any, Any]] = {
            name: (None, None),
            f"baseline_{name}": (float(baseline[name].mean()), interval(baseline[name])),
            f"{name}_change_pct": (None, None),
        }
        if controlled is not None:
            estimates[name] = float(controlled[name].mean()), interval(controlled[name])
            estimates[f"{name}_change_pct"] = percent_change(controlled[name], baseline[name])
        for key, (value, bounds) in estimates.items():
            facts |= {key: value, f"{key}_ci": bounds}
    for key, runs in (("jam_share", controlled), ("baseline_jam_share", baseline)):
        facts[key] = None if runs is None or "jammed" not in runs else float(runs["jammed"].mean())
    return facts
