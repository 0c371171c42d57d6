"""The figure of a calibration: gaps that the fit did not see, and a ring beside its replica."""

from collections.abc import Mapping, Sequence

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tadaki_abm.plots.layout import add_legend, is_wide
from tadaki_abm.plots.space_time import Panel, above_stacked
from tadaki_abm.plots.style import BLUE, GREY, INK, ORANGE, as_text, scaled, shade, styled, thick

_FIRST, _LAST = (INK, "-", 2.6), (BLUE, "-", 2.2)
_BETWEEN = [(GREY, "--", 1.6), (ORANGE, "--", 1.6)]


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
        for name, (colour, dashes, width) in zip(lines, looks, strict=True):
            axes.plot(lines[name], dashes, color=shade(colour), lw=thick(width), label=name)
        axes.set(xlabel="Time (s)", xlim=(0, lines.index[-1]))
        axes.set_ylim(bottom=min(lines.to_numpy().min(), 0))
        axes.set_title(as_text(title), weight="normal", size=scaled(12))
        axes.set_ylabel("Gap (m)" if axes is row[0] or not is_wide(axes) else "")
    if ax is None:
        heading = "Gaps in segments that the fit did not see"
        row[0].figure.suptitle(heading, x=0.01, ha="left", size=scaled(14), wrap=True)
    add_legend(row[-1], loc="outside lower center", ncols=4)
    return figure
