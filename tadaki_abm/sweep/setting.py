"""A saved setting: a sweep file with one value for each name."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from tadaki_abm.scenario import ROLES, Scenario, role_of
from tadaki_abm.support.errors import InputError
from tadaki_abm.support.validation import respelt
from tadaki_abm.sweep.spec import LIST, read_parameters, seeds_in
from tadaki_abm.sweep.values import size_of, values_of


def read_setting(path: Path, overrides: Mapping[str, Any]) -> Scenario:
    """The file's scenario, with `overrides` in place of its own values, be they one or many."""
    saved = read_parameters(path)
    try:
        if LIST in saved:
            raise InputError(f"It holds a list of [[{LIST}]]. Run it with 'tadaki batch'.")
        if "seeds" in saved:
            saved["noise_seed"] = seeds_in(saved, None)
            del saved["seeds"]
        # A rule's own values go when the rule does.
        gone = [
            role
            for role, name in ROLES.items()
            if name in overrides and name in saved
            if respelt(overrides[name]) not in map(respelt, values_of(name, saved[name]))
        ]
        replaced = {name.lower() for name in overrides}
        kept = [
            name for name in saved if name.lower() not in replaced and role_of(name) not in gone
        ]
        return Scenario(**{name: _only_value(name, saved[name]) for name in kept}, **overrides)
    except InputError as error:
        raise InputError(f"{path}{', with these options' if overrides else ''}: {error}") from None


def _only_value(name: str, given: Any) -> Any:
    if size_of(values := values_of(name, given)) > 1:
        option = f"--set {name}=VALUE" if role_of(name) else f"--{name.replace('_', '-')}"
        raise InputError(
            f"{name} has {size_of(values):,} values, and a run takes one. Choose it with {option}, "
            "or run them all with 'tadaki batch'."
        )
    return values[0]
