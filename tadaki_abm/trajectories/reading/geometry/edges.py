"""Positions that start again on every edge of a network, laid end to end along one road."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from tadaki_abm.support.wording import counted
from tadaki_abm.trajectories.labels import coded, codes_of, names_of, plain_labels
from tadaki_abm.trajectories.reading.geometry.crossings import (
    Crossings,
    crossings_of,
    driven_on,
    is_held,
)
from tadaki_abm.trajectories.reading.recording import Recording, Unreadable
from tadaki_abm.trajectories.reading.vehicles import POSITION_ERROR, keep_rows, rows_of
from tadaki_abm.trajectories.table import (
    Numbers,
    changes,
    continues,
    longest_pause,
    unwrapped,
    usual_interval,
)

_LANE_OF_EDGE = r"^(.+?)\s*[_-]\s*(\d+)$"  # SUMO's 'south_0' and Vissim's '12-1'
_JUNCTION = 30.0  # m: shorter edges may lie side by side, one for each lane
_STRAYS = 0.02  # the share of rows that may lie on edges apart from the road


@dataclass
class _Road:
    """Edges that hang together."""

    offsets: dict[int, float]
    """Where each edge starts (m)."""
    shifts: dict[int, int]
    """By how much each edge's lane indices exceed the road's."""
    ring: float | None = None


def lay_out_edges(recording: Recording, along: str | None) -> None:
    """Add each edge's offset to the positions, if they do start again on each."""
    lanes = _split_lanes(recording)
    if "edge" not in recording.rows:
        return
    if along:
        _keep_route(recording, along)
    rows = recording.rows
    held = is_held(rows)
    crossings = crossings_of(rows, held)
    if recording.is_per_edge or crossings.start_again():
        if lanes is not None:
            rows["lane"] = coded(codes_of(rows["lane"]), lanes)
            rows["lane"] = plain_labels(rows["lane"])
        recording.is_per_edge = True
        _lay_out(recording, crossings, is_chosen=bool(along))
        if held:
            _fill_in(recording)
    del recording.rows["edge"]


def _split_lanes(recording: Recording) -> "pd.Series[str] | None":
    """Where a lane's name holds its edge's, add that edge, and give the lanes' bare indices."""
    rows = recording.rows
    if "lane" not in rows:
        return None
    parts = pd.Series(names_of(rows["lane"]), dtype=object).str.extract(_LANE_OF_EDGE)
    if parts[0].isna().any():
        return None
    if "edge" not in rows:
        rows["edge"] = coded(codes_of(rows["lane"]), parts[0])
    return parts[1]


def _keep_route(recording: Recording, vehicle: str) -> None:
    """Keep the edges that a vehicle drives, and the junctions between them that it skips."""
    rows = recording.rows
    edge, position = codes_of(rows["edge"]), rows["position"].to_numpy()
    is_own = rows_of(recording, vehicle)
    route = pd.unique(edge[is_own])
    visits = ~continues(edge) | ~continues(rows["stretch"].to_numpy())
    visited, trip = edge[visits], rows["stretch"].to_numpy()[visits]
    on_route = pd.Series(np.where(np.isin(visited, route), visited, np.nan)).groupby(trip)
    between = pd.MultiIndex.from_arrays([on_route.ffill(), on_route.bfill()])
    kept = np.isin(edge, [*route, *visited[between.isin(list(pairwise(route)))]])
    # A connector may leave a link, or join it, halfway.
    reach = np.abs(changes(position[is_own])[continues(edge[is_own])]).max(initial=0) + _JUNCTION
    for number, code in enumerate(route):
        own = position[is_own & (edge == code)]
        least = own.min() - reach if number else -np.inf
        most = own.max() + reach if number < len(route) - 1 else np.inf
        kept &= (edge != code) | ((least <= position) & (position <= most))
    if not kept.all():
        left = counted(int((~kept).sum()), "row")
        recording.notes.append(f"Left out {left} off the route of vehicle {vehicle}.")
    keep_rows(recording, kept)


