"""Making positions grow as the vehicles drive, in each of a road's two directions."""

import numpy as np
import pandas as pd

from tadaki_abm.trajectories.labels import coded, codes_of, combined_codes
from tadaki_abm.trajectories.ordering import firsts_of
from tadaki_abm.trajectories.reading.recording import Recording
from tadaki_abm.trajectories.table import Flags, Indices, Numbers, changes

_CLEAR_MOVE = 10.0  # m: less may be noise on a vehicle that stands
_MOST_DIRECTIONS = 4  # a column with more values holds headings


def face_forward(recording: Recording) -> None:
    """Mirror the positions of the vehicles whose positions fall, and tell the directions apart."""
    rows = recording.rows
    position, stretch = rows["position"].to_numpy(), rows["stretch"].to_numpy()
    firsts = firsts_of(stretch)
    if "direction" in rows and (
        rows["direction"].nunique() > _MOST_DIRECTIONS or rows["direction"].isna().any()
    ):
        del rows["direction"]
    falls = _falls(rows.iloc[firsts], _advances(position, firsts, recording.circumference))
    if falls.any():
        far = recording.circumference or position.max()
        rows["position"] = np.where(falls[stretch], far - position, position)
        if "speed" in rows and np.nansum(rows["speed"].to_numpy()[falls[stretch]]) < 0:
            for name in rows.columns.intersection(["speed", "acceleration"]):  # they are signed
                rows[name] = np.where(falls[stretch], -rows[name], rows[name]) + 0.0
    if falls.all():
        recording.notes.append("Positions fall as the vehicles drive, so they were mirrored.")
    elif falls.any():
        named = codes_of(rows["direction"])[firsts] if "direction" in rows else falls * 0
        if set(named[falls]) & set(named[~falls]):
            rows["direction"] = coded(falls[stretch].astype(np.int8), [1, 2])
        mirrored = ", ".join(map(str, rows["direction"].iloc[firsts[falls]].unique()))
        recording.notes.append(f"Positions fall in direction {mirrored}, so those were mirrored.")
    if "direction" in rows and rows["direction"].nunique() < 2:
        del rows["direction"]


def _advances(position: Numbers, firsts: Indices, ring: float | None) -> Numbers:
    """How far each stretch gets (m), leaving out what may be the end of a lap."""
    span = np.ptp(np.quantile(position[:: len(position) // 10_000 | 1], [0.005, 0.995]))
    steps, half = changes(position), (ring or span) / 2
    steps[firsts] = 0
    steps[(steps >= half) | (steps <= -half)] = 0
    return np.asarray(np.add.reduceat(steps, firsts))


def _falls(firsts: pd.DataFrame, advance: Numbers) -> Flags:
    """A stretch that hardly moves goes with its vehicle, else with its lane, else with most."""
    sign = pd.Series(np.where(np.abs(advance) > _CLEAR_MOVE, np.sign(advance), np.nan))
    if not (sign > 0).any() or not (sign < 0).any():
        is_clear = sign.notna().any() or abs(advance.sum()) > _CLEAR_MOVE
        return np.full(len(sign), is_clear and (sign.sum() or advance.sum()) < 0)
    for names in (["vehicle"], ["lane", "direction"], ["direction"]):
        share = sign.groupby(combined_codes(firsts, names)).transform("mean")
        sign = sign.fillna(np.sign(share).where(share.abs() > 0.8))
    return np.asarray(sign.fillna(pd.Series(advance).where(np.abs(advance) > 1, sign.mean())) < 0)
