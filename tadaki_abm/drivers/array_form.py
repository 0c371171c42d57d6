"""Lets a rule that is a Mesa agent have arrays while it chooses, and plain numbers in between.

Python's `**` and `math` need not round as NumPy does, so a rule gets arrays in both engines. A user
who looks at one agent, or assigns to it, expects numbers.
"""

from functools import partial
from typing import Any

import numpy as np

from tadaki_abm.drivers.rule_context import RuleContext
from tadaki_abm.physics.decision import Neighbour, Observation


class ArrayForm:
    """Swaps one rule's parameters and `params`. Arrays are made anew only when a value changes."""

    def __init__(self, rule: Any) -> None:
        self._rule, self._params = rule, None
        self._conditions: object = None
        self._arrays: dict[str, Any] = {}
        self._numbers: dict[str, Any] | None = None  # what the arrays hold, if that is known
        for name in rule._declared:
            setattr(rule, name, getattr(rule, name))  # its own, in place of its class's

    def enter(self) -> None:
        """Give the rule arrays."""
        rule, attributes, width = self._rule, self._rule.__dict__, self._rule._least_width
        speed, density = conditions = rule.ideal_speed, rule.traffic_density
        if conditions != self._conditions or rule.params is not self._params:
            self._context = RuleContext.alike(rule.params, [speed] * width, rule._rng, density)
            self._conditions, self._params = conditions, rule.params
        if self._numbers is None or not self._numbers.items() <= attributes.items():
            own = {name: attributes[name] for name in rule._declared}
            self._arrays = {
                n: v if n in rule._plain else np.array([v] * width) for n, v in own.items()
            }
        attributes.update(self._arrays)
        rule.params, rule._context = self._context.traits, self._context

    def leave(self) -> None:
        """Give it numbers again. It may have changed its own parameters meanwhile."""
        rule, attributes = self._rule, self._rule.__dict__
        numbers, is_kept = {}, True
        for name, array in self._arrays.items():
            value = attributes[name]
            numbers[name] = (
                value.item(0) if type(value) is np.ndarray else np.asarray(value).item(0)
            )
            is_kept &= value is array
        attributes.update(numbers)
        self._numbers = numbers if is_kept else None
        rule.params, rule._context = self._params, None

    def columns_of(self, seen: Observation) -> Observation:
        """What the driver sees, with each number as an array."""
        rows, width = np.fromiter(seen, float, 5), self._rule._least_width
        find = partial(_neighbour_in_arrays, seen, width)
        if width > 1:
            return Observation(*rows.repeat(width).reshape(5, -1)).among(find)
        return Observation(rows[:1], rows[1:2], rows[2:3], rows[3:4], rows[4:]).among(find)


def _neighbour_in_arrays(seen: Observation, width: int, offset: int) -> Neighbour:
    return Neighbour(*(np.array([part] * width) for part in seen._neighbour(offset)))
