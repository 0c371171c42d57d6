"""A laboratory for phantom traffic jams, built on Mesa."""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from tadaki_abm.support.released import MOVED_MODULES, OldPaths
from tadaki_abm.support.version import __version__ as __version__

if TYPE_CHECKING:
    from tadaki_abm.agents import CAVDriver, Driver, HumanDriver
    from tadaki_abm.drivers.rule_driver import RuleDriver
    from tadaki_abm.physics.decision import adaptive_seek
    from tadaki_abm.roads.open.model import OpenRoadModel
    from tadaki_abm.roads.platoon.model import PlatoonModel
    from tadaki_abm.roads.ring.model import RingRoadModel
    from tadaki_abm.scenario import DriverParams
    from tadaki_abm.studies.calibration.calibrator import calibrate
    from tadaki_abm.studies.search import optimize
    from tadaki_abm.studies.tuning.tuner import tune
    from tadaki_abm.support.validation import parameter
    from tadaki_abm.sweep.runner import BatchRunner
    from tadaki_abm.trajectories.reading.read import read_trajectories

__all__ = [
    "BatchRunner",
    "CAVDriver",
    "Driver",
    "DriverParams",
    "HumanDriver",
    "OpenRoadModel",
    "PlatoonModel",
    "RingRoadModel",
    "RuleDriver",
    "adaptive_seek",
    "calibrate",
    "optimize",
    "parameter",
    "read_trajectories",
    "tune",
]

# Loaded on first use: Mesa and Numba take a second to import, which `tadaki --help` can spare.
_HOMES = {
    "BatchRunner": "sweep.runner",
    "CAVDriver": "agents",
    "Driver": "agents",
    "DriverParams": "scenario",
    "HumanDriver": "agents",
    "OpenRoadModel": "roads.open.model",
    "PlatoonModel": "roads.platoon.model",
    "RingRoadModel": "roads.ring.model",
    "RuleDriver": "drivers.rule_driver",
    "adaptive_seek": "physics.decision",
    "calibrate": "studies.calibration.calibrator",
    "optimize": "studies.search",
    "parameter": "support.validation",
    "read_trajectories": "trajectories.reading.read",
    "tune": "studies.tuning.tuner",
}

sys.meta_path.insert(0, OldPaths())


def __getattr__(name: str) -> Any:
    if f"{__name__}.{name}" in MOVED_MODULES:  # as in `except tadaki_abm.errors.InputError`
        return import_module(f"{__name__}.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
