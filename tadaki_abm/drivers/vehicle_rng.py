"""Random numbers for rules, one for each vehicle at every draw.

A number is a hash of the run's seed, the vehicle, the step and the draw's place in that step. So it
replays, whichever other vehicles and runs are drawn for at the same time.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtri

from tadaki_abm.support.arrays import Floats, Numbers
from tadaki_abm.support.compiler import equation, kernel

_DRAWS_PER_STEP = 2**32
_OFFERED = "random, uniform, normal, standard_normal, exponential and integers"
# The constants of Steele, Lea and Flood's SplitMix64.
_GOLDEN, _FIRST, _SECOND = np.array(
    [0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB], np.uint64
)


class VehicleRNG:
    """A rule's `rng`. Its methods are those of NumPy's Generator, and need no `size`."""

    def __init__(self, seeds: ArrayLike, vehicles: ArrayLike) -> None:
        self.assign(seeds, vehicles)
        self._draw = 0
        self.was_used = False

    def assign(self, seeds: ArrayLike, vehicles: ArrayLike) -> None:
        """Draw for these vehicles from now on, each in the run of its seed."""
        self._seeds, self.vehicles = np.array(seeds, np.int64), np.array(vehicles, np.int64)

    def begin(self, step: int) -> None:
        """Go to the first draw of a step."""
        self._draw = (step + 1) * _DRAWS_PER_STEP

    def random(self, size: Any = None) -> Floats:
        """Evenly between 0 and 1."""
        if size is not None and tuple(np.atleast_1d(size)) != self._seeds.shape:
            raise ValueError(
                f"self.rng draws one number for each vehicle, not size={size}. Leave size out, and "
                "call it again for more"
            )
        self._draw, self.was_used = self._draw + 1, True
        with np.errstate(over="ignore"):  # the hash wraps round, which uncompiled code reports
            return _shares(self._seeds, self.vehicles, self._draw)

    def uniform(self, low: Numbers = 0.0, high: Numbers = 1.0, size: Any = None) -> Numbers:
        """Evenly between `low` and `high`."""
        return low + (high - low) * self.random(size)

    def standard_normal(self, size: Any = None) -> Numbers:
        """With the mean 0 and the standard deviation 1."""
        return ndtri(self.random(size))

    def normal(self, loc: Numbers = 0.0, scale: Numbers = 1.0, size: Any = None) -> Numbers:
        """With the mean `loc` and the standard deviation `scale`."""
        return loc + scale * self.standard_normal(size)

    def exponential(self, scale: Numbers = 1.0, size: Any = None) -> Numbers:
        """With the mean `scale`."""
        return -scale * np.log(self.random(size))

    def integers(self, low: Numbers, high: Numbers = None, size: Any = None) -> Numbers:
        """From `low` up to but not including `high`; with one number, from 0 up to that."""
        low, high = (0, low) if high is None else (low, high)
        return np.floor(self.uniform(low, high, size)).astype(int)

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(f"self.rng has no {name!r} in a rule. It offers {_OFFERED}")


@equation
def _mixed(key: np.uint64, number: int) -> np.uint64:
    z = key + _GOLDEN * np.uint64(number + 1)
    z = (z ^ (z >> np.uint64(30))) * _FIRST
    z = (z ^ (z >> np.uint64(27))) * _SECOND
    return np.uint64(z ^ (z >> np.uint64(31)))


@kernel
def _shares(seeds: NDArray[np.int64], vehicles: NDArray[np.int64], draw: int) -> Floats:
    shares = np.empty(len(seeds))
    for i in range(len(seeds)):
        bits = _mixed(_mixed(_mixed(np.uint64(0), seeds[i]), vehicles[i]), draw)
        shares[i] = (np.int64(bits >> np.uint64(12)) + 0.5) / 2.0**52  # never 0, nor 1
    return shares
