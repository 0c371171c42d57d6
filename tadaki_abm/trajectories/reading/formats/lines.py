"""Text in blocks of whole lines, each judged first, for pandas would pad a short row in silence."""

import codecs
import io
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from itertools import chain, repeat
from typing import IO, Any, AnyStr, TextIO, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tadaki_abm.support.jit import jit
from tadaki_abm.support.textfile import exact_floats
from tadaki_abm.trajectories.reading.recording import Unreadable
from tadaki_abm.trajectories.table import Flags, Indices

ROW, BLANK, ODD = range(3)
LONGEST_LINE = 20_000_000  # characters; pNEUMA's, which hold a whole trip, reach 2 million

_FIRST_BLOCKS, _BLOCK = (3_000_000, 5_000_000), 6_000_000  # characters
_THREADS = 2
_NEWLINE, _QUOTE, _HASH, _SPACE, _TAB = b'\n"# \t'
_IS_CONTENT = np.array([byte not in b' \t\n;,|"\x1a' for byte in range(256)])
_AS_ZEROS = bytes.maketrans(b"123456789.", b"0" * 10)

Parsed = TypeVar("Parsed")


class Block:
    """Lines of a file, each of which should be a row of `width` cells."""

    def __init__(self, text: bytes, numbers: range, separator: str, width: int) -> None:
        self.text, self.numbers, self.separator, self.width = text, numbers, separator, width
        self._bytes = np.frombuffer(text, np.uint8)
        self.kinds = np.full(len(numbers), ROW, np.uint8)

    def judge(self) -> None:
        """Find out whether each line is a `ROW`, `BLANK`, or else `ODD`."""
        self._starts = np.append(0, np.flatnonzero(self._bytes == _NEWLINE) + 1)
        self.kinds = _kinds(self._bytes, self._starts, ord(self.separator), self.width, _IS_CONTENT)

    def adds_up(self) -> bool:
        """Whether it has just the separators that its rows need, and no quote or comment.

        Then, if no row is too short, none is too long.
        """
        if self.separator == " " or b'"' in self.text or b"#" in self.text:
            return False
        return _count(self.text, ord(self.separator)) == len(self.numbers) * (self.width - 1)

    def lines(self, kind: int) -> Iterator[tuple[int, str]]:
        """The lines of one kind, each with its number in the file."""
        for line in np.flatnonzero(self.kinds == kind).tolist():
            text = self.text[self._starts[line] : self._starts[line + 1]]
            yield self.numbers[line], text.decode(errors="backslashreplace")

    def skip(self, line: str) -> None:
        """Take each line that holds this one as blank."""
        place, sought = -1, line.encode()
        while (place := self.text.find(sought, place + 1)) >= 0:
            self.kinds[np.searchsorted(self._starts, place, "right") - 1] = BLANK

    def table(self, **options: Any) -> pd.DataFrame:
        """The rows, as `pandas.read_csv` reads them with these options, indexed by line."""
        is_row, text = self.kinds == ROW, self.text
        if not is_row.all():
            text = self._bytes[np.repeat(is_row, np.diff(self._starts))].tobytes()
        table: pd.DataFrame = pd.read_csv(
            io.BytesIO(text),
            sep=r"\s+" if self.separator == " " else self.separator,
            header=None,
            skipinitialspace=b" " in text,  # it slows pandas down
            keep_default_na=False,
            low_memory=False,
            encoding_errors="backslashreplace",
            **options,
            **(exact_floats() if _has_long_numbers(text) else {}),
        )
        lines = pd.RangeIndex(self.numbers.start, self.numbers.stop)
        table.index = lines if text is self.text else lines[is_row]
        return table


def in_blocks(
    file: TextIO, first_line: int, separator: str, width: int, parse: Callable[[Block], Parsed]
) -> Iterator[Parsed]:
    """What `parse` makes of each block from `first_line` on. A few are parsed at a time."""

    def work(text: bytes, numbers: range) -> Parsed:
        plain = text.replace(b"\r", b"") if b"\r" in text else text
        return parse(Block(plain, numbers, separator, width))

    waiting: deque[Future[Parsed]] = deque()
    with ThreadPoolExecutor(_THREADS) as pool:
        for text in _texts(file, first_line):
            numbers = range(first_line, first_line + _count(text, _NEWLINE))
            waiting.append(pool.submit(work, text, numbers))
            first_line = numbers.stop
            if len(waiting) > _THREADS:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()


def _texts(file: TextIO, first_line: int) -> Iterator[bytes]:
    """Whole lines in UTF-8. A file that is so already is not decoded, which takes long."""
    source: IO[Any] = file
    if file.encoding == "utf-8-sig" and file.newlines in ("\n", "\r\n"):
        source = file.buffer
        source.seek(0)
        source.seek(3 * (source.read(3) == codecs.BOM_UTF8))
    for _ in range(first_line - 1):
        source.readline()
    # The first blocks are small, so that both threads soon have work.
    for size in chain(_FIRST_BLOCKS, repeat(_BLOCK)):
        if not (text := source.read(size)):
            return
        text += whole_line(source, None)
        text = text.encode() if isinstance(text, str) else text
        yield text if text.endswith(b"\n") else text + b"\n"


def whole_line(file: IO[AnyStr], number: int | None) -> AnyStr:
    """The file's next line, unless it has no end in sight."""
    if len(line := file.readline(LONGEST_LINE)) == LONGEST_LINE:
        raise Unreadable(f"a line is over {LONGEST_LINE:,} characters long.", number)
    return line


def _has_long_numbers(text: bytes) -> bool:
    """Older pandas is five times slower when it must be exact, and up to 15 digits it is anyway."""
    return b"0" * 17 in text[:200_000].translate(_AS_ZEROS)


def _count(text: bytes, mark: int) -> int:
    """Several times as fast as `bytes.count`, and other threads run meanwhile."""
    codes, piece = np.frombuffer(text, np.uint8), 1 << 18  # which stays in the cache
    return sum(
        int(np.count_nonzero(codes[k : k + piece] == mark)) for k in range(0, len(codes), piece)
    )


@partial(jit, nogil=True)
def _kinds(
    text: NDArray[np.uint8], starts: Indices, separator: int, width: int, is_content: Flags
) -> NDArray[np.uint8]:
    """The careful count, which minds quotes, runs of spaces, and empty cells at the end."""
    kinds = np.empty(len(starts) - 1, np.uint8)
    for line in range(len(kinds)):
        cells, filled = int(separator != _SPACE), 0
        is_quoted, is_comment, after_space = False, False, True
        for byte in text[starts[line] : starts[line + 1] - 1]:
            if separator == _SPACE:
                is_space = (byte == _SPACE) | (byte == _TAB)
                cells += after_space & (not is_space) & (not is_quoted)
                after_space = is_space
            else:
                cells += (byte == separator) & (not is_quoted)
            is_quoted ^= byte == _QUOTE
            is_comment |= (byte == _HASH) & (filled == 0)
            filled = cells if is_content[byte] else filled
        is_row = filled <= width <= cells and not is_quoted and not is_comment
        kinds[line] = BLANK if not filled else ROW if is_row else ODD
    return kinds
