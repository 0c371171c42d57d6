"""tadaki retune"""

from pathlib import Path
from typing import Any

import rich_click as click

from tadaki_abm.cli.options import cluster_options, json_option, output_option
from tadaki_abm.cli.output import print_json, progress_bar, say, write_or_print
from tadaki_abm.control.policy import PAPER_COUNTS
from tadaki_abm.roads import Scenario
from tadaki_abm.support.textfile import new_file


@click.command()
@output_option("--out", [".json"], "The file for the table. It must not exist yet.", required=True)
@click.option(
    "--n-vehicles", "counts", type=int, multiple=True,
    help="A vehicle count to cover; repeat for more. [default: 26 to 40]",
)  # fmt: skip
@click.option(
    "--budget", type=int, help="Number of runs for each search. [default: as 'tadaki tune']"
)
@cluster_options
@json_option
def retune(
    out: Path, counts: tuple[int, ...], budget: int | None, as_json: bool, **how: Any
) -> None:
    """Recompute the table of parameters that the built-in driver 'tuned' uses."""
    new_file(out)
    covered = sorted({Scenario(n_vehicles=n).n_vehicles for n in counts or PAPER_COUNTS})

    from tadaki_abm.studies.tuning.tuned_table import table_text, tune_entry

    results, budget = [], Scenario.road_type.tuning_budget if budget is None else budget
    with progress_bar("Searches", len(covered)) as advance:
        for n_vehicles in covered:
            results.append(tune_entry(n_vehicles, budget=budget, **how))
            write_or_print(out, table_text(results, budget), overwrite=len(results) > 1)
            say(f"{n_vehicles} vehicles. {results[-1].verdict}", aside=as_json)
            advance(1)
    if as_json:
        return print_json({"verdicts": [each.verdict for each in results], "out": str(out)})
    return say(f"Wrote {out}. The driver reads tadaki_abm/drivers/tuned.json.")