def _lay_out(recording: Recording, crossings: Crossings, is_chosen: bool) -> None:
    rows = recording.rows
    edge, names = codes_of(rows["edge"]), names_of(rows["edge"])
    sizes = np.bincount(edge, minlength=len(names))
    roads = sorted(_roads(crossings), key=lambda road: -sizes[list(road.offsets)].sum())
    roads = [r for r in roads if sizes[list(r.offsets)].sum() > _STRAYS * len(rows)] or roads
    rings = [road.ring or 0.0 for road in roads]
    if len(roads) > 2 or abs(rings[0] - rings[-1]) > 0.02 * rings[0]:
        one, other = (names[next(iter(road.offsets))] for road in roads[:2])
        raise _network(rows, f"no vehicle is seen to drive between {one!r} and {other!r}")
    offsets, shifts, side = np.full(len(names), np.nan), np.zeros(len(names), int), sizes * 0
    for number, road in enumerate(roads):
        if not is_chosen and (pair := _side_by_side(road, crossings, names)):
            raise _network(rows, "the edges {!r} and {!r} run side by side".format(*pair))
        codes = list(road.offsets)
        offsets[codes], side[codes] = list(road.offsets.values()), number
        shifts[codes] = [road.shifts[code] for code in codes]
    rows["position"] += offsets[edge]
    recording.circumference = roads[0].ring or recording.circumference
    if shifts.any():
        lane = rows["lane"].to_numpy(np.int64)
        steady = lane - shifts[edge]
        rows["lane"] = pd.Categorical(steady - steady.min() + lane.min())
    if (count := int((~np.isnan(offsets)).sum())) > len(roads):
        recording.notes.append(
            f"Its {count} edges were laid end to end, as the vehicles' moves show them."
        )
    if len(roads) == 2:
        rows["direction"] = coded(side[edge], [1, 2])
        recording.notes.append(
            "No vehicle drives from one of its two roads to the other, so they are taken as two "
            "directions."
        )
    if (strays := np.isnan(offsets)[edge]).any():
        recording.notes.append(f"Left out {counted(int(strays.sum()), 'row')} off the road.")
    keep_rows(recording, ~strays & ~_teleported(recording, crossings, offsets))


def _roads(crossings: Crossings) -> list[_Road]:
    """Join the edges by their surest crossings. One that would close a circle may be a lap."""
    if len(crossings.spans) == 1:
        return [_Road({(edge := crossings.spans.index[0]): 0.0}, {edge: 0})]
    import networkx as nx

    graph: Any = nx.MultiGraph()
    graph.add_nodes_from(crossings.spans.index)
    for rank, link in enumerate(crossings.links.itertuples()):
        graph.add_edge(link.start, link.end, weight=rank, link=link)
    tree, roads = nx.minimum_spanning_tree(graph), []
    for edges in nx.connected_components(tree):
        root = int(crossings.spans.loc[sorted(edges), "length"].idxmax())
        road = _Road({root: 0.0}, {root: 0})
        for known, new in nx.bfs_edges(tree, root):
            (link,) = (facts["link"] for facts in tree[known][new].values())
            sign = 1 if link.start == known else -1
            road.offsets[new] = road.offsets[known] + sign * link.distance
            road.shifts[new] = road.shifts[known] + sign * link.shift
        links = crossings.links[crossings.links["start"].isin(edges)]
        offsets = pd.Series(road.offsets)
        reach = (offsets + crossings.spans["max"]).max() - offsets.min()
        laps = (links["start"].map(offsets) + links["distance"] - links["end"].map(offsets)).abs()
        is_circle = not nx.is_directed_acyclic_graph(
            nx.DiGraph(links[["start", "end"]].to_numpy().tolist())
        )
        if is_circle and (laps := laps[laps > reach / 2]).any():
            road.ring = round(float(laps.iloc[0]), 2)
        if crossings.is_sparse:
            offsets = _pushed_apart(road, links)
        origin = offsets[min(edges)] if road.ring else offsets.min()
        road.offsets = {e: (offsets[e] - origin) % (road.ring or np.inf) for e in road.offsets}
        roads.append(road)
    return roads


