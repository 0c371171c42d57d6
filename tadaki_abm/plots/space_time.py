"""Trajectories coloured by speed, and the speeds over time beneath them."""

import textwrap
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure, SubFigure

from tadaki_abm.plots.field import is_crowded, speed_field
from tadaki_abm.plots.layout import add_legend, axes_for, new_figure
from tadaki_abm.plots.platoon import draw_speeds, platoon_figure
from tadaki_abm.plots.style import BLUE, GREEN, GREY, ORANGE, RED, as_text, speed_scale, styled
from tadaki_abm.trajectories.table import extent_of, speed_profile, stretches, without_pauses

_MOST_SEGMENTS = 250_000
_ROOM_BESIDE_LEGEND = 56  # characters of a title


@dataclass(frozen=True)
class Panel:
    """One trajectory table to draw."""

    table: pd.DataFrame
    title: str = ""
    marked: Collection[Any] = ()
    """The vehicles whose paths stand out: the CAVs."""
    control_start: float | None = None
    zones: Sequence[tuple[str, float, float]] = ()
    """The name, start and end (m) of each special stretch of the road."""
    cars: pd.DataFrame | None = None
    """What was measured of each car, if this is a platoon."""


@styled
def run_figure(panel: Panel, *, ax: Axes | None = None) -> Figure:
    """A run's space-time diagram above V(t) and R(t), or the figure of a platoon."""
    if panel.cars is not None:
        return platoon_figure(panel.table, panel.cars, panel.title, ax=ax)
    lines = {"mean": ("Mean speed V", BLUE), "range": ("Speed range R", ORANGE)}
    return _with_speeds([panel], lines, ax)


@styled
def measured_figure(*panels: Panel, ax: Axes | None = None) -> Figure:
    """Space-time diagrams side by side, each above its mean, least and greatest speed."""
    lines = {"max": ("Greatest", ORANGE), "mean": ("Mean", BLUE), "min": ("Least", GREEN)}
    return _with_speeds(panels[:1] if ax else panels, lines, ax)


@styled
def stacked_figure(*panels: Panel) -> Figure:
    """Space-time diagrams one above the other."""
    figure = new_figure((12, 1.2 + 2.9 * len(panels)))
    draw_stacked(figure, panels)
    return figure


def above_stacked(
    ax: Axes | None, size: tuple[float, float], count: int, panels: Sequence[Panel], each: float
) -> tuple[Figure, list[Axes]]:
    """The user's `ax`, or `count` empty panels above space-time diagrams of `each` inches."""
    if ax is not None:
        return axes_for(ax, size)
    figure = new_figure(size)
    grid = figure.add_gridspec(2, height_ratios=(4, 0.01 + each * len(panels)))
    row = list(figure.add_subfigure(grid[0]).subplots(1, count, squeeze=False).flat)
    if panels:
        draw_stacked(figure.add_subfigure(grid[1]), panels)
    return figure, row


def draw_stacked(figure: Figure | SubFigure, panels: Sequence[Panel]) -> None:
    """Fill a figure, or a part of one, with them."""
    scale, as_field = scale_for(panels), _any_crowded(panels)
    column = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
    for axes, panel in zip(column, panels, strict=True):
        if panel.cars is None:
            _trajectories(axes, panel, scale, as_field)
        else:  # a platoon's paths would be one thin diagonal
            draw_speeds(axes, panel.table, panel.cars, panel.title)
    column[-1].set_xlabel("Time (s)")
    if panels[0].cars is None:
        figure.colorbar(scale, ax=column, label="Speed (m/s)", pad=0.015, aspect=30)


def _with_speeds(
    panels: Sequence[Panel], lines: Mapping[str, tuple[str, str]], ax: Axes | None
) -> Figure:
    size, scale, as_field = (9 + 3 * len(panels), 7.5), scale_for(panels), _any_crowded(panels)
    figure, grid = axes_for(
        ax, size, 2, len(panels), sharex="col", sharey="row", height_ratios=(2, 1)
    )
    top = grid[::2]
    top[0].set_xlabel("Time (s)")
    for upper, panel in zip(top, panels, strict=True):
        _trajectories(upper, panel, scale, as_field)
    for upper, lower, panel in zip(top, grid[1::2], panels, strict=False):
        profile = _broken_at_pauses(speed_profile(panel.table))
        for name, (label, colour) in lines.items():
            lower.plot(profile.index, profile[name], color=colour, label=label, lw=1.4)
        if panel.control_start is not None:
            lower.axvline(panel.control_start, color=GREY, ls="--", lw=1.5)
        lower.set(xlabel="Time (s)", ylabel="Speed (m/s)")
        add_legend(lower, ncols=3, loc="lower left", bbox_to_anchor=(0, 0.98), borderpad=0)
        upper.label_outer()
        lower.label_outer()
    bottoms, tops = zip(*(extent_of(panel.table) for panel in panels), strict=True)
    top[0].set_ylim(min(bottoms), max(tops))  # they share it
    figure.colorbar(scale, ax=top, label="Speed (m/s)", pad=0.015)
    return figure


