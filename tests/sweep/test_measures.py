"""Measures on request: TTC exposure, jerk and a user's functions."""

import importlib
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from own_rules import ROADS, SHORT, crawling

from tadaki_abm import BatchRunner, InputError, RingRoadModel, compare, run, tune
from tadaki_abm.sweep.results import Results


def spread_of_gaps(state):
    return np.minimum(state.gap, 50).std(axis=0) + np.abs(state.jerk * state.is_cav).sum(axis=0)


def vehicles(state):
    return np.ones_like(state.speed).sum(axis=0)


ALL = ["ttc_exposure", "jerk", crawling, spread_of_gaps, vehicles]
NAMES = ["ttc_exposure", "jerk", "crawling", "spread_of_gaps", "vehicles"]


def from_trajectories(result):
    """The same measures, worked out in pandas."""
    table = result.trajectories(detailed=True)
    table["jerk"] = 3 * table.groupby("vehicle")["acceleration"].diff()
    leaders = table[["time", "vehicle", "speed"]].set_axis(["time", "leader", "ahead"], axis=1)
    table = table.merge(leaders, how="left").query(f"time >= {result.warmup} and leader.notna()")
    closing = table["speed"] - table["ahead"]
    return {
        "ttc_exposure": ((closing > 0) & (table["gap"] / closing < 3)).mean(),
        "jerk": np.sqrt((table["jerk"] ** 2).mean()),
        "crawling": (table["speed"] < 5).mean(),
    }


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "road", [SHORT | {"n_vehicles": 8}, SHORT | {"n_vehicles": 8, "warmup": 0}, ROADS["platoon"]]
)
def test_the_measures_are_those_of_the_trajectories(road, seed):
    result = run(road, seed=seed, measures=ALL)
    expected = from_trajectories(result)
    assert min(expected.values()) > 0
    assert {name: result[name] for name in expected} == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(3))
def test_on_the_open_road_a_function_sees_just_the_cars_that_are_there(seed):
    def mean(state):
        return state.speed.mean(axis=0)

    def total(state):
        return state.speed.sum(axis=0)

    settings = ROADS["open"] | {"inflow": [900, 2800]}
    runs = BatchRunner(settings, [seed], measures=[mean, total, vehicles], workers=1).run()
    assert (runs["total"] / runs["vehicles"]).tolist() == pytest.approx(runs["mean_speed"].tolist())
    assert (runs["total"] / 150).tolist() == pytest.approx(runs["flow"].tolist())
    assert runs["mean"].between(4, 11).all()


def test_the_papers_jam_is_exposed_for_the_share_that_a_prototype_found_and_calm_traffic_is_not():
    runs = BatchRunner({"n_cavs": [0, 1]}, seeds=4, measures="ttc_exposure").run()
    jam, calm = (runs[runs["n_cavs"] == count].mean(numeric_only=True) for count in (0, 1))
    assert jam["ttc_exposure"] == pytest.approx(0.069, rel=0.04)
    assert calm["ttc_exposure"] < 1e-3
    assert calm["risk"] > jam["risk"]


@pytest.mark.parametrize("measures", [ALL, ALL[:2]], ids=["in Python", "compiled"])
@pytest.mark.parametrize("warmup", [0, 15])
@pytest.mark.parametrize("road", ROADS)
def test_both_engines_give_the_same_bits_and_the_other_measures_stay(road, warmup, measures):
    sweep = ROADS[road] | {"cav_share": [0.2, 0.5], "warmup": warmup}
    tables = [
        BatchRunner(sweep, 2, workers=1, **how).run()
        for how in ({"measures": measures}, {"measures": measures, "engine": "mesa"}, {})
    ]
    pd.testing.assert_frame_equal(tables[0], tables[1], check_exact=True)
    pd.testing.assert_frame_equal(tables[0][list(tables[2])], tables[2], check_exact=True)
    alone = run(sweep | {"cav_share": 0.5}, seed=1, measures=measures)
    names = NAMES[: len(measures)]
    assert [alone[name] for name in names] == tables[0][names].iloc[-1].tolist()


def test_a_mesa_model_takes_measures_and_an_empty_road_has_none():
    model = RingRoadModel(**SHORT, seed=1, measures=["jerk", crawling])
    assert model.summary()["crawling"] is None
    model.run_model()
    assert model.summary()["jerk"] == run(SHORT, seed=1, measures="jerk").jerk
    empty = run(ROADS["open"], inflow=0, measures=ALL)
    assert [empty[name] for name in NAMES] == [None] * 5


def raises(state):
    return state.speeds.mean(axis=0)


def one_for_all(state):
    return state.speed.mean()


