"""How a scenario names its drivers, and the controller of its signs."""

import re
from typing import Annotated, Any, Literal, cast, get_args

from pydantic import PlainValidator

from tadaki_abm.support.errors import did_you_mean
from tadaki_abm.support.validation import respelt

IMPORT_NAME = r"[^\W\d][\w.]*:[\w.]+"
"""The pattern of 'module:name'."""
ADAPTIVE_SEEK = "adaptive_seek"
"""The paper's driver, and the default in both roles."""

BuiltInDriver = Literal[
    "adaptive_seek", "idm", "follower_stopper", "optimal_velocity", "linear_acc", "pi_saturation",
    "pacer", "tuned", "cacc",
]  # fmt: skip
BUILT_IN_DRIVERS: tuple[str, ...] = get_args(BuiltInDriver)

FIXED_SIGNS = "fixed"
"""The `sign_controller` that is none: the signs show κ."""
BuiltInSigns = Literal["fixed", "integral"]


def ignores_advised_speed(driver: str | type) -> bool:
    """Whether this is a built-in rule that finds its own speed."""
    return driver in ("pi_saturation", "tuned")


def driver_name(choice: Any) -> Any:
    """A built-in rule's name in its own letter case. Anything else stays as it is."""
    return respelt(choice, BuiltInDriver | BuiltInSigns)


def _check_choice(built_in: tuple[str, ...], what: str, choice: Any) -> str | type:
    """Check the form alone: looking a rule up imports code, which is the model's business."""
    choice = driver_name(choice)
    if isinstance(choice, type) or choice in built_in:
        return cast(str | type, choice)
    if isinstance(choice, str) and re.fullmatch(IMPORT_NAME, choice):
        return choice
    raise ValueError(f"be {what} or 'module:Class'. {did_you_mean(str(choice), built_in)}")


def _one_of(built_in: Any, what: str) -> PlainValidator:
    return PlainValidator(lambda choice: _check_choice(get_args(built_in), what, choice))


DriverChoice = Annotated[str | type, _one_of(BuiltInDriver, "a built-in driver, a Driver subclass")]
SignChoice = Annotated[
    str | type, _one_of(BuiltInSigns, "a built-in controller, a SignController subclass")
]
