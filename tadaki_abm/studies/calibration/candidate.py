"""The drivers that a fit tries, and the parameters in which they may differ."""

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np

from tadaki_abm.drivers.values import PREFERENCES, declared_by, plain_names, values_for
from tadaki_abm.engine.grouping import shared_by
from tadaki_abm.engine.simd.vectors import WIDTH
from tadaki_abm.roads import Scenario
from tadaki_abm.scenario import ADAPTIVE_SEEK
from tadaki_abm.scenario.declared import Declared, declared_as
from tadaki_abm.scenario.driver_names import ignores_advised_speed
from tadaki_abm.scenario.fleet_values import FleetValues
from tadaki_abm.studies.search_axis import Axis
from tadaki_abm.support.arrays import Floats

OF_A_RING = {name: declared_as(Scenario.model_fields[name]) for name in ("noise", "heterogeneity")}
"""What only free runs can tell."""

_STEP, _SPEED_STEP = 0.4, 0.2  # in the logarithm


class Candidate(NamedTuple):
    """A scenario whose drivers count, and whose road does not."""

    scenario: Scenario
    own: Mapping[str, Floats] = {}
    """By parameter, a value for each follower, if they differ."""

    def on(self, road: Mapping[str, Any]) -> Scenario:
        """These drivers on a ring, but for their `own` values."""
        return self.scenario.changed(**road)


def in_ensembles(scenarios: Sequence[Scenario], run: Callable[[list[int]], None]) -> None:
    """Call `run` with the places of those that can advance together.

    adaptiveSeek lets go of Python's lock, so its scenarios are shared between two threads.
    """
    alike: dict[Hashable, list[int]] = defaultdict(list)
    for place, scenario in enumerate(scenarios):
        alike[shared_by(scenario)].append(place)
    for places in alike.values():
        if scenarios[0].human_driver == ADAPTIVE_SEEK and len(places) >= WIDTH:
            with ThreadPoolExecutor(2) as pool:
                list(pool.map(run, (places[: len(places) // 2], places[len(places) // 2 :])))
        else:
            run(places)


def fleet_values_of(candidates: Sequence[Candidate], followers: Any) -> FleetValues:
    """With a row for each of these followers. One who is -1 has no values of her own."""
    return FleetValues([
        {name: np.append(values, np.nan)[followers] for name, values in each.own.items()}
        for each in candidates
    ])  # fmt: skip


def parameters_of(driver: str | type) -> dict[str, Declared]:
    """Those that decide how a driver follows, by their names in a setting."""
    if driver == ADAPTIVE_SEEK:
        return dict(PREFERENCES)
    own = {f"human.{name}": each for name, each in declared_by(driver).items()}
    return (
        own if ignores_advised_speed(driver) else {"ideal_speed": PREFERENCES["ideal_speed"]} | own
    )


def alike_for_all(driver: str | type) -> set[str]:
    """The parameters in which such drivers cannot differ."""
    return {*OF_A_RING, *(f"human.{name}" for name in plain_names(driver))}


def values_in(scenario: Scenario) -> dict[str, Any]:
    """Every parameter of the scenario and of its humans' rule."""
    return dict(scenario) | {f"human.{n}": v for n, v in values_for(scenario, "human").items()}


class FitSpace:
    """An axis for each parameter that is fitted. All are 0 at the values of `start`."""

    def __init__(
        self, start: Scenario, names: Collection[str], own: Mapping[str, Floats] = {}
    ) -> None:
        """`own` has values for each follower that are not fitted."""
        declared, values = parameters_of(start.human_driver) | OF_A_RING, values_in(start)
        self.start, self._own = start, own
        self.axes = {
            n: Axis.around(declared[n], values[n], _SPEED_STEP if n == "ideal_speed" else _STEP)
            for n in names
        }
        shared = alike_for_all(start.human_driver)
        self.is_personal = np.array(
            [n not in shared and axis.declared.type is float for n, axis in self.axes.items()]
        )
        """For each axis, whether each driver can have a value of her own."""

    def raise_floor(self, name: str, least: float) -> None:
        """Search no value of a parameter below this one, which must not exceed its start."""
        if axis := self.axes.get(name):
            self.axes[name] = axis._replace(declared=axis.declared._replace(low=least))

    def candidate(self, point: Floats, offsets: Floats | None = None) -> Candidate:
        """The drivers at a point. `offsets` from it have a row for each follower."""
        axes = self.axes.items()
        values = {name: axis.value(x) for (name, axis), x in zip(axes, point, strict=True)}
        own = {
            name: axis.exact(point[k] + offsets[:, k])
            for k, (name, axis) in enumerate(axes)
            if offsets is not None and self.is_personal[k]
        }
        return Candidate(self.start.changed(**values), own | dict(self._own))
