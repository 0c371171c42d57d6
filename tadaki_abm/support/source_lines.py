"""Finding the line at which a user's code went wrong."""

import linecache
import sys
import sysconfig
import traceback
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from types import FrameType
from typing import Any

import numpy as np

Line = tuple[str, int]
"""A file, and the number of a line in it."""

LIBRARIES = (
    str(Path(__file__).parent.parent),
    str(Path(np.__file__).parent.parent),
    sysconfig.get_path("stdlib"),
)
"""The folders whose code is not the user's."""


def described(line: Line) -> str:
    """Such as 'rule.py, line 7: return gap'."""
    text = linecache.getline(*line).strip()
    return f"{Path(line[0]).name}, line {line[1]}" + (f": {text[:100]}" if text else "")


def lines_of(error: BaseException) -> list[Line]:
    """The calls that led to an error, from the innermost outward."""
    frames = traceback.walk_tb(error.__traceback__)
    return [(frame.f_code.co_filename, number) for frame, number in frames][::-1]


def users_own(inside_out: Iterable[Line]) -> Line:
    """The innermost of these lines that is outside the libraries, or else the outermost."""
    lines = list(inside_out)
    return next((line for line in lines if not line[0].startswith(LIBRARIES)), lines[-1])


def returning_line(function: Any, call: Callable[[], object]) -> Line:
    """The line at which `function` returns in this call, or else its first."""
    code = getattr(function, "__code__", call.__code__)
    found = [code.co_firstlineno]

    def watch(frame: FrameType, event: str, _: object) -> None:
        if event == "return" and frame.f_code is code:
            found.append(frame.f_lineno)

    before = sys.getprofile()
    sys.setprofile(watch)
    try:
        with suppress(Exception), np.errstate(all="ignore"):
            call()
    finally:
        sys.setprofile(before)
    return code.co_filename, found[-1]
