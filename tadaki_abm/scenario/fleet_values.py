"""The values that single drivers have of their own, for one run or many."""

from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tadaki_abm.scenario.common import RoadScenario
from tadaki_abm.scenario.fleet_text import DRIVER, LENGTH, Columns

_NO_TABLE: Columns = {}


class FleetValues:
    """By parameter, the rows of all distinct tables in one array. NaN stands for no value.

    The vehicle numbered `first` has the first row of its run's table. After the last row they
    begin again.
    """

    def __init__(self, tables: Sequence[Columns], first: int = 0) -> None:
        """From a table for each run. Runs that are given the same object share its rows."""
        distinct = {id(table): table for table in tables}
        sizes = {key: max(map(len, table.values()), default=1) for key, table in distinct.items()}
        starts = dict(zip(sizes, accumulate(sizes.values(), initial=0), strict=False))
        self._starts = np.array([starts[id(table)] for table in tables])
        self._sizes, self._first = np.array([sizes[id(table)] for table in tables]), first
        self.columns = tables[0] if len(distinct) == 1 else _joined(distinct, sizes)

    @classmethod
    def of(cls, scenarios: Sequence[RoadScenario]) -> Self:
        """From the tables of their `fleet`."""
        distinct = {id(scenario): scenario for scenario in scenarios}
        tables = {key: scenario.own_values or _NO_TABLE for key, scenario in distinct.items()}
        return cls([tables[id(scenario)] for scenario in scenarios], scenarios[0].first_driver)

    def over(self, name: str, shared: Any, numbers: ArrayLike, runs: Any = 0) -> Any:
        """The values of these vehicles in these runs: their own, or else the `shared` ones."""
        if name not in self.columns:
            return shared
        rows = (np.asarray(numbers, np.int64) - self._first) % self._sizes[runs]
        own = self.columns[name][self._starts[runs] + rows]
        return np.where(np.isnan(own), shared, own)

    def driver_indices(self, numbers: ArrayLike, runs: Any = 0) -> Any:
        """Those of these vehicles' humans in their scenario's `drivers_by_index`."""
        return np.asarray(self.over(DRIVER, -1, numbers, runs), np.intp)

    def lengths(self, usual: float, numbers: ArrayLike) -> Any:
        """Of vehicles with a column per run (m), flattened. Just `usual`, if that is everyone's."""
        if LENGTH not in self.columns:
            return usual
        return self.over(LENGTH, usual, numbers, np.arange(len(self._sizes))).ravel()


def _joined(tables: Mapping[int, Columns], sizes: Mapping[int, int]) -> Columns:
    names = dict.fromkeys(name for table in tables.values() for name in table)
    blanks = {key: np.full(size, np.nan) for key, size in sizes.items()}
    return {
        name: np.concatenate([table.get(name, blanks[key]) for key, table in tables.items()])
        for name in names
    }


def lengths_in(scenario: RoadScenario, numbers: ArrayLike) -> NDArray[np.float64]:
    """The length (m) of each of these vehicles of one run."""
    own = FleetValues.of([scenario]).over(LENGTH, scenario.vehicle_length, numbers)
    return np.broadcast_to(own, np.shape(numbers))
