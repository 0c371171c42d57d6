"""The parameters of the open road, which cars enter and leave."""

from collections.abc import Hashable
from math import inf
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from tadaki_abm.roads.open.timetable import Inflow, timetable_of
from tadaki_abm.scenario.common import RoadScenario, Zone
from tadaki_abm.scenario.driver_names import FIXED_SIGNS, SignChoice
from tadaki_abm.scenario.fleet_table import FLEET
from tadaki_abm.scenario.lane_parameters import LaneParams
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
"""The number of clustered CAVs that arrive one behind another, in each lane."""
LEAST_RAMP = 20.0
"""The length (m) of the shortest ramp."""

_USUAL_GAP = 6.0  # m, on a busy road
_QUEUE_SPEED = 0.4  # of the desired speed, in the queue before a ramp
_SAMPLE = 1000  # of the endless stream of cars
_ROUNDING = 1e-9


class _Road(Checked):
    road: Literal["open"] = parameter("open", "The road")
    road_length: Annotated[float, Field(ge=100, le=100_000)] = parameter(
        1500.0, "Length of the road", "m"
    )
    inflow: Inflow = parameter(
        2000.0, "Arrival rate of all lanes, or a timetable such as '0:1500 600:2600'", "vehicles/h"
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


class _Motorway(Checked):
    ramp_inflow: Inflow = parameter(
        0.0, "Arrival rate of an on-ramp, or a timetable; 0 for no ramp", "vehicles/h"
    )
    ramp_start: Place = parameter(1000.0, "Where the ramp begins, beside lane 0", "m")
    ramp_end: Place = parameter(1200.0, "Where the ramp ends", "m")
    transition: Place = parameter(
        0.0, "Road over which a bottleneck or an advisory sets in, before its start", "m"
    )
    sign_controller: SignChoice = parameter(
        FIXED_SIGNS, "What sets the advisory: kappa (fixed), feedback (integral) or module:Class"
    )


class OpenParams(RunParams, AdviceParams, _Motorway, LaneParams, _Road):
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
        "lanes", "ramp_inflow", "ramp_start", "ramp_end", FLEET,
    )  # fmt: skip
    optional: ClassVar[tuple[str, ...]] = (
        *RoadScenario.optional, *LaneParams.model_fields, *_Motorway.model_fields,
    )  # fmt: skip

    @model_validator(mode="after")
    def _check_combination(self) -> Self:
        if self.bottleneck > 1:
            self._check_stretch("bottleneck")
        if self.control == "vsa":
            self._check_stretch("advisory")
        if self.has_ramp:
            self._check_stretch("ramp")
            if self.ramp_end - self.ramp_start < LEAST_RAMP:
                raise InputError(
                    f"A ramp needs {LEAST_RAMP:g} m for a car to merge from. Move `ramp_start` and "
                    "`ramp_end` further apart."
                )
        if (capacity := self._room_for(self.vehicle_length)) > MAX_VEHICLES:
            raise InputError(
                f"This road could hold {capacity:,} vehicles, and the limit is "
                f"{MAX_VEHICLES:,}. Lower `road_length` or `lanes`, or raise `vehicle_length`."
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
        ramp = int((self.ramp_end - self.ramp_start) / length) + 4 if self.has_ramp else 0
        return self.lanes * (int(self.road_length / length) + 4) + ramp

    @property
    def has_ramp(self) -> bool:
        """Whether any car ever arrives there."""
        return self.ramp_inflow != 0 and _peak_of(self.ramp_inflow) > 0

    @property
    def lane_numbers(self) -> range:
        return range(-1 if self.has_ramp else 0, self.lanes)

    @property
    def has_lane_changes(self) -> bool:
        return self.lanes > 1 or self.has_ramp

    @property
    def road_rules(self) -> Hashable:
        return super().road_rules, self.has_ramp, self.reacting_signs

    @property
    def chosen_signs(self) -> str | type | None:
        return None if self.sign_controller == FIXED_SIGNS else self.sign_controller

    @property
    def narrowest_stretch(self) -> tuple[float, float]:
        """The start and the end (m) of the ramp if there is one, and else of the bottleneck."""
        if self.has_ramp:
            return self.ramp_start, self.ramp_end
        return self.bottleneck_start, self.bottleneck_end

    @property
    def peak_inflow(self) -> float:
        """The greatest of a timetable (vehicles/h)."""
        return _peak_of(self.inflow)

    @property
    def least_desired_speed(self) -> float:
        """The least speed (m/s) that any driver aims for, against which a queue is told."""
        has_kappa = self.is_advised and not self.reacting_signs
        return min(self.least_ideal_speed, self.kappa if has_kappa else inf)

    @property
    def advised_stretch(self) -> tuple[float, float]:
        """Where the advice holds (m). An equipped car has it everywhere."""
        return (self.advisory_start, self.advisory_end) if self.control == "vsa" else (-inf, inf)

    @property
    def advice_transition(self) -> float:
        return self.transition if self.control == "vsa" else 0.0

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
        density, speed = self.lanes / (self.vehicle_length + _USUAL_GAP), self.least_desired_speed
        if self.has_ramp:
            speed = min(speed, _QUEUE_SPEED * self.ideal_speed)
        if self.bottleneck == 1:
            density = min(density, (self.peak_inflow + _peak_of(self.ramp_inflow)) / 3600 / speed)
        return int(self.road_length * density) + 1

    @property
    def vehicle_numbers(self) -> Counts:
        return np.arange(_SAMPLE)

    def equipped(self, numbers: Counts, lottery: Floats) -> Flags:
        if self.is_placed_at_random:
            return lottery < self.cav_share
        # Cars that are due together enter the lanes in turn, and so are abreast.
        abreast, lane = np.divmod(numbers, self.lanes)
        is_clustered = self.placement == "clustered"
        groups, lead = (abreast // CLUSTER, 0) if is_clustered else (abreast, lane / self.lanes)
        before, after = (
            np.floor(n * self.cav_share + lead + _ROUNDING) for n in (groups, groups + 1)
        )
        return np.asarray(after > before)

    def anyone_obeys(self, obeys: Flags) -> bool:
        return self.is_advised  # they may be yet to come

    @property
    def extent(self) -> float:
        return self.road_length

    def zones(self, is_advising: bool = True) -> list[Zone]:
        bottleneck = "Bottleneck", self.bottleneck_start, self.bottleneck_end
        advisory = "Advisory", *self.advised_stretch
        has_advisory = self.control == "vsa" and is_advising
        ramp = [("Ramp", self.ramp_start, self.ramp_end)] * self.has_ramp
        return [bottleneck] * (self.bottleneck > 1) + [advisory] * has_advisory + ramp

    @property
    def is_random(self) -> bool:
        return super().is_random or self.arrivals == "random"

    def road_in_words(self) -> str:
        hindrances = [f"a bottleneck of {self.bottleneck:g}"] * (self.bottleneck > 1)
        hindrances += [f"a ramp with {_in_words(self.ramp_inflow)}"] * self.has_ramp
        inflow = _in_words(self.inflow) + self.lanes_in_words()
        return f"Open road with {' and '.join([inflow, *(hindrances or ['no bottleneck'])])}"

    def cavs_in_words(self, noun: str) -> str:
        return f"{100 * self.equipped_share:.3g}% {noun}s"


def _peak_of(inflow: float | str) -> float:
    return max(rate for _, rate in timetable_of(inflow))


def _in_words(inflow: float | str) -> str:
    return "a timetable" if isinstance(inflow, str) else f"{inflow:,g} cars/h"
