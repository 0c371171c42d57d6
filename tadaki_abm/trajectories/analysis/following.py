"""Who follows whom in a recording, cut into pieces of equal length at the model's steps."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tadaki_abm.support.clock import DT, STEPS_PER_SECOND
from tadaki_abm.trajectories.labels import codes_of, combined_codes
from tadaki_abm.trajectories.table import (
    TRACK,
    Flags,
    Indices,
    Numbers,
    changes,
    continues,
    counted_from,
    numbered,
    resampled,
    unwrapped,
)

FARTHEST = 150.0
"""A vehicle with a longer gap (m) follows nobody."""
LEFT_OUT = {
    "no_leader": "leading, or with nobody seen ahead",
    "too_far": f"over {FARTHEST:g} m behind the leader",
    "overlap": "inside the leader",
    "remainder": "in stretches under {seconds} s, cut by lane changes, breaks or the ends",
}
"""Why some of the time is not used, with pieces of so many `seconds`."""

_SHORTER = 30, 20, 15, 10, 5  # s
_OVERLAP = -1.5  # m: wrong lengths and a sensor's errors explain this much
_SHORTEST_VEHICLE, _LONGEST_VEHICLE = 0.1, 30.0  # m
_STEADY = 2.0  # m: by how much a spacing less its gap may vary


class Pieces(NamedTuple):
    """Each is one follower behind one leader. A series has a row per state, and a column each."""

    position: Numbers
    """A series, from 0 (m)."""
    spacing: Numbers
    gap: Numbers
    speed: Numbers
    accel: Numbers
    leader_speed: Numbers
    leader_accel: Numbers
    follower: Indices
    """Of each piece: her place in `Following.followers`."""
    start: Numbers
    """Of each piece (s)."""

    def some(self, which: Any) -> "Pieces":
        """Those that flags, places or a slice pick."""
        return Pieces._make(np.ascontiguousarray(each[..., which]) for each in self)

    @property
    def size(self) -> int:
        """How many there are."""
        return len(self.start)

    @property
    def steps(self) -> int:
        """In each."""
        return len(self.gap) - 1

    @property
    def seconds(self) -> int:
        """Of each."""
        return self.steps // STEPS_PER_SECOND


class Following(NamedTuple):
    """What a recording shows of car following."""

    pieces: Pieces
    followers: pd.DataFrame
    """A row for each who has a piece: her `driver`, and its `length` (m) or NaN.

    On a ring each follows the next. Elsewhere they are in the order of their arrival, and each
    comes after her leader.
    """
    mean_length: float
    """Of the vehicles whose lengths are known (m), or else the usual one."""
    seconds: float
    """For how long the vehicles are seen, all added up."""
    left_out: dict[str, float]
    """How many of those seconds, by `LEFT_OUT`."""
    shorter: dict[int, Indices]
    """By the seconds of some shorter pieces, how many of them each vehicle would have."""
    is_closed: bool
    """Whether most of the time every vehicle follows another, as on a full ring."""
    notes: list[str]


def following_in(table: pd.DataFrame, usual_length: float, piece: int) -> Following:
    """A trajectory table in pieces of `piece` s. A vehicle of no length has `usual_length` (m)."""
    ring, notes = table.attrs.get("circumference"), list[str]()
    smooth = [name for name in ("acceleration", "gap") if name in table]
    cars = resampled(table, DT, also=smooth)
    vehicle, frame = codes_of(cars["vehicle"]).astype(np.int64), cars["frame"].to_numpy()
    position, track = cars["position"].to_numpy(), combined_codes(cars, TRACK)
    scene = pd.factorize(track)[0] * (frame.max(initial=0) + 1) + frame
    goes_on = continues(vehicle) & continues(track) & (changes(frame) == 1)
    ahead = _leaders(cars, scene, vehicle, is_ring=bool(ring))
    ahead[_behind_the_unseen(vehicle, frame, track, goes_on, ahead)] = -1
    spacing = np.where(ahead < 0, np.nan, position[ahead] - position)
    spacing = spacing % ring if ring else spacing
    gap, length = _gaps(cars, vehicle, ahead, spacing, usual_length, notes)

    unusable = {"no_leader": np.isnan(gap), "too_far": gap > FARTHEST, "overlap": gap < _OVERLAP}
    usable = ~np.any(list(unusable.values()), axis=0)
    goes_on &= usable & np.roll(usable, 1) & (changes(ahead) == 1) & goes_on[ahead]
    cut = partial(_first_rows, goes_on, frame if ring else None)
    rows = cut(piece) + np.arange(piece * STEPS_PER_SECOND + 1)[:, None]
    firsts = _in_order(rows[0], vehicle, frame, position, track, is_ring=bool(ring))
    firsts = _along_leaders(firsts, vehicle, rows[0], ahead, is_ring=bool(ring))
    places = np.full(vehicle.max(initial=0) + 1, -1)
    places[vehicle[firsts]] = np.arange(len(firsts))
    rows = rows[:, np.argsort(places[vehicle[rows[0]]], kind="stable")]

    is_step = continues(vehicle) & (changes(frame) == 1)
    speed = _over_the_coming_step(cars["speed"].to_numpy(), unwrapped(position, ring), is_step)
    accel = _over_the_coming_step(cars["acceleration"].to_numpy(), speed, is_step)
    driven = position[rows] - position[rows[0]]
    pieces = Pieces(
        np.unwrap(driven, period=ring, axis=0) if ring else driven, spacing[rows], gap[rows],
        speed[rows], accel[rows], speed[ahead[rows]], accel[ahead[rows]], places[vehicle[rows[0]]],
        cars["time"].to_numpy()[rows[0]],
    )  # fmt: skip
    known = pd.Series(length).where(length >= _SHORTEST_VEHICLE)  # 0 says that spacings are gaps
    mean_length = round(float(known.mean()), 2) if known.notna().any() else usual_length
    followers = pd.DataFrame(
        {"driver": cars["vehicle"].to_numpy()[firsts], "length": known.to_numpy()[vehicle[firsts]]}
    )
    steps = {why: int((flags & is_step).sum()) for why, flags in unusable.items()}
    steps["remainder"] = int(is_step.sum()) - sum(steps.values()) - pieces.size * pieces.steps
    left_out = {why: count * DT for why, count in steps.items()}
    is_broken = np.bincount(pd.factorize(scene)[0], unusable["no_leader"] | unusable["too_far"]) > 0
    is_closed = bool(ring and len(is_broken) and is_broken.mean() < 0.5)
    seconds = int(is_step.sum()) * DT
    shorter = {own: np.bincount(vehicle[cut(own)]) for own in _SHORTER if own < piece}
    return Following(pieces, followers, mean_length, seconds, left_out, shorter, is_closed, notes)


def _leaders(cars: pd.DataFrame, scene: Indices, vehicle: Indices, is_ring: bool) -> Indices:
    """For each row, that of the vehicle ahead at the same time and on the same track, or -1."""
    order = np.lexsort((cars["position"].to_numpy(), scene))
    is_first = ~continues(scene[order])
    ahead, nearest = np.empty(len(cars), np.int64), np.roll(order, -1)
    nearest[np.roll(is_first, -1)] = order[is_first] if is_ring else -1
    ahead[order] = np.where(nearest == order, -1, nearest)
    if "leader" not in cars or cars["leader"].isna().all():
        return ahead
    # The file's word goes first, since it may know of lanes or of vehicles that it does not show.
    firsts = np.unique(vehicle, return_index=True)[1]
    named, names = pd.factorize(cars["leader"])
    known = pd.Index(cars["vehicle"].iloc[firsts].astype(str)).get_indexer(names.astype(str))
    leader = np.append(np.where(known < 0, -1, vehicle[firsts][known]), -1)[named]
    width = vehicle.max() + 2
    found = pd.Index(scene * width + vehicle + 1).get_indexer(pd.Index(scene * width + leader + 1))
    return np.where(leader == vehicle, -1, found)


def _behind_the_unseen(
    vehicle: Indices, frame: Indices, track: Indices, goes_on: Flags, ahead: Indices
) -> Flags:
    """The rows at which a follower's leader is in a gap of the data, and another seems to lead."""
    is_last = np.roll(~goes_on & continues(vehicle) & continues(track), -1)
    rows = np.flatnonzero((ahead >= 0) & is_last[ahead])
    clock = numbered(~continues(vehicle)) * (frame.max(initial=0) + 1) + frame
    ends = np.searchsorted(clock, clock[rows] + frame[ahead[rows] + 1] - frame[rows])
    edges = np.zeros(len(frame) + 1, np.int64)
    np.add.at(edges, rows + 1, 1)
    np.add.at(edges, ends, -1)
    return np.cumsum(edges)[:-1] > 0


