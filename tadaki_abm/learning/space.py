"""The parameters that a search varies, as coordinates in which a step of 1 is a fair one."""

import math
from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from tadaki_abm.design.search import LOWEST_KAPPA
from tadaki_abm.drivers.values import settable, values_for
from tadaki_abm.physics.compiler import Floats
from tadaki_abm.scenario import MOST_SPEED, RoadScenario, plain
from tadaki_abm.support.declared import Declared, Value
from tadaki_abm.support.errors import InputError, did_you_mean
from tadaki_abm.support.validation import ignores_advised_speed

Values = dict[str, Value]
"""By name: "kappa", or such as "cav.headway"."""

_KAPPA = Declared(float, "", "m/s", LOWEST_KAPPA, MOST_SPEED)
_STEP, _KAPPA_STEP = 0.8, 0.15  # in the logarithm: traffic is far more sensitive to κ
_REACH = 100  # the factor, or the number of steps, that stands in for a limit of 0 or none


class Axis(NamedTuple):
    """One parameter. A positive one is searched in its logarithm, and any other evenly."""

    declared: Declared
    start: float
    step: float
    is_logarithmic: bool

    @classmethod
    def around(cls, declared: Declared, start: float, log_step: float = _STEP) -> "Axis":
        """The axis whose 0 is `start`."""
        if declared.type is bool:
            return cls(declared._replace(low=0, high=1), 0.25 + start / 2, 0.25, False)
        low, high = declared.low, declared.high
        if declared.type is float and start > 0 and (low is None or low >= 0):
            low, high = low or start / _REACH, start * _REACH if high is None else high
            return cls(declared._replace(low=low, high=high), start, log_step, True)
        step = max(abs(start) / 2, 1) if low is None or high is None else (high - low) / 4
        low = start - _REACH * step if low is None else low
        high = start + _REACH * step if high is None else high
        return cls(declared._replace(low=low, high=high), start, step, False)

    @property
    def ends(self) -> tuple[float, float]:
        """The least and the greatest value."""
        return float(self.declared.low or 0), float(self.declared.high or 0)

    def coordinate(self, value: float) -> float:
        """Where a value lies."""
        offset = math.log(value / self.start) if self.is_logarithmic else value - self.start
        return offset / self.step

    def value(self, coordinate: float) -> Value:
        """To four digits, so that what is run is just what is printed and saved."""
        offset = coordinate * self.step
        exact = self.start * math.exp(offset) if self.is_logarithmic else self.start + offset
        rounded = float(f"{exact:.4g}") if self.declared.type is float else round(exact)
        value: Value = self.declared.type(np.clip(rounded, *self.ends))
        return value


class Space:
    """An axis for each name. All of them are 0 at the start."""

    def __init__(self, scenario: RoadScenario, names: Collection[str]) -> None:
        """The search starts from the values in `scenario`."""
        declared, starts = settable(scenario.cav_driver, "cav"), values_for(scenario, "cav")
        self.axes: dict[str, Axis] = {}
        for name in names:
            if name == "kappa":
                start = max(float(scenario.kappa), LOWEST_KAPPA)
                self.axes[name] = Axis.around(_KAPPA, start, _KAPPA_STEP)
            else:
                own = name.removeprefix("cav.")
                start = starts[own] if own in starts else getattr(scenario, own)
                self.axes[name] = Axis.around(declared[own], start)

    @property
    def bounds(self) -> Floats:
        """The least and the greatest coordinate on each axis."""
        return np.array(
            [[axis.coordinate(end) for end in axis.ends] for axis in self.axes.values()]
        )

    def values(self, point: Floats) -> Values:
        """The parameters at a point."""
        return {n: axis.value(x) for (n, axis), x in zip(self.axes.items(), point, strict=True)}


def free_names(
    scenario: RoadScenario, given: Collection[str], hold: Collection[str], only: Collection[str]
) -> list[str]:
    """What is to be searched: κ and the CAV's parameters, but none that is given or held."""
    declared = settable(scenario.cav_driver, "cav")
    known = ["kappa", *(f"cav.{name}" for name in declared)]
    held, chosen = ({_known(name, known, scenario) for name in each} for each in (hold, only))
    held |= {name for name in known if name.lower() in map(str.lower, given)}
    for name in sorted(held & chosen):
        raise InputError(f"{name} is to be tuned, but is also held or given a value. Choose one.")
    held |= {f"cav.{n}" for n, own in declared.items() if own.low == own.high is not None}
    held |= {"kappa"} if ignores_advised_speed(scenario.cav_driver) else set()
    if names := [name for name in known if name not in held and name in (chosen or known)]:
        return names
    mend = "Hold less." if declared else "Choose a rule with parameters, such as pacer."
    raise InputError(f"{plain(scenario.cav_driver)} has nothing left to tune. {mend}")


def _known(name: str, known: list[str], scenario: RoadScenario) -> str:
    """In any letter case, and with or without 'cav.'."""
    spelt = str(name).strip().replace("-", "_").lower()
    by_spelling: Mapping[str, str] = {each.lower(): each for each in known}
    if found := by_spelling.get(spelt) or by_spelling.get(f"cav.{spelt}"):
        return found
    hint = did_you_mean(f"cav.{spelt.removeprefix('cav.')}", known)
    raise InputError(f"{plain(scenario.cav_driver)} has no parameter {name!r} to tune. {hint}")
