"""What a driver sees from its place in steady traffic, when the cars are disturbed a little."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import Self

import numpy as np

from tadaki_abm.physics.decision import Neighbour, Observation
from tadaki_abm.physics.motion import FREE_GAP
from tadaki_abm.support.arrays import Floats, Numbers

LONG_ROW = 300
"""This many cars ahead and behind stand for a row without ends."""

Disturbance = Callable[[int], Floats]
"""From a car's offset to the changes of its position (m), speed (m/s) and acceleration (m/s²).

The offset is 0 for the driver's own car, 1 for its leader and −1 for its follower. The changes are
three rows, with a column for each case.
"""


def _undisturbed(offset: int) -> Floats:
    return np.zeros((3, 1))


@dataclass(frozen=True)
class Place:
    """A driver among cars of one speed. Its `gap` and `speed` may have an entry for each case."""

    gap: Numbers
    """m."""
    speed: Numbers
    """m/s."""
    length: float
    """Of every car (m)."""
    gaps_ahead: Floats
    """Of its leader, its leader's leader and so on (m). The foremost car has none."""
    gaps_behind: Floats
    """Of its follower, its follower's follower and so on (m)."""
    cavs: range
    """The offsets of the connected cars."""

    @classmethod
    def on_ring(
        cls, gap: float, speed: float, length: float, cars: int, are_connected: bool
    ) -> Self:
        """In uniform flow. Each of the other cars is both ahead and behind."""
        gaps, cavs = np.full(cars - 1, gap), range(1 - cars, cars) if are_connected else range(0)
        return cls(gap, speed, length, gaps[1:], gaps, cavs)

    @classmethod
    def in_platoon(
        cls, gaps: Floats, index: int, speed: float, length: float, are_connected: bool
    ) -> Self:
        """That of the follower with the gap `gaps[index]`. The platoon's leader is no CAV."""
        cavs = range(index + 1 - len(gaps), index + 1) if are_connected else range(0)
        return cls(gaps[index], speed, length, gaps[:index][::-1], gaps[index + 1 :], cavs)

    def seen(self, disturbance: Disturbance = _undisturbed) -> Observation:
        """In arrays with an entry for each case. It disturbs only the cars that are looked at."""
        moved, faster, accel = disturbance(0)
        zeros = np.zeros(np.broadcast(self.gap, self.speed, moved).shape)

        def find(offset: int) -> Neighbour:
            if not -len(self.gaps_behind) <= offset <= len(self.gaps_ahead) + 1:
                nobody = FREE_GAP + zeros, self.speed + faster + zeros, zeros.copy()
                return Neighbour(*nobody, np.full(len(zeros), False))
            its_move, its_faster, its_accel = disturbance(offset)
            gap = self._distance(offset) + np.sign(offset) * (its_move - moved)
            car = gap + zeros, self.speed + its_faster + zeros, its_accel + zeros
            return Neighbour(*car, np.full(len(zeros), offset in self.cavs))

        leader = find(1)
        return Observation(
            leader.gap, self.speed + faster + zeros, accel + zeros, leader.speed, leader.accel
        ).among(find)

    def _distance(self, offset: int) -> Numbers:
        """Between the nearer bumpers (m)."""
        cars_between = (abs(offset) - 1) * self.length
        if offset > 0:
            return self.gap + self.gaps_ahead[: offset - 1].sum() + cars_between
        return self.gaps_behind[:-offset].sum() + cars_between


def cases_of(seen: Observation) -> list[Observation]:
    """An observation in plain numbers for each entry of the arrays in `seen`."""

    @cache
    def cars_at(offset: int) -> list[Neighbour]:
        return list(map(Neighbour, *(part.tolist() for part in seen._neighbour(offset))))

    def find(case: int, offset: int) -> Neighbour:
        return cars_at(offset)[case]

    cases = np.transpose(seen).tolist()
    return [Observation(*parts).among(partial(find, case)) for case, parts in enumerate(cases)]
