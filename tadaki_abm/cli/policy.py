"""tadaki policy"""

from pathlib import Path
from typing import Any

import rich_click as click

from tadaki_abm.cli.options import (
    given,
    json_option,
    output_option,
    parameter_options,
    worker_options,
)
from tadaki_abm.cli.output import print_json, print_warnings, progress_bar, say, write_or_print
from tadaki_abm.control.policy import COVERED
from tadaki_abm.roads import Scenario
from tadaki_abm.studies.objective import Objective
from tadaki_abm.support.textfile import new_file


@click.command()
@output_option("--out", [".json"], "The file for the table. It must not exist yet.", required=True)
@click.option(
    "--n-vehicles", "counts", type=int, multiple=True,
    help="A vehicle count to cover; repeat for more. [default: the densities of 26 to 40 on 314 m]",
)  # fmt: skip
@click.option(
    "--control", "controls", type=click.Choice(["cav", "acc", "vsa"]), multiple=True,
    help="A kind of control to cover; repeat for more. [default: all three]",
)  # fmt: skip
@click.option("--budget", default=900, show_default=True, help="The most runs for each entry.")
@worker_options
@json_option
@parameter_options(Objective, panel="Objective")
@parameter_options(Scenario, omit=COVERED)
def policy(out: Path, as_json: bool, **options: Any) -> None:
    """Make a policy table, which gives --kappa auto the best speed for each density."""
    chosen = given(Scenario, options) | given(Objective, options)
    how = {
        n: options[n] for n in ("counts", "controls", "budget", "engine", "workers", "scheduler")
    }
    new_file(out)

    from tadaki_abm.studies.policy_table import as_text, policy_table

    with progress_bar("Searches") as advance:

        def begun(count: int) -> None:
            say(f"{count} searches of at most {how['budget']:,} runs each.", aside=as_json)

        result = policy_table(chosen, progress=advance, begun=begun, **how)
    write_or_print(out, as_text(result.policy), overwrite=False)
    if as_json:
        return print_json(result.facts | {"out": str(out)})
    print_warnings(result.warnings)
    helps = f"{result.entries_with_advice} of the {result.entries} cases"
    return say(f"Wrote {out}: some κ helps in {helps}.")
