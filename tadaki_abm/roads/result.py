"""The outcome of one run, which is the same from either engine."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from tadaki_abm.roads import views
from tadaki_abm.roads.export import whole_table, write_table
from tadaki_abm.roads.warnings import warnings_about
from tadaki_abm.scenario import RoadScenario, plain
from tadaki_abm.support.arrays import Floats
from tadaki_abm.support.result import FilePath, Result
from tadaki_abm.support.textfile import new_file
from tadaki_abm.traffic.frames import Recorder, most_frames

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from tadaki_abm.plots.replay import Replay
    from tadaki_abm.plots.space_time import Panel


def summary_of(
    scenario: RoadScenario, measures: dict[str, Any], seconds: float, desired_speeds: Floats,
    density: float | None = None, notes: Sequence[str] = (),
) -> dict[str, Any]:  # fmt: skip
    """The parameters, the measures, and the `warnings` about `seconds` of a run with `notes`."""
    row = {name: plain(value) for name, value in scenario}
    if scenario.model_extra or scenario.other_drivers or scenario.reacting_signs:
        from tadaki_abm.drivers.values import whole_row  # it loads Mesa

        row = whole_row(scenario)
    found = warnings_about(scenario, measures, seconds, float(desired_speeds.max(initial=0)))
    found |= scenario.road_type.advice_warnings(scenario, density)
    return row | measures | {"warnings": [*found.values(), *notes]}


@dataclass(frozen=True, repr=False, eq=False)
class RunResult(Result):
    """The result of `run`. Each parameter and measure is an attribute, such as `mean_speed`."""

    scenario: RoadScenario
    title: str
    """The road and its control in a few words."""
    recorder: Recorder
    _desired_speeds: Floats
    _cars: pd.DataFrame | None
    model: Any = None
    """The Mesa model, if one made the run."""

    def __post_init__(self) -> None:
        self.facts.update(self.scenario.road_type.measure_paths(self.scenario, self.table))
        self.facts.update({} if self._cars is None else {"cars": self._cars.to_dict("records")})

    def __repr__(self) -> str:
        return f"<RunResult: {self.title}. Verdict: {self.verdict}>"

    @property
    def verdict(self) -> str:
        """The outcome in a sentence or two."""
        return str(self.scenario.road_type.verdict(self.scenario, self, self._desired_speeds))

    @property
    def table(self) -> pd.DataFrame:
        """The trajectories, as far as they were kept."""
        return self.recorder.table()

    def summary(self) -> dict[str, Any]:
        """Return the parameters, the measures and `warnings` as a dictionary."""
        return dict(self.facts)

    def cars(self) -> pd.DataFrame | None:
        """Return a table with a row for each car of a platoon."""
        return self._cars

    def trajectories(self, detailed: bool = False) -> pd.DataFrame:
        """Return a table with a row for each vehicle and step, in SI units.

        The columns are `time`, `vehicle`, `position`, `speed` and `acceleration`. A road with lane
        changes adds `lane`, and a fleet table may add `length`. `detailed` adds `gap`, `leader`,
        `driver` and `is_cav`.
        """
        return whole_table(self.recorder, detailed)

    def save(self, path: FilePath, detailed: bool = False) -> list[Path]:
        """Write the trajectories to a new CSV or .parquet file, and return the paths written."""
        write_table(file := new_file(path), self.trajectories(detailed))
        return [file]

    def panel(self, title: str = "", start: float = 0, end: float = inf) -> "Panel":
        """The run, or the part from `start` to `end` (s), ready to draw."""
        return views.panel_of(self.scenario, self.recorder.part(start, end), title, self._cars)

    def plot(self, ax: "Axes | None" = None) -> "Figure":
        """Draw the space-time diagram above the speeds over time, or only the diagram in `ax`."""
        return views.figure_of(self.panel(self.title), ax)

    def replay(self, title: str | None = None) -> "Replay":
        """Return the run as a web page that needs no server."""
        recent = self.recorder.part(0, inf, most_frames(self.scenario))
        return views.replay_of(self.scenario, recent, str(title or self.title), self.warnings)
