"""The results folder: what it holds, and that nothing is ever lost from it."""

import errno
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from figures import values_on
from filelock import FileLock

from tadaki_abm import BatchRunner
from tadaki_abm.plots import style
from tadaki_abm.sweep.results import Results

SMALL = "n_cavs = 1\nkappa = [6.0, 6.4, 7.0]\nseeds = 4\nduration = 300\n"
LONG = "n_cavs = 1\nkappa = { start = 6, stop = 6.9, step = 0.1 }\nseeds = 90\nduration = 210\n"
STOPPED_AFTER_A_CHUNK = """
import os, signal, sys
from tadaki_abm.cli.main import mesa
from tadaki_abm.sweep.results import Results

how, save = getattr(signal, sys.argv.pop(1)), Results.save
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
Results.save = lambda *chunk: (save(*chunk), os.kill(os.getpid(), how))
mesa()
"""


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


@pytest.fixture
def small(tmp_path):
    (tmp_path / "small.toml").write_text(SMALL)
    return tmp_path / "small.toml"


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    """A sweep of several chunks, and its table of runs when nothing interrupts it."""
    folder = tmp_path_factory.mktemp("long")
    (folder / "long.toml").write_text(LONG)
    BatchRunner(folder / "long.toml").write(folder / "out")
    return folder / "long.toml", (folder / "out/runs.csv").read_bytes()


