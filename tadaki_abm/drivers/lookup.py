"""Finding the class that `human_driver` or `cav_driver` names."""

from pydantic.fields import FieldInfo

from tadaki_abm.agents import CAVDriver, Driver, HumanDriver
from tadaki_abm.drivers.cacc import CACC
from tadaki_abm.drivers.follower_stopper import FollowerStopper
from tadaki_abm.drivers.idm import IDM
from tadaki_abm.drivers.linear_acc import LinearACC
from tadaki_abm.drivers.optimal_velocity import OptimalVelocity
from tadaki_abm.drivers.pacer import Pacer
from tadaki_abm.drivers.pi_saturation import PISaturation
from tadaki_abm.drivers.rule_check import check_rule
from tadaki_abm.drivers.rule_driver import RuleDriver
from tadaki_abm.drivers.tuned import Tuned
from tadaki_abm.scenario import ADAPTIVE_SEEK, plain
from tadaki_abm.support.errors import InputError
from tadaki_abm.support.importing import import_class

RULES: dict[str, type[RuleDriver]] = {
    "idm": IDM,
    "follower_stopper": FollowerStopper,
    "optimal_velocity": OptimalVelocity,
    "linear_acc": LinearACC,
    "pi_saturation": PISaturation,
    "pacer": Pacer,
    "tuned": Tuned,
    "cacc": CACC,
}

_HOOKS = ("step", "advance", "allowed_action", "checked_action", "ideal_speed")


def driver_class(choice: str | type, *, controlled: bool = False) -> type[Driver]:
    """The class for a built-in name, for 'module:Class', or the class itself, checked."""
    if choice == ADAPTIVE_SEEK:
        return CAVDriver if controlled else HumanDriver
    found = (
        choice if isinstance(choice, type) else RULES.get(choice) or import_class(choice, "driver")
    )
    if not (isinstance(found, type) and issubclass(found, Driver)):
        raise InputError(f"The driver {plain(choice)} is not a subclass of tadaki_abm.Driver.")
    if found.choose_action in (Driver.choose_action, RuleDriver.choose_action):
        raise InputError(f"The driver {plain(choice)} needs a method choose_action(self, seen).")
    if not issubclass(found, RuleDriver):
        for name in (n for n in dir(found) if isinstance(getattr(found, n, None), FieldInfo)):
            raise InputError(
                f"The driver {plain(choice)} declares the parameter {name}, so it must subclass "
                "RuleDriver."
            )
    elif found._takes_arrays:
        check_rule(found)
    return found


def runs_in_bulk(choice: str | type) -> bool:
    """Whether the compiled engine can run this driver. It knows none of an agent's own hooks."""
    kind = driver_class(choice)
    if not (issubclass(kind, RuleDriver) and kind._takes_arrays):
        return choice == ADAPTIVE_SEEK
    return all(getattr(kind, hook) is getattr(RuleDriver, hook) for hook in _HOOKS)


def why_mesa(choice: str | type) -> str:
    """That a driver needs the Mesa engine, and what would spare it that."""
    kind, cannot = driver_class(choice), f"the compiled engine cannot run {plain(choice)}."
    if issubclass(kind, RuleDriver) and kind._takes_arrays:
        return f"{cannot} It overrides one of {', '.join(_HOOKS)}, which only a Mesa agent has."
    base = "add RuleDriver to its bases" if issubclass(kind, RuleDriver) else "subclass RuleDriver"
    page = "docs/guides/own-driver.md"
    return f"{cannot} To be some 100 times faster, {base} and write NumPy: see {page}."
