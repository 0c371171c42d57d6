"""What a Matplotlib figure shows, for tests that judge it by its content."""

import numpy as np


def curves(figure):
    """The points of every line."""
    return [line.get_xydata() for axes in figure.axes for line in axes.lines]


def is_drawn(figure, values):
    """Whether some line has these heights."""
    return any(
        len(curve) == len(values) and np.allclose(curve[:, 1], values, atol=1e-4)
        for curve in curves(figure)
    )


def line(axes, label):
    """The heights of the line with this entry in the legend."""
    (found,) = (each for each in axes.lines if each.get_label() == label)
    return np.asarray(found.get_ydata(), float)


def values_on(axes):
    """Every height of a line or a dot, length of a bar, and value of a map."""
    lines = [np.asarray(each.get_ydata(), float) for each in axes.lines]
    bars = [[bar.get_width() for bar in axes.patches]]
    dots = [each.get_offsets()[:, 1] for each in axes.collections]
    maps = [np.ravel(each.get_array()) for each in axes.collections if each.get_array() is not None]
    return np.concatenate([*lines, *bars, *dots, *maps])


def titles(figure):
    """Those of the panels that have one."""
    found = (axes.get_title(side) for axes in figure.axes for side in ("left", "center"))
    return [" ".join(title.split()) for title in found if title]
