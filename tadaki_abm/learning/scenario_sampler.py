"""The scenario of each episode, drawn from parameters that may vary."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from tadaki_abm.drivers.lookup import runs_in_bulk, why_mesa
from tadaki_abm.drivers.values import whole_row
from tadaki_abm.roads import DEFAULT, Scenario
from tadaki_abm.scenario import CAV_AMOUNTS, FLEET, ROLES, flattened, is_optional, unknown_parameter
from tadaki_abm.scenario.fleet_table import fleet_table
from tadaki_abm.scenario.fleet_text import IS_CAV
from tadaki_abm.support.errors import InputError
from tadaki_abm.sweep.grid import Grid
from tadaki_abm.sweep.values import checked_values, values_of

Run = tuple[Scenario, int]
"""A ring, and its noise seed."""

GROWN = 100.0
"""When an episode begins (s). At the paper's 50 s, the jam of 28 cars is often still growing."""

_FIXED = ("duration", "control_start", "warmup", *CAV_AMOUNTS, "control")  # they shape the task
_NOISE_SEEDS = 2**31, 2**32  # above those of any sweep or verdict, which stay fresh for judging


class ScenarioSampler:
    """A list is a choice among its values, and a pair (least, most) is any value between."""

    def __init__(self, parameters: Mapping[str, Any]) -> None:
        given = {name: value for name, value in flattened(parameters).items() if value is not None}
        for name in given.keys() - Scenario.model_fields.keys():
            if not is_optional(name):
                raise InputError(unknown_parameter(name, Scenario.model_fields))
        self._choices = {n: checked_values(n, _values(n, value)) for n, value in given.items()}
        tables = map(fleet_table, self._choices.get(FLEET, ()))
        if "cav_share" not in given and not any(IS_CAV in table for table in tables):
            self._choices.setdefault("n_cavs", [1])
        self._spans = {n for n, value in given.items() if _is_span(value)}
        for name in (name for name in _FIXED if len(self._choices.get(name, ())) > 1):
            raise InputError(f"{name} cannot vary between episodes: give one value.")
        duration = self.values("duration")[0]
        start = self._choices.setdefault("control_start", [min(GROWN, duration / 2)])[0]
        if not start <= DEFAULT.warmup < duration:
            self._choices.setdefault("warmup", [min(start, duration)])
        Grid(self._choices, seeds=0)  # refuses an impossible combination now
        self.first = Scenario(**{name: values[0] for name, values in self._choices.items()})
        """With the first value of whatever varies."""
        whole_row(self.first)
        for driver in (d for name in ROLES.values() for d in self.values(name)):
            if not runs_in_bulk(driver):
                raise InputError(
                    f"The environment runs on the compiled engine, and {why_mesa(driver)}"
                )
        self.varied = [name for name, values in self._choices.items() if len(values) > 1]

    def values(self, name: str) -> Sequence[Any]:
        """The choices for a parameter, or the ends of its span."""
        return self._choices.get(name, [getattr(DEFAULT, name)])

    def draw(self, rng: np.random.Generator) -> Run:
        """One episode's scenario and noise seed."""
        seed, drawn = int(rng.integers(*_NOISE_SEEDS)), {}
        for name in sorted(self.varied):
            values = self._choices[name]
            if name not in self._spans:
                drawn[name] = values[int(rng.integers(len(values)))]
            elif isinstance(values[0], int):
                drawn[name] = int(rng.integers(values[0], values[1], endpoint=True))
            else:
                drawn[name] = rng.uniform(*values)
        scenario = Scenario(**dict(self.first) | drawn) if drawn else self.first
        return scenario, seed if scenario.noise_seed is None else scenario.noise_seed


def _is_span(value: Any) -> bool:
    is_pair = isinstance(value, tuple) and len(value) == 2
    return is_pair and all(isinstance(end, Real) and not isinstance(end, bool) for end in value)


def _values(name: str, given: Any) -> Sequence[Any]:
    return sorted(set(given)) if _is_span(given) else values_of(name, given)
