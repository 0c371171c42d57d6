"""Giving each vehicle of a Mesa model the driver that the parameters call for."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from tadaki_abm.agents import CAVDriver, Driver
from tadaki_abm.control.advice import advice_at
from tadaki_abm.drivers import faults
from tadaki_abm.drivers.lookup import driver_class
from tadaki_abm.drivers.values import rule_columns_of, values_for
from tadaki_abm.scenario import DriverParams, RoadScenario
from tadaki_abm.scenario.declared import Value
from tadaki_abm.scenario.fleet_values import FleetValues
from tadaki_abm.support.errors import DriverError
from tadaki_abm.traffic.fleet import draw_fleet
from tadaki_abm.traffic.vehicle import Vehicle


class Leader(Driver):
    """Chooses nothing: the road gives her vehicle its motion."""

    def step(self) -> None:
        pass

    def advance(self) -> None:
        pass


class Recipe(NamedTuple):
    """What a driver is made from. She stays for as long as her vehicle's recipe is the same."""

    kind: type[Driver]
    params: DriverParams
    values: Mapping[str, Value]
    """Of a rule's parameters."""


def assign_drivers(model: Any, scenario: RoadScenario, keep: bool = False) -> None:
    """Put `scenario` in force with a driver for each vehicle, or else leave the model as it was.

    With `keep`, only vehicles that have no driver get one.
    """
    road, agents = model.road, set(model.agents)
    fleet, before = draw_fleet(scenario, road.numbers), (model.params, road.fleet)
    advice_at(scenario, road.density, fleet)  # a bad policy file fails before any change
    present = {driver.vehicle: driver for driver in model.drivers}
    model.params, road.fleet = scenario, fleet  # a driver's __init__ may read them
    try:
        recipes, pairs = _Recipes(scenario), []
        for vehicle, *traits, _, obeys in zip(
            road.vehicles, *map(np.ndarray.tolist, fleet), strict=True
        ):
            if (last := present.get(vehicle)) and keep:
                pairs.append((last, last.stand_in))
            else:
                pairs.append(
                    _drivers_for(model, vehicle, last, *recipes.of(vehicle, traits, obeys))
                )
    except BaseException:
        model.params, road.fleet = before
        for agent in set(model.agents) - agents:
            agent.remove()
        raise
    for (driver, stand_in), unsteadiness in zip(pairs, fleet.unsteadiness.tolist(), strict=True):
        driver.stand_in, driver.vehicle.unsteadiness = stand_in, unsteadiness
        if stand_in:
            stand_in.advised_speed = None
            stand_in.remove()  # she acts through the vehicle's agent, and not beside it
    model.drivers = [driver for driver, _ in pairs]
    for driver in set(present.values()) - set(model.drivers):
        driver.remove()
    road.take_fleet(scenario, fleet)
    model.authority.advise(model.drivers, anew=True)


class _Recipes:
    """Those of one scenario."""

    def __init__(self, scenario: RoadScenario) -> None:
        self._scenario, self._table = scenario, FleetValues.of([scenario])
        self._humans = {
            driver: (driver_class(driver), values_for(scenario, "human", driver))
            for driver in scenario.drivers_by_index
        }
        self._columns = rule_columns_of(scenario)
        self._cav = driver_class(scenario.cav_driver, controlled=True), values_for(scenario, "cav")
        self._average = DriverParams(**scenario.model_dump(include=set(DriverParams.model_fields)))

    def of(
        self, vehicle: Vehicle, traits: list[float], obeys: bool
    ) -> tuple[Recipe, Recipe | None]:
        """That of the vehicle's human, and that of its automation if it is a controlled one."""
        number, table = vehicle.number, self._table
        if number < self._scenario.first_driver:
            return Recipe(Leader, DriverParams(), {}), None
        own = {name: float(table.over(name, value, number)) for name, value in self._average}
        own["ideal_speed"], own["speed_margin"] = traits
        driver = self._scenario.drivers_by_index[table.driver_indices(number)]
        params, (kind, values) = self._average.model_copy(update=own), self._humans[driver]
        human = Recipe(kind, params, values | {
            name: type(values[name])(table.over(column, values[name], number))
            for name, column in self._columns[driver].items()
        })  # fmt: skip
        if not obeys or self._scenario.control == "vsa":
            return human, None
        kind, values = self._cav
        if kind is CAVDriver:  # its values are preferences of adaptiveSeek
            return human, Recipe(kind, params.model_copy(update=values), {})
        return human, Recipe(kind, params, values)


def _drivers_for(
    model: Any, vehicle: Vehicle, last: Driver | None, human: Recipe, automation: Recipe | None
) -> tuple[Driver, Driver | None]:
    """The vehicle's agent, and her stand-in if it is a controlled one."""
    driver = _kept_or_made(automation or human, last, model, vehicle)
    if automation is None:
        return driver, None
    stand_in = _kept_or_made(human, last and (last.stand_in or last), model, vehicle)
    # One class in both roles still makes two drivers.
    return driver, _kept_or_made(human, None, model, vehicle) if stand_in is driver else stand_in


def _kept_or_made(recipe: Recipe, last: Driver | None, model: Any, vehicle: Vehicle) -> Driver:
    if last and getattr(last, "_recipe", None) == recipe:
        return last
    kind, params, values = recipe
    try:
        driver = kind.seated(model, vehicle, params, values)
        driver.vehicle  # noqa: B018 (missing if Driver's own __init__ was never called)
    except Exception as error:
        raise DriverError(
            f"{kind.__name__} could not be made for vehicle {vehicle.number}: "
            f"{type(error).__name__}: {error}. {faults.OWN_INIT}"
        ) from error
    driver._recipe = recipe
    if last and last.assigned_speed and not driver.assigned_speed:
        driver.ideal_speed = last.assigned_speed
    return driver
