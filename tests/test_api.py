"""What holds for the whole Python interface: results, seeds, keywords and messages."""

import inspect
import json
import subprocess
import sys

import jedi
import make_signatures
import pytest
from conftest import ROOT
from matplotlib.figure import Figure

import tadaki_abm
from tadaki_abm import BatchRunner, InputError, OpenRoadModel, PlatoonModel, RingRoadModel, run
from tadaki_abm.studies.policy_table import policy_table

SHORT = {"n_vehicles": 8, "circumference": 90, "duration": 20, "warmup": 5}


@pytest.mark.slow
def test_all_results_behave_alike_and_editors_know_their_fields(tmp_path, monkeypatch):
    samples = make_signatures.sample_results()
    monkeypatch.setattr(make_signatures, "sample_results", lambda: samples)
    assert make_signatures.stub() == make_signatures.STUB.read_text(encoding="utf-8"), (
        "run .ci/make_signatures.py"
    )
    sweep = BatchRunner(SHORT | {"noise": [0.5, 1]}, workers=1)
    sweep.run()
    policy = policy_table(SHORT, counts=[8], controls=["vsa"], budget=200, workers=1)
    results = [sweep, policy, *(result for each in samples.values() for result in each)]
    for result in results:
        assert all(isinstance(each, str) and "`" not in each for each in result.warnings)
        assert json.loads(json.dumps(result.to_dict(), allow_nan=False)) == result.to_dict()
        assert result.plot().axes
        ax = Figure().add_subplot()
        assert result.plot(ax=ax) is ax.figure
        assert ax.has_data(), result
    for number, result in enumerate([sweep, policy, *(each[-1] for each in samples.values())]):
        written = result.save(tmp_path / f"saved-{number}")
        assert written
        assert all(path.exists() for path in written)
        if (tmp_path / f"saved-{number}").is_file():
            (tmp_path / "mine").write_text("my notes")
            with pytest.raises(InputError, match="mine"):
                result.save(tmp_path / "mine")
            assert (tmp_path / "mine").read_text() == "my notes"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("RingRoadModel(n_c", "n_cavs="),
        ("OpenRoadModel(infl", "inflow="),
        ("optimize(omega_f", "omega_fuel="),
        ("optimize().kappa_s", "kappa_star"),
        ("run().mean_sp", "mean_speed"),
        ("RingRoadModel().add_det", "add_detector"),
    ],
)
def test_an_editor_completes_keywords_and_fields(typed, offered):
    code = f"from tadaki_abm import {typed.partition('(')[0]}\n{typed}"
    script = jedi.Script(code, project=jedi.Project(ROOT))
    assert offered in [each.name for each in script.complete()]


@pytest.mark.parametrize("model", [RingRoadModel, OpenRoadModel, PlatoonModel])
def test_help_lists_every_keyword_of_a_model_and_seed_is_its_noise_seed(model):
    assert set(model.scenario_class.model_fields) <= set(inspect.signature(model).parameters)
    assert model(seed=7).params.noise_seed == 7


def test_a_seed_decides_a_run_and_a_sweep():
    first, again, other = (run(SHORT, seed=seed).mean_speed for seed in (3, 3, 4))
    assert first == again != other
    runs = BatchRunner(SHORT, seeds=2, seed=3, workers=1).run()
    assert list(runs["mean_speed"]) == [first, other]


def test_python_names_keywords_and_a_command_names_flags(tadaki):
    with pytest.raises(InputError, match=r"^n_cavs = 31 is more than"):
        run(n_cavs=31)
    assert "--n-cavs 31 is more than" in tadaki("run", "--n-cavs", 31).err
    brief = {"duration": 20, "warmup": 5, "kappa": 5}
    assert any("set n_cavs," in each for each in run(brief).warnings)
    assert "set --n-cavs," in tadaki("run", "--duration", 20, "--warmup", 5, "--kappa", 5).err


def printed_by(program, **variables):
    command = [sys.executable, "-c", f"import os; os.environ.update({variables})\n{program}"]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


@pytest.mark.slow
def test_the_model_loads_no_file_readers_and_no_plots():
    program = "import sys, tadaki_abm; tadaki_abm.RingRoadModel().step(); print(*sys.modules)"
    loaded = printed_by(program).split()
    assert "tadaki_abm.model" in loaded
    unwanted = ("tadaki_abm.trajectories.reading", "tadaki_abm.plots", "matplotlib")
    assert [name for name in loaded if name.startswith(unwanted)] == []


@pytest.mark.slow
def test_every_road_runs_without_the_compiler_to_the_same_bits():
    program = """
from tadaki_abm import run
roads = [
    {"n_vehicles": 4, "circumference": 45, "n_cavs": 1, "control_start": 2},
    {"road": "open", "road_length": 100, "human_driver": "idm"},
    {"road": "platoon", "n_vehicles": 2},
]
for road in roads:
    for engine in ("mesa", "compiled"):
        print(run(road, engine=engine, seed=1, duration=12, warmup=1).table.to_csv())
"""
    assert printed_by(program, NUMBA_DISABLE_JIT="1") == printed_by(program)


def test_every_export_is_there():
    assert all(getattr(tadaki_abm, name).__doc__ for name in tadaki_abm.__all__)
