"""All that the page's JavaScript takes from Python: constants, parameters, controls and tables.

No such value is written in the scripts, which read them through `web/definitions.js`.
"""

import json
from functools import cache
from importlib import import_module
from numbers import Real
from typing import Any

import numpy as np

from tadaki_abm.control.policy import load_policy
from tadaki_abm.drivers import tuned
from tadaki_abm.drivers.lookup import driver_class
from tadaki_abm.drivers.values import whole_row
from tadaki_abm.plots.replay import drawing_facts, replay_template
from tadaki_abm.roads import DEFAULT
from tadaki_abm.roads.views import road_facts
from tadaki_abm.scenario import ROLES
from tadaki_abm.scenario.driver_names import BUILT_IN_DRIVERS, ignores_advised_speed
from tadaki_abm.studies.scenario_runner import NO_CONTROL
from tadaki_abm.support.textfile import jsonable
from tadaki_abm.ui import wheel
from tadaki_abm.ui.controls import OFFERED_ROADS, WHEN_FITTED
from tadaki_abm.ui.menu import offered_drivers, rule_controls
from tadaki_abm.ui.setup import Setup, described, described_controls, in_words

_MODULES = (
    "support.clock", "support.streams", "scenario.lane_parameters", "physics.motion",
    "physics.decision", "physics.adaptive_seek", "physics.lane_change", "physics.lane_order",
    "traffic.vehicle", "traffic.frames", "traffic.detector", "drivers.pacer", "roads.warnings",
    "studies.curves", "ui.controls", "ui.setup", "ui.explore", "ui.live_roads", "ui.session",
    "ui.wheel",
)  # fmt: skip


@cache
def definitions() -> dict[str, Any]:
    """As plain data. `constants` has those of each module, under the last part of its name."""
    policy = load_policy()
    plain: dict[str, Any] = jsonable({
        "constants": {
            name.partition(".")[2]: _constants(f"tadaki_abm.{name}") for name in _MODULES
        },
        "roads": {name: _road(name) for name in OFFERED_ROADS},
        "roles": ROLES,
        "drivers": {name: _driver(name, label) for name, label in offered_drivers().items()},
        "paper": whole_row(DEFAULT),
        "no_control": NO_CONTROL,
        "policy": {
            "conditions": policy.conditions,
            "entries": [entry.model_dump(exclude={"n_vehicles"}) for entry in policy.entries],
        },
        "tuned": json.loads(tuned.TABLE.read_text(encoding="utf-8"))["entries"],
        "wheel": {"settings": wheel.SETTINGS, "player": _numbers_of(wheel.Player)},
        "look": drawing_facts(),
        "replay": replay_template(),
    })  # fmt: skip
    return plain


def _constants(module: str) -> dict[str, Any]:
    """Its names in capitals that hold a number, or a row of numbers or words."""
    return {
        name: value
        for name, value in vars(import_module(module)).items()
        if name.isupper() and name[0] != "_" and isinstance(value, Real | tuple | np.ndarray)
    }


def _numbers_of(kind: type) -> dict[str, float]:
    return {name: value for name, value in vars(kind).items() if isinstance(value, float)}


def _road(name: str) -> dict[str, Any]:
    standard = Setup().changed({"road": name}).scenario
    modules = standard.road_type.constants_in
    return {
        "in_words": in_words(name),
        "facts": road_facts(standard)
        | {"topSpeed": drawing_facts(standard.ideal_speed)["topSpeed"]},
        "always_restarts": OFFERED_ROADS[name].always_restarts,
        "parameters": whole_row(standard),
        "controls": described_controls(name),
        "fitted_controls": [described(*each, name) for each in WHEN_FITTED.items()],
        "constants": {key: value for each in modules for key, value in _constants(each).items()},
    }


def _driver(name: str, label: str) -> dict[str, Any]:
    return {
        "label": label,
        "class_name": driver_class(name).__name__,
        "is_built_in": name in BUILT_IN_DRIVERS,
        "ignores_advice": ignores_advised_speed(name),
        "controls": rule_controls(name),
    }
