"""Following each vehicle through a recording, though ids come again and rows come twice."""

import numpy as np
import pandas as pd

from tadaki_abm.support.errors import did_you_mean
from tadaki_abm.support.wording import counted
from tadaki_abm.trajectories.labels import LABELS, coded, codes_of, names_of, plain_labels
from tadaki_abm.trajectories.ordering import by_vehicle_and_time, firsts_of, in_order
from tadaki_abm.trajectories.reading.recording import Recording, Unreadable
from tadaki_abm.trajectories.table import Flags, changes, continues, numbered, stretches

FASTEST = 120.0
"""No vehicle is faster than this (m/s)."""
POSITION_ERROR = 30.0
"""No sensor misplaces a vehicle by more than this (m)."""

_BETWEEN_DRIVES = 60.0  # s in which no vehicle is seen
_FEW_UNTIMED = 0.01  # of the rows; more may be cells that a spreadsheet merged


def drop_false_ids(recording: Recording) -> None:
    """Drop a guessed column of ids if all rows lie on one path, as with a radar's targets."""
    rows, time = recording.rows, recording.rows["time"].to_numpy()
    places = recording.places
    if len(rows[time == time[len(time) // 2]].drop_duplicates(places)) > 1:  # the quick test
        return
    path = rows.dropna(subset=["time", *places]).sort_values("time")
    path = path[path[places].diff().ne(0).any(axis=1)]  # a place may be logged again and again
    interval, is_same = path["time"].diff(), continues(codes_of(path["vehicle"]))
    pace = path[places] if recording.is_speed_log else path[places].diff().div(interval, axis=0)
    pace = pace.where(interval > 0, axis=0)
    # A change to another vehicle is a leap, which shows as a sudden change of pace.
    surge, is_inside = pace.diff().abs().sum(axis=1, skipna=False), is_same & np.roll(is_same, 1)
    usual = np.fmax(pace.abs().sum(axis=1).mean() / 2, 3 * surge[is_inside].quantile(0.9))
    is_smooth = (surge <= usual).iloc[2:][~is_same[2:]].mean() > 2 / 3
    counts_rows = path["time"].is_unique and 2 < len(rows) == rows["vehicle"].nunique()
    are_copies = is_same[1:].all() and rows["vehicle"].nunique() > 1  # the others repeat its places
    if rows["vehicle"].isna().all():
        del rows["vehicle"], recording.columns["vehicle"]
    elif is_smooth or counts_rows or are_copies:
        name = recording.columns.pop("vehicle").name
        del rows["vehicle"]
        recording.notes.append(
            f"Its rows make up one vehicle's path, so {name!r} was not taken for the vehicles' "
            f"ids. If it holds them, give `vehicle_column={name}`."
        )


def put_in_order(recording: Recording) -> None:
    """Keep each row that has a place once, in order of vehicle and time, with its `stretch`."""
    rows = _complete_rows(recording)
    for name in rows.columns.intersection(list(LABELS)):
        rows[name] = plain_labels(rows[name])
    recording.rows = rows
    _sort(recording)
    _drop_duplicates(recording)
    recording.put("stretch", stretches(recording.rows))
    if recording.files[1:] and "vehicle" not in recording.columns:
        _drop_leftovers(recording)
    if "length" in recording.rows and "position" in recording.rows:
        _part_by_length(recording)


def keep_rows(recording: Recording, kept: Flags) -> None:
    """Drop the other rows, which may break a vehicle's path."""
    if not kept.all():
        recording.rows = recording.rows[kept].copy()
        recording.put("stretch", stretches(recording.rows))


def rows_of(recording: Recording, vehicle: str) -> Flags:
    """The rows of the vehicle that `along` names."""
    names = names_of(recording.rows["vehicle"])
    if vehicle not in names:
        raise Unreadable(f"it has no vehicle {vehicle!r}. {did_you_mean(vehicle, names)}")
    return np.asarray(codes_of(recording.rows["vehicle"]) == names.index(vehicle))


def part_reused_ids(recording: Recording, is_another: Flags, sign: str) -> None:
    """Give a new id to the vehicle that begins in each flagged row. `sign` says how it shows."""
    rows = recording.rows
    old = codes_of(rows["vehicle"])
    is_first = ~continues(old)
    if not (count := int((is_another & ~is_first).sum())):
        return
    firsts, ids = np.flatnonzero(is_first | is_another), rows["vehicle"].cat.categories
    new = numbered(is_first | is_another)
    names, is_later = ids[old[firsts]].to_numpy(copy=True), ~is_first[firsts]
    if ids.dtype.kind == "i":
        names[is_later] = ids.max() + 1 + np.arange(count)
    else:
        turns = pd.Series(old[firsts]).groupby(old[firsts]).cumcount()[is_later] + 1
        names[is_later] = [f"{name} ({k})" for name, k in zip(names[is_later], turns, strict=True)]
    if "leader" in rows:  # a leader is whoever last took up its id
        holders = pd.DataFrame({"time": rows["time"].to_numpy()[firsts], "id": old[firsts]})
        led = pd.Index(ids.astype(str)).get_indexer(pd.Index(names_of(rows["leader"])))
        asked = pd.DataFrame({"time": rows["time"].to_numpy()})
        asked["id"] = np.append(led, -1)[codes_of(rows["leader"])]
        found = pd.merge_asof(
            asked.reset_index().sort_values("time"),
            holders.astype({"id": np.int64}).reset_index(names="holder").sort_values("time"),
            on="time",
            by="id",
        ).sort_values("index")
        rows["leader"] = coded(found["holder"].fillna(-1).to_numpy(np.int64), names)
    rows["vehicle"] = coded(new, names)
    recording.notes.append(
        f"An id is given again {counted(count, 'time')}, to a vehicle {sign}. Each got its own."
    )
    _sort(recording)
    recording.put("stretch", stretches(recording.rows))


def _complete_rows(recording: Recording) -> pd.DataFrame:
    rows = recording.rows
    unplaced = np.logical_or.reduce([np.isnan(rows[name].to_numpy()) for name in recording.places])
    untimed = np.isnan(rows["time"].to_numpy()) & ~unplaced
    untimed &= untimed.mean() < _FEW_UNTIMED  # as before a logger has found its satellites
    for name, missing in ((recording.place_word, unplaced), ("time", untimed)):
        if missing.any():
            recording.notes.append(
                f"Left out {counted(int(missing.sum()), 'row')} with no {name}, the first on "
                f"{recording.place_of(rows.index[missing].min())}."
            )
    if (missing := unplaced | untimed).any():
        rows = rows[~missing].copy()
    if rows.empty:
        raise Unreadable(f"none of its rows has a {recording.place_word}.")
    for name in rows.columns.intersection(["time", "vehicle", "lane", "edge"]):
        if (blank := rows[name].isna()).any():
            if name == "edge" and not recording.columns[name].is_certain:
                del rows[name]
            else:
                raise Unreadable(f"the {name} is missing.", blank.idxmax())
    return rows


def _sort(recording: Recording) -> None:
    rows = recording.rows
    order = by_vehicle_and_time(codes_of(rows["vehicle"]), rows["time"].to_numpy())
    recording.rows = in_order(rows, order)


def _drop_duplicates(recording: Recording) -> None:
    rows = recording.rows
    repeated = continues(codes_of(rows["vehicle"])) & continues(rows["time"].to_numpy())
    if not repeated.any():
        return
    place = rows["position" if "position" in rows else "x"].to_numpy()
    if (conflicts := repeated & ~continues(place)).any():
        row = int(conflicts.argmax())
        vehicle, time = rows["vehicle"].iloc[row], rows["time"].iloc[row]
        raise Unreadable(
            f"vehicle {vehicle} has two {recording.place_word}s at {time:.12g} s, here and on "
            f"{recording.place_of(rows.index[row - 1])}. Are times rounded, or recordings mixed? "
            "Name what separates them with `run_column`.",
            rows.index[row],
        )
    first = recording.place_of(rows.index[repeated].min())
    recording.notes.append(f"Left out {repeated.sum():,} duplicate row(s), the first on {first}.")
    recording.rows = rows[~repeated].copy()


def _drop_leftovers(recording: Recording) -> None:
    """Where each car has a file, drop what a few of them hold of a time when the rest were off."""
    rows = recording.rows
    spans = rows["time"].groupby(rows["stretch"]).agg(["min", "max"])
    spans = spans.join(rows.reindex(columns=["vehicle", "run"]).groupby(rows["stretch"]).first())
    is_leftover = np.zeros(len(spans), bool)
    for _, run in spans.sort_values("min").groupby("run", observed=True, dropna=False):
        drive = (run["min"] > run["max"].cummax().shift() + _BETWEEN_DRIVES).cumsum()
        fullest = max(present := run["vehicle"].astype(object).groupby(drive).agg(set), key=len)
        is_few = [own < fullest and 2 * len(own) <= len(fullest) for own in present]
        is_leftover[run.index] = np.take(is_few, drive)
    if (flags := is_leftover[rows["stretch"]]).any():
        recording.notes.append(
            f"Left out {counted(int(flags.sum()), 'row')} from a time when most vehicles were not "
            f"recorded, the first on {recording.place_of(rows.index[flags].min())}."
        )
        keep_rows(recording, ~flags)


def _part_by_length(recording: Recording) -> None:
    """A vehicle keeps its length, unless that is measured anew in every frame."""
    rows = recording.rows
    differs = np.abs(changes(rows["length"].to_numpy())) > 0.01
    if not (differs := differs & continues(codes_of(rows["vehicle"]))).any():
        return
    is_broken = np.abs(changes(rows["position"].to_numpy())) > POSITION_ERROR
    is_broken[firsts_of(rows["stretch"].to_numpy())] = True
    if (differs & ~is_broken).sum() <= (differs & is_broken).sum():
        part_reused_ids(recording, differs & is_broken, "of another length")