def by_vehicle(state):
    return state.speed.mean(axis=1)


def mixes_runs(state):
    return state.speed.mean(axis=0) - state.speed.mean()


def writes(state):
    state.speed[0] = 0
    return state.speed[0]


def infinite(state):
    return (1 / np.maximum(state.speed, 0)).max(axis=0)


def returns_nothing(state):
    state.speed.mean(axis=0)


def fuel(state):
    return state.speed[0]


@pytest.mark.parametrize("engine", ["compiled", "mesa"])
@pytest.mark.parametrize(
    ("measure", "cause"),
    [
        (raises, r"raises raised AttributeError.*line \d+: return state.speeds.*mean 'speed'"),
        (one_for_all, r"one number for all runs \(test_measures.py, line \d+: return.*axis=0"),
        (by_vehicle, r"the shape \(30,\) for 5 runs \(test_measures.py, line \d+"),
        (mixes_runs, r"depend on other runs.*line \d+: return state.speed.mean"),
        (writes, r"read-only \(test_measures.py, line \d+: state.speed\[0\] = 0"),
        (infinite, r"at t = 0.00 s, returned inf .*line \d+: return \(1 /"),
        (returns_nothing, r"returned None \(test_measures.py, line \d+"),
        (fuel, "have the key fuel already"),
        (lambda state: state.speed[0], "written with def"),
        ([crawling, "other:crawling"], "Two measures are named crawling"),
        ("ttc", "Did you mean 'ttc_exposure'"),
        ("outflow", "no measure 'outflow' on the ring"),
        ("own_rules:absent", "has no function 'absent'"),
        ("own_rules:SHORT", "must be a function"),
        (5, "5 is no measure"),
    ],
)
def test_a_faulty_measure_is_named_with_its_line(measure, cause, engine):
    with pytest.raises(InputError, match=cause):
        run(SHORT, warmup=0, measures=measure, engine=engine)


@pytest.fixture
def study(tmp_path, monkeypatch):
    """A folder with a sweep file and a measure, which is written as a new process would find it."""
    monkeypatch.chdir(tmp_path)
    lines = [f"{name} = {value}" for name, value in SHORT.items()]
    lines += ["noise = [0.5, 1, 2]", "seeds = 4", 'measures = ["jerk", "slow:crawling"]']
    Path("sweep.toml").write_text("\n".join(lines))

    def write(limit):
        sys.modules.pop("slow", None)
        source = f"def crawling(state):\n    return (state.speed < {limit}).mean(axis=0)\n"
        Path("slow.py").write_text(source)
        importlib.invalidate_caches()

    write(5)
    yield write
    sys.modules.pop("slow", None)


def test_a_sweep_resumes_with_the_same_bytes_unless_its_measure_was_edited(tadaki, study):
    def interrupt(_):
        raise KeyboardInterrupt

    with suppress(KeyboardInterrupt):
        BatchRunner("sweep.toml", workers=2).write(Path("resumed"), interrupt)
    study(5.25)
    assert "differs in the code of slow" in tadaki("batch", "sweep.toml", "--out", "resumed").err
    study(5)
    assert 0 < tadaki("batch", "sweep.toml", "--out", "resumed", "--json").json["resumed_runs"] < 12
    assert "crawling" in tadaki("batch", "sweep.toml", "--out", "whole").out
    assert Path("resumed/runs.csv").read_bytes() == Path("whole/runs.csv").read_bytes()
    other = tadaki("batch", "sweep.toml", "--out", "whole", "--measure", "ttc_exposure")
    assert "differs in measures" in other.err
    Path("slow.py").unlink()
    del sys.modules["slow"]
    assert {"jerk_se", "crawling", "crawling_se"} <= set(Results.open(Path("whole")).summary())


def test_a_row_of_a_sweep_file_runs_again_with_its_measures(tadaki, study):
    row = BatchRunner("sweep.toml", workers=1).run().iloc[-1]
    again = tadaki("run", "--from", "sweep.toml", "--noise", 2, "--seed", 3, "--json").json
    assert (again["jerk"], again["crawling"]) == (row["jerk"], row["crawling"])
    assert "TTC exposure" in tadaki("run", "--duration", 200, "--measure", "TTC-exposure").out


def test_the_measures_of_a_list_are_given_once():
    with pytest.raises(InputError, match="Setting 2 of the list: All settings have the same"):
        BatchRunner([{"n_cavs": 1}, {"measures": ["jerk"]}])


