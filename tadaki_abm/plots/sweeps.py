"""The overview of a sweep, in a form that suits its axes."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure

from tadaki_abm.plots.layout import add_legend, axes_for, is_wide, wrap
from tadaki_abm.plots.style import (
    INK,
    MEAN_SPEED,
    PALETTE,
    SPEED_COLOURS,
    SPEED_RANGE,
    as_text,
    scaled,
    shade,
    styled,
    thick,
)
from tadaki_abm.support.wording import shortened

Labels = Mapping[str, str]

RING_LABELS = {"mean_speed": f"{MEAN_SPEED} (m/s)", "speed_range": f"{SPEED_RANGE} (m/s)"}
_MOST_PANELS, _MOST_NAMED, _LEAST_POINTS = 4, 24, 5
_LONGEST, _LETTERS_ACROSS = 32, 30
_BANDS, _ERROR_BARS = "Bands: ", "Error bars: "


@styled
def sweep_figure(
    summary: pd.DataFrame, labels: Labels, shown: Labels = RING_LABELS, errors: str = "", *,
    ax: Axes | None = None,
) -> Figure:  # fmt: skip
    """The measures along the longest axis, with a line per value of the next, a panel for a third.

    Two long numeric axes give maps. Axes that find no place are averaged, and the title says so.
    It also says what the `errors` are: the columns that end in _se, which are drawn as bands.
    """
    x, *others = sorted(labels, key=lambda name: -summary[name].nunique())
    second = others.pop(0) if others else None
    third = others.pop(0) if others and summary[others[0]].nunique() <= _MOST_PANELS else None
    panels = list(summary.groupby(third, sort=False)) if third else [(None, summary)]
    size, rows = (max(10, 4.6 * len(panels)), _height(shown)), len(shown)
    figure, grid = axes_for(ax, size, rows, len(panels), sharex=True, sharey="row")
    for first, (value, table) in zip(range(0, len(grid), rows), panels, strict=False):
        column = grid[first : first + rows]
        for axes, (measure, label) in zip(column, shown.items(), strict=False):
            if second and _is_map(table, x, second):
                cells = table.pivot_table(measure, index=second, columns=x)
                mesh = axes.pcolormesh(cells.columns, cells.index, cells, cmap=SPEED_COLOURS)
                mesh.set_clim(0, summary[measure].max())
                axes.figure.colorbar(mesh, ax=axes, label=label)
                axes.set_ylabel(labels[second])
            else:
                _lines(axes, table, x, second, measure)
                axes.set_ylabel("" if first and is_wide(axes) else label)
        if third:
            column[0].set_title(as_text(f"{third} = {value!s}"))
        column[-1].set_xlabel(labels[x])
    is_map = bool(second and _is_map(panels[0][1], x, second))
    if second and not is_map:
        add_legend(
            grid[-1],
            grid[0].get_legend_handles_labels()[0],
            labels[second],
            loc="outside right center",
        )
    averaged = f"Averaged over {', '.join(others)}" if others else ""
    marks = _BANDS if _is_numeric(summary[x]) else _ERROR_BARS
    return _with_notes(figure, ax, averaged, "" if is_map else errors and marks + errors)


def _height(shown: Labels) -> float:
    return 2.5 + 2.5 * len(shown)


def _with_notes(figure: Figure, ax: Axes | None, *notes: str) -> Figure:
    """Above the whole figure, or else above the user's `ax`."""
    note = "\n".join(filter(None, notes))
    if ax is None:
        figure.suptitle(note, wrap=True, size="medium")
    elif note:
        ax.set_title(f"{ax.get_title()}\n{note}".strip())
    return figure


def _is_numeric(column: "pd.Series[Any]") -> bool:
    return pd.api.types.is_numeric_dtype(column) and column.dtype != bool


def _is_map(table: pd.DataFrame, x: str, y: str) -> bool:
    numeric = all(pd.api.types.is_numeric_dtype(table[name]) for name in (x, y))
    return numeric and table[y].nunique() > len(PALETTE)


