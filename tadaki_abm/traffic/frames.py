"""The recent past of a road, as an onlooker sees it: what a replay or a quick plot shows."""

from collections import deque
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tadaki_abm.physics.motion import KICK_START
from tadaki_abm.roads.open.timetable import timetable_of
from tadaki_abm.scenario import OpenScenario, PlatoonScenario, RoadScenario
from tadaki_abm.support import clock
from tadaki_abm.support.errors import InputError
from tadaki_abm.traffic.recorder import ring_of
from tadaki_abm.traffic.road import Road

if TYPE_CHECKING:
    from tadaki_abm.plots.replay import Replay
    from tadaki_abm.plots.space_time import Panel

ADVISED, EQUIPPED, BRAKING = 1, 2, 4
"""The bits of a car's flags."""
BRAKE_LIGHTS = -1.0
"""The action (m/s²) below which they shine."""
MOST_MARKED = 6
"""Of more controlled vehicles than this, a figure marks one."""

_MOST_VEHICLE_STEPS, _MOST_FRAMES = 2_000_000, 60_000
_LEAD_IN = 10.0  # s
_NO_CAR = "There is nothing to show: no car has been on the road."

Mark = tuple[float, str]
"""A time (s), and a few words on what happened then."""
Zone = tuple[str, float, float]
"""A stretch of the road that is special: its name, start and end (m)."""


class Frame(NamedTuple):
    """One state."""

    time: float
    cars: NDArray[np.float32]
    """A row per car: its number, position (m; within one lap), speed (m/s) and flags."""
    obstacles: Sequence[float] = ()
    zones: Sequence[Zone] = ()


class Seated(Protocol):
    """What an onlooker can tell of a driver."""

    @property
    def advised_speed(self) -> float | None: ...

    @property
    def stand_in(self) -> object: ...


def frame_of(
    time: float, drivers: Sequence[Seated], road: Road, zones: Sequence[Zone] = ()
) -> Frame:
    """The state of a road whose vehicles have these drivers."""
    ring = road.ring
    cars = [
        (
            vehicle.number,
            vehicle.position % ring if ring else vehicle.position,
            vehicle.speed,
            ADVISED * (driver.advised_speed is not None)
            + EQUIPPED * (driver.stand_in is not None)
            + BRAKING * (vehicle.action < BRAKE_LIGHTS or vehicle.braking_steps > 0),
        )
        for driver, vehicle in zip(drivers, road.vehicles, strict=True)
    ]
    obstacles = [each.position for each in road.obstacles]
    return Frame(time, np.array(cars, np.float32).reshape(-1, 4), obstacles, zones)


class Film:
    """The latest shots: `keep` of them, or else as many as a replay can hold."""

    def __init__(self, scenario: RoadScenario, keep: int | None = None) -> None:
        self.scenario = scenario
        self.shots: deque[Frame] = deque(maxlen=keep or most_frames(scenario))

    def add(self, shot: Frame) -> None:
        """Keep a shot, in place of any for the same time."""
        if self.shots and self.shots[-1].time == shot.time:
            self.shots.pop()
        self.shots.append(shot)

    def until(self, time: float) -> "Film":
        """A copy that ends at this time (s)."""
        film = Film(self.scenario, self.shots.maxlen)
        film.shots.extend(shot for shot in self.shots if shot.time <= time)
        return film

    def table(self) -> pd.DataFrame:
        """A row per car and shot: time, vehicle, position, speed and flags."""
        number, position, speed, flags = np.concatenate([shot.cars for shot in self.shots]).T
        time = np.repeat([shot.time for shot in self.shots], [len(s.cars) for s in self.shots])
        table = pd.DataFrame({"time": time, "vehicle": number.astype(int)}).assign(
            position=position.astype(float), speed=speed.astype(float), flags=flags.astype(int)
        )
        table.attrs["circumference"] = ring_of(self.scenario)
        return table

    def panel(self, title: str, cars: pd.DataFrame | None = None) -> "Panel":
        """The film, ready to draw as a figure. A platoon's needs the table of its `cars`."""
        table = self.table()
        cavs = table["vehicle"][table["flags"] & ~BRAKING == ADVISED | EQUIPPED].unique().tolist()
        switches = self._switches(table)
        start = switches[0][0] if switches and switches[0][1] == "control on" else None
        return panel_of(self.scenario, table, title, cavs, start, cars)

    def replay(
        self, title: str, notes: Sequence[str] = (), marks: Sequence[Mark] | None = None
    ) -> "Replay":
        """The film as a page. By default it marks the kick, the control and the obstacles."""
        from tadaki_abm.plots.replay import replay_of

        table, own = _worth_showing(self.scenario, self.table()), kick_marks(self.scenario)
        if table.empty:
            raise InputError(_NO_CAR)
        obstacles, zones = [(0, self.shots[0].obstacles)], [(0, self.shots[0].zones)]
        for frame, shot in enumerate(self.shots):
            if shot.zones != zones[-1][1]:
                zones.append((frame, shot.zones))
            if shot.obstacles != (before := obstacles[-1][1]):
                obstacles.append((frame, shot.obstacles))
                own.append(
                    (shot.time, "lifted" if len(shot.obstacles) < len(before) else "blocked")
                )
        marks = sorted(own + self._switches(table) if marks is None else marks)
        is_open, length = isinstance(self.scenario, OpenScenario), self.scenario.vehicle_length
        times = [shot.time for shot in self.shots] if is_open else None
        return replay_of(
            table, title, length, marks, obstacles, notes, road_facts(self.scenario), times, zones
        )

    def _switches(self, table: pd.DataFrame) -> list[Mark]:
        advised = (table["flags"] & ADVISED).groupby(table["time"]).max()
        if isinstance(self.scenario, OpenScenario):  # where advised cars come and go by themselves
            advised = advised.cummax()
        changes = advised[advised.diff().fillna(0) != 0]
        return [
            (time, "control on" if is_on else "control off")
            for time, is_on in zip(changes.index, changes, strict=True)
        ]


