"""From coordinates on a map, or GPS fixes, to distances along the road that the vehicles drive."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from tadaki_abm.support.jit import jit
from tadaki_abm.support.wording import counted
from tadaki_abm.trajectories.labels import codes_of
from tadaki_abm.trajectories.ordering import firsts_of
from tadaki_abm.trajectories.reading.geometry.gps_outliers import strays_in
from tadaki_abm.trajectories.reading.recording import Recording, Unreadable
from tadaki_abm.trajectories.reading.vehicles import FASTEST, POSITION_ERROR, keep_rows, rows_of
from tadaki_abm.trajectories.table import Flags, Indices, Numbers, changes, continues, unwrapped

if TYPE_CHECKING:
    from tadaki_abm.trajectories.reading.geometry.centre_line import CentreLine

_EARTH, _ECCENTRICITY_SQUARED = 6_378_137.0, 0.00669438  # WGS 84: m at the equator
_MOST_PATHS, _MOST_POINTS, _PER_NODE = 300, 50_000, 100  # that the centre line is drawn from
_MOST_OFF_ROAD = 0.2  # of the rows
_LEAST_LEAP, _SMALLEST_MAP, _LONGEST_ROAD = 8.0, 22.0, 2e6  # m


def lay_out_map(recording: Recording, along: str | None) -> None:
    """Replace x and y by a position."""
    if recording.columns["x"].unit == "deg":
        _to_metres(recording)
    rows = recording.rows
    paths = _Paths(rows)
    if recording.columns["x"].unit != "deg" and not along and (axis := paths.axis()):
        rows["position"] = rows[axis]
        recording.columns["position"] = recording.columns[axis]
    elif (span := max(map(np.ptp, paths.points.T))) < _SMALLEST_MAP or not paths.lengths.any():
        raise Unreadable(
            f"its x and y span only {span:.2g}. If they are degrees, give `position_unit=deg`."
            if span < 2 and not recording.columns["x"].unit
            else f"its paths are too short to draw a road from, which takes {_SMALLEST_MAP:g} m. "
            "Work out the distances along the road, and name their column with `position_column`."
        )
    else:
        _along_centre_lines(recording, _without_strays(recording, paths), along)
    del recording.rows["x"], recording.rows["y"]


def _to_metres(recording: Recording) -> None:
    """East and north of the middle, on the WGS 84 ellipsoid."""
    rows = recording.rows
    if (bad := (rows["y"].abs() > 90) | (rows["x"].abs() > 360)).any():
        raise Unreadable("this is no latitude and longitude in degrees.", bad.idxmax())
    if (is_lost := ((rows["x"] == 0) & (rows["y"] == 0)).to_numpy()).any() and not is_lost.all():
        recording.notes.append(f"Left out {counted(int(is_lost.sum()), 'row')} with no GPS fix.")
        keep_rows(recording, ~is_lost)
        rows = recording.rows
    longitude, latitude = rows["x"].to_numpy(), rows["y"].to_numpy()
    some = np.arange(0, len(rows), len(rows) // _MOST_POINTS + 1)
    middle = some[np.argpartition(latitude[some], len(some) // 2)[len(some) // 2]]
    bulge = 1 - _ECCENTRICITY_SQUARED * np.sin(np.radians(latitude[middle])) ** 2
    east, degree = longitude - longitude[middle], np.radians(_EARTH)
    if np.ptp(east) > 180:  # across the date line
        east = (east + 180) % 360 - 180
    recording.put("x", east * np.cos(np.radians(latitude)) * (degree / bulge**0.5))
    north = latitude - latitude[middle]
    recording.put("y", north * (degree * (1 - _ECCENTRICITY_SQUARED) / bulge**1.5))


class _Paths:
    """The vehicles' paths, thinned to points so far apart that noise adds nothing to a length."""

    def __init__(self, rows: pd.DataFrame) -> None:
        self.points = np.column_stack([rows["x"], rows["y"]])
        x, y = rows["x"].to_numpy(), rows["y"].to_numpy()
        self.moved = np.sqrt(changes(x) ** 2 + changes(y) ** 2)
        self.is_first = ~continues(rows["stretch"].to_numpy())
        self.is_first |= self.moved > FASTEST * changes(rows["time"].to_numpy()) + POSITION_ERROR
        jitter = np.abs(np.diff(self.points[:_MOST_POINTS], 2, axis=0))
        self.jitter = float(np.median(jitter)) if len(jitter) else 0.0  # m
        self.group = _groups(self.points, self.is_first, float(np.clip(3 * self.jitter, 6, 15)))
        sizes = np.bincount(self.group)
        self.thinned = np.column_stack([np.bincount(self.group, v) / sizes for v in (x, y)])
        self.firsts = np.flatnonzero(self.is_first)
        self.bounds = np.append(self.group[self.firsts], len(sizes))
        self.steps = np.diff(self.thinned, axis=0, append=self.thinned[-1:])
        self.steps[self.bounds[1:] - 1] = 0
        self.lengths = np.add.reduceat(np.hypot(*self.steps.T), self.bounds[:-1])
        # Over two steps back and two ahead, neither noise nor a lane change looks like a turn.
        path = self.path = np.repeat(np.arange(len(self.firsts)), np.diff(self.bounds))
        around = np.arange(len(sizes)) + np.array([[-2], [2]])
        back, on = self.thinned[np.clip(around, self.bounds[path], self.bounds[path + 1] - 1)]
        self.moves = (on - back).view(complex).ravel()  # x + iy

    def axis(self) -> str | None:
        """'x' or 'y' if the road runs straight along it, which a ring laid out flat does too."""
        spans = np.ptp(self.thinned, axis=0)
        axis = int(spans.argmax())
        steps = self.steps * (np.abs(self.steps[:, [axis]]) < spans[axis] / 2)  # but for new laps
        total = np.abs(onward := steps[:, axis]).sum()
        is_straight = np.hypot(*steps.T).sum() < 1.005 * total
        is_one_way = np.abs(np.add.reduceat(onward, self.bounds[:-1])).sum() > 0.8 * total
        return "xy"[axis] if is_straight and is_one_way and spans[1 - axis] < 60 else None

    def located(self, line: "CentreLine", rows: Indices, are_paths: bool) -> Numbers:
        """For some rows, how far along a line, to its left and from it they are (m).

        One that heads away from the line, by 27° or more, is on another road, infinitely far off.
        """

        def headings_at(some: Indices) -> Numbers:
            move = self.moves[self.group[rows[some]]]
            return np.column_stack([np.cos(angle := np.angle(move)), np.sin(angle)])

        own = slice(None) if len(rows) == len(self.points) else rows
        found = line.locate(self.points[own], headings_at, self.is_first[own] | (not are_paths))
        firsts = firsts_of(group := self.group[own])
        move = self.moves[group[firsts]] / line.heading_at(found[0, firsts])
        is_across = np.abs(move.imag) > np.maximum(np.abs(move.real) / 2, _LEAST_LEAP)
        path = self.path[group[firsts]]  # one that stays on the line is only in a tight bend
        is_across &= np.isin(path, path[is_across & (found[2, firsts] > _LEAST_LEAP)])
        found[2, np.repeat(is_across, np.diff(firsts, append=len(group)))] = np.inf
        return found

    def longest(self, among: Flags) -> list[int]:
        """Some paths of these rows: the longest first, and others from all over the recording."""
        paths = np.flatnonzero(among[self.firsts] & (self.lengths > 0))
        best = paths[np.argsort(-self.lengths[paths], kind="stable")[: _MOST_PATHS // 2]]
        return list(dict.fromkeys([*best, *paths[:: 2 * len(paths) // _MOST_PATHS + 1]]))


def _without_strays(recording: Recording, paths: _Paths) -> _Paths:
    """One stray fix would bend the centre line, and so move all who pass there."""
    rows = recording.rows
    is_first, noise = ~continues(rows["stretch"].to_numpy()), max(_LEAST_LEAP, 5 * paths.jitter)
    is_stray = strays_in(paths.points, rows["time"].to_numpy(), is_first, noise)
    if not is_stray.any():
        return paths
    recording.notes.append(
        f"Left out {counted(int(is_stray.sum()), 'row')} in which a vehicle leaps off its path and "
        f"back, the first on {recording.place_of(rows.index[is_stray].min())}."
    )
    keep_rows(recording, ~is_stray)
    return _Paths(recording.rows)


def _along_centre_lines(recording: Recording, paths: _Paths, along: str | None) -> None:
    from tadaki_abm.trajectories.reading.geometry.centre_line import HALF_WIDTH, draw

    rows = recording.rows
    run = codes_of(rows["run"]) if "run" in rows else np.zeros(len(rows), np.int8)
    is_guide = rows_of(recording, along) if along else np.ones(len(rows), bool)
    position, kept, rings = np.zeros(len(rows)), np.zeros(len(rows), bool), {}
    for code in np.flatnonzero(np.bincount(run)):  # runs may be on different roads
        if not (guides := paths.longest(is_guide & ((run == code) | bool(along)))):
            continue
        if paths.lengths[guides[0]] > _LONGEST_ROAD:
            raise Unreadable(f"a vehicle drives over {_LONGEST_ROAD / 1e3:,g} km. Check the units.")
        line = draw([paths.thinned[paths.bounds[k] : paths.bounds[k + 1]] for k in guides])
        own = np.flatnonzero(run == code)
        some = own[:: len(own) // min(_MOST_POINTS, _PER_NODE * len(line.nodes)) + 1]
        for _ in range(3):
            ahead, left, off = paths.located(line, some, are_paths=False)
            line = line.centred(ahead[off < HALF_WIDTH], left[off < HALF_WIDTH])
        position[own], _, off = paths.located(line, own, are_paths=True)
        kept[own], rings[code] = off < HALF_WIDTH, line.length if line.is_closed else None
        # A vehicle that takes a short cut leaps from one part of the line to another.
        step = np.abs(changes(unwrapped(position[own], rings[code])))
        leaps = (step > 2 * paths.moved[own] + _LEAST_LEAP) & kept[own] & np.roll(kept[own], 1)
        if (leaps := leaps & ~paths.is_first[own]).any():
            kept[own] &= ~np.isin(path := paths.path[paths.group[own]], path[leaps])
        if not along and kept[own].mean() < 1 - _MOST_OFF_ROAD:
            raise Unreadable(
                "its vehicles do not keep to the longest road in it, so it is a junction or a "
                "network. Keep one vehicle's route, as with "
                f"`along={rows['vehicle'].iloc[paths.firsts[guides[0]]]}`."
            )
    if not kept.any():
        raise Unreadable(f"vehicle {along} hardly moves, so it shows no road.")
    lengths = np.array([ring or np.nan for ring in rings.values()])
    if not recording.is_open_road and np.ptp(lengths) < 0.02 * lengths[0]:
        recording.circumference = round(float(lengths.mean()), 1)
        for code, ring in rings.items():
            position[run == code] *= recording.circumference / (ring or 1)
        road = "which closes"
    else:
        recording.is_open_road, road = True, "which is open"
        for code, ring in rings.items():
            if ring:
                own = np.flatnonzero((run == code) & kept)
                position[own] = _unrolled(rows.iloc[own], position[own], ring)
                road = "lap after lap as on an open road"
        position -= position[kept].min()
    recording.put("position", position)
    recording.notes.append(f"Positions run along the centre line of the vehicles' paths, {road}.")
    if not kept.all():
        off_road = f"Left out {counted(int((~kept).sum()), 'row')} off that road"
        recording.notes.append(f"{off_road}. At a junction, `along=…` chooses a vehicle's route.")
    keep_rows(recording, kept)


def _unrolled(rows: pd.DataFrame, position: Numbers, ring: float) -> Numbers:
    """Positions that grow lap after lap, with all of a platoon in the same lap."""
    time, path = rows["time"].to_numpy(), unwrapped(position, ring).copy()
    firsts = firsts_of(rows["stretch"].to_numpy())
    pieces = [slice(*ends) for ends in zip(firsts, [*firsts[1:], len(rows)], strict=True)]
    placed: list[slice] = []
    for piece in sorted(pieces, key=lambda piece: time[piece.start]):
        if placed:
            start = time[piece.start]
            near = max(reversed(placed[-100:]), key=lambda other: min(time[other][-1], start))
            pace = np.ptp(path[near]) / max(np.ptp(time[near]), 1)
            there = np.interp(start, time[near], path[near]) + pace * max(start - time[near][-1], 0)
            path[piece] += ring * round((there - path[piece.start]) / ring)
        placed.append(piece)
    return path


@jit
def _groups(points: Numbers, is_first: Flags, reach: float) -> Indices:
    """Number the runs of points that stay within `reach` (m) of their first."""
    group, number, first = np.empty(len(points), np.int64), -1, 0
    for i in range(len(points)):
        dx, dy = points[i, 0] - points[first, 0], points[i, 1] - points[first, 1]
        if is_first[i] or dx * dx + dy * dy > reach * reach:
            number, first = number + 1, i
        group[i] = number
    return group