def _broken_at_pauses(profile: pd.DataFrame) -> pd.DataFrame:
    """With a blank row wherever nobody is seen for a while, so that no line is drawn across."""
    time = profile.index.to_numpy()
    resumes = np.flatnonzero(~without_pauses(np.arange(len(time)) > 0, time))[1:]
    return profile.reindex(np.insert(time, resumes, (time[resumes - 1] + time[resumes]) / 2))


def scale_for(panels: Collection[Panel]) -> ScalarMappable:
    """The one speed scale that suits all the panels."""
    return speed_scale(max(float(panel.table["speed"].quantile(0.99)) for panel in panels))


def _any_crowded(panels: Collection[Panel]) -> bool:
    """Then all are drawn as fields, or they could not be compared."""
    tables = (panel.table.sort_values(["vehicle", "time"]) for panel in panels)
    return any(is_crowded(table, extent_of(table)) for table in tables)


def _trajectories(axes: Axes, panel: Panel, scale: ScalarMappable, as_field: bool) -> None:
    table = panel.table.sort_values(["vehicle", "time"])
    span, limits = (table["time"].min(), table["time"].max()), extent_of(table)
    if as_field:
        colours = scale.to_rgba(speed_field(table, limits))
        axes.imshow(colours, origin="lower", extent=(*span, *limits), aspect="auto")
    else:
        segments, speeds = _segments(table)
        colours = scale.to_rgba(speeds)
        axes.add_collection(LineCollection(list(segments), colors=colours, lw=1.3, rasterized=True))
    if panel.marked:
        marked, _ = _segments(table[table["vehicle"].isin(panel.marked)])
        # One line broken by NaN, so that the white edge of a piece does not cover its neighbour.
        x, y = np.pad(marked, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan).reshape(-1, 2).T
        edge = [patheffects.withStroke(linewidth=3.4, foreground="white")]
        axes.plot(x, y, color=RED, lw=1.8, path_effects=edge, label="CAV", rasterized=True)
    if panel.control_start is not None:
        edge = [patheffects.withStroke(linewidth=4, foreground="white")]
        axes.axvline(
            panel.control_start,
            color="black",
            ls="--",
            lw=1.5,
            path_effects=edge,
            label="Control starts",
        )
    for name, start, end in panel.zones:
        edge = [patheffects.withStroke(linewidth=3, foreground="white")]
        axes.hlines([start, end], *span, color="black", lw=1, path_effects=edge)
        box = {"facecolor": "white", "alpha": 0.85, "lw": 0, "pad": 1.5}
        place = axes.get_yaxis_transform()
        axes.text(0.01, (start + end) / 2, name, va="center", size=11, bbox=box, transform=place)
    title = panel.title
    if panel.marked or panel.control_start is not None:
        title = textwrap.fill(title, _ROOM_BESIDE_LEGEND)
        add_legend(
            axes, ncols=2, loc="lower right", bbox_to_anchor=(1, 1), borderpad=0, borderaxespad=0.2
        )
    axes.set(xlim=span, ylim=limits, ylabel="Position (m)")
    axes.set_title(as_text(title))
    axes.grid(False)


def _segments(table: pd.DataFrame) -> tuple[Any, Any]:
    """Line pieces between a vehicle's points, with their speeds. Large tables are thinned."""
    stretch = stretches(table, by_lap=True)
    kept = np.arange(len(table)) % (len(table) // _MOST_SEGMENTS + 1) == 0
    kept |= np.diff(stretch, prepend=-1) + np.diff(stretch, append=stretch[-1:] + 1) > 0  # the ends
    points, stretch = table[["time", "position"]].to_numpy()[kept], stretch[kept]
    joined = stretch[1:] == stretch[:-1]
    segments = np.stack([points[:-1], points[1:]], axis=1)
    return segments[joined], table["speed"].to_numpy()[kept][1:][joined]
