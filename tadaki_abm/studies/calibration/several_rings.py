"""Recordings of several rings as the data of one fit. Each keeps its own length and its cars."""

import os
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from tadaki_abm.support.errors import InputError
from tadaki_abm.trajectories.analysis.following import Following, Pieces
from tadaki_abm.trajectories.reading.options import ReadOptions
from tadaki_abm.trajectories.reading.read import Source, Sources, as_trajectories
from tadaki_abm.trajectories.table import unwrapped


def tables_of(sources: Sources, options: ReadOptions) -> list[pd.DataFrame]:
    """A table for each source if each is a ring of several cars, and otherwise one for all."""
    if isinstance(sources, str | os.PathLike | pd.DataFrame):
        return [as_trajectories(sources, options)]
    listed, rings = list(sources), []
    for source in listed if listed[1:] else ():
        if (ring := _as_ring(source, options)) is None:
            break
        rings.append(ring)
    return rings if listed and len(rings) == len(listed) else [as_trajectories(listed, options)]


def _as_ring(source: Source, options: ReadOptions) -> pd.DataFrame | None:
    with suppress(InputError):  # it may make sense only beside the others, which will tell
        table = as_trajectories(source, options)
        if table.attrs["circumference"] and table["vehicle"].nunique() > 1:
            return table
    return None


def end_to_end(tables: Sequence[pd.DataFrame], piece: int) -> Sequence[pd.DataFrame]:
    """One after the other in time, a whole number of `piece` s apart, with ids such as '2:17'."""
    if len(tables) == 1:
        return tables
    laid, start = [], tables[0]["time"].min()
    for number, table in enumerate(tables, 1):
        time = table["time"] + (start - table["time"].min())
        ids = table.columns.intersection(["vehicle", "leader"])
        names = {n: table[n].astype(object).map(f"{number}:{{}}".format, "ignore") for n in ids}
        laid.append(table.assign(time=time, **names))
        start += piece * ((time.max() - start) // piece + 1)
    return laid


def pooled(
    tables: Sequence[pd.DataFrame], each: Sequence[Following]
) -> tuple[pd.DataFrame, Following]:
    """One table of the distances driven, and all the following. The mean length is the first's."""
    if len(tables) == 1:
        return tables[0], each[0]
    table = pd.concat(map(_driven, tables), ignore_index=True)
    table.attrs = {
        "reading": " And: ".join(f"{own.attrs['reading']}." for own in tables).rstrip("."),
        "notes": list(dict.fromkeys(note for own in tables for note in own.attrs["notes"])),
    }
    firsts = np.cumsum([0, *(len(own.followers) for own in each[:-1])])
    pieces = [
        own.pieces._replace(follower=own.pieces.follower + first)
        for own, first in zip(each, firsts, strict=True)
    ]
    return table, Following(
        Pieces._make(np.concatenate(parts, axis=-1) for parts in zip(*pieces, strict=True)),
        pd.concat([own.followers for own in each], ignore_index=True),
        each[0].mean_length,
        sum(own.seconds for own in each),
        {why: sum(own.left_out[why] for own in each) for why in each[0].left_out},
        {s: np.concatenate([own.shorter[s] for own in each]) for s in each[0].shorter},
        all(own.is_closed for own in each),
        list(dict.fromkeys(note for own in each for note in own.notes)),
    )


def _driven(table: pd.DataFrame) -> pd.DataFrame:
    table = table.sort_values(["vehicle", "time"])
    path = unwrapped(table["position"].to_numpy(), table.attrs["circumference"])
    return table[["time", "vehicle"]].assign(position=path)
