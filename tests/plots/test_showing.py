"""What models, optima and sweeps show of themselves in a notebook."""

import io

import numpy as np
import pandas as pd
import pytest
from figures import curves, is_drawn
from PIL import Image

from tadaki_abm import BatchRunner, RingRoadModel, optimize
from tadaki_abm.plots.space_time import Panel, measured_figure


@pytest.mark.slow
def test_a_model_says_what_it_is_and_plots_a_long_jam_without_washing_it_out():
    model = RingRoadModel(noise_seed=1)
    model.run_model()
    assert repr(model) == (
        f"<RingRoadModel: 30 vehicles on 314 m, no control; t = 1000 s, mean speed {model.V:.2f} "
        f"m/s, range {model.R:.2f} m/s>"
    )
    figure = model.plot()
    assert is_drawn(figure, model.datacollector.get_model_vars_dataframe()["V"])
    shades = np.asarray(Image.open(io.BytesIO(figure._repr_png_())).convert("RGB")).mean(axis=2)
    left, bottom, width, height = figure.axes[0].get_position().bounds
    rows, columns = shades.shape
    inside = shades[::-1][int(rows * (bottom + 0.02)) : int(rows * (bottom + height - 0.02))]
    inside = inside[:, int(columns * (left + 0.2 * width)) : int(columns * (left + 0.95 * width))]
    assert (inside > 215).mean() < 0.01
    assert (inside < 75).mean() == pytest.approx(0.22, abs=0.08)  # the queue takes 65 m of 314


def test_a_sweep_says_its_size_and_plots_its_means():
    sweep = BatchRunner({"n_cavs": 1, "kappa": [3, 4, 5], "duration": 300}, seeds=2, workers=1)
    assert repr(sweep) == "<BatchRunner: 3 settings of kappa × 2 seeds = 6 runs, not run yet>"
    figure = sweep.plot()
    assert repr(sweep).endswith("done>")
    assert is_drawn(figure, sweep.run().groupby("kappa")["mean_speed"].mean())


@pytest.mark.slow
def test_an_optimum_says_what_it_gains_and_plots_its_search():
    best = optimize(n_cavs=1, budget=200, workers=1)
    assert f"mean speed {best.baseline_mean_speed:.2f} → {best.mean_speed:.2f} m/s" in repr(best)
    figure = best.plot()
    assert is_drawn(figure, best.curves["speed_range"])
    assert any((curve[:, 0] == best.kappa_star).all() for curve in curves(figure) if len(curve))


def test_two_roads_side_by_side_are_drawn_whole_and_with_no_line_across_a_pause():
    time = np.r_[0:10, 100:110]
    long, short = (
        pd.DataFrame({"time": time, "vehicle": 1, "position": start + pace * time, "speed": pace})
        for start, pace in ((0, 20.0), (500, 2.0))
    )
    figure = measured_figure(Panel(long), Panel(short))
    assert figure.axes[0].get_ylim() == pytest.approx((0, 2180), abs=1)
    drawn = figure.axes[2].lines[0].get_ydata()
    assert np.flatnonzero(np.isnan(drawn)).tolist() == [10]
