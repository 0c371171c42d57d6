"""Opening folders, archives, workbooks and Parquet files, down to the tables that they hold."""

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile
import zlib
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path, PurePath, PurePosixPath
from stat import S_ISREG
from tempfile import SpooledTemporaryFile
from typing import IO, Any, TextIO

import pandas as pd

from tadaki_abm.support.errors import InputError, needs_parquet
from tadaki_abm.support.textfile import HEAD, encoding_of
from tadaki_abm.support.wording import and_others
from tadaki_abm.trajectories.reading import workbook
from tadaki_abm.trajectories.reading.recording import Unreadable, check_size

MAX_FILES = 20_000

_PACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_DEEPEST = 4  # containers within each other
_HIDDEN = (".", "~$", "__MACOSX", "_metadata", "_common_metadata", "_SUCCESS")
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


def parts_of(paths: Sequence[Path], max_bytes: int, notes: list[str]) -> Iterator[Part]:
    """Whatever the paths hold, as long as all of it, unpacked, stays within `max_bytes`."""
    opener = _Opener(max_bytes, notes)
    try:
        files = [(file, file != path) for path in paths for file in _files_in(path)]
        size = sum(file.stat().st_size for file, _ in files)
        if files:
            opener.foresee(and_others(paths[0], len(paths)), size, len(files))
        for path, is_one_of_many in files:
            with path.open("rb") as file:
                yield from opener.open(file, str(path), is_one_of_many)
    except OSError as error:
        raise InputError(f"Cannot read {error.filename}: {error.strerror}.") from None


def _files_in(path: Path) -> list[Path]:
    if S_ISREG(path.stat().st_mode):
        return [path]
    if not path.is_dir():
        raise InputError(f"Cannot read {path}: it is a device or a pipe, not a file.")
    files = (f for f in path.rglob("*") if f.is_file() and not _is_hidden(f.relative_to(path)))
    if not (found := sorted(islice(files, MAX_FILES + 1))):
        raise InputError(f"The folder {path} holds no files.")
    return found


def _is_hidden(path: PurePath) -> bool:
    """What systems, spreadsheets and databases leave beside people's files."""
    return any(step.startswith(_HIDDEN) and step != ".." for step in path.parts)


class _Opener:
    """Opens containers by their content, and keeps count of what comes out of them."""

    def __init__(self, max_bytes: int, notes: list[str]) -> None:
        self.max_bytes, self.notes, self.bytes, self.files = max_bytes, notes, 0, 0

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
                yield from self._sheets(file, name, is_one)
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
            members = [(m.filename, m.file_size) for m in archive.infolist() if not m.is_dir()]
            if "xl/workbook.xml" not in archive.namelist():
                yield from self._members(members, archive.open, name, depth)
                return
            self._count(name, sum(size for _, size in members), " when unpacked")
            workbook.check_extent(archive, name)
            yield from self._sheets(file, name, is_one)

    def _tar(self, file: IO[bytes], name: str, depth: int) -> Iterator[Part]:
        with tarfile.open(fileobj=file, mode="r:") as archive:
            members = [(member.name, member.size) for member in archive if member.isfile()]
            file.seek(archive.offset)
            if file.read(tarfile.BLOCKSIZE) != bytes(tarfile.BLOCKSIZE):  # tarfile does not mind
                raise EOFError("its end is missing")
            yield from self._members(members, archive.extractfile, name, depth)

    def _members(
        self, members: list[tuple[str, int]], open_: Callable[[str], Any], name: str, depth: int
    ) -> Iterator[Part]:
        self.foresee(name, sum(size for _, size in members), len(members), " when unpacked")
        shown = sorted(inner for inner, _ in members if not _is_hidden(PurePosixPath(inner)))
        for path, count in Counter(map(PurePosixPath, shown)).most_common(1):
            if count > 1:
                raise InputError(f"{name} holds {count} files called {path}. Pack each name once.")
        for inner in shown:
            yield from self._unpack(open_(inner), f"{name}/{inner}", True, depth)

    def _sheets(self, file: IO[bytes], name: str, is_one: bool) -> Iterator[Part]:
        for title, text in workbook.sheets_of(file, name, self.notes):
            yield Part(f"{name}/{title}" if title else name, text, is_one or bool(title), "Excel")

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
