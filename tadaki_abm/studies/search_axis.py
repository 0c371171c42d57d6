"""A parameter as a coordinate in which a step of 1 is a fair one, and choosing those to search."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from cmaes import CMA

from tadaki_abm.scenario.declared import Declared, Value
from tadaki_abm.support.arrays import Floats, Numbers
from tadaki_abm.support.errors import InputError, did_you_mean

_STEP = 0.8  # in the logarithm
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

    @property
    def bounds(self) -> tuple[float, float]:
        """Where those lie."""
        return self.coordinate(self.ends[0]), self.coordinate(self.ends[1])

    def coordinate(self, value: float) -> float:
        """Where a value lies."""
        offset = math.log(value / self.start) if self.is_logarithmic else value - self.start
        return offset / self.step

    def exact(self, coordinates: Numbers) -> Numbers:
        """The values at any number of coordinates, unrounded but within the ends."""
        offset = coordinates * self.step
        exact = self.start * np.exp(offset) if self.is_logarithmic else self.start + offset
        return np.clip(exact, *self.ends)

    def value(self, coordinate: float) -> Value:
        """To four digits, so that what is run is just what is printed and saved."""
        exact = float(self.exact(coordinate))
        rounded = float(f"{exact:.4g}") if self.declared.type is float else round(exact)
        value: Value = self.declared.type(np.clip(rounded, *self.ends))
        return value


def optimiser_for(axes: Iterable[Axis], start: Floats, sigma: float, seed: int, size: int) -> CMA:
    """CMA-ES within the ends of these axes, with `size` candidates in a generation."""
    bounds = np.array([axis.bounds for axis in axes])
    return CMA(start, sigma=sigma, bounds=bounds, seed=seed, population_size=size)


def names_in(names: str | Iterable[str]) -> list[str]:
    """Those of an option that may be repeated, or be a list such as a,b."""
    given = [names] if isinstance(names, str) else names
    return [name for each in given for name in str(each).replace(",", " ").split()]


def name_among(name: str, known: Sequence[str], role: str) -> str | None:
    """In any letter case, and with or without the prefix of a rule's `role`."""
    spelt, by_spelling = _spelt(name), {each.lower(): each for each in known}
    return by_spelling.get(spelt) or by_spelling.get(f"{role}.{spelt}")


def not_among(name: str, known: Sequence[str], role: str, whose: str, verb: str) -> InputError:
    """The error for a name that `name_among` did not find."""
    own = _spelt(name).removeprefix(f"{role}.")
    hint = did_you_mean(f"{role}.{own}" if any("." in each for each in known) else own, known)
    return InputError(f"{whose} has no parameter {name!r} to {verb}. {hint}")


def _spelt(name: str) -> str:
    return str(name).strip().replace("-", "_").lower()
