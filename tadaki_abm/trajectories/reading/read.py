"""Reading trajectories from files, folders and tables, whichever of the known layouts they have."""

import os
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

import pandas as pd

from tadaki_abm.support.errors import InputError
from tadaki_abm.support.textfile import HEAD
from tadaki_abm.support.wording import and_others, counted
from tadaki_abm.trajectories.reading.containers import Part, parts_of
from tadaki_abm.trajectories.reading.formats import generic, sugiyama, sumo
from tadaki_abm.trajectories.reading.formats.dialect import sniff
from tadaki_abm.trajectories.reading.formats.sheets import frame_sheet, text_sheet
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

Source = str | os.PathLike[str] | pd.DataFrame
Sources = Source | Iterable[Source]
Reader = Callable[[Part, ReadOptions], Recording]


class OtherContent(InputError):
    """A file in which no columns of trajectories were found."""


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


def read_within(
    max_bytes: int,
    source: Sources,
    options: ReadOptions,
    read: Reader | None = None,
) -> pd.DataFrame:
    """Like `read_trajectories`, with another limit on the unpacked size, or reader of each part."""
    sources = [source] if isinstance(source, str | os.PathLike | pd.DataFrame) else list(source)
    if not sources:
        raise InputError("There is no file to read.")
    frames = [each for each in sources if isinstance(each, pd.DataFrame)]
    paths = [Path(each) for each in sources if not isinstance(each, pd.DataFrame)]
    name = and_others(paths[0] if paths else "DataFrame", len(sources))
    with closing(_parts(frames, paths, max_bytes)) as parts:  # type: ignore[type-var]
        recordings, skipped = _read_all(parts, read or read_part, options, name)
    # Joining empties the parts, so that their rows are not held twice.
    names = Recording("", pd.DataFrame(), line_word=recordings[0].line_word)
    names.files = [recording.files[0] for recording in recordings]
    try:
        recording = joined(recordings, options)
        if skipped:
            some = ", ".join(Path(each).name for each in skipped[:5]) + ", …" * bool(skipped[5:])
            recording.notes.append(
                f"Left out {counted(len(skipped), 'file')} with no trajectories: {some}."
            )
        return tidy_in_place(recording, options)
    except Unreadable as error:
        if error.line is not None:
            name = f"{names.file_of(error.line)}, {names.line_of(error.line)}"
        raise InputError(f"{name}: {error}") from None


def _parts(frames: list[pd.DataFrame], paths: list[Path], max_bytes: int) -> Iterator[Part]:
    for number, frame in enumerate(frames, 1):
        yield Part(f"DataFrame {number}" if frames[1:] else "DataFrame", frame, kind="DataFrame")
    yield from parts_of(paths, max_bytes)


def _read_all(
    parts: Iterable[Part], read: Reader, options: ReadOptions, name: str
) -> tuple[list[Recording], list[str]]:
    """Each part's recording, and the names of the parts that only lay beside them."""
    recordings, complaints, rows = [], {}, 0
    for part in parts:
        word = "line" if part.kind == "CSV" else "row"
        try:
            recording = read(part, options)
            check_size(rows := rows + len(recording.rows))
        except Unreadable as error:
            complaint = f"{part.name}{f', {word} {error.line}' if error.line else ''}: {error}"
            if not isinstance(error, NoTrajectories):
                raise InputError(complaint) from None
            if not part.is_one_of_many:
                raise OtherContent(complaint) from None
            complaints[part.name] = error.line is None, complaint
        else:
            recording.files, recording.line_word = [part.name], word
            recordings.append(recording)
    if not recordings:
        # A complaint about a line is about a table, and so more to the point.
        _, complaint = min(complaints.values(), key=lambda c: c[0], default=(0, "It is empty."))
        raise InputError(f"Found no trajectories in {name}. {complaint}")
    return recordings, list(complaints)


def read_part(part: Part, options: ReadOptions) -> Recording:
    """The rows of one file or sheet, in whichever layout it has."""
    if part.content is None:
        raise NoTrajectories(
            "this is binary data, and not text, gzip, bzip2, xz, zip, tar, Excel or Parquet."
        )
    if isinstance(part.content, pd.DataFrame):
        recording = generic.read_sheet(frame_sheet(part.content), options, part.kind)
        recording.circumference = part.content.attrs.get("circumference")
        return recording
    file = part.content
    head = file.read(HEAD)
    file.seek(0)
    if not head.strip():
        raise NoTrajectories("the file is empty.")
    if head.lstrip().startswith("<"):
        _refuse_column_options(options, sumo.FORMAT)
        return sumo.read_per_edge(file)
    if re.match(r'\s*(\[\s*)?\{\s*"', head):
        raise NoTrajectories(
            "this is JSON, which is not read. Save it as CSV, or load a DataFrame."
        )
    if sugiyama.recognises(head):
        _refuse_column_options(options, sugiyama.FORMAT)
        return sugiyama.read(file)
    dialect = sniff(head, generic.known_names(options))
    return generic.read_sheet(text_sheet(file, dialect), options, part.kind)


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