def test_a_sweep_writes_its_runs_its_summary_a_plot_and_a_manifest(tadaki, small):
    done = tadaki("batch", small, "--out", "out")
    runs = pd.read_csv("out/runs.csv")
    summary, by_kappa = pd.read_csv("out/summary.csv"), runs.groupby("kappa")
    manifest = json.loads(Path("out/manifest.json").read_text())
    assert done.out.startswith("12 runs")
    assert runs["mean_speed"].equals(BatchRunner(small).run()["mean_speed"])
    assert summary["speed_range"].tolist() == pytest.approx(by_kappa["speed_range"].mean().tolist())
    assert summary["fuel_se"].tolist() == pytest.approx(by_kappa["fuel"].sem().tolist())
    assert summary["jam_share"].tolist() == by_kappa["jammed"].mean().tolist()
    assert (manifest["format_version"], manifest["sweep"]["kappa"]) == (1, [6, 6.4, 7])
    assert Path("out/summary.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
@pytest.mark.parametrize(
    "axes",
    [
        {},
        {"control": ["cav", "vsa"], "kick": [True, False]},
        {"kappa": [5, "auto"], "n_cavs": [1, "all"]},
        {"kappa": range(1, 11), "n_vehicles": range(20, 30)},
        {"settings": [{}, {"n_cavs": "all", "kappa": range(1, 30)}]},
        {"kappa": [1, 2, 3], "n_vehicles": [20, 30], "n_cavs": [1, 2], "noise": [0, 1]},
    ],
)
@pytest.mark.any_version
def test_any_kind_of_axes_is_plotted_and_read_back(axes, tmp_path, saved_figures):
    axes = axes | {"duration": 5, "warmup": 0}
    saved = BatchRunner(axes, seeds=2, out=tmp_path).run()
    assert saved.to_dict("list") == BatchRunner(axes, seeds=2).run().to_dict("list")
    # Of more than three swept parameters, the last is averaged.
    shown = [name for name in ("kappa", "n_vehicles", "n_cavs", "control", "kick") if name in axes]
    speeds = saved.groupby(shown or saved.index // (2 if axes.get("settings") else 1))["mean_speed"]
    drawn = np.concatenate([values_on(each) for each in saved_figures["summary.png"].axes])
    assert [mean for mean in speeds.mean() if not np.isclose(drawn, mean).any()] == []


def test_a_dry_run_counts_and_writes_nothing(tadaki, small):
    assert tadaki("batch", small, "--out", "out", "--dry-run", "--json").json["runs"] == 12
    assert not Path("out").exists()


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
@pytest.mark.parametrize(("how", "status"), [("SIGINT", 130), ("SIGKILL", -9)])
def test_an_interrupted_sweep_resumes_to_the_same_bytes(tadaki, unbroken, how, status):
    file, expected = unbroken
    arguments = [how, "batch", file, "--out", "out", "--workers", "1"]
    ended = subprocess.run(
        [sys.executable, "-c", STOPPED_AFTER_A_CHUNK, *arguments], capture_output=True, text=True
    )
    assert (ended.returncode, "Traceback" in ended.stderr) == (status, False)
    assert not Path("out/runs.csv").exists()
    assert 0 < tadaki("batch", file, "--out", "out", "--json").json["resumed_runs"] < 900
    assert Path("out/runs.csv").read_bytes() == expected


@pytest.mark.slow
@pytest.mark.parametrize("writes", range(5))
def test_a_full_disk_at_any_write_loses_nothing(tadaki, small, monkeypatch, writes):
    room, fsync = iter(range(writes)), os.fsync

    def fill_up(descriptor):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")
        fsync(descriptor)

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fill_up)
        failed = tadaki("batch", small, "--out", "out", "--workers", 1)
    assert failed.status == 1
    assert "Make room on the disk" in failed.err
    assert tadaki("batch", small, "--out", "out").status == 0
    tadaki("batch", small, "--out", "fresh")
    for name in ("runs.csv", "summary.csv"):
        assert Path("out", name).read_bytes() == Path("fresh", name).read_bytes()


def test_a_damaged_chunk_is_run_again(small, tmp_path):
    def interrupt(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        BatchRunner(small).write(tmp_path / "out", interrupt)
    (chunk,) = tmp_path.glob("out/chunks/*.npy")
    chunk.write_bytes(chunk.read_bytes()[:-8])
    resumed = BatchRunner(small, out=tmp_path / "out").run()
    assert resumed["fuel"].equals(BatchRunner(small).run()["fuel"])


def test_a_folder_with_other_contents_is_refused_and_left_untouched(tadaki, small):
    tadaki("batch", small, "--out", "swept")
    small.write_text(SMALL.replace("6.4", "6.5"))
    Path("thesis").mkdir()
    Path("thesis/runs.csv").write_text("mine")
    for folder, cause in (("swept", "differs in kappa"), ("thesis", "other files")):
        before, refused = contents(folder), tadaki("batch", small, "--out", folder)
        assert (refused.status, contents(folder)) == (2, before)
        assert cause in refused.err


def test_a_folder_that_another_process_writes_is_refused(tadaki, small):
    Path("out").mkdir()
    with FileLock("out/.lock"):
        refused = tadaki("batch", small, "--out", "out")
        assert [path.name for path in Path("out").iterdir()] == [".lock"]
    assert refused.status == 2
    assert "Another process" in refused.err


@pytest.mark.slow
def test_a_list_of_settings_gives_the_rows_of_its_settings_run_alone(tadaki):
    short = {"duration": 100, "warmup": 50}
    listed = [{}, {"n_cavs": 1, "kappa": [3, 4, 5, 6, 7]}, {"control": "vsa", "n_vehicles": 28}]
    alone = pd.concat(
        [BatchRunner(short | each, seeds=2).run() for each in listed], ignore_index=True
    )
    together = BatchRunner([short | each for each in listed], seeds=2).run()
    pd.testing.assert_frame_equal(together, alone, check_exact=True)

    Path("list.toml").write_text(
        "duration = 100\nwarmup = 50\nseeds = 2\n[[settings]]\n[[settings]]\nn_cavs = 1\n"
        'kappa = { start = 3, stop = 7 }\n[[settings]]\ncontrol = "vsa"\nn_vehicles = 28\n'
    )
    assert tadaki("batch", "list.toml", "--out", "out").status == 0
    assert Results.open(Path("out")).runs().to_dict("list") == alone.to_dict("list")
    (scan,) = tadaki("frontier", "out", "--json").json["scans"]
    assert (scan["n_cavs"], scan["baseline_mean_speed"]) == (1, alone["mean_speed"][:2].mean())


@pytest.mark.parametrize("kappas", [[3, 4, 3], [3, 3]])
def test_a_list_may_repeat_a_setting_as_sampling_designs_do(tmp_path, kappas):
    ring = {"n_cavs": 1, "control_start": 0, "duration": 20, "warmup": 10}
    runs = BatchRunner([ring | {"kappa": kappa} for kappa in kappas], seeds=2, out=tmp_path).run()
    assert runs["kappa"].tolist() == np.repeat(kappas, 2).tolist()
    assert runs["mean_speed"][:2].tolist() == runs["mean_speed"][-2:].tolist()
    assert Results.open(tmp_path).runs().equals(runs)


@pytest.mark.slow
def test_single_settings_in_any_order_are_the_same_scan_as_their_grid(tadaki):
    ring, kappas = {"n_cavs": 1, "duration": 100, "warmup": 50}, [7, 3, 5, 4, 6]
    grid = ring | {"n_vehicles": [28, 30], "kappa": kappas}
    listed = [ring | {"n_vehicles": n, "kappa": kappa} for kappa in kappas for n in (28, 30)]
    for out, sweep in (("grid", grid), ("listed", listed)):
        BatchRunner(sweep, seeds=2, out=out).run()
    scans = tadaki("frontier", "listed", "--json").json["scans"]
    assert [scan["n_vehicles"] for scan in scans] == [28, 30]
    assert scans == tadaki("frontier", "grid", "--json").json["scans"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sweep", "cause"),
    [
        ({"kappa": [5, 6], "n_vehicles": [4, 5]}, "has 2 value(s) of kappa"),
        ([{"kappa": [1, 2, 3]}, {"kappa": [4, 5], "n_vehicles": 4}], "has 3 value(s) of kappa"),
        ({"kappa": [1, 2, 3, 4, 5], "n_vehicles": [4, 5, 6]}, "more than 2 κ scans"),
    ],
)
def test_a_frontier_refuses_too_few_kappas_and_too_many_scans(tadaki, monkeypatch, sweep, cause):
    monkeypatch.setattr("tadaki_abm.studies.kappa_scan.MAX_SCANS", 2)
    varied = sweep if isinstance(sweep, dict) else {"settings": sweep}
    BatchRunner({"n_cavs": 1, "duration": 60, "warmup": 50} | varied, out="out").run()
    assert cause in tadaki("frontier", "out").err


@pytest.mark.slow
def test_the_figure_of_a_list_tells_its_settings_apart(monkeypatch, tmp_path):
    def drawn(listed):
        figures = {}
        monkeypatch.setattr(style, "save", lambda figure, path: figures.update({path.name: figure}))
        sweep = {"duration": 20, "warmup": 0, "control_start": 0, "settings": listed}
        runs = BatchRunner(sweep, out=tmp_path / str(len(listed))).run()
        return figures["summary.png"].axes[0], runs["mean_speed"].tolist()

    axes, speeds = drawn([{}, *({"n_cavs": 1, "kappa": kappa} for kappa in range(2, 7))])
    level, scan = axes.lines
    assert (level.get_label(), level.get_ydata()[0]) == ("n_cavs=0", speeds[0])
    assert scan.get_xydata().tolist() == [[kappa, speeds[kappa - 1]] for kappa in range(2, 7)]

    axes, _ = drawn([{}, {"n_cavs": 1, "kappa": 5}])
    names = [label.get_text() for label in axes.get_yticklabels()]
    assert names == ["n_cavs=0", "n_cavs=1, kappa=5"]

    axes, speeds = drawn([{"n_vehicles": n, "noise": n / 20} for n in range(5, 35)])
    assert axes.lines[0].get_xydata().tolist() == [list(each) for each in enumerate(speeds, 1)]


@pytest.mark.parametrize("given", [5, [5, 6], pd.DataFrame({"kappa": [5, 6]})])
def test_what_is_neither_a_grid_nor_a_list_is_explained(given):
    with pytest.raises(ValueError, match="a dictionary for each"):
        BatchRunner(given)
