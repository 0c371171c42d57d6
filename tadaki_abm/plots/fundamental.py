"""The fundamental diagram of a recording: flow and speed against density."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tadaki_abm.plots.layout import add_legend, axes_for
from tadaki_abm.plots.style import BLUE, INK, scaled, shade, styled

_PER_KM, _PER_HOUR = 1000, 3600
_CLASSES, _LEAST_POINTS = 20, 10  # of densities; and in one, to draw its median
_LABELS = {"flow": "Flow (vehicles/h in a lane)", "speed": "Speed (m/s)"}


@styled
def measured_diagram(points: pd.DataFrame, *, ax: Axes | None = None) -> Figure:
    """From points with a `density` (vehicles/m), `flow` (vehicles/s) and `speed` (m/s)."""
    points = points.assign(density=points["density"] * _PER_KM, flow=points["flow"] * _PER_HOUR)
    widest = 1.1 * points["density"].quantile(0.995)  # a sensor's error can give any density
    classes = points.groupby(points["density"] // (widest / _CLASSES))
    medians = classes.median()[classes.size() >= _LEAST_POINTS]
    dots: dict[str, Any] = {"s": scaled(12), "lw": 0, "color": shade(BLUE), "rasterized": True}
    dots["alpha"] = float(np.clip(10 / len(points) ** 0.5, 0.05, 0.8))
    figure, panels = axes_for(ax, (11, 4.6), columns=2)
    for axes, (name, label) in zip(panels, _LABELS.items(), strict=False):
        axes.scatter(points["density"], points[name], label="A vehicle for 10 s", **dots)
        axes.plot(medians["density"], medians[name], color=shade(INK), label="Median")
        axes.set(xlabel="Density (vehicles/km in a lane)", ylabel=label, xlim=(0, widest))
        axes.set_ylim(0, 1.15 * max(float(points[name].quantile(0.995)), 1))
    add_legend(panels[-1], loc="outside lower center", ncols=2)
    return figure
