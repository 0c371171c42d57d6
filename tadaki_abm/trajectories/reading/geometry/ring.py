"""Telling a ring from an open road, by where positions start again."""

import numpy as np
import pandas as pd

from tadaki_abm.trajectories.ordering import firsts_of
from tadaki_abm.trajectories.reading.recording import Recording, Unreadable
from tadaki_abm.trajectories.reading.vehicles import POSITION_ERROR
from tadaki_abm.trajectories.table import Flags, Indices, Numbers, changes

_FEW = 3  # fewer restarts, arrivals or departures than this may be chance
_MANY = 20  # laps
_PER_EDGE = (
    "If they count from the start of each edge or link, name its column with `edge_column`. If "
    "it is a ring, give `circumference=…`."
)


def circumference_of(recording: Recording, given: float | None) -> float | None:
    """The ring's length as given, checked against where positions start again; None if open."""
    is_known = recording.is_open_road or recording.circumference
    seen = None if is_known else _seen(recording, must_be_sure=not given)
    shown = recording.circumference or seen
    if shown and given and abs(given - shown) > 0.02 * shown:
        raise Unreadable(
            f"the ring in it is {shown:g} m long, not the {given:g} m of `circumference=…`."
        )
    if given or recording.circumference:
        return given or recording.circumference
    if seen:
        recording.notes.append(
            f"Positions start again after {seen:g} m, which is taken as the ring's length."
        )
    elif not recording.is_open_road:
        recording.notes.append("Taken as an open road. If it is a ring, give `circumference=…`.")
    return seen


def _seen(recording: Recording, must_be_sure: bool) -> float | None:
    rows = recording.rows
    position, firsts = rows["position"].to_numpy(), firsts_of(rows["stretch"].to_numpy())
    steps, lowest, span = changes(position), position.min(), np.ptp(position)
    steps[firsts] = np.nan
    falls = np.flatnonzero(steps < -POSITION_ERROR / 3)
    # A restart falls short of the length by one ordinary step, like those on either side.
    around = steps[np.clip(falls[:, None] + [-1, 1], 0, len(steps) - 1)]
    around[(np.abs(around) >= span / 2) | (around < -POSITION_ERROR / 3)] = np.nan
    beside = pd.DataFrame(around).mean(axis=1).to_numpy()
    lengths = beside - steps[falls]
    is_lap = (steps[falls] < -max(span / 2, POSITION_ERROR)) & ~np.isnan(lengths)
    seen = round(float(np.median(lengths[is_lap])), 1) if is_lap.any() else None
    if is_lap.sum() >= _MANY:
        # Where rows are sparse the steps tell little, but many laps come close to both ends.
        low, high = np.quantile(lengths[is_lap], [0.1, 0.9])
        seen = round(float(span), 1) if low < span < high > 1.02 * low else seen
    restarts = position[falls] - lowest < 2 * np.abs(beside) + 2
    if restarts.sum() >= _FEW:
        _refuse_strays(
            rows, steps, position - lowest > 1.1 * np.median(lengths[restarts]) + POSITION_ERROR
        )
    if must_be_sure:
        is_short = restarts & (lengths < 0.9 * span - np.abs(beside))
        if is_short.sum() >= max(_FEW, 0.1 * restarts.sum()):
            row = falls[is_short][0]
            raise Unreadable(
                f"positions start again here after {lengths[is_short][0]:.0f} m, though they reach "
                f"{span:.0f} m. {_PER_EDGE}",
                rows.index[row],
            )
        if seen and _pass_through(rows, firsts, 2 * float(np.median(beside[is_lap])) + 5):
            raise Unreadable(
                f"positions start again after {seen:g} m as on a ring, but vehicles keep entering "
                f"there and leaving. {_PER_EDGE}"
            )
    # Anything shorter is not a lap, and so it will be reported as a jump.
    return seen if seen and seen >= 0.98 * span else None


def _refuse_strays(rows: pd.DataFrame, steps: Numbers, is_beyond: Flags) -> None:
    """A few rows far beyond where all others start again are faults, and no sign of edges."""
    if 0 < np.count_nonzero(is_beyond) < 0.01 * len(rows):
        row = int(is_beyond.argmax())
        if steps[row] > POSITION_ERROR:
            raise Unreadable(
                f"vehicle {rows['vehicle'].iloc[row]} jumps by {steps[row]:.0f} m, far beyond "
                "where positions start again. Check the row.",
                rows.index[row],
            )


def _pass_through(rows: pd.DataFrame, firsts: Indices, near: float) -> bool:
    """Whether new vehicles keep appearing where positions start, and old ones vanish."""
    if "run" in rows:
        return False
    vehicle = rows["vehicle"].iloc[firsts].cat.codes.to_numpy()
    begins = firsts[firsts_of(vehicle)]
    time: Numbers = rows["time"].to_numpy()
    margin, position = 0.05 * np.ptp(time), rows["position"].to_numpy()
    enters = position[begins][time[begins] > time.min() + margin] - position.min() < near
    leaves = time[np.append(begins[1:], len(rows)) - 1] < time.max() - margin
    return bool(min(enters.sum(), leaves.sum()) >= _FEW and enters.mean() > 0.8)
