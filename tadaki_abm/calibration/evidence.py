"""From recordings to what a fit sees, and what is kept from it for the verdict."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tadaki_abm.calibration.free_runs import RecordedRing, Windows
from tadaki_abm.calibration.options import USUAL
from tadaki_abm.calibration.overlap import is_seen
from tadaki_abm.calibration.search import Evidence
from tadaki_abm.scenario import DEFAULT
from tadaki_abm.support.errors import InputError
from tadaki_abm.support.wording import counted
from tadaki_abm.trajectories.following import LEFT_OUT, Following, following_in
from tadaki_abm.trajectories.table import Flags, Indices, speed_profile

LEAST_PIECES, MOST_PIECES = 4, 50_000
MOST_DRIVERS = 5000
"""For a fit per driver."""
MOST_RINGS, MOST_RING_STEPS = 8, 2_000_000
"""For free runs: the runs of a recording, and the vehicle-steps of all of them."""

_MANY_FOLLOWERS, _FEW_PIECES = 8, 20
_CREEPING, _A_WAVE = 0.5, 3.0  # m/s: a speed, and a range of speeds
_SAME_LENGTH = 0.2  # m
_STEADY = 1.5  # the factor by which a ring's halves may differ in R̄


@dataclass(frozen=True)
class Recording:
    """A trajectory table, and the following in it."""

    table: pd.DataFrame
    following: Following
    laps: list[pd.DataFrame]
    """The table of each ring that can be run freely."""
    doubts: list[str]

    @classmethod
    def of(cls, table: pd.DataFrame, length: float, piece: int, gaps_only: bool) -> "Recording":
        """In pieces of `piece` s. A vehicle of no stated length has this `length` (m)."""
        following = following_in(table, length, piece)
        if following.pieces.size > MOST_PIECES:
            raise InputError(
                f"That is {following.pieces.size:,} pieces of {piece} s, and the limit is "
                f"{MOST_PIECES:,}. Keep less with --start and --end, or with --lane."
            )
        if gaps_only or not table.attrs.get("circumference"):
            return cls(table, following, [], [])
        runs = table.groupby("run", observed=True) if "run" in table else [("", table)]
        laps = [own for _, own in runs]
        if why := _why_not_free(table, following, laps, length):
            doubt = f"Only the gaps are fitted, which can lose a ring's wave, since {why}."
            return cls(table, following, [], [doubt])
        return cls(table, following, laps, [why for own in laps if (why := _why_unsteady(own))])

    def rings(self, hidden: Any = ()) -> list[RecordedRing]:
        """Without the windows, each as long as a piece, that have these numbers."""
        windows = Windows(self.table["time"].min(), self.following.pieces.seconds, hidden)
        return [RecordedRing(own, windows) for own in self.laps]

    def better_piece(self, least: int = LEAST_PIECES, each: int = 1) -> tuple[int, int] | None:
        """The seconds and the count of shorter pieces, if those are needed and would do.

        They must come from followers who have `each`, and last as long as `least` usual ones, since
        finer cuts make no more data. So they are of no help on a ring.
        """
        found = self.following
        own = {found.pieces.seconds: np.bincount(found.pieces.follower)} | found.shorter
        counts = {seconds: int(count[count >= each].sum()) for seconds, count in own.items()}
        used = {s: s * n for s, n in counts.items() if n >= least and s * n >= least * USUAL.piece}
        half = (found.pieces.size * found.pieces.seconds + found.left_out["remainder"]) / 2
        # The longest that holds most of the following, or else the one that holds the most.
        best = max(used, key=lambda seconds: (min(used[seconds], half), seconds), default=0)
        return None if self.laps or best not in found.shorter else (best, counts[best])

    @property
    def usage(self) -> str:
        """How much of it is used, and why the rest is not."""
        found, piece = self.following, self.following.pieces.seconds
        used, seconds = found.pieces.size * piece, max(found.seconds, 1e-9)
        shares = [
            f"{float(f'{100 * own / seconds:.2g}'):g}% {LEFT_OUT[why].format(seconds=piece)}"
            for why, own in found.left_out.items()
            if own > 0
        ]
        return (
            f"{counted(found.pieces.size, 'piece')} of {piece} s from "
            f"{counted(len(found.followers), 'follower')}, which is {used / seconds:.0%} of the "
            f"{found.seconds:,.0f} s that its vehicles are seen in all."
        ) + (f" Left out: {'; '.join(shares)}." if shares else "")

    @property
    def facts(self) -> dict[str, Any]:
        """The same as numbers."""
        found = self.following
        return {
            "reading": self.table.attrs["reading"],
            "notes": self.table.attrs["notes"],
            "followers": len(found.followers),
            "pieces": found.pieces.size,
            "piece_seconds": found.pieces.seconds,
            "mean_gap": float(found.pieces.gap.mean()),
            "seconds": found.seconds,
            "seconds_used": found.pieces.size * found.pieces.seconds,
            "seconds_left_out": found.left_out,
        }


class Split(NamedTuple):
    """The two parts, which share no piece."""

    seen: Evidence
    unseen: Evidence
    """Its followers have their numbers in `seen`, or -1."""
    test: str
    """What `unseen` is, in words."""
    unseen_followers: Indices
    """Who drives each of its pieces, by the numbers of its own recording."""
    notes: list[str]
    warnings: list[str]


def split(recording: Recording, test: Recording | None, per_driver: bool) -> Split:
    """Into a recording and its test, or else into three quarters and one."""
    pieces, followers = recording.following.pieces, len(recording.following.followers)
    each = 2 if per_driver and not test else 1  # one to fit her, and one to judge her
    _check_enough(recording, LEAST_PIECES, "a fit", each)
    if np.quantile(pieces.speed, 0.99) < _CREEPING:
        raise InputError("The followers hardly move, so there is nothing to fit. Check the units.")
    if per_driver and followers > MOST_DRIVERS:
        raise InputError(
            f"That is {followers:,} drivers, and a fit for each takes up to {MOST_DRIVERS:,}. "
            "Keep fewer with --start and --end, or with --lane."
        )
    parts = _with_test(recording, test, per_driver) if test else _held_out(recording, per_driver)
    if parts.seen.pieces.size < _FEW_PIECES:
        parts.warnings.append(
            f"The fit rests on {counted(parts.seen.pieces.size, 'piece')}, which is little."
        )
    is_most_lost = recording.following.left_out["remainder"] > pieces.size * pieces.seconds
    if is_most_lost and (mend := _shorter_pieces(recording, LEAST_PIECES, each)):
        parts.warnings.append(
            f"Most of the following lasts under {pieces.seconds} s and is left out. Where cars "
            f"pass through a camera's view, the slow ones remain.{mend}"
        )
    return parts


def _held_out(recording: Recording, per_driver: bool) -> Split:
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
            "more, or another recording as --test."
        )
    elif per_driver and not own.any():
        raise InputError(
            f"No follower has two pieces of {pieces.seconds} s, so a fit for each could not be "
            f"judged.{_shorter_pieces(recording, LEAST_PIECES, 2) or ' Leave out --per-driver.'}"
        )
    elif per_driver or (followers < _MANY_FOLLOWERS and own.any()):
        hidden, what = own, "every fourth piece of each follower"
    else:
        hidden, what = _every_fourth(pieces.follower, followers), "every fourth follower"
    seen, unseen = Evidence(pieces.some(~hidden), recording.rings(windows)), pieces.some(hidden)
    words = f"{counted(unseen.size, 'piece')} held out: {what}"
    return Split(seen, Evidence(unseen), words, unseen.follower, [], [])


def _with_test(recording: Recording, test: Recording, per_driver: bool) -> Split:
    _check_enough(test, 1, "a test")
    pieces, theirs = recording.following.pieces, test.following.pieces
    notes, warnings = list[str](), list[str]()
    seen = is_seen(test.table, test.following, recording.table, recording.following)
    if seen.mean() > 0.5:
        raise InputError(
            f"{seen.sum():,} of the test's {counted(theirs.size, 'piece')} are also in what is to "
            "be fitted, so it would prove nothing. Keep them apart, or leave out --test."
        )
    if seen.any():
        notes.append(f"Left out {counted(seen.sum(), 'piece')} of the test that the fit saw.")
    theirs = theirs.some(~seen)
    numbers = _namesakes(recording.following.followers, test.following.followers)
    if per_driver and (known := int((numbers >= 0).sum())):
        notes.append(
            f"{known:,} of the test's {counted(len(numbers), 'follower')} have the name of a "
            "fitted driver, and are taken for her. Any others drive by the fit for all. If the "
            "names only happen to agree, leave out --test."
        )
    elif per_driver:
        warnings.append(
            "The test's followers are not the fitted drivers, so it judges the fit for all alone. "
            "Without --test, each driver is judged on a part of her own path."
        )
    unseen = Evidence(theirs._replace(follower=numbers[theirs.follower]), test.rings())
    words = f"{counted(theirs.size, 'piece')} of another recording"
    return Split(
        Evidence(pieces, recording.rings()), unseen, words, theirs.follower, notes, warnings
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


def _check_enough(recording: Recording, least: int, purpose: str, each: int = 1) -> None:
    found = recording.following
    if found.pieces.size < least:
        is_misread = found.left_out["overlap"] + found.left_out["too_far"] > found.seconds / 4
        mend = " Check the units and the vehicles' lengths." * is_misread
        mend += _shorter_pieces(recording, least, each)
        raise InputError(
            f"Too little data for {purpose}, which needs {counted(least, 'piece')} in which one "
            f"vehicle follows another for {found.pieces.seconds} s. "
            f"This has {recording.usage}{mend}"
        )


def _shorter_pieces(recording: Recording, least: int, each: int) -> str:
    """A sentence, if they would make more of the recording."""
    if not (better := recording.better_piece(least, each)):
        return ""
    whose = " of followers who have several" * (each > 1)
    return f" With --piece {better[0]} there are {counted(better[1], 'piece')}{whose}."


def _why_unsteady(lap: pd.DataFrame) -> str:
    """A replica with a run-in is steady, and cannot show a wave that sets in or dies down."""
    ranges = speed_profile(lap)["range"]
    first, second = (half.mean() for half in np.array_split(ranges.to_numpy(), 2))
    is_steady = max(first, second) < max(_STEADY * min(first, second), _A_WAVE)
    if is_steady or not RecordedRing(lap).road["warmup"]:
        return ""
    return (
        f"The ring is not steady: its speed range is {first:.1f} m/s in the first half, and "
        f"{second:.1f} in the second. Free runs meet only the average. To fit one part, use "
        "--start or --end."
    )


def _why_not_free(
    table: pd.DataFrame, following: Following, laps: list[pd.DataFrame], length: float
) -> str:
    for name in ("lane", "direction"):
        if name in table and table[name].nunique() > 1:
            return f"the model has one {name}. Choose it with --{name}"
    if not following.is_closed:
        return "these vehicles do not fill the ring"
    if len(laps) > MOST_RINGS:
        return f"it has more than {MOST_RINGS} runs. Choose one with --run"
    roads = [RecordedRing(own).road for own in laps]
    try:
        rings = [DEFAULT.changed(**road, vehicle_length=following.mean_length) for road in roads]
    except InputError:
        return f"vehicles of {length:g} m do not fit on it. Give --vehicle-length"
    if sum(ring.n_vehicles * ring.n_steps for ring in rings) > MOST_RING_STEPS:
        return "free runs of so much would take hours. Keep less with --start and --end"
    return ""
