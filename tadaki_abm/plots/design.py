"""Figures of mechanism design: a κ scan, its objective and frontier, and controllers compared."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure

from tadaki_abm.plots.layout import add_legend, axes_for, is_wide
from tadaki_abm.plots.style import (
    ADVISED_SPEED,
    BLUE,
    DENSITY,
    GREY,
    INK,
    MEAN_SPEED,
    ORANGE,
    SPEED_RANGE,
    as_text,
    scaled,
    shade,
    styled,
    thick,
)

_OMEGA_COLOURS = ListedColormap(colormaps["Purples"](np.linspace(0.35, 1, 64)))  # not a speed
_MOST_DOTS = 100_000
_SPEEDS = (("mean_speed", MEAN_SPEED, BLUE), ("speed_range", SPEED_RANGE, ORANGE))


@styled
def scan_figure(
    runs: pd.DataFrame,
    curves: pd.DataFrame,
    phases: tuple[float | None, float | None],
    title: str = "",
    *,
    ax: Axes | None = None,
) -> Figure:
    """V̄ and R̄ against κ: a dot per run, the fitted curves, and the phases between κ_L and κ_H."""
    figure, (axes,) = axes_for(ax, (11, 6.2))
    dots = runs.iloc[:: len(runs) // _MOST_DOTS + 1]
    faintness = float(np.clip(30 / np.sqrt(len(dots)) / 3, 0.03, 0.4))
    for name, label, colour in _SPEEDS:
        axes.scatter(
            dots["kappa"],
            dots[name],
            s=9,
            color=shade(colour),
            alpha=faintness,
            lw=0,
            rasterized=True,
        )
        axes.plot(curves.index, curves[name], color=shade(colour), label=label, lw=thick(2.8))
    (low, high), (left, right) = phases, curves.index[[0, -1]]
    place = axes.get_xaxis_transform()
    for kappa, letter in ((low, "L"), (high, "H")):
        if kappa is not None:
            label = rf" $\kappa_\mathrm{{{letter}}}$ = {kappa:.2f}"
            line = axes.axvline(kappa, color=GREY, ls="--", lw=thick(1.5))
            if is_wide(axes):
                axes.text(kappa, 0.02, label, transform=place)
            else:
                line.set_label(label.strip())
    spans = {
        "suppressed flow": (left, low),
        "free flow": (low or left, high or right),
        "jammed flow": (high, right),
    }
    for name, (start, end) in spans.items():
        if start is not None and end is not None and (low or high):
            look: Any = (
                {"s": name, "weight": "bold"}
                if is_wide(axes)
                else {"s": name.split()[0], "size": "small"}
            )
            axes.text((start + end) / 2, 0.97, transform=place, ha="center", va="top", **look)
    axes.set(xlabel=ADVISED_SPEED, ylabel="Speed (m/s)", title=as_text(title), xlim=(left, right))
    axes.set_ylim(0, 1.15 * curves[["mean_speed", "speed_range"]].to_numpy().max())
    add_legend(axes, loc="upper left", bbox_to_anchor=(0, 0.9))
    return figure


@styled
def optimum_figure(
    curves: pd.DataFrame,
    baseline: Mapping[str, float],
    best: float | None,
    labels: Mapping[str, str] = {},
    *,
    ax: Axes | None = None,
) -> Figure:
    """Measures at the κ of a search, their `baseline` without control, and the `best` κ.

    V̄ and R̄ share a panel. Any other measures have a panel each, under their `labels`.
    """
    panels: dict[str, list[Any]] = {label: [(name, None, BLUE)] for name, label in labels.items()}
    if not labels or labels.keys() == {"mean_speed", "speed_range"}:
        panels = {"Speed (m/s)": list(_SPEEDS)}
    figure, column = axes_for(ax, (10, 3.6 + 2 * len(panels)), len(panels), sharex=True)
    for axes, (y_label, lines) in zip(column, panels.items(), strict=False):
        for name, label, colour in lines:
            axes.plot(curves.index, curves[name], ".-", color=shade(colour), label=label)
            axes.axhline(baseline[name], color=shade(colour), ls="--", lw=thick(1.5))
        axes.plot([], [], color=GREY, ls="--", lw=thick(1.5), label="No control")
        if best is not None:
            axes.axvline(best, color=shade(INK), lw=thick(1.5), label=f"Best: κ* = {best:g} m/s")
        axes.set(ylabel=y_label, ylim=0)
    axes.set_xlabel(ADVISED_SPEED)
    add_legend(axes, loc="outside upper center", ncols=4)
    return figure


@styled
def frontier_figure(
    objectives: pd.DataFrame, frontier: pd.DataFrame, title: str = "", *, ax: Axes | None = None
) -> Figure:
    """Π against κ for each ω with its maximum, beside the frontier, which alone goes in `ax`."""
    figure, (*others, right) = axes_for(ax, (13, 5.6), 1, 2, width_ratios=(3, 2))
    scale = ScalarMappable(Normalize(0, objectives.columns.to_numpy().max() or 1), _OMEGA_COLOURS)
    for left in others:
        for omega, colour in zip(
            objectives, scale.to_rgba(objectives.columns.to_numpy()), strict=True
        ):
            left.plot(objectives[omega], color=colour, lw=thick(1.4))
        best = frontier.set_index("kappa_star")["objective"]
        left.plot(best, "o", color=shade(INK), ms=scaled(5), label="κ* for each ω")
        left.set(xlabel=ADVISED_SPEED, ylabel="Objective Π (m/s)", title="Objective")
        add_legend(left)
        figure.suptitle(as_text(title), wrap=True)
    right.plot(frontier["speed_range"], frontier["mean_speed"], color=GREY, lw=thick(1.2))
    colours = scale.to_rgba(frontier["omega"].to_numpy())
    right.scatter(
        frontier["speed_range"], frontier["mean_speed"], s=scaled(9.5) ** 2, c=colours, zorder=3
    )
    right.set(
        xlabel=f"{SPEED_RANGE} (m/s)", ylabel=f"{MEAN_SPEED} (m/s)", title="Efficient frontier"
    )
    right.margins(0.15)
    right.figure.colorbar(scale, ax=right, label="Weight on smoothness ω")
    return figure


@styled
def comparison_figure(
    table: pd.DataFrame, labels: Mapping[str, str], *, ax: Axes | None = None
) -> Figure:
    """A panel of bars per measure, a bar per controller, with 95% intervals."""
    size = 3 + 2.5 * len(labels), 1.8 + 0.75 * len(table)
    figure, row = axes_for(ax, size, 1, len(labels), 3 + 2.5 * len(table), sharey=True)
    names = [
        as_text(name if pd.isna(kappa) else f"{name}\nκ = {kappa}")
        for name, kappa in zip(table["controller"], table["kappa"], strict=True)
    ]
    colours = [GREY] + [shade(BLUE)] * (len(table) - 1)
    for axes, (measure, label) in zip(row, labels.items(), strict=False):
        error = (table[f"{measure}_high"] - table[measure]).clip(lower=0)
        bars = axes.barh(
            range(len(table)),
            table[measure],
            0.6,
            xerr=error,
            color=colours,
            ecolor=shade(INK),
            capsize=scaled(4),
        )
        axes.bar_label(bars, fmt="%.3g", padding=4, size=scaled(12))
        least, most = (
            np.nan_to_num(1.4 * end)
            for end in (table[measure].min(), table[f"{measure}_high"].max())
        )
        axes.set(xlabel=label, xlim=(min(least, 0), max(most, 0) or 1))
        axes.locator_params(axis="x", nbins=3)
        axes.grid(False, axis="y")
        axes.set_yticks(range(len(table)), names)
        axes.yaxis.set_inverted(True)
    return figure


@styled
def policy_figure(entries: pd.DataFrame, *, ax: Axes | None = None) -> Figure:
    """κ* against density: a dot for each entry of a policy table, larger where more cars obey."""
    figure, (axes,) = axes_for(ax, (9, 5.6))
    for control, own in entries.astype({"kappa": float}).groupby("control", sort=False):
        axes.scatter(own["density"], own["kappa"], 10 + 60 * own["share"], label=control, alpha=0.6)
    axes.set(xlabel=DENSITY, ylabel="Best advised speed κ* (m/s)")
    add_legend(axes)
    return figure
