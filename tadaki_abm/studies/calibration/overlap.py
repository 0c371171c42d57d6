"""Which pieces of a test are also in the recording that is fitted, however either was cut."""

import numpy as np
import pandas as pd

from tadaki_abm.trajectories.analysis.following import Following, Pieces
from tadaki_abm.trajectories.table import Flags, Indices, stretches, unwrapped, usual_interval

_SECONDS, _HALF_ROWS = 3.0, (4, 50)  # of a stretch that is looked for
_LEAST_DRIVEN, _LEAST_BEND = 3.0, 0.05  # m: cars that stand or hold one speed agree by chance
_GRAIN = 1e-4  # m


def is_seen(test: pd.DataFrame, theirs: Following, table: pd.DataFrame, own: Following) -> Flags:
    """For each piece of the `test`. Names, times and origins may differ in a copy, but no step.

    A path that the fit has only as a leader's is not seen: it tells nothing of how she follows.
    """
    test, table = (each.sort_values(["vehicle", "time"]) for each in (test, table))
    half = int(np.clip(_SECONDS / 2 / usual_interval(table), *_HALF_ROWS))
    pieces, marks = _marks_in_pieces(test, theirs, half)
    found = pieces[np.isin(marks, _marks_in_pieces(table, own, half)[1])]
    is_whole = np.isin(_piece_marks(theirs.pieces), _piece_marks(own.pieces))
    # A few stretches of smooth, simulated drives agree by chance.
    return np.asarray(is_whole | (np.bincount(found, minlength=theirs.pieces.size) > half / 2))


def _marks_in_pieces(table: pd.DataFrame, found: Following, half: int) -> tuple[Indices, Indices]:
    """The piece and the mark of each telling stretch whose middle lies in one."""
    rows, marks = _stretch_marks(table, half)
    whose = pd.Index(found.followers["driver"]).get_indexer(pd.Index(table["vehicle"].iloc[rows]))
    # With the followers' clocks laid end to end, one search finds the piece of every row.
    pieces, time = found.pieces, table["time"].to_numpy()
    span = np.ptp(time) + 1
    times, starts = whose * span + time[rows], pieces.follower * span + pieces.start
    piece = np.searchsorted(starts, times, "right") - 1
    is_inside = (piece >= 0) & (times < starts[piece] + pieces.seconds)
    return piece[is_inside], marks[is_inside]


def _stretch_marks(table: pd.DataFrame, half: int) -> tuple[Indices, Indices]:
    """The middle row of each telling stretch, and a number that only the same steps give."""
    path = unwrapped(table["position"].to_numpy(), table.attrs.get("circumference"))
    rows, stretch = np.arange(half, len(path) - half), stretches(table)
    before, after = path[rows] - path[rows - half], path[rows + half] - path[rows]
    is_telling = (before + after > _LEAST_DRIVEN) & (np.abs(after - before) > _LEAST_BEND)
    rows = rows[is_telling & (stretch[rows - half] == stretch[rows + half])]
    steps = np.round(np.diff(path) / _GRAIN).astype(np.int64)
    weights = np.random.default_rng(0).integers(2**62, size=2 * half)
    return rows, np.convolve(steps, weights)[rows + half - 1]


def _piece_marks(pieces: Pieces) -> Indices:
    """Equal for whole pieces that are the same, even at a steady speed."""
    gaps = pd.DataFrame(np.concatenate([pieces.gap[::10], pieces.speed[::10]]).T.round(3) + 0.0)
    return np.asarray(pd.util.hash_pandas_object(gaps, index=False)).astype(np.int64)
