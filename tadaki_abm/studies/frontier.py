"""The phases and the efficient frontier of each κ scan in a sweep."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

from tadaki_abm.studies.curves import PAPER_OMEGAS, ignores_kappa
from tadaki_abm.studies.kappa_scan import Scan, scans_in
from tadaki_abm.studies.objective import Objective
from tadaki_abm.support.errors import InputError
from tadaki_abm.support.result import FilePath, Result
from tadaki_abm.support.textfile import write_csv
from tadaki_abm.sweep.folder import claim
from tadaki_abm.sweep.results import Results
from tadaki_abm.sweep.runner import BatchRunner
from tadaki_abm.sweep.spec import Sweep
from tadaki_abm.sweep.workers import Workers

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_LARGE_OMEGAS = (1, 1.5, 2, 3, 5, 10)


@dataclass(frozen=True, repr=False, eq=False)
class Frontier(Result):
    """The result of `frontier`. The key `scans` has the phases and the frontier of each ring."""

    fits: list[Scan]
    """The same scans, with their runs and their fitted curves as tables."""
    _sweep: Sweep

    def __repr__(self) -> str:
        return "\n".join(f"{scan.title}\n{scan.frontier!r}".strip() for scan in self.fits)

    def plot(self, ax: "Axes | None" = None, scan: int = 0) -> "Figure":
        """Draw one scan's Π against κ beside its frontier, or only the frontier in `ax`."""
        from tadaki_abm.plots.design import frontier_figure

        own = self.fits[scan]
        return frontier_figure(own.objectives, own.frontier, own.title, ax=ax)

    def save(self, path: FilePath) -> list[Path]:
        """Write the tables and the figures to a folder, and return the paths written."""
        from tadaki_abm.plots.design import scan_figure
        from tadaki_abm.plots.style import save

        folder, written = Path(path), list[Path]()
        with claim(folder, {"frontier_of": self._sweep.as_dict()}):
            for number, scan in enumerate(self.fits):
                tag = f"-{number + 1}" if len(self.fits) > 1 else ""
                written += [folder / f"phases{tag}.png", folder / f"frontier{tag}.png"]
                save(scan_figure(scan.runs, scan.curves, scan.phases, scan.title), written[-2])
                save(self.plot(scan=number), written[-1])
            written += [folder / "curves.csv", folder / "frontier.csv"]
            write_csv(written[-2], (s.curve_table().assign(**s.setting) for s in self.fits))
            write_csv(written[-1], (s.frontier.assign(**s.setting) for s in self.fits))
        return written


def frontier(
    sweep: BatchRunner | FilePath, *, omega: float | Iterable[Any] = (), **keywords: Any
) -> Frontier:
    """Fit curves to a sweep of κ on the ring, and find the best κ for each weight ω.

    Args:
        sweep: A results folder, or a `BatchRunner`, which is then run.
        omega: The weights. By default they run from 0 to 0.95.
        **keywords: `omega_fuel`, `omega_risk` and `allow_slower`, as for `optimize`.
    """
    objective = Objective(**keywords)
    given = omega if isinstance(omega, Iterable) else [omega]
    omegas = sorted({objective.changed(omega=each).omega for each in given})
    omegas = omegas or [*PAPER_OMEGAS, *(_LARGE_OMEGAS if objective.allow_slower else ())]
    with TemporaryDirectory() as scratch, Workers() as workers:
        if isinstance(sweep, BatchRunner):
            results = sweep.write(sweep.out or Path(scratch))
        else:
            results = Results.open(Path(sweep))
        scans = list(scans_in(results, objective, omegas, workers))
        warnings = results.report().warnings
    if not scans:
        raise InputError("Nobody follows κ in this sweep: set `n_cavs`, or `control` = 'vsa'.")
    if all(ignores_kappa(scan.runs) for scan in scans):
        raise InputError(
            "In this sweep every κ gave the very same speeds, so there is no frontier. Its driver "
            "ignores κ: see the sweep's summary for what it does."
        )
    found = [
        scan.setting
        | scan.phases._asdict()
        | {f"baseline_{name}": scan.baseline[name] for name in ("mean_speed", "speed_range")}
        | {"frontier": scan.frontier.to_dict("records")}
        for scan in scans
    ]
    return Frontier({"scans": found, "warnings": warnings}, scans, results.sweep)
