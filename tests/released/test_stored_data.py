"""What release 0.1.0 (commit 7403bfa) stored keeps opening. It wrote the folders of format-1."""

import shutil
from pathlib import Path

import pytest
from conftest import DATA

from tadaki_abm import BatchRunner
from tadaki_abm.drivers import IDM
from tadaki_abm.sweep.results import Results


@pytest.fixture(autouse=True)
def stored(tmp_path, monkeypatch):
    shutil.copytree(DATA / "format-1", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def test_a_finished_folder_opens_and_counts_as_finished(tadaki):
    before, runs = Path("results/runs.csv").read_bytes(), Results.open(Path("results")).runs()
    assert runs["kappa"].tolist() == [6.0, 6.0, 7.0, 7.0]
    assert runs["jammed"].tolist() == [False, False, True, True]
    assert runs["mean_speed"][0] == 6.000337164725157
    facts = tadaki("batch", "sweep.toml", "--out", "results", "--json").json
    assert (facts["resumed_runs"], facts["warnings"]) == (4, [])
    assert Path("results/runs.csv").read_bytes() == before


def test_a_sweep_gives_the_parameters_that_came_later_their_defaults():
    runs = BatchRunner("sweep.toml", out="results").run()
    assert (set(runs["placement"]), set(runs["cav_share"])) == ({"even"}, {0})


def test_a_trajectory_table_opens(tadaki):
    assert tadaki("analyze", "trajectory.csv", "--json").json["n_vehicles"] == 3


@pytest.mark.slow
def test_an_unfinished_sweep_of_adaptive_seek_ends_with_the_bytes_of_then(tadaki):
    facts = tadaki("batch", "unfinished.toml", "--out", "unfinished", "--json").json
    assert facts["resumed_runs"] == 2
    assert Path("unfinished/runs.csv").read_bytes() == Path("results/runs.csv").read_bytes()


@pytest.mark.parametrize("name", ["tadaki_abm.rivals:IDM", IDM])
def test_a_folder_of_rivals_opens_whole_and_is_told_to_be_wrong(name):
    runner = BatchRunner({"human_driver": ["idm", name]}, out="rivals")
    assert runner.run()["mean_speed"].tolist() == [-3465.474266492309] * 2
    assert "runs backward at 3,465.47 m/s" in " ".join(runner.warnings)
    assert "made by tadaki-abm 0.1.0" in " ".join(runner.warnings)


def test_runs_from_before_the_rule_against_reversing_are_not_mixed_with_new_ones(tadaki):
    refused = tadaki("batch", "unfinished-rivals.toml", "--out", "unfinished-rivals")
    assert (refused.status, len(list(Path("unfinished-rivals/chunks").iterdir()))) == (2, 1)
    assert "begun with tadaki-abm 0.1.0" in refused.err
