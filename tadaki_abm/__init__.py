"""A laboratory for phantom traffic jams, built on Mesa."""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from tadaki_abm.support.released import MOVED_MODULES, OldPaths
from tadaki_abm.support.version import __version__ as __version__

if TYPE_CHECKING:
    from tadaki_abm.signatures import *  # noqa: F403 (these names with every keyword, for editors)

# Loaded on first use: Mesa and Numba take a second to import, which `tadaki --help` can spare.
_EXPORTS = {
    "agents": "CAVDriver Driver HumanDriver",
    "control.roadside": "Roadside",
    "control.signs": "IntegralSigns SignController",
    "drivers": "CACC IDM FollowerStopper LinearACC OptimalVelocity PISaturation Pacer Tuned",
    "drivers.rule_driver": "RuleDriver",
    "engine.adaptive_seek": "adaptive_seek",
    "engine.ensemble": "Ensemble",
    "physics.decision": "Neighbour Observation",
    "physics.lane_change": "LaneView faster_lane",
    "roads": "OpenScenario PlatoonScenario Scenario",
    "roads.open.model": "OpenRoadModel",
    "roads.platoon.model": "PlatoonModel",
    "roads.ring.model": "RingRoadModel",
    "roads.single_run": "run",
    "scenario": "DriverParams",
    "studies.analyze": "analyze",
    "studies.calibration.calibrator": "calibrate",
    "studies.compare": "compare",
    "studies.frontier": "frontier",
    "studies.paper.report": "reproduce",
    "studies.search": "optimize",
    "studies.stability.study": "stability",
    "studies.tuning.tuner": "tune",
    "support.errors": "DriverError InputError",
    "support.validation": "parameter",
    "sweep.runner": "BatchRunner",
    "traffic.measure_functions": "TrafficState",
    "trajectories.reading.read": "read_trajectories",
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names.split()}

if not TYPE_CHECKING:
    __all__ = sorted(_HOMES)

sys.meta_path.insert(0, OldPaths())


def __getattr__(name: str) -> Any:
    if f"{__name__}.{name}" in MOVED_MODULES:  # as in `except tadaki_abm.errors.InputError`
        return import_module(f"{__name__}.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(_HOMES)
