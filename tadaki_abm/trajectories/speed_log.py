"""A log of speeds with no positions, such as a drive cycle. It can only serve as a leader."""

import pandas as pd

from tadaki_abm.support.textfile import HEAD
from tadaki_abm.trajectories.containers import Part
from tadaki_abm.trajectories.formats import generic
from tadaki_abm.trajectories.formats.dialect import sniff
from tadaki_abm.trajectories.formats.names import RANKS, name_and_unit
from tadaki_abm.trajectories.formats.sheets import Sheet, frame_sheet, text_sheet
from tadaki_abm.trajectories.options import ReadOptions
from tadaki_abm.trajectories.read import MAX_BYTES, Source, read_within
from tadaki_abm.trajectories.recording import Recording, Unreadable

_PLACES = {"position", "x", "y", "longitude", "latitude"}
_NO_READING = -1  # what a logger writes where it has no speed


class _NoLog(Exception):
    """The source is something else."""


def read_speed_log(source: Source, options: ReadOptions) -> pd.DataFrame | None:
    """The trajectory table, with positions summed from the speeds. None if it is no such log."""
    try:
        return read_within(MAX_BYTES, source, options, _read)
    except _NoLog:
        return None


def _read(part: Part, options: ReadOptions) -> Recording:
    sheet = _sheet(part, options)
    # The steps of reading need a position, for which the speeds stand in until rows are in order.
    column = _speed_column(sheet.dialect.header or [], options)
    named = options.changed(speed_column=column, position_column=column, position_unit="m")
    recording = generic.read_sheet(sheet, named, part.kind)
    if not recording.columns["speed"].unit:  # there are no positions to check it against
        raise Unreadable("it names no unit for its speeds. Say which, as in --speed-unit km/h.")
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
    try:
        return text_sheet(part.content, sniff(head, generic.known_names(options)))
    except Unreadable:
        raise _NoLog from None


def _speed_column(header: list[str], options: ReadOptions) -> str:
    quantities = [RANKS.get(name_and_unit(cell)[0], ("", 0))[0] for cell in header]
    named = options.speed_column
    has_one = named.lower() != "none" if named else quantities.count("speed") == 1
    if not has_one or _PLACES & {*quantities, *options.named_columns()}:
        raise _NoLog
    return named or str(quantities.index("speed") + 1)
