"""The rings of a learning environment, and what can be seen of them after a step."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tadaki_abm.engine.ensemble import Ensemble
from tadaki_abm.engine.grouping import shared_by
from tadaki_abm.learning.scenario_sampler import Run
from tadaki_abm.physics import measures
from tadaki_abm.physics.decision import Neighbour, Observation
from tadaki_abm.support import clock
from tadaki_abm.support.arrays import Floats

_Layers = Callable[[Ensemble], Floats]
"""Gives some quantities, each with a row per vehicle and a column per ring."""


class Group(NamedTuple):
    """The rings that can advance as one ensemble: as a rule, those with the same N."""

    rings: NDArray[np.intp]
    runs: Ensemble
    seats: NDArray[np.intp]
    """A row for each controlled car, of its places in the ensemble's flattened arrays."""


def grouped(runs: Sequence[Run], cars: int) -> list[Group]:
    """Each run at the moment that control starts, with its first few controlled `cars`."""
    alike: dict[Hashable, list[int]] = defaultdict(list)
    for ring, (scenario, _) in enumerate(runs):
        alike[shared_by(scenario)].append(ring)
    groups = []
    for rings in alike.values():
        ensemble = Ensemble([runs[ring] for ring in rings])
        ensemble.advance(ensemble.scenario.first_controlled_step)
        rows = np.argsort(~ensemble.fleet.obeys, axis=0, kind="stable")[:cars]
        groups.append(Group(np.array(rings), ensemble, rows * len(rings) + np.arange(len(rings))))
    return groups


class RingState:
    """What your own observation or reward function is given. The last axis runs over the rings.

    Attributes:
        time: The time (s), as one number.
        V: The mean speed (m/s).
        R: The speed range (m/s).
    """

    def __init__(self, groups: Sequence[Group], most_vehicles: int) -> None:
        self._most_vehicles = most_vehicles
        self._groups, self.time = groups, clock.time_at(groups[0].runs.steps)
        self.V, self.R = self.gathered(lambda g: measures.mean_and_range(g.runs.traffic.speed))

    @cached_property
    def seen(self) -> Observation:
        """The `Observation` of the controlled car. With several cars, it has a row for each."""
        return _observation(self._of_controlled)

    @cached_property
    def everyone(self) -> Observation:
        """The `Observation` of every vehicle. Where `n_vehicles` varies, missing rows are NaN."""
        return _observation(self._of_everyone)

    @property
    def density(self) -> Floats:
        """The density (vehicles/m)."""
        return self.gathered(lambda group: group.runs.road.density)

    @property
    def kappa(self) -> Floats:
        """The advice in force (m/s), or 0 where nobody obeys."""
        return np.nan_to_num(self.gathered(lambda group: group.runs.advice))

    @property
    def contacts(self) -> Floats:
        """The number of contacts so far."""
        return self.gathered(lambda group: group.runs.tally[measures.CONTACTS])

    def gathered(self, part_of: Callable[[Group], Any]) -> Floats:
        """From each group's part, in the order of the rings."""
        parts = np.concatenate([part_of(group) for group in self._groups], axis=-1)
        return parts if len(self._groups) == 1 else parts[..., self._order]

    def _of_controlled(self, layers_of: _Layers) -> Floats:
        def own(group: Group) -> Floats:
            layers = layers_of(group.runs)
            return layers.reshape(len(layers), -1).take(group.seats, axis=1)

        parts = self.gathered(own)
        return parts[:, 0] if parts.shape[1] == 1 else parts

    def _of_everyone(self, layers_of: _Layers) -> Floats:
        def padded(group: Group) -> Floats:
            missing = self._most_vehicles - group.runs.scenario.usual_count
            return np.pad(
                layers_of(group.runs), ((0, 0), (0, missing), (0, 0)), constant_values=np.nan
            )

        return self.gathered(padded)

    @cached_property
    def _order(self) -> NDArray[np.intp]:
        return np.concatenate([group.rings for group in self._groups]).argsort()


def _observation(select: Callable[[_Layers], Floats]) -> Observation:
    """That of the vehicles which `select` picks, with their neighbours."""

    def find(offset: int) -> Neighbour:
        *state, is_connected = select(lambda runs: np.array(runs.observe()._neighbour(offset)))
        return Neighbour._make([*state, is_connected == 1])

    return Observation(*select(Ensemble.observations)).among(find)
