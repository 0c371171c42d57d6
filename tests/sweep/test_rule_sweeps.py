"""Sweeps of rules' parameters: their files, their results, and running one setting of them."""

from pathlib import Path

import pandas as pd
import pytest
from own_rules import GapKeeper

from tadaki_abm import BatchRunner
from tadaki_abm.plots import style
from tadaki_abm.sweep import workers
from tadaki_abm.sweep.results import Results

CALM = """n_vehicles = 5
circumference = 69.5
noise = 0
heterogeneity = 0
kick = false
duration = 120
warmup = 100
human_driver = "own_rules:GapKeeper"
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    "lines",
    [
        "human.headway = [1.6, 2, 2.4]",
        '"human.headway" = { start = 1.6, stop = 2.4, step = 0.4 }',
        "[human]\nheadway = [1.6, 2, 2.4]",
        "Human.Headway = [1.6, 2, 2.4]",
        "[[settings]]\nhuman.headway = 1.6\n[[settings]]\nhuman = { headway = [2, 2.4] }",
    ],
)
def test_a_file_sweeps_a_rules_parameter_however_it_is_written(tadaki, lines):
    Path("sweep.toml").write_text(CALM + lines)
    assert tadaki("batch", "sweep.toml", "--out", "out", "--json").json["engine"] == "compiled"
    for table in (pd.read_csv("out/summary.csv"), Results.open(Path("out")).runs()):
        assert table["human.headway"].tolist() == [1.6, 2, 2.4]
        assert table["mean_speed"].tolist() == pytest.approx([8 / 1.6, 8 / 2, 8 / 2.4], abs=1e-3)
    assert tadaki("batch", "sweep.toml", "--out", "out", "--json").json["resumed_runs"] == 3


@pytest.mark.parametrize(
    ("lines", "told"),
    [
        ("human.headway = [1,5, 2,5]", "decimal commas"),
        ("human.headway = { start = 1, stop = 5 }", "must be at most 4"),
        ("human.headway = [1, nan]", "give a value"),
        ("[human]\nheadway = 2\nseeds = 5", "above any line [human]"),
        ("[[settings]]\n[[settings]]\ncav.headway = 2", "Setting 2 of the list: cav.headway"),
    ],
)
def test_a_slip_in_such_a_file_is_named(tadaki, lines, told):
    Path("sweep.toml").write_text(CALM + lines)
    refused = tadaki("batch", "sweep.toml", "--out", "out")
    assert (refused.status, Path("out").exists()) == (2, False)
    assert told in refused.err


def test_a_table_of_several_rules_has_each_ones_parameters_and_runs_again_as_a_list(tmp_path):
    rules = [{"cav_driver": "idm", "cav.headway": 2}, {"cav_driver": "linear_acc"}, {}]
    short = {"n_cavs": 1, "duration": 70, "warmup": 50}
    runs = BatchRunner([short | rule for rule in rules], out=tmp_path).run()
    assert runs["cav.headway"].fillna(-1).tolist() == [2, 1, -1]
    assert runs["cav.gap_gain"].fillna(-1).tolist() == [-1, 0.3, -1]
    again = BatchRunner(runs.loc[:, :"cav.speed_gain"].to_dict("records")).run()
    pd.testing.assert_frame_equal(again, runs)


def test_a_value_that_cannot_matter_is_named():
    runner = BatchRunner({"cav_driver": "idm", "cav.headway": [1, 2]})
    assert "cav_driver and cav.headway cannot matter" in runner.warnings[0]
    runner = BatchRunner({"n_cavs": 1, "cav_driver": "pi_saturation", "kappa": [5, 6]})
    assert runner.warnings == ["kappa cannot matter here: pi_saturation finds its own speed."]


@pytest.mark.slow
@pytest.mark.any_version
def test_rules_give_the_same_in_processes_even_one_from_a_notebook(monkeypatch):
    class Local(GapKeeper):
        headway = 2.0

        def choose_action(self, seen):
            return super().choose_action(seen) + self.rng.normal(0, 0.1)

    grid = {"human_driver": [Local, "idm"], "cav_driver": "own_rules:Dawdler", "n_cavs": 1}
    grid |= {"cav.chance": [0.1, 0.3], "duration": 70, "warmup": 50}
    here = BatchRunner(grid, seeds=2, workers=1).run()
    monkeypatch.setattr(workers, "_WORTH_PROCESSES", 0)
    pd.testing.assert_frame_equal(
        BatchRunner(grid, seeds=2, workers=2).run(), here, check_exact=True
    )


@pytest.mark.slow
@pytest.mark.any_version
def test_an_interrupted_sweep_of_a_rule_resumes_to_the_same_bytes(tmp_path):
    grid = {"n_vehicles": 4, "circumference": 50, "duration": 20, "warmup": 5}
    grid |= {"human_driver": "own_rules:Dawdler", "human.chance": [0.1, 0.2]}

    def interrupt(runs):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        BatchRunner(grid, seeds=6, workers=3, out=tmp_path / "cut").run(interrupt)
    resumed = []
    BatchRunner(grid, seeds=6, workers=1).write(tmp_path / "cut", resumed=resumed.append)
    BatchRunner(grid, seeds=6, workers=1).write(tmp_path / "whole")
    assert resumed == [4]
    assert (tmp_path / "cut/runs.csv").read_bytes() == (tmp_path / "whole/runs.csv").read_bytes()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("axes", "is_drawn"),
    [
        ({"n_vehicles": [10, 20], "n_cavs": [0, 1]}, True),
        ([{"n_vehicles": [10, 20]}, {"circumference": 200, "control": "vsa"}], True),
        ({"noise": [0, 1]}, False),
    ],
)
def test_a_sweep_over_the_density_draws_flow_against_it(tmp_path, monkeypatch, axes, is_drawn):
    figures = {}
    monkeypatch.setattr(style, "save", lambda figure, path: figures.update({path.name: figure}))
    runs = BatchRunner(axes, out=tmp_path).run()
    assert ("flow.png" in figures) == is_drawn
    if is_drawn:
        lines = figures["flow.png"].axes[0].lines
        drawn = sorted(tuple(point) for line in lines for point in line.get_xydata())
        per_km = 1000 * runs["n_vehicles"] / runs["circumference"]
        expected = sorted(zip(per_km, per_km * runs["mean_speed"] * 3.6, strict=True))
        assert drawn == [pytest.approx(point) for point in expected]
