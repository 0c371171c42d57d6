"""The classroom as static files: one page that holds its scripts, its lessons and their sweeps."""

import json
import warnings
from collections.abc import Iterable, Iterator
from contextlib import suppress
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

from tadaki_abm.control.policy import PolicyWarning
from tadaki_abm.support.errors import InputError
from tadaki_abm.support.javascript import literal
from tadaki_abm.support.textfile import jsonable, write_text
from tadaki_abm.ui.explore import Exploration
from tadaki_abm.ui.lesson import Lesson, listed, read_lessons
from tadaki_abm.ui.menu import own_drivers
from tadaki_abm.ui.setup import Setup
from tadaki_abm.ui.templates import TITLE, filled, script_of
from tadaki_abm.ui.whole_runs import PAGE_MEASURES

PAGE, LICENCES = "index.html", "licenses.txt"
MOST_BROUGHT = 15_000
"""Once a site holds so many runs, it leaves further sweeps to the browser, and so stays small."""

# Each file begins by saying what it is, so that only such a file is ever replaced.
_MARKS = {
    PAGE: '<meta name="generator" content="tadaki site">',
    LICENCES: "The licences of the classroom page of tadaki-abm",
}
_COLUMNS = ["kappa", "n_vehicles", "noise_seed", *PAGE_MEASURES]


def write_site(folder: Path, own_lessons: Path | None = None) -> list[str]:
    """Write the site with the built-in lessons and a teacher's own. Returns the lessons' names."""
    if own_drivers():
        raise InputError("A static page cannot run a driver in Python. Unset TADAKI_DRIVERS.")
    lessons, problems = read_lessons(own_lessons)
    if problems:  # the app lists them for its teacher, but here only students would see them
        fix = "No site was written. Correct these files, or move them out of the lessons' folder:"
        raise InputError("\n".join([fix, *problems]))
    _check_folder(folder)
    catalogue = {"lessons": listed(lessons), "lesson_problems": [], "runs": _runs(lessons.values())}
    page = filled(
        "site.html", title=TITLE, generator=_MARKS[PAGE],
        vue=_file_of("solara-assets", "vue.min.js"),
        script=script_of("site.js"), worker=literal(script_of("backends/worker.js")),
        catalogue=literal(jsonable(catalogue)),
    )  # fmt: skip
    folder.mkdir(parents=True, exist_ok=True)
    write_text(folder / LICENCES, _licences())
    write_text(folder / PAGE, page)
    return list(lessons)


def _check_folder(folder: Path) -> None:
    if blocked := [path for path in (folder, *folder.parents) if path.is_file()]:
        raise InputError(f"{blocked[0]} is a file. Name a folder for the site.")
    for name, mark in _MARKS.items():
        path = folder / name
        if path.exists() and not (path.is_file() and mark.encode() in path.read_bytes()[:200]):
            raise InputError(f"{path} exists, and is not the classroom's. Choose another folder.")


def _runs(lessons: Iterable[Lesson]) -> list[dict[str, Any]]:
    """The runs of the lessons' sweeps, as tables that `web/logic/whole_runs.js` reads."""
    tables: dict[str, dict[str, Any]] = {}
    for exploration in (each for lesson in lessons for each in _sweeps_of(lesson)):
        if sum(len(table["data"]) for table in tables.values()) >= MOST_BROUGHT:
            break
        with warnings.catch_warnings(action="ignore", category=PolicyWarning):  # the page says it
            while exploration.progress < 1:
                exploration.advance()
        for ring, runs in exploration.tables:
            settings = Setup(ring, fitted=exploration.setup.fitted).values()
            data = runs[_COLUMNS].astype({"jammed": int}).round(6).to_dict("split")["data"]
            table = {"settings": settings, "columns": _COLUMNS, "data": data}
            tables[json.dumps(table)] = table  # sweeps may share their runs without advice
    return list(tables.values())


def _sweeps_of(lesson: Lesson) -> Iterator[Exploration]:
    """A lesson's own sweep, and the same with each other choice of any one menu or switch."""
    if lesson.explore is None:
        return
    setup = Setup().changed(lesson.setup)
    yield Exploration(setup, lesson.explore)
    for name, control in setup.controls.items():
        if name in lesson.controls and name != "road" and not control.slider:
            for choice in control.menu or (True, False):
                with suppress(InputError):  # then the page refuses that choice too
                    if (other := setup.changed({name: choice})) != setup:
                        yield Exploration(other, lesson.explore)


def _licences() -> str:
    """Ours, and that of Vue, which is the page's one library."""
    notices = json.loads(_file_of("ipyvue", "third-party-licenses.json"))["packages"]
    vue = next(each["extractedText"] for each in notices if each["name"] == "vue")
    ours = _file_of("tadaki-abm", "LICENSE")
    return f"{_MARKS[LICENCES]}\n\n# tadaki-abm\n\n{ours}\n# Vue.js\n\n{vue}"


def _file_of(package: str, name: str) -> str:
    """The text of a file that an installed package brings. pyproject.toml pins those packages."""
    files = distribution(package).files or ()
    return next(file for file in files if file.name == name).read_text(encoding="utf-8")
