"""The fundamental diagram of a recording."""

import numpy as np
import pandas as pd
import pytest
from made_up import newell

from tadaki_abm import analyze


@pytest.mark.parametrize("wave", [-4.0, -7.0])
def test_the_fundamental_diagram_of_newells_traffic_is_his_line(wave):
    """In its steady states q = 1 / τ + c ρ."""
    speeds = (2, 5, 10, 20)
    runs = [newell(wave, n=4, free=v, slow=v, seconds=21).assign(run=v) for v in speeds]
    points = analyze(pd.concat(runs)).fundamental_diagram()
    assert np.unique(points["speed"].round(6)).tolist() == list(speeds)
    assert points["flow"].to_numpy() == pytest.approx(1 / 1.5 + wave * points["density"].to_numpy())


def test_the_command_draws_that_diagram_or_says_why_not(tadaki, saved_figures):
    newell(n=4, free=10, slow=10).to_csv("cars.csv", index=False)
    tadaki("analyze", "cars.csv", "--fundamental-diagram", "a.svg")
    dots = np.asarray(saved_figures["a.svg"].axes[0].collections[0].get_offsets())
    assert dots == pytest.approx(np.tile([1000 / 22.5, 1600], (len(dots), 1)))  # 22.5 m, 2.25 s
    refusal = tadaki("analyze", "cars.csv", "--end", 5, "--fundamental-diagram", "b.svg").err
    assert "follows another for 10 s" in refusal
