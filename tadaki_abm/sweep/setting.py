"""A saved setting: a sweep file with one value for each name."""

import json
import os
import textwrap
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from tadaki_abm.scenario import (
    FLEET,
    ON_ANY_ROAD,
    ROLES,
    RoadScenario,
    plain,
    road_named,
    role_of,
    scenario_for,
    with_some_cavs,
)
from tadaki_abm.scenario.fleet_table import is_file
from tadaki_abm.support.errors import InputError
from tadaki_abm.support.textfile import write_text
from tadaki_abm.support.validation import respelt
from tadaki_abm.sweep.grid import in_order
from tadaki_abm.sweep.spec import LIST, read_parameters, seeds_in
from tadaki_abm.sweep.values import size_of, values_of


def read_setting(path: Path, overrides: Mapping[str, Any], with_cavs: bool = False) -> RoadScenario:
    """The file's scenario, with `overrides` in place of its own values, be they one or many.

    `with_cavs` gives it some controlled vehicles, unless it says how many.
    """
    if path.suffix.lower() == ".csv":
        raise InputError(f"{path} is no saved setting. A table of drivers goes to --fleet.")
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
        if "road" in overrides:  # and so do those of a road
            here = road_named(overrides["road"]).model_fields
            replaced |= ON_ANY_ROAD.keys() - here.keys() - {FLEET}
        kept = [
            name for name in saved if name.lower() not in replaced and role_of(name) not in gone
        ]
        values = {name: _only_value(name, saved[name]) for name in kept} | dict(overrides)
        return with_some_cavs(values) if with_cavs else scenario_for(**values)
    except InputError as error:
        raise InputError(f"{path}{', with these options' if overrides else ''}: {error}") from None


def departures(scenario: RoadScenario) -> dict[str, Any]:
    """The parameters that are not at their defaults, with the road but not the noise seed."""
    own = {
        name: value
        for name, value in scenario
        if value != scenario.standard(name) or name == "road"
    }
    return {name: value for name, value in own.items() if name != "noise_seed"}


def write_setting(
    path: Path, scenario: RoadScenario, remarks: Iterable[str] = (),
    also: Iterable[str] = ("kappa", "cav_driver"),
) -> None:  # fmt: skip
    """Save a scenario, under comments. What is at its default is left out, but for `also`."""
    values = departures(scenario) | {name: getattr(scenario, name) for name in also}
    if is_file(table := scenario.fleet_name) and not Path(table).is_absolute():
        values[FLEET] = Path(
            os.path.relpath(Path(table).resolve(), path.parent.resolve())
        ).as_posix()
    elif FLEET in values and not is_file(table):
        message = f"No other program can load the table of drivers that {path} names."
        warnings.warn(f"{message} Save it as CSV, and give that file as fleet.", stacklevel=1)
    for name in (plain(getattr(scenario, chooser)) for chooser in ROLES.values()):
        if name.startswith("__main__:") or "<locals>" in name:
            message = f"No other program can load the driver {name}, which {path} names."
            warnings.warn(f"{message} Put the class in a module of its own.", stacklevel=1)
    lines = [f"# {line}" for remark in remarks for line in textwrap.wrap(remark, 98)]
    lines += [
        f"{name if name.isascii() else _toml(name)} = {_toml(values[name])}"
        for name in in_order(values, type(scenario))
    ]
    write_text(path, "\n".join(lines) + "\n")


def _toml(value: Any) -> str:
    return json.dumps(plain(value), ensure_ascii=False)  # JSON writes these just as TOML does


def _only_value(name: str, given: Any) -> Any:
    if size_of(values := values_of(name, given)) > 1:
        option = f"--set {name}=VALUE" if role_of(name) else f"--{name.replace('_', '-')}"
        raise InputError(
            f"{name} has {size_of(values):,} values, and a run takes one. Choose it with {option}, "
            "or run them all with 'tadaki batch'."
        )
    return values[0]
