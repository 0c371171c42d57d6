"""tadaki drivers"""

from collections.abc import Mapping
from typing import Any

import rich_click as click

from tadaki_abm.cli.options import json_option
from tadaki_abm.cli.output import print_json, print_table, say
from tadaki_abm.roads import DEFAULT
from tadaki_abm.scenario import ADAPTIVE_SEEK, SIGN, DriverParams
from tadaki_abm.scenario.declared import Declared
from tadaki_abm.scenario.driver_names import BUILT_IN_DRIVERS, driver_name
from tadaki_abm.support.errors import InputError, did_you_mean
from tadaki_abm.support.importing import import_class


@click.command()
@click.argument("names", nargs=-1, metavar="[NAME]...")
@json_option
def drivers(names: tuple[str, ...], as_json: bool) -> None:
    """List the built-in drivers and sign controllers, or those named, such as module:Class."""
    from tadaki_abm.control.signs import CONTROLLERS

    chosen = [driver_name(name) for name in names or (*BUILT_IN_DRIVERS, *CONTROLLERS)]
    found = [_described(name) for name in chosen if not _is_controller(name)]
    controllers = [_described_controller(name) for name in chosen if _is_controller(name)]
    if as_json:
        return print_json({"drivers": found, "sign_controllers": controllers})
    for driver in (*found, *controllers):
        say(f"{driver['name']}: {driver['summary']}".removesuffix(": "))
        if driver["note"]:
            say(driver["note"])
        rows = [
            [name, _short(own["default"]), own["unit"], _range(own), own["meaning"]]
            for name, own in driver["parameters"].items()
        ]
        if rows:
            print_table(["Parameter", "Default", "Unit", "Range", "Meaning"], rows, left=(2, 3, 4))
        else:
            say("It declares no parameters.\n")
    return say("Choose a driver with --cav-driver or --human-driver, and set a rule's parameter as "
               "in --set cav.headway=1.2.")  # fmt: skip


def _is_controller(name: str) -> bool:
    from tadaki_abm.control.signs import CONTROLLERS, SignController

    kind = import_class(name, "driver") if ":" in name else CONTROLLERS.get(name)
    return isinstance(kind, type) and issubclass(kind, SignController)


def _described_controller(name: str) -> dict[str, Any]:
    from tadaki_abm.drivers.values import class_in, declared_by, defaults_of

    note = (
        "It sets the open road's signs: use --control vsa, --sign-controller and --set sign.NAME=…"
    )
    parameters = _parameters(declared_by(name, SIGN), defaults_of(name, SIGN))
    return {"name": name, "summary": _summary(class_in(SIGN, name)), "note": note} | parameters


def _described(name: str) -> dict[str, Any]:
    from tadaki_abm.drivers.lookup import driver_class, runs_in_bulk, why_mesa
    from tadaki_abm.drivers.values import PREFERENCES, declared_by, defaults_of

    if name not in BUILT_IN_DRIVERS and ":" not in name:
        hint = did_you_mean(name, BUILT_IN_DRIVERS)
        raise InputError(f"There is no driver {name!r}. {hint} Name your own as module:Class.")
    kind = driver_class(DEFAULT.changed(human_driver=name).human_driver)
    declared, defaults = declared_by(name), defaults_of(name)
    note = "" if runs_in_bulk(name) else f"It runs in Mesa, since {why_mesa(name)}"
    if name == ADAPTIVE_SEEK:
        declared, defaults = PREFERENCES, dict(DriverParams())
        note = (
            "Its parameters are options of their own, such as --risk-weight, for both roles. "
            "--set cav.risk_weight=20 is for the CAVs alone."
        )
    return {
        "name": name,
        "summary": _summary(kind),
        "engine": "compiled" if runs_in_bulk(name) else "mesa",
        "note": note,
    } | _parameters(declared, defaults)


def _summary(kind: type) -> str:
    return (kind.__doc__ or "").strip().partition("\n")[0]


def _parameters(declared: Mapping[str, Declared], defaults: Mapping[str, Any]) -> dict[str, Any]:
    return {
        "parameters": {
            n: {"default": defaults[n]} | {k: v for k, v in own._asdict().items() if k != "type"}
            for n, own in declared.items()
        },
    }


def _short(value: float) -> str:
    return str(value).lower() if isinstance(value, bool) else f"{value:g}"


def _range(own: dict[str, Any]) -> str:
    low, high = (None if own[end] is None else _short(own[end]) for end in ("low", "high"))
    if low and high:
        return f"{low} to {high}"
    return f"from {low}" if low else f"up to {high}" if high else "any"
