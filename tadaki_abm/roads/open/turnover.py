"""How the rows of the open road move as cars leave and enter.

A run's rows hold its cars without a hole, from the latest to enter to the earliest. On one lane
that is also their order on the road.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tadaki_abm.support.arrays import Counts, Numbers
from tadaki_abm.support.compiler import kernel


class Turnover(NamedTuple):
    """The cars that leave and enter at the end of one step."""

    gone: Counts
    """For each car that leaves: its run, its row, and the rows in use before it does."""
    arrived: Counts
    """How many cars enter each run."""
    rows: int
    """The most rows that any run has in use afterwards."""


@kernel
def rearrange(table: NDArray[Numbers], turnover: Turnover, newcomers: NDArray[Numbers]) -> None:
    """Move the rows of a table that has a layer for each of the cars' values.

    `newcomers` has the same layers, with a row for each run's first to enter, its second and so on.
    """
    gone, arrived, rows = turnover
    entering = np.flatnonzero(arrived).astype(np.uintp)  # so that no index can count from the end
    shifts, most = arrived[entering].astype(np.uintp), arrived.max()
    for layer in range(len(table)):
        own = table[layer]
        for k in range(len(gone)):
            run = gone[k, 0]
            for row in range(gone[k, 1], gone[k, 2] - 1):
                own[row, run] = own[row + 1, run]
        for row in range(rows - 1, -1, -1):
            if row >= most:
                for k in range(len(entering)):
                    own[row, entering[k]] = own[np.uintp(row) - shifts[k], entering[k]]
                continue
            for run in entering:
                later = row - arrived[run]
                own[row, run] = own[later, run] if later >= 0 else newcomers[layer, -1 - later, run]
