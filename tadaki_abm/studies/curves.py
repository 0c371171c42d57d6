"""Smooth curves through a κ scan, and the phases and the frontier that they show."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.ndimage import median_filter

from tadaki_abm.studies.objective import Objective, peak_of

FITTED = ["mean_speed", "speed_range", "fuel", "risk", "jammed"]
PAPER_OMEGAS = tuple(k / 20 for k in range(20))
"""ω from 0 to 0.95."""

KAPPA_WIDTH, RANGE_WIDTH = 0.06, 0.15  # m/s: how near in κ, and in R̄, a neighbour has to be
_LEAST_DIP = 0.2  # m/s: by how much R̄ must fall after κ_L for its peak to count


class Phases(NamedTuple):
    """Flow is suppressed below κ_L, free up to κ_H and jammed above. None if not in the scan."""

    kappa_low: float | None
    kappa_high: float | None

    def name_at(self, kappa: float, jam_share: float) -> str:
        """The phase at one κ."""
        if jam_share > 0.5 or (self.kappa_high is not None and kappa > self.kappa_high):
            return "jammed"
        return "suppressed" if self.kappa_low is not None and kappa < self.kappa_low else "free"


def fit_curves(runs: pd.DataFrame) -> pd.DataFrame:
    """V̄, R̄, fuel, risk and the share that jams, as smooth functions of κ (the index).

    Each point is a weighted straight-line fit to its neighbours. A neighbour must be near in R̄ as
    well as in κ, so the two sides of the cliff never mix and it stays as steep as it is.
    """
    groups = runs.astype({"kappa": float, "jammed": float}).groupby("kappa")
    means, counts = groups[FITTED].mean(), groups.size().to_numpy()
    kappa, values = means.index.to_numpy(), means.to_numpy()
    # A running median keeps an edge but ignores a lone unlucky point. Coarse scans need none.
    fine = len(kappa) > 4 and np.median(np.diff(kappa)) < KAPPA_WIDTH / 2
    level = median_filter(means["speed_range"].to_numpy(), 5 if fine else 1, mode="nearest")
    fitted = np.empty_like(values)
    for i, centre in enumerate(kappa):
        near = slice(*np.searchsorted(kappa, centre + 3 * KAPPA_WIDTH * np.array([-1, 1])))
        offset = (kappa[near] - centre) / KAPPA_WIDTH
        distance = offset**2 + ((level[near] - level[i]) / RANGE_WIDTH) ** 2
        root_weight = np.sqrt(counts[near] * np.exp(-distance / 2))[:, None]
        design = np.column_stack([np.ones_like(offset), offset])
        fitted[i] = np.linalg.lstsq(design * root_weight, values[near] * root_weight)[0][0]
    curves = pd.DataFrame(fitted, means.index, FITTED)
    return curves.assign(jammed=curves["jammed"].clip(0, 1))


def ignores_kappa(runs: pd.DataFrame) -> bool:
    """Whether each seed of a scan gave the very same speed at every κ."""
    outcomes = runs.groupby("noise_seed")["mean_speed"].nunique()
    return runs["kappa"].nunique() > 1 and bool(outcomes.max() == 1)


def find_phases(curves: pd.DataFrame) -> Phases:
    """κ_H is where V̄ peaks before the jam returns, and κ_L where R̄ peaks below that."""
    flowing = curves[curves["jammed"] <= 0.5]
    if flowing.empty:
        return Phases(None, None)
    peak = peak_of(flowing["mean_speed"])
    jam_returns = (curves["jammed"][curves.index > peak] > 0.5).any()
    spread = flowing["speed_range"][flowing.index <= peak]
    dip = spread - spread[::-1].cummin()[::-1]
    has_peak = dip.max() > _LEAST_DIP and dip.argmax() > 0
    return Phases(peak_of(dip) if has_peak else None, peak if jam_returns else None)


def frontier(
    curves: pd.DataFrame, baseline_speed: float, objective: Objective, omegas: Iterable[float]
) -> pd.DataFrame:
    """κ*, V̄, R̄ and Π for each ω. They are NaN where no κ qualifies."""
    rows = []
    for omega in omegas:
        weighted = objective.changed(omega=omega)
        kappa = weighted.best(curves, baseline_speed)
        point = curves.reindex([np.nan if kappa is None else kappa])
        rows.append(
            point.assign(omega=omega, kappa_star=point.index, objective=weighted.value(point))
        )
    columns = ["omega", "kappa_star", "mean_speed", "speed_range", "objective"]
    return pd.concat(rows, ignore_index=True)[columns]
