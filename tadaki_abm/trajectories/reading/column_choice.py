"""Choosing among rival columns by what they hold: the real clock, and the real position."""

import numpy as np
import pandas as pd

from tadaki_abm.trajectories.labels import combined_codes
from tadaki_abm.trajectories.reading.recording import Recording, Unreadable
from tadaki_abm.trajectories.table import Indices

_SAMPLE = 20_000  # rows
_NEAR_ZERO = 15.0  # m, which a vehicle may have driven when first recorded
_ODOMETER = 2  # the rank of the names that mean one


def choose_clock(recording: Recording, trip: Indices) -> bool:
    """Leave one column of times, and say whether it beat a clock that starts anew in each trip.

    `trip` numbers the rows by vehicle, run and file.
    """
    rows, columns = recording.rows, recording.columns
    first, *others = recording.rivals("time")
    chosen, is_real = first, False
    for other in others:
        if rows[other].isna().sum() > rows[first].isna().sum():
            continue
        ticks, restarts = _compared(rows[first], rows[other], trip)
        is_equal = columns[other].rank == columns[first].rank
        if ticks is None:
            if is_equal and rows[other].groupby(trip).nunique().median() > 1:
                raise _ambiguous(recording, "time", first, other)
        elif restarts[0] and not restarts[1]:
            if columns[other].unit in (None, "frames"):
                rows[other] = (rows[other] / ticks).round(6)
                unit = columns[first].unit and f"{ticks:g}Hz"
                columns[other] = columns[other]._replace(unit=unit)
            recording.notes.append(
                f"{columns[first].name!r} starts again for each vehicle or pair, so times come "
                f"from {columns[other].name!r}."
            )
            chosen, is_real = other, True
            break
        elif restarts[1] and not restarts[0]:
            is_real = True
        elif is_equal and abs(ticks - 1) > 0.01 and not columns[first].unit:
            if not columns[other].unit:
                raise _ambiguous(recording, "time", first, other)
            chosen = other
    _keep(recording, "time", chosen, [first, *others])
    if columns["time"].unit == "frames":
        raise Unreadable("time is counted in frames. Give their rate, as in `time_unit=25Hz`.")
    return is_real


