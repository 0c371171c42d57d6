"""A trajectory table as the measures need it: plain arrays, a vehicle's path at a time."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from tadaki_abm.support.jit import jit
from tadaki_abm.trajectories.labels import codes_of, combined_codes
from tadaki_abm.trajectories.ordering import by_vehicle_and_time, taken
from tadaki_abm.trajectories.table import (
    TRACK,
    Indices,
    Numbers,
    continues,
    unwrapped,
    without_pauses,
)


class Paths(NamedTuple):
    """A piece is an unbroken part of one vehicle's path on one track: a lane, direction and run."""

    time: Numbers
    position: Numbers
    """Growing across laps."""
    speed: Numbers
    row: Indices
    """Each point's place in the table."""
    bounds: Indices
    """Where each piece begins, and where the last ends."""
    vehicle: Indices
    """Of each piece, numbered from 0."""
    track: Indices
    """Of each piece, numbered from 0."""
    ring: float
    """The circumference (m), or 0 on an open road."""

    def piece_of(self, points: Indices) -> Indices:
        """The pieces that these points are in."""
        return np.searchsorted(self.bounds, points, "right") - 1


def paths_of(table: pd.DataFrame) -> Paths:
    """The paths in a table whose rows may be in any order."""
    vehicle, time = codes_of(table["vehicle"]), table["time"].to_numpy(float)
    row = by_vehicle_and_time(vehicle, time)
    columns = (table[name].to_numpy(float) for name in ("position", "speed"))
    vehicle, time, position, speed = taken([vehicle, time, *columns], row)
    goes_on, track = without_pauses(continues(vehicle), time), combined_codes(table, TRACK)
    if track.any():
        goes_on &= continues(track := track[row])
    firsts, ring = np.flatnonzero(~goes_on), table.attrs.get("circumference")
    return Paths(
        time,
        unwrapped(position, ring),
        speed,
        row,
        np.append(firsts, len(row)),
        vehicle[firsts].astype(np.int64),
        pd.factorize(track[firsts])[0],
        float(ring or 0),
    )


@jit
def point_near(time: Numbers, first: int, last: int, now: float) -> int:
    """A piece's last point up to a time, or else its first."""
    if not time[first] < now < time[last]:
        return first if now <= time[first] else last
    guess = first + int((now - time[first]) / (time[last] - time[first]) * (last - first))
    while last - first > 1:  # most clocks tick evenly, and then the guess is right
        guess = min(max(guess, first), last - 1)
        if time[guess] > now:
            last = guess
        elif time[guess + 1] <= now:
            first = guess + 1
        else:
            return guess
        guess = (first + last) // 2
    return first
