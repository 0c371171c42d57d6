"""The platoon: a row of followers behind a leader whose motion is given."""

from collections.abc import Mapping
from functools import cached_property
from math import inf
from pathlib import PurePath
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, cast

import numpy as np
from pydantic import Field, PlainValidator

from tadaki_abm.roads.platoon.leader import Lead, dip, wave
from tadaki_abm.scenario import FLEET, LEAST_SPEED, CountedScenario
from tadaki_abm.scenario.parameters import (
    CAVS_MEANING,
    AdviceParams,
    CavCount,
    RunParams,
    Seconds,
    Speed,
    shared,
)
from tadaki_abm.scenario.table import Table
from tadaki_abm.support import clock
from tadaki_abm.support.arrays import Counts
from tadaki_abm.support.errors import InputError
from tadaki_abm.support.validation import Checked, as_cell, check_file_name, parameter
from tadaki_abm.support.wording import counted, quoted

if TYPE_CHECKING:
    from tadaki_abm.roads.platoon.recorded_leader import RecordedLeader

MANOEUVRES = ("dip", "wave")
MOST_FOLLOWERS = 1000

_PASSING = 3.0  # s for each follower
_AT_REST = 0.3  # m/s


def _check_leader(leader: Any) -> str:
    if isinstance(leader, str) and leader.lower() in MANOEUVRES:
        return leader.lower()
    from tadaki_abm.roads.platoon.recorded_leader import RecordedLeader  # it loads pandas

    if isinstance(leader, RecordedLeader):
        return leader
    if hasattr(leader, "columns"):
        return RecordedLeader.of(leader)
    try:
        return RecordedLeader(check_file_name(leader))
    except ValueError:
        raise ValueError("be dip, wave, the name of a file, or a trajectory table") from None


def _check_words(given: Any) -> str:
    if isinstance(given, Mapping):
        given = ", ".join(f"{name}={value}" for name, value in given.items())
    if not isinstance(given, str | int) or not str(given).strip():
        raise ValueError(f"be text, which {quoted(given)} is not")
    return as_cell(str(given).strip())


Words = Annotated[str, PlainValidator(_check_words)]


class _Row(Checked):
    road: Literal["platoon"] = parameter("platoon", "The road")
    n_vehicles: Annotated[int, Field(ge=1, le=MOST_FOLLOWERS)] = parameter(
        10, "Number of followers", "", "N"
    )
    leader: Annotated[str, PlainValidator(_check_leader)] = parameter(
        "dip", "How the leader drives: dip, wave, or as in the file of a recording"
    )
    leader_speed: Speed = parameter(
        7.0, "Leader's speed before a dip, or at a wave's crests", "m/s"
    )
    leader_drop: Annotated[float, Field(ge=0, le=100)] = parameter(
        1.0, "Leader's speed drop in a dip or a wave", "m/s"
    )
    leader_period: Annotated[float, Field(ge=2, le=1000)] = parameter(
        20.0, "Time from one crest of a wave to the next", "s"
    )
    leader_vehicle: Words = parameter(
        "auto", "Id of the recorded leader; 'auto' is the foremost of those seen longest"
    )
    leader_options: Words = parameter(
        "none", "How to read the recording, as in 'start=60, position_unit=ft'"
    )
    n_cavs: CavCount = parameter(0, CAVS_MEANING, "", "k")
    first_cav: Annotated[int, Field(ge=1, le=MOST_FOLLOWERS)] = parameter(
        1, "Place of the first CAV, counted from the leader"
    )


class PlatoonParams(RunParams, AdviceParams, _Row):
    """The row, the control and the protocol of a run."""

    kappa: Speed | Literal["auto"] = shared(
        AdviceParams, "kappa", "auto", "Advised speed, or 'auto' for the leader's mean speed"
    )
    duration: Seconds | Literal["auto"] = shared(  # type: ignore[assignment]
        RunParams,
        "duration",
        "auto",
        "Length of the run, or 'auto' for as long as the leader needs",
    )
    warmup: Seconds = shared(
        RunParams, "warmup", 200.0, "Time to settle, before the leader and the measuring begin"
    )
    # With either, a small disturbance could not be told from the drivers' own.
    heterogeneity: Annotated[float, Field(ge=0, le=0.9)] = shared(RunParams, "heterogeneity", 0.0)
    noise: Annotated[float, Field(ge=0, le=20)] = shared(RunParams, "noise", 0.0)


