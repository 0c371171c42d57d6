"""Several files as one recording, with one clock and one position. Runs that clash stay apart."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePath

import numpy as np
import pandas as pd

from tadaki_abm.support.errors import did_you_mean
from tadaki_abm.support.wording import counted
from tadaki_abm.trajectories.labels import (
    Codes,
    blanked,
    coded,
    codes_of,
    combined_codes,
    names_of,
    numbers_of,
    plain_labels,
    rows_with,
    stacked,
)
from tadaki_abm.trajectories.reading.column_choice import choose_clock, choose_place
from tadaki_abm.trajectories.reading.options import ReadOptions
from tadaki_abm.trajectories.reading.recording import LINES_PER_FILE, Recording, Unreadable
from tadaki_abm.trajectories.reading.timestamps import set_clock
from tadaki_abm.trajectories.table import LONGEST_PAUSE, UNIX_TIMES, Indices


def joined(parts: Sequence[Recording], options: ReadOptions) -> Recording:
    """One recording of all the parts, whose rows are indexed by file and line."""
    files = [name for part in parts for name in part.files or ["the file"]]
    stems, runs = _stems(files), None
    ids = [set(part.rows["vehicle"].unique()) for part in parts if "vehicle" in part.rows]
    are_cars = all(len(own) < 2 for own in ids)  # whether each part holds just one
    if not any("run" in part.rows for part in parts):
        stems, runs = _vehicles_and_runs(parts, are_cars, options.run_column) or (stems, None)
    share_id = runs and len(set().union(*ids)) == 1  # as where each logger calls its car 1
    for number, part in enumerate(parts):
        _refuse_misfit(part, parts[0])
        if "vehicle" not in part.rows or share_id:
            part.rows["vehicle"] = coded(np.zeros(len(part.rows), np.int8), [stems[number]])
        if number:
            part.rows.index += number * LINES_PER_FILE
    whole = replace(
        parts[0],
        rows=stacked([part.rows for part in parts]),
        files=files,
        notes=list(dict.fromkeys(note for part in parts for note in part.notes)),
        columns={key: c for part in reversed(parts) for key, c in part.columns.items()},
    )
    for part in parts:  # an assumption made for any file is told
        whole.columns |= {key: c for key, c in part.columns.items() if not c.unit}
        part.rows = pd.DataFrame()
    is_real = False
    if whole.columns:
        is_real = choose_clock(whole, _trips(whole))
        choose_place(whole)
        if "leader" in whole.rows:
            _blank_absent_leaders(whole.rows)
    is_dated = whole.rows["time"].max() > UNIX_TIMES
    set_clock(whole)
    whole.units_assumed |= bool(whole.unitless())
    if len(files) > 1 or "run" in whole.rows or options.run:
        _part_runs(whole, runs or stems, is_real, options.run, are_named=bool(runs))
    is_told = options.run or options.run_column == "none" or "run" in whole.rows
    if are_cars and len(files) >= 4 and not (is_dated or is_told):
        whole.notes.append(
            "Its files are taken for vehicles on one road at one time. If they are of several "
            "runs, put each run into a folder, and give `run_column=folder`."
        )
    return whole


def _stems(files: list[str]) -> list[str]:
    """The shortest plain names that tell the files apart."""
    paths = [PurePath(name) for name in files]
    with_folder = ["/".join(p.parts[-2:]) for p in paths]
    numbered = [f"{name} ({number})" for number, name in enumerate(files, 1)]
    ways = [p.stem for p in paths], [p.name for p in paths], with_folder, files, numbered
    return next(names for names in ways if len(set(names)) == len(names))


def _vehicles_and_runs(
    parts: Sequence[Recording], are_cars: bool, level: str | None
) -> tuple[list[str], list[str]] | None:
    """Each part's two names in a grid, such as a workbook for each car and a sheet for each run.

    The runs are the `level` that the user names, or else the one whose times do not overlap.
    """
    paths = [PurePath(*part.files) for part in parts]
    grid = pd.DataFrame({"folder": [p.parent.name for p in paths], "file": [p.name for p in paths]})
    is_grid = are_cars and not grid.duplicated().any() and 1 < grid["folder"].nunique() < len(grid)
    if level not in grid and (level or not is_grid):
        return None
    spans = pd.DataFrame([part.rows["time"].agg(["min", "max"]) for part in parts], grid.index)
    is_clear = spans["min"].min() > UNIX_TIMES or "=" in grid["folder"][0]
    if not level and grid["file"].is_unique and is_clear:
        return None  # dates keep any runs apart, and a folder such as 'lane=2' is no run
    grid = grid.replace(r"(?i)\.(csv|txt|xlsx?|parquet)$", "", regex=True)
    whole = {"min": "min", "max": "max"}
    apart = (n for n in grid.columns if not _overlap(spans.groupby(grid[n]).agg(whole)))
    if not (level := level or next(apart, None)):
        raise Unreadable(
            f"it is not clear whether {grid['folder'][0]!r} or {grid['file'][0]!r} names a run, "
            "and the other a vehicle. Give `run_column=folder` for the first, `run_column=file` "
            "for the second, or `run_column=none` if all are vehicles on one road."
        )
    return grid["file" if level == "folder" else "folder"].tolist(), grid[level].tolist()


def _overlap(spans: pd.DataFrame) -> bool:
    """Whether any two of some periods do, each from its `min` to its `max`."""
    spans = spans.sort_values("min")
    return bool((spans["min"] < spans["max"].cummax().shift()).any())


def _refuse_misfit(part: Recording, first: Recording) -> None:
    def traits(one: Recording) -> dict[str, object]:
        x, time = one.columns.get("x"), one.columns.get("time")
        return {
            "layouts": (one.is_open_road, one.is_per_edge, one.counts_from_first),
            "kinds of position": ("position" in one.rows, "y" in one.rows, x and x.unit == "deg"),
            "kinds of clock": bool(time and time.unit == "clock"),
            "rings": one.circumference,
        }

    for (name, own), other in zip(traits(part).items(), traits(first).values(), strict=True):
        if own != other or bool(part.columns) != bool(first.columns):
            raise Unreadable(
                f"{first.files[0]} ({first.format}) and {part.files[0]} ({part.format}) have "
                f"different {name}, and so are not one recording. Read them one at a time."
            )


def _trips(recording: Recording) -> Indices:
    if len(recording.rivals("time")) < 2:
        return np.zeros(0, np.int64)
    rows = recording.rows
    labels = combined_codes(rows, ["vehicle", "run"]) * len(recording.files)
    return np.asarray(pd.factorize(labels + rows.index.to_numpy() // LINES_PER_FILE)[0])


def _blank_absent_leaders(rows: pd.DataFrame) -> None:
    """0 and -1 stand for no leader, and so for no gap, unless a vehicle is so called."""
    leaders, vehicles = numbers_of(rows["leader"]), numbers_of(rows["vehicle"])
    if (is_none := leaders.isin([0, -1]) & ~leaders.isin(vehicles)).any():
        if "gap" in rows:
            rows["gap"] = rows["gap"].mask(rows_with(rows["leader"], is_none))
        rows["leader"] = blanked(rows["leader"], is_none)


def _part_runs(
    recording: Recording, stems: list[str], is_real: bool, only: str | None, are_named: bool
) -> None:
    """Files and runs are one recording, unless they `are_named` or put a vehicle in two places."""
    rows = recording.rows
    file, names = rows.index.to_numpy() // LINES_PER_FILE, stems
    run = coded(file, names)
    if "run" in rows and rows["run"].nunique() > 1:
        own = pd.Series(plain_labels(rows["run"]), rows.index)
        # A run may lie in several files, as long as none of its own vehicles is in two places.
        is_split = own.groupby(file).nunique().sum() > own.nunique()
        ids = ["vehicle", "run"] if is_split else ["vehicle"]
        is_shared = len(stems) == 1 or not _clash(recording, codes_of(own), ids)
        run = own.array if is_shared else _prefixed(pd.Series(run), own)
        if (run.codes < 0).any():
            raise Unreadable("the run is missing.", rows.index[run.codes < 0][0])
    has_column = "run" in rows and rows.pop("run").nunique() > 1
    names = [str(name) for name in run.categories]
    if only is not None:
        if only not in names:
            raise Unreadable(f"it has no run {only!r}. {did_you_mean(only, names)}")
        recording.rows = rows[run.codes == names.index(only)].copy()
        return
    spans = rows["time"].groupby(run.codes).agg(["min", "max"])
    is_single = rows["vehicle"].groupby(run.codes).nunique().max() == 1
    restarts = has_column and not is_single and np.ptp(spans["min"]) < LONGEST_PAUSE
    if len(names) < 2 or not (are_named or restarts or _clash(recording, run.codes)):
        return
    runs = pd.Series(run, rows.index)
    if is_single and not are_named:
        rows["vehicle"] = runs
        part = "run" if has_column else "file"
        recording.notes.append(
            f"The {part}s use the same id, so each vehicle is named by its {part}."
        )
        return
    rows["run"], overlaps = runs, _overlap(spans)
    if overlaps or not are_named:  # else the same cars drive one run after the other
        for name in rows.columns.intersection(["vehicle", "leader"]):
            rows[name] = _prefixed(runs, rows[name])
    note = f"Its {counted(len(names), 'run')} are measured apart, and the results pooled."
    if overlaps and not is_real and spans["min"].min() < UNIX_TIMES:
        lengths = spans["max"] - spans["min"] + LONGEST_PAUSE
        shifts = spans["min"].iloc[0] + lengths.cumsum() - lengths - spans["min"]
        rows["time"] = (rows["time"] + shifts.to_numpy()[run.codes]).round(6)
        note += " They are laid end to end in time."
    recording.notes.append(f"{note} Choose one with `run=…`.")


def _prefixed(run: "pd.Series[int]", labels: "pd.Series[int]") -> "pd.Categorical[str]":
    """Labels such as '3:leader'."""
    runs, own = names_of(run), names_of(labels.astype("category"))
    codes = codes_of(labels.astype("category"))
    pairs, used = pd.factorize(codes_of(run).astype(np.int64) * (len(own) + 1) + codes + 1)
    split = (divmod(int(pair), len(own) + 1) for pair in used)
    return coded(pairs, [f"{runs[k]}:{own[j - 1]}" if j else None for k, j in split])


def _clash(recording: Recording, run: Codes, ids: Sequence[str] = ("vehicle",)) -> bool:
    """Whether an id, made of these columns, is different vehicles in different runs or files."""
    rows = recording.rows
    place = rows["position" if "position" in rows else "x"].to_numpy()
    file = rows.index.to_numpy() // LINES_PER_FILE
    seen = rows[["time"]].assign(vehicle=combined_codes(rows, ids), place=place)
    seen = seen.assign(source=run.astype(np.int64) * len(recording.files) + file).dropna()
    spans = seen.groupby(["vehicle", "source"]).agg(
        start=("time", "min"), end=("time", "max"), rows=("time", "size")
    )
    spans = spans.reset_index().sort_values(["vehicle", "start"])
    again = spans["vehicle"].duplicated()
    pause = (spans["start"] - spans.groupby("vehicle")["end"].cummax().shift())[again]
    interval = ((spans["end"] - spans["start"]) / spans["rows"]).median()
    if recording.ids_are_roles and (pause > max(LONGEST_PAUSE, 3 * interval)).any():
        return True
    if not (pause <= 0).any():
        return False
    twice = seen.duplicated(["vehicle", "time"])
    if (twice & ~seen.duplicated(["vehicle", "time", "place"])).any():
        return True
    # Loggers that all call their car 1 need not tick together.
    is_lone = recording.ids_are_roles or not spans["source"].duplicated().any()
    return is_lone and not twice.any()
