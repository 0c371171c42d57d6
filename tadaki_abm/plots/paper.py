"""The paper's figures that run over the number of vehicles."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tadaki_abm.plots.layout import add_legend, axes_for
from tadaki_abm.plots.style import (
    ADVISED_SPEED,
    BLUE,
    DENSITY,
    GREEN,
    GREY,
    INK,
    MEAN_SPEED,
    ORANGE,
    PINK,
    RED,
    SPEED_RANGE,
    scaled,
    shade,
    styled,
    thick,
)

_VEHICLES = "Vehicles on the ring N"
_CAV_LOOKS = {1: (BLUE, "o"), 2: (GREEN, "s"), "all": (PINK, "D")}


def cavs_named(count: object) -> str:
    """'One CAV', 'Two CAVs' or 'All CAVs'."""
    return {"1": "One CAV", "2": "Two CAVs", "all": "All CAVs"}[str(count)]


@styled
def density_figure(
    runs: pd.DataFrame, means: pd.DataFrame, lines: tuple[float, float, float], onset: int | None
) -> Figure:
    """V̄ and R̄ against N, beside the fundamental diagram with a line through each branch."""
    figure, (left, right) = axes_for(None, (13, 5.6), 1, 2)
    for name, label, colour in (
        ("mean_speed", MEAN_SPEED, BLUE),
        ("speed_range", SPEED_RANGE, ORANGE),
    ):
        left.scatter(runs["n_vehicles"], runs[name], s=14, color=shade(colour), alpha=0.2, lw=0)
        left.plot(means["n_vehicles"], means[name], color=shade(colour), label=label)
    left.set(xlabel=_VEHICLES, ylabel="Speed (m/s)", title="Long-run speeds", ylim=(0, None))
    add_legend(left, loc="center left")

    density = runs["n_vehicles"] / runs["circumference"]
    right.scatter(density, runs["flow"], s=14, color=GREY, alpha=0.2, lw=0)
    free_slope, jam_slope, intercept = lines
    critical = density[runs["n_vehicles"] == onset].max()
    free, jammed = np.array([0, critical]), np.array([critical, density.max()])
    right.plot(
        free, free_slope * free, color=shade(BLUE), label=f"Free flow: slope {free_slope:.2f} m/s"
    )
    label = f"Jammed: slope {jam_slope:.2f} m/s".replace("-", "−")
    right.plot(jammed, jam_slope * jammed + intercept, color=shade(ORANGE), label=label)
    right.set(xlabel=DENSITY, ylabel="Flow (vehicles/s)", title="Fundamental diagram")
    right.set(xlim=(0, None), ylim=(0, None))
    add_legend(right, loc="upper left")
    for axes, place in ((left, onset or np.nan), (right, critical)):
        axes.axvline(place, color=GREY, ls="--", lw=thick(1.5))
        axes.text(place, 0.02, f" N = {onset}", transform=axes.get_xaxis_transform())
    return figure


@styled
def optima_figure(optima: pd.DataFrame, *, ax: Axes | None = None) -> Figure:
    """κ* against N for each number of CAVs, above the mean speed without control."""
    figure, (axes,) = axes_for(ax, (10, 6))
    for count, (colour, marker) in reversed(_CAV_LOOKS.items()):
        rows = optima[optima["n_cavs"] == count]
        label = f"κ*, {cavs_named(count)[0].lower()}{cavs_named(count)[1:]}"
        axes.plot(
            rows["n_vehicles"],
            rows["kappa_star"],
            color=shade(colour),
            marker=marker,
            ms=scaled(8),
            label=label,
        )
    speeds = optima.groupby("n_vehicles")["baseline_mean_speed"].mean()
    axes.plot(speeds.index, speeds, "--", color=GREY, label=f"{MEAN_SPEED} without control")
    axes.set(xlabel=_VEHICLES, ylabel="Speed (m/s)", xticks=speeds.index, ylim=(0, None))
    add_legend(
        axes,
    )
    return figure


@styled
def pareto_figure(points: pd.DataFrame, *, ax: Axes | None = None) -> Figure:
    """For each N, the uncontrolled (R̄, V̄) and the frontier of each number of CAVs."""
    figure, (axes,) = axes_for(ax, (11, 6.5))
    for number, (n, ring) in enumerate(points.groupby("n_vehicles")):
        start = ring[["baseline_speed_range", "baseline_mean_speed"]].mean().tolist()
        ends = ring.groupby("n_cavs", sort=False)[["speed_range", "mean_speed"]].last()
        axes.plot(*np.vstack([start, ends]).T, ":", color=GREY, lw=thick(1.2))
        axes.plot(
            *start, "o", color=shade(INK), ms=scaled(9), label="No control" if number == 0 else None
        )
        axes.annotate(f"N = {n!s}", tuple(start), (10, 0), textcoords="offset points", va="center")
        for count, (colour, marker) in _CAV_LOOKS.items():
            rows = ring[ring["n_cavs"] == count]
            label = cavs_named(count) if number == 0 else None
            axes.plot(
                rows["speed_range"],
                rows["mean_speed"],
                color=shade(colour),
                marker=marker,
                ms=scaled(7),
                label=label,
            )
    ticks = [0.5, 1, 2, 5, 10]
    axes.set(xscale="log", xlim=(0.5, 17), xlabel=f"{SPEED_RANGE} (m/s, log scale)")
    axes.set_xticks(ticks, map(str, ticks))
    axes.set_ylabel(f"{MEAN_SPEED} (m/s)")
    add_legend(axes, ncols=2, loc="lower left")
    return figure


@styled
def edge_figure(clean: pd.DataFrame, *, ax: Axes | None = None) -> Figure:
    """The clean κ* beside the highest κ that dissolves a grown jam."""
    figure, (axes,) = axes_for(ax, (10, 6))
    density = clean["density"]
    axes.plot(density, clean["edge"], color=RED, label="Highest κ that dissolves a grown jam")
    axes.plot(
        density, clean["kappa_star"], "D", color=shade(BLUE), ms=scaled(9), label="κ* for ω = 1"
    )
    low, high = axes.get_ylim()
    axes.fill_between(density, clean["edge"], high, color=RED, alpha=0.1, lw=0)
    for x, y, text in ((0.8, 0.8, "jams last"), (0.2, 0.35, "jams die")):
        axes.text(x, y, text, transform=axes.transAxes, ha="center", weight="bold")
    axes.set(xlabel=DENSITY, ylabel=ADVISED_SPEED, ylim=(low, high))
    add_legend(axes, loc="lower left")
    return figure
