"""A grid of settings: every combination of some parameters' values."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from tadaki_abm.scenario import DEFAULT, Scenario, role_of
from tadaki_abm.support.errors import InputError
from tadaki_abm.sweep.values import MAX_RUNS, checked_values, ends_of, mean_of, size_of, values_of

# κ varies fastest, so that neighbouring settings can advance together and share their noise.
ORDER = sorted((n for n in Scenario.model_fields if n != "noise_seed"), key=lambda n: n == "kappa")


def in_order(names: Iterable[str]) -> list[str]:
    """The parameters among these, slowest first. Those of rules come just before κ."""
    given = set(names)
    ordered = [*ORDER[:-1], *sorted(filter(role_of, given), key=str.lower), ORDER[-1]]
    return [name for name in ordered if name in given]


def default_of(name: str) -> Any:
    """None for a rule's parameter, whose default is the rule's business."""
    return None if role_of(name) else getattr(DEFAULT, name)


class Grid:
    """Checked whole, never expanded."""

    def __init__(self, given: Mapping[str, Any], seeds: int = 1) -> None:
        axes = {name: values_of(name, given[name]) for name in in_order(given)}
        self.size = math.prod(map(size_of, axes.values()))
        check_size(self.size * seeds)
        self.axes = {name: checked_values(name, values) for name, values in axes.items()}
        self._check_combinations()

    def values(self, name: str) -> Sequence[Any]:
        """The values that a parameter takes: its default, unless the grid sets it."""
        return self.axes.get(name, [default_of(name)])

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
        n_vehicles, duration = (mean_of(self.values(name)) for name in ("n_vehicles", "duration"))
        return n_vehicles * duration * DEFAULT.n_steps / DEFAULT.duration

    def _check_combinations(self) -> None:
        """If the tightest ring and the shortest run are possible, then every setting is."""
        worst = {
            name: ends_of(self.values(name))[1] for name in ("n_cavs", "vehicle_length", "warmup")
        }
        worst |= {name: ends_of(self.values(name))[0] for name in ("circumference", "duration")}
        for n_vehicles in ends_of(self.values("n_vehicles")):
            Scenario(n_vehicles=n_vehicles, **worst)


def check_size(runs: int) -> None:
    """Refuse a sweep of more runs than the limit."""
    if runs > MAX_RUNS:
        count = f"{runs:,}" if runs < 10**18 else "over 10¹⁸"
        raise InputError(
            f"This sweep has {count} runs, and the limit is {MAX_RUNS:,}. Take coarser steps or "
            "fewer seeds, or split it."
        )
