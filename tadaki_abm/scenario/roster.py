"""The values that single drivers have of their own, for one run or many."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tadaki_abm.scenario.common import RoadScenario
from tadaki_abm.scenario.fleet_table import LENGTH


class Roster:
    """By parameter, an array with a row per driver and a column per run. NaN stands for none.

    The vehicle numbered `first` has the first row. After a run's `sizes` rows they begin again.
    """

    def __init__(
        self, columns: Mapping[str, NDArray[Any]], sizes: ArrayLike, first: int = 0
    ) -> None:
        self.columns, self._sizes, self._first = columns, np.asarray(sizes), first

    @classmethod
    def of(cls, scenarios: Sequence[RoadScenario]) -> Self:
        """From the tables that their `fleet` names."""
        names = [each.fleet_name for each in scenarios]
        tables = {
            n: each.own_values for n, each in dict(zip(names, scenarios, strict=True)).items()
        }
        sizes = {name: max(map(len, table.values()), default=1) for name, table in tables.items()}
        columns: dict[str, NDArray[Any]] = {}
        for fleet, table in tables.items():
            for name, values in table.items():
                own = columns.setdefault(name, np.full((max(sizes.values()), len(names)), np.nan))
                own[: len(values), np.equal(names, fleet)] = np.array(values)[:, None]
        return cls(columns, [sizes[name] for name in names], scenarios[0].first_driver)

    def over(self, name: str, shared: Any, numbers: ArrayLike, runs: Any = 0) -> Any:
        """The values of these vehicles in these runs: their own, or else the `shared` ones."""
        if name not in self.columns:
            return shared
        rows = (np.asarray(numbers, np.int64) - self._first) % self._sizes[runs]
        own = self.columns[name][rows, runs]
        return np.where(np.isnan(own), shared, own)

    def lengths(self, usual: float, numbers: ArrayLike) -> Any:
        """Of vehicles with a column per run (m), flattened. Just `usual`, if that is everyone's."""
        if LENGTH not in self.columns:
            return usual
        return self.over(LENGTH, usual, numbers, np.arange(len(self._sizes))).ravel()


def lengths_in(scenario: RoadScenario, numbers: ArrayLike) -> NDArray[np.float64]:
    """The length (m) of each of these vehicles of one run."""
    own = Roster.of([scenario]).over(LENGTH, scenario.vehicle_length, numbers)
    return np.broadcast_to(own, np.shape(numbers))
