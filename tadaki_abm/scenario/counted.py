"""The scenario of a road on which no vehicle enters or leaves."""

from typing import TYPE_CHECKING, ClassVar, Self

import numpy as np
from pydantic import model_validator

from tadaki_abm.scenario.common import RoadScenario
from tadaki_abm.scenario.parameters import CavCount
from tadaki_abm.support.arrays import Counts, Flags, Floats
from tadaki_abm.support.errors import InputError
from tadaki_abm.support.wording import counted


class CountedScenario(RoadScenario):
    """A subclass declares the parameters `n_vehicles`, and `n_cavs` for those under control."""

    cav_parameter: ClassVar[str] = "n_cavs"
    size_parameter: ClassVar[str] = "n_vehicles"
    tied: ClassVar[tuple[str, ...]] = ("n_vehicles", "n_cavs", "duration", "warmup")

    if TYPE_CHECKING:  # pydantic would take these for fields, and reorder the columns
        n_vehicles: int = 0
        n_cavs: CavCount = 0

    @model_validator(mode="after")
    def _check_combination(self) -> Self:
        self.check()
        return self

    def check(self) -> None:
        """Refuse parameters that are possible one by one, but not together."""
        if self.cav_count > self.n_vehicles:
            raise InputError(
                f"`n_cavs` = {self.n_cavs} is more than the {self.n_vehicles} vehicles on "
                f"{self.in_words}. Lower it, or use 'all'."
            )
        self._check_timing()

    @property
    def cav_count(self) -> int:
        """`n_cavs` as a number."""
        return self.n_vehicles if self.n_cavs == "all" else self.n_cavs

    @property
    def has_cavs(self) -> bool:
        return self.cav_count > 0

    @property
    def has_only_cavs(self) -> bool:
        return self.cav_count == self.n_vehicles

    @property
    def usual_count(self) -> int:
        return self.n_vehicles

    @property
    def vehicle_numbers(self) -> Counts:
        return np.arange(self.n_vehicles)

    def cav_places(self, numbers: Counts) -> Counts:
        """The indices among these vehicles that can be equipped. The first CAV takes the first."""
        return np.arange(len(numbers))

    def equipped(self, numbers: Counts, lottery: Floats) -> Flags:
        places, count = self.cav_places(numbers), self.cav_count
        if self.control == "acc":
            chosen = np.argsort(lottery[places])[:count]
        else:  # evenly spaced
            chosen = np.arange(count) * len(places) // max(count, 1)
        return np.isin(np.arange(len(numbers)), places[chosen])

    def cavs_in_words(self, noun: str) -> str:
        return counted(self.cav_count, noun)
