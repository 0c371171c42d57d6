"""Where a figure's parts go: in a whole figure, a narrow one, or the Axes that a user gives."""

from typing import Any, cast
from weakref import WeakSet

from matplotlib.axes import Axes
from matplotlib.figure import Figure

_WIDE: WeakSet[Any] = WeakSet()


def new_figure(size: tuple[float, float]) -> Figure:
    """A figure of `size` inches."""
    _WIDE.add(figure := Figure(figsize=size))
    return figure


def axes_for(
    ax: Axes | None, size: tuple[float, float], rows: int = 1, columns: int = 1, **options: Any
) -> tuple[Figure, list[Axes]]:
    """The user's `ax` alone, or else the panels of a new figure, column by column."""
    if ax is not None:
        _WIDE.discard(figure := cast(Figure, ax.figure.figure))  # it may be in a subfigure
        return figure, [ax]
    figure = new_figure(size)
    if "mosaic" in options:
        return figure, list(figure.subplot_mosaic(**options).values())
    return figure, list(figure.subplots(rows, columns, squeeze=False, **options).T.flat)


def is_wide(axes: Axes) -> bool:
    """Whether it is in a figure of ours, with room for panels and legends side by side."""
    return axes.figure.figure in _WIDE


def add_legend(axes: Axes, handles: Any = None, title: str | None = None, **place: Any) -> None:
    """A legend at its `place` in a wide figure, and otherwise one that belongs to the Axes."""
    handles = handles or axes.get_legend_handles_labels()[0]
    place = place if is_wide(axes) else {"loc": "best"}
    owner = axes.figure if place.get("loc", "").startswith("outside") else axes
    owner.legend(handles=handles, title=title, **place)
