"""tadaki run: its engines, a rule's parameters, and saved settings."""

from pathlib import Path

import pandas as pd
import pytest

from tadaki_abm import BatchRunner
from tadaki_abm.roads import single_run

SHORT = ["--duration", 90, "--warmup", 30, "--noise-seed", 2]
SAVED = (
    'n_cavs = 1\nkappa = [5, 6]\ncav_driver = "idm"\ncav.headway = 2\nseeds = [3]\nduration = 210'
)


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        [],
        ["--n-cavs", 2, "--kappa", "auto"],
        ["--control", "vsa", "--human-driver", "linear_acc", "--set", "human.headway=1.4"],
        ["--n-cavs", 1, "--cav-driver", "own_rules:Averager", "--set", "cav.t=1.1"],
        ["--n-cavs", 1, "--control-start", 90, "--rationality", 0],
    ],
)
def test_both_engines_give_the_same_summary_and_trajectories(tadaki, monkeypatch, options):
    mesa = tadaki("run", *SHORT, *options, "--engine", "mesa", "--trajectory", "a.csv", "--json")
    monkeypatch.setattr("tadaki_abm.roads.ring.model.RingRoadModel", None)
    assert tadaki("run", *SHORT, *options, "--trajectory", "b.csv", "--json").json == mesa.json
    assert Path("a.csv").read_bytes() == Path("b.csv").read_bytes()


@pytest.mark.slow
def test_a_run_too_large_to_keep_has_the_same_wave_on_both_engines(tadaki, monkeypatch):
    monkeypatch.setattr(single_run, "_KEPT_ROWS", 30 * 300)
    long = ["run", "--duration", 400, "--noise-seed", 1, "--json"]
    compiled = tadaki(*long).json
    assert compiled == tadaki(*long, "--engine", "mesa").json
    assert compiled["wave_speed"] == pytest.approx(-6, abs=0.7)


def test_a_plain_driver_runs_in_mesa_with_a_hint(tadaki, caplog):
    Path("plain_one.py").write_text(
        "from tadaki_abm import Driver\nclass Car(Driver):\n"
        "    def choose_action(self, seen): return min(2 - seen.one_step_ahead().speed, 1)"
    )
    facts = tadaki(
        "run", *SHORT, "--human-driver", "plain_one:Car", "--noise", 0, "--no-kick", "--json"
    )
    assert facts.json["mean_speed"] == pytest.approx(2)
    assert "subclass RuleDriver" in caplog.text


def test_a_saved_setting_runs_as_its_row_of_the_sweep_and_options_override_it(tadaki):
    Path("saved.toml").write_text(SAVED, encoding="utf-16")
    row = BatchRunner("saved.toml").run().iloc[1].to_dict()
    facts = tadaki("run", "--from", "saved.toml", "--kappa", 6, "--json").json
    assert {name: facts[name] for name in row} == row
    chosen = ["run", "--from", "saved.toml", "--kappa", 6, "--json"]
    assert tadaki(*chosen, "--set", "cav.headway=3").json["cav.headway"] == 3
    assert tadaki(*chosen, "--cav-driver", "linear_acc").json["cav.headway"] == 1


@pytest.mark.parametrize(
    ("options", "told"),
    [
        (
            ["--from", "saved.toml"],
            "kappa has 2 values, and a run takes one. Choose it with --kappa",
        ),
        (["--from", "missing.toml"], "Cannot read missing.toml"),
        (["--set", "cav.headway"], "write NAME=VALUE"),
        (["--set", "headway=1"], "cav.headway or human.headway"),
        (["--set", "cav.headway=1"], "Choose a rule as --cav-driver"),
        (["--cav-driver", "idm", "--set", "cav.headway=1,2"], "must be a finite number"),
        (["--headway", "1"], "is given as --set NAME=VALUE"),
        (["--engine", "fast"], "Unknown engine"),
    ],
)
def test_a_slip_is_named(tadaki, options, told):
    Path("saved.toml").write_text(SAVED)
    refused = tadaki("run", *options)
    assert refused.status == 2
    assert told in refused.err


def test_words_in_another_letter_case_read_like_the_usual_ones(tadaki):
    words = 'n_cavs = "All"\ncontrol = "ACC"\ncav_driver = "IDM"\nlineup = "Queue"\n'
    Path("s.toml").write_text(words + "cav.headway = 2\nduration = 200")
    row = tadaki("run", "--from", "s.toml", "--cav-driver", "Idm", "--json").json
    names = ("n_cavs", "control", "cav_driver", "lineup", "cav.headway")
    assert [row[name] for name in names] == ["all", "acc", "idm", "queue", 2]
    assert tadaki("batch", "s.toml", "--out", "out").status == 0
    assert pd.read_csv("out/runs.csv").loc[0, list(names)].tolist() == [row[n] for n in names]


@pytest.mark.slow
def test_a_verdict_of_slow_but_smooth_traffic_says_so(tadaki):
    slow = ["--human-driver", "own_rules:GapKeeper", "--set", "human.headway=2"]
    assert "for its low speed alone" in tadaki("run", *slow, "--noise-seed", 1).out
    waves = tadaki("run", "--noise-seed", 1).out
    assert ("jammed" in waves, "alone" in waves) == (True, False)
