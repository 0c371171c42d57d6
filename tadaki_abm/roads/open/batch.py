"""The rules of the open road: cars enter at one end, take care in a bottleneck, and leave.

Row 0 holds the car that entered last, so a run's column moves up when one enters.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tadaki_abm.control.advice import Advice
from tadaki_abm.roads.open.boundary import Boundary
from tadaki_abm.roads.open.equations import care_at
from tadaki_abm.roads.open.scenario import OpenScenario
from tadaki_abm.support.arrays import Counts, Floats
from tadaki_abm.traffic.batch import RoadBatch, Traffic
from tadaki_abm.traffic.fleet import Fleet, draw_fleet

_DRAWN_AHEAD = 320  # drivers, for each run


class Newcomers(NamedTuple):
    """For each run, whoever is next at the entry."""

    speed: Floats
    """At which she has entered (m/s), or NaN if she has not."""
    desired_speed: Floats
    traits: Fleet


class OpenRoadBatch(RoadBatch[OpenScenario]):
    """Empty at first. `counts` says how many rows of each run hold cars."""

    def __init__(self, scenarios: Sequence[OpenScenario], seeds: Sequence[int] = ()) -> None:
        """The `seeds` of random arrivals are by default the scenarios' own noise seeds."""
        super().__init__(scenarios)
        self.boundary = Boundary(scenarios, seeds or [each.noise_seed or 0 for each in scenarios])
        self.numbers = self.numbers[:0]
        self._take_parameters()
        self._count()

    def update(self, scenario: OpenScenario) -> None:
        super().update(scenario)
        self.boundary.change(scenario)
        self._take_parameters()

    def place(self, traffic: Traffic) -> None:
        pass

    def vehicle_counts(self) -> Counts:
        return self.boundary.counts

    def care(self, traffic: Traffic) -> Floats | None:
        return care_at(traffic.position, *self._bottleneck) if self._has_bottleneck else None

    def record(self, traffic: Traffic, step: int) -> None:
        self.boundary.watch(step, traffic.position, traffic.speed)

    def measures(self, tally: Floats, traffic: Traffic, fleet: Fleet) -> dict[str, Floats]:
        return self.boundary.measures(tally, traffic.position, fleet.ideal_speed)

    def enter_and_exit(
        self, traffic: Traffic, fleet: Fleet, step: int, advice: Advice
    ) -> Newcomers:
        """Count out the cars past the end, and count in one that is due and has room.

        The engine then has to move its rows to match.
        """
        traits = self._next_drivers()
        _, desired = advice.apply(step, traits, position=0.0)
        state = traffic.position, traffic.speed, fleet.ideal_speed
        speed = self.boundary.enter_and_exit(step, *state, desired)
        self._count()
        return Newcomers(speed, desired, traits)

    def _count(self) -> None:
        self.counts = self.boundary.counts
        self.density = self.counts / self.boundary.road_length
        self.lengths = self.boundary.lengths(max(int(self.counts.max()), 1))

    def _take_parameters(self) -> None:
        stretch = self.by_run(lambda s: (s.bottleneck_start, s.bottleneck_end, s.bottleneck))
        self._bottleneck, self._has_bottleneck = tuple(stretch), (stretch[2] > 1).any()
        self._first_drawn = self.boundary.entered - _DRAWN_AHEAD  # as if all had been used up

    def _next_drivers(self) -> Fleet:
        entered = self.boundary.entered
        if (entered - self._first_drawn).max() >= _DRAWN_AHEAD:
            self._first_drawn, ahead = entered.copy(), np.arange(_DRAWN_AHEAD)
            pairs = zip(self.scenarios, entered, strict=True)
            self._drawn = np.stack([draw_fleet(own, first + ahead) for own, first in pairs], axis=2)
        own = self._drawn[:, entered - self._first_drawn, np.arange(len(entered))].copy()
        return Fleet(own[0], own[1], own[2], own[3] > 0)
