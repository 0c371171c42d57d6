import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tadaki_abm import RingRoadModel
from tadaki_abm.roads import Scenario
from tadaki_abm.studies.scenario_runner import ScenarioRunner
from tadaki_abm.studies.stability.bifurcation import clean_optimum, dissolving_edge
from tadaki_abm.studies.stability.linear import linear_stability
from tadaki_abm.sweep.workers import Workers


@pytest.mark.parametrize(
    ("n_vehicles", "speed", "rate", "jam_lasts"),
    [
        (20, 10.291, -0.0054, False),
        (28, 9.015, -0.0168, True),
        (30, 8.371, 0.0112, True),
        (36, 5.735, 0.0675, True),
    ],
)
def test_uniform_flow_meets_an_independent_prototype(tadaki, n_vehicles, speed, rate, jam_lasts):
    found = tadaki("stability", "--n-vehicles", n_vehicles, "--json").json
    assert found["equilibrium_speed"] == pytest.approx(speed, abs=0.002)
    assert found["growth_rate"] == pytest.approx(rate, abs=0.001)
    assert (found["stable"], found["jam_lasts"]) == (rate < 0, jam_lasts)


@pytest.mark.parametrize("n_vehicles", [28, 36])
def test_a_small_disturbance_grows_at_the_predicted_rate(n_vehicles):
    predicted = linear_stability(Scenario(n_vehicles=n_vehicles))
    model = RingRoadModel(n_vehicles=n_vehicles, noise=0, heterogeneity=0, kick=False)
    for i, vehicle in enumerate(model.road.vehicles):
        ripple = math.cos(math.tau * predicted.mode * i / n_vehicles)
        vehicle.speed = predicted.equilibrium_speed + 0.002 * ripple
    sizes = []
    for _ in range(120):
        model.step()
        sizes.append(abs(np.fft.fft(model.road.column("speed")[:, 0])[predicted.mode]))
    rate = np.polyfit(np.arange(30, 120) / 3, np.log(sizes[30:]), 1)[0]
    assert rate == pytest.approx(predicted.growth_rate, abs=0.002)


def test_ten_thousand_cars_share_the_modes_of_a_small_ring():
    small = linear_stability(Scenario(n_vehicles=20, circumference=200))
    large = linear_stability(Scenario(n_vehicles=10_000, circumference=100_000))
    assert large.growth_rates[499::500] == pytest.approx(small.growth_rates)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("n_vehicles", "edge", "best"), [(28, 9.3, 9.2), (30, 8.0, 7.8), (36, 5.3, 5.15)]
)
def test_the_clean_optimum_lies_just_under_the_edge_where_jams_die(n_vehicles, edge, best):
    with Workers() as workers:
        runner = ScenarioRunner(Scenario(n_vehicles=n_vehicles), workers)
        assert (dissolving_edge(runner), clean_optimum(runner)) == pytest.approx(
            (edge, best), abs=0.1
        )


@pytest.mark.slow
def test_the_diagrams_show_the_unstable_and_the_bistable_densities(tadaki):
    assert tadaki("stability", "--n-vehicles", 28, "--out", "out").status == 0
    table, phases = pd.read_csv("out/bifurcation.csv"), pd.read_csv("out/phases.csv")
    unstable = table["density"][~table["stable"]]
    assert (unstable.min(), unstable.max()) == pytest.approx((0.0935, 0.155), abs=0.002)
    assert table["state"][(table["density"] - 28 / 314).abs().idxmin()] == "both"
    assert set(phases["state"][phases["density"] < 0.08]) == {"only uniform flow"}
    jamming = phases[phases["jam_lasts"]].groupby("kappa").size()
    assert jamming.iloc[0] < jamming.iloc[-1]
    assert {path.stem for path in Path("out").glob("*.png")} == {"modes", "bifurcation", "phases"}


def test_unlike_drivers_are_refused(tadaki):
    assert "identical drivers" in tadaki("stability", "--n-cavs", 1).err