def _lines(
    axes: Axes, table: pd.DataFrame, x: str, by: str | None, measure: str, **look: Any
) -> None:
    numeric = _is_numeric(table[x])
    groups = list(table.groupby(by, sort=False)) if by else [("", table)]
    names = pd.Index(table[x].unique())
    for k, (value, rows) in enumerate(groups):
        means = rows.groupby(x, sort=numeric)[[measure, f"{measure}_se"]].mean()
        mean, error = means[measure], means[f"{measure}_se"].fillna(0)
        if numeric:
            (line,) = axes.plot(
                means.index, mean, "o-" if len(means) < 40 else "-", label=as_text(value), **look
            )
            axes.fill_between(
                means.index, mean - error, mean + error, color=line.get_color(), alpha=0.25, lw=0
            )
        else:  # side by side, so that no dot hides another
            places = names.get_indexer(means.index) + 0.6 * ((k + 0.5) / len(groups) - 0.5)
            axes.errorbar(
                places,
                mean,
                error,
                fmt="o",
                markersize=scaled(9),
                capsize=scaled(5),
                label=as_text(value),
                **look,
            )
    if not numeric:
        _name_places(axes, [str(name) for name in names])
    if measure == "amplification":
        axes.axhline(1, color=shade(INK), ls="--", lw=thick(1.2))
    axes.update_datalim(np.array([[axes.dataLim.x0, 0.0]]))
    axes.autoscale_view()


def _name_places(axes: Axes, names: list[str]) -> None:
    """Long names are slanted, and cut down to where they differ."""
    names = shortened(names, _LONGEST)
    is_crowded = len(names) * max(map(len, names)) > _LETTERS_ACROSS
    axes.set_xticks(
        range(len(names)),
        [as_text(name) for name in names],
        rotation=30 * is_crowded,
        ha="right" if is_crowded else "center",
        rotation_mode="anchor",
    )
    axes.set_xlim(-0.5, len(names) - 0.5)


@styled
def list_figure(
    summary: pd.DataFrame, labels: Labels, shown: Labels = RING_LABELS, errors: str = "", *,
    ax: Axes | None = None,
) -> Figure:  # fmt: skip
    """Listed settings, which form no grid. None stands for a value that does not apply.

    They get lines along a parameter if a few lines hold them all. Otherwise a short list gets a
    bar for each setting, and a long one a dot.
    """
    x, *others = sorted(labels, key=lambda name: -summary[name].nunique())
    numbers = summary[x].dropna()
    is_axis = numbers.nunique() >= _LEAST_POINTS and all(type(n) in (int, float) for n in numbers)
    names = _names(summary, others)
    if is_axis and names.nunique() <= len(PALETTE):
        table = summary.assign(name=names).astype({x: float})
        figure = _named_lines(table, x, labels[x], shown, ax)
        return _with_notes(figure, ax, errors and _BANDS + errors)
    if len(summary) <= _MOST_NAMED:
        figure = _bars(summary, _names(summary, list(labels)), shown, ax)
        return _with_notes(figure, ax, errors and _ERROR_BARS + errors)
    figure, panels = _stacked("Setting, in the order of summary.csv", shown, ax)
    for measure, axes in panels.items():
        axes.plot(summary.index + 1, summary[measure], ".")
    return figure


def _stacked(x_label: str, shown: Labels, ax: Axes | None) -> tuple[Figure, dict[str, Axes]]:
    figure, column = axes_for(ax, (10, _height(shown)), len(shown), sharex=True)
    for axes, label in zip(column, shown.values(), strict=False):
        axes.set_ylabel(label)
    column[-1].set_xlabel(x_label)
    return figure, dict(zip(shown, column, strict=False))


