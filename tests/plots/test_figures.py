"""Figures go into a user's Axes, heed their rcParams, and fit a column of 3.4 inches."""

import sys
from itertools import combinations
from types import SimpleNamespace
from unittest import mock

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.style import context
from matplotlib.text import Text
from PIL import Image

from tadaki_abm.plots import design, stability, style, sweeps
from tadaki_abm.plots.fit import fit_figure
from tadaki_abm.plots.space_time import Panel, measured_figure, run_figure
from tadaki_abm.plots.tuning import tuning_figure

TITLE = "30 vehicles on 314 m, 1 CAV at κ = 6.1 m/s"
KAPPA = np.linspace(2, 10, 9)


def grid(**values):
    """Every combination of the values, with made-up measures."""
    table = pd.MultiIndex.from_product(values.values(), names=list(values)).to_frame(index=False)
    rise = np.linspace(1, 9, len(table))
    speeds = {"mean_speed": rise, "speed_range": 10 - rise, "flow": rise / 20}
    return table.assign(**speeds, **{f"{name}_se": 0.01 for name in speeds}, jam_share=rise / 9)


CARS = grid(time=np.arange(0.0, 200, 4), vehicle=range(4)).eval(
    "speed = 6 + vehicle * sin(time / 9) \n position = (6 * time - 70 * vehicle) % 314"
)
RING = Panel(CARS, TITLE, marked=[0], control_start=50)
FALLS = pd.DataFrame({"vehicle": range(4), "controlled": [False, False, True, False]})
PLATOON = Panel(CARS, TITLE, cars=FALLS.assign(fall=[1, 2, 3, 4], speed_std=1.0))
CURVES = grid(kappa=KAPPA).set_index("kappa")
FRONTIER = grid(omega=[0, 0.5, 1]).assign(kappa_star=[7, 6, 5], objective=[6, 5, 4])
OBJECTIVES = pd.DataFrame({omega: KAPPA * (1 - omega / 2) for omega in (0, 0.5, 1)}, KAPPA)
COMPARED = grid(controller=["No control", "adaptiveSeek", "FollowerStopper"]).eval(
    "mean_speed_high = mean_speed + 0.3 \n speed_range_high = speed_range + 0.3"
)
HISTORY = grid(generation=range(8), is_centre=[False, True], within_limits=[False, True])
LEVELS = {"No control": 4.1, "The paper's CAV": 5.52, "Tuned": 6.33}
GAP = pd.DataFrame({"Recorded": KAPPA, "The paper's drivers": KAPPA + 2, "Fitted": KAPPA + 1})
GAPS = {f"{rank} piece\nVehicle 7": GAP for rank in ("A good", "The median", "A poor")}
GAINS = pd.DataFrame({"frequency": np.geomspace(0.003, 0.6, 40), "gain": np.linspace(1.2, 0, 40)})
LABELS = {"kappa": "Advised speed κ (m/s)", "n_cavs": "Number of CAVs", "noise": "Noise"}
TWO = {name: LABELS[name] for name in ("kappa", "n_cavs")}
FIGURES = {
    "run": (run_figure, RING),
    "platoon": (run_figure, PLATOON),
    "measured": (measured_figure, Panel(CARS, "Recorded"), Panel(CARS, TITLE)),
    "optimum": (design.optimum_figure, CURVES, {"mean_speed": 4, "speed_range": 8}, 6.1),
    "scan": (design.scan_figure, grid(kappa=KAPPA), CURVES, (5.2, 6.6), TITLE),
    "frontier": (design.frontier_figure, OBJECTIVES, FRONTIER, TITLE),
    "comparison": (
        design.comparison_figure,
        COMPARED.assign(kappa=[None, 6.1, 5.5]),
        sweeps.RING_LABELS,
    ),
    "sweep": (sweeps.sweep_figure, grid(kappa=KAPPA, n_cavs=range(5), noise=[0, 1]), LABELS),
    "map": (sweeps.sweep_figure, grid(kappa=KAPPA, n_cavs=range(9)), TWO),
    "lines": (sweeps.list_figure, grid(kappa=KAPPA, n_cavs=[1, 2]).astype({"kappa": object}), TWO),
    "bars": (sweeps.list_figure, grid(kappa=[5, 6], n_cavs=[1, 2]), TWO),
    "seeds": (sweeps.seeds_figure, grid(seed=range(9))),
    "flow": (sweeps.flow_figure, grid(n_cavs=[0, 1], density=KAPPA / 100), ["n_cavs"]),
    "modes": (stability.modes_figure, grid(mode=range(1, 9)).assign(growth_rate=-0.025), TITLE),
    "gain": (stability.gain_figure, GAINS, "adaptiveSeek at 8.12 m/s: waves grow down a platoon"),
    "tuning": (tuning_figure, HISTORY, "mean_speed", "Mean speed (m/s)", LEVELS, [RING, RING]),
    "fit": (fit_figure, GAPS, [Panel(CARS, "Recorded"), Panel(CARS, TITLE)]),
}


def draw(name, **options):
    function, *arguments = FIGURES[name]
    return function(*arguments, **options)