def _pushed_apart(road: _Road, links: pd.DataFrame) -> "pd.Series[float]":
    """The offsets at which no edge begins within one that leads to it. A ring grows to fit them."""
    offsets = pd.Series(road.offsets)
    start, end = (offsets.index.get_indexer(pd.Index(links[side])) for side in ("start", "end"))
    least, first = links["least"].to_numpy(), offsets.to_numpy()
    laps = np.round(
        (first[start] + links["distance"].to_numpy() - first[end]) / (road.ring or np.inf)
    )
    for ring in (road.ring or 0) * np.arange(1, 2, 0.002) if road.ring else [0]:
        pushed = first.copy()
        for _ in range(len(pushed) + 1):
            needed = pushed[start] + least - laps * ring
            if (needed <= pushed[end] + 1e-6).all():
                road.ring = round(float(ring), 1) or None
                return pd.Series(pushed, offsets.index)
            np.maximum.at(pushed, end, needed)
    return offsets


def _side_by_side(road: _Road, crossings: Crossings, names: list[str]) -> tuple[str, str] | None:
    spans = crossings.spans.loc[list(road.offsets)]
    is_junction = np.array([names[edge].startswith(":") for edge in spans.index])  # SUMO's are
    spans = spans[(spans["length"] > _JUNCTION) & ~is_junction]
    spans = spans[["min", "max"]].add(pd.Series(road.offsets)[spans.index], axis=0)
    for (edge, (_, end)), (other, (start, _)) in pairwise(spans.sort_values("min").iterrows()):
        if end > start + 2 * crossings.slack:
            return names[edge], names[other]  # type: ignore[call-overload]
    return None


def _network(rows: pd.DataFrame, cause: str) -> Unreadable:
    visited = rows.groupby("vehicle", observed=True)["edge"].nunique()
    return Unreadable(
        f"{cause}, so its edges do not make one road. Keep one vehicle's route, as with "
        f"`along={visited.idxmax()}`."
    )


def _teleported(recording: Recording, crossings: Crossings, offsets: Numbers) -> Any:
    """The first rows after each leap, without which the path breaks there."""
    rows, moves = recording.rows, crossings.moves
    leap = offsets[moves["end"]] - offsets[moves["start"]] - moves["distance"].to_numpy()
    if ring := recording.circumference:
        leap = (leap + ring / 2) % ring - ring / 2
    leaps = moves["row"].to_numpy()[np.abs(leap) > max(POSITION_ERROR, 3 * crossings.slack)]
    if not len(leaps) or crossings.is_held:
        return np.zeros(len(rows), bool)
    time, stretch = rows["time"].to_numpy(), rows["stretch"].to_numpy()
    before = leaps[np.maximum(np.searchsorted(leaps, np.arange(len(rows)), "right") - 1, 0)] - 1
    since = np.where(stretch == stretch[before], time - time[before], 0)
    recording.notes.append(
        f"A vehicle is teleported {counted(len(leaps), 'time')}. Its path breaks there."
    )
    return (since > 0) & (since <= 1.01 * longest_pause(usual_interval(rows)))


def _fill_in(recording: Recording) -> None:
    """A mesoscopic vehicle is shown at its segment's start. Move it on as its speeds say."""
    rows = recording.rows
    position, followed = rows["position"].to_numpy(), continues(rows["stretch"].to_numpy())
    odometer = driven_on(rows)
    known = np.flatnonzero(~followed | ~continues(position))
    path = unwrapped(position[known], recording.circumference).copy()
    goes_on = np.append(followed[known][1:], False)
    driven, gained = (np.append(np.diff(values), 0) for values in (odometer[known], path))
    # When first seen, it may be well into its segment.
    path += np.where(goes_on & ~followed[known], np.maximum(gained - driven, 0), 0)
    scale = np.where(goes_on, np.append(np.diff(path), 0) / np.maximum(driven, 1e-9), 1)
    last = np.searchsorted(known, np.arange(len(rows)), "right") - 1
    segment = np.median(gained[goes_on]) if goes_on.any() else np.inf
    onward = scale[last] * (odometer - odometer[known][last])
    filled = path[last] + np.where(goes_on[last], onward, np.minimum(onward, segment))
    rows["position"] = filled % (recording.circumference or np.inf)
    recording.notes.append(
        "Its positions move a segment at a time, as in a mesoscopic simulation, so they were "
        "filled in from the speeds."
    )