def _gaps(
    cars: pd.DataFrame, vehicle: Indices, ahead: Indices, spacing: Numbers, usual_length: float,
    notes: list[str],
) -> tuple[Numbers, Numbers]:  # fmt: skip
    """The gap (m) at each row, and the length (m) of each vehicle as far as it can be told."""

    def by_vehicle(values: Numbers, whose: Indices) -> Numbers:
        medians = pd.Series(values).groupby(whose).median()
        return np.asarray(medians.reindex(range(vehicle.max(initial=0) + 1)), np.float64)

    nothing = np.full(len(cars), np.nan)
    stated, lengths = (cars[n].to_numpy(float) if n in cars else nothing for n in ("gap", "length"))
    length = by_vehicle(lengths, vehicle)
    if ring := cars.attrs.get("circumference"):  # one car's gap may be a lap short
        stated = np.where(stated < -ring / 2, stated + ring, stated)
    if (is_told := np.isfinite(excess := spacing - stated)).any():
        implied = by_vehicle(excess[is_told], vehicle[ahead[is_told]])
        wobble = np.median(np.abs(excess - implied[vehicle[ahead]])[is_told])
        if _SHORTEST_VEHICLE < np.median(excess[is_told]) < _LONGEST_VEHICLE and wobble < _STEADY:
            length = np.where(np.isnan(length), implied, length)
        else:
            stated = nothing
            notes.append("Its gaps are not those from bumper to bumper, and were set aside.")
    taken = length[vehicle[ahead]]
    if (np.isnan(taken) & np.isnan(stated) & (ahead >= 0)).any():
        notes.append(
            f"Vehicles of no stated length are taken to be {usual_length:g} m long, which shifts "
            "their gaps. If that is wrong, use `vehicle_length`."
        )
    derived = spacing - np.where(np.isnan(taken), usual_length, taken)
    return np.where(np.isnan(stated + spacing), derived, stated), length


