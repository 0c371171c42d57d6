"""Model drivers behind recorded leaders: a platoon of one for each piece, all at once."""

from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np

from tadaki_abm.engine.ensemble import Ensemble
from tadaki_abm.physics.following import settle
from tadaki_abm.physics.measures import new_tally
from tadaki_abm.studies.calibration.candidate import Candidate, fleet_values_of, in_ensembles
from tadaki_abm.support.arrays import Floats
from tadaki_abm.traffic.batch import Traffic
from tadaki_abm.trajectories.analysis.following import Pieces

Quantity = Literal["gap", "speed"]

_AT_ONCE = 600  # pieces
# An ensemble takes a ring's scenario. This one has room for any count of cars.
_ALONE = {"circumference": 1e8, "noise": 0, "heterogeneity": 0, "kick": False}


class RecordedLeaders:
    """The course. A row is a piece, whose leader drives as recorded whatever her follower does."""

    def __init__(self, pieces: Pieces, runs: int, length: float) -> None:
        self._pieces, self._rears = pieces, (pieces.position + pieces.gap)[..., None]
        self.density: Floats = np.full(runs, 1 / (length + max(pieces.gap.mean(), 0)))

    def place(self, traffic: Traffic) -> None:
        traffic.speed[:] = self._pieces.speed[0, :, None]
        traffic.accel[:] = traffic.last_action[:] = self._pieces.accel[0, :, None]

    def gaps(self, traffic: Traffic, step: int) -> Floats:
        """From bumper to bumper (m)."""
        return np.asarray(self._rears[step] - traffic.position)

    def look(self, traffic: Traffic, step: int, seen: Floats) -> None:
        seen[0], seen[1], seen[2] = self.gaps(traffic, step), traffic.speed, traffic.accel
        seen[3] = self._pieces.leader_speed[step, :, None]
        seen[4] = self._pieces.leader_accel[step, :, None]

    def settle(self, traffic: Traffic, step: int, tally: Floats) -> None:
        if not (overlaps := self.gaps(traffic, step) < 0).any():
            return
        rows = np.nonzero(overlaps)[0]
        position = np.array([traffic.position[overlaps], self._rears[step, rows, 0]])
        speed = np.array([traffic.speed[overlaps], self._pieces.leader_speed[step, rows]])
        settle(position, speed, np.full(len(rows), np.inf), 0.0, new_tally(len(rows)))
        traffic.position[overlaps], traffic.speed[overlaps] = position[0], speed[0]


def errors_of(
    candidates: Sequence[Candidate], pieces: Pieces, quantity: Quantity = "gap"
) -> Floats:
    """Simulated less recorded gaps (m) or speeds (m/s), by step, piece and candidate.

    There is no noise.
    """
    if pieces.size == 1:  # a scenario has two vehicles at least
        return errors_of(candidates, pieces.some([0, 0]), quantity)[:, :1]
    unmeasured = dict.fromkeys(("duration", "warmup"), pieces.seconds + 1)
    scenarios = [each.on(_ALONE | unmeasured | {"n_vehicles": pieces.size}) for each in candidates]
    errors = np.empty((pieces.steps, pieces.size, len(candidates)))

    def run(own: list[int]) -> None:
        road = RecordedLeaders(pieces, len(own), scenarios[0].vehicle_length)
        fleet_values = fleet_values_of([candidates[k] for k in own], pieces.follower)
        runs = Ensemble([(scenarios[k], 0) for k in own], lambda _: road, fleet_values)
        found, traffic = np.empty((pieces.steps, pieces.size, len(own))), runs.traffic
        for step in range(pieces.steps):
            runs.step()
            found[step] = road.gaps(traffic, step + 1) if quantity == "gap" else traffic.speed
        errors[..., own] = found - getattr(pieces, quantity)[1:, :, None]

    in_ensembles(scenarios, run)
    return errors


def mean_errors(
    candidates: Sequence[Candidate], pieces: Pieces, quantity: Quantity = "gap", power: int = 2
) -> Floats:
    """The mean of a power of those, by piece and candidate. Memory does not grow with the steps."""
    return np.concatenate(
        [(errors_of(candidates, some, quantity) ** power).mean(axis=0) for some in _batches(pieces)]
    )


def _batches(pieces: Pieces) -> Iterator[Pieces]:
    for places in np.array_split(np.arange(pieces.size), -(-pieces.size // _AT_ONCE)):
        yield pieces.some(slice(places[0], places[-1] + 1))
