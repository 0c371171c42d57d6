"""A log of speeds with no positions, such as a drive cycle. It can only serve as a leader."""

from contextlib import closing
from pathlib import Path

import pandas as pd

from tadaki_abm.support.errors import InputError
from tadaki_abm.support.textfile import HEAD
from tadaki_abm.trajectories.containers import parts_of
from tadaki_abm.trajectories.formats import generic
from tadaki_abm.trajectories.formats.dialect import sniff
from tadaki_abm.trajectories.formats.names import RANKS, name_and_unit
from tadaki_abm.trajectories.formats.sheets import Sheet, frame_sheet, text_sheet
from tadaki_abm.trajectories.options import ReadOptions
from tadaki_abm.trajectories.read import MAX_BYTES, read_within
from tadaki_abm.trajectories.recording import Recording, Unreadable

_PLACES = {"position", "x", "y", "longitude", "latitude"}


def read_speed_log(source: str | pd.DataFrame, options: ReadOptions) -> pd.DataFrame | None:
    """The trajectory table, with positions summed from the speeds. None if it is no such log."""
    name = source if isinstance(source, str) else "DataFrame"
    try:
        if (recording := _recording(source, options)) is None:
            return None
    except Unreadable as error:
        raise InputError(f"{name}{f', line {error.line}' if error.line else ''}: {error}") from None
    if not recording.columns["speed"].unit:  # there are no positions to check it against
        raise InputError(
            f"{name} names no unit for its speeds. Say which, as in --speed-unit km/h."
        )
    rows = recording.rows.dropna(subset=["time", "speed"]).sort_values("time", kind="stable")
    cars = rows["vehicle"] if "vehicle" in rows else pd.Series(1, rows.index)
    by_car = rows.groupby(cars, observed=True)
    driven = by_car["time"].diff() * (rows["speed"] + by_car["speed"].shift()) / 2
    position = driven.fillna(0).groupby(cars, observed=True).cumsum()
    columns = {"time (s)": rows["time"], "vehicle": cars, "position (m)": position}
    whole = pd.DataFrame(columns | {"speed (m/s)": rows["speed"]})
    table = read_within(MAX_BYTES, whole, ReadOptions(start=options.start, end=options.end))
    if not recording.columns["time"].unit:
        table.attrs["notes"].append("It names no unit for time; assumed s. Else use --time-unit.")
    return table


def _recording(source: str | pd.DataFrame, options: ReadOptions) -> Recording | None:
    if isinstance(source, pd.DataFrame):
        return _speeds_in(frame_sheet(source), options)
    if Path(source).is_dir():
        return None
    with closing(parts_of([Path(source)], MAX_BYTES)) as parts:  # type: ignore[type-var]
        part = next(parts, None)
        if part is None or part.content is None or part.is_one_of_many:
            return None
        if isinstance(part.content, pd.DataFrame):
            return _speeds_in(frame_sheet(part.content), options)
        head = part.content.read(HEAD)
        part.content.seek(0)
        if not head.strip():
            return None
        dialect = sniff(head, generic.known_names(options))
        return _speeds_in(text_sheet(part.content, dialect), options)


def _speeds_in(sheet: Sheet, options: ReadOptions) -> Recording | None:
    header = sheet.dialect.header or []
    quantities = [RANKS.get(name_and_unit(cell)[0], ("", 0))[0] for cell in header]
    if (_PLACES & {*quantities, *options.named_columns()}) or not (
        options.speed_column or quantities.count("speed") == 1
    ):
        return None
    # The reader of tables needs a position, for which the speeds stand in.
    column = options.speed_column or str(quantities.index("speed") + 1)
    named = options.changed(speed_column=column, position_column=column, position_unit="m")
    return generic.read_sheet(sheet, named)
