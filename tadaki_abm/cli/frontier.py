"""tadaki frontier"""

from pathlib import Path
from typing import Any

import rich_click as click

from tadaki_abm.cli.options import folder_option, given, json_option, parameter_options
from tadaki_abm.cli.output import cell, print_json, print_table, print_warnings, say
from tadaki_abm.studies.objective import Objective
from tadaki_abm.support.errors import InputError
from tadaki_abm.support.textfile import write_csv

_LARGE_OMEGAS = (1, 1.5, 2, 3, 5, 10)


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
    """Fit the κ scan in the folder SWEEP, and trace its phases and its efficient frontier."""
    objective = Objective(**given(Objective, options))
    weights = sorted({objective.changed(omega=omega).omega for omega in omegas})

    from tadaki_abm.plots.design import frontier_figure, scan_figure
    from tadaki_abm.plots.style import save
    from tadaki_abm.studies.curves import PAPER_OMEGAS, ignores_kappa
    from tadaki_abm.studies.kappa_scan import scans_in
    from tadaki_abm.sweep.folder import claim
    from tadaki_abm.sweep.results import Results
    from tadaki_abm.sweep.workers import Workers

    weights = weights or [*PAPER_OMEGAS, *(_LARGE_OMEGAS if objective.allow_slower else ())]
    results, out = Results.open(sweep), out or sweep / "frontier"
    curves, points, found = [], [], []
    with Workers() as workers:
        scans = list(scans_in(results, objective, weights, workers))
    if not scans:
        raise InputError(
            f"Nobody follows κ in the sweep in {sweep}: set n_cavs, or control = 'vsa'."
        )
    if all(ignores_kappa(scan.runs) for scan in scans):
        raise InputError(
            f"In the sweep in {sweep}, every κ gave the very same speeds, so there is no frontier. "
            "Its driver ignores κ: see summary.csv for what it does."
        )
    with claim(out, {"frontier_of": results.sweep.as_dict()}):
        for number, scan in enumerate(scans, start=1):
            title = ", ".join(f"{name} = {value}" for name, value in scan.setting.items())
            tag = f"-{number}" if len(scans) > 1 else ""
            save(scan_figure(scan.runs, scan.curves, scan.phases, title), out / f"phases{tag}.png")
            save(frontier_figure(scan.objectives, scan.frontier, title), out / f"frontier{tag}.png")
            curves.append(scan.curve_table().assign(**scan.setting))
            points.append(scan.frontier.assign(**scan.setting))
            baseline = {
                f"baseline_{name}": scan.baseline[name] for name in ("mean_speed", "speed_range")
            }
            found.append(
                scan.setting
                | scan.phases._asdict()
                | baseline
                | {"frontier": scan.frontier.to_dict("records")}
            )
            if not as_json:
                low, high = map(cell, scan.phases)
                say(f"{title}{': ' if title else ''}κ_L = {low} and κ_H = {high} m/s.")
                say("With no control, V̄ = {} and R̄ = {} m/s.".format(*map(cell, baseline.values())))
                # An ω whose optimum is that of the ω before it adds nothing to read.
                rows = scan.frontier if omegas else scan.frontier.drop_duplicates("kappa_star")
                print_table(
                    ["ω" if omegas else "From ω", "κ* (m/s)", "V̄ (m/s)", "R̄ (m/s)", "Π (m/s)"],
                    ([f"{w:g}", *rest] for w, *rest in rows.itertuples(index=False)),
                )
        write_csv(out / "curves.csv", curves)
        write_csv(out / "frontier.csv", points)
    warnings = results.report().warnings
    if as_json:
        return print_json({"scans": found, "out": str(out), "warnings": warnings})
    print_warnings(warnings)
    return say(f"Tables and plots are in {out}.")
