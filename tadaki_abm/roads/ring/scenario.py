"""The ring of the paper."""

from bisect import bisect
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from tadaki_abm.control.policy import BUILT_IN_NAME, policy_advice
from tadaki_abm.scenario import FLEET, CountedScenario
from tadaki_abm.scenario.fleet_table import DRAWN, LENGTH
from tadaki_abm.scenario.parameters import (
    CAVS_MEANING,
    MAX_VEHICLES,
    AdviceParams,
    CavCount,
    RunParams,
)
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
    n_cavs: CavCount = parameter(0, CAVS_MEANING, "", "k")


class _Protocol(Checked):
    density_window: Annotated[int, Field(ge=1, le=100_000)] = parameter(
        90, "Steps over which kappa='auto' averages the density", "", "τ"
    )
    policy: FileName = parameter(
        BUILT_IN_NAME, "Table for kappa='auto': a file from 'tadaki policy'"
    )
    lineup: Literal["even", "queue"] = parameter(
        "even", "How the vehicles stand at the start: evenly spaced, or in one queue"
    )
    kick: bool = parameter(True, "Whether vehicle 0 brakes from 10 to 16 s to seed a wave")


class RingParams(RunParams, _Protocol, AdviceParams, _Size):  # the reverse of the columns' order
    """The road, the control and the protocol of a run."""


class Scenario(RingParams, CountedScenario):
    """Everything that determines a run on the ring. Impossible values raise a ValueError."""

    road_name: ClassVar[str] = "ring"  # the default road, so it needs no parameter `road`
    in_words: ClassVar[str] = "the ring"
    tied: ClassVar[tuple[str, ...]] = (
        *CountedScenario.tied,
        "circumference",
        "vehicle_length",
        FLEET,
    )
    file_parameters: ClassVar = {**CountedScenario.file_parameters, "policy": (BUILT_IN_NAME,)}

    def check(self) -> None:
        if self.fleet_name == DRAWN:  # else it is left until the table is read
            self.check_room()
        super().check()

    def check_room(self) -> None:
        if self.n_vehicles > self.capacity:
            own = f"{self.vehicle_length:g} m" if LENGTH not in self.own_values else self.fleet_name
            raise InputError(
                f"{self.n_vehicles} vehicles of {own} do not fit on a ring of "
                f"{self.circumference:g} m. Lower `n_vehicles` to {self.capacity} or fewer, or "
                "raise `circumference`."
            )

    @property
    def capacity(self) -> int:
        """The most vehicles that fit on the ring."""
        needed = (self.stated(LENGTH) + LEAST_STARTING_GAP).cumsum()
        rounds = int(self.circumference / needed[-1])  # through the table of drivers
        return rounds * len(needed) + bisect(needed[:-1], self.circumference - rounds * needed[-1])

    @property
    def has_only_cavs(self) -> bool:
        return super().has_only_cavs and self.kappa != "auto"

    @property
    def is_kicked(self) -> bool:
        return self.kick

    @property
    def ring_length(self) -> float:
        return self.circumference

    @property
    def density(self) -> float:
        """ρ = N / C (vehicles per metre)."""
        return self.n_vehicles / self.circumference

    def automatic_kappa(self, density: float, share: float) -> float | None:
        return policy_advice(self, density, share)

    def road_in_words(self) -> str:
        return f"{self.n_vehicles} vehicles on {self.circumference:g} m"
