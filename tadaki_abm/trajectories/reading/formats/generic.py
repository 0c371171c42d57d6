"""Reading any table by its layout: find its columns, make it long, and convert it to SI units."""

import re
from collections.abc import Callable
from contextlib import suppress
from typing import TextIO

import numpy as np
import pandas as pd

from tadaki_abm.traffic.frames import DETAILS
from tadaki_abm.trajectories.labels import LABELS, blanked, coded, numbers_of, stacked
from tadaki_abm.trajectories.reading.formats import cells, speed_log, wide
from tadaki_abm.trajectories.reading.formats.columns import (
    Found,
    add_shown,
    find_columns,
    not_known,
)
from tadaki_abm.trajectories.reading.formats.dialect import Dialect
from tadaki_abm.trajectories.reading.formats.layouts import LAYOUTS, Layout, layout_of
from tadaki_abm.trajectories.reading.formats.names import FRAMES, RANKS, name_and_unit, quantity_of
from tadaki_abm.trajectories.reading.formats.quirks import LONGEST_CAR
from tadaki_abm.trajectories.reading.formats.sheets import Sheet, text_sheet
from tadaki_abm.trajectories.reading.formats.units import DEGREES, FOOT, to_si
from tadaki_abm.trajectories.reading.joining import joined
from tadaki_abm.trajectories.reading.options import ReadOptions
from tadaki_abm.trajectories.reading.recording import Column, Recording, Unreadable, check_size
from tadaki_abm.trajectories.reading.vehicles import drop_false_ids
from tadaki_abm.trajectories.table import COLUMNS, UNIX_TIMES

__all__ = ["known_names", "name_and_unit", "read", "read_sheet"]

_MARKS = {name_and_unit(m)[0] for k in LAYOUTS for m in k.marks.replace("|", " ").split()}
_OWN_HEADERS = COLUMNS, (*COLUMNS, *DETAILS), (*COLUMNS, "length", *DETAILS)
_STRICT = ("time", "position", "x", "y", "speed", "acceleration", "frame")
_LENGTHS = ("position", "x", "y", "length", "gap")
_PER_SECOND = {"ns": 1e9, "us": 1e6, "ms": 1e3, "s": 1}

_HOURS = "Times such as 01:30 are read as hours and minutes. Write minutes and seconds as 00:01:30."


def known_names(options: ReadOptions) -> Callable[[str], bool]:
    """A test of whether a cell names a column that this reader could use."""
    named = {name.lower() for name in options.named_columns().values() if not name.isdigit()}

    def is_known(cell: str) -> bool:
        name = name_and_unit(cell[:200])[0]
        is_usual = name in RANKS or name in _MARKS or wide.owner_and_name(name) is not None
        return is_usual or cell.lower() in named

    return is_known


def read(file: TextIO, layout: Dialect, options: ReadOptions) -> Recording:
    """One table of text as a recording."""
    return joined([read_sheet(text_sheet(file, layout), options)], options)


def read_sheet(
    sheet: Sheet, options: ReadOptions, kind: str = "CSV", may_be_speeds: bool = False
) -> Recording:
    """A table's rows, one per vehicle and time. `kind` is its format if its layout has no name."""
    layout, header = layout_of(sheet.dialect)
    is_long = not header or {"vehicle", "position", "x"} & options.named_columns().keys()
    header = header or [str(place + 1) for place in range(sheet.dialect.width)]
    headers = ({} if is_long else wide.headers_by_vehicle(header)) or {"": header}
    line = sheet.header_line
    found = {v: find_columns(own, layout, options, line) for v, own in headers.items()}
    is_speed_log = may_be_speeds and "" in found and not {"position", "x"} & found[""].keys()
    if is_speed_log:
        add_shown(found[""], header)
    for own in found.values():
        for quantity in ("time", "speed" if is_speed_log else "position"):
            if quantity not in own and not (quantity == "position" and "x" in own):
                raise not_known(quantity, header, line)
    table = _read(sheet, layout, found)
    is_own = tuple(cell.lower() for cell in header) in _OWN_HEADERS
    recording = Recording(
        layout.name or (f"tadaki-abm {kind}" if is_own else kind),
        pd.DataFrame(),
        is_open_road=layout.is_open_road or wide.LEADER in found,
        is_per_edge=layout.is_per_edge,
    )
    parts = []
    for vehicle, own in found.items():
        rows = pd.DataFrame({key: table[f"{key} {vehicle}"] for key in own}, copy=False)
        columns = {key: column._replace(name=header[at]) for key, (at, column) in own.items()}
        for key, (place, _) in own.items():
            if key.startswith("time") and ":" in sheet.first_cell(place):
                columns[key] = columns[key]._replace(unit="clock")
                if key == "time" and re.fullmatch(r"\s*\d\d?:\d\d\s*", sheet.first_cell(place)):
                    if is_speed_log:
                        raise Unreadable(f"its rows would be a minute or more apart. {_HOURS}")
                    recording.notes[:] = [_HOURS]
        _blank(rows, layout)
        _convert(rows, columns, options, is_own, leaves_units=layout.name == "NGSIM")
        recording.columns = columns | recording.columns
        parts.append(rows)
    if "" not in found:
        recording.ids_are_roles = "vehicle" not in parts[0]
        _name_vehicles(dict(zip(found, parts, strict=True)), layout)
    rows = recording.rows = stacked(parts)
    if is_speed_log:
        speed_log.finish(recording)
    if "vehicle" in recording.columns and not recording.columns["vehicle"].is_certain:
        drop_false_ids(recording)
    if "vehicle" not in rows:
        times = rows.drop_duplicates(["time", *recording.places])["time"].dropna()
        if times.duplicated().mean() > 0.2:
            raise not_known("vehicle", header, line)
    if layout.finish and "vehicle" in recording.rows:
        layout.finish(recording, options)
    _refuse_feet(recording)
    return recording


