"""Serves the import paths of earlier releases, from the table in moved.toml.

An old path leads to the same objects as the new one, and nothing is loaded until it is asked for.
"""

import sys
import tomllib
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from pkgutil import resolve_name
from types import ModuleType
from typing import Any

PACKAGE = "tadaki_abm"

_TABLE = tomllib.loads(Path(__file__).with_name("moved.toml").read_text(encoding="utf-8"))
MOVED_MODULES = {f"{PACKAGE}.{old}": f"{PACKAGE}.{new}" for old, new in _TABLE["modules"].items()}
"""The present path of each module that has moved."""
MOVED_NAMES = {f"{PACKAGE}.{module}": names for module, names in _TABLE["names"].items()}
"""By a module's old path, the present 'module:name' of what has left it or was renamed."""

STORED_NAMES = {
    "tadaki_abm.drivers.follower_stopper:FollowerStopper": "tadaki_abm.rivals:FollowerStopper",
    "tadaki_abm.drivers.idm:IDM": "tadaki_abm.rivals:IDM",
}
"""The names that moved classes keep in tables and manifests, so that old ones still match."""


class OldPaths(MetaPathFinder):
    """Goes first in `sys.meta_path`."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: object = None
    ) -> ModuleSpec | None:
        if name in MOVED_MODULES:
            return ModuleSpec(name, _MovedModule(), is_package=_was_package(name))
        if name in MOVED_NAMES and (spec := PathFinder.find_spec(name, path)):
            spec.loader = _ModuleWithOldNames(name, str(spec.origin))
            return spec
        return None


class _MovedModule(Loader):
    def exec_module(self, module: ModuleType) -> None:
        name = module.__name__
        if name in MOVED_NAMES or hasattr(module, "__path__"):
            vars(module)["__getattr__"] = partial(_look_up, name)
        else:  # an import gives whatever stands under its name here once the loader is done
            sys.modules[name] = import_module(MOVED_MODULES[name])


class _ModuleWithOldNames(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        if _was_package(module.__name__):
            vars(module).setdefault("__path__", [])
        vars(module)["__getattr__"] = partial(_look_up, module.__name__)


def _look_up(module: str, name: str) -> Any:
    if new := MOVED_NAMES.get(module, {}).get(name):
        return resolve_name(f"{PACKAGE}.{new}")
    if f"{module}.{name}" in MOVED_MODULES:
        return import_module(f"{module}.{name}")
    if module in MOVED_MODULES and not name.startswith("__"):
        return getattr(import_module(MOVED_MODULES[module]), name)
    raise AttributeError(f"module {module!r} has no attribute {name!r}")


def _was_package(name: str) -> bool:
    return any(other.startswith(f"{name}.") for other in MOVED_MODULES)
