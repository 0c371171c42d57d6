"""tadaki reproduce"""

from pathlib import Path

import rich_click as click

from tadaki_abm.cli.options import folder_option, json_option, worker_options
from tadaki_abm.cli.output import print_json, print_table, progress_bar, say


@click.command()
@folder_option("The folder for the report. The same command resumes there.", required=True)
@click.option(
    "--full", is_flag=True, help="Use the paper's resolution: κ in steps of 0.01, 100 seeds."
)
@worker_options
@json_option
def reproduce(
    out: Path, full: bool, engine: str, workers: int | None, scheduler: str | None, as_json: bool
) -> None:
    """Compute the paper's figures 2 to 9, and check its claims."""
    from tadaki_abm.studies.paper import report, studies
    from tadaki_abm.sweep.workers import Workers

    pool = Workers(engine, workers, scheduler)
    resolution = studies.FULL if full else studies.STANDARD
    say(f"Reproducing the paper in {resolution.runs_at_most:,} runs or fewer.", aside=as_json)
    with progress_bar("Runs", resolution.runs_at_most) as advance:
        claims = report.reproduce(out, resolution, pool, advance)
    agreeing = sum(claim.agrees for claim in claims)
    if as_json:
        found = [claim.as_dict() for claim in claims]
        return print_json({"claims": found, "agreeing": agreeing, "out": str(out)})
    print_table(
        ["Claim", "Paper", "Measured", "Tolerance", "Agrees"], [claim.cells() for claim in claims]
    )
    return say(
        f"{agreeing} of {len(claims)} claims agree. Open {out / report.REPORT} for the figures."
    )
