"""How far each edge starts beyond another, as the vehicles that cross between them show it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tadaki_abm.trajectories.labels import codes_of
from tadaki_abm.trajectories.ordering import firsts_of
from tadaki_abm.trajectories.table import Indices, Numbers, changes, continues

_LEAST_SLACK = 5.0  # m
_SAMPLE = 30_011  # rows


@dataclass(frozen=True)
class Crossings:
    """Edges are given by their codes."""

    moves: pd.DataFrame
    """Each crossing's `row`, its `start` and `end` edges, and the `distance` between them (m)."""
    links: pd.DataFrame
    """The same for each pair of edges, the surest first, with the `least` distance that there
    can be and the `shift` of the lane index."""
    spans: pd.DataFrame
    """The `min` and `max` position on each edge, and the `length` between."""
    slack: float
    """By how much a distance may be off (m)."""
    is_held: bool

    def start_again(self) -> bool:
        """Whether positions start again on each edge, and not just once, as on a ring."""
        lengths = self.links["start"].map(self.spans["length"])
        jumps = int((self.links["distance"] > np.minimum(_LEAST_SLACK, lengths / 2)).sum())
        is_circle = len(self.links) >= len(self.spans)
        return jumps >= max(len(self.links) / 2, 1 + is_circle)

    @property
    def is_sparse(self) -> bool:
        """Whether the speeds leave the distances in doubt."""
        return self.slack > _LEAST_SLACK


def is_held(rows: pd.DataFrame) -> bool:
    """Whether vehicles that drive mostly keep their position from one row to the next."""
    if "speed" not in rows:
        return False
    drives = continues(rows["stretch"].to_numpy()) & (rows["speed"].to_numpy() > 2)
    stays = continues(rows["position"].to_numpy()) & continues(codes_of(rows["edge"]))
    return bool((drives & stays).sum() > 0.2 * drives.sum())


def driven_on(rows: pd.DataFrame) -> Numbers:
    """The distance driven (m) by the speeds. Only differences within a stretch count."""
    step = np.roll(np.nan_to_num(rows["speed"].to_numpy()), 1) * changes(rows["time"].to_numpy())
    return np.cumsum(np.where(continues(rows["stretch"].to_numpy()), step, 0))


