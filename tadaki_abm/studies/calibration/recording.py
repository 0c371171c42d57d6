"""What a fit can use of a recording: its pieces, and any rings that can be run freely."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tadaki_abm.roads import DEFAULT
from tadaki_abm.studies.calibration.free_runs import RecordedRing, Ring, Windows, road_of
from tadaki_abm.studies.calibration.options import USUAL
from tadaki_abm.studies.calibration.several_rings import end_to_end, pooled
from tadaki_abm.support.errors import InputError
from tadaki_abm.support.wording import counted
from tadaki_abm.trajectories.analysis.following import LEFT_OUT, Following, following_in
from tadaki_abm.trajectories.table import speed_profile

LEAST_PIECES, MOST_PIECES = 4, 50_000
MOST_RINGS, MOST_RING_STEPS = 8, 2_000_000
"""For free runs: the runs of a recording, and the vehicle-steps of all of them."""

_A_WAVE = 3.0  # m/s: a range of speeds
_STEADY = 1.5  # the factor by which a ring's halves may differ in R̄


@dataclass(frozen=True)
class FitRecording:
    """A trajectory table, and the following in it."""

    table: pd.DataFrame
    following: Following
    laps: list[Ring]
    """Each ring that can be run freely."""
    warnings: list[str]

    @classmethod
    def of(
        cls, tables: Sequence[pd.DataFrame], length: float, piece: int, gaps_only: bool
    ) -> "FitRecording":
        """Of one table, or one for each ring, in pieces of `piece` s.

        A vehicle of no stated length has this `length` (m).
        """
        tables = end_to_end(tables, piece)
        each = [following_in(table, length, piece) for table in tables]
        table, following = pooled(tables, each)
        if following.pieces.size > MOST_PIECES:
            raise InputError(
                f"That is {following.pieces.size:,} segments of {piece} s, and the limit is "
                f"{MOST_PIECES:,}. Keep less with `start=…` and `end=…`, or with `lane=…`."
            )
        if gaps_only or not tables[0].attrs.get("circumference"):
            return cls(table, following, [], [])
        laps = [
            Ring(run, road_of(run, found.mean_length), _first_of(run, following))
            for own, found in zip(tables, each, strict=True)
            for run in _runs_of(own)
        ]
        if why := _why_not_free(following, laps):
            warning = f"Only the gaps are fitted, which can lose a ring's wave, since {why}."
            return cls(table, following, [], [warning])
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
            f"{counted(found.pieces.size, 'segment')} of {piece} s from "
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


def _runs_of(table: pd.DataFrame) -> list[pd.DataFrame]:
    return [own for _, own in table.groupby("run", observed=True)] if "run" in table else [table]


def _first_of(run: pd.DataFrame, following: Following) -> int:
    """The place of a run's first follower among all."""
    return int(min(np.flatnonzero(following.followers["driver"].isin(run["vehicle"])), default=0))


def _why_unsteady(ring: Ring) -> str:
    """A replica with a run-in cannot show a wave that sets in or dies down at a given time."""
    ranges = speed_profile(ring.table)["range"]
    first, second = (half.mean() for half in np.array_split(ranges.to_numpy(), 2))
    is_steady = max(first, second) < max(_STEADY * min(first, second), _A_WAVE)
    if is_steady or not ring.road["warmup"]:
        return ""
    return (
        f"The ring of {ring.road['n_vehicles']} cars is not steady: its speed range is {first:.1f} "
        f"m/s in the first half, and {second:.1f} in the second. The fit matches how much of the "
        "time it is jammed, but not when. To fit one part, use `start=…` or `end=…`."
    )


def _why_not_free(following: Following, laps: list[Ring]) -> str:
    for name in ("lane", "direction"):
        if any(name in table and table[name].nunique() > 1 for table, _, _ in laps):
            return f"the model has one {name}. Choose it with `{name}=…`"
    if not following.is_closed:
        return "these vehicles do not fill the ring"
    if len(laps) > MOST_RINGS:
        return f"it has more than {MOST_RINGS} runs. Choose one with `run=…`"
    try:
        rings = [DEFAULT.changed(**ring.road) for ring in laps]
    except InputError:
        return f"vehicles of {following.mean_length:g} m do not fit on it. Give `vehicle_length`"
    if sum(ring.n_vehicles * ring.n_steps for ring in rings) > MOST_RING_STEPS:
        return "simulating so much would take hours. Keep less with `start=…` and `end=…`"
    return ""