def panel_of(
    scenario: RoadScenario, table: pd.DataFrame, title: str, cavs: list[int], start: float | None,
    cars: pd.DataFrame | None,
) -> "Panel":  # fmt: skip
    """A run's table, ready to draw. Control begins at `start` (s), if it does."""
    from tadaki_abm.plots.space_time import Panel  # Matplotlib is slow to load

    if table["time"].nunique() < 2:
        raise InputError(_NO_CAR)
    if isinstance(scenario, PlatoonScenario):
        return Panel(_worth_showing(scenario, table), title, cavs, cars=cars)
    marked = cavs if len(cavs) <= MOST_MARKED else cavs[:1] if ring_of(scenario) else []
    return Panel(table, title, marked, start, zones_of(scenario))


def _worth_showing(scenario: RoadScenario, table: pd.DataFrame) -> pd.DataFrame:
    """Without most of the time in which a platoon settles, unless there is nothing else yet."""
    begins = scenario.warmup - _LEAD_IN
    if isinstance(scenario, PlatoonScenario) and table["time"].max() > begins + 1:
        return table[table["time"] >= begins]
    return table


def zones_of(scenario: RoadScenario, is_advising: bool = True) -> list[Zone]:
    """Those of a road. An advisory is there only while a speed is being advised."""
    if not isinstance(scenario, OpenScenario):
        return []
    bottleneck = "Bottleneck", scenario.bottleneck_start, scenario.bottleneck_end
    advisory = "Advisory", *scenario.advised_stretch
    has_advisory = scenario.control == "vsa" and is_advising
    return [bottleneck] * (scenario.bottleneck > 1) + [advisory] * has_advisory


def road_facts(scenario: RoadScenario) -> dict[str, Any]:
    """What the scripts need to draw the road."""
    length = scenario.road_length if isinstance(scenario, OpenScenario) else ring_of(scenario)
    return {"kind": scenario.road_name, "length": length}


def most_frames(scenario: RoadScenario) -> int:
    """How many states of this road a replay can hold."""
    return min(_MOST_VEHICLE_STEPS // scenario.usual_count, _MOST_FRAMES)


def check_fits(scenario: RoadScenario) -> None:
    """Refuse a run that is too large to replay whole."""
    if scenario.n_steps >= (most := most_frames(scenario)):
        raise InputError(
            f"A replay of {scenario.usual_count:,} vehicles holds up to "
            f"{int(clock.time_at(most - 1)):,} s. Lower duration or {scenario.size_parameter}."
        )


def kick_marks(scenario: RoadScenario) -> list[Mark]:
    """What is sure to happen: the kick if the scenario has it, or a new inflow."""
    if isinstance(scenario, OpenScenario):
        return [(time, f"{q:,.0f} cars/h") for time, q in timetable_of(scenario.inflow)[1:50]]
    return [(clock.time_at(KICK_START), "one car brakes")] if scenario.is_kicked else []
