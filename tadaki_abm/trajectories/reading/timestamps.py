"""Times of day and dates, as seconds from the first."""

import numpy as np

from tadaki_abm.trajectories.reading.recording import Recording
from tadaki_abm.trajectories.table import Numbers

_DAY = 86_400.0  # s
_LONGEST_TICK = 15.0  # s; times that are farther apart may miss 60 to 99 by chance


def set_clock(recording: Recording) -> None:
    """Count from the first time, where a clock's own zero means nothing."""
    rows, clock = recording.rows, recording.columns.get("time")
    if clock and not clock.unit and (unpacked := _unpacked(rows["time"].to_numpy())) is not None:
        recording.put("time", unpacked)
        recording.columns["time"] = clock = clock._replace(unit="clock")
        recording.notes.append(
            "Its times leap from 59 to 100, so they were read as HHMMSS. If they are seconds, "
            "give `time_unit=s`."
        )
    is_clock = clock is not None and clock.unit == "clock"
    time = rows["time"]
    if is_clock and time.max() < _DAY and not time.between(_DAY / 4, 3 * _DAY / 4).any():
        rows["time"] = time + _DAY * (time < _DAY / 2)  # times of day may pass midnight
    if is_clock or recording.counts_from_first:
        recording.counts_from_first = True
        rows["time"] = (rows["time"] - rows["time"].min()).round(6 if is_clock else 3)


def _unpacked(time: Numbers) -> Numbers | None:
    """Seconds of the day, if times are digits as in 105959.5, or with milliseconds as 105959500."""
    some = time[:: len(time) // 1000 + 1]
    for per_second in (1, 1000):
        if not (some >= 1000 * per_second).any() or (some / per_second % 100 >= 60).any():
            continue
        ticks = np.unique(time[~np.isnan(time)]) / per_second
        if len(ticks) < 3 or ticks[0] < 0 or ticks[-1] >= 240_000:
            continue
        if (ticks % 100 >= 60).any() or (ticks % 10_000 >= 6000).any():
            continue
        steps = np.diff(_seconds(ticks))
        usual, turns = np.median(steps), np.diff(ticks // 100) > 0
        if usual <= _LONGEST_TICK and turns.any() and np.mean(steps[turns] <= 3 * usual) >= 0.5:
            return _seconds(time / per_second)
    return None


def _seconds(digits: Numbers) -> Numbers:
    return np.asarray(digits // 10_000 * 3600 + digits // 100 % 100 * 60 + digits % 100)
