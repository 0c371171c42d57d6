"""Speeds and accelerations, and the checks of a reading against what vehicles can do."""

import numpy as np

from tadaki_abm.trajectories.reading.formats.units import FOOT, speed_unit_near
from tadaki_abm.trajectories.reading.options import ReadOptions
from tadaki_abm.trajectories.reading.recording import Recording, Unreadable
from tadaki_abm.trajectories.reading.smoothing import smoothed_slope
from tadaki_abm.trajectories.reading.vehicles import FASTEST, POSITION_ERROR
from tadaki_abm.trajectories.table import Numbers, changes, continues, unwrapped, usual_interval

_FASTEST_TRAFFIC = 60.0  # m/s: a mean speed above this means that a unit is wrong
_NOISY_BACKING = 0.5  # m/s: more backward motion than this, on average, is not noise in a queue
_SPEED_MISMATCH = 0.15
_LONGEST_PLAUSIBLE_INTERVAL = 10  # s; 10, 33, 40 or 100 between rows is far likelier to be in ms
_SURELY_DRIVING = 3.0  # m/s
_SHORT_STOP = 4.0  # s
_SAMPLE = 100_003  # rows, whose means stand for those of all
_FIRST_ROWS = 10_000  # whose interval does


def add_motion(recording: Recording, ring: float | None, options: ReadOptions) -> None:
    """Give each row a speed and an acceleration: the file's own if they fit, else derived ones."""
    rows = recording.rows
    time, stretch = rows["time"].to_numpy(), rows["stretch"].to_numpy()
    path = unwrapped(rows["position"].to_numpy(), ring)
    derived = smoothed_slope(time, path, stretch, options.smoothing)
    stated = rows["speed"].to_numpy() if "speed" in rows else np.broadcast_to(np.nan, len(rows))
    some = slice(None, None, len(rows) // _SAMPLE + 1)
    said, shown = _means(stated[some], derived[some])
    _refuse_sparse(recording, ring, abs(said), shown)
    _refuse_jumps(recording, path)
    _refuse_pace(recording, derived[some])
    if (factor := _fitting_factor(recording, said, shown)) != 1:
        stated = stated * factor
    # A logger may write -1 where it has no speed.
    if (missing := np.isnan(stated) | ((stated < 0) & (derived > _SURELY_DRIVING))).any():
        which = "Speeds" if missing.all() else f"Missing speeds ({missing.sum():,})"
        recording.notes.append(f"{which} come from positions, {_how(recording, options)}")
        stated = derived if missing.all() else np.where(missing, derived, stated)
    if missing.all():
        recording.columns.pop("speed", None)
    recording.put("speed", stated)
    known = rows["acceleration"].to_numpy() if "acceleration" in rows else None
    if known is None or np.isnan(known).any():
        slope = smoothed_slope(time, stated, stretch, options.smoothing)
        slope[np.isnan(slope)] = 0
        recording.put(
            "acceleration", slope if known is None else np.where(np.isnan(known), slope, known)
        )


def sum_speeds(recording: Recording) -> None:
    """Give each row of a log of speeds the distance that its vehicle has driven."""
    rows = recording.rows
    by_car = rows.groupby("vehicle", observed=True)
    driven = by_car["time"].diff() * (rows["speed"] + by_car["speed"].shift()) / 2
    recording.put("position", driven.fillna(0).groupby(rows["vehicle"], observed=True).cumsum())


def _how(recording: Recording, options: ReadOptions) -> str:
    window = 2 * usual_interval(recording.rows.iloc[:_FIRST_ROWS])
    if window <= max(1.05 * options.smoothing, _SHORT_STOP):
        return f"by a straight-line fit over {max(options.smoothing, round(window, 1)):g} s."
    return f"as means over {window:.3g} s. That hides short stops, and so shrinks jams and queues."


def _means(stated: Numbers, derived: Numbers) -> tuple[float, float]:
    both = ~np.isnan(stated + derived)
    return (stated[both].mean(), derived[both].mean()) if both.any() else (np.nan, np.nan)


def _agree(said: float, shown: float) -> bool:
    return abs(said - shown) <= _SPEED_MISMATCH * abs(shown) + 0.1


def _refuse_sparse(recording: Recording, ring: float | None, said: float, shown: float) -> None:
    """Rows far apart are believed if the speeds bear them out."""
    if _agree(said, shown) and not recording.is_speed_log:
        return
    interval = usual_interval(recording.rows.iloc[:_FIRST_ROWS])
    clock = recording.columns.get("time")
    if clock and not clock.unit and interval >= _LONGEST_PLAUSIBLE_INTERVAL:
        raise Unreadable(
            f"times are {interval:g} apart: seconds or milliseconds? Say so with `time_unit`."
        )
    if ring and said * interval > ring / 2 and not recording.units_assumed:
        raise Unreadable(
            f"its rows are {interval:g} s apart, in which vehicles drive over half of the ring's "
            f"{ring:g} m. That is too sparse to follow them."
        )


def _refuse_jumps(recording: Recording, path: Numbers) -> None:
    rows = recording.rows
    step, time = changes(path), rows["time"].to_numpy()
    far = np.flatnonzero((step > POSITION_ERROR) | (step < -POSITION_ERROR))
    far = far[continues(rows["stretch"].to_numpy())[far]]
    interval = time[far] - time[far - 1]
    if (jumps := np.abs(step[far]) > FASTEST * interval + POSITION_ERROR).any():
        row = far[jumps][0]
        raise Unreadable(
            f"vehicle {rows['vehicle'].iloc[row]} jumps by {step[row]:.0f} m in "
            f"{interval[jumps][0]:.3g} s. Check the row, and the units.",
            rows.index[row],
        )


def _refuse_pace(recording: Recording, derived: Numbers) -> None:
    if not len(derived := derived[~np.isnan(derived)]):
        return
    if (pace := derived.mean()) > (_FASTEST_TRAFFIC if recording.units_assumed else FASTEST):
        raise Unreadable(
            f"as it was read, traffic would drive at {pace:.0f} m/s. Check the units: a table "
            "takes `position_unit` and `time_unit`."
        )
    onward, backward = (np.maximum(sign * derived, 0).mean() for sign in (1, -1))
    if backward > max(onward / 3, _NOISY_BACKING):
        raise Unreadable(
            "its vehicles drive backward about as much as forward. Positions must be distances "
            "along the road, and not map coordinates: name both of those with `x_column` and "
            "`y_column`. If they start again on a ring, give `circumference=…`."
        )


def _fitting_factor(recording: Recording, said: float, shown: float) -> float:
    """What the file's speeds are multiplied by to fit its positions. NaN sets them aside."""
    sign = -1 if said < -0.5 < 0.5 < shown else 1
    if np.isnan(said) or _agree(said := sign * said, shown):
        return sign
    columns = recording.columns
    mismatch = f"speeds average {said:.3g} m/s where its positions give {shown:.3g} m/s"
    ratio = shown / said if said else np.inf
    if recording.units_assumed:
        unit = speed_unit_near(ratio) if not columns["speed"].unit else None
        place = columns.get("position") or columns["x"]
        if unit == "ft/s" and place.unit in ("ft", "foot", "feet"):
            columns["speed"] = columns["speed"]._replace(unit=unit)
            recording.notes.append("Its speeds fit its positions in ft/s, and were so read.")
            return sign * FOOT
        hint = f" They would fit with `speed_unit={unit}`." if unit else ""
        raise Unreadable(
            f"its {mismatch}.{hint} Give `speed_unit`, `position_unit` or `time_unit`, or use "
            "`speed_column=none`."
        )
    if columns and any(abs(ratio * factor - 1) < 0.1 for factor in (FOOT, 1 / FOOT)):
        raise Unreadable(
            f"its {mismatch}, as if only one of them were in feet. Give `position_unit` and "
            "`speed_unit`, or use `speed_column=none`."
        )
    recording.notes.append(f"The file's {mismatch}, so they were set aside.")
    return np.nan
