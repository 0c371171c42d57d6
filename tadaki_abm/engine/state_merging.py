"""Joining the state of two instances of a rule, each of which keeps arrays for its own vehicles."""

from collections import deque
from copy import copy
from types import FunctionType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray


class CannotMerge(Exception):
    """The two differ in more than their vehicles: in a count of steps, say, or a list's length."""


class StateMerger:
    """Keeps some vehicles of an old state, and appends all those of a new one.

    The two must hold different numbers of vehicles, since that is how their axis is told.
    """

    def __init__(
        self, sizes: tuple[int, int], kept: slice | NDArray[np.intp], untouched: tuple[type, ...]
    ) -> None:
        """Objects of the `untouched` types stay as the old state has them."""
        self._sizes, self._kept, self._untouched = sizes, kept, untouched
        self._done: dict[tuple[int, int], Any] = {}  # so that two names for one thing stay one

    def joined(self, old: Any, new: Any) -> Any:
        """The state for all the vehicles. Neither of the two is changed."""
        if old is new or isinstance(old, self._untouched):
            return old
        if type(old) is not type(new):
            raise CannotMerge
        if (pair := (id(old), id(new))) not in self._done:
            self._done[pair] = CannotMerge  # what contains itself is not followed round
            self._done[pair] = self._parts_joined(old, new)
        if self._done[pair] is CannotMerge:
            raise CannotMerge
        return self._done[pair]

    def _parts_joined(self, old: Any, new: Any) -> Any:
        if isinstance(old, np.ndarray):
            return self._arrays_joined(old, new)
        if isinstance(old, dict) and list(old) == list(new):
            both = copy(old)
            both.update({key: self.joined(old[key], new[key]) for key in old})
            return both
        if isinstance(old, list | deque | tuple) and len(old) == len(new):
            parts = list(map(self.joined, old, new))
            if isinstance(old, deque):
                return deque(parts, old.maxlen)
            return getattr(type(old), "_make", type(old))(parts)
        if isinstance(old, bool | int | float | str | np.generic):
            if old == new:
                return old
        elif _is_plain_object(old):
            both = copy(old)
            vars(both).update(self.joined(vars(old), vars(new)))
            return both
        raise CannotMerge

    def _arrays_joined(self, old: NDArray[Any], new: NDArray[Any]) -> NDArray[Any]:
        if old.dtype == new.dtype and old.ndim == new.ndim:
            differing = [i for i in range(old.ndim) if old.shape[i] != new.shape[i]]
            if not differing and np.array_equal(old, new):
                return old
            for axis in differing if len(differing) == 1 else ():
                if (old.shape[axis], new.shape[axis]) == self._sizes:
                    return np.concatenate([old[(*[slice(None)] * axis, self._kept)], new], axis)
        raise CannotMerge


def _is_plain_object(thing: Any) -> bool:
    """Whether all that it holds is in its attributes."""
    bases = type(thing).__mro__[:-1]
    return type(thing) is SimpleNamespace or (
        hasattr(thing, "__dict__")
        and not isinstance(
            thing, type | FunctionType | ModuleType | dict | list | tuple | set | deque
        )
        and not any(vars(base).get("__slots__") or "__new__" in vars(base) for base in bases)
    )