def _read(sheet: Sheet, layout: Layout, found: dict[str, Found]) -> pd.DataFrame:
    """The columns of all vehicles, each called by its quantity and its vehicle."""
    wanted: dict[str, tuple[int, cells.Converter]] = {}
    for vehicle, own in found.items():
        for key, (place, _) in own.items():
            # A fault in a column that may go unused does not stop the reading.
            is_strict = key in _STRICT and not (key in ("x", "y") and "position" in own)
            if key in LABELS:
                converter: cells.Converter = cells.as_labels
            elif key.startswith("time") and ":" in sheet.first_cell(place):
                converter = cells.as_seconds if is_strict else cells.as_seconds_if_any
            else:
                converter = cells.as_numbers if is_strict else cells.as_numbers_if_any
            wanted[f"{key} {vehicle}"] = place, converter
    sample, width = sheet.dialect.sample, sheet.dialect.width
    goes_on = not sample or any(any(row[width:]) for row in sample)
    if layout.repeats_from and sheet.read_repeating and goes_on:
        fixed = list(map(quantity_of, sheet.dialect.header or ())).index(layout.repeats_from)
        return sheet.read_repeating(wanted, fixed)
    table = sheet.read(wanted)
    check_size(len(table) * len(found))
    return table


def _blank(rows: pd.DataFrame, layout: Layout) -> None:
    """Blank what stands for none, and drop the columns that hold nothing."""
    for key in layout.blanks.keys() & set(rows):
        if key in LABELS:
            rows[key] = blanked(rows[key], numbers_of(rows[key]) == layout.blanks[key])
        else:
            rows[key] = rows[key].mask(rows[key] == layout.blanks[key])
    for key in list(rows.columns):
        if key not in (*_STRICT, "vehicle") and rows[key].isna().all():
            del rows[key]


def _convert(
    rows: pd.DataFrame,
    columns: dict[str, Column],
    options: ReadOptions,
    is_own: bool,
    leaves_units: bool,
) -> None:
    """Convert each column whose unit something tells, and note that unit in `columns`."""
    has_options = any((options.time_unit, options.position_unit, options.speed_unit))
    own = {"time": "s", "position": "m", "speed": "m/s", "acceleration": "m/s2"} if is_own else {}
    for key in [key for key in rows.columns if key not in LABELS]:
        quantity, column = key.split()[0], columns[key]
        measure = "position" if quantity in _LENGTHS else quantity
        unit = column.unit
        if quantity == "time" and unit != "clock":
            unit = _time_unit(rows[key], column, options.time_unit if key == "time" else None)
        elif quantity in ("position", "x", "y", "speed") and unit != "deg":
            unit = getattr(options, f"{measure}_unit") or unit
        elif quantity in ("length", "gap") and not unit and not leaves_units:
            place = columns.get("position") or columns.get("x") or columns["speed"]
            of_road = options.position_unit or place.unit
            with suppress(Unreadable):  # a road may be in km, but a car is not
                unit = of_road if to_si("position", of_road or "m") == FOOT else None
        elif quantity == "acceleration" and not unit and has_options:
            own = {}
        unit = unit or (None if quantity == "acceleration" and not own else own.get(quantity))
        if unit in DEGREES and quantity in ("x", "y"):
            unit = "deg"
        elif unit and unit not in ("clock", "frames") and measure in COLUMNS:
            try:
                if (factor := to_si(measure, unit)) != 1:
                    rows[key] *= factor
            except Unreadable:
                if key in _STRICT and key != "acceleration":
                    raise
                del rows[key]
        columns[key] = column._replace(unit=unit)
    if "acceleration" in rows and not columns["acceleration"].unit and not leaves_units:
        del rows["acceleration"]  # with no sure unit, it is derived from the speeds


def _time_unit(times: "pd.Series[float]", column: Column, given: str | None) -> str | None:
    name = name_and_unit(column.name)[0]
    if given or column.unit or name == "seconds":
        return "s" if name == "seconds" else given or column.unit
    if name in FRAMES.split():
        return "frames"
    first = times.head(100).max()
    return next((unit for unit, per in _PER_SECOND.items() if first > UNIX_TIMES * per), None)


def _name_vehicles(parts: dict[str, pd.DataFrame], layout: Layout) -> None:
    """Give each vehicle of a wide table its name, and its leader where the layout tells it."""
    for vehicle, rows in parts.items():
        if "vehicle" not in rows:
            rows["vehicle"] = coded(np.zeros(len(rows), np.int8), [vehicle])
    for vehicle, rows in parts.items():
        ahead = str(int(vehicle) - 1) if layout.is_platoon and vehicle.isdigit() else None
        ahead = wide.LEADER if vehicle == wide.FOLLOWER else ahead
        if ahead in parts:
            rows["leader"] = parts[ahead]["vehicle"].array


def _refuse_feet(recording: Recording) -> None:
    """Speeds and positions agree as well in feet as in metres, but the cars' lengths do not."""
    rows, place = recording.rows, recording.columns.get("position") or recording.columns["x"]
    if place.unit or "length" not in rows or recording.columns["length"].unit:
        return
    if (length := rows["length"].median()) > LONGEST_CAR:
        raise Unreadable(
            f"its vehicles are {length:.3g} long, which looks like feet. Say which with "
            "`position_unit=ft` or `position_unit=m`."
        )
