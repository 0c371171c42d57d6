"""A platoon's run: whether the leader's disturbance grows on its way along the platoon."""

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from tadaki_abm.plots.layout import add_legend, axes_for
from tadaki_abm.plots.style import BLUE, INK, RED, as_text, shade, styled, thick

_MOST_LINES = 40
_MOST_CAV_LINES = 3


@styled
def platoon_figure(
    table: pd.DataFrame, cars: pd.DataFrame, title: str, *, ax: Axes | None = None
) -> Figure:
    """Every speed over time, above the distances behind the leader and the fall of each speed."""
    figure, (speeds, *others) = axes_for(ax, (12, 8), 1, 3, mosaic="AA;BC", width_ratios=(3, 2))
    speeds.set_xlabel("Time (s)")
    draw_speeds(speeds, table, cars, title)
    if others:
        places = table.pivot(index="time", columns="vehicle", values="position")
        _lines(others[0], places.rsub(places[0], axis=0), cars)
        others[0].set(xlabel="Time (s)", ylabel="Behind the leader (m)")
        others[0].invert_yaxis()
        _falls(others[1], cars)
    return figure


def draw_speeds(axes: Axes, table: pd.DataFrame, cars: pd.DataFrame, title: str) -> None:
    """A line for each car. `cars` says which are controlled."""
    key = _lines(axes, table.pivot(index="time", columns="vehicle", values="speed"), cars)
    axes.set(title=as_text(title), ylabel="Speed (m/s)")
    add_legend(axes, key, loc="center left", bbox_to_anchor=(1, 0.5))


def _lines(axes: Axes, values: pd.DataFrame, cars: pd.DataFrame) -> list[Line2D]:
    """From pale behind the leader to dark at the end. Returns the lines that need a name."""
    last, cavs = len(cars) - 1, np.flatnonzero(cars["controlled"]).tolist()
    cavs = cavs if len(cavs) <= _MOST_CAV_LINES else []
    shown = np.linspace(1, last, min(last, _MOST_LINES)).round().astype(int).tolist()
    named: dict[str, Line2D] = {}
    for car in [*(car for car in shown if car not in cavs), *cavs, 0]:
        name, colour = f"Follower {car}", to_hex(colormaps["Blues"](0.3 + 0.55 * car / last))
        name, colour = (
            ("Leader", shade(INK)) if car == 0 else ("CAV", RED) if car in cavs else (name, colour)
        )
        is_named = car in (0, last, *cavs)
        (line,) = axes.plot(
            values[car], color=colour, lw=thick(2.4 if is_named else 1.1), label=name
        )
        named |= {name: line} if is_named or car == 1 else {}
    axes.margins(x=0)
    return sorted(named.values(), key=lambda line: line.get_label() != "Leader")


def _falls(axes: Axes, cars: pd.DataFrame) -> None:
    falls = cars["fall"].to_numpy()
    colours = [shade(INK), *(RED if is_cav else shade(BLUE) for is_cav in cars["controlled"][1:])]
    axes.bar(cars["vehicle"], falls, 0.8 if len(cars) <= _MOST_LINES else 1, color=colours)
    axes.axhline(falls[0], color=shade(INK), ls="--", lw=thick(1.2))
    axes.locator_params(axis="x", integer=True)
    axes.grid(False, axis="x")
    axes.set(xlabel="Car, from the leader back", ylabel="Speed drop (m/s)")
    if round(falls[0], 2):
        spreads = cars["speed_std"].to_numpy()
        ratios = falls[-1] / falls[0], spreads[-1] / spreads[0]
        axes.set_title("Amplification {:.2f}\nRatio of the spreads {:.2f}".format(*ratios))
