"""Opening folders, archives, workbooks and Parquet files, down to the tables that they hold."""

import bz2
import csv
import gzip
import io
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from tempfile import SpooledTemporaryFile
from typing import IO, Any, TextIO

import pandas as pd

from tadaki_abm.support.errors import InputError, needs_parquet
from tadaki_abm.support.textfile import HEAD, encoding_of
from tadaki_abm.trajectories.reading.recording import Unreadable, check_size

MAX_FILES = 20_000

_PACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh9": bz2.open, b"\xfd7zXZ": lzma.open}
_PACKERS |= {b"BZh%d" % level: bz2.open for level in range(1, 9)}
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_DEEPEST = 4  # containers within each other
_MOST_CELLS = 50_000_000  # of a workbook's sheet
_IN_MEMORY = 50_000_000  # bytes; more is unpacked to a temporary file
_BROKEN = (
    OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile,
    tarfile.TarError,
)  # fmt: skip


@dataclass(frozen=True)
class Part:
    """One file or sheet. Its content is open only until the next part is asked for."""

    name: str
    content: TextIO | pd.DataFrame | None
    """None for binary data of no known kind."""
    is_one_of_many: bool = False
    """Whether it was found in a folder, archive or workbook, beside whatever else is there."""
    kind: str = "CSV"


def parts_of(paths: Sequence[Path], max_bytes: int) -> Iterator[Part]:
    """Whatever the paths hold, as long as all of it, unpacked, stays within `max_bytes`."""
    files = [(file, file != path) for path in paths for file in _files_in(path)]
    opener = _Opener(max_bytes)
    if len(files) > 1:
        size = sum(file.stat().st_size for file, _ in files)
        opener.foresee(f"{paths[0]}{' with the others' * (len(paths) > 1)}", size, len(files))
    for path, is_one_of_many in files:
        try:
            file = path.open("rb")
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}.") from None
        with file:
            opener.foresee(str(path), path.stat().st_size)
            yield from opener.open(file, str(path), is_one_of_many)


def _files_in(path: Path) -> list[Path]:
    if path.is_dir():
        found: list[Path] = []
        for file in path.rglob("*"):
            if file.is_file() and not _is_hidden(file.relative_to(path).parts):
                found.append(file)
            if len(found) > MAX_FILES:
                break
        if not found:
            raise InputError(f"The folder {path} holds no files.")
        return sorted(found)
    try:
        path.stat()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if not path.is_file():
        raise InputError(f"Cannot read {path}: it is a device or a pipe, not a file.")
    return [path]


def _is_hidden(steps: Sequence[str]) -> bool:
    """What systems and spreadsheets leave beside people's files."""
    return any(step.startswith((".", "~$", "__MACOSX")) and step != ".." for step in steps)


