"""tadaki stability"""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import rich_click as click

from tadaki_abm.cli.options import (
    FIGURE_ENDINGS,
    folder_option,
    given,
    json_option,
    output_option,
    parameter_options,
    road_options,
    setting_option,
)
from tadaki_abm.cli.output import print_json, print_table, print_warnings, progress_bar, say
from tadaki_abm.cli.output_checks import check_outputs
from tadaki_abm.roads import Scenario
from tadaki_abm.studies.stability.options import DIAGRAMS, OF_THE_LEADER, PROTOCOL
from tadaki_abm.sweep.setting import read_setting

if TYPE_CHECKING:
    from tadaki_abm.studies.stability.study import StringStability

_MODES_SHOWN = 5
_PERIODS_SHOWN = (200, 100, 50, 20, 10, 5, 2)


@click.command()
@setting_option("Take the road and the drivers from a saved setting. Options override it.")
@folder_option(
    "Also draw a ring's modes, bifurcation and phase diagrams here, or a platoon's gains."
)
@output_option("--plot", FIGURE_ENDINGS, "Draw the gain from car to car against frequency.")
@json_option
@road_options(["platoon"], omit=OF_THE_LEADER)
@parameter_options(Scenario, omit=PROTOCOL)
def stability(
    out: Path | None,
    as_json: bool,
    plot: Path | None = None,
    saved: Path | None = None,
    **options: Any,
) -> None:
    """Find whether disturbances grow and jams last, for identical drivers without noise."""
    chosen = given(Scenario, options)
    check_outputs([out / f"{name}.png" for name in DIAGRAMS] if out else [])

    from tadaki_abm.studies.stability import study

    result = study.stability(read_setting(saved, chosen) if saved else chosen)
    if out:
        with progress_bar("Runs") as advance:
            result.save(out, advance)
    if plot:
        from tadaki_abm.plots.style import save

        save(result.plot(), plot)
    if as_json:
        return print_json(result)
    (_print_modes if "growth_rates" in result else _print_gains)(result)
    say(f"Verdict: {result.verdict}")
    if result.gain_method == "simulated":
        say("This driver has a memory or draws by chance, so the gains are from simulated waves.")
    print_warnings(result.warnings)
    return say(f"Diagrams and their data are in {out}.") if out else None


def _print_modes(ring: "StringStability") -> None:
    say(
        f"Uniform flow of {ring.n_vehicles:,} vehicles ({ring.density:.4f} per m) runs at "
        f"{ring.equilibrium_speed:.3f} m/s, with gaps of {ring.gap:.2f} m."
    )
    modes = sorted((-ring.growth_rates).argsort()[:_MODES_SHOWN])
    print_table(
        ["Least stable modes", "Growth rate (1/s)"],
        [(m + 1, f"{ring.growth_rates[m]:+.4f}") for m in modes],
    )


def _print_gains(platoon: "StringStability") -> None:
    response = platoon.response
    say(f"Behind a leader at {response.speed:g} m/s, a small wave is passed on with this gain:")
    nearest = (abs(response.periods - period).argmin() for period in _PERIODS_SHOWN)
    per_car = "Mean per car" if response.followers else "By one car"
    rows = ((response.periods[k], response.gains[k], platoon.platoon_gains[k]) for k in nearest)
    print_table(
        ["Period (s)", "Frequency (Hz)", per_car, f"By {platoon.n_vehicles:,}"],
        [
            (f"{period:.3g}", f"{1 / period:.3f}", f"{gain:.3f}", f"{whole:.3g}")
            for period, gain, whole in rows
        ],
    )
