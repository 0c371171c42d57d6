"""How the rows of the open road move as cars leave and enter.

A run's rows hold its cars without a hole, from the latest to enter to the earliest. On one lane
that is also their order on the road.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tadaki_abm.support.arrays import Counts
from tadaki_abm.support.compiler import equation, kernel


class Turnover(NamedTuple):
    """The cars that leave and enter at the end of one step."""

    gone: Counts
    """For each car that leaves: its run, its row, and the rows in use before it does."""
    arrived: Counts
    """How many cars enter each run."""
    rows: int
    """The most rows that any run has in use afterwards."""


def rearrange(table: NDArray[Any], turnover: Turnover, newcomers: NDArray[Any]) -> None:
    """Move the rows of a table that has a layer for each of the cars' values, of 64 bits each.

    `newcomers` has the same layers, with a row for each run's first to enter, its second and so on.
    """
    _rearrange(table.view(np.int64), *turnover, newcomers.view(np.int64))


@kernel
def _rearrange(table: Counts, gone: Counts, arrived: Counts, rows: int, newcomers: Counts) -> None:
    moving = np.empty((arrived.max(), len(arrived)), np.int64)
    for k in range(len(moving)):
        for run in range(len(arrived)):
            moving[k, run] = -1 if arrived[run] == k + 1 else 0
    for layer in range(len(table)):
        _close_up(table[layer], gone)
        _make_room(table[layer], moving, rows)
        for run in range(len(arrived)):
            for k in range(arrived[run]):
                table[layer, arrived[run] - 1 - k, run] = newcomers[layer, k, run]


@equation
def _close_up(values: Counts, gone: Counts) -> None:
    for k in range(len(gone)):
        run = gone[k, 0]
        for row in range(gone[k, 1], gone[k, 2] - 1):
            values[row, run] = values[row + 1, run]


@equation
def _make_room(values: Counts, moving: Counts, rows: int) -> None:
    """`moving[k]` has all bits set for the runs that move up by k + 1 rows.

    Choosing by such masks lets the loop use SIMD, and is faster than visiting only those runs.
    """
    for row in range(rows - 1, 0, -1):
        for k in range(min(len(moving), row)):
            own, lower, mask = values[row], values[row - 1 - k], moving[k]
            for run in range(len(own)):
                own[run] = (lower[run] & mask[run]) | (own[run] & ~mask[run])