class _Opener:
    """Opens containers by their content, and keeps count of what comes out of them."""

    def __init__(self, max_bytes: int) -> None:
        self.max_bytes, self.bytes, self.files = max_bytes, 0, 0

    def foresee(self, name: str, size: int, files: int = 1, state: str = "") -> None:
        """Refuse what would pass a limit, before any work on it."""
        if self.files + files > MAX_FILES:
            raise InputError(f"{name} has more than the limit of {MAX_FILES:,} files.")
        if self.bytes + size > self.max_bytes:
            others = ", with the files before it" if self.bytes else ""
            raise InputError(
                f"{name} has {(self.bytes + size) / 1e6:,.1f} MB{state}{others}, and the limit is "
                f"{self.max_bytes / 1e6:,g} MB."
            )

    def open(self, file: IO[bytes], name: str, is_one: bool, depth: int = 0) -> Iterator[Part]:
        head, size = file.read(HEAD), file.seek(0, io.SEEK_END)
        file.seek(0)
        if depth > _DEEPEST:
            raise InputError(f"{name} is packed more than {_DEEPEST} times over. Unpack it first.")
        packer = next((open_ for mark, open_ in _PACKERS.items() if head.startswith(mark)), None)
        try:
            if packer:
                if packer is gzip.open and size > 4:  # it ends with its size, modulo 4 GB
                    file.seek(-4, io.SEEK_END)
                    stated = int.from_bytes(file.read(), "little")
                    if stated < 1032 * size:  # the best that it packs; else that is no size
                        self.foresee(name, stated, state=" when unpacked, unless it is cut short")
                    file.seek(0)
                yield from self._unpack(packer(file), name, is_one, depth)
            elif head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
                yield from self._zip(file, name, is_one, depth)
            elif head[257:262] == b"ustar":
                yield from self._tar(file, name, depth)
            elif head.startswith(b"PAR1"):
                yield Part(name, self._parquet(file, name), is_one, "Parquet")
            elif head.startswith(_OLD_EXCEL) and name.lower().endswith((".xls", ".xlsx")):
                self._count(name, size)
                yield from _sheets(file, name, is_one)
            else:
                self._count(name, size)
                text = io.TextIOWrapper(file, encoding_of(head), "backslashreplace")
                is_text = "\0" not in text.read(HEAD)
                text.seek(0)
                yield Part(name, text if is_text else None, is_one)
        except _BROKEN as error:
            cause = "it needs a password" if "encrypted" in str(error) else str(error).rstrip(".")
            raise InputError(f"Cannot unpack {name}: {cause}. Is it whole?") from None

    def _count(self, name: str, size: int, state: str = "") -> None:
        self.foresee(name, size, state=state)
        self.bytes, self.files = self.bytes + size, self.files + 1

    def _unpack(self, packed: IO[bytes], name: str, is_one: bool, depth: int) -> Iterator[Part]:
        with packed, SpooledTemporaryFile(_IN_MEMORY) as file:
            while piece := packed.read(1 << 20):  # a stated size may be untrue
                self.foresee(name, file.tell() + len(piece), state=" or more when unpacked")
                file.write(piece)
            file.seek(0)
            yield from self.open(file, name, is_one, depth + 1)

    def _zip(self, file: IO[bytes], name: str, is_one: bool, depth: int) -> Iterator[Part]:
        with zipfile.ZipFile(file) as archive:
            members = {m.filename: m for m in archive.infolist() if not m.is_dir()}
            size = sum(member.file_size for member in members.values())
            self.foresee(name, size, len(members), " when unpacked")
            if "xl/workbook.xml" in members:
                self._count(name, size)
                _check_extent(archive, name)
                yield from _sheets(file, name, is_one)
                return
            for inner in _shown(members):
                yield from self._unpack(archive.open(inner), f"{name}/{inner}", True, depth)

    def _tar(self, file: IO[bytes], name: str, depth: int) -> Iterator[Part]:
        with tarfile.open(fileobj=file, mode="r:") as archive:
            members = {member.name: member for member in archive if member.isfile()}
            size = sum(member.size for member in members.values())
            self.foresee(name, size, len(members), " when unpacked")
            for inner in _shown(members):
                if packed := archive.extractfile(members[inner]):
                    yield from self._unpack(packed, f"{name}/{inner}", True, depth)

    def _parquet(self, file: IO[bytes], name: str) -> pd.DataFrame:
        try:
            from pyarrow import ArrowException, parquet
        except ImportError:
            raise needs_parquet(name) from None
        try:
            facts = parquet.read_metadata(file)
            check_size(facts.num_rows)
            stored = sum(facts.row_group(k).total_byte_size for k in range(facts.num_row_groups))
            # A column that hardly changes is stored in next to nothing, but not held so.
            self._count(name, max(stored, 4 * facts.num_rows * facts.num_columns), " when unpacked")
            words = [f.name for f in facts.schema if f.physical_type == "BYTE_ARRAY"]
            table: pd.DataFrame = parquet.read_table(file, read_dictionary=words).to_pandas()
        except Unreadable as error:
            raise InputError(f"{name}: {error}") from None
        except ArrowException as error:
            raise InputError(f"Cannot read {name} as Parquet: {error}") from None
        return table


def _shown(members: dict[str, Any]) -> list[str]:
    return sorted(name for name in members if not _is_hidden(PurePosixPath(name).parts))


def _check_extent(archive: zipfile.ZipFile, name: str) -> None:
    """A sheet is held as a whole rectangle, which one stray cell can make vast."""
    for inner in archive.namelist():
        if inner.startswith("xl/worksheets/"):
            with archive.open(inner) as sheet:
                found = re.search(rb'dimension ref="\w+:(([A-Z]+)(\d{1,9}))"', sheet.read(HEAD))
            if found:
                width = sum((c - 64) * 26**k for k, c in enumerate(reversed(found[2])))
                if width * int(found[3]) > _MOST_CELLS:
                    raise InputError(
                        f"{name} has a sheet that reaches to {found[1].decode()}, and the limit "
                        f"is {_MOST_CELLS:,} cells. Delete the stray cells, or save it as CSV."
                    )


def _sheets(file: IO[bytes], name: str, is_one_of_many: bool) -> Iterator[Part]:
    """Each sheet as text, so that titles, units and numbers in words are read as in a CSV."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

    file.seek(0)
    try:
        book = CalamineWorkbook.from_filelike(file)
        titles = [s.name for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        for title in titles:
            text = io.StringIO()
            rows = book.get_sheet_by_name(title).to_python(skip_empty_area=False)
            writer = csv.writer(text, delimiter=";", lineterminator="\n")
            writer.writerows(map(_as_shown, row) for row in rows)
            del rows
            text.seek(0)
            inner = f"{name}/{title}" if titles[1:] else name
            yield Part(inner, text, is_one_of_many or len(titles) > 1, "Excel")
    except CalamineError as error:
        raise InputError(f"Cannot read {name} as a workbook: {error}.") from None


def _as_shown(cell: Any) -> Any:
    if isinstance(cell, float):
        return int(cell) if cell.is_integer() else cell
    return " ".join(cell.split()) if isinstance(cell, str) else cell
