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
from tadaki_abm.scenario import DEFAULT, Scenario
from tadaki_abm.studies.objective import Objective
from tadaki_abm.support.textfile import new_file

_COVERED = ("n_vehicles", "n_cavs", "kappa", "control", "compliance", "policy", "density_window")
PAPER_COUNTS = range(26, 41)


@click.command()
@output_option("--out", [".json"], "The file for the table. It must not exist yet.", required=True)
@click.option(
    "--n-vehicles", "counts", type=int, multiple=True,
    help="A vehicle count to cover; repeat for more. [default: the densities of 26 to 40 on 314 m]",
)  # fmt: skip
@click.option(
    "--control", "controls", type=click.Choice(["cav", "acc", "vsa"]), multiple=True,
    help="A deployment to cover; repeat for more. [default: all three]",
)  # fmt: skip
@click.option("--budget", default=900, show_default=True, help="The most runs for each entry.")
@worker_options
@json_option
@parameter_options(Objective, panel="Objective")
@parameter_options(Scenario, omit=_COVERED)
def policy(
    out: Path, counts: tuple[int, ...], controls: tuple[str, ...], budget: int, as_json: bool,
    engine: str, workers: int | None, scheduler: str | None, **options: Any,
) -> None:  # fmt: skip
    """Make a table of κ* by density, deployment and share, for --kappa auto --policy FILE."""
    scenario = Scenario(n_vehicles=2, **given(Scenario, options))
    objective = Objective(**given(Objective, options))
    new_file(out)

    from tadaki_abm.roads.unused_parameters import unused_parameter_warnings
    from tadaki_abm.studies.policy_table import DEPLOYMENTS, as_text, make_policy, policy_cases
    from tadaki_abm.studies.search import SearchPlan
    from tadaki_abm.sweep.workers import Workers

    SearchPlan.within(budget)  # refuses one that is too small
    stretch = scenario.circumference / DEFAULT.circumference
    covered = sorted(set(counts or (max(round(n * stretch), 2) for n in PAPER_COUNTS)))
    cases = policy_cases(scenario, covered, list(dict.fromkeys(controls or DEPLOYMENTS)))
    with Workers(engine, workers, scheduler) as pool:
        say(f"{len(cases)} searches of at most {budget:,} runs each.", aside=as_json)
        with progress_bar("Searches", len(cases)) as advance:
            table = make_policy(cases, objective, budget, pool, advance)
    write_or_print(out, as_text(table), overwrite=False)
    advising = sum(entry.kappa is not None for entry in table.entries)
    warnings = table.made_by["warnings"] + unused_parameter_warnings(cases[0], but=_COVERED)
    if as_json:
        facts = {"entries": len(cases), "entries_with_advice": advising, "out": str(out)}
        return print_json(facts | {"warnings": warnings})
    print_warnings(warnings)
    return say(f"Wrote {out}: some κ helps in {advising} of the {len(cases)} cases.")
