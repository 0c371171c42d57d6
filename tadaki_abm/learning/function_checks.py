"""Checking what a user's observation or reward function gives."""

from collections.abc import Callable
from typing import Any

import numpy as np

from tadaki_abm.learning.state import RingState
from tadaki_abm.support.arrays import Floats
from tadaki_abm.support.errors import InputError
from tadaki_abm.support.wording import quoted

LARGEST = 1e9
"""Of a feature or a reward."""


def rows_from(function: Callable[[RingState], Any], state: RingState, what: str) -> Floats:
    """The "observation" or the "reward", as rows with an entry for each ring."""
    given, rings = function(state), len(state.V)
    is_several = what == "observation" and isinstance(given, list | tuple)
    rows = []
    for part in given if is_several else [given]:
        try:
            values = np.asarray(part, float)
        except (TypeError, ValueError):
            raise InputError(f"The {what} holds {quoted(part)}, and no numbers.") from None
        values = np.full(rings, values) if values.ndim == 0 else values
        if values.shape[-1] != rings or (what == "reward" and values.size != rings):
            raise InputError(
                f"The {what} has the shape {values.shape}, and needs one number for each of "
                f"{rings} ring(s), as ring.V has. Reduce any rows with axis=0."
            )
        rows.append(values.reshape(-1, rings))
    whole = np.concatenate(rows)
    if not np.abs(whole).max() <= LARGEST:
        raise InputError(
            f"The {what} at t = {state.time:.2f} s holds NaN or a number beyond {LARGEST:g}. Where "
            "n_vehicles varies, ring.everyone has NaN for missing cars: see np.nan_to_num."
        )
    return whole


def try_out(function: Any, what: str, state: RingState, among_others: RingState) -> int:
    """The number of its rows, unless it mixes rings up. The two states share their first ring."""
    if not callable(function):
        raise InputError(f"{what} = {quoted(function)} is not possible: give a function.")
    first, again, other = (rows_from(function, s, what) for s in (state, state, among_others))
    # One that has a memory or draws by chance cannot be judged.
    if np.array_equal(first, again) and not np.allclose(first[:, 0], other[:, 0], rtol=1e-9):
        raise InputError(
            f"The {what} of one ring depends on the other rings. np.mean, np.std, np.max and the "
            "like mix them up: give axis=0."
        )
    return len(first)
