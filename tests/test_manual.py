"""The README, the manual and the notebook say what the product does."""

import inspect
import re
import shlex
import shutil
import sys
import tomllib
from importlib import import_module
from itertools import pairwise
from pathlib import Path

import parameters
import pytest
from classroom_driver import served
from conftest import ROOT
from known_drivers import IDM, idm, pairs
from made_up import as_sugiyama, waves
from playwright.sync_api import expect

import tadaki_abm
from tadaki_abm.roads import all_parameters
from tadaki_abm.sweep.spec import Sweep
from tadaki_abm.ui.controls import CONTROLS
from tadaki_abm.ui.lesson import Lesson

DOCS = ROOT / "docs"
PAGES = {"README.md": ROOT / "README.md"} | {
    path.relative_to(DOCS).as_posix(): path for path in sorted(DOCS.rglob("*.md"))
}
API = "reference/api.md"
OUTPUTS = {"--out", "--plot", "--trajectory", "--readings", "--replay", "--table", "--animation"}
# The app, the reproduction and a cluster have tests of their own. The learned driver needs PyTorch.
CANNOT_RUN_HERE = {"app", "reproduce", "--scheduler", "learned:Learned"}
_BRIEFLY = "--budget 200 --workers 1 --duration 90 --warmup 60"
SMALLER = {
    "optimize": _BRIEFLY,
    "compare": "--budget 200 --workers 1 --seeds 2",
    "compare --driver": "--duration 90 --warmup 60",
    "compare --from signs.toml": "--kappa 15",
    "tune": f"{_BRIEFLY} --seeds 2 --no-unseen",
    "policy": _BRIEFLY,
    "stability --n-vehicles 28 --out": "--n-vehicles 3 --circumference 33",
    "calibrate": "--generations 1 --only ideal_speed",
}
"""By how a line begins, the options that are added to it."""


def text_of(page):
    return PAGES[page].read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text_of(page), re.S | re.M)


def as_numbers(text):
    return [float(number) for number in re.findall(r"-?\d+\.?\d*", text)]


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")])
def test_the_python_blocks_run_and_print_what_is_shown(page, tmp_path, monkeypatch, capsys):
    """A block that begins with a file's name is saved under it. A following text is its output."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "gap_keeper", raising=False)
    shutil.copytree(ROOT / "batch", "batch")
    names, pattern = {}, r"^```python\n(.*?)^```\n(?:\n```text\n(.*?)^```)?"
    for block, shown in re.findall(pattern, text_of(page), re.S | re.M):
        if file := re.match(r"# (\w+\.py)\n", block):
            assert block.count("\n") < 25
            Path(file[1]).write_text(block, encoding="utf-8")
            sys.path_importer_cache.pop(str(tmp_path), None)
            continue
        exec(block, names)
        printed = capsys.readouterr().out
        if "SALib" in block:  # whose samples depend on SciPy's version
            assert as_numbers(printed) == pytest.approx(as_numbers(shown), abs=0.1)
        elif shown:
            assert printed.split() == shown.split()
    assert names.keys() & {"runs", "result", "best", "model", "page"}
    if page.startswith("tutorials"):
        pictures = re.findall(r"\.\./images/(\S+)\)", text_of(page))
        assert sorted(pictures) == sorted(path.name for path in tmp_path.glob("*.png"))


def test_the_model_runs_in_mesas_stock_solaraviz(browser, tmp_path):
    (tmp_path / "stock_app.py").write_text(blocks("guides/mesa.md", "python")[-1])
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
    rule = blocks("tutorials/first-controller.md", "python")[0]
    Path("gap_keeper.py").write_text(rule, encoding="utf-8")
    Path("convoy.py").write_text(blocks("guides/own-road.md", "python")[0], encoding="utf-8")
    Path("queues.py").write_text(blocks("guides/own-measure.md", "python")[0], encoding="utf-8")
    Path("drive.csv").write_text(*blocks("guides/platoon.md", "text"), encoding="utf-8")
    pairs(idm, IDM, count=4).to_csv("recording.csv", index=False)
    for name, speed in (("case1.data", -6), ("case2.data", -5)):  # made up, in the real format
        Path(name).write_text(as_sugiyama(waves(speed, seconds=231)))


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
        assert [name for name in files if not Path(name).exists()] == []


def test_the_table_of_types_is_the_one_that_ships():
    assert blocks("guides/mixed-traffic.md", "text") == [
        (ROOT / "batch/mixed_fleet.csv").read_text()
    ]


def test_the_toml_examples_are_valid():
    sweeps = [Sweep(tomllib.loads(block)) for block in blocks("guides/sweeps.md", "toml")]
    assert [sweep.n_runs for sweep in sweeps] == [2 * 951 * 100, 2 * 2, 3 * 17, (1 + 3 + 1) * 20]
    assert Lesson(**tomllib.loads(*blocks("guides/own-lesson.md", "toml"))).setup == {
        "n_vehicles": 24
    }


def test_the_page_of_parameters_is_up_to_date():
    """If this fails, run: python docs/tools/parameters.py"""
    assert text_of("reference/parameters.md") == parameters.page()
    assert [name for name in all_parameters() if f"`{name}`" not in parameters.page()] == []


def test_every_control_of_the_app_is_listed_for_links():
    assert [name for name in CONTROLS if f"`{name}`" not in text_of("reference/links.md")] == []


def test_the_api_lists_every_export():
    listed = re.findall(r"^\.\. auto\w+:: tadaki_abm\.(\w+)\b(?!\.)", text_of(API), re.M)
    assert sorted(listed) == tadaki_abm.__all__


def test_every_documented_key_of_a_result_exists():
    """The keys in signatures.pyi come from real runs."""
    stub = (ROOT / "tadaki_abm/signatures.pyi").read_text(encoding="utf-8")
    keys = dict(re.findall(r"^class (\w+)\(\w+\):\n((?:    .*\n)+)", stub, re.M))
    keys["StringStability"] = keys["RingStability"]
    checked = 0
    for module, name in re.findall(r":: (tadaki_abm\.studies\S+)\.([A-Z]\w+)", text_of(API)):
        attributes = inspect.getdoc(getattr(import_module(module), name)).partition("Attributes:")
        for key in re.findall(r"^    (\w+): ", attributes[2], re.M):
            assert re.search(rf"\b{key}: ", keys[name]), (name, key)
            checked += 1
    assert checked > 60


def test_the_first_page_links_to_every_other():
    """Its hidden contents do so in the site, but not in the repository."""
    others = PAGES.keys() - {"README.md", "index.md"}
    assert [page for page in others if f"]({page})" not in text_of("index.md")] == []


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
