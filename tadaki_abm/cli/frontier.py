"""tadaki frontier"""

from pathlib import Path
from typing import Any

import rich_click as click

from tadaki_abm.cli.options import folder_option, given, json_option, parameter_options
from tadaki_abm.cli.output import cell, print_json, print_table, print_warnings, say
from tadaki_abm.studies.objective import Objective


@click.command()
@click.argument("sweep", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option(
    "--omega", "omegas", multiple=True, metavar="VALUE", panel="Objective",
    help="A weight ω; repeat for more. [default: 0 to 0.95, and on to 10 with --allow-slower]",
)  # fmt: skip
@folder_option("The folder for the tables and plots. [default: SWEEP/frontier]")
@json_option
@parameter_options(Objective, panel="Objective", omit=["omega"])
def frontier(
    sweep: Path, omegas: tuple[str, ...], out: Path | None, as_json: bool, **options: Any
) -> None:
    """Fit curves to the sweep of κ in the folder SWEEP, and find the best κ for each weight ω."""
    from tadaki_abm.studies import frontier as study

    result = study.frontier(sweep, omega=omegas, **given(Objective, options))
    result.save(out := out or sweep / "frontier")
    if as_json:
        return print_json(result.facts | {"out": str(out)})
    for scan in result.fits:
        low, high = map(cell, scan.phases)
        speed, spread = (cell(scan.baseline[name]) for name in ("mean_speed", "speed_range"))
        say(f"{scan.title}{': ' if scan.title else ''}κ_L = {low} and κ_H = {high} m/s.")
        say(f"With no control, V̄ = {speed} and R̄ = {spread} m/s.")
        # An ω whose optimum is that of the ω before it adds nothing to read.
        rows = scan.frontier if omegas else scan.frontier.drop_duplicates("kappa_star")
        print_table(
            ["ω" if omegas else "From ω", "κ* (m/s)", "V̄ (m/s)", "R̄ (m/s)", "Π (m/s)"],
            ([f"{w:g}", *rest] for w, *rest in rows.itertuples(index=False)),
        )
    print_warnings(result.warnings)
    return say(f"Tables and plots are in {out}.")
