import importlib
import json
import os
import shutil
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import own_rules
import pandas as pd
import psutil
import pytest
from conftest import SCRIPTS
from distributed import Client

from tadaki_abm import BatchRunner, __version__, tune
from tadaki_abm.control.policy import BUILT_IN
from tadaki_abm.sweep import workers

pytestmark = pytest.mark.any_version

STEADY = """
import os
from tadaki_abm import Driver
from steady_speed import SPEED

class Steady(Driver):
    share = {share}

    def choose_action(self, seen):
        if self.model.params.fleet_seed == 13:
            os._exit(1)
        return self.share * SPEED - seen.one_step_ahead().speed
"""
SWEEP = """
human_driver = "steady:Steady"
n_vehicles = 2
noise = 0
kick = false
duration = 30
warmup = 29
"""


@contextmanager
def running_cluster(folder, *worker_options):
    """A real scheduler on loopback, with a worker process for each list of options."""
    with ExitStack() as stack:

        def start(*arguments):
            local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
            process = psutil.Popen(
                [SCRIPTS / "dask", *arguments, *local],
                cwd=folder,
                stderr=subprocess.DEVNULL,
                env=os.environ | {"DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "1"},
            )
            stack.callback(end, process)
            return process

        file = folder / "scheduler.json"
        scheduler = start("scheduler", "--port", "0", "--scheduler-file", file)
        while not (file.exists() and file.read_text().endswith("}")):
            assert scheduler.poll() is None
            time.sleep(0.1)
        address = json.loads(file.read_text())["address"]
        processes = [start("worker", address, "--nthreads", "1", *own) for own in worker_options]
        with Client(address, set_as_default=False) as client:
            if processes:
                client.wait_for_workers(len(processes), timeout=60)
        yield address, scheduler, processes


def end(process):
    with suppress(psutil.NoSuchProcess):
        for each in (process, *process.children(recursive=True)):
            each.kill()
    process.wait()


@pytest.fixture(scope="module")
def dask_cluster():
    """Starts a cluster. Asking for it marks a test as slow."""
    return running_cluster


@pytest.fixture(scope="module")
def standing(dask_cluster, tmp_path_factory):
    """A cluster that outlives its sweeps, and the folder that its worker loads drivers from."""
    folder = tmp_path_factory.mktemp("cluster")
    (folder / "library").mkdir()
    with ExitStack() as stack:
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("PYTHONPATH", str(folder / "library"), prepend=os.pathsep)
            address, *_ = stack.enter_context(dask_cluster(folder, []))
        yield address, folder


def write_driver(folder, share, speed):
    (folder / "steady.py").write_text(STEADY.format(share=share))
    (folder / "steady_speed.py").write_text(f"SPEED = {speed}")
    (folder / "sweep.toml").write_text(SWEEP)
    shutil.rmtree(folder / "__pycache__", ignore_errors=True)  # which goes by whole seconds


@pytest.fixture
def batch(tadaki, standing, monkeypatch):
    """Sweep on the standing cluster from a folder, with no driver loaded, like a new process."""

    def forget():
        for name in ("steady", "steady_speed", "distant", "scaled"):
            sys.modules.pop(name, None)

    def run(folder, out):
        forget()
        monkeypatch.chdir(folder)
        monkeypatch.syspath_prepend(folder)
        return tadaki("batch", "sweep.toml", "--out", out, "--scheduler", standing[0])

    yield run
    forget()


def test_a_sweep_survives_the_death_of_a_worker_with_the_same_results(dask_cluster, tmp_path):
    axes, finished = {"n_vehicles": range(24, 32), "n_cavs": 1, "kappa": [6.2, 6.4]}, []
    with dask_cluster(tmp_path, ["--no-nanny"], ["--no-nanny"]) as (address, _, (victim, _)):

        def kill_after_first_chunk(count):
            if not finished:
                victim.kill()
            finished.append(count)

        runs = BatchRunner(axes, seeds=20, scheduler=address, workers=6).run(kill_after_first_chunk)
        assert victim.wait() != 0
    assert len(finished) > 8
    pd.testing.assert_frame_equal(runs, BatchRunner(axes, seeds=20).run(), check_exact=True)


def test_a_scheduler_that_has_gone_is_named(dask_cluster, tmp_path, monkeypatch):
    with dask_cluster(tmp_path) as (address, *_):
        monkeypatch.setattr(workers, "CONNECT_SECONDS", 1)
    with pytest.raises(ValueError, match=f"No Dask scheduler answers at {address}"):
        BatchRunner({"kappa": 6}, scheduler=address).run()


def test_a_worker_runs_the_edited_driver_and_the_edited_module_that_it_imports(standing, batch):
    for share, speed in ((1, 4), (0.5, 4), (0.5, 6)):
        write_driver(standing[1], share, speed)
        assert batch(standing[1], out := f"out-{share}-{speed}").status == 0
        assert pd.read_csv(f"{out}/runs.csv")["mean_speed"].item() == pytest.approx(share * speed)
    assert "differs in the code of steady_speed" in batch(standing[1], "out-0.5-4").err


def test_a_worker_sees_an_edit_to_a_distant_module_or_to_data(standing, batch, monkeypatch):
    folder = standing[1]
    write_driver(folder, 1, "float(open('speed.txt').read()) * SHARE")
    helper = folder / "steady_speed.py"
    helper.write_text(f"from distant import SHARE\n{helper.read_text()}")
    monkeypatch.syspath_prepend(folder / "library")
    for share, speed, expected in ((1, 4, 4), (0.5, 4, 2), (0.5, 6, 3)):
        (folder / "library/distant.py").write_text(f"SHARE = {share}")
        (folder / "speed.txt").write_text(str(speed))
        assert batch(folder, out := f"distant-{share}-{speed}").status == 0
        assert pd.read_csv(f"{out}/runs.csv")["mean_speed"].item() == pytest.approx(expected)
    assert "differs in the code of distant" in batch(folder, "distant-1-4").err


def write_measure(folder, factor):
    write_driver(folder, 1, 4)
    source = f"def scaled(state):\n    return {factor} * state.speed.mean(axis=0)\n"
    (folder / "scaled.py").write_text(source)
    (folder / "sweep.toml").write_text(SWEEP + 'measures = ["scaled:scaled"]')


def test_a_worker_runs_the_edited_measure_and_refuses_another_copy(standing, batch, tmp_path):
    for factor in (2, 3):
        write_measure(standing[1], factor)
        assert batch(standing[1], out := f"measured-{factor}").status == 0
        assert pd.read_csv(f"{out}/runs.csv")["scaled"].item() == pytest.approx(4 * factor)
    write_measure(tmp_path, 5)
    assert "the measure scaled:scaled: the module scaled differs" in batch(tmp_path, "out").err


def test_a_worker_with_another_copy_of_the_driver_refuses(standing, batch, tmp_path):
    write_driver(standing[1], 1, 4)
    write_driver(tmp_path, 1, 5)
    refused = batch(tmp_path, "out")
    assert refused.status == 2
    assert "the module steady_speed differs" in refused.err
    assert not Path("out/runs.csv").exists()


def test_a_worker_is_sent_the_policy_and_does_not_read_its_own(standing, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = json.loads(BUILT_IN.read_text())
    for folder, kappa in ((standing[1], 5), (tmp_path, 3)):
        entries = [entry | {"kappa": kappa} for entry in table["entries"]]
        (folder / "own.json").write_text(json.dumps(table | {"entries": entries}))
    setting = {"n_cavs": 1, "kappa": "auto", "policy": "own.json"}
    runs = BatchRunner(setting, seeds=2, scheduler=standing[0]).run()
    assert runs["mean_speed"].tolist() == pytest.approx([3, 3], abs=0.05)


def test_a_worker_that_keeps_dying_ends_the_sweep_and_its_chunks_are_kept(standing, batch):
    write_driver(standing[1], 1, 4)
    (standing[1] / "sweep.toml").write_text(SWEEP + "fleet_seed = { start = 0, stop = 13 }")
    failed = batch(standing[1], "dying")
    assert failed.status == 1
    assert "after 2 workers had died running it" in failed.err
    assert "Traceback" not in failed.err
    assert len(list(Path("dying/chunks").glob("*.npy"))) >= 2


@pytest.mark.parametrize(
    ("on_worker", "cause"),
    [(None, "No module named 'newer'"), ("", "Can't get attribute 'Steady'")],
)
def test_a_class_that_a_worker_lacks_is_named(standing, tmp_path, monkeypatch, on_worker, cause):
    write_driver(tmp_path, 1, 4)
    (tmp_path / "steady.py").rename(tmp_path / "newer.py")
    if on_worker is not None:
        (standing[1] / "newer.py").write_text(on_worker)
    monkeypatch.syspath_prepend(tmp_path)
    setting = {"human_driver": importlib.import_module("newer").Steady, "duration": 300}
    del sys.modules["steady_speed"]
    try:
        with pytest.raises(ValueError, match=f"A worker cannot load the sweep .{cause}"):
            BatchRunner(setting, scheduler=standing[0]).run()
    finally:
        del sys.modules["newer"]


def test_a_cluster_on_an_older_release_is_refused_and_lives_on(dask_cluster, tmp_path, monkeypatch):
    older = tmp_path / "older" / "tadaki_abm"
    older.mkdir(parents=True)
    (older / "__init__.py").touch()
    monkeypatch.setenv("PYTHONPATH", str(older.parent))
    with dask_cluster(tmp_path, ["--no-nanny"]) as (address, *_):
        with pytest.raises(ValueError, match=f"Install tadaki-abm {__version__} "):
            BatchRunner({"kappa": 6}, scheduler=address).run()
        with Client(address, set_as_default=False) as client:
            assert client.submit(abs, -3).result(timeout=30) == 3


def test_rules_run_compiled_on_a_cluster_with_the_same_results(standing):
    address, folder = standing
    shutil.copy(Path(own_rules.__file__), folder / "library")
    ring = {"n_cavs": 2, "human_driver": "idm", "cav_driver": own_rules.Dawdler, "warmup": 60}
    grid = ring | {"cav.chance": [0, 0.3], "human.headway": [1, 2], "duration": 100}
    there = BatchRunner(grid, seeds=3, scheduler=address)
    runs = there.run()
    assert (there.engine, runs["mean_speed"].nunique()) == ("compiled", 12)
    pd.testing.assert_frame_equal(runs, BatchRunner(grid, 3, workers=1).run(), check_exact=True)


def test_a_controller_is_tuned_on_a_cluster_with_the_same_result(standing):
    brief = {"duration": 80, "warmup": 60, "budget": 200, "seeds": 2, "unseen": False}
    here, there = (
        tune(cav_driver="pacer", workers=1, scheduler=address, **brief)
        for address in (None, standing[0])
    )
    assert dict(here) == dict(there)


def test_the_other_roads_run_on_a_cluster_that_lacks_the_leaders_file(
    standing, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    rows = [f"{t},1,{8 * t - t * t / 4},{8 - t / 2}" for t in range(13)]
    Path("drive.csv").write_text("\n".join(["time,vehicle,position,speed", *rows]))
    platoon = {"road": "platoon", "leader": "drive.csv", "n_cavs": [0, 1]}
    road = {"road": "open", "inflow": [900, 3000], "road_length": 100, "duration": 60, "warmup": 20}
    for grid in (road, platoon):
        runs = BatchRunner(grid, seeds=2, scheduler=standing[0]).run()
        pd.testing.assert_frame_equal(runs, BatchRunner(grid, seeds=2, workers=1).run())
    assert runs["leader_fall"].tolist() == [6] * 4
