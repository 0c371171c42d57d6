"""tadaki batch, which is also mesa batch"""

import warnings
from pathlib import Path
from typing import Any

import rich_click as click

from tadaki_abm.cli.options import folder_option, json_option, measure_option, worker_options
from tadaki_abm.cli.output import (
    labelled,
    print_json,
    print_notes,
    print_table,
    print_warnings,
    progress_bar,
    rough_time,
    say,
)
from tadaki_abm.support.errors import InputError
from tadaki_abm.support.wording import counted
from tadaki_abm.sweep.spec import Sweep

_ROWS_SHOWN = 16
_SHORT = {"mean_speed": "V̄ (m/s)", "speed_range": "R̄ (m/s)"}


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@folder_option("The folder for the results. The same command resumes there.")
@click.option("--dry-run", is_flag=True, help="Only count the runs and estimate the time.")
@measure_option
@worker_options
@json_option
def batch(file: Path, out: Path | None, dry_run: bool, as_json: bool, **options: Any) -> None:
    """Run every setting of a sweep FILE (TOML) with every seed."""
    sweep = Sweep.from_file(file)
    if out is None and not dry_run:
        raise InputError("Name a folder for the results with --out DIR, or use --dry-run.")

    from tadaki_abm.control.policy import PolicyWarning
    from tadaki_abm.sweep.results import FLOW_PLOT, PLOT, RUNS, SUMMARY
    from tadaki_abm.sweep.runner import BatchRunner

    runner = BatchRunner(sweep, **options)
    sweep = runner.sweep
    facts = {
        "runs": sweep.n_runs,
        "settings": sweep.n_settings,
        "seeds": len(sweep.seeds),
        "engine": runner.engine,
        "workers": runner.workers.count,
        "estimated_seconds": runner.estimate(),
    }
    workers = counted(runner.workers.count, "worker")
    where = f"with {workers}, roughly {rough_time(runner.estimate())}"
    if runner.workers.scheduler:
        where = f"at {runner.workers.scheduler}"
    shape = f"{counted(sweep.n_settings, 'setting')} × {counted(len(sweep.seeds), 'seed')}"
    size = f"{counted(sweep.n_runs, 'run')} ({shape})"
    say(f"{size} on the {runner.engine} engine {where}.", aside=as_json)
    warnings.simplefilter("ignore", PolicyWarning)  # the report counts it
    print_notes(noted := runner.warnings)
    if dry_run or out is None:
        return print_json(facts | {"warnings": noted}) if as_json else None

    with progress_bar("Runs", sweep.n_runs) as advance:

        def resumed(done: int) -> None:
            facts["resumed_runs"] = done
            advance(done, earlier=True)
            if done:
                say(f"{done:,} of them are already in {out}.", aside=True)

        results = runner.write(out, advance, resumed)
    if as_json:
        warned = {"warnings": runner.warnings, "runs_with_warnings": runner.doubtful_runs}
        return print_json(facts | warned | {"out": str(out)})

    table = results.summary(_ROWS_SHOWN if sweep.n_settings > 2 * _ROWS_SHOWN else None)
    shown = {name: _SHORT.get(name) or labelled(*sweep.labels[name]) for name in sweep.headline}
    if "jam_share" in table:
        table["jam_share"], shown["jam_share"] = (
            table["jam_share"].map("{:.0%}".format),
            "Runs that jam",
        )
    table = table[sweep.swept].astype(str).join(table[list(shown)])
    print_table([*sweep.swept, *shown.values()], table.itertuples(index=False))
    if len(table) < sweep.n_settings:
        say(f"These are {len(table)} of the {sweep.n_settings:,} settings. {SUMMARY} has all.")
    print_warnings(runner.warnings[len(noted) :])
    flow = f", {FLOW_PLOT}" if (out / FLOW_PLOT).exists() else ""
    say(f"Results are in {out}: {RUNS}, {SUMMARY}{flow} and {PLOT}.")
    return None
