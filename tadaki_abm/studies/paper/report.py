"""From the studies to a folder of figures, claims and one self-contained page."""

import base64
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import jinja2

from tadaki_abm.plots.design import scan_figure
from tadaki_abm.plots.style import save
from tadaki_abm.studies.kappa_scan import Scan
from tadaki_abm.studies.paper import studies
from tadaki_abm.studies.paper.claims import Claim, check_claims
from tadaki_abm.studies.paper.figures import exhibits
from tadaki_abm.studies.paper.studies import Resolution, run_studies
from tadaki_abm.support.result import FilePath, Result
from tadaki_abm.support.textfile import jsonable, write_csv, write_json, write_text
from tadaki_abm.sweep.folder import claim
from tadaki_abm.sweep.runner import Progress
from tadaki_abm.sweep.workers import Workers

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

REPORT, CLAIMS = "report.html", "claims.json"


@dataclass(frozen=True, repr=False, eq=False)
class Reproduction(Result):
    """The result of `reproduce`. Each claim that differs from the paper is among its `warnings`.

    Attributes:
        claims: For each claim, the `claim`, the values `paper` and `measured`, the `tolerance`,
            whether it `agrees`, its `unit` and the `method`.
        agreeing: The number of claims that agree.
        out: The folder with the report.
    """

    checks: list[Claim]
    """The `claims`, as objects."""
    _scan: Scan

    def __repr__(self) -> str:
        return f"<Reproduction: {self.agreeing} of {len(self.claims)} claims agree; see {self.out}>"

    def plot(self, ax: "Axes | None" = None) -> "Figure":
        """The paper's figure 4: V̄ and R̄ against the κ of one CAV among 30 cars."""
        return scan_figure(self._scan.runs, self._scan.curves, self._scan.phases, ax=ax)


def reproduce(
    out: FilePath, *, full: bool = False, engine: str = "compiled", workers: int | None = None,
    scheduler: str | None = None, progress: Progress | None = None,
) -> Reproduction:  # fmt: skip
    """Compute the paper's figures 2 to 9, and check its claims.

    The other arguments are those of `optimize`.

    Args:
        out: The folder for the report. The same call resumes there after an interruption.
        full: Use the paper's resolution, with κ in steps of 0.01 m/s and 100 seeds.
    """
    pool = Workers(engine, workers, scheduler)
    resolution = studies.FULL if full else studies.STANDARD
    claims, scan = _written(Path(out), resolution, pool, progress or (lambda _: None))
    facts = {
        "claims": [each.as_dict() for each in claims],
        "agreeing": sum(each.agrees for each in claims),
        "out": str(out),
        "warnings": [
            f"Differs from the paper: {each.claim}." for each in claims if not each.agrees
        ],
    }
    return Reproduction(facts, claims, scan)


def write_report(
    out: Path, resolution: Resolution, workers: Workers, progress: Progress
) -> list[Claim]:
    """Run what `out` lacks of the studies, then write the figures, the claims and the page."""
    return _written(out, resolution, workers, progress)[0]


def _written(
    out: Path, resolution: Resolution, workers: Workers, progress: Progress
) -> tuple[list[Claim], Scan]:
    with claim(out, {"reproduction": jsonable(asdict(resolution))}) as manifest:
        done = run_studies(out / "studies", resolution, workers, progress)
        claims, pictures = check_claims(done), []
        write_json(out / CLAIMS, [each.as_dict() for each in claims])
        for name, caption, figure, data in exhibits(done):
            write_csv(out / f"{name}.csv", [data])
            for ending in ("png", "pdf"):
                save(figure, out / f"{name}.{ending}")
            picture = base64.b64encode((out / f"{name}.png").read_bytes()).decode()
            pictures.append({"name": name, "caption": caption, "png": picture})
        files = jinja2.FileSystemLoader(Path(__file__).parent)
        template = jinja2.Environment(loader=files, autoescape=True).get_template(REPORT)
        facts = {"resolution": resolution, "versions": manifest["versions"]}
        write_text(out / REPORT, template.render(claims=claims, pictures=pictures, **facts))
    return claims, done.scan
