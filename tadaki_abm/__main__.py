"""The commands `tadaki` and `mesa` as processes. `python -m tadaki_abm` is the first."""

import atexit
import gc
import sys
from importlib import import_module
from types import ModuleType


def tadaki() -> None:
    """The `tadaki` command."""
    _commands().tadaki()


def mesa() -> None:
    """The `mesa` command."""
    _commands().mesa()


def _commands() -> ModuleType:
    # Importing and compiling make a million objects that all stay alive. Searching them for
    # garbage, every 700 objects and again at the exit, would take a third of a single run's time.
    # A sweep needs the usual searches, which free its large arrays.
    if sys.argv[1:2] == ["run"]:
        gc.set_threshold(1_000_000)
    atexit.register(gc.freeze)
    return import_module("tadaki_abm.cli.main")


if __name__ == "__main__":
    tadaki()
