"""The ring of the paper."""

from typing import Annotated, ClassVar, Literal

from pydantic import Field

from tadaki_abm.control.policy import BUILT_IN_NAME, policy_advice
from tadaki_abm.scenario import CountedScenario
from tadaki_abm.scenario.lane_parameters import LaneParams
from tadaki_abm.scenario.parameters import (
    CAVS_MEANING,
    MAX_VEHICLES,
    AdviceParams,
    CavCount,
    RunParams,
)
from tadaki_abm.support.validation import Checked, FileName, parameter


class _Size(Checked):
    n_vehicles: Annotated[int, Field(ge=2, le=MAX_VEHICLES)] = parameter(
        30, "Number of vehicles, in all lanes together", "", "N"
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
    kick: bool = parameter(
        True, "Whether the first vehicle of each lane brakes from 10 to 16 s to start a wave"
    )


class RingParams(RunParams, _Protocol, AdviceParams, LaneParams, _Size):
    """The road, the control and the protocol of a run. The columns are in the reverse order."""


class Scenario(RingParams, CountedScenario):
    """All the parameters of a run on the ring, checked and read-only.

    >>> Scenario(n_vehicles=28).changed(n_cavs=1).n_vehicles
    28
    """

    road_name: ClassVar[str] = "ring"  # the default road, so it needs no parameter `road`
    in_words: ClassVar[str] = "the ring"
    optional: ClassVar[tuple[str, ...]] = (*CountedScenario.optional, *LaneParams.model_fields)
    file_parameters: ClassVar = {**CountedScenario.file_parameters, "policy": (BUILT_IN_NAME,)}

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
        """ρ = N / C on one lane, and otherwise the mean of the lanes (vehicles per metre)."""
        return self.n_vehicles / self.lanes / self.circumference

    def automatic_kappa(self, density: float, share: float) -> float | None:
        return policy_advice(self, density, share)

    def road_in_words(self) -> str:
        return f"{self.n_vehicles} vehicles on {self.circumference:g} m{self.lanes_in_words()}"
