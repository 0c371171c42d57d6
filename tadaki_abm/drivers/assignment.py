"""Giving each vehicle the driver that the parameters call for."""

from collections.abc import Sequence

import numpy as np
from mesa import Model

from tadaki_abm.agents import CAVDriver, Driver, Values
from tadaki_abm.drivers.lookup import driver_class
from tadaki_abm.drivers.values import rule_columns_of, values_for
from tadaki_abm.scenario import DriverParams, RoadScenario
from tadaki_abm.scenario.fleet_values import FleetValues
from tadaki_abm.traffic.fleet import Fleet
from tadaki_abm.traffic.vehicle import Vehicle


def assign_drivers(
    model: Model, params: RoadScenario, fleet: Fleet, before: Sequence[Driver],
    vehicles: Sequence[Vehicle],
) -> list[Driver]:  # fmt: skip
    """A driver for each of the vehicles, keeping those of `before` who still fit.

    If one cannot be made, the model keeps the agents that it had.
    """
    kind, values = driver_class(params.human_driver), values_for(params, "human")
    fleet_values, columns = FleetValues.of([params]), rule_columns_of(params)
    automated = driver_class(params.cav_driver, controlled=True), values_for(params, "cav")
    average = DriverParams(**params.model_dump(include=set(DriverParams.model_fields)))
    seated, agents = {driver.vehicle: driver for driver in before}, set(model.agents)
    seats: list[tuple[Driver, Driver | None, float]] = []
    try:
        for vehicle, ideal_speed, speed_margin, unsteadiness, obeys in zip(
            vehicles, *map(np.ndarray.tolist, fleet), strict=True
        ):
            traits = {n: float(fleet_values.over(n, value, vehicle.number)) for n, value in average}
            own = average.model_copy(
                update=traits | {"ideal_speed": ideal_speed, "speed_margin": speed_margin}
            )
            human = kind, values | {
                name: type(values[name])(fleet_values.over(column, values[name], vehicle.number))
                for name, column in columns.items()
            }  # fmt: skip
            controlled, last = obeys and params.control != "vsa", seated.get(vehicle)
            driver = _fitting(automated if controlled else human, last, model, vehicle, own)
            stand_in = None
            if controlled:
                stand_in = _fitting(human, last and (last.stand_in or last), model, vehicle, own)
                if stand_in is driver:  # one class in both roles still makes two drivers
                    stand_in = _fitting(human, None, model, vehicle, own)
            seats.append((driver, stand_in, unsteadiness))
    except BaseException:
        for agent in set(model.agents) - agents:
            agent.remove()
        raise
    for driver, stand_in, unsteadiness in seats:
        driver.stand_in, driver.vehicle.unsteadiness = stand_in, unsteadiness
        if stand_in:
            stand_in.advised_speed = None
            stand_in.remove()  # she acts through the vehicle's agent, not beside it
    drivers = [driver for driver, *_ in seats]
    for driver in set(before) - set(drivers):
        driver.remove()
    return drivers


def _fitting(
    role: tuple[type[Driver], Values],
    last: Driver | None,
    model: Model,
    vehicle: Vehicle,
    params: DriverParams,
) -> Driver:
    """The last driver if she is still of this kind and has these traits, else a new one."""
    kind, values = role
    if kind is CAVDriver:
        params, values = params.model_copy(update=values), {}
    if last and type(last) is kind and last.dealt == params and last._given == values:
        return last
    driver = kind.seated(model, vehicle, params, values)
    if last and last.assigned_speed and not driver.assigned_speed:
        driver.ideal_speed = last.assigned_speed
    return driver
