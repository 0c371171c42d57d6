"""A sweep at a glance: the means of its settings, and the figure that suits its axes."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from tadaki_abm.scenario import PER_SEED, role_of
from tadaki_abm.support.wording import labelled
from tadaki_abm.sweep.chunks import settings_table
from tadaki_abm.sweep.rules import label_of
from tadaki_abm.sweep.spec import Sweep
from tadaki_abm.sweep.unused_parameters import set_in, unused_by_entry

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

PLOTTED_SETTINGS = 100_000

_SPACING = ("n_vehicles", "circumference")


def summaries(sweep: Sweep, pieces: Iterable[pd.DataFrame]) -> Iterator[pd.DataFrame]:
    """Means and standard errors per setting, from running sums over the runs' measures."""
    n, carried = len(sweep.seeds), None
    for runs in pieces:
        values = runs.astype(float).set_axis(runs.index // n)
        parts = {"sum": values, "squares": values**2, "count": values.notna()}  # NaN is left out
        sums = pd.concat(parts, axis=1).groupby(level=0).sum()
        sums = sums if carried is None else sums.add(carried, fill_value=0)
        whole = range(sums.index[0], (runs.index[-1] + 1) // n)
        sums, carried = sums.iloc[: len(whole)], sums.iloc[len(whole) :]
        count = sums["count"].astype(float)
        means = sums["sum"] / count
        variances = (sums["squares"] / count - means**2).clip(lower=0) / (count - 1).replace(
            0, np.nan
        )
        columns: dict[str, Any] = {"runs": n}
        for name in sweep.measures:
            if name != "jammed":
                columns |= {name: means[name], f"{name}_se": variances[name] ** 0.5}
        columns |= {"jam_share": means["jammed"]} if "jammed" in means else {}
        yield settings_table(sweep, whole).assign(**columns)


def overview(
    sweep: Sweep, summary: pd.DataFrame, pieces: Iterable[pd.DataFrame], ax: "Axes | None" = None
) -> "Figure":
    """The main measures along the swept parameters, or two for each seed if none is swept."""
    from tadaki_abm.plots.sweeps import RING_LABELS, list_figure, seeds_figure, sweep_figure

    shown = {name: labelled(*sweep.labels[name]) for name in sweep.headline}
    shown |= {name: label for name, label in RING_LABELS.items() if name in shown}
    if not (labels := {name: label_of(sweep, name) for name in sweep.swept}):
        return seeds_figure(next(iter(pieces)), shown, ax=ax)
    summary, meaning = _with_intervals(sweep, summary)
    if sweep.is_listed:
        return list_figure(_without_idle(sweep, summary), labels, shown, meaning, ax=ax)
    return sweep_figure(summary, labels, shown, meaning, ax=ax)


def flow_overview(sweep: Sweep, summary: pd.DataFrame) -> "Figure | None":
    """Flow against density, if the sweep changes the density."""
    from tadaki_abm.plots.sweeps import flow_figure

    others = [name for name in sweep.swept if name not in _SPACING]
    if len(others) == len(sweep.swept) or not sweep.kind.model_fields.keys() >= set(_SPACING):
        return None
    summary = _without_idle(sweep, summary) if sweep.is_listed else summary
    summary, meaning = _with_intervals(sweep, summary)
    cars, ring = (summary.get(name, sweep.values(name)[0]) for name in _SPACING)
    return flow_figure(summary.assign(density=cars / ring), others, meaning)


def _with_intervals(sweep: Sweep, summary: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """With half a 95% interval in place of each standard error, and what those then mean."""
    from scipy.special import stdtrit  # slow to load

    if (count := len(sweep.seeds)) == 1:
        return summary, ""
    errors = {f"{name}_se" for name in sweep.measures} & set(summary)
    halves = {name: stdtrit(count - 1, 0.975) * summary[name] for name in errors}
    fleets = ", each with its own fleet" * (list(sweep.values("fleet_seed")[:2]) == [PER_SEED])
    return summary.assign(**halves), f"95% interval of the mean over {count:,} seeds{fleets}"


def _without_idle(sweep: Sweep, summary: pd.DataFrame) -> pd.DataFrame:
    """With None for a default that cannot matter, such as κ in an entry without control."""
    summary = summary.astype(dict.fromkeys(sweep.swept, object))
    for name in filter(role_of, sweep.swept):
        summary.loc[summary[name].isna(), name] = None
    entries = np.searchsorted(sweep.starts, summary.index, side="right") - 1
    for entry, idle in enumerate(unused_by_entry(sweep)):
        unset = idle.keys() - set_in(sweep.grids[entry])
        summary.loc[entries == entry, list(unset)] = None
    return summary
