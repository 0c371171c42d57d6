"""tadaki optimize"""

from pathlib import Path
from typing import Any

import rich_click as click

from tadaki_abm.cli.options import (
    budget_option,
    given,
    json_option,
    parameter_options,
    road_options,
    setting_option,
    worker_options,
)
from tadaki_abm.cli.output import (
    labelled,
    print_json,
    print_table,
    print_warnings,
    progress_bar,
    say,
    with_interval,
)
from tadaki_abm.roads import DEFAULT, Scenario, with_some_cavs
from tadaki_abm.studies.objective import Objective
from tadaki_abm.sweep.setting import read_setting


@click.command()
@setting_option("Search on the road of a saved setting, with its drivers. Options override it.")
@budget_option
@worker_options
@json_option
@parameter_options(Objective, panel="Objective")
@road_options(with_cavs=True)
@parameter_options(Scenario, omit=["kappa"], shown={"n_cavs": "1"})
def optimize(as_json: bool, saved: Path | None = None, **options: Any) -> None:
    """Find the advised speed κ* that maximises the objective Π, which on the ring is V̄ − ω R̄."""
    chosen = given(Scenario, options)
    if saved:
        setting = read_setting(saved, chosen | {"kappa": DEFAULT.kappa}, with_cavs=True)
        chosen = {name: value for name, value in setting if name != "kappa"}
    road = with_some_cavs(chosen).road_type

    from tadaki_abm.studies import search
    from tadaki_abm.studies.optimum import reported_on

    with progress_bar("Runs") as advance:
        how = {name: options[name] for name in ("budget", "engine", "workers", "scheduler")}
        best = search.optimize(chosen | given(Objective, options), progress=advance, **how)
    if as_json:
        return print_json(best)

    def estimate(key: str, unit: str = "") -> str:
        return with_interval(best[key], best[f"{key}_ci"], unit)

    say(best.verdict)
    rows = [
        [
            labelled(*road.measures[name]),
            estimate(f"baseline_{name}"),
            estimate(name),
            estimate(f"{name}_change_pct", "%"),
        ]
        for name in reported_on(road)
    ]
    if best.baseline_jam_share is not None:
        shares = (f"{share or 0:.0%}" for share in (best.baseline_jam_share, best.jam_share))
        rows.append(["Runs that jam", *shares, ""])
    header = ["", "No control", "At κ*" if best.kappa_star else "With control", "Change"]
    columns = 2 if best.mean_speed is None else 4
    print_table(header[:columns], [row[:columns] for row in rows])
    if best.kappa_margin == 0:
        say("κ* gives no margin: most runs jam at it, or just above it.")
    elif best.kappa_cliff is not None:
        say(
            f"κ can rise by {best.kappa_margin:g} m/s, to {best.kappa_cliff:g}, before most runs "
            "jam."
        )
    say(
        f"± is a 95% interval over {best.held_out_seeds} seeds that the search did not use. "
        f"{best.runs:,} runs in all."
    )
    print_warnings(best.warnings)
    return None
