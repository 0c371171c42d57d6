"""The README, the manual and the notebook say what the product does."""

import re
import shlex
import shutil
import sys
import tomllib
from itertools import pairwise
from pathlib import Path

import pytest
from classroom_driver import served
from conftest import ROOT
from known_drivers import IDM, idm, pairs
from made_up import as_sugiyama, waves
from playwright.sync_api import expect

from tadaki_abm.roads import OpenScenario, PlatoonScenario, Scenario
from tadaki_abm.sweep.spec import Sweep
from tadaki_abm.ui.controls import CONTROLS
from tadaki_abm.ui.lesson import Lesson

PAGES = {path.name: path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
OUTPUTS = {"--out", "--plot", "--trajectory", "--readings", "--replay", "--table"}
# The app, the reproduction and a cluster have tests of their own. The learned driver needs PyTorch.
CANNOT_RUN_HERE = {"app", "reproduce", "--scheduler", "learned:Learned"}
_BRIEFLY = "--budget 200 --workers 1 --duration 90 --warmup 60"
SMALLER = {
    "optimize": _BRIEFLY,
    "compare": "--budget 200 --workers 1 --seeds 2",
    "compare --road open": "--kappa 6 --duration 90 --warmup 60",
    "compare --driver": "--duration 90 --warmup 60",
    "tune": f"{_BRIEFLY} --seeds 2 --no-unseen",
    "policy": _BRIEFLY,
    "policy --out policy.json": "--n-vehicles 30 --control vsa",
    "retune": "--budget 200 --workers 1 --n-vehicles 24",
    "stability --n-vehicles 28 --out": "--n-vehicles 3 --circumference 33",
    "calibrate": "--generations 1 --only ideal_speed",
    "batch batch/capacity.toml": "--dry-run",
}
"""By how a line begins, the options that are added to it."""


def text_of(page):
    return PAGES[page].read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text_of(page), re.S | re.M)


def parameter_row(name, kind=Scenario):
    field = kind.model_fields[name]
    default = f"{field.default:g}" if type(field.default) is float else str(field.default).lower()
    unit = f" ({kind.unit(name)})" if kind.unit(name) else ""
    return f"| `{name}` | {kind.symbol(name)} | {default} | {field.description}{unit} |"


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")])
def test_the_python_blocks_run(page, tmp_path, monkeypatch):
    """A block that begins with a file's name is saved under it."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    names = {}
    for block in blocks(page, "python"):
        if file := re.match(r"# (\w+\.py)\n", block):
            assert block.count("\n") < 25
            Path(file[1]).write_text(block, encoding="utf-8")
            sys.path_importer_cache.pop(str(tmp_path), None)
        else:
            exec(block, names)
    assert names.keys() & {"runs", "rows", "best", "model"}


def test_the_model_runs_in_mesas_stock_solaraviz(browser, tmp_path):
    (tmp_path / "stock_app.py").write_text(blocks("python.md", "python")[-1])
    command = ["solara", "run", "stock_app.py", "--production"]
    with served(tmp_path, command) as (url, _), browser.new_page() as page:
        page.goto(url)
        page.get_by_role("button", name="Step").click(timeout=60_000)
        expect(page.get_by_text("Step: 15")).to_be_attached()
        expect(page.locator("img.widget-image")).to_have_count(2)


@pytest.mark.slow
def test_the_notebook_runs_and_finds_the_best_speed():
    import nbformat  # takes seconds, which the quick tests are spared
    from nbclient import NotebookClient

    notebook = nbformat.read(ROOT / "notebooks/from_a_run_to_a_sweep.ipynb", as_version=4)
    outputs = [
        out for cell in NotebookClient(notebook).execute().cells for out in cell.get("outputs", [])
    ]
    printed = "".join(out.get("text", "") for out in outputs)
    assert sum("image/png" in out.get("data", {}) for out in outputs) == 4
    shown = "".join(str(out.get("data")) for out in outputs)
    assert "<RingRoadModel: 30 vehicles on 314 m, no control; t = 300 s, mean speed 5." in shown
    assert "<iframe srcdoc=" in shown
    assert re.search(r"Best in the sweep: 6\.[024].*κ\* = 6\.[0-4]", printed, re.S)


def command_lines(page):
    lines = (line for block in blocks(page, "sh") for line in block.splitlines())
    return [shlex.split(line, comments=True)[1:] for line in lines if re.match("tadaki|mesa", line)]


def lay_out_the_files_that_the_manual_assumes():
    shutil.copytree(ROOT / "batch", "batch")
    Path("gap_keeper.py").write_text(blocks("extending.md", "python")[0], encoding="utf-8")
    Path("convoy.py").write_text(blocks("own-road.md", "python")[0], encoding="utf-8")
    Path("drive.csv").write_text(*blocks("platoon.md", "text"), encoding="utf-8")
    pairs(idm, IDM, count=4).to_csv("recording.csv", index=False)
    for name, speed in (("case1.data", -6), ("case2.data", -5)):  # made up, in the real format
        Path(name).write_text(as_sugiyama(waves(speed, seconds=61)))


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if command_lines(page)])
def test_the_shell_lines_run_and_write_their_files(tadaki, page, monkeypatch):
    """In their order, and as they stand, except that a long study is given a small budget."""
    monkeypatch.syspath_prepend(Path.cwd())
    monkeypatch.delitem(sys.modules, "gap_keeper", raising=False)
    lay_out_the_files_that_the_manual_assumes()
    for words in command_lines(page):
        if CANNOT_RUN_HERE.intersection(words):
            assert tadaki(*words, "--help").status == 0
            continue
        smaller = [own for start, own in SMALLER.items() if " ".join(words).startswith(start)]
        ended = tadaki(*words, *" ".join(smaller).split())
        assert ended.status == 0, (words, ended.err)
        files = [name for option, name in pairwise(words) if option in OUTPUTS]
        assert [name for name in files if not Path(name).exists()] == [] or "--dry-run" in smaller


def test_the_toml_examples_are_valid():
    sweeps = [Sweep(tomllib.loads(block)) for block in blocks("sweeps.md", "toml")]
    assert [sweep.n_runs for sweep in sweeps] == [2 * 951 * 100, 2 * 2, 3 * 17, (1 + 3 + 1) * 20]
    assert Lesson(**tomllib.loads(*blocks("teaching.md", "toml"))).setup == {"n_vehicles": 24}


def test_the_tables_list_every_parameter_as_it_is_defined():
    assert [n for n in Scenario.model_fields if parameter_row(n) not in text_of("model.md")] == []
    for kind, page in ((OpenScenario, "open-road.md"), (PlatoonScenario, "platoon.md")):
        rows = [parameter_row(name, kind) for name in kind.model_fields if name != "road"]
        assert [row for row in rows if row not in text_of(page) + text_of("model.md")] == []
    assert [name for name in CONTROLS if f"`{name}`" not in text_of("app.md")] == []


@pytest.mark.parametrize("page", PAGES)
def test_every_link_leads_somewhere(page):
    for link in re.findall(r'(?:\]\(|src=")(?!https?:)([^)"]+)', text_of(page)):
        file, _, anchor = link.partition("#")
        target = PAGES[page].parent / file if file else PAGES[page]
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings], link


def test_no_command_lets_solara_ask_the_package_index_for_its_version():
    commands = [
        found for page in PAGES for found in re.findall(r"solara run [^`\n]*", text_of(page))
    ]
    assert len(commands) >= 3
    assert [command for command in commands if "--no-check-version" not in command] == []
