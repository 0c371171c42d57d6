"""The errors that a user can fix, each with a message fit to show as it is."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from typing import Any

from tadaki_abm.support.spelling import spelt
from tadaki_abm.support.wording import some_of


class InputError(ValueError):
    """A parameter, file or folder cannot be used. The message names the cause and the fix."""

    def __init__(self, message: str = "") -> None:
        super().__init__(spelt(message))


class DriverError(RuntimeError):
    """A driver raised an error or returned no number. The message says where and when."""


class WorkerError(RuntimeError):
    """The processes or the cluster that ran a sweep were lost."""


class NotSavedError(InputError, OSError):
    """Long work has ended well, but its file could not be written. `result` holds the work."""

    result: Any


@contextmanager
def keeping(result: object) -> Iterator[None]:
    """Let an error in saving `result` hand it over, and show it in the traceback."""
    try:
        yield
    except (InputError, OSError) as cause:
        error = NotSavedError(f"The result was not saved: {cause}")
        error.result = result
        error.add_note(f"It is this error's attribute `result`: {result!r}")
        raise error from cause


def needs_parquet(file: object) -> InputError:
    """The error for a Parquet file, where pyarrow is not installed."""
    return InputError(
        f"{file} is a Parquet file, which needs the extra 'parquet'. In the project's folder, run: "
        'pip install ".[parquet]"'
    )


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the closest known name, or else lists them all."""
    names = list(known)
    typed = name.lower().replace("-", "_")
    close = [n for n in names if typed in n.split("_")][:3] or get_close_matches(typed, names, n=1)
    return (
        f"Did you mean {' or '.join(map(repr, close))}?"
        if close
        else f"Choose from: {some_of(names, 100)}."
    )
