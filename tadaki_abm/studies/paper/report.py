"""From the studies to a folder of figures, claims and one self-contained page."""

import base64
from dataclasses import asdict
from pathlib import Path

import jinja2

from tadaki_abm.plots.style import save
from tadaki_abm.studies.paper.claims import Claim, check_claims
from tadaki_abm.studies.paper.figures import exhibits
from tadaki_abm.studies.paper.studies import Resolution, run_studies
from tadaki_abm.support.textfile import jsonable, write_csv, write_json, write_text
from tadaki_abm.sweep.folder import claim
from tadaki_abm.sweep.runner import Progress
from tadaki_abm.sweep.workers import Workers

REPORT, CLAIMS = "report.html", "claims.json"


def reproduce(
    out: Path, resolution: Resolution, workers: Workers, progress: Progress
) -> list[Claim]:
    """Run what `out` lacks of the studies, then write the figures, the claims and the page."""
    with claim(out, {"reproduction": jsonable(asdict(resolution))}) as manifest:
        studies = run_studies(out / "studies", resolution, workers, progress)
        claims, pictures = check_claims(studies), []
        write_json(out / CLAIMS, [each.as_dict() for each in claims])
        for name, caption, figure, data in exhibits(studies):
            write_csv(out / f"{name}.csv", [data])
            for ending in ("png", "pdf"):
                save(figure, out / f"{name}.{ending}")
            picture = base64.b64encode((out / f"{name}.png").read_bytes()).decode()
            pictures.append({"name": name, "caption": caption, "png": picture})
        files = jinja2.FileSystemLoader(Path(__file__).parent)
        template = jinja2.Environment(loader=files, autoescape=True).get_template(REPORT)
        facts = {"resolution": resolution, "versions": manifest["versions"]}
        write_text(out / REPORT, template.render(claims=claims, pictures=pictures, **facts))
    return claims
