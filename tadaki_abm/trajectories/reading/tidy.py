"""From a recording's rows to the trajectory table. Whatever is corrected or assumed gets a note."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tadaki_abm.support.spelling import spelt
from tadaki_abm.support.wording import counted, some_of
from tadaki_abm.trajectories.labels import LABELS, codes_of, combined_codes, names_of
from tadaki_abm.trajectories.ordering import by_time, firsts_of, taken
from tadaki_abm.trajectories.reading.geometry.directions import face_forward
from tadaki_abm.trajectories.reading.geometry.edges import lay_out_edges
from tadaki_abm.trajectories.reading.geometry.map import lay_out_map
from tadaki_abm.trajectories.reading.geometry.ring import circumference_of
from tadaki_abm.trajectories.reading.motion import add_motion, sum_speeds
from tadaki_abm.trajectories.reading.options import ReadOptions
from tadaki_abm.trajectories.reading.recording import Recording, Unreadable
from tadaki_abm.trajectories.reading.vehicles import POSITION_ERROR, part_reused_ids, put_in_order
from tadaki_abm.trajectories.table import COLUMNS, EXTRAS, TRACK, UNIX_TIMES, Flags, continues

_SI = {"time": "s", "position": "m", "speed": "m/s"}
_OVERDUE = 120.0  # s unseen, and five times as long as a usual trip


def tidy(recording: Recording, options: ReadOptions) -> pd.DataFrame:
    """The table, sorted by time and vehicle, and cut to the lane and times asked for."""
    return tidy_in_place(replace(recording, rows=recording.rows.copy()), options)


def tidy_in_place(recording: Recording, options: ReadOptions) -> pd.DataFrame:
    """Like `tidy`, but it uses the recording up, and so needs half the memory."""
    if options.location and not recording.location:
        raise Unreadable("it has no Location column, so leave out `location=…`.")
    put_in_order(recording)
    _check_followed(recording)
    if recording.is_speed_log:
        sum_speeds(recording)
    elif "y" in recording.rows:
        lay_out_map(recording, options.along)
    else:
        lay_out_edges(recording, options.along)
    face_forward(recording)
    ring = circumference_of(recording, options.circumference)
    if not ring:
        part_reused_ids(recording, _comes_again(recording), "that enters the road anew")
    if not recording.is_speed_log:  # whose few rows may be the corners of a drive cycle
        _note_gaps(recording)
    add_motion(recording, ring, options)
    _note_assumed_units(recording)
    began, reading = float(recording.rows["time"].min()), _reading(recording, ring, options)
    table = _table(recording.rows, _selected(recording, options), ring)
    table.attrs = {
        "circumference": ring,
        "format": recording.format,
        "began": began,
        "reading": reading,
        "notes": list(map(spelt, recording.notes)),
    } | ({"is_speed_log": True} if recording.is_speed_log else {})
    return table


def _check_followed(recording: Recording) -> None:
    if recording.rows["stretch"].iloc[-1] + 1 == len(recording.rows):
        raise Unreadable("no vehicle appears twice, so there is no trajectory to follow.")


def _comes_again(recording: Recording) -> Flags:
    """Where, after a pause, an id is back up the road, drives the other way or is long overdue."""
    rows = recording.rows
    firsts, position = firsts_of(rows["stretch"].to_numpy())[1:], rows["position"].to_numpy()
    flags = np.zeros(len(rows), bool)
    flags[firsts] = position[firsts] < position[firsts - 1] - POSITION_ERROR
    if "direction" in rows:
        direction = codes_of(rows["direction"])
        flags[firsts] |= direction[firsts] != direction[firsts - 1]
    if not recording.is_per_edge:  # a simulator hides the vehicles that park
        time, vehicle = rows["time"].to_numpy(), codes_of(rows["vehicle"])
        is_new = flags[firsts] | (vehicle[firsts] != vehicle[firsts - 1])
        trips = np.concatenate([[0], firsts[is_new], [len(rows)]])
        usual = np.median(time[trips[1:] - 1] - time[trips[:-1]])
        flags[firsts] |= time[firsts] - time[firsts - 1] > max(_OVERDUE, 5 * usual)
    return flags & continues(codes_of(rows["run"])) if "run" in rows else flags


def _note_gaps(recording: Recording) -> None:
    _check_followed(recording)
    rows = recording.rows
    trips = firsts_of(combined_codes(rows, ["vehicle", "run"]))
    if gaps := int(rows["stretch"].iloc[-1] + 1 - len(trips)):
        recording.notes.append(
            f"A vehicle goes unseen for a while in {counted(gaps, 'place')}; nothing is filled in."
        )


def _note_assumed_units(recording: Recording) -> None:
    if assumed := recording.unitless():
        recording.notes.insert(
            0,
            f"The file names no unit for {' or '.join(assumed)}; assumed "
            f"{', '.join(_SI[q] for q in assumed)}. If that is wrong, use "
            f"{', '.join(f'`{q}_unit`' for q in assumed)}.",
        )


def _reading(recording: Recording, ring: float | None, options: ReadOptions) -> str:
    """How the recording was understood, in a line."""
    rows, columns = recording.rows, recording.columns

    def called(key: str) -> str:
        name = columns[key].name
        return f"column {name}" if name.isdigit() else repr(name)

    def source(key: str) -> str:
        name, unit = columns[key].name, (columns[key].unit or "").replace("hz", "Hz")
        return f"{called(key)} ({unit})" if unit and not name.endswith((")", "]")) else called(key)

    sources = {
        key: source(key) for key in ("time", "vehicle", "position", "speed") if key in columns
    }
    if "y" in columns and columns.get("position") not in (columns["x"], columns["y"]):
        sources["position"] = f"{called('x')} and {source('y')}"
    if recording.is_per_edge and (edge := columns.get("edge") or columns.get("lane")):
        sources["position"] += f" on each {edge.name!r}"
    order = [key for key in ("time", "vehicle", "position", "speed") if key in sources]
    counts = {name: rows[name].nunique() for name in reversed(TRACK) if name in rows}
    parts = [counted(count, name) for name, count in counts.items() if count > 1]
    part = "sheet" if recording.format == "Excel" else "file"
    kept = [f"{name} {value}" for name in reversed(TRACK) if (value := getattr(options, name))]
    return (
        f"{recording.format}, {f'a ring of {ring:g} m' if ring else 'an open road'}"
        + (f" with {' and '.join(parts)}" if parts else "")
        + (f", in {counted(len(recording.files), part)}" if recording.files[1:] else "")
        + (f"; {', '.join(f'{key} from {sources[key]}' for key in order)}" if order else "")
        + (f"; only {' and '.join(kept)}" if kept else "")
    )


def _selected(recording: Recording, options: ReadOptions) -> Flags:
    rows = recording.rows
    kept = ~np.isnan(rows["speed"].to_numpy())
    for name, wanted in (("direction", options.direction), ("lane", options.lane)):
        known = {}
        if name in rows:
            codes, names = codes_of(rows[name]), names_of(rows[name])
            known = {names[code]: code for code in np.flatnonzero(np.bincount(codes[kept]))}
        if wanted is not None:
            if wanted not in known:
                listed = some_of(known) or "none"
                raise Unreadable(f"it has no {name} {wanted}. Its {name}s: {listed}.")
            kept &= codes == known[wanted]
        elif len(known) > 1:
            which = "Both" if len(known) == 2 else f"All {len(known)}"
            recording.notes.append(
                f"{which} {name}s are taken together. Choose one with `{name}=…`."
            )
    time = rows["time"].to_numpy()
    first, last = time.min(where=kept, initial=np.inf), time.max(where=kept, initial=-np.inf)
    origin = time.min() if first > UNIX_TIMES else 0.0
    for limit, within in ((options.start, np.greater_equal), (options.end, np.less_equal)):
        if limit is not None:
            kept &= within(
                np.round(time - origin, 6) if origin and limit < UNIX_TIMES else time, limit
            )
    if not time.min(where=kept, initial=np.inf) < time.max(where=kept, initial=-np.inf):
        raise Unreadable(
            f"nothing moves between `start=…` and `end=…`: its times run from {first:.12g} to "
            f"{last:.12g} s."
        )
    return kept


def _table(rows: pd.DataFrame, kept: Flags, ring: float | None) -> pd.DataFrame:
    order = by_time(rows["time"].to_numpy())
    order = order if kept.all() else order[kept[order]]
    labels = {name: rows[name].cat.categories for name in LABELS if name in rows}
    names = [name for name in (*COLUMNS, *EXTRAS) if name in rows]
    arrays = [codes_of(rows[name]) if name in labels else rows[name].to_numpy() for name in names]
    columns: dict[str, Any] = dict(zip(names, taken(arrays, order), strict=True))
    for name in labels.keys() & columns.keys():
        if name == "leader":  # which some lack
            known = labels[name].astype("Int64") if labels[name].dtype.kind == "i" else labels[name]
            columns[name] = known.array.take(columns[name], allow_fill=True)
        elif labels[name].dtype.kind == "i":
            columns[name] = labels[name].to_numpy()[columns[name]]
        else:
            columns[name] = labels[name].take(columns[name])
    if ring:
        position = columns["position"]
        np.remainder(position, ring, out=position, where=(position < 0) | (position >= ring))
    return pd.DataFrame(columns, copy=False)
