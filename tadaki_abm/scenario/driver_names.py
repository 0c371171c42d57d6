"""How a scenario names its drivers."""

import re
from typing import Annotated, Any, Literal, cast, get_args

from pydantic import PlainValidator

from tadaki_abm.support.errors import did_you_mean
from tadaki_abm.support.validation import respelt

ADAPTIVE_SEEK = "adaptive_seek"
"""The paper's driver, and the default in both roles."""

BuiltInDriver = Literal[
    "adaptive_seek", "idm", "follower_stopper", "optimal_velocity", "linear_acc", "pi_saturation",
    "pacer", "tuned", "cacc",
]  # fmt: skip
BUILT_IN_DRIVERS: tuple[str, ...] = get_args(BuiltInDriver)


def ignores_advised_speed(driver: str | type) -> bool:
    """Whether this is a built-in rule that finds its own speed."""
    return driver in ("pi_saturation", "tuned")


def driver_name(choice: Any) -> Any:
    """A built-in driver's name in its own letter case. Anything else stays as it is."""
    return respelt(choice, BuiltInDriver)


def _check_driver(choice: Any) -> str | type:
    """Check the form alone: looking a driver up imports code, which is the model's business."""
    choice = driver_name(choice)
    if isinstance(choice, type) or choice in BUILT_IN_DRIVERS:
        return cast(str | type, choice)
    if isinstance(choice, str) and re.fullmatch(r"[^\W\d][\w.]*:[\w.]+", choice):
        return choice
    hint = did_you_mean(str(choice), BUILT_IN_DRIVERS)
    raise ValueError(f"be a built-in driver, a Driver subclass or 'module:Class'. {hint}")


DriverChoice = Annotated[str | type, PlainValidator(_check_driver)]
