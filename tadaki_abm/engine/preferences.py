"""adaptiveSeek's preferences for an ensemble, as the flat arrays that `choose_actions` takes."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from tadaki_abm.physics.adaptive_seek import Preferences, pack
from tadaki_abm.scenario import ADAPTIVE_SEEK, RoadScenario
from tadaki_abm.scenario.fleet_values import FleetValues
from tadaki_abm.support.arrays import Floats

Params = tuple[Floats, ...]


def shared_preferences(scenarios: Sequence[RoadScenario], rows: int) -> Params:
    """An array for each field of `Preferences`. Where all runs agree, it holds a single number."""
    by_run = np.array([pack(each) for each in scenarios]).T
    return tuple(np.tile(row, rows) if np.ptp(row) else row[:1].copy() for row in by_run)


def personal(params: Params, fleet_values: FleetValues, numbers: NDArray[np.int64]) -> Params:
    """With the tables' values for these vehicles, which have a column per run."""
    runs = np.arange(numbers.shape[1])
    return tuple(
        fleet_values.over(name, shared[: len(runs)], numbers, runs).ravel()
        if name in fleet_values.columns
        else shared
        for name, shared in zip(Preferences._fields, params, strict=True)
    )


def own_preferences(scenarios: Sequence[RoadScenario]) -> dict[str, Floats]:
    """Those that any adaptiveSeek CAV has of its own, with an entry per run, or NaN."""
    distinct = {id(scenario): scenario for scenario in scenarios if scenario.set_for("cav")}
    if not distinct or scenarios[0].cav_driver != ADAPTIVE_SEEK:
        return {}
    from tadaki_abm.drivers.values import values_for  # other runs are spared Mesa's import

    own = {key: values_for(scenario, "cav") for key, scenario in distinct.items()}
    return {
        name: np.array([own.get(id(scenario), {}).get(name, np.nan) for scenario in scenarios])
        for name in {name for values in own.values() for name in values}
    }


def preferring(
    own: Mapping[str, Floats], margins: Floats, params: Params, automated: NDArray[np.bool_]
) -> tuple[Floats, Params]:
    """The speed margins and the other preferences, with their `own` for the automated vehicles."""

    def with_own(name: str, shared: Floats) -> Floats:
        return np.where(automated & ~np.isnan(own[name]), own[name], shared)

    def by_vehicle(shared: Floats) -> Floats:
        return shared[: automated.size].reshape(automated.shape) if len(shared) > 1 else shared

    return with_own("speed_margin", margins) if "speed_margin" in own else margins, tuple(
        with_own(name, by_vehicle(shared)).ravel() if name in own else shared
        for name, shared in zip(Preferences._fields, params, strict=True)
    )
