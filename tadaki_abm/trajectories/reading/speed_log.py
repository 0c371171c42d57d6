"""A log of speeds with no positions, such as a drive cycle. It can only serve as a leader."""

from contextlib import suppress

import pandas as pd

from tadaki_abm.support.errors import InputError
from tadaki_abm.support.textfile import HEAD
from tadaki_abm.trajectories.reading.containers import Part
from tadaki_abm.trajectories.reading.formats import generic
from tadaki_abm.trajectories.reading.formats.dialect import sniff
from tadaki_abm.trajectories.reading.formats.names import RANKS, name_and_unit
from tadaki_abm.trajectories.reading.formats.sheets import Sheet, frame_sheet, text_sheet
from tadaki_abm.trajectories.reading.formats.units import is_only_unit_of
from tadaki_abm.trajectories.reading.options import ReadOptions
from tadaki_abm.trajectories.reading.read import MAX_BYTES, OtherContent, Source, read_within
from tadaki_abm.trajectories.reading.recording import Recording, Unreadable

_PLACES = {"position", "x", "y", "longitude", "latitude"}
_NO_READING = -1  # what a logger writes where it has no speed


class _NoLog(Exception):
    """The source is something else."""


def read_drives(source: Source, options: ReadOptions) -> pd.DataFrame:
    """The trajectory table of any recording, or of a log, with positions summed from its speeds."""
    try:
        return read_within(MAX_BYTES, source, options)
    except OtherContent as error:
        complaint = f"{error} For a log of speeds alone, give `time_column` and `speed_column`."
    try:
        table = read_within(MAX_BYTES, source, options, _read)
    except _NoLog:
        raise InputError(complaint) from None
    table.attrs["is_speed_log"] = True
    return table


def _read(part: Part, options: ReadOptions) -> Recording:
    sheet = _sheet(part, options)
    recording = generic.read_sheet(sheet, _naming(sheet.dialect.header or [], options), part.kind)
    # There are no positions to check these against.
    if not recording.columns["speed"].unit:
        raise Unreadable("it names no unit for its speeds. Say which, as in `speed_unit=km/h`.")
    if generic.HOURS_AND_MINUTES in recording.notes:
        raise Unreadable(f"its rows would be a minute or more apart. {generic.HOURS_AND_MINUTES}")
    rows = recording.rows = recording.rows.drop(columns="edge", errors="ignore")
    rows["position"] = rows["position"].mask(rows["position"] == _NO_READING)
    recording.is_speed_log = recording.is_open_road = True
    return recording


def _sheet(part: Part, options: ReadOptions) -> Sheet:
    if part.content is None or part.is_one_of_many:
        raise _NoLog
    if isinstance(part.content, pd.DataFrame):
        return frame_sheet(part.content)
    head = part.content.read(HEAD)
    part.content.seek(0)
    is_usual = generic.known_names(options)
    # The looser test comes second, since it also fits the pieces of a heading that is cut wrongly.
    for is_known in (is_usual, lambda cell: is_usual(cell) or _shows("speed", cell)):
        with suppress(Unreadable):
            return text_sheet(part.content, sniff(head, is_known, least_width=2))
    raise _NoLog


def _naming(header: list[str], options: ReadOptions) -> ReadOptions:
    """Options that name the speeds. They stand in for the positions until rows are in order."""
    speed = options.speed_column or _column_of("speed", header) or "none"
    if speed.lower() == "none" or _PLACES & {*map(_quantity_of, header), *options.named_columns()}:
        raise _NoLog
    time = options.time_column
    if not time and "time" not in map(_quantity_of, header):  # else the reader weighs its rivals
        time = _column_of("time", header)
    return options.changed(
        time_column=time, speed_column=speed, position_column=speed, position_unit="m"
    )


def _column_of(quantity: str, header: list[str]) -> str | None:
    """The number of the one column that has a usual name, or else shows that it holds this."""
    usual = [k for k, cell in enumerate(header, 1) if _quantity_of(cell) == quantity]
    fitting = usual or [k for k, cell in enumerate(header, 1) if _shows(quantity, cell)]
    return str(fitting[0]) if len(fitting) == 1 else None


def _shows(quantity: str, cell: str) -> bool:
    """'Zeit [s]' does by its unit, and 'Vehicle Speed' by its last word."""
    name, unit = name_and_unit(cell[:200])
    return name.endswith(quantity) or is_only_unit_of(quantity, unit or name)


def _quantity_of(cell: str) -> str:
    return RANKS.get(name_and_unit(cell)[0], ("", 0))[0]
