"""The ring of the paper."""

from bisect import bisect
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from tadaki_abm.scenario.common import CountedCavs, RoadScenario
from tadaki_abm.scenario.fleet_table import DRAWN, LENGTH
from tadaki_abm.scenario.parameters import MAX_VEHICLES, AdviceParams, CavCount, RunParams
from tadaki_abm.support.errors import InputError
from tadaki_abm.support.validation import Checked, FileName, parameter

LEAST_STARTING_GAP = 0.001
"""The room (m) that each vehicle needs beyond its length to count as fitting on the ring."""


class _Size(Checked):
    n_vehicles: Annotated[int, Field(ge=2, le=MAX_VEHICLES)] = parameter(
        30, "Vehicles on the ring", "", "N"
    )
    circumference: Annotated[float, Field(gt=0, le=1e8)] = parameter(
        314.0, "Length of the ring", "m", "C"
    )
    n_cavs: CavCount = parameter(0, "Vehicles under control, or 'all' (unused by 'vsa')", "", "k")


class _Protocol(Checked):
    density_window: Annotated[int, Field(ge=1, le=100_000)] = parameter(
        90, "Steps over which kappa='auto' averages the density", "", "τ"
    )
    policy: FileName = parameter("built-in", "Table for kappa='auto': a file from 'tadaki policy'")
    lineup: Literal["even", "queue"] = parameter(
        "even", "How the vehicles stand at the start: evenly spaced, or in one queue"
    )
    kick: bool = parameter(True, "Whether vehicle 0 brakes from 10 to 16 s to seed a wave")


class RingParams(RunParams, _Protocol, AdviceParams, _Size):  # the reverse of the columns' order
    """The road, the control and the protocol of a run."""


class Scenario(CountedCavs, RingParams, RoadScenario):
    """Everything that determines a run on the ring. Impossible values raise a ValueError."""

    road_name: ClassVar[str] = "ring"
    in_words: ClassVar[str] = "the ring"
    cav_parameter: ClassVar[str] = "n_cavs"

    @model_validator(mode="after")
    def _check_combination(self) -> Self:
        if self.fleet_name == DRAWN:  # else it is left until the table is read
            self.check_room()
        if self.cav_count > self.n_vehicles:
            raise InputError(
                f"n_cavs = {self.n_cavs} is more than the {self.n_vehicles} vehicles on the ring. "
                "Lower it, or use 'all'."
            )
        self._check_timing()
        return self

    def check_room(self) -> None:
        """Refuse more vehicles than fit."""
        if self.n_vehicles > self.capacity:
            own = f"{self.vehicle_length:g} m" if LENGTH not in self.own_values else self.fleet_name
            raise InputError(
                f"{self.n_vehicles} vehicles of {own} do not fit on a ring of "
                f"{self.circumference:g} m. Lower n_vehicles to {self.capacity} or fewer, or raise "
                "circumference."
            )

    @property
    def capacity(self) -> int:
        """The most vehicles that fit on the ring."""
        needed = (self.stated(LENGTH) + LEAST_STARTING_GAP).cumsum()
        rounds = int(self.circumference / needed[-1])  # through the table of drivers
        return rounds * len(needed) + bisect(needed[:-1], self.circumference - rounds * needed[-1])

    @property
    def has_only_cavs(self) -> bool:
        return self.cav_count == self.n_vehicles and self.kappa != "auto"

    @property
    def is_kicked(self) -> bool:
        return self.kick

    @property
    def usual_count(self) -> int:
        return self.n_vehicles

    @property
    def density(self) -> float:
        """ρ = N / C (vehicles per metre)."""
        return self.n_vehicles / self.circumference

    def road_in_words(self) -> str:
        return f"{self.n_vehicles} vehicles on {self.circumference:g} m"


DEFAULT = Scenario()
