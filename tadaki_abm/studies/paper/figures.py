"""The paper's figures 2 to 9, and one more for its claim about the clean optimum."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from tadaki_abm.plots.design import frontier_figure, scan_figure
from tadaki_abm.plots.paper import (
    cavs_named,
    density_figure,
    edge_figure,
    optima_figure,
    pareto_figure,
)
from tadaki_abm.plots.space_time import stacked_figure
from tadaki_abm.studies.paper.fundamental import density_table, first_jamming, fit_branches
from tadaki_abm.studies.paper.studies import CAV_COUNTS, LATE_START, Studies


class Exhibit(NamedTuple):
    """A figure, the name of its files, what it shows, and its data."""

    name: str
    caption: str
    figure: Figure
    data: pd.DataFrame


def exhibits(studies: Studies) -> Iterator[Exhibit]:
    """Each figure in turn, so that only one is in memory."""
    scan, optima = studies.scan, studies.optima.reset_index()
    yield _trajectories(
        studies, "figure-2-one-cav", "Thirty cars jam by themselves, and one slow CAV ends it.",
        {"no CAV": "Humans only", "late CAV": f"One CAV from t = {LATE_START} s"}, 0, 500,
    )  # fmt: skip
    runs = studies.runs["density"]
    table = density_table(runs)
    branches = fit_branches(table)
    yield Exhibit(
        "figure-3-density",
        "Without control: the jump in the speed range marks the transition, and the flow drops.",
        density_figure(runs, table, branches, first_jamming(runs)),
        table.assign(**branches._asdict()),
    )
    yield Exhibit(
        "figure-4-kappa-scan",
        "One CAV among 30 cars. A dot is a run; the curves are fitted without crossing the cliff.",
        scan_figure(scan.runs, scan.curves, scan.phases),
        scan.curve_table(),
    )
    yield _trajectories(
        studies, "figure-5-slower-is-rougher", "In free flow, a slower CAV leaves rougher traffic.",
        {"slow": "One CAV", "brisk": "One CAV"}, 400, 600,
    )  # fmt: skip
    yield Exhibit(
        "figure-6-frontier",
        "The objective Π = V̄ − ω R̄ at N = 30 for each ω, and the frontier that its maxima trace.",
        frontier_figure(scan.objectives, scan.frontier),
        scan.frontier,
    )
    measures = ["mean_speed", "speed_range", "baseline_mean_speed", "baseline_speed_range"]
    optima = optima[["n_vehicles", "n_cavs", "kappa_star", *measures]]
    yield Exhibit(
        "figure-7-best-speed",
        "The best advised speed for ω = 1, above the mean speed without control.",
        optima_figure(optima),
        optima,
    )
    points = studies.frontiers.merge(optima[["n_vehicles", "n_cavs", *measures[2:]]])
    yield Exhibit(
        "figure-8-pareto",
        "From no control to the frontiers for ω from 0 to 0.95. Up and left is better.",
        pareto_figure(points),
        points,
    )
    yield _trajectories(
        studies, "figure-9-more-cavs", "More CAVs, each number at its κ*, leave smaller waves.",
        {f"best {count}": cavs_named(count) for count in CAV_COUNTS}, 400, 600,
    )  # fmt: skip
    yield Exhibit(
        "clean-optimum",
        "Identical drivers, no noise and all CAVs: κ* beside the edge at which jams die.",
        edge_figure(studies.clean),
        studies.clean,
    )


def _trajectories(
    studies: Studies, name: str, caption: str, titles: dict[str, str], start: float, end: float
) -> Exhibit:
    panels = []
    for key, title in titles.items():
        run = studies.shown[key]
        advice = f" at κ = {run.advised_speed:g} m/s" if run.advised_speed else ""
        panels.append(run.panel(title + advice, start, end))
    data = pd.concat(panel.table.round(4).assign(panel=panel.title) for panel in panels)
    return Exhibit(name, caption, stacked_figure(*panels), data)
