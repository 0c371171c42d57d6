"""Dealing the types of a fleet table to the vehicles, in the proportions of their shares."""

import numpy as np

from tadaki_abm.support.arrays import Counts, Floats
from tadaki_abm.support.errors import InputError
from tadaki_abm.support.streams import TYPES, stream

_ROUNDING = 0.02  # so that three shares of 0.33 pass


def check_shares(table: str, shares: Floats) -> None:
    """They are fractions, percentages, or whole numbers in proportion, such as 6, 3 and 1."""
    if not (shares >= 0).all() or not shares.any():
        raise InputError(
            f"{table}: every row needs a share of 0 or more, and one must be above 0. Without the "
            "column share, each row is one vehicle."
        )
    total = shares.sum() / (100 if shares.max() > 1 else 1)
    if (shares % 1).any() and abs(total - 1) > _ROUNDING:
        raise InputError(f"{table}: the shares add up to {100 * total:.4g}%. Make that 100%.")


def dealt_rows(shares: Floats, count: int, seed: int) -> Counts:
    """The table's row for each of `count` vehicles, in a random order.

    A type gets its share of the vehicles exactly. Where that is no whole number, chance rounds it
    up or down so that the mean over many seeds is exact.
    """
    rng = stream(seed, TYPES)
    ends = np.cumsum(shares / shares.max())
    marks = (np.arange(count) + rng.random()) / count * ends[-1]
    return rng.permutation(np.searchsorted(ends[:-1], marks, side="right"))