def _over_the_coming_step(rate: Numbers, value: Numbers, is_step: Flags) -> Numbers:
    """The rate of a value as the model has it: what the value gains by the next row, per second.

    A measured rate is that of the moment, and so half a step behind, while the model's own is not.
    So rates are moved on by that share of a step with which they fit their values best.
    """
    has_next = np.roll(is_step, -1)
    change = np.where(has_next, np.roll(rate, -1) - rate, 0)
    lack = np.where(has_next, (np.roll(value, -1) - value) / DT - rate, 0)
    return np.asarray(rate + np.clip(lack @ change / max(change @ change, 1e-12), 0, 1) * change)


def _first_rows(goes_on: Flags, frame: Indices | None, seconds: int) -> Indices:
    """Of the whole pieces in each unbroken run of rows. With `frame`, all keep to one timetable."""
    firsts, steps = np.flatnonzero(~goes_on), seconds * STEPS_PER_SECOND
    lasts = np.append(firsts[1:], len(goes_on))[: len(firsts)] - 1
    firsts = firsts if frame is None else firsts + -frame[firsts] % steps
    counts = np.maximum((lasts - firsts) // steps, 0)
    owner, number = counted_from(np.zeros_like(firsts), counts)
    return np.asarray(firsts[owner] + number * steps)


def _in_order(
    rows: Indices, vehicle: Indices, frame: Indices, position: Numbers, track: Indices,
    is_ring: bool,
) -> Indices:  # fmt: skip
    """The first row of each vehicle that has one of `rows`, in the order of first sight."""
    firsts = np.flatnonzero(~continues(vehicle))
    firsts = firsts[np.isin(vehicle[firsts], vehicle[rows])]
    if is_ring:
        return firsts[np.lexsort((position[firsts], frame[firsts], track[firsts]))]
    return firsts[np.lexsort((-position[firsts], frame[firsts]))]


def _along_leaders(
    firsts: Indices, vehicle: Indices, rows: Indices, ahead: Indices, is_ring: bool
) -> Indices:
    """The same, with any that is first seen late moved to her place in the row of vehicles."""
    waiting = dict(zip(vehicle[firsts].tolist(), firsts.tolist(), strict=True))
    rows = rows[::-1]  # so that a follower's first leader counts
    leader_of = dict(zip(vehicle[rows].tolist(), vehicle[ahead[rows]].tolist(), strict=True))
    order = []
    for who in list(waiting):
        chain = []
        while who in waiting:
            chain.append(waiting.pop(who))
            who = leader_of[who]
        order += chain if is_ring else chain[::-1]
    return np.array(order, np.int64)
