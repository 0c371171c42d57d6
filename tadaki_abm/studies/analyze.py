"""Measuring the jams in a recording, and setting the model beside it."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from tadaki_abm.support.result import FilePath, Result
from tadaki_abm.support.textfile import new_file, write_csv
from tadaki_abm.support.wording import counted
from tadaki_abm.trajectories.analysis.waves import analyse
from tadaki_abm.trajectories.reading.options import ReadOptions
from tadaki_abm.trajectories.reading.read import Sources, as_trajectories
from tadaki_abm.trajectories.table import by_direction, from_first

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False, eq=False)
class Analysis(Result):
    """What `analyze` found. Its `warnings` are the `remarks` on the measuring and the `notes`."""

    _measured: pd.DataFrame
    _simulated: pd.DataFrame | None

    def __repr__(self) -> str:
        return f"<Analysis: {counted(len(self.jams), 'jam')}. {self.reading}>"

    def trajectories(self) -> pd.DataFrame:
        """The recording as it was read."""
        return self._measured

    def plot(self, ax: "Axes | None" = None, title: str = "Measured") -> "Figure":
        """The trajectories above the mean, least and greatest speed, or just those in `ax`."""
        from tadaki_abm.plots.space_time import Panel, measured_figure

        tables = by_direction(self._measured, title)
        tables |= {} if self._simulated is None else {"Simulated": self._simulated}
        panels = (Panel(from_first(table), name) for name, table in tables.items())
        return measured_figure(*panels, ax=ax)

    def save(self, path: FilePath) -> list[Path]:
        """Write the jams as CSV in a new file, a row for each. Returns what was written."""
        write_csv(file := new_file(path), [pd.DataFrame(self.jams)])
        return [file]


def analyze(source: Sources, *, compare: bool = False, **keywords: Any) -> Analysis:
    """Measure the jams in a recording: files, a folder or a table.

    The keywords are those of `read_trajectories`. `compare` simulates the same ring too.
    """
    table, simulated = as_trajectories(source, ReadOptions(**keywords)), None
    facts = analyse(table) | {
        key: table.attrs[key] for key in ("format", "circumference", "reading")
    }
    facts["notes"] = list(table.attrs["notes"])
    if compare:
        from tadaki_abm.studies.calibration.replica import simulate_like  # it loads the engine

        simulated = simulate_like(table)
        facts["notes"] += simulated.attrs["notes"]
        facts["simulated"] = analyse(simulated)
    return Analysis(facts | {"warnings": [*facts["remarks"], *facts["notes"]]}, table, simulated)
