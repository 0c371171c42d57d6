"""A run's trajectories for a user: with details on request, as a table or in a file."""

from collections.abc import Sequence
from importlib.util import find_spec
from itertools import groupby
from pathlib import Path

import numpy as np
import pandas as pd

from tadaki_abm.physics.motion import gap_between
from tadaki_abm.scenario import RoadScenario, plain
from tadaki_abm.scenario.fleet_values import FleetValues, lengths_in
from tadaki_abm.scenario.lane_parameters import MOST_LANES
from tadaki_abm.support.arrays import Counts, Floats
from tadaki_abm.support.errors import InputError, needs_parquet
from tadaki_abm.support.textfile import replacing, write_csv
from tadaki_abm.traffic.frames import DETAILS, Frame, Recorder

PARQUET = ".parquet"


def whole_table(recorder: Recorder, detailed: bool = False) -> pd.DataFrame:
    """The trajectories of a run, unless only its end was kept."""
    if not recorder.is_whole:
        raise InputError("The start of this run was not kept: pass record_trajectories=True.")
    table = recorder.table()
    if detailed:
        stretches = groupby(recorder.frames, key=lambda frame: frame.scenario)
        parts = [_details([*frames], scenario) for scenario, frames in stretches if scenario]
        details = pd.concat(parts, ignore_index=True).astype({"driver": "category"})
        table[details.columns] = details
    return table


def check_format(path: Path) -> None:
    """Refuse a file that could not be written once the run is over."""
    if path.suffix.lower() == PARQUET and not find_spec("pyarrow"):
        raise needs_parquet(path)


def write_table(path: Path, table: pd.DataFrame) -> None:
    """As Parquet if the name ends so, and otherwise as CSV."""
    check_format(path)
    if path.suffix.lower() != PARQUET:
        return write_csv(path, [table])
    with replacing(path) as partial:
        return table.to_parquet(partial, index=False)


def _details(frames: Sequence[Frame], scenario: RoadScenario) -> pd.DataFrame:
    """The further columns, for frames with the same parameters."""
    parts = ((each.numbers, each.state[0], each.is_equipped, each.is_advised) for each in frames)
    numbers, position, is_cav, is_advised = map(np.concatenate, zip(*parts, strict=True))
    leader, lap = _leaders(frames, position, scenario.ring_length)
    gap = gap_between(position, position[leader] + lap, lengths_in(scenario, numbers[leader]))
    humans = np.array(list(map(plain, scenario.drivers_by_index)), object)
    indices = FleetValues.of([scenario]).driver_indices(numbers)
    driver = humans[np.broadcast_to(indices, numbers.shape)]
    driver[is_cav & is_advised] = plain(scenario.cav_driver)
    driver[numbers < scenario.first_driver] = None
    leaders = pd.arrays.IntegerArray(numbers[leader], np.isnan(lap))
    return pd.DataFrame(dict(zip(DETAILS, (gap, leaders, driver, is_cav), strict=True)))


def _leaders(
    frames: Sequence[Frame], position: Floats, ring: float | None
) -> tuple[Counts, Floats]:
    """For each row of the frames, its leader's, and what to add to that position (m) or NaN."""
    track = np.repeat(np.arange(len(frames)), [len(frame.numbers) for frame in frames])
    order, laps = np.arange(len(position)), np.zeros(len(position))
    if lanes := [frame.lanes for frame in frames if frame.lanes is not None]:
        track = track * (MOST_LANES + 1) + np.concatenate(lanes)
        laps = position - position % ring if ring else laps
        order = np.lexsort((position - laps, track))
    # In each lane of a frame, a car follows the next, and the foremost the rearmost, a lap ahead.
    foremost = np.flatnonzero(np.diff(track[order], append=np.inf))
    rearmost = np.append(0, foremost + 1)[:-1]
    leader, lap = np.empty_like(order), np.zeros(len(order))
    leader[order[:-1]], leader[order[foremost]] = order[1:], order[rearmost]
    lap[order[foremost]] = np.where(foremost > rearmost, ring or np.nan, np.nan)
    return leader, lap + (laps - laps[leader])
