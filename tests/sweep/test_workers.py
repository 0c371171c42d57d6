"""Worker processes on this machine run the caller's code, and end with the caller."""

import importlib
import subprocess
import sys

import psutil
import pytest

from tadaki_abm import BatchRunner, Driver
from tadaki_abm.drivers import IDM
from tadaki_abm.sweep import sources
from tadaki_abm.sweep.chunks import Task, run_task

pytestmark = pytest.mark.any_version

CALM = {
    "n_vehicles": 2,
    "noise": 0,
    "heterogeneity": 0,
    "kick": False,
    "duration": 200,
    "warmup": 199,
}
CRUISER = """
from tadaki_abm import Driver

class Cruiser(Driver):
    def choose_action(self, seen):
        return {} - seen.one_step_ahead().speed
"""


def cruising_at(speed):
    class Cruiser(Driver):
        def choose_action(self, seen):
            return speed - seen.one_step_ahead().speed

    return Cruiser


def test_a_class_attribute_that_was_assigned_reaches_the_workers(monkeypatch):
    monkeypatch.setattr(IDM, "headway", 40.0)
    runs = BatchRunner(CALM | {"human_driver": "idm"}, seeds=2, workers=2).run()
    speed = runs["mean_speed"].mean()
    assert (2 + 40 * speed) / (1 - (speed / 10.49) ** 4) ** 0.5 == pytest.approx(
        157 - 3.9, rel=0.01
    )


def test_a_driver_that_was_edited_after_loading_is_refused_until_it_is_reloaded(
    tmp_path, monkeypatch
):
    monkeypatch.syspath_prepend(tmp_path)
    setting = CALM | {"human_driver": "edited_cruiser:Cruiser"}
    (tmp_path / "edited_cruiser.py").write_text(CRUISER.format(3))
    assert BatchRunner(setting, workers=1).run()["mean_speed"].item() == pytest.approx(3)
    (tmp_path / "edited_cruiser.py").write_text(CRUISER.format(4.5))
    with pytest.raises(ValueError, match=r"edited_cruiser\.py was edited.*importlib\.reload"):
        BatchRunner(setting, workers=1)
    importlib.reload(sys.modules["edited_cruiser"])
    assert BatchRunner(setting, workers=1).run()["mean_speed"].item() == pytest.approx(4.5)


@pytest.mark.slow
@pytest.mark.any_version
def test_a_folder_notices_that_a_class_with_no_file_was_defined_anew(tmp_path):
    def sweep(speed):
        return BatchRunner(CALM | {"human_driver": cruising_at(speed)}, workers=1, out=tmp_path)

    assert sweep(3).run().equals(sweep(3).run())
    with pytest.raises(ValueError, match="differs in the definition of"):
        sweep(4).run()


def test_a_worker_with_other_equations_of_the_same_version_refuses():
    task = Task([{}], [0], "compiled", sources=sources.Sources(own_code="edited"))
    with pytest.raises(ValueError, match="other code of tadaki-abm"):
        run_task(task)


@pytest.mark.slow
def test_a_worker_ends_with_its_parent_even_where_getppid_never_changes():
    """That is how Windows behaves."""
    worker = """if True:
        import os, sys, time
        from tadaki_abm.sweep.workers import _serve
        os.getppid = lambda: int(sys.argv[1])
        _serve(os.getppid())
        print(flush=True)
        time.sleep(600)
    """
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as parent:
        child = psutil.Popen(
            [sys.executable, "-c", worker, str(parent.pid)], stdout=subprocess.PIPE
        )
        try:
            child.stdout.readline()
            with pytest.raises(psutil.TimeoutExpired):
                child.wait(1)
            parent.kill()
            assert child.wait(30) == 1
        finally:
            parent.kill()
            child.stdout.close()
            if child.is_running():
                child.kill()


def test_the_check_of_a_workers_code_covers_all_that_a_run_loads():
    program = (
        "import sys, tadaki_abm as t\n"
        "for model in (t.RingRoadModel, t.OpenRoadModel, t.PlatoonModel):\n"
        "    model(human_driver='idm').step()\n"
        "t.Ensemble([(t.Scenario(human_driver='idm'), 0)]).step()\n"
        "for name, module in sys.modules.items():\n"
        "    name.startswith('tadaki_abm') and print(module.__file__)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).splitlines()
    assert len(loaded) > 50
    assert set(loaded) <= set(map(str, sources._FILES))
