"""tadaki analyze"""

from pathlib import Path
from typing import Any

import rich_click as click

from tadaki_abm.cli.options import (
    FIGURE_ENDINGS,
    given,
    json_option,
    output_option,
    parameter_options,
)
from tadaki_abm.cli.output import cell, labelled, print_json, print_table, say
from tadaki_abm.cli.output_checks import check_outputs
from tadaki_abm.support.wording import and_others, counted
from tadaki_abm.trajectories.reading.options import ReadOptions

_MOST_JAMS = 20  # in the printed list


@click.command()
@click.argument("file", metavar="FILE...", nargs=-1, required=True, type=click.Path(path_type=Path))
@output_option(
    "--plot", FIGURE_ENDINGS, "Draw the trajectories above the mean, least and greatest speed."
)
@output_option(
    "--fundamental-diagram", FIGURE_ENDINGS, "Draw flow and speed against density, in one lane."
)
@click.option(
    "--compare", is_flag=True, help="Simulate the same ring, and compare it with the data."
)
@json_option
@parameter_options(ReadOptions, panel="Reading")
def analyze(
    file: Path | tuple[Path, ...], plot: Path | None, compare: bool, as_json: bool,
    fundamental_diagram: Path | None = None, **options: Any,
) -> None:  # fmt: skip
    """Measure the jams in a FILE of trajectories. Several files, or a folder, are one recording."""
    files = file if isinstance(file, tuple) else (file,)
    check_outputs()

    from tadaki_abm.studies import analyze as study

    result = study.analyze(files, compare=compare, **given(ReadOptions, options))
    if plot:
        from tadaki_abm.plots.style import save

        save(result.plot(title=f"Measured: {and_others(files[0].name, len(files))}"), plot)
    if fundamental_diagram:
        from tadaki_abm.plots.style import save

        save(result.plot_fundamental_diagram(), fundamental_diagram)
    if as_json:
        return print_json(result)

    say(f"{and_others(files[0], len(files))}: {result.reading}")
    _print_findings(
        {"Measured": result.facts} | ({"Simulated": result.simulated} if compare else {})
    )
    for note in result.warnings:
        say(f"Note: {note}")
    return None


def _print_findings(findings: dict[str, dict[str, Any]]) -> None:
    from tadaki_abm.trajectories.analysis.waves import FINDINGS, INTERVAL, JAM_FACTS

    columns = findings.values()
    rows = [(labelled(*FINDINGS[key]), *(found[key] for found in columns)) for key in FINDINGS]
    bounds = (found["wave_speed_interval"] for found in columns)
    rows.append((labelled(*INTERVAL), *(b and " to ".join(map(cell, b)) for b in bounds)))
    print_table(["", *findings], rows)
    if jams := findings["Measured"]["jams"]:
        keys = [key for key in JAM_FACTS if key in jams[0]]
        print_table(
            ["Jam", *(labelled(*JAM_FACTS[key]) for key in keys)],
            [(n, *(jam[key] for key in keys)) for n, jam in enumerate(jams[:_MOST_JAMS], 1)],
        )
    if more := jams[_MOST_JAMS:]:
        say(f"--json lists {counted(len(more), 'more jam')}.")
