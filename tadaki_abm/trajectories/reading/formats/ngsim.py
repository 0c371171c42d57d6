"""NGSIM's reader under its released names. Its layout is one of those in `layouts`."""

from typing import TextIO

from tadaki_abm.trajectories.reading.formats import generic
from tadaki_abm.trajectories.reading.formats.dialect import Dialect
from tadaki_abm.trajectories.reading.formats.layouts import NGSIM, layout_of
from tadaki_abm.trajectories.reading.formats.quirks import NGSIM_RATE
from tadaki_abm.trajectories.reading.options import ReadOptions
from tadaki_abm.trajectories.reading.recording import Recording

FORMAT = NGSIM.name
HEADER = NGSIM.headers[0]
FRAMES_PER_SECOND = NGSIM_RATE


def recognises(layout: Dialect) -> bool:
    """Whether the table has NGSIM's names, or with no header one of its widths."""
    return layout_of(layout)[0] is NGSIM


def read(file: TextIO, layout: Dialect, location: str | None) -> Recording:
    """Read one site. Times count from its first frame."""
    return generic.read(file, layout, ReadOptions(location=location))
