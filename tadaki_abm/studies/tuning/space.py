"""The parameters that a tuning varies."""

from collections.abc import Collection

from tadaki_abm.drivers.values import settable, values_for
from tadaki_abm.scenario import LOWEST_KAPPA, MOST_SPEED, SIGN, RoadScenario, plain
from tadaki_abm.scenario.declared import Declared, Value
from tadaki_abm.scenario.driver_names import ignores_advised_speed
from tadaki_abm.studies.search_axis import Axis, name_among, not_among
from tadaki_abm.support.arrays import Floats
from tadaki_abm.support.errors import InputError

Values = dict[str, Value]
"""By name: "kappa", or such as "cav.headway"."""

_KAPPA = Declared(float, "", "m/s", LOWEST_KAPPA, MOST_SPEED)
_KAPPA_STEP = 0.15  # in the logarithm: traffic is far more sensitive to κ than to the others


def tuned_rule(scenario: RoadScenario) -> tuple[str | type, str]:
    """What is tuned, and its role: the signs' controller, or else the CAVs' driver."""
    signs = scenario.reacting_signs
    return (signs, SIGN) if signs else (scenario.cav_driver, "cav")


def heeds_kappa(scenario: RoadScenario) -> bool:
    """Whether κ may make a difference to that rule."""
    return not (scenario.reacting_signs or ignores_advised_speed(scenario.cav_driver))


class TuningSpace:
    """An axis for each name. All of them are 0 at the start."""

    def __init__(self, scenario: RoadScenario, names: Collection[str]) -> None:
        """The search starts from the values in `scenario`."""
        rule, role = tuned_rule(scenario)
        declared, starts = settable(rule, role), values_for(scenario, role)
        self.axes: dict[str, Axis] = {}
        for name in names:
            if name == "kappa":
                start = max(float(scenario.kappa), LOWEST_KAPPA)
                self.axes[name] = Axis.around(_KAPPA, start, _KAPPA_STEP)
            else:
                own = name.removeprefix(f"{role}.")
                start = starts[own] if own in starts else getattr(scenario, own)
                self.axes[name] = Axis.around(declared[own], start)

    def values(self, point: Floats) -> Values:
        """The parameters at a point."""
        return {n: axis.value(x) for (n, axis), x in zip(self.axes.items(), point, strict=True)}


def free_names(
    scenario: RoadScenario, given: Collection[str], hold: Collection[str], only: Collection[str]
) -> list[str]:
    """What is to be searched: κ and the rule's parameters, but none that is given or held."""
    rule, role = tuned_rule(scenario)
    declared = settable(rule, role)
    known = ["kappa", *(f"{role}.{name}" for name in declared)]
    held, chosen = ({_known(name, known, scenario) for name in each} for each in (hold, only))
    held |= {name for name in known if name.lower() in map(str.lower, given)}
    for name in sorted(held & chosen):
        raise InputError(f"{name} is to be tuned, but is also fixed or given a value. Choose one.")
    held |= {f"{role}.{n}" for n, own in declared.items() if own.low == own.high is not None}
    held |= set() if heeds_kappa(scenario) else {"kappa"}
    if names := [name for name in known if name not in held and name in (chosen or known)]:
        return names
    fix = "Hold less." if declared else "Choose a rule with parameters, such as pacer."
    raise InputError(f"{plain(rule)} has nothing left to tune. {fix}")


def _known(name: str, known: list[str], scenario: RoadScenario) -> str:
    rule, role = tuned_rule(scenario)
    if found := name_among(name, known, role):
        return found
    raise not_among(name, known, role, plain(rule), "tune")
