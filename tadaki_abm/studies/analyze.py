"""Measuring the jams in a recording, and setting the model beside it."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from tadaki_abm.plots.tables import by_direction, from_first
from tadaki_abm.support.errors import InputError
from tadaki_abm.support.result import FilePath, Result
from tadaki_abm.support.textfile import new_file, write_csv
from tadaki_abm.support.wording import counted
from tadaki_abm.trajectories.analysis.following import FARTHEST, following_in
from tadaki_abm.trajectories.analysis.waves import analyse
from tadaki_abm.trajectories.reading.options import ReadOptions
from tadaki_abm.trajectories.reading.read import Sources, as_trajectories

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_SECONDS = 10  # of following, for a point of a fundamental diagram
_USUAL_LENGTH = 0.0  # m: a spacing is from front to front, so it needs no length


@dataclass(frozen=True, repr=False, eq=False)
class Analysis(Result):
    """The result of `analyze`. A measure that the data do not support is None.

    Attributes:
        n_vehicles: The number of vehicles seen.
        duration: The time covered (s).
        mean_speed: The vehicles' mean speed, averaged over time (m/s).
        speed_range: The highest speed minus the lowest, averaged over time (m/s).
        speed_std: The standard deviation of all speeds (m/s).
        onset_time: When the first jam starts (s), or the first time if it is there already.
        queue_length: The median length of the longest queue, while jams last (m).
        queue_vehicles: The median number of vehicles in that queue.
        wave_speed: The speed of the waves along the road (m/s). It is negative upstream.
        wave_speed_interval: The 95% interval of `wave_speed`.
        jams: For each jam, its `start`, `end`, first `position`, number of `vehicles`,
            `least_speed`, `queue_length` and `queue_vehicles`, and any `run`, `direction` and
            `lane`.
        remarks: Why a measure is missing or doubtful.
        notes: What the reader assumed, corrected or left out.
    """

    _measured: pd.DataFrame
    _simulated: pd.DataFrame | None

    def __repr__(self) -> str:
        return f"<Analysis: {counted(len(self.jams), 'jam')}. {self.reading}>"

    def trajectories(self) -> pd.DataFrame:
        """Return the recording as it was read."""
        return self._measured

    def plot(self, ax: "Axes | None" = None, title: str = "Measured") -> "Figure":
        """Draw the trajectories above the speeds over time, or only the trajectories in `ax`."""
        from tadaki_abm.plots.space_time import Panel, measured_figure

        tables = by_direction(self._measured, title)
        tables |= {} if self._simulated is None else {"Simulated": self._simulated}
        panels = (Panel(from_first(table), name) for name, table in tables.items())
        return measured_figure(*panels, ax=ax)

    def fundamental_diagram(self) -> pd.DataFrame:
        """Return `density` (vehicles/m), `flow` (vehicles/s) and `speed` (m/s), for one lane.

        Each row is one vehicle behind its leader for 10 s. By Edie's definitions, the density is
        1 / the mean spacing, and the flow is the density times the mean speed.
        """
        found = following_in(self._measured, _USUAL_LENGTH, _SECONDS)
        if not found.pieces.size:
            raise InputError(
                f"A fundamental diagram needs a vehicle that follows another for {_SECONDS} s, "
                f"within {FARTHEST:g} m. This recording has none."
            )
        density = 1 / found.pieces.spacing.mean(axis=0)
        speed = found.pieces.position[-1] / _SECONDS
        return pd.DataFrame({"density": density, "flow": density * speed, "speed": speed})

    def plot_fundamental_diagram(self, ax: "Axes | None" = None) -> "Figure":
        """Draw flow and speed against density, or only the flow in `ax`."""
        from tadaki_abm.plots.fundamental import measured_diagram

        return measured_diagram(self.fundamental_diagram(), ax=ax)

    def save(self, path: FilePath) -> list[Path]:
        """Write the jams to a new CSV file, and return the paths written."""
        write_csv(file := new_file(path), [pd.DataFrame(self.jams)])
        return [file]


def analyze(source: Sources, *, compare: bool = False, **keywords: Any) -> Analysis:
    """Measure the jams in a recording.

    Args:
        source: A file, a folder, a DataFrame or a list of them.
        compare: Also simulate the same ring with the paper's drivers.
        **keywords: The options of `read_trajectories`.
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
