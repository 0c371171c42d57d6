"""The scenario of a road on which no vehicle enters or leaves."""

from bisect import bisect
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from pydantic import model_validator

from tadaki_abm.scenario.common import RoadScenario
from tadaki_abm.scenario.fleet_table import DRAWN, FLEET
from tadaki_abm.scenario.fleet_text import LENGTH
from tadaki_abm.scenario.parameters import CAV_AMOUNTS, SHARE_MEANING, CavCount, Share
from tadaki_abm.support.arrays import Counts, Flags, Floats
from tadaki_abm.support.errors import InputError
from tadaki_abm.support.validation import parameter
from tadaki_abm.support.wording import counted

LEAST_STARTING_GAP = 0.001
"""The room (m) that each vehicle needs beyond its length to count as fitting on a ring."""

_ROUNDING = 1e-9


class CountedScenario(RoadScenario):
    """The base class for the parameters of a road on which no car enters or leaves.

    A subclass declares the parameters `road`, `n_vehicles` and `n_cavs`.
    """

    cav_parameter: ClassVar[str] = "n_cavs"
    size_parameter: ClassVar[str] = "n_vehicles"
    optional: ClassVar[tuple[str, ...]] = (*RoadScenario.optional, "cav_share")

    cav_share: Share = parameter(0.0, SHARE_MEANING)

    if TYPE_CHECKING:  # pydantic would take these for fields, and reorder the columns
        n_vehicles: int = 0
        n_cavs: CavCount = 0

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        super().__pydantic_init_subclass__(**kwargs)
        if "tied" not in vars(cls):  # then its `check` may involve any parameter of its own
            own = (name for name in cls.model_fields if name not in RoadScenario.model_fields)
            cls.tied = (*own, "duration", "warmup", "vehicle_length", FLEET)

    @model_validator(mode="after")
    def _check_combination(self) -> Self:
        if self.n_cavs and self.cav_share:
            raise InputError(
                "`n_cavs` and `cav_share` both say how many vehicles are controlled. Give only one."
            )
        self.check()
        return self

    def check(self) -> None:
        """Raise an `InputError` for parameters that do not go together. Call `super` first."""
        if self.fleet_name == DRAWN:  # else it is left until the table is read
            self.check_room()
        if self.placed_count > self.n_vehicles:
            raise InputError(
                f"`n_cavs` = {self.n_cavs} is more than the {self.n_vehicles} vehicles on "
                f"{self.in_words}. Lower it, or use 'all'."
            )
        self._check_timing()

    def beside(self, changes: Mapping[str, Any]) -> dict[str, Any]:
        """A number of CAVs replaces a share of them, and the other way round."""
        is_replaced = bool(changes.keys() & CAV_AMOUNTS)
        return super().beside(dict.fromkeys(CAV_AMOUNTS * is_replaced, 0) | dict(changes))

    def check_room(self) -> None:
        if self.ring_length and self.n_vehicles > self.capacity:
            own = f"{self.vehicle_length:g} m" if LENGTH not in self.own_values else self.fleet_name
            length = "`circumference`" if hasattr(self, "circumference") else "the ring's length"
            raise InputError(
                f"{self.n_vehicles} vehicles of {own} do not fit on a ring of "
                f"{self.ring_length:g} m{self.lanes_in_words()}. Lower `n_vehicles` to "
                f"{self.capacity} or fewer, or raise {length}."
            )

    @property
    def capacity(self) -> int:
        """The most vehicles that fit on the road, if it is a ring."""
        lanes = self.lane_count
        return min(lane + lanes * self._capacity_of(lane) for lane in range(lanes))

    def _capacity_of(self, lane: int) -> int:
        """The vehicles take the lanes in turn, and also the rows of the table of drivers."""
        lengths, room = self.stated(LENGTH), self.ring_length or 0
        own = lengths[(lane + self.lane_count * np.arange(len(lengths))) % len(lengths)]
        needed = (own + LEAST_STARTING_GAP).cumsum()
        rounds = int(room / needed[-1])
        return rounds * len(needed) + bisect(needed[:-1], room - rounds * needed[-1])

    @property
    def placed_count(self) -> int:
        """`n_cavs` as a number, or else `cav_share` of the vehicles, rounded half up."""
        if self.n_cavs == "all":
            return self.n_vehicles
        return self.n_cavs or int(self.cav_share * self.n_vehicles + 0.5 + _ROUNDING)

    @property
    def cav_count(self) -> int:
        """The number of equipped vehicles, be they placed or named by the table of drivers."""
        is_cav = self.table_cavs
        return self.placed_count if is_cav is None else int(is_cav.sum())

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
        places, count = self.cav_places(numbers), self.placed_count
        if self.is_placed_at_random:
            chosen = np.argsort(lottery[places])[:count]
        elif self.placement == "clustered":
            chosen = np.arange(count)
        else:
            turns = np.arange(count)
            chosen = turns * len(places) // max(count, 1)
            chosen -= (chosen - turns) % self.lane_count  # so that they take the lanes in turn
        is_equipped = np.zeros(len(numbers), bool)
        is_equipped[places[chosen]] = True
        return is_equipped

    def cavs_in_words(self, noun: str) -> str:
        return counted(self.cav_count, noun)
