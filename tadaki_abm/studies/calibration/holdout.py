"""From recordings to what a fit sees, and what is kept from it for the verdict."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from tadaki_abm.studies.calibration.loss import FitData
from tadaki_abm.studies.calibration.overlap import is_seen
from tadaki_abm.studies.calibration.recording import LEAST_PIECES, FitRecording
from tadaki_abm.support.errors import InputError
from tadaki_abm.support.wording import counted
from tadaki_abm.trajectories.table import Flags, Indices

MOST_DRIVERS = 5000
"""For a fit per driver."""

_MANY_FOLLOWERS, _FEW_PIECES = 8, 20
_CREEPING = 0.5  # m/s
_SAME_LENGTH = 0.2  # m


class Split(NamedTuple):
    """The two parts, which share no piece."""

    seen: FitData
    unseen: FitData
    """Its followers have their numbers in `seen`, or -1."""
    test: str
    """What `unseen` is, in words."""
    unseen_followers: Indices
    """Who drives each of its pieces, by the numbers of its own recording."""
    notes: list[str]
    warnings: list[str]


def split(recording: FitRecording, test: FitRecording | None, per_driver: bool) -> Split:
    """Into a recording and its test, or else into three quarters and one."""
    pieces, followers = recording.following.pieces, len(recording.following.followers)
    each = 2 if per_driver and not test else 1  # one to fit her, and one to judge her
    _check_enough(recording, LEAST_PIECES, "a fit", each)
    if np.quantile(pieces.speed, 0.99) < _CREEPING:
        raise InputError("The followers hardly move, so there is nothing to fit. Check the units.")
    if per_driver and followers > MOST_DRIVERS:
        raise InputError(
            f"That is {followers:,} drivers, and a fit for each takes up to {MOST_DRIVERS:,}. "
            "Keep fewer with `start=…` and `end=…`, or with `lane=…`."
        )
    parts = _with_test(recording, test, per_driver) if test else _held_out(recording, per_driver)
    if parts.seen.pieces.size < _FEW_PIECES:
        parts.warnings.append(
            f"The fit rests on only {counted(parts.seen.pieces.size, 'segment')}."
        )
    is_most_lost = recording.following.left_out["remainder"] > pieces.size * pieces.seconds
    if is_most_lost and (fix := _shorter_pieces(recording, LEAST_PIECES, each)):
        parts.warnings.append(
            f"Most of the following lasts under {pieces.seconds} s and is left out. Where cars "
            f"pass through a camera's view, the slow ones remain.{fix}"
        )
    return parts


def _held_out(recording: FitRecording, per_driver: bool) -> Split:
    pieces, rings, windows = recording.following.pieces, recording.rings(), np.empty(0)
    since = np.round((pieces.start - recording.table["time"].min()) / pieces.seconds)
    place = np.arange(pieces.size) - np.searchsorted(pieces.follower, pieces.follower)
    own = _every_fourth(place, np.bincount(pieces.follower)[pieces.follower])
    followers = len(recording.following.followers)
    if rings and len(times := np.unique(since)) > 1:
        windows = times[_every_fourth(np.arange(len(times)), len(times))]
        hidden, what = np.isin(since, windows), f"every fourth {pieces.seconds} s"
    elif rings:
        raise InputError(
            f"A ring needs {2 * pieces.seconds} s at least, so that some can be held out. Give "
            "more, or another recording as `test=…`."
        )
    elif per_driver and not own.any():
        raise InputError(
            f"No follower has two segments of {pieces.seconds} s, so a fit for each could not be "
            f"judged.{_shorter_pieces(recording, LEAST_PIECES, 2) or ' Leave out `per_driver`.'}"
        )
    elif per_driver or (followers < _MANY_FOLLOWERS and own.any()):
        hidden, what = own, "every fourth segment of each follower"
    else:
        hidden, what = _every_fourth(pieces.follower, followers), "every fourth follower"
    seen, unseen = FitData(pieces.some(~hidden), recording.rings(windows)), pieces.some(hidden)
    words = f"{counted(unseen.size, 'segment')} held out: {what}"
    return Split(seen, FitData(unseen), words, unseen.follower, [], [])


def _with_test(recording: FitRecording, test: FitRecording, per_driver: bool) -> Split:
    _check_enough(test, 1, "a test")
    pieces, theirs = recording.following.pieces, test.following.pieces
    notes, warnings = list[str](), list[str]()
    seen = is_seen(test.table, test.following, recording.table, recording.following)
    if seen.mean() > 0.5:
        raise InputError(
            f"{seen.sum():,} of the test's {counted(theirs.size, 'segment')} are also in the data "
            "to be fitted, so it would prove nothing. Keep them apart, or leave out `test=…`."
        )
    if seen.any():
        notes.append(f"Left out {counted(seen.sum(), 'segment')} of the test that the fit saw.")
    theirs = theirs.some(~seen)
    numbers = _namesakes(recording.following.followers, test.following.followers)
    if per_driver and (known := int((numbers >= 0).sum())):
        notes.append(
            f"{known:,} of the test's {counted(len(numbers), 'follower')} were matched to fitted "
            "drivers by vehicle id. Any others drive by the fit for all. If the ids only happen "
            "to agree, leave out `test=…`."
        )
    elif per_driver:
        warnings.append(
            "The test's followers are not the fitted drivers, so it judges the fit for all alone. "
            "Without `test=…`, each driver is judged on a part of its own trajectory."
        )
    unseen = FitData(theirs._replace(follower=numbers[theirs.follower]), test.rings())
    words = f"{counted(theirs.size, 'segment')} of another recording"
    return Split(
        FitData(pieces, recording.rings()), unseen, words, theirs.follower, notes, warnings
    )


def _namesakes(fitted: pd.DataFrame, tested: pd.DataFrame) -> Indices:
    """For each of `tested`, her place in `fitted` or -1. Many files just number their cars anew."""
    names = (pd.Index(each["driver"].astype(str)) for each in (fitted, tested))
    numbers = next(names).get_indexer(next(names))
    apart = np.abs(fitted["length"].to_numpy()[numbers] - tested["length"].to_numpy())[numbers >= 0]
    are_others = (apart > _SAME_LENGTH).sum() > len(apart) / 4
    return np.asarray(np.where(are_others, -1, numbers))


def _every_fourth(place: Indices, count: Indices | int) -> Flags:
    """From the third on, so that the ends are fitted. Of two, the second."""
    return np.asarray(np.where(count == 2, place == 1, place % 4 == 2))


def _check_enough(recording: FitRecording, least: int, purpose: str, each: int = 1) -> None:
    found = recording.following
    if found.pieces.size < least:
        is_misread = found.left_out["overlap"] + found.left_out["too_far"] > found.seconds / 4
        fix = " Check the units and the vehicles' lengths." * is_misread
        fix += _shorter_pieces(recording, least, each)
        raise InputError(
            f"Too little data for {purpose}, which needs {counted(least, 'segment')} in which one "
            f"vehicle follows another for {found.pieces.seconds} s. "
            f"This has {recording.usage}{fix}"
        )


def _shorter_pieces(recording: FitRecording, least: int, each: int) -> str:
    """A sentence, if they would make more of the recording."""
    if not (better := recording.better_piece(least, each)):
        return ""
    whose = " of followers who have several" * (each > 1)
    return f" With `piece={better[0]}` there are {counted(better[1], 'segment')}{whose}."
