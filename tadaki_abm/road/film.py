"""The recent past of a ring, as an onlooker sees it: what a replay or a quick plot shows."""

from collections import deque
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple, Protocol

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tadaki_abm.physics.motion import KICK_START
from tadaki_abm.road.ring import Road
from tadaki_abm.scenario import Scenario
from tadaki_abm.support import clock
from tadaki_abm.support.errors import InputError

if TYPE_CHECKING:
    from tadaki_abm.plots.replay import Replay
    from tadaki_abm.plots.space_time import Panel

ADVISED, EQUIPPED, BRAKING = 1, 2, 4
"""The bits of a car's flags."""
BRAKE_LIGHTS = -1.0
"""The action (m/s²) below which they shine."""
MOST_MARKED = 6
"""Of more controlled vehicles than this, a figure marks one."""

_MOST_VEHICLE_STEPS, _MOST_SHOTS = 2_000_000, 60_000

Mark = tuple[float, str]
"""A time (s), and a few words on what happened then."""


class Shot(NamedTuple):
    """One state."""

    time: float
    cars: NDArray[np.float32]
    """A row per car: its number, position along the ring (m), speed (m/s) and flags."""
    obstacles: Sequence[float] = ()


class Seated(Protocol):
    """What an onlooker can tell of a driver."""

    @property
    def advised_speed(self) -> float | None: ...

    @property
    def stand_in(self) -> object: ...


def shot_of(time: float, drivers: Sequence[Seated], road: Road) -> Shot:
    """The state of a road whose vehicles have these drivers."""
    cars = [
        (
            vehicle.number,
            vehicle.position % road.circumference,
            vehicle.speed,
            ADVISED * (driver.advised_speed is not None)
            + EQUIPPED * (driver.stand_in is not None)
            + BRAKING * (vehicle.action < BRAKE_LIGHTS or vehicle.braking_steps > 0),
        )
        for driver, vehicle in zip(drivers, road.vehicles, strict=True)
    ]
    return Shot(time, np.array(cars, np.float32), [each.position for each in road.obstacles])


class Film:
    """The latest shots: `keep` of them, or else as many as a replay can hold."""

    def __init__(self, scenario: Scenario, keep: int | None = None) -> None:
        self.scenario = scenario
        self.shots: deque[Shot] = deque(maxlen=keep or most_shots(scenario))

    def add(self, shot: Shot) -> None:
        """Keep a shot, in place of any for the same time."""
        if self.shots and self.shots[-1].time == shot.time:
            self.shots.pop()
        self.shots.append(shot)

    def table(self) -> pd.DataFrame:
        """A row per car and shot: time, vehicle, position, speed and flags."""
        number, position, speed, flags = np.concatenate([shot.cars for shot in self.shots]).T
        time = np.repeat([shot.time for shot in self.shots], [len(s.cars) for s in self.shots])
        table = pd.DataFrame({"time": time, "vehicle": number.astype(int)}).assign(
            position=position.astype(float), speed=speed.astype(float), flags=flags.astype(int)
        )
        table.attrs["circumference"] = self.scenario.circumference
        return table

    def panel(self, title: str) -> "Panel":
        """The film, ready to draw as a figure."""
        from tadaki_abm.plots.space_time import Panel  # Matplotlib is slow to load

        table = self.table()
        cavs = table["vehicle"][table["flags"] & ~BRAKING == ADVISED | EQUIPPED].unique().tolist()
        switches = _switches(table)
        start = switches[0][0] if switches and switches[0][1] == "control on" else None
        return Panel(table, title, cavs if len(cavs) <= MOST_MARKED else cavs[:1], start)

    def replay(
        self, title: str, notes: Sequence[str] = (), marks: Sequence[Mark] | None = None
    ) -> "Replay":
        """The film as a page. By default it marks the kick, the control and the obstacles."""
        from tadaki_abm.plots.replay import replay_of

        table, own = self.table(), kick_marks(self.scenario)
        obstacles = [(0, self.shots[0].obstacles)]
        for frame, shot in enumerate(self.shots):
            if shot.obstacles != (before := obstacles[-1][1]):
                obstacles.append((frame, shot.obstacles))
                own.append(
                    (shot.time, "lifted" if len(shot.obstacles) < len(before) else "blocked")
                )
        marks = sorted(own + _switches(table) if marks is None else marks)
        return replay_of(table, title, self.scenario.vehicle_length, marks, obstacles, notes)


def most_shots(scenario: Scenario) -> int:
    """How many states of this ring a replay can hold."""
    return min(_MOST_VEHICLE_STEPS // scenario.n_vehicles, _MOST_SHOTS)


def check_fits(scenario: Scenario) -> None:
    """Refuse a run that is too large to replay whole."""
    if scenario.n_steps >= (most := most_shots(scenario)):
        raise InputError(
            f"A replay of {scenario.n_vehicles:,} vehicles holds up to "
            f"{int(clock.time_at(most - 1)):,} s. Lower duration or n_vehicles."
        )


def kick_marks(scenario: Scenario) -> list[Mark]:
    """The kick, if the scenario has it."""
    return [(clock.time_at(KICK_START), "one car brakes")] if scenario.kick else []


def _switches(table: pd.DataFrame) -> list[Mark]:
    advised = (table["flags"] & ADVISED).groupby(table["time"]).max()
    changes = advised[advised.diff().fillna(0) != 0]
    return [
        (time, "control on" if is_on else "control off")
        for time, is_on in zip(changes.index, changes, strict=True)
    ]
