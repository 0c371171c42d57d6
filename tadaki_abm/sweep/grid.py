"""A grid of settings: every combination of some parameters' values."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from itertools import product
from numbers import Real
from statistics import fmean
from typing import Any

from tadaki_abm.roads import Scenario
from tadaki_abm.scenario import RoadScenario, is_optional
from tadaki_abm.support.errors import InputError
from tadaki_abm.sweep.values import (
    MAX_RUNS,
    Range,
    checked_values,
    ends_of,
    size_of,
    values_of,
)

Kind = type[RoadScenario]


@cache
def order_of(kind: Kind) -> list[str]:
    """A road's parameters, slowest first.

    κ varies fastest, so that neighbouring settings can advance together and share their noise.
    """
    return sorted((n for n in kind.model_fields if n != "noise_seed"), key=lambda n: n == "kappa")


def in_order(names: Iterable[str], kind: Kind) -> list[str]:
    """The parameters among these, slowest first. The optional ones come just before κ."""
    given, order = set(names), order_of(kind)
    for message in filter(None, map(kind.not_ours, sorted(given))):
        raise InputError(message)
    ordered = [*order[:-1], *sorted(filter(is_optional, given), key=str.lower), order[-1]]
    return [name for name in ordered if name in given]


class Grid:
    """Checked whole, never expanded."""

    def __init__(self, given: Mapping[str, Any], seeds: int = 1, kind: Kind = Scenario) -> None:
        self.kind = kind
        axes = {name: values_of(name, given[name]) for name in in_order(given, kind)}
        self.size = math.prod(map(size_of, axes.values()))
        check_size(self.size * seeds)
        self.axes = {name: checked_values(name, values, kind) for name, values in axes.items()}
        # An impossible combination is refused here.
        self.measured_lanes = max(corner.measured_lanes for corner in self.corners())

    def values(self, name: str) -> Sequence[Any]:
        """The values that a parameter takes: its default, unless the grid sets it."""
        return self.axes.get(name, [self.kind.standard(name)])

    def rename(self, name: str, spelling: str) -> None:
        """Give a parameter's name in another letter case."""
        if spelling != name and spelling in self.axes:
            raise InputError(f"{spelling} is set twice.")
        self.axes = {spelling if n == name else n: values for n, values in self.axes.items()}

    def setting(self, index: int) -> dict[str, Any]:
        """The parameters that the grid sets, at one of its settings."""
        setting = {}
        for name, values in reversed(self.axes.items()):
            index, position = divmod(index, len(values))
            setting[name] = values[position]
        return setting

    def vehicle_steps(self) -> float:
        """The work of an average run."""
        return fmean(each.usual_count * each.n_steps for each in self.ends())

    def ends(self) -> list[RoadScenario]:
        """The first setting and the last, which stand for all in an estimate."""
        return [self.kind(**self.setting(index)) for index in sorted({0, self.size - 1})]

    def corners(self) -> list[RoadScenario]:
        """Each combination of the extremes of the parameters that limit each other.

        If these are possible, then every setting is.
        """
        tied = {name: _extremes(self.axes[name]) for name in self.kind.tied if name in self.axes}
        return [self.kind(**dict(zip(tied, each, strict=True))) for each in product(*tied.values())]


def _extremes(values: Sequence[Any]) -> list[Any]:
    words = [] if isinstance(values, Range) else [v for v in values if not isinstance(v, Real)]
    return [*words, *(sorted(set(ends_of(values))) if len(words) < size_of(values) else ())]


def check_size(runs: int) -> None:
    """Refuse a sweep of more runs than the limit."""
    if runs > MAX_RUNS:
        count = f"{runs:,}" if runs < 10**18 else "over 10¹⁸"
        raise InputError(
            f"This sweep has {count} runs, and the limit is {MAX_RUNS:,}. Take coarser steps or "
            "fewer seeds, or split it."
        )
