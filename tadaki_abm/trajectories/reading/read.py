"""Reading trajectories from files, folders and tables, whichever of the known layouts they have."""

import os
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import pandas as pd

from tadaki_abm.support.errors import InputError
from tadaki_abm.support.textfile import HEAD
from tadaki_abm.support.wording import and_others, counted, some_of
from tadaki_abm.trajectories.reading.containers import Part, parts_of
from tadaki_abm.trajectories.reading.formats import generic, speed_log, sugiyama, sumo
from tadaki_abm.trajectories.reading.formats.columns import partitions_of
from tadaki_abm.trajectories.reading.formats.dialect import sniff
from tadaki_abm.trajectories.reading.formats.sheets import frame_sheet, text_sheet, with_columns
from tadaki_abm.trajectories.reading.joining import joined
from tadaki_abm.trajectories.reading.options import ReadOptions
from tadaki_abm.trajectories.reading.recording import (
    NoTrajectories,
    Recording,
    Unreadable,
    check_size,
)
from tadaki_abm.trajectories.reading.tidy import tidy_in_place
from tadaki_abm.trajectories.table import COLUMNS

MAX_BYTES = 2_500_000_000
"""Of all files together, unpacked. Above the 2 GB or so of all NGSIM sites in one CSV file."""

_NOT_READ = {
    r"\s*\Z": "the file is empty.",
    r'\s*(\[\s*)?\{\s*"': "this is JSON, which is not read. Save it as CSV, or load a DataFrame.",
    r"(?s).{0,999}?\$G[A-Z](GGA|RMC),": "these are a GPS receiver's NMEA sentences, which are not "
    "read. Convert each file to CSV, as with: gpsbabel -t -i nmea,date=20200101 -f car.txt "
    "-o unicsv -F car.csv",
}

Source = str | os.PathLike[str] | pd.DataFrame
Sources = Source | Iterable[Source]
Reader = Callable[[Part, ReadOptions], Recording]


def read_trajectories(path: Sources, **options: Any) -> pd.DataFrame:
    """Read a recording, and return a table with a row for each vehicle and time, in SI units.

    The columns are `time`, `vehicle`, `position`, `speed` and `acceleration`. The table also has
    `lane`, `direction`, `run`, `length`, `leader` and `gap`, if the source has them. A spacing from
    front to front, such as NGSIM's Space_Headway, is not a gap and is not kept.

    The table's `attrs` hold `circumference` (None on an open road), `format`, `began` (the first
    time), `reading` (how the source was understood) and `notes` (what was assumed or corrected).

    Args:
        path: A file, a folder, a DataFrame or a list of them.
        **options: The reading options of ``tadaki analyze``, such as ``position_unit="ft"``.
    """
    return read_within(MAX_BYTES, path, ReadOptions(**options))


def read_drives(source: Source, options: ReadOptions) -> pd.DataFrame:
    """The same for a leader, which may also be a log of speeds alone, such as a drive cycle."""
    return read_within(MAX_BYTES, source, options, partial(read_part, may_be_speeds=True))


def read_within(
    max_bytes: int, source: Sources, options: ReadOptions, read: Reader | None = None
) -> pd.DataFrame:
    """Like `read_trajectories`, with another limit on the unpacked size, or reader of each part."""
    sources = [source] if isinstance(source, str | os.PathLike | pd.DataFrame) else list(source)
    if not sources:
        raise InputError("There is no file to read.")
    frames = [each for each in sources if isinstance(each, pd.DataFrame)]
    paths = [Path(each) for each in sources if not isinstance(each, pd.DataFrame)]
    name = and_others(paths[0] if paths else "DataFrame", len(sources))
    notes: list[str] = []
    with closing(parts_of(paths, max_bytes, notes)) as parts:  # type: ignore[type-var]
        recordings = _read_all(
            chain(_parts(frames), parts), read or read_part, options, name, notes
        )
    # Joining empties the parts, so that their rows are not held twice.
    names = Recording("", pd.DataFrame(), line_word=recordings[0].line_word)
    names.files = [recording.files[0] for recording in recordings]
    try:
        recording = joined(recordings, options)
        recording.notes += notes
        return tidy_in_place(recording, options)
    except Unreadable as error:
        if error.line is not None:
            name = f"{names.file_of(error.line)}, {names.line_of(error.line)}"
        raise InputError(f"{name}: {error}") from None


