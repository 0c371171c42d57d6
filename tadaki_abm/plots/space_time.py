"""Trajectories coloured by speed, and the speeds over time beneath them."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure, SubFigure

from tadaki_abm.plots.field import is_crowded, speed_field
from tadaki_abm.plots.layout import add_legend, axes_for, is_wide, new_figure, wrap, wrapped
from tadaki_abm.plots.platoon import draw_speeds, platoon_figure
from tadaki_abm.plots.style import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    RED,
    as_text,
    scaled,
    shade,
    speed_scale,
    styled,
    thick,
)
from tadaki_abm.plots.tables import extent_of
from tadaki_abm.trajectories.table import speed_profile, stretches, without_pauses

_MOST_SEGMENTS = 250_000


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

    def by_lane(self) -> list["Panel"]:
        """A panel for each lane of a run, without any ramp. Each title ends in its lane."""
        if "lane" not in self.table:
            return [self]
        lanes = self.table[self.table["lane"] >= 0].groupby("lane")
        return [
            replace(
                self,
                table=own,
                title=f"{self.title}, lane {lane}" if self.title else f"Lane {lane}",
            )
            for lane, own in lanes
            if own["time"].nunique() > 1
        ] or [self]


@styled
def run_figure(panel: Panel, *, ax: Axes | None = None) -> Figure:
    """Each lane's space-time diagram above its V(t) and R(t), or the figure of a platoon."""
    if panel.cars is not None:
        return platoon_figure(panel.table, panel.cars, panel.title, ax=ax)
    lines = {"mean": ("Mean speed V", BLUE), "range": ("Speed range R", ORANGE)}
    if ax is not None or len(panel.by_lane()) == 1:
        return _with_speeds(panel.by_lane()[:1], lines, ax)
    figure = _with_speeds(replace(panel, title="").by_lane(), lines, None)
    figure.suptitle(as_text(panel.title), size=scaled(15), weight="bold", wrap=True)
    return figure


@styled
def measured_figure(*panels: Panel, ax: Axes | None = None) -> Figure:
    """Space-time diagrams side by side, each above its mean, least and greatest speed."""
    lines = {"max": ("Greatest", ORANGE), "mean": ("Mean", BLUE), "min": ("Least", GREEN)}
    return _with_speeds(panels[:1] if ax else panels, lines, ax)


@styled
def stacked_figure(*panels: Panel) -> Figure:
    """Space-time diagrams one above the other."""
    figure = new_figure((12, 1.2 + 2.9 * len(panels)), len(panels))
    draw_stacked(figure, panels)
    return figure


def above_stacked(
    ax: Axes | None, size: tuple[float, float], count: int, panels: Sequence[Panel], each: float
) -> tuple[Figure, list[Axes]]:
    """The user's `ax`, or `count` empty panels above space-time diagrams of `each` inches."""
    if ax is not None:
        return axes_for(ax, size)
    figure = new_figure(size, count + len(panels))
    rows, columns = (1, count) if is_wide(figure) else (count, 1)
    grid = figure.add_gridspec(2, height_ratios=(1.3 + 2.7 * rows, 0.01 + each * len(panels)))
    row = wrapped(figure.add_subfigure(grid[0]).subplots(rows, columns, squeeze=False).flat)
    if panels:
        draw_stacked(figure.add_subfigure(grid[1]), panels)
    return figure, row


