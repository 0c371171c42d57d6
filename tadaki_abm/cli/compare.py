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
    output_option,
    parameter_options,
    road_options,
    setting_option,
    worker_options,
)
from tadaki_abm.cli.output import (
    NO_CHANCE,
    labelled,
    print_json,
    print_table,
    print_warnings,
    progress_bar,
    say,
    with_interval,
)
from tadaki_abm.cli.output_checks import check_outputs
from tadaki_abm.scenario import OpenScenario, RoadScenario, Scenario, with_some_cavs
from tadaki_abm.studies.objective import Objective
from tadaki_abm.support.textfile import write_csv
from tadaki_abm.sweep.setting import read_setting


@click.command()
@click.option(
    "--driver", "drivers", multiple=True, metavar="NAME[=κ]",
    help="Add a controller (module:Class or a name from 'tadaki drivers'), or fix the κ of "
    "adaptive_seek, follower_stopper or vsa. Repeat for more.",
)  # fmt: skip
@setting_option("Add a saved setting as it is, and compare on its road. Options override it.")
@click.option("--kappa", metavar="VALUE", help="One κ (m/s) for all. [default: each one's best]")
@click.option(
    "--seeds",
    type=click.IntRange(2, 100_000),
    default=20,
    show_default=True,
    help="Runs of each controller.",
)
@output_option("--plot", FIGURE_ENDINGS, "Draw the comparison.")
@output_option("--table", [".csv"], "Write the table as CSV.")
@budget_option
@worker_options
@json_option
@parameter_options(Objective, panel="Objective")
@road_options(shown={"cav_share": OpenScenario.some_cavs})
@parameter_options(Scenario, omit=["kappa"], shown={"n_cavs": "1"})
def compare(
    drivers: tuple[str, ...], seeds: int, plot: Path | None, table: Path | None, budget: int | None,
    engine: str, workers: int | None, scheduler: str | None, as_json: bool,
    saved: Path | None = None, **options: Any,
) -> None:  # fmt: skip
    """Set controllers side by side on the same fleet and seeds."""
    chosen, objective = given(Scenario, options), Objective(**given(Objective, options))
    scenario = read_setting(saved, chosen, with_cavs=True) if saved else with_some_cavs(chosen)
    check_outputs()

    from tadaki_abm.physics.measures import ALL_MEASURES
    from tadaki_abm.studies import compare as bench
    from tadaki_abm.sweep.workers import Workers

    title = f"Saved: {saved.name}" if saved else None  # so that no cell can begin a formula
    entrants = bench.controllers(scenario, "kappa" in chosen, drivers, saved_as=title)
    with Workers(engine, workers, scheduler) as pool, progress_bar("Runs") as advance:
        results = bench.compare(entrants, objective, pool, seeds, budget, advance)
    labels = {name: labelled(*ALL_MEASURES[name]) for name in bench.COMPARED_ON[scenario.road_name]}
    rows = results.to_dict("records")
    warnings = [*filter(None, results["warnings"]), *bench.unused_in_comparison(entrants)]
    # The result is printed first, so that a write that fails cannot lose it.
    if as_json:
        facts = {"controllers": rows, "seeds": seeds, "parameters": scenario.as_row()}
        print_json(facts | {"warnings": warnings})
    else:
        _print(rows, labels, scenario, seeds)
        print_warnings(warnings)
    if table:
        write_csv(table, [results])
    if plot:
        from tadaki_abm.plots.design import comparison_figure
        from tadaki_abm.plots.style import save

        plain_labels = {k: v.replace("V̄ ", "").replace("R̄ ", "") for k, v in labels.items()}
        save(comparison_figure(results, plain_labels), plot)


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
        if row["note"] == IGNORES_KAPPA or (row["note"] and not isinstance(scenario, Scenario)):
            say(f"{row['controller']}: {row['note']}")
        elif row["note"]:
            say(f"{row['controller']} ran with no control. {row['note']}")
    say(
        f"± is a 95% interval over {seeds} seeds that no search used."
        if scenario.is_random
        else NO_CHANCE
    )
