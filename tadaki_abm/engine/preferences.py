"""adaptiveSeek's preferences for an ensemble, as the flat arrays that `choose_actions` takes."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from tadaki_abm.physics.adaptive_seek import Preferences, pack
from tadaki_abm.physics.compiler import Floats
from tadaki_abm.road.fleet import Fleet
from tadaki_abm.scenario import DEFAULT, Scenario


def shared_preferences(scenarios: Sequence[Scenario]) -> tuple[Floats, ...]:
    """An array for each field of `Preferences`. Where all runs agree, it holds a single number."""
    by_run, n_vehicles = np.array([pack(each) for each in scenarios]).T, scenarios[0].n_vehicles
    return tuple(np.tile(row, n_vehicles) if np.ptp(row) else row[:1].copy() for row in by_run)


def own_preferences(
    scenarios: Sequence[Scenario], fleet: Fleet, automated: NDArray[np.bool_]
) -> tuple[Floats, tuple[Floats, ...]] | None:
    """The speed margins and the other preferences, if any adaptiveSeek CAV has its own."""
    distinct = {id(scenario): scenario for scenario in scenarios if scenario.set_for("cav")}
    if not distinct or scenarios[0].cav_driver != DEFAULT.cav_driver:
        return None
    from tadaki_abm.drivers.values import values_for  # other runs are spared Mesa's import

    own = {key: values_for(scenario, "cav") for key, scenario in distinct.items()}

    def with_own(name: str, shared: Floats) -> Floats:
        given = np.array([own.get(id(scenario), {}).get(name, np.nan) for scenario in scenarios])
        return np.where(automated & ~np.isnan(given), given, shared)

    by_run = zip(Preferences._fields, np.array([pack(each) for each in scenarios]).T, strict=True)
    params = tuple(with_own(name, shared).ravel() for name, shared in by_run)
    return with_own("speed_margin", fleet.speed_margin), params
