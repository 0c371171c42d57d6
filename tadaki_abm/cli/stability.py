"""tadaki stability"""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import rich_click as click

from tadaki_abm.cli.gains import draw_gains, report_platoon, verdict_in_words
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
from tadaki_abm.scenario import FLEET, PlatoonScenario, RoadScenario, Scenario, scenario_for
from tadaki_abm.support.errors import InputError
from tadaki_abm.support.textfile import write_csv
from tadaki_abm.sweep.setting import read_setting

if TYPE_CHECKING:
    from tadaki_abm.studies.scenario_runner import ScenarioRunner
    from tadaki_abm.studies.stability.linear import Stability

_PROTOCOL = (
    "control_start", "density_window", "lineup", "kick", "duration", "warmup", "heterogeneity",
    "noise", "fleet", "fleet_seed", "noise_seed",
)  # fmt: skip
_OF_THE_LEADER = (
    "leader",
    "leader_drop",
    "leader_period",
    "leader_vehicle",
    "leader_options",
    "first_cav",
)
_MODES_SHOWN = 5
_DIAGRAMS = ("modes", "bifurcation", "phases")


@click.command()
@setting_option("Take the road and the drivers from a saved setting. Options override it.")
@folder_option(
    "Also draw a ring's modes, bifurcation and phase diagrams here, or a platoon's gains."
)
@output_option("--plot", FIGURE_ENDINGS, "Draw the gain from car to car against frequency.")
@json_option
@road_options(["platoon"], omit=_OF_THE_LEADER)
@parameter_options(Scenario, omit=_PROTOCOL)
def stability(
    out: Path | None,
    as_json: bool,
    plot: Path | None = None,
    saved: Path | None = None,
    **options: Any,
) -> None:
    """Does a disturbance grow, and can a jam last? For identical drivers without noise."""
    chosen = given(Scenario, options)
    scenario = _saved(saved, chosen) if saved else scenario_for(**chosen)
    check_outputs([out / f"{name}.png" for name in _DIAGRAMS] if out else [])
    if isinstance(scenario, PlatoonScenario):
        return report_platoon(scenario, out, plot, as_json, omit=(*_PROTOCOL, *_OF_THE_LEADER))
    if not isinstance(scenario, Scenario):
        raise InputError("Stability is of steady traffic: choose --road ring or --road platoon.")

    from tadaki_abm.drivers.values import whole_row
    from tadaki_abm.studies.scenario_runner import ScenarioRunner
    from tadaki_abm.studies.stability.bifurcation import (
        MAX_VEHICLES,
        jam_outcomes,
        stability_warnings,
    )
    from tadaki_abm.studies.stability.linear import common_decision, linear_stability
    from tadaki_abm.studies.stability.string_stability import linear_response
    from tadaki_abm.sweep.workers import Workers

    simulated = scenario.n_vehicles <= MAX_VEHICLES
    if out and not simulated:
        raise InputError(f"The diagrams of --out take at most {MAX_VEHICLES} vehicles.")
    uniform = linear_stability(scenario, decide := common_decision(scenario))
    response = linear_response(decide, uniform.gap, uniform.equilibrium_speed)
    with Workers(count=None if out else 1) as workers, progress_bar("Runs") as advance:
        runner = ScenarioRunner(scenario, workers, advance)
        if out:
            _draw(runner, uniform, out)
        jam = jam_outcomes(runner) if simulated else None
    draw_gains(scenario, response, None, plot)
    jam_lasts = None if jam is None else bool(jam["jam_lasts"].item())
    warnings = stability_warnings(scenario, uniform, jam)
    if as_json:
        names = ("equilibrium_speed", "growth_rate", "stable", "mode", "gap", "growth_rates")
        ring = {name: value for name, value in whole_row(scenario).items() if name not in _PROTOCOL}
        found = {name: getattr(uniform, name) for name in names}
        found |= {"jam_lasts": jam_lasts, "density": scenario.density, "warnings": warnings}
        return print_json(found | response.facts | ring)

    say(
        f"Uniform flow of {scenario.n_vehicles:,} vehicles ({scenario.density:.4f} per m) runs at "
        f"{uniform.equilibrium_speed:.3f} m/s, with gaps of {uniform.gap:.2f} m."
    )
    modes = sorted((-uniform.growth_rates).argsort()[:_MODES_SHOWN])
    print_table(
        ["Least stable modes", "Growth rate (1/s)"],
        [(m + 1, f"{uniform.growth_rates[m]:+.4f}") for m in modes],
    )
    fate = "dies away" if uniform.stable else "grows"
    if uniform.stable and not round(uniform.growth_rate, 4):
        fate = "neither grows nor fades by much"
    say(f"Verdict: {'stable' if uniform.stable else 'unstable'}. A small disturbance {fate}.")
    if jam_lasts is not None:
        both = ", so the ring has two stable states" if uniform.stable and jam_lasts else ""
        say(f"A grown jam {'lasts' if jam_lasts else 'dissolves'}{both}.")
    say(f"In a row on a straight road: {verdict_in_words(response)}")
    print_warnings(warnings)
    return say(f"Diagrams and their data are in {out}.") if out else None


def _saved(path: Path, chosen: dict[str, Any]) -> RoadScenario:
    """The study has a protocol of its own."""
    scenario = read_setting(path, chosen)
    own = (name for name, _ in scenario if name in _PROTOCOL and name != FLEET)
    return scenario.changed(**{name: scenario.standard(name) for name in own})


def _draw(runner: "ScenarioRunner", uniform: "Stability", out: Path) -> None:
    import numpy as np
    import pandas as pd

    from tadaki_abm.plots.stability import bifurcation_figure, modes_figure, phase_figure
    from tadaki_abm.plots.style import save
    from tadaki_abm.studies.stability.bifurcation import STATES, bifurcation, densities_for
    from tadaki_abm.sweep.folder import claim

    scenario, rates = runner.ring, uniform.growth_rates
    coarseness = 1 if runner.engine(announce=True) == "compiled" else 3
    title = f"{scenario.n_vehicles} identical drivers without noise"
    kappas = np.linspace(0.2, 1, 33 // coarseness) * scenario.ideal_speed
    with claim(out, {"stability_of": scenario.as_row()}):
        modes = pd.DataFrame({"mode": np.arange(1, len(rates) + 1), "growth_rate": rates})
        branches = bifurcation(runner, densities_for(scenario, 121 // coarseness))
        phases = bifurcation(runner, densities_for(scenario, 49 // coarseness), kappas.tolist())
        figures = (
            modes_figure(modes, title),
            bifurcation_figure(branches, title),
            phase_figure(phases, STATES, f"{title}, all advised"),
        )
        for name, table, figure in zip(_DIAGRAMS, (modes, branches, phases), figures, strict=True):
            write_csv(out / f"{name}.csv", [table])
            save(figure, out / f"{name}.png")