@pytest.mark.slow
def test_a_function_without_a_module_runs_in_other_processes():
    limit = 5

    def slow(state):
        return (state.speed < limit).mean(axis=0)

    runs = BatchRunner(SHORT, 4, measures=[slow, crawling], engine="mesa", workers=2).run()
    assert runs["slow"].tolist() == runs["crawling"].tolist() != [0] * 4


def test_a_figure_has_a_panel_for_each_measure_and_says_what_its_bands_are():
    sweep = SHORT | {"cav_share": [0, 0.5, 1], "fleet_seed": "noise_seed"}
    runner = BatchRunner(sweep, 5, measures=["jerk", crawling, "fuel"], workers=1)
    figure, speeds = runner.plot(), runner.run().query("cav_share == 0")["mean_speed"]
    assert [axes.get_ylabel() for axes in figure.axes][2:] == [
        "Jerk (m/s³)", "crawling", "Fuel (L/100 km)",
    ]  # fmt: skip
    assert figure.get_suptitle() == (
        "Bands: 95% interval of the mean over 5 seeds, each with its own fleet"
    )
    band = figure.axes[0].collections[0].get_paths()[0].vertices
    t_quantile = 2.776  # for 4 degrees of freedom, from a table
    assert np.ptp(band[band[:, 0] == 0, 1]) == pytest.approx(2 * t_quantile * speeds.sem(), 1e-3)


def test_a_comparison_shows_ttc_exposure_and_any_further_measure():
    road = SHORT | {"n_vehicles": 8}
    found = compare(road, kappa=3, seeds=3, measures=[crawling, "min_gap"], workers=1)
    held_out = range(1_000_000, 1_000_003)
    runs = BatchRunner(road, held_out, measures=ALL, workers=1).run()
    for name in ("ttc_exposure", "crawling", "min_gap"):
        assert found.table[name][0] == pytest.approx(runs[name].mean())
    assert len(found.plot().axes) == len(found.labels) == 8


def fast(state):
    return state.speed.mean(axis=0)


TUNING = SHORT | {
    "n_vehicles": 3, "cav_driver": "linear_acc", "only": "kappa", "budget": 600, "seeds": 4,
    "unseen": False, "workers": 1, "warmup": 30, "allow_slower": True,
}  # fmt: skip


@pytest.mark.slow
def test_a_tuning_takes_a_measure_as_its_objective_and_as_its_limit():
    """On a nearly empty ring, everybody drives at κ."""
    free = {"limit": [], "start": {"kappa": 6}}
    assert tune(**TUNING, **free, measure=fast).kappa < 4
    assert tune(**TUNING, **free, measure=fast, maximize=True).kappa > 9
    bounded = tune(**TUNING, start={"kappa": 6}, measure="mean_speed", limit={fast: 7})
    assert 6.5 < bounded.mean_speed < 7.02
    assert bounded.fast == pytest.approx(bounded.mean_speed)
    assert bounded.held_back
    assert bounded.to_dict()["limit"] == ["test_measures:fast=7.0"]
    assert "Its TTC exposure is" in bounded.verdict
    safest = tune(**TUNING, **free, measure="ttc_exposure")
    assert safest.ttc_exposure == 0
    assert "ignores κ" not in " ".join(safest.warnings)


@pytest.mark.slow
def test_the_command_tunes_within_the_limits_that_it_is_given(tadaki):
    options = [f"--set={name}={value}" for name, value in SHORT.items() if name != "n_vehicles"]
    told = tadaki(
        "tune", *options, "--n-vehicles", 7, "--budget", 200, "--only", "kappa", "--no-unseen",
        "--limit", "ttc_exposure", "--limit", "own_rules:crawling=0.9", "--measure", "jerk",
        "--fleet-seed", "noise_seed", "--workers", 1, "--plot", "tuned.png",
    )  # fmt: skip
    assert told.status == 0, told.err
    assert all(row in told.out for row in ("TTC exposure ", "crawling ", "Jerk (m/s³) "))


def mean_gap(state):
    return state.gap.mean(axis=0)


@pytest.mark.parametrize(
    ("goal", "cause"),
    [
        ({"limit": "mean_speed"}, "be built in, or your own"),
        ({"limit": "jerk=high"}, "finite number as its bound"),
        ({"limit": ["jerk", "jerk=1"]}, "each measure once"),
        ({"limit": "delay"}, "not measured on the ring"),
        ({"limit": one_for_all}, "one number for all runs"),
        ({"measure": mean_gap}, "A tuning has a mean_gap already"),
        ({"measure": "fuel", "maximize": True}, "for a measure of your own"),
    ],
)
def test_a_goal_that_cannot_work_is_refused_before_any_run(goal, cause):
    with pytest.raises(InputError, match=cause):
        tune(**goal, progress=pytest.fail)
