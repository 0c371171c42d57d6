"""The look that all figures and the app share: one speed scale, one palette, legible labels."""

import io
import math
import sys
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import matplotlib as mpl
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from tadaki_abm.support.textfile import replacing

SPEED_COLOURS = mpl.colormaps["viridis"]
TOP_SPEED = 12.0
"""The end of the speed scale (m/s), unless the data go well beyond it."""
# Okabe and Ito's colours, which stay apart under every kind of colour blindness.
BLUE, ORANGE, GREEN, PINK, RED, SKY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#CC79A7",
    "#D55E00",
    "#56B4E9",
)
GREY, INK = "#7A808A", "#1D232B"
PALETTE = (BLUE, ORANGE, GREEN, PINK, RED, SKY, INK, GREY)
MEAN_SPEED, SPEED_RANGE = r"Mean speed $\bar{V}$", r"Speed range $\bar{R}$"
ADVISED_SPEED, DENSITY = "Advised speed κ (m/s)", "Density ρ (vehicles/m)"

_FONT, _LINE = 13, 2.2  # the sizes in these modules are in points beside this font and line
_STYLE: Any = {
    "axes.titlelocation": "left",
    "axes.titleweight": "bold",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.prop_cycle": cycler(color=PALETTE),
    "grid.color": "#E6E8EC",
    "legend.frameon": False,
    "figure.titleweight": "bold",
    "savefig.dpi": 130,
    "pdf.fonttype": 42,
}

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def chosen(name: Any) -> Any:
    """An rcParam if it differs from the default, and otherwise None."""
    inline = sys.modules.get("matplotlib_inline.config")  # older ones set their own defaults
    defaults = mpl.RcParams(inline.InlineBackend().rc if inline else {})
    value, default = mpl.rcParams[name], mpl.rcParamsDefault[name]
    return None if value in (default, defaults.get(name, default)) else value


def scaled(size: float) -> float:
    """A size of text, a marker or a figure, in proportion to font.size."""
    return size * float(mpl.rcParams["font.size"]) / _FONT


def thick(width: float) -> float:
    """The width of a line, in proportion to lines.linewidth."""
    return width * float(mpl.rcParams["lines.linewidth"]) / _LINE


def shade(ours: str) -> Any:
    """The user's colour for one of ours: of their text for ink, or of their axes.prop_cycle."""
    if ours == INK:
        return chosen("text.color") or INK
    theirs = (chosen("axes.prop_cycle") or _STYLE["axes.prop_cycle"]).by_key().get("color", PALETTE)
    return ours if ours == GREY else theirs[PALETTE.index(ours) % len(theirs)]


def _left_to_us() -> Any:
    """Our style, for each setting that the user has not changed."""
    width, _ = chosen("figure.figsize") or (math.inf, 0)
    font = chosen("font.size") or _FONT * min(max(width, 5) / 8, 1)  # 8 pt in a column
    sizes = {
        "font.size": _FONT,
        "axes.titlesize": 14,
        "legend.fontsize": 12,
        "lines.linewidth": _LINE,
        "lines.markersize": 6,
    }
    style = _STYLE | {name: size * font / _FONT for name, size in sizes.items()}
    if chosen("text.color") and chosen("axes.facecolor") and not chosen("axes.grid"):
        style["grid.alpha"] = 0.25  # a pale grid would be too strong on a dark background
    return {name: value for name, value in style.items() if chosen(name) is None}


def styled(draw: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Draw in our style where the user's rcParams leave it open, but not in their own `ax`."""

    @wraps(draw)
    def styled_draw(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        with mpl.rc_context({} if kwargs.get("ax") else _left_to_us()):
            return draw(*args, **kwargs)

    return styled_draw


def top_speed(fastest: float) -> float:
    """The end of the speed scale for data that reach `fastest` (m/s)."""
    return TOP_SPEED if fastest < TOP_SPEED + 2 else 5.0 * math.ceil(fastest / 5)


def speed_scale(fastest: float = 0.0) -> ScalarMappable:
    """The mapping from speed (m/s) to colour."""
    return ScalarMappable(Normalize(0, top_speed(fastest)), SPEED_COLOURS)


def as_text(words: object) -> str:
    """A user's words, safe from being read as Matplotlib's maths."""
    return str(words).replace("$", r"\$")


@styled
def save(figure: Figure, path: Path) -> None:
    """Write a figure in the format that the file's ending names."""
    with replacing(path) as unfinished:
        figure.savefig(unfinished, format=path.suffix[1:].lower())


@styled
def as_png(figure: Figure) -> bytes:
    """The picture that a notebook shows."""
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=chosen("figure.dpi") or 80)
    return picture.getvalue()
