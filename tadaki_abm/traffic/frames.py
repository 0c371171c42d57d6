"""The history of a run, from which its trajectories, its figure and its replay are all made."""

from collections import deque
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from tadaki_abm.scenario import RoadScenario
from tadaki_abm.scenario.common import Zone
from tadaki_abm.scenario.fleet_text import LENGTH
from tadaki_abm.scenario.fleet_values import lengths_in
from tadaki_abm.support import clock
from tadaki_abm.support.arrays import Counts, Flags, Floats
from tadaki_abm.support.errors import InputError
from tadaki_abm.traffic.fleet import cavs_among

COLUMNS = ("time", "vehicle", "position", "speed", "acceleration")
"""Those of a trajectory table, be it simulated or read."""
DETAILS = ("gap", "leader", "driver", "is_cav")
"""Those that a run adds on request, after any `lane` and `length`."""
MAX_ROWS = 20_000_000

ADVISED, EQUIPPED, BRAKING = 1, 2, 4
"""The bits of a car's flags."""
BRAKE_LIGHTS = -1.0
"""The action (m/s²) below which they shine."""

_MOST_VEHICLE_STEPS, _MOST_FRAMES = 2_000_000, 60_000  # of a replay


class Frame(NamedTuple):
    """One state of a road."""

    time: float
    numbers: Counts
    state: Floats
    """Rows for each car's position (m, laps included), speed, acceleration and last action."""
    is_equipped: Flags
    is_advised: Flags
    is_advising: bool = False
    zones: Sequence[Zone] = ()
    obstacles: Sequence[float] = ()
    scenario: RoadScenario | None = None
    """The parameters that were in force."""
    lanes: Counts | None = None
    """Each car's lane, on a road with lane changes."""

    @property
    def speeds(self) -> Floats:
        """Each car's (m/s)."""
        speeds: Floats = self.state[1]
        return speeds

    @property
    def flags(self) -> Counts:
        """Each car's bits, for a drawing."""
        is_braking = self.state[3] < BRAKE_LIGHTS
        control = ADVISED * self.is_advised + EQUIPPED * self.is_equipped
        return np.asarray(control + BRAKING * is_braking)


def frame_of(
    scenario: RoadScenario, step: int, numbers: Counts, state: Floats, obeys: Flags,
    is_advised: Flags, is_advising: bool, lanes: Counts | None, obstacles: Sequence[float] = (),
) -> Frame:  # fmt: skip
    """The frame after `step` steps. It keeps these arrays, so nobody may change them afterwards."""
    is_equipped = cavs_among(obeys, scenario.control == "vsa")
    time, zones = clock.time_at(step), scenario.zones(is_advising)
    control = is_equipped, is_advised, is_advising
    return Frame(time, numbers, state, *control, zones, obstacles, scenario, lanes)


class Recorder:
    """Keeps frames: all of them, or only the last `keep`."""

    def __init__(
        self, circumference: float | None, keep: int | None = None,
        scenario: RoadScenario | None = None,
    ) -> None:  # fmt: skip
        """If the `scenario` has a table with the vehicles' lengths, they are a column too."""
        self.circumference, self.keep, self._scenario = circumference, keep, scenario
        self.frames: deque[Frame] = deque(maxlen=keep)

    @classmethod
    def for_run(cls, scenario: RoadScenario, keep: int | None = None) -> Self:
        """One for a run's last `keep` frames, or for all unless that would be too many rows."""
        rows = scenario.usual_count * (scenario.n_steps + 1)
        if keep is None and rows > MAX_ROWS:
            raise InputError(
                f"The trajectories of this run would fill {rows:,} rows, and the limit is "
                f"{MAX_ROWS:,}. Lower `duration` or `{scenario.size_parameter}`."
            )
        return cls(scenario.ring_length, keep, scenario)

    @property
    def is_whole(self) -> bool:
        """Whether it still has the run's first frame."""
        return bool(self.frames) and self.frames[0].time == 0

    def add_frame(self, frame: Frame) -> None:
        """Keep a frame, in place of any for the same time."""
        if self.frames and self.frames[-1].time == frame.time:
            self.frames.pop()
        self.frames.append(frame)

    def add(self, time: float, vehicles: Iterable[Any]) -> None:
        """Keep the state of `Vehicle` objects at `time` (s)."""
        cars = [(each.number, each.position, each.speed, each.accel, 0.0) for each in vehicles]
        columns, nobody = np.array(cars).reshape(-1, 5).T, np.zeros(len(cars), bool)
        self.add_frame(Frame(time, columns[0].astype(int), columns[1:], nobody, nobody))

    def part(self, start: float, end: float, most: int | None = None) -> "Recorder":
        """A copy with the frames from `start` to `end` (s), or with the last `most` of those."""
        part = Recorder(self.circumference, most, self._scenario)
        part.frames.extend(frame for frame in self.frames if start <= frame.time <= end)
        return part

    def table(self, with_flags: bool = False) -> pd.DataFrame:
        """The trajectory table of the frames, with positions within one lap on a ring."""
        frames = self.frames
        position, speed, accel, _ = np.concatenate([frame.state for frame in frames], axis=1)
        time = np.repeat([frame.time for frame in frames], [len(frame.numbers) for frame in frames])
        position = position % self.circumference if self.circumference else position
        columns = time, np.concatenate([frame.numbers for frame in frames]), position, speed, accel
        table = pd.DataFrame(dict(zip(COLUMNS, columns, strict=True)))
        if lanes := [frame.lanes for frame in frames if frame.lanes is not None]:
            table["lane"] = np.concatenate(lanes)
        if self._scenario is not None and LENGTH in self._scenario.own_values:
            table["length"] = lengths_in(self._scenario, table["vehicle"])
        if with_flags:
            table["flags"] = np.concatenate([frame.flags for frame in frames])
        table.attrs["circumference"] = self.circumference
        return table


def most_frames(scenario: RoadScenario) -> int:
    """How many frames of this road a replay can hold."""
    return min(_MOST_VEHICLE_STEPS // scenario.usual_count, _MOST_FRAMES)