class PlatoonScenario(PlatoonParams, CountedScenario):
    """All the parameters of a run of the platoon. A recorded leader is read on first use."""

    in_words: ClassVar[str] = "the platoon"
    first_driver: ClassVar[int] = 1
    tied: ClassVar[tuple[str, ...]] = (
        "n_vehicles", "n_cavs", "first_cav", "leader", "leader_speed", "leader_drop", "duration",
        "warmup", "cav_share", FLEET,
    )  # fmt: skip
    file_parameters: ClassVar = {**CountedScenario.file_parameters, "leader": MANOEUVRES}

    def check(self) -> None:
        if self.placed_count > (room := max(self.n_vehicles - self.first_cav + 1, 0)):
            name = "cav_share" if self.cav_share else "n_cavs"
            raise InputError(
                f"`{name}` = {getattr(self, name)} is more than the {counted(room, 'follower')} "
                f"from place {self.first_cav} on. Lower `{name}` or `first_cav`, or raise "
                "`n_vehicles`."
            )
        if not self.is_recorded and self.leader_drop > self.leader_speed:
            raise InputError(
                f"`leader_drop` = {self.leader_drop:g} m/s is more than `leader_speed` = "
                f"{self.leader_speed:g} m/s, so the leader would reverse. Lower it."
            )
        if self.duration != "auto":
            self._check_timing()

    @property
    def is_recorded(self) -> bool:
        """Whether the leader is a recorded vehicle."""
        return self.leader not in MANOEUVRES

    @property
    def lead(self) -> Lead:
        """How the leader drives from `warmup` on."""
        return self._lead

    @cached_property
    def _lead(self) -> Lead:  # pydantic would list it among the parameters, were it public
        if self.is_recorded:
            return cast("RecordedLeader", self.leader).lead(
                self.leader_vehicle, self.leader_options
            )
        if self.leader == "dip":
            return dip(self.leader_speed, self.leader_drop)
        seconds = None if self.duration == "auto" else self.duration - self.warmup
        return wave(self.leader_speed, self.leader_drop, self.leader_period, seconds)

    @property
    def n_steps(self) -> int:
        if self.duration != "auto":
            return super().n_steps
        return (
            self.first_measured_step + len(self.lead.speeds) + clock.first_step_from(self.passing)
        )

    @property
    def passing(self) -> float:
        """Ample time (s) for a disturbance to reach the last follower."""
        return _PASSING * self.n_vehicles

    @property
    def is_held(self) -> bool:
        """Whether the followers are held in their places until the leader begins.

        At rest adaptiveSeek would creep up until the cars touch, and a leader who starts faster
        than the followers would drive would be far ahead by then.
        """
        slowest = self.least_ideal_speed
        return not _AT_REST <= self.lead.speeds[0] <= (inf if self.is_driverless else slowest)

    @property
    def leader_mean_speed(self) -> float:
        """From `warmup` to the end of the run (m/s)."""
        states = self.n_steps - self.first_measured_step + 1
        speeds = self.lead.speeds[:states]
        return float((speeds.sum() + speeds[-1] * (states - len(speeds))) / states)

    @property
    def usual_count(self) -> int:
        return self.n_vehicles + 1

    @property
    def vehicle_numbers(self) -> Counts:
        return np.arange(self.n_vehicles, -1, -1)

    def cav_places(self, numbers: Counts) -> Counts:
        return np.flatnonzero(numbers >= self.first_cav)[::-1]

    def automatic_kappa(self, density: float, share: float) -> float:
        return max(self.leader_mean_speed, LEAST_SPEED)

    def tables_in_memory(self) -> dict[str, str]:
        is_in_memory = isinstance(self.leader, Table) and not self.leader.is_file
        return super().tables_in_memory() | ({"leader": self.lead.as_log()} if is_in_memory else {})

    def road_in_words(self) -> str:
        leader = f"a {self.leader}"
        if self.is_recorded:
            name, file = self.lead.vehicle, PurePath(self.leader)
            leader = f"vehicle {name if name.isdigit() else repr(name)} of {file.name}"
            leader = file.name if name == file.stem else leader  # a file with no column of ids
        return f"{counted(self.n_vehicles, 'follower')} behind {leader}"
