"""From a run's frames to its figure and its replay."""

from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import pandas as pd

from tadaki_abm.roads.road_type import Mark
from tadaki_abm.scenario import RoadScenario
from tadaki_abm.support import clock
from tadaki_abm.support.errors import InputError
from tadaki_abm.traffic.frames import ADVISED, BRAKING, EQUIPPED, Recorder, most_frames

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from tadaki_abm.plots.replay import Replay
    from tadaki_abm.plots.space_time import Panel

MOST_MARKED = 6
"""Of more controlled vehicles than this, a figure of a ring marks one, and any other marks none."""


def road_facts(scenario: RoadScenario) -> dict[str, Any]:
    """What the scripts need to draw the road. The view of an endless one follows its leader."""
    shape = "ring" if scenario.ring_length else "straight" if scenario.extent else "endless"
    return {
        "kind": scenario.road_name,
        "shape": shape,
        "length": scenario.extent,
        "lanes": scenario.lane_count,
        "hasRamp": scenario.lane_numbers[0] < 0,
    }


def check_fits(scenario: RoadScenario) -> None:
    """Refuse a run that is too large to replay whole."""
    if scenario.n_steps >= (most := most_frames(scenario)):
        raise InputError(
            f"A replay of {scenario.usual_count:,} vehicles holds up to "
            f"{int(clock.time_at(most - 1)):,} s. Lower `duration` or `{scenario.size_parameter}`."
        )


def panel_of(
    scenario: RoadScenario, recorder: Recorder, title: str, cars: pd.DataFrame | None
) -> "Panel":
    """The frames, ready to draw as a figure. A platoon's needs the table of its `cars`."""
    from tadaki_abm.plots.space_time import Panel  # Matplotlib is slow to load

    table = _worth_showing(scenario, recorder)
    cavs = sorted(set(table["vehicle"][table.pop("flags") & ~BRAKING == ADVISED | EQUIPPED]))
    marked = cavs if len(cavs) <= MOST_MARKED else cavs[:1] if scenario.ring_length else []
    starts = (time for time, label in _switches(scenario, recorder)[:1] if label == "control on")
    zones = scenario.zones(True)  # all, with those of the advice
    return Panel(table, title, marked, next(starts, None), zones, cars)


def figure_of(panel: "Panel", ax: "Axes | None") -> "Figure":
    """A run's figure, or its main panel in `ax`."""
    from tadaki_abm.plots.space_time import run_figure

    return run_figure(panel, ax=ax)


def replay_of(
    scenario: RoadScenario, recorder: Recorder, title: str, notes: Sequence[str] = (),
    marks: Sequence[Mark] | None = None,
) -> "Replay":  # fmt: skip
    """The frames as a page. By default it marks the road's events, control and obstacles."""
    from tadaki_abm.plots import replay

    table, own = _worth_showing(scenario, recorder), scenario.road_type.marks(scenario)
    frames = [frame for frame in recorder.frames if frame.time >= table.attrs["start"]]
    obstacles, zones = [(0, frames[0].obstacles)], [(0, frames[0].zones)]
    for number, (before, frame) in enumerate(pairwise(frames), start=1):
        if frame.zones != before.zones:
            zones.append((number, frame.zones))
        if frame.obstacles != before.obstacles:
            obstacles.append((number, frame.obstacles))
            is_lifted = len(frame.obstacles) < len(before.obstacles)
            own.append((frame.time, "lifted" if is_lifted else "blocked"))
    marks = sorted(own + _switches(scenario, recorder) if marks is None else marks)
    road, times = road_facts(scenario), [frame.time for frame in frames]
    return replay.replay_of(
        table, title, scenario.vehicle_length, marks, obstacles, notes, road, times, zones
    )


def _worth_showing(scenario: RoadScenario, recorder: Recorder) -> pd.DataFrame:
    if len(recorder.frames) < 2:
        raise InputError("There is nothing to show yet: call model.run_model() first.")
    start, end = scenario.road_type.shown_from(scenario), recorder.frames[-1].time
    start = start if end > start + 1 else 0
    table = recorder.part(start, end).table(with_flags=True)
    if table["time"].nunique() < 2:
        raise InputError("There is nothing to show: no car has been on the road.")
    table.attrs["start"] = start
    return table


def _switches(scenario: RoadScenario, recorder: Recorder) -> list[Mark]:
    """When the advice came on and went off. A frame shows the advice of the step before it."""
    start, marks = clock.time_at(scenario.first_controlled_step), []
    for before, frame in pairwise(recorder.frames):
        if frame.is_advising != before.is_advising:
            time = start if frame.is_advising and before.time == start else frame.time
            marks.append((time, "control on" if frame.is_advising else "control off"))
    return marks
