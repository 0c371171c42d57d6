"""The paper's checkable statements, each with a tolerance that is fixed here, before any run."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from tadaki_abm.roads import DEFAULT
from tadaki_abm.studies.objective import Objective
from tadaki_abm.studies.paper.fundamental import density_table, first_jamming, fit_branches
from tadaki_abm.studies.paper.studies import CAV_COUNTS, LATE_START, Studies

_PAPER_GAINS = {28: (20.5, -81.7), 36: (5.6, -54.1)}  # percent, of V̄ and R̄
_SUGIYAMA_WAVE = -6.4  # m/s, as measured in the recordings of that experiment


@dataclass(frozen=True)
class Claim:
    """A statement, the paper's value and ours. One that is only true or false has tolerance 0."""

    claim: str
    paper: float
    measured: float | None
    tolerance: float
    unit: str
    method: str

    @property
    def agrees(self) -> bool:
        """Whether ours is within the tolerance of the paper's."""
        return self.measured is not None and bool(abs(self.measured - self.paper) <= self.tolerance)

    def as_dict(self) -> dict[str, Any]:
        """The entry of claims.json."""
        return asdict(self) | {"agrees": self.agrees}

    def cells(self) -> list[str]:
        """The claim, the paper's value, ours, the tolerance and the verdict, as text."""
        tolerance = f"± {self.tolerance:g}" if self.tolerance else "exact"
        values = self._text(self.paper), self._text(self.measured)
        return [self.claim, *values, tolerance, "agrees" if self.agrees else "DIFFERS"]

    def _text(self, value: float | None) -> str:
        if value is None or isinstance(value, bool):
            return {None: "not found", True: "yes", False: "no"}[value]
        number = f"{value:.1f}" if self.unit == "%" else f"{round(value, 2):g}"
        return f"{number.replace('-', '−')} {self.unit}".strip()


def check_claims(studies: Studies) -> list[Claim]:
    """Every claim, measured on the studies."""
    return [*_without_control(studies), *_one_cav(studies), *_optima(studies)]


def _without_control(studies: Studies) -> Iterator[Claim]:
    for name, paper, how in (("density", 27, "with"), ("no-kick", 28, "without")):
        runs = studies.runs[name]
        onset = first_jamming(runs)
        jammed = runs["jammed"][runs["n_vehicles"] == onset]
        method = (
            f"The least N at which any run stays jammed; there, {jammed.sum()} of {len(jammed)}."
        )
        yield Claim(f"Fewest cars that jam, {how} the kick", paper, onset, 0, "", method)

    table = density_table(studies.runs["density"])
    free = table[table["jam_share"] == 0]
    yield Claim(
        "In free flow, the slope of flow against density is close to the desired speed",
        DEFAULT.ideal_speed, fit_branches(table).free_slope, 1.0, "m/s",
        "A line through the origin. The branch bends as it nears the jam, so a line with a free "
        f"intercept has a slope of {np.polyfit(free['density'], free['flow'], 1)[0]:.2f} m/s.",
    )  # fmt: skip
    yield Claim(
        "Speed of the jam's wave is close to the experiments",
        _SUGIYAMA_WAVE, studies.shown["no CAV"].summary()["wave_speed"], 0.5, "m/s",
        "One run at N = 30. The paper gives no number; this one is the Sugiyama experiment's.",
    )  # fmt: skip


def _one_cav(studies: Studies) -> Iterator[Claim]:
    before, after = (studies.runs[name]["jammed"] for name in ("before-cav", "after-cav"))
    yield Claim(
        f"One CAV at κ = {DEFAULT.kappa} from t = {LATE_START} s dissolves a grown jam",
        100, 100 * float((before & ~after).mean()), 5, "%",
        f"The share of {len(before)} runs that are jammed before it starts and free after 800 s.",
    )  # fmt: skip
    scan = studies.scan
    low, high = scan.phases
    yield Claim("Suppressed flow ends at κ_L", 2.5, low, 0.5, "m/s", "The peak of R̄ in free flow.")
    yield Claim("The jam returns at κ_H", 6.3, high, 0.2, "m/s", "The peak of V̄ before the cliff.")
    slow, brisk = np.interp([5.0, 6.2], scan.curves.index, scan.curves["speed_range"])
    yield Claim(
        "Traffic is rougher at κ = 5.0 than at 6.2", True, bool(slow > brisk), 0, "",
        f"R̄ is {slow:.2f} and {brisk:.2f} m/s on the fitted curve.",
    )  # fmt: skip
    kappas = scan.frontier["kappa_star"]
    yield Claim(
        "κ* depends weakly on ω: its change from ω = 0 to 0.95",
        0, float(kappas.max() - kappas.min()), 0.3, "m/s",
        "The paper says 'relatively weak'. The tolerance is 5% of κ*.",
    )  # fmt: skip
    collapse = Objective(omega=10, allow_slower=True).best(scan.curves, 0)
    yield Claim(
        "A very large ω pushes κ* towards 0", 0, collapse, 0.5, "m/s",
        f"ω = 10, with slower traffic allowed. The scan begins at {scan.curves.index[0]} m/s.",
    )  # fmt: skip


def _optima(studies: Studies) -> Iterator[Claim]:
    optima = studies.optima.to_dict("index")
    for n, gains in _PAPER_GAINS.items():
        found = optima[n, 1]
        kappa, seeds = found["kappa_star"], found["held_out_seeds"]
        method = f"ω = 1 and κ* = {kappa} m/s, on {seeds} held-out seeds."
        for name, symbol, paper in zip(
            ("mean_speed", "speed_range"), ("V̄", "R̄"), gains, strict=True
        ):
            change = found[f"{name}_change_pct"]
            yield Claim(
                f"Change in {symbol} with one CAV at N = {n}", paper, change, 2.5, "%", method
            )

    rows = studies.optima.reindex([(DEFAULT.n_vehicles, count) for count in CAV_COUNTS])
    better = (rows["mean_speed"].diff()[1:] > 0) & (rows["speed_range"].diff()[1:] < 0)
    speeds, ranges = (
        ", ".join(map("{:.2f}".format, rows[m])) for m in ("mean_speed", "speed_range")
    )
    yield Claim(
        "Two CAVs beat one, and a ring of only CAVs beats two", True, bool(better.all()), 0, "",
        f"At N = 30, V̄ is {speeds} and R̄ is {ranges} m/s.",
    )  # fmt: skip
    gain, calm = (studies.optima[f"{name}_change_pct"] for name in ("mean_speed", "speed_range"))
    yield Claim(
        "Every optimum improves both V̄ and R̄", True, bool(((gain > 0) & (calm < 0)).all()), 0, "",
        f"{len(optima)} optima: N = 28 to 36, with one, two and all CAVs.",
    )  # fmt: skip
    distance = (studies.clean["kappa_star"] - studies.clean["edge"]).abs()
    yield Claim(
        "With only CAVs and no noise, κ* is the highest κ that ends a jam: largest difference",
        0, float(distance.max(skipna=False)), 0.3, "m/s",
        "Identical drivers without noise, N = 28 to 36, both in steps of 0.05 m/s.",
    )  # fmt: skip