@pytest.mark.parametrize("name", FIGURES)
def test_a_figure_goes_into_the_given_axes_and_nowhere_else(name):
    figure = Figure()
    ax, other = figure.subplots(2)
    place = other.get_position().bounds
    assert draw(name, ax=ax) is figure
    assert ax.has_data()
    assert ax.get_xlabel()
    assert ax.xaxis.label.get_size() == 10
    assert not other.has_data()
    assert figure.legends + figure.texts + figure.subfigs == []
    assert other.get_position().bounds == place
    assert [each.get_label() for each in figure.axes[2:]] in ([], ["<colorbar>"])


def texts_of(figure):
    """Each text that is drawn, with its box in pixels."""
    drawn, original = {}, Text.draw

    def record(text, renderer):
        if text.get_visible() and text.get_text().strip():
            drawn[text] = text.get_window_extent(renderer).padded(-1)
        original(text, renderer)

    FigureCanvasAgg(figure)
    with mock.patch.object(Text, "draw", record):
        figure.draw_without_rendering()
    return [(text.get_text(), box) for text, box in drawn.items()]


def faults_of(figure):
    texts, page = texts_of(figure), figure.bbox
    cut = [name for name, box in texts if page.count_contains(box.corners()) < 4]
    crossed = [(a, b) for (a, one), (b, other) in combinations(texts, 2) if one.overlaps(other)]
    sizes = [
        axes.bbox.size / figure.dpi for axes in figure.axes if axes.get_label() != "<colorbar>"
    ]
    return cut + crossed + [size for size in sizes if size[0] < 1.3 or size[1] < 0.8]


def column_axes():
    return Figure((3.4, 2.6), layout="constrained").subplots()


def slow_unless(quick):
    return [pytest.param(n, marks=[] if n in quick else pytest.mark.slow) for n in FIGURES]


@pytest.mark.parametrize("font", [10, pytest.param(8, marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", slow_unless(["run", "scan", "tuning"]))
def test_a_main_panel_is_legible_in_a_column(name, font):
    with mpl.rc_context({"font.size": font}):
        assert faults_of(draw(name, ax=column_axes())) == []


@pytest.mark.parametrize("name", slow_unless(["comparison"]))
def test_a_whole_figure_is_legible_in_a_column(name):
    with mpl.rc_context({"figure.figsize": (3.4, 2.6), "font.size": 8}):
        figure = draw(name)
        assert figure.get_figwidth() == 3.4
        assert faults_of(figure) == []


def test_a_title_wraps_at_its_own_panel():
    left, right = Figure((6, 2.6), layout="constrained").subplots(1, 2)
    right.set_title("The neighbour's title")
    assert faults_of(draw("modes", ax=left)) == []
    assert left.title.get_window_extent().width <= left.bbox.width


def test_without_a_layout_engine_the_legend_stays_inside_the_axes():
    ax = Figure().subplots()
    draw("optimum", ax=ax)
    assert ax.bbox.count_contains(ax.get_legend().get_window_extent().corners()) == 4


def test_the_users_settings_win_and_are_left_as_they_were():
    theirs = {"font.size": 6.5, "font.family": "serif", "lines.linewidth": 4.4}
    theirs |= {"axes.prop_cycle": mpl.rcsetup.cycler(color=["red", "green"])}
    with mpl.rc_context(theirs):
        before = mpl.rcParams.copy()
        axes = draw("optimum").axes[0]
        assert dict.__eq__(mpl.rcParams, before)
    mean, level, spread = axes.lines[:3]
    assert (axes.xaxis.label.get_size(), axes.xaxis.label.get_family()) == (6.5, ["serif"])
    assert axes.figure.legends[0].get_texts()[0].get_size() == 6
    assert (mean.get_linewidth(), level.get_linewidth()) == pytest.approx((4.4, 3))
    assert (mean.get_color(), spread.get_color()) == ("red", "green")
    assert not axes.spines["top"].get_visible()  # they left it to us


def test_a_saved_figure_has_the_users_resolution(tmp_path):
    with mpl.rc_context({"savefig.dpi": 20}):
        style.save(draw("seeds"), tmp_path / "seeds.png")
    with Image.open(tmp_path / "seeds.png") as picture:
        assert picture.size == (160, 120)


def test_ink_is_pale_on_a_dark_style():
    with context("dark_background"):
        assert draw("modes").axes[0].lines[-1].get_color() == "white"


def test_what_an_old_notebook_backend_sets_is_not_the_users_choice(monkeypatch):
    its_own = {"figure.figsize": (6.0, 4.0), "figure.dpi": 72}
    config = SimpleNamespace(InlineBackend=lambda: SimpleNamespace(rc=its_own))
    monkeypatch.setitem(sys.modules, "matplotlib_inline.config", config)
    with mpl.rc_context(its_own):
        axes = draw("modes").axes[0]
    assert (axes.figure.get_figwidth(), axes.xaxis.label.get_size()) == (9, 13)


def test_only_our_own_figures_are_made_to_show_themselves():
    assert hasattr(draw("seeds"), "_repr_png_")
    assert not hasattr(draw("seeds", ax=column_axes()), "_repr_png_")