def crossings_of(rows: pd.DataFrame, held: bool) -> Crossings:
    """The crossings in rows that are in order. If positions are `held`, only new ones count."""
    edge, position = codes_of(rows["edge"]), rows["position"].to_numpy()
    stretch = rows["stretch"].to_numpy()
    visits = firsts_of(edge)
    ends = {
        "min": np.minimum.reduceat(position, visits),
        "max": np.maximum.reduceat(position, visits),
    }
    spans = pd.DataFrame(ends).groupby(edge[visits].astype(int)).agg({"min": "min", "max": "max"})
    spans["length"] = spans["max"] - spans["min"]
    row = np.arange(len(rows))
    if held:
        row = np.flatnonzero(~(continues(stretch) & continues(position) & continues(edge)))
        edge, position, stretch = edge[row], position[row], stretch[row]
    step, followed = changes(position), continues(stretch)
    stays = followed & continues(edge) & (step >= 0)
    within, at = np.flatnonzero(stays), np.flatnonzero(followed & ~continues(edge))
    some = within[:: len(step) // _SAMPLE + 1]
    wanted = np.append(some, at)
    if held:  # an edge's segments are equally long, and one that is alone is about as long
        segments = pd.Series(step[stays]).groupby(edge[stays]).median()
        driven = pd.Series(edge[wanted - 1]).map(segments).to_numpy()
        by_speed = np.fmin(changes(driven_on(rows)[row])[wanted], 1.5 * segments.median())
        driven = np.where(np.isnan(driven), by_speed, driven)
    else:
        driven = _driven(rows, wanted, step, within)
    errors, distance = np.split(driven - step[wanted], [len(some)])
    errors = np.abs(errors[~np.isnan(errors)])
    slack = max(_LEAST_SLACK, float(np.quantile(errors, 0.99)) if len(errors) else 0)
    at, distance = at[~np.isnan(distance)], distance[~np.isnan(distance)]
    lanes = rows["lane"].cat.categories if "lane" in rows else pd.Index([])
    lane = codes_of(rows["lane"]) if "lane" in rows else None
    indices = pd.to_numeric(pd.Series(lanes.astype(str)).str.extract(r"(\d+)$")[0])
    is_indexed = lane is not None and indices.notna().all()
    index = indices.to_numpy(np.int64)[lane][row] if is_indexed else np.zeros(len(row), np.int64)
    moves = pd.DataFrame({
        "row": row[at], "start": edge[at - 1], "end": edge[at], "distance": distance,
        "least": -step[at], "shift": index[at] - index[at - 1],
    }).astype({"start": int, "end": int})  # fmt: skip
    return Crossings(moves, _links(moves, spans, slack), spans, slack, held)


def _driven(rows: pd.DataFrame, at: Indices, step: Numbers, within: Indices) -> Numbers:
    """The distance driven up to some rows (m), by the rule that fits the steps `within` edges."""
    interval = changes(rows["time"].to_numpy())
    speed = rows["speed"].to_numpy() if "speed" in rows else np.broadcast_to(np.nan, len(step))

    def by_speed(own: Indices, share: float) -> Numbers:
        """Simulators move a car by its new speed, its old one or their mean."""
        return np.asarray((share * speed[own] + (1 - share) * speed[own - 1]) * interval[own])

    some, fits = within[:: len(within) // _SAMPLE + 1], {np.inf: (0.5, 1.0)}
    if len(some := some[~np.isnan(by_speed(some, 0.5))]):
        for share in (1.0, 0.5, 0.0):
            guess = by_speed(some, share)
            ratio = step[some].sum() / guess.sum() if guess.sum() > 0 else 1.0
            ratio = ratio if abs(ratio - 1) > 0.3 else 1.0  # else a unit is yet to be questioned
            fits[np.abs(ratio * guess - step[some]).mean()] = share, ratio
    share, ratio = fits[min(fits)]
    driven = ratio * by_speed(at, share)
    if len(unknown := at[np.isnan(driven)]) and len(within):
        pace = _pace_around(unknown, within, step, interval, rows["stretch"])
        driven[np.isnan(driven)] = pace * interval[unknown]
    return driven


def _pace_around(
    at: Indices, known: Indices, step: Numbers, interval: Numbers, stretch: "pd.Series[int]"
) -> Numbers:
    """The pace (m/s) at some rows, between the nearest `known` ones of the same stretch."""
    sums, weights, own = np.zeros(len(at)), np.zeros(len(at)), stretch.to_numpy()
    for side in (np.searchsorted(known, at) - 1, np.searchsorted(known, at, "right")):
        near = known[np.clip(side, 0, len(known) - 1)]
        is_own = (side >= 0) & (side < len(known)) & (own[near] == own[at])
        weight = is_own / np.maximum(np.abs(near - at), 1)
        sums, weights = sums + weight * step[near] / interval[near], weights + weight
    return np.asarray(np.divide(sums, weights, np.full(len(at), np.nan), where=weights > 0))


def _links(moves: pd.DataFrame, spans: pd.DataFrame, slack: float) -> pd.DataFrame:
    """A move that would lay its two edges over each other is trusted last: it may be a leap."""
    reach = moves["start"].map(spans["max"]) - moves["end"].map(spans["min"])
    moves = moves.assign(reach=reach, fits=moves["distance"] > reach - slack)
    pairs = ["start", "end"]
    moves = moves[moves["fits"] == moves.groupby(pairs)["fits"].transform("max")]
    links = moves.groupby(pairs, as_index=False).agg(
        distance=("distance", "median"),
        least=("least", "max"),
        reach=("reach", "first"),
        fits=("fits", "first"),
        shift=("shift", lambda shifts: min(shifts.mode(), key=abs) if shifts.any() else 0),
        count=("row", "size"),
    )
    # Where rows are too sparse for the speeds to tell a distance, the edges are packed closely.
    uncertainty = slack - _LEAST_SLACK
    links["least"] = links.pop("reach") if uncertainty else links["least"]  # none drives backward
    links["distance"] = np.maximum(links["distance"] - uncertainty, links["least"])
    return links.sort_values(["fits", "count"], ascending=False, kind="stable", ignore_index=True)