def _parts(frames: list[pd.DataFrame]) -> Iterator[Part]:
    for number, frame in enumerate(frames, 1):
        yield Part(f"DataFrame {number}" if frames[1:] else "DataFrame", frame, kind="DataFrame")


def _read_all(
    parts: Iterable[Part], read: Reader, options: ReadOptions, name: str, notes: list[str]
) -> list[Recording]:
    """Each part's recording. The parts that only lay beside them go into the `notes`."""
    recordings, complaints, rows = [], {}, 0
    for part in parts:
        word = "line" if part.kind == "CSV" else "row"
        try:
            recording = read(part, options)
            check_size(rows := rows + len(recording.rows))
        except Unreadable as error:
            complaint = f"{part.name}{f', {word} {error.line}' if error.line else ''}: {error}"
            if not (isinstance(error, NoTrajectories) and part.is_one_of_many):
                raise InputError(complaint) from None
            complaints[part.name] = error.line is None, complaint
        else:
            recording.files, recording.line_word = [part.name], word
            recordings.append(recording)
    if not recordings:
        # A complaint about a line is about a table, and so more to the point.
        _, complaint = min(complaints.values(), key=lambda c: c[0], default=(0, "It is empty."))
        raise InputError(f"Found no trajectories in {name}. {complaint}")
    if complaints:
        some = some_of(Path(each).name for each in complaints)
        notes.append(f"Left out {counted(len(complaints), 'file')} with no trajectories: {some}.")
    return recordings


def read_part(part: Part, options: ReadOptions, may_be_speeds: bool = False) -> Recording:
    """The rows of one file or sheet, in whichever layout it has."""
    if (content := part.content) is None:
        raise NoTrajectories(
            "this is binary data, and not text, gzip, bzip2, xz, zip, tar, Excel or Parquet."
        )
    may_be_speeds &= not part.is_one_of_many
    if isinstance(content, pd.DataFrame):
        sheet, ring = frame_sheet(content), content.attrs.get("circumference")
    else:
        head = content.read(HEAD)
        content.seek(0)
        for pattern, cause in _NOT_READ.items():
            if re.match(pattern, head):
                raise NoTrajectories(cause)
        if head.lstrip().startswith("<"):
            _refuse_column_options(options, sumo.FORMAT)
            return sumo.read_per_edge(content)
        if sugiyama.recognises(head):
            _refuse_column_options(options, sugiyama.FORMAT)
            return sugiyama.read(content)
        is_known = generic.known_names(options)
        dialect = speed_log.sniff(head, is_known) if may_be_speeds else sniff(head, is_known)
        sheet, ring = text_sheet(content, dialect), None
    sheet = with_columns(sheet, partitions_of(part.name, sheet.dialect.header, options))
    recording = generic.read_sheet(sheet, options, part.kind, may_be_speeds)
    recording.circumference = ring
    return recording


def _refuse_column_options(options: ReadOptions, kind: str) -> None:
    for name, value in options:
        if value and name.endswith(("_column", "_unit")):
            raise Unreadable(
                f"this is a {kind} file, whose columns and units are fixed. Leave out `{name}`."
            )


def as_trajectories(source: Sources, options: ReadOptions) -> pd.DataFrame:
    """A table that was read already is not read again, which would lose what is known of it."""
    if isinstance(source, pd.DataFrame) and options == ReadOptions() and _is_as_read(source):
        return source
    return read_trajectories(source, **dict(options))


def _is_as_read(table: pd.DataFrame) -> bool:
    """Its `attrs` alone do not tell, since they outlive a user's edits."""
    if "reading" not in table.attrs or table.empty or not set(COLUMNS) <= set(table):
        return False
    is_whole = table[list(COLUMNS)].notna().all(axis=None)
    return bool(is_whole and not table.duplicated(["vehicle", "time"]).any())
