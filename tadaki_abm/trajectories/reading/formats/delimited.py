"""Tables of text as spreadsheets and scripts write them, read with each row's line number."""

from collections.abc import Collection, Iterator, Mapping
from functools import partial
from typing import TextIO

import numpy as np
import pandas as pd

from tadaki_abm.support.headers import split
from tadaki_abm.trajectories.labels import stacked
from tadaki_abm.trajectories.reading.formats.cells import (
    READS_TEXT,
    Converter,
    as_labels,
    as_numbers,
)
from tadaki_abm.trajectories.reading.formats.dialect import Dialect, sniff
from tadaki_abm.trajectories.reading.formats.lines import ODD, ROW, Block, in_blocks, whole_line
from tadaki_abm.trajectories.reading.recording import Unreadable, check_size, is_comment

__all__ = ["Layout", "Wanted", "as_numbers", "read_columns", "read_rows", "sniff", "split"]

Layout = Dialect  # its released name
_TOO_MANY = "Are there decimal commas, or a stray cell?"

Wanted = Mapping[str, tuple[int, Converter]]
"""For each column to be made, the place of its cells and what converts them."""


def read_rows(file: TextIO, dialect: Dialect, wanted: Wanted) -> pd.DataFrame:
    """The wanted columns, indexed by line."""
    parse = partial(_parse, dialect=dialect, wanted=wanted)
    blocks = in_blocks(file, dialect.first_line, dialect.separator, dialect.width, parse)
    return _gathered(blocks, dialect)


def read_repeating(file: TextIO, dialect: Dialect, wanted: Wanted, fixed: int) -> pd.DataFrame:
    """Like `read_rows`, where the columns after the first `fixed` repeat along each line."""
    return _gathered(_repeats(file, dialect, wanted, fixed), dialect)


def read_columns(
    file: TextIO, layout: Dialect, columns: Mapping[str, int], text: Collection[str] = ()
) -> pd.DataFrame:
    """The named `columns` (by place), indexed by line. All but those in `text` are numbers."""
    wanted = {name: (at, as_labels if name in text else as_numbers) for name, at in columns.items()}
    rows = read_rows(file, layout, wanted)
    return rows.astype({name: object for name in text if name in columns})


def converted(cells: pd.DataFrame, dialect: Dialect, wanted: Wanted) -> pd.DataFrame:
    """The wanted columns of a table whose own are called by their places."""
    columns = {key: as_(cells[place].rename(key), dialect) for key, (place, as_) in wanted.items()}
    return pd.DataFrame(columns, cells.index, copy=False)


def _gathered(blocks: Iterator[pd.DataFrame | None], dialect: Dialect) -> pd.DataFrame:
    kept, rows = [], 0
    for block in blocks:
        if block is not None:
            kept.append(block)
            check_size(rows := rows + len(block))
    if not rows:
        raise Unreadable("there are no rows of data.", dialect.first_line)
    return stacked(kept)


def _parse(block: Block, dialect: Dialect, wanted: Wanted) -> pd.DataFrame | None:
    if (plain := _if_plain(block, dialect, wanted)) is not None:
        return converted(plain, dialect, wanted)
    block.judge()
    for line in dialect.heading:
        block.skip(line)
    for number, line in block.lines(ODD):
        cells, width = split(line, dialect.separator), dialect.width
        if line[0] == "#" and is_comment(line):
            continue
        if len(cells) < width or any(cells[width:]) or line.count('"') % 2:
            hint = "Is the file cut short?" if len(cells) <= width else _TOO_MANY
            raise Unreadable(
                f"{line.strip()[:60]!r} is not a whole row of {width} values. {hint}", number
            )
        block.kinds[number - block.numbers.start] = ROW
    if ROW not in block.kinds:
        return None
    return converted(_cells(block, dialect, wanted), dialect, wanted)


def _if_plain(block: Block, dialect: Dialect, wanted: Wanted) -> pd.DataFrame | None:
    """The quick way: pandas reads all lines, and what it gives shows that each was a row."""
    last = dialect.width - 1
    if not all(any(row[last:]) for row in dialect.sample) or not block.adds_up():
        return None
    try:
        cells = _cells(block, dialect, wanted, last)
    except ValueError:
        return None
    numbers = [place for place, as_ in wanted.values() if as_ not in READS_TEXT]
    has_heading = any(cells[place].dtype.kind not in "iuf" for place in numbers)
    return None if has_heading or cells[last].isna().any() else cells


def _cells(block: Block, dialect: Dialect, wanted: Wanted, *others: int) -> pd.DataFrame:
    texts = {place for place, as_ in wanted.values() if as_ in READS_TEXT}
    return block.table(
        usecols=sorted({place for place, _ in wanted.values()}.union(others)),
        dtype=dict.fromkeys(texts, "category"),
        decimal="," if dialect.decimal == "," and dialect.separator != "," else ".",
        na_values=[""],
    )


def _repeats(file: TextIO, dialect: Dialect, wanted: Wanted, fixed: int) -> Iterator[pd.DataFrame]:
    number, size = 0, dialect.width - fixed
    batch: list[tuple[int, list[str]]] = []

    def table() -> pd.DataFrame:
        counts = [(len(cells) - fixed) // size for _, cells in batch]
        own = [[cell for _, c in batch for cell in c[fixed + k :: size]] for k in range(size)]
        shared = np.repeat(np.array([c[:fixed] for _, c in batch], object), counts, axis=0)
        lines = np.repeat([line for line, _ in batch], counts)
        cells = pd.DataFrame(dict(enumerate([*shared.T, *own])), lines, dtype=object)
        return converted(cells, dialect, wanted)

    held = 0
    while line := whole_line(file, number := number + 1):
        cells = line.replace('"', "").rstrip(f" \n\x1a{dialect.separator}").split(dialect.separator)
        if number < dialect.first_line or cells == [""] or line.strip() in dialect.heading:
            continue
        if len(cells) <= fixed or (len(cells) - fixed) % size:
            raise Unreadable(
                f"after {fixed} values, the rest of this line does not come in groups of {size}. "
                "Is the file cut short?",
                number,
            )
        batch.append((number, cells))
        if (held := held + len(cells)) > 500_000:
            yield table()
            batch, held = [], 0
    if batch:
        yield table()
