"""Lessons are TOML files: those in `lessons/` here, then the teacher's own."""

import os
import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from tadaki_abm.roads import DEFAULT
from tadaki_abm.scenario import flattened
from tadaki_abm.support.errors import InputError
from tadaki_abm.support.textfile import read_toml
from tadaki_abm.support.validation import Checked
from tadaki_abm.ui.page_words import control_called, control_meant
from tadaki_abm.ui.setup import Setup

BUILT_IN = Path(__file__).with_name("lessons")
MAX_BYTES, MAX_LESSONS = 100_000, 100
ALIASES = {
    "4-slower-is-faster": "4-one-slow-car",
    "6-beat-the-paper": "6-beat-the-steady-car",
    "7-roadworks": "7-the-bottleneck",
}
"""For the address bar, where a file's name is not the lesson's title. A link may use either."""

_ENDING = re.compile(r"\.toml(\.txt)?$", re.I)  # Notepad adds .txt, and Windows hides it
_BROKEN_TEXT = re.compile("Illegal character|Expected newline")  # in the words of tomllib


def _paragraphs(text: Any) -> Any:
    if not isinstance(text, str):
        raise ValueError("be text")
    return [" ".join(part.split()) for part in re.split(r"\n\s*\n", text.strip())]


Prose = Annotated[list[str], BeforeValidator(_paragraphs)]
Settings = Annotated[dict[str, Any], AfterValidator(flattened)]


class Round(Checked):
    """A lesson's contest: the ring runs from 0 s to `end`, and is scored from `start` (s) on."""

    start: Annotated[int, Field(ge=0)]
    end: Annotated[int, Field(le=int(DEFAULT.duration))]  # as long as the page remembers

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.end <= self.start:
            raise InputError("A round's end must come after its start.")
        return self


class Lesson(Checked):
    """Sets up a road, asks for a prediction, lets the student try, and then explains."""

    title: Annotated[str, Field(min_length=1)]
    introduction: Prose
    question: str
    choices: Annotated[list[str], Field(min_length=2, max_length=6)]
    answer: int
    """The right choice, counted from 1."""
    task: Prose
    explanation: Prose
    controls: tuple[str, ...] = ()
    speed: Annotated[int, Field(ge=1, le=50)] = 5
    look_inside: bool = False
    click: Literal["brake", "follow"] = "brake"
    """What a click on a car does, until the student chooses something else."""
    explore: Literal["kappa", "n_vehicles"] | None = None
    round: Round | None = None
    setup: Settings = Field(default_factory=dict)
    solution: Settings = Field(default_factory=dict)
    """Changes to the set-up, which the explanation offers to show."""

    @property
    def road(self) -> str:
        """The name of its road."""
        return Setup().changed(self.setup).road

    @model_validator(mode="before")
    @classmethod
    def _check_places(cls, content: dict[str, Any]) -> dict[str, Any]:
        """In TOML, a line belongs to the last heading above it, which is easily overlooked."""
        for key in content.keys() - cls.model_fields.keys():
            if name := control_called(key):
                raise InputError(f"{key} sets the road. Write it as {name}, below a line [setup].")
        for heading in ("setup", "solution", "round"):
            table = content.get(heading)
            for key in cls.model_fields.keys() & (table if isinstance(table, dict) else {}):
                raise InputError(f"{key} belongs above the line [{heading}].")
        return content

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not 1 <= self.answer <= len(self.choices):
            raise InputError(f"answer must be the number of a choice: 1 to {len(self.choices)}.")
        if self.solution:
            Setup().changed(self.setup | self.solution)
        offered = Setup().changed(self.setup).values()
        for name in set(self.controls) - offered.keys():
            raise InputError(f"There is no control {name!r}. {control_meant(name, offered)}")
        if self.round and not self.controls:
            raise InputError("A round needs controls for the student to set.")
        if self.round and self.road != "ring":
            raise InputError("A round is played on the ring. Leave out [round], or the road.")
        return self


def read_lesson(path: Path) -> Lesson:
    """One lesson file, checked."""
    try:
        content = read_toml(path, MAX_BYTES, has_prose=True)
    except InputError as error:
        if not _BROKEN_TEXT.search(str(error)):
            raise
        raise InputError(
            f'{error}\nWrite text with several lines or with quotation marks """like this""".'
        ) from None
    try:
        return Lesson(**{key.lower(): value for key, value in content.items()})
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def read_lessons(own: Path | None = None) -> tuple[dict[str, Lesson], list[str]]:
    """The lessons by the name of their file, and a message for each file that is not usable.

    `own` is the teacher's folder. By default TADAKI_LESSONS names it, or it is ./lessons.
    """
    own = own or Path(os.environ.get("TADAKI_LESSONS", "lessons"))
    lessons, problems = {}, []
    for folder in (BUILT_IN, own):
        present = sorted(folder.glob("[!.]*"), key=lambda path: path.name.lower())
        files = [path for path in present if _ENDING.search(path.name)]
        problems += [
            f"{path.name} is not read as a lesson. If it is one, end its name in .toml."
            for path in present[:MAX_LESSONS]
            if path.suffix.lower() == ".txt" and path not in files
        ]
        if len(files) > MAX_LESSONS:
            problems.append(f"Only the first {MAX_LESSONS} lessons of the folder are shown.")
        taken: dict[str, str] = {}
        for path in files[:MAX_LESSONS]:
            name = _ENDING.sub("", path.name)
            if taken.setdefault(name, path.name) != path.name:
                problems.append(f"{path.name} is left out, since {taken[name]} has its name.")
                continue
            try:
                lesson = read_lesson(path)
            except InputError as error:  # students need not see where the server keeps its files
                problems.append(str(error).replace(str(path), path.name))
                continue
            if lesson.explore and lesson.road != "ring":
                problems.append(
                    f"{path.name} is shown without its sweep, since only the ring has one. Leave "
                    "out the line with explore."
                )
                lesson = lesson.model_copy(update={"explore": None})
            lessons[name] = lesson
    return lessons, problems


def listed(lessons: dict[str, Lesson]) -> list[dict[str, Any]]:
    """The lessons as the page takes them."""
    return [
        {"name": name, "alias": ALIASES.get(name, name), **lesson.model_dump()}
        for name, lesson in lessons.items()
    ]
