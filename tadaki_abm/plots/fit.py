"""The figure of a calibration: gaps that the fit did not see, and a ring beside its replica."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tadaki_abm.plots.layout import add_legend, is_wide
from tadaki_abm.plots.space_time import Panel, above_stacked
from tadaki_abm.plots.style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    as_text,
    scaled,
    shade,
    styled,
    thick,
)

_FIRST, _LAST = (INK, "-", 2.6), (BLUE, "-", 2.2)
_BETWEEN = [(GREY, "--", 1.6), (ORANGE, "--", 1.6), (GREEN, ":", 1.8)]
_CLASSES, _LEAST_STATES = 20, 20  # of speeds; and in one, to draw its median


@styled
def fit_figure(
    gaps: Mapping[str, pd.DataFrame], panels: Sequence[Panel],
    states: Mapping[str, pd.DataFrame] = {}, *, ax: Axes | None = None,
) -> Figure:  # fmt: skip
    """By title, gaps (m) over time (s): first the recorded, and last the fitted drivers'.

    `states` has the `speed` and `gap` of the same drivers in many segments, in the same order.
    """
    count = len(gaps) + bool(states)
    size = 12 + 3 * bool(states), 4.2 + 2.8 * len(panels)
    figure, row = above_stacked(ax, size, count, panels, 2.9)
    # Alone, the middle piece is the most typical.
    pieces = list(gaps.items())[len(gaps) // 2 if ax else 0 :]
    for axes, (title, lines) in zip(row, pieces, strict=False):
        _draw_lines(axes, dict(lines.items()), title)
        axes.set(xlabel="Time (s)", xlim=(0, lines.index[-1]))
        # A baseline that falls far behind would flatten the lines that matter.
        top = min(1.05 * lines.to_numpy().max(), 2 * lines.iloc[:, [0, -1]].to_numpy().max())
        axes.set_ylim(min(lines.to_numpy().min(), 0), max(top, 1))
        axes.set_ylabel("Gap (m)" if axes is row[0] or not is_wide(axes) else "")
    if ax is None:
        heading = "Gaps in segments that the fit did not see"
        row[0].figure.suptitle(heading, x=0.01, ha="left", size=scaled(14), wrap=True)
        if states:
            _draw_gap_against_speed(row[-1], states)
    add_legend(row[-1], loc="outside lower center", ncols=5)
    return figure


def _draw_lines(axes: Axes, lines: Mapping[Any, "pd.Series[float]"], title: str) -> None:
    looks = [_FIRST, *_BETWEEN[: len(lines) - 2], _LAST]
    for (name, line), (colour, dashes, width) in zip(lines.items(), looks, strict=True):
        axes.plot(line, dashes, color=shade(colour), lw=thick(width), label=name)
    axes.set_title(as_text(title), weight="normal", size=scaled(12))


def _draw_gap_against_speed(axes: Axes, states: Mapping[str, pd.DataFrame]) -> None:
    """The recorded states as dots, and everybody's median gap in each class of speeds."""
    recorded = next(iter(states.values()))
    step = max(recorded["speed"].max(), 1) / _CLASSES

    def medians(own: pd.DataFrame) -> "pd.Series[float]":
        classes = own.groupby(own["speed"] // step)
        return classes.median()[classes.size() >= _LEAST_STATES].set_index("speed")["gap"]

    dots: dict[str, Any] = {
        "color": shade(GREY),
        "alpha": 0.2,
        "s": scaled(4),
        "lw": 0,
        "rasterized": True,
    }
    axes.scatter(recorded["speed"], recorded["gap"], **dots)
    lines = {name: medians(own) for name, own in states.items()}
    _draw_lines(axes, lines, "All segments\nMedian gap by speed")
    axes.set(xlabel="Speed (m/s)", ylabel="" if is_wide(axes) else "Gap (m)")
    axes.set_ylim(0, 1.2 * recorded["gap"].quantile(0.99))