def _compared(
    one: "pd.Series[float]",
    other: "pd.Series[float]",
    trip: Indices,
) -> tuple[float | None, tuple[bool, bool]]:
    """How many ticks of the other clock make one of the first, if steadily so, and which of them
    starts every trip at the same time."""
    both = pd.DataFrame({"trip": trip, "one": one.to_numpy(), "other": other.to_numpy()})
    some = both[trip % (len(both) // _SAMPLE + 1) == trip[0] % (len(both) // _SAMPLE + 1)]
    steps = some.head(10 * _SAMPLE).sort_values(["trip", "other", "one"]).diff()
    steps = steps[(steps["trip"] == 0) & (steps["one"] > 0)]
    ratios = steps["other"] / steps["one"]
    if ratios.empty or not (ticks := ratios.median()) > 0:
        return None, (False, False)
    if (is_steady := (ratios / ticks - 1).abs() < 0.1).mean() < 0.8:
        return None, (False, False)
    ticks = steps["other"][is_steady].sum() / steps["one"][is_steady].sum()
    starts = both.groupby("trip").min()
    first, second = (
        bool((starts[key] - starts[key].min() <= 1.5 * steps[key].median()).mean() > 0.9)
        for key in ("one", "other")
    )
    return float(f"{ticks:.4g}"), (first, second)


def choose_place(recording: Recording) -> None:
    """Leave a column of positions, or else x and y. A distance driven is no position."""
    rows, columns = recording.rows, recording.columns
    keys = [*recording.rivals("position"), *(["x"] if "x" in rows else [])]
    fitting = keys
    if len(keys) > 1:
        fitting = _moving(recording, keys) or keys
        fitting = [key for key in fitting if not _is_odometer(recording, key, fitting)] or fitting
    chosen = fitting[0]
    if chosen != "x":
        for other in fitting[1:]:
            if other != "x" and columns[other].rank == columns[chosen].rank:
                raise _ambiguous(recording, "position", chosen, other)
        keys.append("y")
    if not columns[chosen].is_certain and _start_in_one_spot(recording, chosen, has_rival=False):
        raise Unreadable(
            f"all vehicles start in the same spot, so {columns[chosen].name!r} looks like the "
            "distance that each has driven, which does not tell where it is. Name the column of "
            "positions along the road with `position_column`. Or if each vehicle has a clock of "
            "its own, name a common one with `time_column`."
        )
    for other in keys[: keys.index(chosen)]:
        recording.notes.append(
            f"{columns[other].name!r} may not tell where on the road a vehicle is, so positions "
            f"come from {columns[chosen].name!r}. If that is wrong, use `position_column`."
        )
    _keep(recording, "x" if chosen == "x" and "y" in rows else "position", chosen, keys)


def _moving(recording: Recording, keys: list[str]) -> list[str]:
    """Those that change about as much as any does, unlike a distance to the kerb or a leader."""
    rows = recording.rows
    names = [*keys, *(["y"] if "y" in rows else [])]
    by_vehicle = rows[names].groupby(combined_codes(rows, ["vehicle"]))
    reach = (by_vehicle.max() - by_vehicle.min()).mean().fillna(0)
    if "y" in rows:
        reach["x"] = np.hypot(reach["x"], reach.pop("y"))
    if "x" in rows and recording.columns["x"].unit == "deg":
        reach["x"] *= 1e5  # m, roughly
    # On a ring the others grow lap after lap, so a position need only span some cars' lengths.
    return [key for key in keys if reach[key] >= min(reach.max() / 4, 20.0) and reach[key] > 0]


def _is_odometer(recording: Recording, key: str, keys: list[str]) -> bool:
    rows, rank = recording.rows, recording.columns[key].rank
    if key == "x" or len(keys) < 2:
        return False
    if rank == _ODOMETER or _start_in_one_spot(recording, key, has_rival=True):
        return True
    # Where all enter at one place, the rival does as well, and so is as good.
    least = rows[key].groupby(combined_codes(rows, ["vehicle"])).min()
    return rank > 0 and len(least) > 1 and bool((least.abs() < _NEAR_ZERO).mean() > 0.9)


def _start_in_one_spot(recording: Recording, key: str, has_rival: bool) -> bool:
    """Whether the vehicles of the first moment would stand in each other."""
    if key == "x" and "y" in recording.rows:
        return False
    time = recording.rows["time"].to_numpy()
    first = (
        recording.rows.iloc[np.flatnonzero(time == np.fmin.reduce(time))]
        .dropna(subset=key)
        .drop_duplicates("vehicle")
    )
    # Up to four may enter side by side in lanes that the file does not name.
    is_suspect = has_rival or (key != "x" and recording.columns[key].rank > 0)
    lanes = len(np.unique(combined_codes(first, ["lane", "edge", "direction", "run"])))
    if len(first) <= (lanes if is_suspect or lanes > 1 else 4):
        return False
    if len(first) < 5 and not has_rival and len(first) < recording.rows["vehicle"].nunique():
        return False
    return bool(((first[key] - first[key].median()).abs() < 1.5).mean() >= 0.9)


def _keep(recording: Recording, name: str, chosen: str, keys: list[str]) -> None:
    values, column = recording.rows[chosen], recording.columns[chosen]
    if keys != [name]:
        for key in set(keys) & set(recording.rows):
            del recording.rows[key], recording.columns[key]
        recording.rows[name], recording.columns[name] = values, column


def _ambiguous(recording: Recording, quantity: str, *keys: str) -> Unreadable:
    rivals = " or ".join(repr(recording.columns[key].name) for key in keys)
    return Unreadable(f"the {quantity} could be in {rivals}. Choose with `{quantity}_column`.")
