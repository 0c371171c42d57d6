"""The centre line of a road, drawn from the paths of the vehicles on it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d
from scipy.signal import savgol_filter
from scipy.spatial import KDTree

from tadaki_abm.support.jit import jit
from tadaki_abm.trajectories.ordering import in_halves
from tadaki_abm.trajectories.table import Flags, Indices, Numbers

HALF_WIDTH = 30.0
"""Farther than this (m) from the centre line, a vehicle is off the road."""

_SPACING = 3.0  # m between nodes
_BESIDE = 10.0  # m: paths this close, that head alike, are on the same road
_ALIKE = 0.8  # the cosine between such headings
_SMOOTH = 11  # nodes


@dataclass(frozen=True)
class CentreLine:
    """Evenly spaced nodes, with a row of x and y each (m). A closed line ends with its first."""

    nodes: Numbers
    is_closed: bool

    @property
    def length(self) -> float:
        """In metres."""
        return float(distances(self.nodes)[-1])

    def heading_at(self, along: Numbers) -> NDArray[np.complex128]:
        """x + iy of the unit tangent, at distances along the line (m)."""
        node = np.clip(
            np.round(along / self.length * (len(self.nodes) - 1)), 0, len(self.nodes) - 1
        )
        return np.asarray(_tangents(self.nodes, self.is_closed).view(complex)[node.astype(int), 0])

    def locate(
        self, points: Numbers, headings_at: Callable[[Indices], Numbers], is_first: Flags
    ) -> Numbers:
        """For each point of some paths: how far along the line, to its left, and from it (m).

        A path is followed from its first point on, so that it keeps its leg of a hairpin bend.
        """
        tangents = _tangents(self.nodes, self.is_closed)
        tree = KDTree(np.hstack([self.nodes, _BESIDE * tangents]))

        def nearest(rows: Indices) -> Indices:
            return np.asarray(tree.query(np.hstack([points[rows], _BESIDE * headings_at(rows)]))[1])

        def walk(places: Numbers, starts: Indices) -> Numbers:
            found, line = np.empty((3, len(places))), (self.nodes, tangents, self.is_closed)
            middle = len(starts) // 2
            middle += int((starts[middle:] >= 0).argmax())  # where a path begins, if one does
            in_halves(
                lambda k: _walk(places[k], starts[k], *line, found[0, k], found[1, k], found[2, k]),
                middle if starts[middle] >= 0 else 0,
            )
            return found

        starts = np.full(len(points), -1)
        starts[is_first] = nearest(np.flatnonzero(is_first))
        found = walk(points, starts)
        if len(lost := np.flatnonzero(found[2] > _BESIDE)):
            again = walk(points[lost], nearest(lost))
            found[:, lost] = np.where(again[2] < found[2, lost] - 1, again, found[:, lost])
        found[0] *= self.length / (len(self.nodes) - 1)
        return found

    def centred(self, along: Numbers, left: Numbers) -> "CentreLine":
        """The line moved to the middle of points that lie so far along it and to its left."""
        count = len(self.nodes) - self.is_closed
        mode: Literal["wrap", "nearest"] = "wrap" if self.is_closed else "nearest"
        node = np.round(along / self.length * (len(self.nodes) - 1)).astype(int)
        node = node % count if self.is_closed else np.clip(node, 0, count - 1)
        sums, weights = (
            gaussian_filter1d(np.bincount(node, values, count), 2.0, mode=mode)
            for values in (left, np.ones(len(left)))
        )
        normals = _tangents(self.nodes, self.is_closed)[:count, ::-1] * [-1, 1]
        nodes = self.nodes[:count] + normals * (sums / (weights + 0.01))[:, None]
        return _smoothed(nodes, self.is_closed)


def draw(paths: Sequence[Numbers]) -> CentreLine:
    """Begin with the first path, and carry it on along the others until it ends or closes."""
    nodes = _evenly(paths[0])
    if (loop := _loop_in(nodes, 0)) is not None:
        return _smoothed(loop, is_closed=True)
    others = [_evenly(path) for path in paths[1:]]
    ends = np.cumsum([len(path) for path in others])
    points = np.vstack([np.empty((0, 2)), *others])
    headings = np.vstack([np.empty((0, 2)), *(_tangents(path, False) for path in others)])
    tree, is_used = KDTree(points), np.zeros(len(others), bool)
    for _ in ("at its end", "and at its start"):
        while len(near := np.array(tree.query_ball_point(nodes[-1], _BESIDE), int)):
            path = np.searchsorted(ends, near, "right")
            cosine = headings[near] @ _tangents(nodes[-_SMOOTH:], False)[-1]
            first = np.append(0, ends)[path]
            left = np.where(cosine > 0, ends[path] - 1 - near, near - first)
            is_ahead = (points[near] - nodes[-1]) @ (nodes[-1] - nodes[-2]) > 0
            left *= (np.abs(cosine) > _ALIKE) & is_ahead & ~is_used[path]
            if left[best := int(left.argmax())] < 2:
                break
            is_used[path[best]], known = True, len(nodes)
            onward = near[best] + int(np.sign(cosine[best])) * np.arange(left[best] + 1)
            # Ease over from one lane to the other.
            aside = nodes[-1] - points[onward[0]]
            heading = headings[onward[0]]
            aside = aside - heading * (aside @ heading)
            ease = np.exp(-np.arange(len(onward)) / _SMOOTH)[:, None]
            nodes = _evenly(np.vstack([nodes, points[onward] + aside * ease]))
            if (loop := _loop_in(nodes, known)) is not None:
                return _smoothed(loop, is_closed=True)
        nodes = nodes[::-1].copy()
    return _smoothed(nodes, is_closed=False)


def distances(path: Numbers) -> Numbers:
    """How far along a path each of its points is (m)."""
    return np.append(0, np.cumsum(np.hypot(*np.diff(path, axis=0).T)))


def _evenly(path: Numbers) -> Numbers:
    along = distances(path)
    places = np.linspace(0, along[-1], max(round(along[-1] / _SPACING), 1) + 1)
    return np.column_stack([np.interp(places, along, values) for values in path.T])


def _smoothed(nodes: Numbers, is_closed: bool) -> CentreLine:
    if len(nodes) >= _SMOOTH:  # cubics follow a bend, where a moving mean would cut it
        nodes = savgol_filter(nodes, _SMOOTH, 3, axis=0, mode="wrap" if is_closed else "interp")
    return CentreLine(_evenly(np.vstack([nodes, nodes[:1]]) if is_closed else nodes), is_closed)


def _tangents(nodes: Numbers, is_closed: bool) -> Numbers:
    slopes = np.gradient(nodes, axis=0)
    if is_closed:
        slopes[0] = slopes[-1] = nodes[1] - nodes[-2]
    return np.asarray(slopes / np.maximum(np.hypot(*slopes.T), 1e-9)[:, None])


def _loop_in(nodes: Numbers, known: int) -> Numbers | None:
    start, end = _first_return(nodes, _tangents(nodes, False), known)
    return _evenly(np.vstack([nodes[start : end + 1], nodes[start]]))[:-1] if end else None


@jit
def _first_return(nodes: Numbers, tangents: Numbers, known: int) -> tuple[int, int]:
    """The first node from `known` on that is just behind an earlier one, and heads the same way."""
    for i in range(known, len(nodes)):
        j = 0
        while j < i - 2 * _SMOOTH:
            dx, dy = nodes[j, 0] - nodes[i, 0], nodes[j, 1] - nodes[i, 1]
            apart = np.hypot(dx, dy)
            cosine = tangents[i, 0] * tangents[j, 0] + tangents[i, 1] * tangents[j, 1]
            if (
                apart < _BESIDE
                and cosine > _ALIKE
                and dx * tangents[i, 0] + dy * tangents[i, 1] > 0
            ):
                return j, i
            j += max(1, int((apart - _BESIDE) / (1.5 * _SPACING)))
    return 0, 0


@partial(jit, nogil=True)
def _walk(
    points: Numbers,
    starts: Indices,
    nodes: Numbers,
    tangents: Numbers,
    is_closed: bool,
    abreast: Numbers,
    left: Numbers,
    off: Numbers,
) -> None:
    """For each point: the node `abreast` of it, with a fraction, and how far `left` and `off`."""
    last, k = len(nodes) - 2, 0

    def ahead_of(node: int, x: float, y: float) -> float:
        dx, dy = x - nodes[node, 0], y - nodes[node, 1]
        return float(dx * tangents[node, 0] + dy * tangents[node, 1])

    for i in range(len(points)):
        x, y, k = points[i, 0], points[i, 1], k if starts[i] < 0 else min(starts[i], last)
        before, after = ahead_of(k, x, y), ahead_of(k + 1, x, y)
        way, end = (-1, 0) if before < 0 else (1, last)
        for _ in range(last + 1):
            if (before >= 0 if way < 0 else after <= 0) or (k == end and not is_closed):
                break
            k = last - end if k == end else k + way
            before, after = ahead_of(k, x, y), ahead_of(k + 1, x, y)
        dx, dy = nodes[k + 1, 0] - nodes[k, 0], nodes[k + 1, 1] - nodes[k, 1]
        x, y, squared = x - nodes[k, 0], y - nodes[k, 1], dx * dx + dy * dy
        is_abreast = before >= 0 >= after and before > after
        part = before / (before - after) if is_abreast else (x * dx + y * dy) / squared
        inside = min(max(part, 0.0), 1.0)
        abreast[i], left[i] = k + part, (y * dx - x * dy) / np.sqrt(squared)
        off[i] = np.sqrt((x - inside * dx) ** 2 + (y - inside * dy) ** 2)
