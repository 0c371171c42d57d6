"""SUMO's floating-car XML, where `pos` starts again from 0 on every edge."""

import math
from array import array
from collections import defaultdict
from typing import TextIO
from xml.parsers import expat

import numpy as np
import pandas as pd

from tadaki_abm.support.textfile import HEAD
from tadaki_abm.trajectories.labels import coded, plain_labels
from tadaki_abm.trajectories.reading.geometry.edges import lay_out_edges
from tadaki_abm.trajectories.reading.recording import (
    NoTrajectories,
    Recording,
    Unreadable,
    check_size,
)
from tadaki_abm.trajectories.reading.vehicles import put_in_order

FORMAT = "SUMO FCD"
_ROOTS = ("fcd-export", "emission-export")  # the second is what Flow asks SUMO for
_NUMBERS, _WORDS = ["time", "position", "speed", "gap"], ["vehicle", "lane", "leader"]


def read(file: TextIO) -> Recording:
    """Read the vehicles, and lay the edges that they drive end to end."""
    recording = read_per_edge(file)
    put_in_order(recording)
    lay_out_edges(recording, along=None)
    return recording


def read_per_edge(file: TextIO) -> Recording:
    """Read the vehicles, each with its lane's name and its position on that lane."""
    return Recording(FORMAT, _Parser().parse(file), is_per_edge=True)


class _Parser:
    """Collects the vehicles' rows. It reads no DTD, so no entity is ever defined or expanded."""

    def __init__(self) -> None:
        self.expat = expat.ParserCreate()
        self.expat.StartElementHandler = self._root
        self.expat.StartDoctypeDeclHandler = self._refuse_doctype
        self.time = math.nan
        self.lines, self.numbers, self.words = array("q"), array("d"), array("q")
        self.vocabulary: dict[str, int] = defaultdict(lambda: len(self.vocabulary))

    def parse(self, file: TextIO) -> pd.DataFrame:
        try:
            self.expat.Parse(file.read(HEAD))
            while text := file.read(HEAD):
                self.expat.Parse(text)
                check_size(len(self.lines))
            self.expat.Parse("", True)
        except expat.ExpatError as error:
            cause = f"the XML is broken ({expat.ErrorString(error.code)}). Is the file cut short?"
            raise Unreadable(cause, error.lineno) from None
        if not self.lines:
            raise Unreadable("there is no <vehicle> in it.", self.expat.CurrentLineNumber)
        rows = pd.DataFrame(
            np.array(self.numbers).reshape(len(self.lines), -1), np.array(self.lines), _NUMBERS
        )
        if (bad := rows.abs().eq(np.inf).any(axis=1)).any():
            raise Unreadable("a number here is not finite.", bad.idxmax())
        names = [word or None for word in self.vocabulary]
        for name, codes in zip(_WORDS, np.array(self.words).reshape(len(rows), -1).T, strict=True):
            rows[name] = plain_labels(pd.Series(coded(codes, names)))
        rows["gap"] = rows["gap"].mask(rows["leader"].isna())
        return rows.drop(columns=[n for n in ("leader", "gap") if rows[n].isna().all()])

    def _refuse_doctype(self, *_: object) -> None:
        cause = "it has a DOCTYPE, which SUMO never writes. XML entities are not expanded."
        raise Unreadable(cause, self.expat.CurrentLineNumber)

    def _root(self, tag: str, _: dict[str, str]) -> None:
        if tag not in _ROOTS:
            cause = f"this XML holds <{tag}>, not the <fcd-export> that 'sumo --fcd-output' writes."
            raise NoTrajectories(cause, self.expat.CurrentLineNumber)
        self.expat.StartElementHandler = self._element

    def _element(self, tag: str, attributes: dict[str, str]) -> None:
        line = self.expat.CurrentLineNumber
        try:
            if tag == "timestep":  # in seconds, or as [d:]hh:mm:ss
                parts = reversed(attributes["time"].split(":"))
                self.time = sum(
                    float(p) * s for p, s in zip(parts, (1, 60, 3600, 86_400), strict=False)
                )
            elif tag == "vehicle":
                get, codes = attributes.get, self.vocabulary
                lane = get("lane") or f"{attributes['edge']}_0"
                speed, gap = float(get("speed", math.nan)), float(get("leaderGap", math.nan))
                self.numbers.extend((self.time, float(attributes["pos"]), speed, gap))
                leader = get("leaderID", "")
                self.words.extend((codes[attributes["id"]], codes[lane], codes[leader]))
                self.lines.append(line)
        except KeyError as error:
            raise Unreadable(
                f"this <{tag}> lacks {error}. A vehicle needs id, lane and pos.", line
            ) from None
        except ValueError as error:
            raise Unreadable(
                f"this <{tag}> has a value that is no number ({error}).", line
            ) from None
