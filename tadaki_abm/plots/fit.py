"""The figure of a calibration: gaps that the fit did not see, and a ring beside its replica."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tadaki_abm.plots.layout import add_legend
from tadaki_abm.plots.space_time import Panel, above_stacked
from tadaki_abm.plots.style import BLUE, GREY, INK, ORANGE, as_text, styled

_FIRST: dict[str, Any] = {"color": INK, "lw": 2.6}
_BETWEEN: list[dict[str, Any]] = [{"color": c, "ls": "--", "lw": 1.6} for c in (GREY, ORANGE)]
_LAST: dict[str, Any] = {"color": BLUE}


@styled
def fit_figure(
    gaps: Mapping[str, pd.DataFrame], panels: Sequence[Panel], *, ax: Axes | None = None
) -> Figure:
    """By title, gaps (m) over time (s): first the recorded, and last the fitted drivers'."""
    figure, row = above_stacked(ax, (12, 4.2 + 2.8 * len(panels)), len(gaps), panels, 2.9)
    # Alone, the middle piece is the most typical.
    pieces = list(gaps.items())[len(gaps) // 2 if ax else 0 :]
    for axes, (title, lines) in zip(row, pieces, strict=False):
        looks = [_FIRST, *_BETWEEN[: lines.shape[1] - 2], _LAST]
        for name, look in zip(lines, looks, strict=True):
            axes.plot(lines.index, lines[name], label=name, **look)
        axes.set(xlabel="Time (s)", xlim=(0, lines.index[-1]))
        axes.set_ylim(bottom=min(lines.to_numpy().min(), 0))
        axes.set_title(as_text(title), weight="normal", size=12)
    row[0].set_ylabel("Gap (m)")
    if ax is None:
        heading = "Behind recorded leaders, in pieces that the fit did not see"
        row[0].figure.suptitle(heading, x=0.01, ha="left", size=14, wrap=True)
    add_legend(row[-1], loc="outside lower center", ncols=4)
    return figure
