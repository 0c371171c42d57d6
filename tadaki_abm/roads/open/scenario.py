"""The open road: one lane that cars enter and leave, with a stretch where they take more care."""

from math import inf
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from tadaki_abm.roads.open.timetable import Inflow, timetable_of
from tadaki_abm.scenario.common import RoadScenario, Zone
from tadaki_abm.scenario.fleet_table import FLEET
from tadaki_abm.scenario.parameters import (
    MAX_VEHICLES,
    SHARE_MEANING,
    AdviceParams,
    RunParams,
    Seconds,
    Share,
    Speed,
    shared,
)
from tadaki_abm.support.arrays import Counts, Flags, Floats
from tadaki_abm.support.errors import InputError
from tadaki_abm.support.validation import Checked, parameter

Place = Annotated[float, Field(ge=0, le=100_000)]

CLUSTER = 5
"""The number of clustered CAVs that arrive one behind another."""

_USUAL_GAP = 6.0  # m, on a busy road
_SAMPLE = 1000  # of the endless stream of cars
_ROUNDING = 1e-9


class _Road(Checked):
    road: Literal["open"] = parameter("open", "The road")
    road_length: Annotated[float, Field(ge=100, le=100_000)] = parameter(
        1500.0, "Length of the road", "m"
    )
    inflow: Inflow = parameter(
        2000.0, "Arrival rate, or a timetable such as '0:1500 600:2600'", "vehicles/h"
    )
    arrivals: Literal["even", "random"] = parameter(
        "even", "Whether cars arrive at even intervals or at random"
    )
    bottleneck: Annotated[float, Field(ge=1, le=10)] = parameter(
        1.0, "Factor on the drivers' speed margin in the bottleneck; 1 for none"
    )
    bottleneck_start: Place = parameter(1100.0, "Where the bottleneck begins", "m")
    bottleneck_end: Place = parameter(1200.0, "Where the bottleneck ends", "m")
    cav_share: Share = parameter(0.0, SHARE_MEANING)
    advisory_start: Place = parameter(600.0, "Where the advisory of 'vsa' begins", "m")
    advisory_end: Place = parameter(1100.0, "Where the advisory ends", "m")


class OpenParams(RunParams, AdviceParams, _Road):
    """The road, the control and the protocol of a run."""

    kappa: Speed = shared(AdviceParams, "kappa", 6.1, "Advised speed")
    duration: Seconds = shared(RunParams, "duration", 1200.0)
    warmup: Seconds = shared(RunParams, "warmup", 400.0)


class OpenScenario(OpenParams, RoadScenario):
    """All the parameters of a run on the open road, checked and read-only."""

    in_words: ClassVar[str] = "the open road"
    cav_parameter: ClassVar[str] = "cav_share"
    some_cavs: ClassVar[float] = 0.1
    size_parameter: ClassVar[str] = "road_length"
    tied: ClassVar[tuple[str, ...]] = (
        "road_length", "bottleneck", "bottleneck_start", "bottleneck_end", "control",
        "advisory_start", "advisory_end", "duration", "warmup", "vehicle_length", "cav_share",
        FLEET,
    )  # fmt: skip

    @model_validator(mode="after")
    def _check_combination(self) -> Self:
        if self.bottleneck > 1:
            self._check_stretch("bottleneck")
        if self.control == "vsa":
            self._check_stretch("advisory")
        if (capacity := self._room_for(self.vehicle_length)) > MAX_VEHICLES:
            raise InputError(
                f"This road could hold {capacity:,} vehicles, and the limit is "
                f"{MAX_VEHICLES:,}. Lower `road_length` or raise `vehicle_length`."
            )
        self._check_timing()
        return self

    def _check_stretch(self, name: str) -> None:
        start, end = getattr(self, f"{name}_start"), getattr(self, f"{name}_end")
        if not start < end <= self.road_length:
            raise InputError(
                f"The {name} from {start:g} to {end:g} m is no stretch of a road of "
                f"{self.road_length:g} m. Set `{name}_start` before `{name}_end`, and that within "
                "`road_length`."
            )

    @property
    def capacity(self) -> int:
        """No more vehicles than this are ever on the road."""
        return self._room_for(float(self.stated("vehicle_length").min()))

    def _room_for(self, length: float) -> int:
        return int(self.road_length / length) + 4

    @property
    def peak_inflow(self) -> float:
        """The greatest of a timetable (vehicles/h)."""
        return max(inflow for _, inflow in timetable_of(self.inflow))

    @property
    def least_desired_speed(self) -> float:
        """The least speed (m/s) that any driver aims for, against which a queue is told."""
        return (
            min(self.least_ideal_speed, self.kappa) if self.is_advised else self.least_ideal_speed
        )

    @property
    def advised_stretch(self) -> tuple[float, float]:
        """Where the advice holds (m). An equipped car has it everywhere."""
        return (self.advisory_start, self.advisory_end) if self.control == "vsa" else (-inf, inf)

    @property
    def equipped_share(self) -> float:
        """`cav_share`, or else the share of CAVs in the table of drivers."""
        is_cav = self.table_cavs
        return self.cav_share if is_cav is None else float(is_cav.mean())

    @property
    def has_cavs(self) -> bool:
        return self.equipped_share > 0

    @property
    def has_only_cavs(self) -> bool:
        return self.equipped_share == 1

    @property
    def usual_count(self) -> int:
        density = 1 / (self.vehicle_length + _USUAL_GAP)
        if self.bottleneck == 1:
            density = min(density, self.peak_inflow / 3600 / self.least_desired_speed)
        return int(self.road_length * density) + 1

    @property
    def vehicle_numbers(self) -> Counts:
        return np.arange(_SAMPLE)

    def equipped(self, numbers: Counts, lottery: Floats) -> Flags:
        if self.is_placed_at_random:
            return lottery < self.cav_share
        groups = numbers // CLUSTER if self.placement == "clustered" else numbers
        before, after = (np.floor(n * self.cav_share + _ROUNDING) for n in (groups, groups + 1))
        return after > before

    def anyone_obeys(self, obeys: Flags) -> bool:
        return self.is_advised  # they may be yet to come

    @property
    def extent(self) -> float:
        return self.road_length

    def zones(self, is_advising: bool = True) -> list[Zone]:
        bottleneck = "Bottleneck", self.bottleneck_start, self.bottleneck_end
        advisory = "Advisory", *self.advised_stretch
        has_advisory = self.control == "vsa" and is_advising
        return [bottleneck] * (self.bottleneck > 1) + [advisory] * has_advisory

    @property
    def is_random(self) -> bool:
        return super().is_random or self.arrivals == "random"

    def road_in_words(self) -> str:
        inflow = "a timetable" if isinstance(self.inflow, str) else f"{self.inflow:,g} cars/h"
        bottleneck = (
            f"a bottleneck of {self.bottleneck:g}" if self.bottleneck > 1 else "no bottleneck"
        )
        return f"Open road with {inflow} and {bottleneck}"

    def cavs_in_words(self, noun: str) -> str:
        return f"{100 * self.equipped_share:.3g}% {noun}s"
