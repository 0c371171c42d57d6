"""The calls by which both engines ask a `RoadBatch`, with the checks that a user's road needs."""

from typing import Any

import numpy as np

from tadaki_abm.support.arrays import Floats
from tadaki_abm.support.errors import InputError
from tadaki_abm.traffic.batch import RoadBatch, Traffic
from tadaki_abm.traffic.fleet import Fleet
from tadaki_abm.traffic.measures import MEASURES

_ROUNDING = 1e-6  # m


def place_vehicles(batch: RoadBatch[Any], traffic: Traffic) -> None:
    """Have it `place` the vehicles, which must fit, be in order and not overlap."""
    batch.place(traffic)
    if batch.is_plain_ring(batch.scenarios[0]) or not len(batch.numbers):
        return
    for scenario in {id(each): each for each in batch.scenarios}.values():
        scenario.check_room()
    seen = np.empty((5, *traffic.position.shape))
    RoadBatch.look(batch, traffic, 0, seen)
    is_clear = seen[0] > -_ROUNDING  # false for a NaN too
    if not is_clear.all():
        row, run = np.argwhere(~is_clear)[0]
        raise InputError(
            f"{type(batch).__name__}.place leaves vehicle {batch.numbers[row]} a gap of "
            f"{seen[0, row, run]:.3g} m. Positions must rise from row to row, by at least the "
            "length of the vehicle ahead, and on a ring they must lie within one lap."
        )


def care_on(batch: RoadBatch[Any], traffic: Traffic) -> Floats | None:
    """Its `care`, with an entry for each vehicle in each run."""
    care, shape = batch.care(traffic), traffic.position.shape
    if care is None or np.shape(care) == shape:
        return care
    if np.shape(care) not in ((), shape[1:]):
        raise InputError(
            f"{type(batch).__name__}.care must return one number, one for each run, or an array "
            f"of the shape of traffic.position, {shape}. It gave the shape {np.shape(care)}."
        )
    return np.full(shape, care, float)


def measures_of(
    batch: RoadBatch[Any], tally: Floats, traffic: Traffic, fleet: Fleet
) -> dict[str, Floats]:
    """Its `measures`, which must be those that the road's type declares, in that order."""
    found, road = batch.measures(tally, traffic, fleet), batch.scenarios[0].road_type
    method, declared = f"{type(batch).__name__}.measures", f"{type(road).__name__}.measures"
    for name in (name for name in found if name not in road.measures and name not in MEASURES):
        raise InputError(f"{method} returns {name!r}, so add its label and unit to {declared}.")
    for name in road.measures:
        if name not in found:
            hint = " Add yours to what super().measures(…) returns." if name in MEASURES else ""
            raise InputError(f"{method} does not return {name!r}, which is in {declared}.{hint}")
        if np.shape(found[name]) != tally.shape[1:]:
            raise InputError(
                f"{method} must return an entry per run for {name!r}, and gave the shape "
                f"{np.shape(found[name])}. To sum over the vehicles, use axis=0."
            )
    return {name: found[name] for name in road.measures}
