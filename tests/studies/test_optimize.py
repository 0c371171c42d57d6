from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from published import check_optimum
from scipy import stats

from tadaki_abm import RingRoadModel, optimize
from tadaki_abm.control.policy import load_policy
from tadaki_abm.studies import scenario_runner
from tadaki_abm.studies.curves import find_phases, fit_curves
from tadaki_abm.studies.objective import Objective


def test_one_cav_among_28_cars_gains_what_the_paper_reports(tadaki):
    """With a fifth of the usual budget. The reproduction's test checks it with all of it."""
    best = tadaki("optimize", "--n-vehicles", 28, "--n-cavs", 1, "--budget", 600, "--json").json
    check_optimum(best, n_vehicles=28)


@pytest.mark.slow
@pytest.mark.parametrize(
    "road",
    [
        {"road": "platoon", "n_vehicles": 8},
        {"road": "open", "road_length": 1000, "duration": 200, "warmup": 100},
    ],
    ids=["platoon", "open"],
)
def test_the_other_roads_are_searched_by_their_own_measures(road):
    best = optimize(**road, budget=200, workers=1)
    changes = {k: v for k, v in best.to_dict().items() if k.endswith("_change_pct")}
    assert "fuel_change_pct" in changes
    assert all(abs(change) < 1000 for change in changes.values())  # none is a change from 0
    assert (best.kappa_cliff, best.runs <= 200) == (None, True)


@pytest.mark.slow
def test_gains_are_measured_on_seeds_that_the_search_did_not_use(monkeypatch):
    sweeps, run_sweep = [], scenario_runner.run_sweep
    monkeypatch.setattr(
        scenario_runner, "run_sweep", lambda *a: sweeps.append(run_sweep(*a)) or sweeps[-1]
    )
    best = optimize(control="vsa", compliance=0.5, budget=200)
    *searched, baseline, verdict, _cliff = sweeps
    assert best.runs == sum(map(len, sweeps)) <= 200
    assert (best.baseline_mean_speed, best.mean_speed) == tuple(
        t["mean_speed"].mean() for t in (baseline, verdict)
    )
    assert not verdict["noise_seed"].isin(pd.concat(searched)["noise_seed"]).any()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "why"),
    [
        (["--n-vehicles", 24], "flows freely"),
        (["--n-vehicles", 40, "--budget", 400], "hardly"),
        (["--control", "vsa", "--compliance", 0], "no vehicle obeys"),
    ],
)
def test_where_no_kappa_helps_it_says_why(tadaki, options, why):
    best = tadaki("optimize", *options, "--json").json
    assert best["kappa_star"] is best["mean_speed_change_pct"] is None
    assert why in best["verdict"]


@pytest.mark.slow
def test_waves_that_count_as_no_jam_are_searched_all_the_same(tadaki):
    mild = [
        "--n-vehicles", 23, "--circumference", 230, "--speed-margin", 0.45, "--closing-margin", 2.9,
        "--standstill-margin", 0.12, "--risk-weight", 2.7, "--speed-tolerance", 0.93,
        "--noise", 0.3, "--duration", 500,
    ]  # fmt: skip
    assert "It has waves" in tadaki("run", *mild, "--noise-seed", 1).out
    best = tadaki("optimize", *mild, "--budget", 200, "--json").json
    assert best["baseline_jam_share"] == 0
    assert best["speed_range"] < 1.5 < 4 < best["baseline_speed_range"]


@pytest.mark.slow
def test_allowing_slower_traffic_collapses_the_optimum_at_a_large_weight(tadaki):
    printed = tadaki("optimize", "--omega", 10, "--allow-slower", "--budget", 200).out
    assert "κ* = 0.1" in printed
    assert "suppresses the flow" in printed


def test_fuel_and_risk_can_be_weighed():
    columns = {
        "mean_speed": [7, 6, 6],
        "speed_range": 1,
        "fuel": [12, 8, 11],
        "risk": [0.3, 0.2, 0],
    }
    curves = pd.DataFrame(columns, index=[1.0, 2.0, 3.0])
    weights = [{}, {"omega_fuel": 1}, {"omega_risk": 10}]
    assert [Objective(**each).best(curves, 5) for each in weights] == [1, 2, 3]
    assert Objective().best(curves, 8) is None


def test_intervals_are_students():
    values = pd.Series([5.1, 5.4, 4.9, 5.8, 5.0])
    assert scenario_runner.interval(values) == pytest.approx(
        stats.ttest_1samp(values, 0).confidence_interval()
    )


