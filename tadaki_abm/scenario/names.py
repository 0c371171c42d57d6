"""How a parameter is named and its value written, be it the model's or a rule's."""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from types import FunctionType
from typing import Any

from tadaki_abm.scenario.fleet_table import FLEET
from tadaki_abm.scenario.parameters import RULE_ROLES
from tadaki_abm.scenario.table import Table
from tadaki_abm.support.errors import InputError, did_you_mean
from tadaki_abm.support.released import STORED_NAMES
from tadaki_abm.support.wording import quoted


def role_of(name: str) -> str | None:
    """'cav' for "cav.headway", and None for what is no rule's parameter."""
    role, _, own = name.partition(".")
    return role if role in RULE_ROLES and own.isidentifier() else None


def is_optional(name: str) -> bool:
    """Whether a scenario and its row have this parameter only where it is set."""
    return name == FLEET or bool(role_of(name))


def flattened(values: Mapping[str, Any]) -> dict[str, Any]:
    """With cav={"headway": 1} as "cav.headway", likewise other rules, and seed as noise_seed."""
    flat = {name: value for name, value in values.items() if name not in RULE_ROLES}
    if (seed := flat.pop("seed", None)) is not None:
        if flat.get("noise_seed") is not None:
            raise InputError("seed is another name for `noise_seed`. Give only one of them.")
        flat["noise_seed"] = seed
    for role in RULE_ROLES:
        if not isinstance(own := values.get(role, {}), Mapping | None):
            raise InputError(
                f"{role} takes the parameters of a rule by name, as in {role}.headway = 1.2. The "
                f"rule itself is chosen by {RULE_ROLES[role]}."
            )
        for name, value in (own or {}).items():
            if f"{role}.{name}" in flat:
                raise InputError(f"{role}.{name} is set twice.")
            flat[f"{role}.{name}"] = "nan" if value is not None and is_empty(value) else value
    return flat


def unknown_parameter(name: str, known: Iterable[str], has_rule: bool = False) -> str:
    """The message for a name that is none of ours."""
    hint = did_you_mean(name, known)
    if name in ("measure", "measures"):
        return f"Unknown parameter {name!r}. run, compare and BatchRunner take measures=[…]."
    if name.isidentifier() and (has_rule or not hint.startswith("Did")):
        hint = f"A rule's own is written cav.{name} or human.{name}. {hint}"
    return f"Unknown parameter {name!r}. {hint}"


def is_empty(value: Any) -> bool:
    """Whether it leaves a rule's parameter at its default: None, or a table's empty cell."""
    return value is None or (isinstance(value, float) and math.isnan(value))


def rule_value(name: str, value: Any) -> Any:
    """As a number or a switch, or None if it leaves the rule's default."""
    if getattr(value, "ndim", None) == 0:
        value = value.item()
    if is_empty(value):
        return None
    if isinstance(value, str):
        with suppress(ValueError):
            value = {"true": True, "false": False}.get(value.lower().strip(), value)
            value = value if isinstance(value, bool) else float(value)
    if not isinstance(value, int | float) or not abs(value) < 1e300:
        raise InputError(
            f"{name} = {quoted(value)} is not possible: it must be a finite number, or for "
            "a switch true or false."
        )
    return value


def plain(value: Any) -> Any:
    """A parameter's value as it stands in a table or in JSON."""
    if isinstance(value, Table) and value.is_file:
        return str(value)  # a DataFrame's name keeps its data, so that the row can be run again
    if not isinstance(value, type | FunctionType):
        return value
    name = f"{value.__module__}:{value.__qualname__}"
    return STORED_NAMES.get(name, name)
