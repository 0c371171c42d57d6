"""What release 0.8.0 (commit 4ab68bc) offered and stored keeps working.

The folder 0.8.0 holds a program, command lines and links with the answers of that release, and the
files that it stored. Its record.py made them.
"""

import json
import re
import runpy
import shlex
import shutil
from pathlib import Path

import pandas as pd
import pytest

from tadaki_abm.sweep.results import Results
from tadaki_abm.ui.session import Session

RELEASE = Path(__file__).with_name("0.8.0")
THEN = json.loads((RELEASE / "answers.json").read_text())
# These search by CMA-ES, whose path depends on how the processor's linear algebra rounds.
SEARCHES = ("tune", "calibrate")
# Slopes that are taken in single precision.
ROUGH = {"growth_rates": 1e-4, "growth_rate": 1e-4, "gains": 1e-4}


@pytest.fixture(autouse=True)
def stored(tmp_path, monkeypatch):
    shutil.copytree(RELEASE / "stored", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TADAKI_LESSONS", "lessons")


def differences(now, then, key="", with_values=True):
    """The keys that were lost, and the values that changed. Sentences may be reworded."""
    if isinstance(then, dict) and isinstance(now, dict):
        yield from (f"{name} is gone" for name in then.keys() - now.keys())
        for name in (then.keys() & now.keys()) - {"estimated_seconds"}:
            yield from differences(now[name], then[name], name, with_values)
    elif isinstance(then, list) and isinstance(now, list):
        if with_values and len(now) != len(then) and key not in ("warnings", "notes", "remarks"):
            yield f"{key} has {len(now)} entries, and had {len(then)}"
        for pair in zip(now, then, strict=False):
            yield from differences(*pair, key, with_values)
    elif with_values and not (isinstance(then, str) and " " in then):
        slack = {"rel": 1e-6, "abs": ROUGH.get(key, 1e-9)}
        if now != (pytest.approx(then, **slack) if isinstance(then, float) else then):
            yield f"{key} is {now}, and was {then}"


@pytest.mark.slow
@pytest.mark.any_version
def test_the_program_prints_what_it_printed_then(capsys):
    runpy.run_path(RELEASE / "program.py", run_name="__main__")
    printed = (RELEASE / "printed.txt").read_text()
    assert capsys.readouterr().out.splitlines() == printed.splitlines()


@pytest.mark.slow
@pytest.mark.parametrize("line", THEN["commands"])
def test_a_command_answers_as_it_did_then(tadaki, line):
    now, then = tadaki(*shlex.split(line), "--json"), THEN["commands"][line]
    assert now.status == 0, now.err
    assert list(differences(now.json, then, with_values=not line.startswith(SEARCHES))) == []
    for name in THEN["columns"].keys() & line.split():
        assert set(THEN["columns"][name]) <= set(pd.read_csv(name))


@pytest.mark.parametrize("command", THEN["options"])
def test_a_command_has_the_options_that_it_had_then(tadaki, monkeypatch, command):
    monkeypatch.setattr("rich_click.rich_click.WIDTH", 300)
    offered = re.findall(r"--[\w-]+", tadaki(command, "--help").out)
    assert {flag for flag in THEN["options"][command] if flag[:2] == "--"} <= set(offered)


@pytest.mark.filterwarnings("ignore::tadaki_abm.policy.PolicyWarning")
@pytest.mark.parametrize("link", THEN["links"])
def test_a_link_or_a_teachers_lesson_sets_up_the_same_road(link):
    opened = Session().on_open(link)
    assert not opened["message"]
    assert list(differences(opened["settings"], THEN["links"][link])) == []


@pytest.mark.parametrize("name", ["rules", "scan", "open", "platoon", "fleet", "tables"])
def test_a_finished_folder_opens_whole(name):
    runs = Results.open(Path("results", name)).runs()
    table = pd.read_csv(f"results/{name}/runs.csv")
    assert sorted(runs) == sorted(table)
    assert runs["mean_speed"].tolist() == pytest.approx(table["mean_speed"].tolist())


@pytest.mark.parametrize("file", ["rules.toml", "study/platoon.toml", "study/fleet.toml"])
def test_an_unfinished_sweep_ends_with_the_bytes_of_then(tadaki, file):
    name = Path(file).stem
    facts = tadaki("batch", file, "--out", f"unfinished/{name}", "--workers", 1, "--json").json
    assert 0 < facts["resumed_runs"] < facts["runs"]
    finished, whole = (Path(top, name, "runs.csv") for top in ("unfinished", "results"))
    assert finished.read_bytes() == whole.read_bytes()
