"""The outcome of a search for the best advised speed."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd

from tadaki_abm.studies.scenario_runner import interval, percent_change
from tadaki_abm.support.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

REPORTED = ("mean_speed", "speed_range", "fuel", "risk")


@dataclass(frozen=True, repr=False, eq=False)
class Result(Mapping[str, Any]):
    """The keys that a command prints with --json, as a mapping and as attributes."""

    facts: dict[str, Any]

    def __getitem__(self, key: str) -> Any:
        return self.facts[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self.facts)

    def __len__(self) -> int:
        return len(self.facts)

    def __getattr__(self, name: str) -> Any:
        if name not in vars(self).get("facts", ()):
            raise AttributeError(f"this {type(self).__name__} has no {name!r}")
        return self.facts[name]


@dataclass(frozen=True, repr=False, eq=False)
class Optimum(Result):
    """What `optimize` found. `kappa_star` is None where no κ helps, and `verdict` says why."""

    curves: pd.DataFrame = field(default_factory=pd.DataFrame)
    """The smoothed measures at each κ that the search tried."""

    def __repr__(self) -> str:
        if self.facts.get("mean_speed") is None:
            return f"<Optimum: {self.verdict}>"
        changes = (
            f"{name.replace('_', ' ')} {self[f'baseline_{name}']:.2f} → {self[name]:.2f} {unit}"
            for name, unit in (("mean_speed", "m/s"), ("speed_range", "m/s"), ("fuel", "L/100 km"))
        )
        return f"<Optimum: {self.verdict} Against no control: {', '.join(changes)}>"

    def plot(self) -> "Figure":
        """V̄ and R̄ at each κ that the search tried, beside no control, with κ* marked."""
        from tadaki_abm.plots.design import optimum_figure
        from tadaki_abm.plots.style import showable

        if self.curves.empty:
            raise InputError(f"No κ was tried, so there is nothing to plot. {self.verdict}")
        baseline = {name: self[f"baseline_{name}"] for name in REPORTED}
        return showable(optimum_figure(self.curves, baseline, self.kappa_star))


def gains(controlled: pd.DataFrame | None, baseline: pd.DataFrame) -> dict[str, Any]:
    """Each measure with and without control, and its change, all with 95% intervals."""
    facts: dict[str, Any] = {}
    for name in REPORTED:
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
    facts["jam_share"] = None if controlled is None else float(controlled["jammed"].mean())
    facts["baseline_jam_share"] = float(baseline["jammed"].mean())
    return facts