def test_the_fit_removes_noise_without_smearing_a_cliff():
    kappa = np.repeat(np.arange(100, 900) / 100, 10)
    jammed = kappa > 6.3
    speed = np.where(jammed, 5.4, kappa)
    spread = np.where(jammed, 10, 4 - 0.3 * np.abs(kappa - 2.5))
    noise = np.random.default_rng(0).normal(0, 0.1, (2, len(kappa)))
    columns = {"mean_speed": speed + noise[0], "speed_range": spread + noise[1], "jammed": jammed}
    curves = fit_curves(pd.DataFrame(columns | {"kappa": kappa, "fuel": 0, "risk": 0}))
    assert np.abs(curves["mean_speed"] - speed[::10]).max() < 0.06
    assert np.abs(curves["speed_range"] - spread[::10]).max() < 0.06
    assert find_phases(curves) == pytest.approx((2.5, 6.3), abs=0.1)


@pytest.mark.slow
def test_a_finished_scan_gives_the_papers_phases_and_its_frontier(tadaki):
    Path("scan.toml").write_text(
        "n_cavs = 1\nkappa = { start = 0.1, stop = 8, step = 0.1 }\nseeds = 8"
    )
    tadaki("batch", "scan.toml", "--out", "scan")
    (scan,) = tadaki("frontier", "scan", "--json").json["scans"]
    assert scan["kappa_low"] == pytest.approx(2.5, abs=0.5)
    assert scan["kappa_high"] == pytest.approx(6.3, abs=0.2)
    assert [point["kappa_star"] for point in scan["frontier"]] == pytest.approx([6.3] * 20, abs=0.3)
    phases = pd.read_csv("scan/frontier/curves.csv").set_index("kappa")["phase"]
    assert phases[[1.0, 5.0, 7.0]].tolist() == ["suppressed", "free", "jammed"]
    (scan,) = tadaki("frontier", "scan", "--allow-slower", "--omega", 10, "--json").json["scans"]
    assert scan["frontier"][0]["kappa_star"] == 0.1


@pytest.mark.slow
def test_a_policy_made_by_its_command_steers_the_model(tadaki):
    options = ["--n-vehicles", 24, "--n-vehicles", 30, "--control", "vsa", "--budget", 200]
    timing = ["--duration", 400, "--ideal-speed", 10]
    assert tadaki("policy", "--out", "own.json", *options, *timing).status == 0
    ring = {"control": "vsa", "kappa": "auto", "policy": "own.json", "control_start": 0}
    light, dense = (RingRoadModel(n_vehicles=n, ideal_speed=10, **ring) for n in (24, 30))
    assert light.advised_speed is None
    assert 7 < dense.advised_speed < 8.2
    assert load_policy("own.json").made_by["budget"] == 200
    assert "exists already" in tadaki("policy", "--out", "own.json").err


@pytest.mark.slow
def test_controllers_are_compared_on_the_same_seeds(tadaki, saved_figures):
    options = ["--kappa", 6.1, "--driver", "vsa=7.5", "--driver", "idm", "--seeds", 2]
    result = tadaki("compare", *options, "--duration", 500, "--plot", "c.png", "--json").json
    rows = {row["controller"]: row for row in result["controllers"]}
    assert {name: row["kappa"] for name, row in rows.items()} == {
        "No control": None, "adaptiveSeek CAV": 6.1, "FollowerStopper": 6.1,
        "Speed advisory": 7.5, "Tuned (ours)": None, "idm": 6.1,
    }  # fmt: skip
    assert rows["No control"]["speed_range"] == pytest.approx(10.4, abs=0.3)
    for name in ("adaptiveSeek CAV", "FollowerStopper", "Speed advisory"):
        assert rows[name]["fuel"] < rows["No control"]["fuel"]
        assert (
            rows[name]["mean_speed_low"] < rows[name]["mean_speed"] < rows[name]["mean_speed_high"]
        )
    speeds = saved_figures["c.png"].axes[0]
    assert [label.get_text().split("\n")[0] for label in speeds.get_yticklabels()] == list(rows)
    assert [bar.get_width() for bar in speeds.patches] == [r["mean_speed"] for r in rows.values()]


@pytest.mark.slow
def test_an_even_crawl_that_a_cav_only_renames_gets_a_warning():
    motorway = {
        "ideal_speed": 18, "speed_margin": 1.6, "closing_margin": 7, "standstill_margin": 0.25,
        "risk_weight": 0.2, "speed_tolerance": 1.2, "rationality": 800,
    }  # fmt: skip
    best = optimize(motorway, n_vehicles=24, duration=400, budget=200, allow_slower=True)
    assert (best.baseline_jam_share, best.jam_share) == (1, 0)
    assert best.baseline_speed_range < 2
    assert "this ring has no waves" in best.warnings[-1]
