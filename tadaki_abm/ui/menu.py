"""The drivers that the page offers. A user's are named when the server starts, and never later."""

import math
import os
from functools import cache
from typing import Any

from tadaki_abm.drivers.lookup import driver_class
from tadaki_abm.drivers.values import declared_by, defaults_of
from tadaki_abm.roads import DEFAULT
from tadaki_abm.scenario.declared import Declared

_BUILT_IN = {
    "adaptive_seek": "adaptiveSeek",
    "idm": "IDM",
    "follower_stopper": "FollowerStopper",
    "optimal_velocity": "Optimal velocity",
    "linear_acc": "Linear ACC",
    "pi_saturation": "PI with saturation",
    "pacer": "Pacer",
    "tuned": "Tuned",
    "cacc": "Cooperative ACC",
}
_PLAIN = {"headway": "Time gap"}
_HELP = {  # by a built-in rule's own description, where a lesson shows the parameter
    "Time gap to keep": "How many seconds a car stays behind the car ahead.",
    "Greatest acceleration": "How hard the car may speed up: at 1 m/s², it gains 1 m/s a second.",
}
_POSITIONS = 100  # the fewest that a slider has


@cache
def own_drivers() -> dict[str, str]:
    """The label of each driver in TADAKI_DRIVERS, which holds 'module:Class' names."""
    names = os.environ.get("TADAKI_DRIVERS", "").replace(",", " ").split()
    labels = {n: driver_class(DEFAULT.changed(cav_driver=n).cav_driver).__name__ for n in names}
    taken = [*_BUILT_IN.values(), *labels.values()]
    return {
        name: label if taken.count(label) == 1 else name
        for name, label in labels.items()
        if name not in _BUILT_IN
    }


def offered_drivers() -> dict[str, str]:
    """Each driver's label, by its name."""
    return _BUILT_IN | own_drivers()


def rule_label(name: str) -> str:
    """What the page calls a parameter of a rule."""
    return _PLAIN.get(name, name.replace("_", " ").capitalize())


def rule_controls(driver: str | type) -> list[dict[str, Any]]:
    """A control for each parameter of a rule, as the browser takes it."""
    controls = []
    for name, default in defaults_of(driver).items():
        declared = declared_by(driver)[name]
        controls.append({
            "name": name,
            "label": rule_label(name),
            "slider": None if declared.type is bool else _slider(declared, default),
            "standard": default,
            "help": _HELP.get(declared.meaning, declared.meaning),
            "unit": declared.unit,
            "is_whole": declared.type is int,
            "limits": (declared.low, declared.high),
        })  # fmt: skip
    return controls


def _slider(declared: Declared, default: float) -> tuple[float, float, float]:
    """Least, greatest and step. Where no limit is declared, it is four times the default."""
    reach = 4 * abs(default) or 1
    least = declared.low if declared.low is not None else 0 if default > 0 else -reach
    most = declared.high if declared.high is not None else reach
    least, most = min(least, default), max(most, default)
    step = 10.0 ** math.floor(math.log10((most - least or 1) / _POSITIONS))
    # The browser puts a slider's positions at whole steps from its least value.
    while step > (most - least) / 1e5 and round((default - least) / step, 6) % 1:
        step /= 10
    return least, most, 1 if declared.type is int else float(f"{step:g}")
