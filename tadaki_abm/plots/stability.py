"""Figures of stability: the wave modes, the bifurcation diagram and the phase diagram."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from tadaki_abm.plots.layout import add_legend, axes_for, is_wide
from tadaki_abm.plots.style import (
    ADVISED_SPEED,
    BLUE,
    DENSITY,
    INK,
    MEAN_SPEED,
    ORANGE,
    RED,
    SPEED_RANGE,
    as_text,
    scaled,
    shade,
    styled,
    thick,
)

_FREE, _BOTH, _JAM = "#CFE6F5", "#F7DC9B", RED


@styled
def modes_figure(modes: pd.DataFrame, title: str, *, ax: Axes | None = None) -> Figure:
    """The growth rate of each wave mode."""
    figure, (axes,) = axes_for(ax, (9, 5))
    axes.plot(modes["mode"], modes["growth_rate"], "o-" if len(modes) < 60 else "-")
    axes.axhline(0, color=shade(INK), lw=thick(1))
    axes.locator_params(axis="x", integer=True)
    axes.set(xlabel="Mode (crests around the ring)", ylabel="Growth rate (1/s)", title=title)
    return figure


@styled
def gain_figure(
    gains: pd.DataFrame, title: str, followers: int | None = None, *, ax: Axes | None = None
) -> Figure:
    """By how much one car amplifies a wave, or each of some `followers` on average."""
    figure, (axes,) = axes_for(ax, (9, 5.5))
    frequency, gain = gains["frequency"], gains["gain"]
    axes.semilogx(frequency, gain, "o-" if len(gains) < 30 else "-")
    axes.fill_between(frequency, 1, gain, gain > 1, True, color=RED, alpha=0.3, lw=0)
    axes.axhline(1, color=shade(INK), lw=thick(1))
    axes.xaxis.set_major_formatter("{x:g}")
    label = (
        f"Mean gain per car in a platoon of {followers}"
        if followers
        else "Gain from one car to the next"
    )
    axes.set(xlabel="Frequency (Hz)", ylabel=label, ylim=0)
    axes.set_title(as_text(title))
    periods = axes.secondary_xaxis("top", functions=(_inverse, _inverse), xlabel="Period (s)")
    ticks = [2, 5, 10, 20, 50, 100, 200] if is_wide(axes) else [2, 10, 100]
    periods.set_xticks(ticks, map(str, ticks))
    return figure


def _inverse(values: Any) -> Any:
    return 1 / np.maximum(values, 1e-9)


@styled
def bifurcation_figure(table: pd.DataFrame, title: str, *, ax: Axes | None = None) -> Figure:
    """V̄ and R̄ of uniform flow and of the lasting jam, against density."""
    figure, column = axes_for(ax, (10, 7.5), 2, sharex=True)
    density, stable = table["density"], table["stable"]
    half_step = density.diff().abs().median() / 2
    both = density[stable & table["jam_lasts"]]
    runs_of_both = both.groupby((~(stable & table["jam_lasts"])).cumsum())
    measures = (
        (table["equilibrium_speed"], table["jam_mean_speed"], MEAN_SPEED),
        (0 * density, table["jam_speed_range"], SPEED_RANGE),
    )
    for axes, (uniform, jam, label) in zip(column, measures, strict=False):
        axes.plot(
            density,
            uniform.where(stable),
            color=shade(BLUE),
            lw=thick(3),
            label="Uniform flow, stable",
        )
        axes.plot(density, uniform, ":", color=shade(BLUE), label="Uniform flow, unstable")
        axes.plot(density, jam, "o", color=shade(ORANGE), ms=scaled(5), label="Lasting jam")
        for number, (_, span) in enumerate(runs_of_both):
            name = "Both are stable" if number == 0 else None
            ends = span.min() - half_step, span.max() + half_step
            axes.axvspan(*ends, color=_BOTH, alpha=0.6, lw=0, label=name)
        axes.set_ylabel(f"{label} (m/s)")
    column[0].set_title(title)
    column[-1].set_xlabel(DENSITY)
    add_legend(column[0])
    return figure


@styled
def phase_figure(
    table: pd.DataFrame, states: Sequence[str], title: str, *, ax: Axes | None = None
) -> Figure:
    """Which kinds of flow can last, by density and by the speed advised to everyone."""
    figure, (axes,) = axes_for(ax, (10, 6.2))
    colours = [_FREE, _BOTH, _JAM]
    cells = table.assign(state=table["state"].map(states.index)).pivot(
        index="kappa", columns="density", values="state"
    )
    scale = ListedColormap(colours)
    axes.pcolormesh(cells.columns, cells.index, cells, cmap=scale, vmin=0, vmax=2, rasterized=True)
    entries = [
        Patch(color=colour, label=state.capitalize())
        for colour, state in zip(colours, states, strict=True)
    ]
    axes.set(xlabel=DENSITY, ylabel=ADVISED_SPEED, title=title)
    add_legend(axes, entries, "What can last", loc="outside right center")
    return figure