def draw_stacked(figure: Figure | SubFigure, panels: Sequence[Panel]) -> None:
    """Fill a figure, or a part of one, with them."""
    scale, as_field = scale_for(panels), _any_crowded(panels)
    column = wrapped(figure.subplots(len(panels), sharex=True, squeeze=False).flat)
    column[-1].set_xlabel("Time (s)")
    for axes, panel in zip(column, panels, strict=True):
        if panel.cars is None:
            axes.set_ylabel("Position (m)")
            _trajectories(axes, panel, scale, as_field)
        else:  # a platoon's paths would be one thin diagonal
            draw_speeds(axes, panel.table, panel.cars, panel.title)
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
    bottoms, tops = zip(*(extent_of(panel.table) for panel in panels), strict=True)
    for axes in grid:
        axes.set(xlabel="Time (s)", ylabel="Position (m)" if axes in top else "Speed (m/s)")
        if is_wide(axes) or len(grid) == 2:  # otherwise they share no axis
            axes.label_outer()
    for upper, panel in zip(top, panels, strict=True):
        _trajectories(upper, panel, scale, as_field)
        upper.set_ylim(min(bottoms), max(tops))
    for lower, panel in zip(grid[1::2], panels, strict=False):
        profile = _broken_at_pauses(speed_profile(panel.table))
        for name, (label, colour) in lines.items():
            lower.plot(
                profile.index, profile[name], color=shade(colour), label=label, lw=thick(1.4)
            )
        if panel.control_start is not None:
            lower.axvline(panel.control_start, color=GREY, ls="--", lw=thick(1.5))
        add_legend(lower, ncols=3, loc="lower left", bbox_to_anchor=(0, 0.98), borderpad=0)
    for served in [top] if is_wide(figure) else top:
        top[0].figure.colorbar(scale, ax=served, label="Speed (m/s)", pad=0.015)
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
        axes.add_collection(
            LineCollection(list(segments), colors=colours, lw=thick(1.3), rasterized=True)
        )
    if (is_marked := table["vehicle"].isin(panel.marked)).any():
        marked, _ = _segments(table[is_marked])
        # One line broken by NaN, so that the white edge of a piece does not cover its neighbour.
        x, y = np.pad(marked, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan).reshape(-1, 2).T
        width = thick(1.8 if is_wide(axes) else 1.0)  # or its laps would hide the other cars
        edge = [patheffects.withStroke(linewidth=1.9 * width, foreground="white")]
        axes.plot(x, y, color=RED, lw=width, path_effects=edge, label="CAV", rasterized=True)
    if panel.control_start is not None:
        edge = [patheffects.withStroke(linewidth=thick(4), foreground="white")]
        line = axes.axvline(panel.control_start, color="black", ls="--", lw=thick(1.5))
        line.set(path_effects=edge, label="Control starts")
    for name, start, end in panel.zones:
        edge = [patheffects.withStroke(linewidth=thick(3), foreground="white")]
        axes.hlines([start, end], *span, color="black", lw=thick(1), path_effects=edge)
        box = {"facecolor": "white", "alpha": 0.85, "lw": 0, "pad": 1.5}
        text = axes.text(0.01, (start + end) / 2, name, va="center", color="black", bbox=box)
        text.set(size=scaled(11), transform=axes.get_yaxis_transform())
    axes.set(xlim=span, ylim=limits)
    axes.grid(False)
    title = axes.set_title(as_text(panel.title))
    wrap([axes.title], axes.bbox, 1.25)  # a centred one has room above the ticks and colour bar
    if panel.marked or panel.control_start is not None:
        legend = add_legend(
            axes, ncols=2, loc="lower right", bbox_to_anchor=(1, 1), borderpad=0, borderaxespad=0.2
        )
        if is_wide(axes):  # then it stands beside the title
            wrap([title], axes.bbox, 1 - legend.get_window_extent().width / axes.bbox.width)


def _segments(table: pd.DataFrame) -> tuple[Any, Any]:
    """Line pieces between a vehicle's points, with their speeds. Large tables are thinned."""
    stretch = stretches(table, by_lap=True)
    kept = np.arange(len(table)) % (len(table) // _MOST_SEGMENTS + 1) == 0
    kept |= np.diff(stretch, prepend=-1) + np.diff(stretch, append=stretch[-1:] + 1) > 0  # the ends
    points, stretch = table[["time", "position"]].to_numpy()[kept], stretch[kept]
    joined = stretch[1:] == stretch[:-1]
    segments = np.stack([points[:-1], points[1:]], axis=1)
    return segments[joined], table["speed"].to_numpy()[kept][1:][joined]
