"""Figures go into a user's Axes, heed their rcParams, and fit a column of 3.4 inches."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from tadaki_abm.plots import design, stability, sweeps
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
    assert not (other.has_data() or figure.legends or figure.texts or figure.subfigs)
    assert other.get_position().bounds == place
    assert [each.get_label() for each in figure.axes[2:]] in ([], ["<colorbar>"])
