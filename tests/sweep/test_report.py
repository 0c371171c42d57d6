"""What a sweep says of its runs and its parameters."""

from pathlib import Path

import pytest

from tadaki_abm import BatchRunner, Driver
from tadaki_abm.sweep import results

SHORT = {"duration": 12, "warmup": 0, "n_vehicles": 4}


@pytest.mark.slow
def test_runs_in_doubt_are_counted_and_the_first_is_named(tadaki, monkeypatch, caplog):
    monkeypatch.setattr(results, "_BLOCK", 4)  # so that blocks end within a setting
    Path("sweep.toml").write_text("n_vehicles = [30, 66]\nrisk_weight = [10, 1]\nseeds = 3")
    printed = tadaki("batch", "sweep.toml", "--out", "out").out
    facts = tadaki("batch", "sweep.toml", "--out", "out", "--json").json
    contacts, reversing = facts["warnings"]
    assert facts["runs_with_warnings"] == 9
    assert contacts.startswith("In 9 of 12 runs, first with n_vehicles = 30, risk_weight = 1.0")
    assert reversing.startswith("In 3 of 12 runs, first with n_vehicles = 66, risk_weight = 10")
    assert f"Warning: {contacts}\nWarning: {reversing}\n" in printed
    BatchRunner("sweep.toml").run()
    assert caplog.messages == [f"Warning: {contacts}", f"Warning: {reversing}"]


@pytest.mark.parametrize(
    ("parameters", "idle"),
    [
        ({"human_driver": "idm", "speed_margin": [0.2, 0.4]}, ["speed_margin"]),
        ({"human_driver": ["idm", "adaptive_seek"], "speed_margin": [0.2, 0.4]}, []),
        ({"n_cavs": [0, 1], "kappa": [5, 6]}, []),
        ({"n_cavs": 1, "compliance": [0.5, 1]}, ["compliance"]),
        ({"n_cavs": [1, 2], "control": "vsa"}, ["n_cavs"]),
        (
            {"n_cavs": 1, "kappa": {"start": 1, "stop": 9, "step": 0.001}, "control_start": 1000},
            ["n_cavs and kappa"],
        ),
        ({"noise": 0, "seeds": 5}, ["seeds"]),
        ([{"n_cavs": 0}, {"n_cavs": 1, "kappa": 5}], []),
        ({"kappa": [5, 6], "settings": [{}, {"n_cavs": 1}]}, []),
        ([{"kappa": 5}, {"kappa": 7}, {"n_cavs": 1, "kappa": 6}], ["Setting 1 of the list: kappa"]),
        (
            [{}, {"human_driver": "idm", "speed_margin": [0.2, 0.4]}],
            ["Setting 2 of the list: speed_margin"],
        ),
    ],
)
def test_a_parameter_that_matters_in_no_setting_is_named_before_any_run(parameters, idle):
    assert [warning.partition(" cannot")[0] for warning in BatchRunner(parameters).warnings] == idle


def test_a_parameter_that_a_users_driver_ignores_is_named_after_the_runs():
    class Wary(Driver):
        def choose_action(self, seen):
            return self.params.closing_margin - seen.speed

    axes = {"closing_margin": [1, 2], "speed_margin": [0.2, 0.3, 0.4], "human_driver": Wary}
    runner = BatchRunner(SHORT | axes, seeds=2, workers=1)
    assert runner.warnings == []
    runner.run()
    assert runner.warnings == [
        "speed_margin cannot matter here: every value gave the very same speeds."
    ]
