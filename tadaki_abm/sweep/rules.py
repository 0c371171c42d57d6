"""A sweep's rules and their parameters, which only the rules' classes know.

Mesa is imported only where there is a rule to look at, which spares adaptiveSeek's sweeps.
"""

from collections.abc import Mapping
from typing import Any

from tadaki_abm.roads import DEFAULT
from tadaki_abm.scenario import ADAPTIVE_SEEK, DRAWN, FLEET, ROLES, RULE_ROLES, role_of
from tadaki_abm.scenario.driver_names import FIXED_SIGNS
from tadaki_abm.scenario.fleet_table import fleet_table
from tadaki_abm.sweep.grid import Grid
from tadaki_abm.sweep.sources import Choice, other_drivers
from tadaki_abm.sweep.spec import Sweep, in_entry
from tadaki_abm.sweep.values import Range

_FEW_BATCHES = 20


def check_rules(sweep: Sweep) -> None:
    """Refuse a value that a rule cannot take, and spell each name as its rule does."""
    for number, grid in enumerate(sweep.grids, start=1):
        with in_entry(number if sweep.is_listed else None):
            for name in list(filter(role_of, grid.axes)):
                grid.rename(name, _checked_name(grid, name))
            _check_tables(grid)
    sweep.gather_axes()


def mesa_drivers(sweep: Sweep) -> list[Choice]:
    """The drivers that the compiled engine cannot run."""
    if not (others := other_drivers(sweep)):
        return []
    from tadaki_abm.drivers.lookup import runs_in_bulk

    return [driver for driver in others if not runs_in_bulk(driver)]


def rule_columns(sweep: Sweep, settings: list[dict[str, Any]]) -> dict[str, list[Any]]:
    """Every parameter of every rule in the sweep, at these settings. NaN where a rule has none."""
    columns: dict[str, list[Any]] = {}
    for role, chooser in sweep.kind.rule_roles().items():
        if not (
            rules := [d for d in sweep.values(chooser) if d not in (ADAPTIVE_SEEK, FIXED_SIGNS)]
        ):
            continue
        from tadaki_abm.drivers.values import defaults_of

        defaults = {rule: defaults_of(rule, role) for rule in rules}
        for name in dict.fromkeys(name for each in defaults.values() for name in each):
            columns[f"{role}.{name}"] = [
                _value(setting.get(f"{role}.{name}"), defaults.get(setting[chooser], {}), name)
                for setting in settings
            ]
    for name in filter(role_of, sweep.axes):  # the own preferences of an adaptiveSeek CAV
        if name not in columns:
            columns[name] = [_value(setting[name], {}, name) for setting in settings]
    return columns


def label_of(sweep: Sweep, name: str) -> str:
    """A parameter's name with its unit, for an axis."""
    if not (role := role_of(name)):
        return name if name == FLEET else sweep.kind.label(name)
    from tadaki_abm.drivers.values import settable

    own = name.partition(".")[2]
    declared = (settable(rule, role).get(own) for rule in sweep.values(RULE_ROLES[role]))
    unit = next((each.unit for each in declared if each), "")
    return f"{name} ({unit})" if unit else name


def _value(given: Any, defaults: Mapping[str, Any], name: str) -> Any:
    if name not in defaults:
        return float("nan" if given is None else given)
    return defaults[name] if given is None else type(defaults[name])(given)


def _checked_name(grid: Grid, name: str) -> str:
    from tadaki_abm.drivers.values import checked_value, own_name

    (role, _, own), values = name.partition("."), grid.axes[name]
    for driver in grid.values(RULE_ROLES[role]):
        own = own_name(driver, role, own)
        for value in (*values[:2], values[-1]) if isinstance(values, Range) else values:
            checked_value(driver, role, own, value)
    return f"{role}.{own}"


def _check_tables(grid: Grid) -> None:
    """Each table of drivers must suit each rule, and fit on the tightest ring."""
    for fleet in (name for name in grid.values(FLEET) if name != DRAWN):
        if any(map(role_of, fleet_table(fleet))):
            from tadaki_abm.drivers.values import rule_columns_of

            for driver in grid.values("human_driver"):
                rule_columns_of(DEFAULT.changed(fleet=fleet, human_driver=driver))
    for corner in grid.corners() if FLEET in grid.axes else ():
        corner.check_room()
        corner.check_cavs()


def slow_axes(sweep: Sweep) -> list[str]:
    """A sentence for each parameter whose many values cannot share a batch."""
    many = [n for n in filter(role_of, sweep.swept) if len(sweep.axes[n]) > _FEW_BATCHES]
    if not many:
        return []
    from tadaki_abm.drivers.values import plain_names

    return [
        f"{name} is used as a plain number, so each of its values runs in a batch of its own. "
        "Written with NumPy's functions, the rule would sweep it much faster."
        for role, chooser in ROLES.items()
        for own in {own for rule in sweep.values(chooser) for own in plain_names(rule)}
        if (name := f"{role}.{own}") in many
    ]
