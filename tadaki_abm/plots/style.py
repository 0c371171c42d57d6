"""The look that all figures and the app share: one speed scale, one palette, legible labels."""

import io
import math
from collections.abc import Callable
from functools import partial, wraps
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

_STYLE: Any = {
    "font.size": 13,
    "axes.titlesize": 14,
    "axes.titlelocation": "left",
    "axes.titleweight": "bold",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.prop_cycle": cycler(color=PALETTE),
    "grid.color": "#E6E8EC",
    "lines.linewidth": 2.2,
    "legend.frameon": False,
    "legend.fontsize": 12,
    "figure.constrained_layout.use": True,
    "figure.titleweight": "bold",
    "savefig.dpi": 130,
    "pdf.fonttype": 42,
}

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def styled(draw: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Draw in the project's style, leaving the user's own Matplotlib settings as they are."""

    @wraps(draw)
    def styled_draw(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        with mpl.rc_context({} if kwargs.get("ax") else _STYLE):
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


def showable(figure: Figure) -> Figure:
    """The same figure, which a notebook then shows even if pyplot was never imported."""
    vars(figure)["_repr_png_"] = partial(_png, figure)
    return figure


@styled
def _png(figure: Figure) -> bytes:
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=80)
    return picture.getvalue()
