"""No command writes over what it reads, mixes two writers' rows, or loses a result to a write."""

import errno
import json
import os
from pathlib import Path

import pandas as pd
import pytest
from known_drivers import IDM, idm, pairs

from tadaki_abm import calibrate, tune
from tadaki_abm.support.errors import InputError, NotSavedError
from tadaki_abm.support.textfile import replacing, write_csv, write_text
from tadaki_abm.sweep.setting import read_setting

DRIVE = "time (s),speed (m/s)\n0,7\n10,5\n20,7\n"
SHORT = "--duration 20 --warmup 10"
TUNING = {"only": "kappa", "n_vehicles": 6, "circumference": 60, "duration": 20, "warmup": 10}
TUNING |= {"control_start": 5, "budget": 200, "seeds": 2, "workers": 1}
TUNE = ["tune", "--no-unseen", *(f"--{n.replace('_', '-')}={v}" for n, v in TUNING.items())]
FITTING = {"only": "speed_margin", "generations": 1, "piece": 5}
CALIBRATE = ["calibrate", "pairs.csv", *(f"--{name}={v}" for name, v in FITTING.items())]


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.fixture
def full_disk(tadaki, monkeypatch):
    def refuse(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    pairs(idm, IDM, count=4, seconds=11).to_csv("pairs.csv", index=False)
    monkeypatch.setattr(os, "fsync", refuse)


@pytest.mark.parametrize(
    "line",
    [
        "run --road platoon --leader drive.csv --trajectory drive.csv",
        "run --road platoon --leader drive.csv --trajectory study/../drive.csv",
        "run --road platoon --leader link.csv --trajectory drive.csv",
        "run --road platoon --leader study --trajectory study/drive.csv",
        "run --road platoon --set leader=drive.csv --trajectory drive.csv",
        "run --from study/platoon.toml --trajectory study/drive.csv",
        "run --fleet fleet.csv --trajectory fleet.csv",
        "run --fleet fleet.csv --detector 5 --readings fleet.csv",
        "run --n-cavs 1 --kappa auto --policy odd.svg --plot odd.svg",
        "run --from odd.svg --plot odd.svg",
        "compare --fleet fleet.csv --table fleet.csv",
        "compare --from study/platoon.toml --table study/drive.csv",
        "tune --fleet odd.svg --plot odd.svg",
        "stability --from odd.svg --plot odd.svg",
        "analyze drive.csv odd.svg --plot odd.svg",
        "calibrate drive.csv --test odd.svg --plot odd.svg",
    ],
)
def test_no_command_writes_over_what_it_reads(tadaki, line):
    Path("study").mkdir()
    for name in ("drive.csv", "study/drive.csv"):
        Path(name).write_text(DRIVE)
    Path("link.csv").symlink_to("drive.csv")
    Path("fleet.csv").write_text("ideal_speed\n9\n")
    Path("odd.svg").write_text("n_cavs = 0\n")
    Path("study/platoon.toml").write_text('road = "platoon"\nleader = "drive.csv"\n')
    before, refused = contents(), tadaki(*line.split())
    assert (refused.status, contents()) == (2, before)
    assert "would overwrite the file that is being read" in refused.err


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("run --detector 5 --trajectory a.csv --readings ./a.csv", "both name a.csv"),
        ("run --detector 5 --trajectory a.csv --readings A.csv", "both name a.csv"),
        ("stability --out . --plot modes.png", "--out and --plot both name modes.png"),
    ],
)
def test_two_outputs_cannot_share_a_name(tadaki, line, cause):
    refused = tadaki(*line.split())
    assert (refused.status, contents()) == (2, {})
    assert cause in refused.err


def test_an_earlier_output_is_replaced(tadaki):
    Path("run.csv").write_text("old")
    assert tadaki("run", *SHORT.split(), "--trajectory", "run.csv").status == 0
    assert len(pd.read_csv("run.csv")) == 30 * 61


def test_two_writers_of_one_file_leave_the_whole_table_of_the_last_to_end(tmp_path):
    path, bystander = tmp_path / "run.csv", tmp_path / "run.csv.partial"
    bystander.write_text("mine")

    def interleaved():
        yield pd.DataFrame({"writer": [1] * 5000})
        write_csv(path, [pd.DataFrame({"writer": [2] * 9000})])
        yield pd.DataFrame({"writer": [1] * 5000})

    write_csv(path, interleaved())
    assert pd.read_csv(path)["writer"].tolist() == [1] * 10_000
    assert (sorted(tmp_path.iterdir()), bystander.read_text()) == ([path, bystander], "mine")


def test_of_two_writers_of_a_new_file_only_the_first_succeeds(tmp_path):
    def write_too_late():
        with replacing(tmp_path / "new", overwrite=False) as partial:
            partial.write_text("second")
            write_text(tmp_path / "new", "first", overwrite=False)

    with pytest.raises(InputError, match="exists already"):
        write_too_late()
    assert [path.read_text() for path in tmp_path.iterdir()] == ["first"]


@pytest.mark.slow
def test_of_two_tunings_into_one_file_the_second_fails_and_keeps_its_result(tmp_path):
    out, first = tmp_path / "best.toml", []

    def run_the_other(stage):
        first[:] = first or [tune(**TUNING, unseen=False, out=out, noise_seed=1)]

    with pytest.raises(NotSavedError, match="exists already") as second:
        tune(**TUNING, unseen=False, out=out, report=run_the_other, noise_seed=2)
    assert read_setting(out, {}).kappa == first[0].kappa != second.value.result.kappa


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "key"),
    [
        ([*TUNE, "--out", "best.toml"], "tuned"),
        ([*TUNE, "--plot", "best.png"], "tuned"),
        ([*CALIBRATE, "--out", "fit.toml", "--per-driver"], "parameters"),
        ([*CALIBRATE, "--plot", "fit.png"], "parameters"),
        (f"compare --kappa 6 --seeds 2 --workers 1 {SHORT} --table c.csv".split(), "controllers"),
        (
            f"policy --n-vehicles 9 --control vsa --budget 200 {SHORT} --out p.json".split(),
            "entries",
        ),
    ],
)
def test_a_result_is_printed_though_its_file_cannot_be_written(tadaki, full_disk, command, key):
    failed = tadaki(*command, "--json")
    assert (failed.status, list(contents())) == (1, [Path("pairs.csv")])
    assert json.loads(failed.out)[key]
    assert "Make room on the disk" in failed.err


def test_in_python_the_error_of_a_failed_write_holds_the_result(full_disk):
    with pytest.raises(OSError, match="No space left") as failed:
        calibrate("pairs.csv", **FITTING, out="fit.toml")
    assert failed.value.result.parameters == calibrate("pairs.csv", **FITTING).parameters


@pytest.mark.slow
def test_what_a_killed_sweep_left_half_written_is_cleared_away(tadaki):
    Path("out").mkdir()
    Path("out/manifest.json.0123abcd.partial").write_text("{")
    Path("sweep.toml").write_text("duration = 1\nwarmup = 0")
    assert tadaki("batch", "sweep.toml", "--out", "out").status == 0
    assert list(Path().rglob("*.partial")) == []
