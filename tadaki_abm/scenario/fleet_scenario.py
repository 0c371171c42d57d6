"""The part of a scenario that says who drives: its `fleet_seed`, and what its fleet table gives."""

from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from tadaki_abm.scenario.driver_names import ADAPTIVE_SEEK
from tadaki_abm.scenario.fleet_table import DRAWN, FLEET, FleetTable, fleet_table
from tadaki_abm.scenario.fleet_text import DRIVER, IS_CAV, SHARE, Columns
from tadaki_abm.scenario.parameters import (
    CAV_AMOUNTS,
    PER_SEED,
    AdviceParams,
    DriverParams,
    RunParams,
)
from tadaki_abm.support.arrays import Counts, Flags
from tadaki_abm.support.errors import InputError


class FleetScenario(DriverParams, RunParams, AdviceParams):
    """The base of `RoadScenario`. A table is not read until one of these members needs it."""

    first_driver: ClassVar[int] = 0
    """The least number of a vehicle that has a driver. It takes a fleet table's first row."""

    @property
    def vehicle_numbers(self) -> Counts:
        """Of the vehicles that start on the road, from the rearmost, or else the first to come."""
        raise NotImplementedError

    @property
    def fleet_name(self) -> str:
        """`fleet`, be it set or not."""
        fleet: str = (self.model_extra or {}).get(FLEET, DRAWN)
        return fleet

    @property
    def seed_of_fleet(self) -> int:
        """`fleet_seed` as a number."""
        return self.fleet_seed if isinstance(self.fleet_seed, int) else self.noise_seed or 0

    def for_seed(self, noise_seed: int) -> Self:
        """With the fleet that a run with this noise seed has."""
        if self.fleet_seed != PER_SEED:
            return self
        return self.model_copy(update={"fleet_seed": noise_seed})

    @property
    def own_values(self) -> Columns:
        """What the table of drivers gives each of them, by parameter. Types are dealt by now."""
        if not isinstance(table := self.fleet_name, FleetTable):
            return {}
        return table.for_vehicles(self.dealt_count, self.seed_of_fleet)

    @property
    def has_types(self) -> bool:
        """Whether the rows of its table are types of vehicle, which `fleet_seed` deals."""
        return SHARE in fleet_table(self.fleet_name)

    @property
    def dealt_count(self) -> int:
        """To how many vehicles the types are dealt. Any further ones repeat their order."""
        return len(self.vehicle_numbers) - self.first_driver

    @property
    def drivers_by_index(self) -> tuple[str | type, ...]:
        """Those that the table names, and at the index −1 the scenario's own `human_driver`."""
        table = self.fleet_name
        return *(table.drivers if isinstance(table, FleetTable) else ()), self.human_driver

    def is_driver(self, driver: str | type) -> Flags:
        """For each of `drivers_by_index`, whether it is this driver."""
        return np.array([each == driver for each in self.drivers_by_index])

    @property
    def human_drivers(self) -> list[str | type]:
        """Those of `drivers_by_index` that drive any row of the table."""
        has_blanks = np.isnan(fleet_table(self.fleet_name).get(DRIVER, np.nan)).any()
        return list(dict.fromkeys(self.drivers_by_index[: None if has_blanks else -1]))

    @property
    def other_drivers(self) -> list[str | type]:
        """Every driver that it names for any role, except adaptiveSeek."""
        named = dict.fromkeys([*self.drivers_by_index, self.cav_driver])
        return [driver for driver in named if driver != ADAPTIVE_SEEK]

    @property
    def table_cavs(self) -> Flags | None:
        """Which of the vehicles that types are dealt to are CAVs, if the table says so."""
        is_cav = self.own_values.get(IS_CAV)
        return None if is_cav is None else np.resize(is_cav, self.dealt_count) > 0

    def stated(self, name: str) -> NDArray[np.float64]:
        """A parameter's value for each row of the table: its own, or else the scenario's."""
        own = self.own_values.get(name, [np.nan])
        return np.where(np.isnan(own), getattr(self, name), own)

    @property
    def typical(self) -> Self:
        """With no table of drivers, and the medians of its columns for everyone."""
        if self.fleet_name == DRAWN:
            return self
        names = (self.own_values.keys() - {DRIVER}) & type(self).model_fields.keys()
        usual: dict[str, Any] = {name: float(np.median(self.stated(name))) for name in names}
        humans = self.human_drivers  # adaptiveSeek goes first, since most warnings are about it
        usual[DRIVER] = ADAPTIVE_SEEK if ADAPTIVE_SEEK in humans else humans[0]
        if (is_cav := self.table_cavs) is not None:
            usual["cav_share"] = float(is_cav.mean())
        return self.without_table().model_copy(update=usual)

    def without_table(self) -> Self:
        """With a drawn fleet. It is not checked, since longer cars may then not fit."""
        return self.model_construct(**{name: value for name, value in self if name != FLEET})

    @property
    def least_ideal_speed(self) -> float:
        """The least desired speed (m/s) that a driver can have."""
        own = self.own_values.get("ideal_speed", [np.nan])
        drawn = self.ideal_speed * (1 - self.heterogeneity)
        return float(np.where(np.isnan(own), drawn, own).min())

    @property
    def greatest_ideal_speed(self) -> float:
        """The greatest (m/s)."""
        own = self.own_values.get("ideal_speed", [np.nan])
        drawn = self.ideal_speed * (1 + self.heterogeneity)
        return float(np.where(np.isnan(own), drawn, own).max())

    def check_cavs(self) -> None:
        """Refuse CAVs beside a table that says which vehicles are. It may read that table."""
        for name in filter(lambda name: getattr(self, name, 0), CAV_AMOUNTS):
            if IS_CAV in fleet_table(self.fleet_name):
                raise InputError(
                    f"The column {IS_CAV} of {self.fleet_name} says which vehicles are CAVs, so "
                    f"`{name}` cannot. Leave out one of the two."
                )
