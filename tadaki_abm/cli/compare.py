"""tadaki compare"""

from functools import partial
from pathlib import Path
from typing import Any

import rich_click as click

from tadaki_abm.cli.options import (
    FIGURE_ENDINGS,
    budget_option,
    given,
    json_option,
    measure_option,
    output_option,
    parameter_options,
    road_options,
    setting_option,
    worker_options,
)
from tadaki_abm.cli.output import (
    NO_CHANCE,
    print_json,
    print_table,
    print_warnings,
    progress_bar,
    say,
    with_interval,
)
from tadaki_abm.cli.output_checks import check_outputs
from tadaki_abm.roads import Scenario
from tadaki_abm.scenario import RoadScenario
from tadaki_abm.studies.objective import Objective
from tadaki_abm.support.textfile import write_csv


@click.command()
@click.option(
    "--driver", "drivers", multiple=True, metavar="NAME[=κ]",
    help="Add a controller (module:Class or a name from 'tadaki drivers'), or fix the κ of "
    "adaptive_seek, follower_stopper or vsa. Repeat for more.",
)  # fmt: skip
@setting_option("Add a saved setting as it is, and compare on its road. Options override it.")
@click.option(
    "--kappa", metavar="VALUE", help="One κ (m/s) for all controllers. [default: each one's best]"
)
@click.option(
    "--seeds",
    type=click.IntRange(2, 100_000),
    default=20,
    show_default=True,
    help="Runs of each controller.",
)
@output_option("--plot", FIGURE_ENDINGS, "Draw the comparison.")
@output_option("--table", [".csv"], "Write the table as CSV.")
@measure_option
@budget_option
@worker_options
@json_option
@parameter_options(Objective, panel="Objective")
@road_options(with_cavs=True)
@parameter_options(Scenario, omit=["kappa"], shown={"n_cavs": "1"})
def compare(plot: Path | None, table: Path | None, as_json: bool, **options: Any) -> None:
    """Compare controllers on the same fleet and the same seeds."""
    check_outputs()
    chosen = given(Scenario, options) | given(Objective, options)
    how = ("drivers", "saved", "measures", "seeds", "budget", "engine", "workers", "scheduler")

    from tadaki_abm.studies import compare as study

    with progress_bar("Runs") as advance:
        result = study.compare(
            chosen, progress=advance, **{n: options[n] for n in how if n in options}
        )
    # The result is printed first, so that a write that fails cannot lose it.
    if as_json:
        print_json(result)
    else:
        _print(result.controllers, result.labels, result.scenario, result.seeds)
        print_warnings(result.warnings)
    if table:
        write_csv(table, [result.table])
    if plot:
        from tadaki_abm.plots.style import save

        save(result.plot(), plot)


def _print(rows: list[Any], labels: dict[str, str], scenario: RoadScenario, seeds: int) -> None:
    from tadaki_abm.studies.search import IGNORES_KAPPA

    labels = {"objective": "Π (m/s)"} | labels
    estimate = partial(with_interval, is_random=scenario.is_random)
    print_table(
        ["", "κ (m/s)", *labels.values()],
        [
            [
                row["controller"],
                row["kappa"],
                *(estimate(row[m], (row[f"{m}_low"], row[f"{m}_high"])) for m in labels),
            ]
            for row in rows
        ],
    )
    for row in rows:
        if row["note"] == IGNORES_KAPPA or (row["note"] and not scenario.road_type.has_cliff):
            say(f"{row['controller']}: {row['note']}")
        elif row["note"]:
            say(f"{row['controller']} ran with no control. {row['note']}")
    say(
        f"± is a 95% interval over {seeds} seeds that no search used."
        if scenario.is_random
        else NO_CHANCE
    )
