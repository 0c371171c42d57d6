"""The figure of a tuning: how the search went, and what its result does to the ring."""

from collections.abc import Mapping, Sequence

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from tadaki_abm.plots.layout import add_legend
from tadaki_abm.plots.space_time import Panel, above_stacked
from tadaki_abm.plots.style import BLUE, GREEN, GREY, ORANGE, SKY, shade, styled, thick


@styled
def tuning_figure(
    history: pd.DataFrame,
    measure: str,
    label: str,
    levels: Mapping[str, float],
    panels: Sequence[Panel],
    *,
    ax: Axes | None = None,
) -> Figure:
    """The `measure` by generation with the `levels` of the verdict, above space-time diagrams."""
    figure, (axes,) = above_stacked(ax, (12, 4.4 + 2.6 * len(panels)), 1, panels, 2.75)
    candidates, centres = history[~history["is_centre"]], history[history["is_centre"]]
    for is_within, name, look in (
        (True, "Candidates", {"color": shade(SKY), "marker": "o", "lw": 0}),
        (False, "Past the limits", {"color": "#B9BEC7", "marker": "x", "lw": thick(1)}),
    ):
        own = candidates[candidates["within_limits"] == is_within]
        axes.scatter(own["generation"], own[measure], s=14, label=name, **look)
    axes.plot(centres["generation"], centres[measure], color=shade(BLUE), label="Their centre")
    for (name, level), colour in zip(levels.items(), (GREY, ORANGE, GREEN), strict=True):
        axes.axhline(
            level, color=shade(colour), ls="--", lw=thick(1.6), label=f"{name}: {level:.3g}"
        )
    # A wild candidate would flatten the rest.
    least, most = min(*levels.values(), *centres[measure]), max(*levels.values(), *centres[measure])
    margin = 0.12 * (most - least) or 1e-6
    axes.set(xlabel="Generation", ylabel=label, ylim=(least - margin, most + margin))
    axes.set_title("The search, and the verdict")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    add_legend(axes, loc="center left", bbox_to_anchor=(1, 0.5))
    return figure