def _named_lines(
    summary: pd.DataFrame, x: str, x_label: str, shown: Labels, ax: Axes | None
) -> Figure:
    """Settings in which `x` cannot matter, such as those without control, get a level line."""
    figure, panels = _stacked(x_label, shown, ax)
    groups = summary.groupby("name", sort=False)
    for measure, axes in panels.items():
        for colour, (name, rows) in zip(map(shade, PALETTE), groups, strict=False):
            if rows[x].isna().all():
                axes.axhline(rows[measure].mean(), color=colour, ls="--", label=as_text(name))
            else:
                _lines(axes, rows, x, "name", measure, color=colour)
    if len(groups) > 1:
        add_legend(axes, loc="outside lower center", ncols=2)
    return figure


def _bars(summary: pd.DataFrame, names: "pd.Series[str]", shown: Labels, ax: Axes | None) -> Figure:
    lines = sum(name.count("\n") + 1.5 for name in names)
    size = 5 + 3 * len(shown), 1.7 + 0.25 * lines
    figure, panels = axes_for(ax, size, 1, len(shown), 3 + 1.3 * lines, sharey=True)
    places = np.arange(len(summary))
    for axes, (measure, label) in zip(panels, shown.items(), strict=False):
        errors = summary[f"{measure}_se"].fillna(0)
        axes.barh(places, summary[measure], 0.6, xerr=errors, ecolor=shade(INK))
        axes.set_xlabel(label)
        axes.set_yticks(places, map(as_text, names))
        wrap(axes.get_yticklabels(), figure.bbox, 0.45)
        axes.yaxis.set_inverted(True)
    return figure


def _names(summary: pd.DataFrame, parameters: Sequence[str]) -> "pd.Series[str]":
    """Each setting's values in words."""
    rows = (zip(parameters, row, strict=True) for row in summary[list(parameters)].to_numpy(object))
    names = (", ".join(f"{name}={_short(v)}" for name, v in row if v is not None) for row in rows)
    return pd.Series([textwrap.fill(name or "the defaults", 48) for name in names], summary.index)


def _short(value: object) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)


@styled
def flow_figure(
    summary: pd.DataFrame, others: Sequence[str], errors: str = "", *, ax: Axes | None = None
) -> Figure:
    """The fundamental diagram, with a line for each setting of the `others` if they are few.

    A dot is hollow where most runs jam.
    """
    figure, (axes,) = axes_for(ax, (9, 6.5))
    names = _names(summary, others)
    table = summary.assign(density=1000 * summary["density"].astype(float), name=names)
    table[["flow", "flow_se"]] *= 3600
    is_few = names.nunique() <= len(PALETTE)
    groups = table.groupby("name", sort=False) if is_few else [("", table)]
    for colour, (_, rows) in zip(map(shade, PALETTE), groups, strict=False):
        if is_few:
            _lines(axes, rows, "density", "name", "flow", color=colour)
            axes.lines[-1].set_marker("")
        faces = [
            axes.get_facecolor() if share > 0.5 else to_rgba(colour) for share in rows["jam_share"]
        ]
        axes.scatter(rows["density"], rows["flow"], None, faces, edgecolors=colour, zorder=3)
    axes.set(xlabel="Density (vehicles/km)", ylabel="Flow (vehicles/h)", xlim=0)
    axes.set_ylim(min(table["flow"].min(), 0), max(1.08 * table["flow"].max(), 1))
    axes.set_title("Flow against density; hollow where most runs jam")
    if others and is_few:
        add_legend(axes, loc="outside lower center", ncols=2)
    return _with_notes(figure, ax, _BANDS + errors if errors and is_few else "")


@styled
def seeds_figure(
    runs: pd.DataFrame, shown: Labels = RING_LABELS, *, ax: Axes | None = None
) -> Figure:
    """One setting: a dot for the first two measures of each seed."""
    figure, (axes,) = axes_for(ax, (8, 6))
    y, x, *_ = shown
    axes.scatter(runs[x], runs[y], alpha=0.6)
    axes.set(xlabel=shown[x], ylabel=shown[y], title="One dot per seed")
    return figure
