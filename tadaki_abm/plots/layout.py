"""Where a figure's parts go: in a wide figure, a narrow one, or the Axes that a user gives."""

from collections.abc import Iterable
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.text import Text
from matplotlib.transforms import BboxBase, offset_copy

from tadaki_abm.plots.style import as_png, chosen, scaled

Size = tuple[float, float]

IS_WIDE: WeakKeyDictionary[Figure, bool] = WeakKeyDictionary()
"""The figures that this package made, and whether each has room for panels side by side."""


def new_figure(size: Size, panels: float = 1, lines: float = 0) -> Figure:
    """A figure of `size` inches, or as wide as the user's figure.figsize.

    One that is too narrow for its font has the height to stack its `panels` or `lines` of text.
    """
    width, height = chosen("figure.figsize") or [side * max(scaled(1), 1) for side in size]
    wide = width >= 0.7 * scaled(size[0])
    stacked = max(height * (0.25 + 0.75 * panels), scaled(0.25 * lines))
    height = max(height, scaled(size[1]) * min(width / size[0], 1)) if wide else stacked
    figure = Figure(figsize=(width, height), layout="constrained")
    IS_WIDE[figure] = wide
    vars(figure)["_repr_png_"] = partial(as_png, figure)  # a notebook shows it without pyplot
    return figure


def is_wide(part: Any) -> bool:
    """Whether an Axes or figure is ours, with room for panels and legends side by side."""
    return IS_WIDE.get(part.figure.figure, False)


def axes_for(
    ax: Axes | None, size: Size, rows: int = 1, columns: int = 1, lines: float = 0, **options: Any
) -> tuple[Figure, list[Axes]]:
    """The user's `ax` alone, or else a new figure's panels, column by column.

    A narrow figure has them in one column, each with room for `lines` of text.
    """
    if ax is not None:
        figure = ax.figure.figure  # the whole, if it is in a subfigure
        if figure in IS_WIDE:  # an earlier one of ours, which is now the user's to arrange
            IS_WIDE[figure] = False
        return figure, wrapped([ax])
    figure = new_figure(size, rows * columns, lines * columns)
    if columns > 1 and not is_wide(figure):
        rows, columns, options = rows * columns, 1, {}
    if "mosaic" in options:
        return figure, wrapped(figure.subplot_mosaic(**options).values())
    return figure, wrapped(figure.subplots(rows, columns, squeeze=False, **options).T.flat)


def wrapped(panels: Iterable[Axes]) -> list[Axes]:
    """The same panels, whose titles and axis labels now wrap at their edges."""
    for axes in (panels := list(panels)):
        titles = (t for t in axes.get_children() if isinstance(t, Text) and t not in axes.texts)
        wrap([*titles, axes.xaxis.label], axes.bbox)
        wrap([axes.yaxis.label], axes.bbox, 1.3, "height")
    return panels


def wrap(texts: Iterable[Text], box: BboxBase, share: float = 1, side: str = "width") -> None:
    """Break lines at a `share` of the box, as large as that is when they are drawn."""
    for text in texts:
        text.set_wrap(True)
        # By itself Matplotlib wraps at the figure's edge, and so across neighbouring panels.
        vars(text)["_get_wrap_line_width"] = partial(_length, box, share, side)


def _length(box: BboxBase, share: float, side: str) -> float:
    return share * float(getattr(box, side))


def add_legend(axes: Axes, handles: Any = None, title: str | None = None, **place: Any) -> Legend:
    """A legend at its `place` in a wide figure, and otherwise below the finished x axis."""
    handles = handles or axes.get_legend_handles_labels()[0]
    entries: dict[str, Any] = {"handles": handles, "title": title}
    if is_wide(axes):
        owner = axes.figure if place.get("loc", "").startswith("outside") else axes
        return owner.legend(**entries, **place)
    figure, size = axes.figure.figure, chosen("legend.fontsize") or "small"
    entries |= {"fontsize": size, "title_fontsize": chosen("legend.title_fontsize") or size}
    if figure.get_layout_engine() is None:  # nothing would make room for it outside
        return axes.legend(**entries, loc="best")
    depth = axes.bbox.y0 - (axes.xaxis.get_tightbbox() or axes.bbox).y0
    below = offset_copy(axes.transAxes, figure, y=-depth / figure.dpi)
    entries |= {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": below}
    entries |= {"frameon": False, "borderpad": 0, "columnspacing": 0.8, "labelspacing": 0.3}
    entries |= {"handlelength": 1.5, "handletextpad": 0.4}
    for columns in range(len(handles) or 1, 0, -1):
        legend = axes.legend(**entries, ncols=columns)
        if legend.get_window_extent().width <= 1.08 * axes.bbox.width:
            return legend
    wrap(legend.get_texts(), figure.bbox, 0.8 * axes.bbox.width / figure.bbox.width)
    return legend
