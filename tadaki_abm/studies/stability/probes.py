"""Made-up traffic, which shows what a driver's action depends on."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from tadaki_abm.physics.decision import Observation
from tadaki_abm.studies.stability.place import LONG_ROW, Place
from tadaki_abm.support.arrays import Floats

_GAP, _LENGTH = 7.0, 4.0  # m, of the other cars
_PLACES = (
    Place.on_ring(_GAP, 0.0, _LENGTH, LONG_ROW, are_connected=True),
    Place.on_ring(_GAP, 0.0, _LENGTH, LONG_ROW, are_connected=False),
    Place.in_platoon(np.array([_GAP]), 0, 0.0, _LENGTH, are_connected=False),
)
_SPREAD = 0.1  # m, m/s or m/s²


def probes(gaps: Sequence[float], speeds: Sequence[float], repeats: int = 1) -> list[Observation]:
    """Among connected cars, among others, and with none but the leader.

    Each has `repeats` equal entries for every pair of a gap (m) and a speed (m/s).
    """
    pairs = np.array(list(product(gaps, speeds))).T

    def disturbance(offset: int) -> Floats:
        """Every number differs from case to case, or a memory of it would not show."""
        rng = np.random.default_rng([abs(offset), offset > 0])
        return rng.uniform(-_SPREAD, _SPREAD, (3, pairs.shape[1])).repeat(repeats, axis=1)

    gap, speed = pairs.repeat(repeats, axis=1)
    return [replace(place, gap=gap, speed=speed).seen(disturbance) for place in _PLACES]
