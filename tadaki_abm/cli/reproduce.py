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

    runs = (studies.FULL if full else studies.STANDARD).runs_at_most
    say(f"Reproducing the paper in {runs:,} runs or fewer.", aside=as_json)
    with progress_bar("Runs", runs) as advance:
        result = report.reproduce(
            out, full=full, engine=engine, workers=workers, scheduler=scheduler, progress=advance
        )
    if as_json:
        return print_json(result)
    header = ["Claim", "Paper", "Measured", "Tolerance", "Agrees"]
    print_table(header, [claim.cells() for claim in result.checks])
    agreeing = f"{result.agreeing} of {len(result.claims)} claims agree"
    return say(f"{agreeing}. Open {out / report.REPORT} for the figures.")
