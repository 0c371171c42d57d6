"""Messages name options in the way of whoever reads them: as keywords, flags or the app's labels.

A message marks each option with backticks, as `n_cavs` or with a value as `road=open`, and each
command as `tune(road=open)`. `spelt` writes them out. An InputError does so by itself.
"""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from tadaki_abm.support.context import holding

_MARKED = re.compile(r"`(?P<name>[a-z_]+(?:\.\w+)?)(?:=(?P<value>[^`]+)|\((?P<options>[^`]*)\))?`")
_FUNCTIONS = {"batch": "BatchRunner", "policy": "policy_table"}  # of commands with other names
_ANY = "…"
_SPECIAL = re.compile(r"[\s'()\[\]{}<>|&;*?#~\\]")  # to a shell


class Keywords:
    """Python's spelling, and that of files. A subclass gives None for what is not on offer."""

    equals = " = "
    """What stands between an option and the value that was given to it."""

    def option(self, name: str, value: str | None) -> str | None:
        """An option, with a value to give it. The value '…' stands for any."""
        if value is None:
            return name
        is_literal = value == _ANY or re.fullmatch(r"[\d.]+|True", value)
        return (
            f"{name}={value}" if is_literal else f"{name}={json.dumps(value, ensure_ascii=False)}"
        )

    def command(self, name: str, options: list[tuple[str, str]]) -> str | None:
        """A command, with these options and their values."""
        keywords = (str(Keywords.option(self, *each)) for each in options)
        return f"{_FUNCTIONS.get(name, name)}({', '.join(keywords)})"


class Flags(Keywords):
    """A command's spelling. Whatever it has no flag for, such as a sweep file's key, stays."""

    equals = " "

    def __init__(self, flags: dict[str, str]) -> None:
        """From the flag for each option's name."""
        self._flags = flags

    def option(self, name: str, value: str | None) -> str | None:
        if "." in name and "set" in self._flags:  # a rule's parameter
            return f"--set {name}={value or _ANY}"
        if name not in self._flags:
            return super().option(name, value)
        if value is None or value in (_ANY, "True"):
            return self._flags[name]
        quote = '"' * bool(_SPECIAL.search(value))  # these serve every shell, Windows' too
        return f"{self._flags[name]} {quote}{value}{quote}"

    def command(self, name: str, options: list[tuple[str, str]]) -> str:
        own = Flags({each: f"--{each.replace('_', '-')}" for each, _ in options})
        return f"'{' '.join(['tadaki', name, *(str(own.option(*each)) for each in options)])}'"


KEYWORDS = Keywords()
_spelling: ContextVar[Keywords] = ContextVar("spelling", default=KEYWORDS)


@contextmanager
def spelling(way: Keywords) -> Iterator[None]:
    """Spell the messages that arise within a block in this way."""
    with holding(_spelling, way):
        yield


def present_spelling() -> Keywords:
    """The one in force."""
    return _spelling.get()


def spelt(message: str) -> str:
    """A message with its marks written out, less any later sentence that the reader cannot use."""
    if "`" not in message:
        return message
    way, kept = _spelling.get(), list[str]()
    for sentence in re.split(r"(?<=\.) (?=[A-Z`])", message):
        if not kept or all(_written(way, mark) for mark in _MARKED.finditer(sentence)):
            kept.append(
                re.sub(_MARKED.pattern + "( = )?", lambda mark: _in_text(way, mark), sentence)
            )
    return " ".join(kept)


def _written(way: Keywords, mark: re.Match[str]) -> str | None:
    if mark["options"] is None:
        return way.option(mark["name"], mark["value"])
    return way.command(mark["name"], re.findall(r"(\w+)=([^,]+)", mark["options"]))


def _in_text(way: Keywords, mark: re.Match[str]) -> str:
    keyword = str(_written(KEYWORDS, mark))
    text = _written(way, mark) or keyword
    return text + (KEYWORDS if text == keyword else way).equals * mark[0].endswith(" = ")
