"""The values of a rule's parameters: those that were set, checked, and the defaults."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from tadaki_abm.control.signs import controller_class
from tadaki_abm.drivers.lookup import driver_class
from tadaki_abm.drivers.rule_driver import RuleDriver
from tadaki_abm.scenario import (
    ADAPTIVE_SEEK,
    FLEET,
    ROADS,
    ROLES,
    RULE_ROLES,
    SIGN,
    DriverParams,
    RoadScenario,
    is_empty,
    plain,
    role_of,
)
from tadaki_abm.scenario.declared import Declared, Value, declared_as
from tadaki_abm.scenario.driver_names import FIXED_SIGNS
from tadaki_abm.scenario.fleet_table import fleet_table
from tadaki_abm.scenario.fleet_text import DRIVER
from tadaki_abm.support.errors import InputError, did_you_mean

PREFERENCES = {name: declared_as(field) for name, field in DriverParams.model_fields.items()}
"""adaptiveSeek's parameters."""


def class_in(role: str, choice: str | type) -> type:
    """That of a driver, or of the controller of the signs."""
    return controller_class(choice) if role == SIGN else driver_class(choice)


def declared_by(driver: str | type, role: str = "human") -> Mapping[str, Declared]:
    """The parameters of a driver or a controller, by their own names. Only a rule has any."""
    return getattr(class_in(role, driver), "_declared", {})


def settable(driver: str | type, role: str) -> Mapping[str, Declared]:
    """What can follow a prefix such as 'cav.'. The paper's CAV may have preferences of its own."""
    if role == "cav" and driver == ADAPTIVE_SEEK:
        return {name: each for name, each in PREFERENCES.items() if name != "ideal_speed"}
    return declared_by(driver, role)


def defaults_of(driver: str | type, role: str = "human") -> dict[str, Value]:
    """Its class's attributes, which a subclass may have overridden with any number."""
    kind, declared = class_in(role, driver), declared_by(driver, role)
    return {name: each.type(getattr(kind, name)) for name, each in declared.items()}


def declared_name(driver: str | type, role: str, name: str) -> str | None:
    """The name under which a driver declares this parameter, in any letter case, if it does."""
    if name in (declared := settable(driver, role)):
        return name
    alike = [each for each in declared if each.lower() == name.lower()]
    return alike[0] if len(alike) == 1 else None


def own_name(driver: str | type, role: str, name: str) -> str:
    """The same, or else an InputError."""
    if found := declared_name(driver, role, name):
        return found
    declared = settable(driver, role)
    if (role, name) == ("cav", "ideal_speed"):
        hint = "The speed that a CAV aims for is `kappa`."
    elif name in DriverParams.model_fields:
        hint = f"Every driver shares {name}, so write it without '{role}.'."
    elif name == "seeds" or any(name in road.model_fields for road in ROADS.values()):
        hint = f"Write {name} without '{role}.', and in a file above any line [{role}]."
    elif driver in (ADAPTIVE_SEEK, FIXED_SIGNS):
        hint = f"Choose a rule as `{RULE_ROLES[role]}`: 'tadaki drivers' lists them."
    elif driver == "tuned":
        hint = "It looks its values up by the density. To set them, choose pacer."
    elif declared:
        hint = did_you_mean(name, declared)
    elif role == SIGN or issubclass(driver_class(driver), RuleDriver):
        hint = f'Declare it in the class, as in {name}: float = parameter(1.0, "What it means").'
    else:
        hint = "To have any, it must subclass RuleDriver and declare them with parameter()."
    raise InputError(
        f"{role}.{name} cannot be set: the `{RULE_ROLES[role]}` {plain(driver)} has no such "
        f"parameter. {hint}"
    )


def checked_value(driver: str | type, role: str, name: str, value: Any) -> Value:
    """A value in its parameter's type, if it is possible."""
    return settable(driver, role)[own_name(driver, role, name)].checked(f"{role}.{name}", value)


def values_for(scenario: RoadScenario, role: str, driver: Any = None) -> dict[str, Value]:
    """Every parameter of the rule in a role, such as 'cav'; of adaptiveSeek, those set.

    What the scenario sets is for its own rule. Any other `driver` of its table has its defaults.
    """
    own = getattr(scenario, RULE_ROLES[role])
    driver = driver or own
    given = scenario.set_for(role) if plain(driver) == plain(own) else {}
    return defaults_of(driver, role) | {
        own_name(driver, role, name): checked_value(driver, role, name, value)
        for name, value in given.items()
    }


def rule_columns_of(scenario: RoadScenario) -> dict[str | type, dict[str, str]]:
    """For each of the humans' drivers, the table's columns for its parameters, by its own names."""
    try:
        return {driver: _columns_for(driver, scenario) for driver in scenario.human_drivers}
    except InputError as error:
        raise InputError(f"{scenario.fleet_name}: {error}") from None


def _columns_for(driver: str | type, scenario: RoadScenario) -> dict[str, str]:
    table, columns = fleet_table(scenario.fleet_name), dict[str, str]()
    is_driver = scenario.is_driver(driver)
    rows = is_driver[np.nan_to_num(table[DRIVER], nan=-1).astype(int)] if DRIVER in table else ...
    for column in filter(role_of, table):
        values = {value for value in table[column][rows].tolist() if not is_empty(value)}
        if DRIVER in table and not values:  # it is for the drivers of other rows
            continue
        if DRIVER in table and not declared_name(driver, "human", column.partition(".")[2]):
            raise InputError(f"{plain(driver)} has no {column}, so leave that blank in its rows.")
        name = own_name(driver, "human", column.partition(".")[2])
        if name in plain_names(driver):
            raise InputError(
                f"{plain(driver)} uses {name} as a plain number, so all drivers must share it."
            )
        if columns.setdefault(name, column) != column:
            raise InputError(f"it has the column {column} twice.")
        is_whole = declared_by(driver)[name].type is not float
        for value in values if is_whole or not values else (min(values), max(values)):
            checked_value(driver, "human", name, value)
    return columns


def whole_row(scenario: RoadScenario) -> dict[str, Any]:
    """The scenario's row, with every parameter of its rules, and its table of drivers if any."""
    row = {name: plain(getattr(scenario, name)) for name in type(scenario).model_fields}
    for role in scenario.rule_roles():
        row |= {f"{role}.{name}": value for name, value in values_for(scenario, role).items()}
    return row | {name: plain(value) for name, value in scenario if name == FLEET}


def plain_names(driver: str | type) -> list[str]:
    """The parameters that a rule takes as plain numbers, which a batch of runs has to share."""
    return sorted(getattr(driver_class(driver), "_plain", ()))


def plain_values(scenario: RoadScenario) -> dict[str, Value]:
    """Their values, for both rules."""
    return {
        f"{role}.{name}": values_for(scenario, role)[name]
        for role, chooser in ROLES.items()
        for name in plain_names(getattr(scenario, chooser))
    }
