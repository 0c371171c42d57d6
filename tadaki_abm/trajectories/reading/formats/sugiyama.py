"""The Sugiyama experiment's files: comments, then a block of `position time` lines for each car."""

import re
from contextlib import suppress
from typing import TextIO

import numpy as np
import pandas as pd

from tadaki_abm.trajectories.labels import coded
from tadaki_abm.trajectories.reading.formats.lines import ODD, ROW, Block, in_blocks
from tadaki_abm.trajectories.reading.recording import Recording, Unreadable, check_size, is_comment
from tadaki_abm.trajectories.table import Indices, Numbers

FORMAT = "Sugiyama"

_SENTENCE = re.compile(
    r"(\d+)\s+and\s+(?:the\s+)?circuit\s+length\s+is\s+(\d+(?:[.,]\d+)?)\s*m", re.I
)
_NUMBER = r'"?([-+]?(?:\d+(?:[.,]\d*)?|\.\d+)(?:[eE][-+]?\d{1,2})?)"?'
# A comma separates the two only where it cannot be a decimal one.
_PAIR = re.compile(
    rf"{_NUMBER}(?:\s*;\s*|,?\s+|(?<=\"),){_NUMBER}|(-?\d+\.\d*|(?=.*\.)-?\d+),(\d+\.?\d*)"
)
_PADDING = " \t\n;,\x1a"


def recognises(head: str) -> bool:
    """Whether comments are followed by pairs of numbers, with no header of a table between."""
    lines = [line.strip(_PADDING) for line in head.split("\n")[:200]]
    comments = [index for index, line in enumerate(lines) if is_comment(line)]
    below = (
        (line for line in lines[comments[0] :] if line and not is_comment(line)) if comments else ()
    )
    first = next(iter(below), "")
    is_described = "circuit" in head.lower() and _SENTENCE.search(head)
    return bool(_PAIR.fullmatch(first) or (is_described and not re.search("[a-z]", first)))


def read(file: TextIO) -> Recording:
    """Read the blocks, and check them against the count of cars in the comments."""
    blocks, others, count = [], [], 0
    for block, lines in in_blocks(file, 1, " ", 2, _parse):
        blocks.append(block)
        others += lines
        check_size(count := count + len(block))
    rows = pd.concat(blocks) if blocks else pd.DataFrame()
    first = rows.index[0] if count else np.inf
    for number, line in others:
        if not is_comment(line) and (number > first or line[0].isdigit()):
            raise Unreadable(
                f"{line[:60]!r} is not a position and a time. Is the file cut short?", number
            )
    if not count:
        raise Unreadable("there are no rows of data.", others[-1][0] if others else None)
    comments, number = [line for number, line in others if number < first], rows.index[-1]
    breaks = np.flatnonzero(np.diff(rows.index) > 1) + 1
    cars = _cars(rows["time"].to_numpy(), breaks)
    rows["vehicle"] = coded(cars, range(cars[-1] + 1))
    recording = Recording(FORMAT, rows)

    ends = np.maximum.reduceat(rows["time"].to_numpy(), np.searchsorted(cars, range(cars[-1] + 1)))
    if sentence := _SENTENCE.search(" ".join(comments)):
        stated, recording.circumference = int(sentence[1]), float(sentence[2].replace(",", "."))
        if len(ends) < stated:
            raise Unreadable(
                f"the file ends after {len(ends)} of its {stated} cars. Is it cut short?", number
            )
        if len(ends) > stated:
            recording.notes.append(
                f"The comments say {stated} cars, but all {len(ends)} blocks were read."
            )
    else:
        recording.notes.append(
            "No comment gives the ring. Assumed position (m) and time (s) on each line."
        )
    if len(ends) > 1 and np.ptp(ends[:-1]) < 1 and ends[-1] < ends[:-1].min() - 1:
        raise Unreadable(
            f"the last car ends at {ends[-1]:g} s and the others at {ends[0]:g} s. Is the "
            "file cut short?",
            number,
        )
    return recording


def _parse(block: Block) -> tuple[pd.DataFrame, list[tuple[int, str]]]:
    """A block's pairs, and its other lines that are not blank, with their numbers."""
    block.judge()
    tables, lines = [], list(block.lines(ODD))
    with suppress(ValueError):  # the quick way, for plain numbers between spaces
        plain = block.table(dtype=float, na_filter=False, usecols=[0, 1])
        tables += [plain] if np.isfinite(plain.to_numpy()).all() else []
    pairs, others = {}, []
    for number, text in lines if tables else sorted([*lines, *block.lines(ROW)]):
        if pair := _PAIR.fullmatch(line := text.strip(_PADDING)):
            pairs[number] = [float(cell.replace(",", ".")) for cell in pair.groups() if cell]
        elif line:
            others.append((number, line))
    if pairs or not tables:
        values = np.array(list(pairs.values())).reshape(-1, 2)
        tables.append(pd.DataFrame(values, np.array(list(pairs), np.int64)))
    return pd.concat(tables).sort_index().set_axis(["position", "time"], axis=1), others


def _cars(time: Numbers, breaks: Indices) -> Indices:
    """Each row's car. A new one begins after a blank line, unless time just runs on."""
    restarts = np.flatnonzero(np.diff(time) < 0) + 1
    starts = np.unique(np.append(breaks[breaks < len(time)], 0)).astype(int)
    if len(starts) == 1:  # the blank lines were lost
        starts = np.append(0, restarts)
    goes_back = np.minimum.reduceat(time, starts)[1:] < np.maximum.reduceat(time, starts)[:-1]
    sizes = np.diff([0, *starts[1:][goes_back], len(time)])
    return np.repeat(np.arange(len(sizes)), sizes)
