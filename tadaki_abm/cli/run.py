"""tadaki run"""

import warnings
from math import inf
from pathlib import Path
from typing import Any

import rich_click as click

from tadaki_abm.cli.options import (
    FIGURE_ENDINGS,
    engine_option,
    given,
    json_option,
    output_option,
    parameter_options,
    setting_option,
)
from tadaki_abm.cli.output import (
    cell,
    labelled,
    print_json,
    print_notes,
    print_table,
    print_warnings,
    progress_bar,
    say,
)
from tadaki_abm.scenario import Scenario, describe
from tadaki_abm.support.textfile import write_csv
from tadaki_abm.support.validation import check_engine
from tadaki_abm.sweep.setting import read_setting


@click.command()
@setting_option("Run a saved setting: a sweep file with one value per name. Options override it.")
@output_option("--plot", FIGURE_ENDINGS, "Draw the space-time diagram above V(t) and R(t).")
@output_option("--trajectory", [".csv"], "Write every vehicle's path as CSV.")
@output_option("--animation", [".gif"], "Write the ring in motion as a GIF.")
@output_option("--replay", [".html", ".htm"], "Write a web page that plays the run, offline.")
@engine_option
@json_option
@parameter_options(Scenario)
def run(
    saved: Path | None,
    engine: str,
    plot: Path | None,
    trajectory: Path | None,
    animation: Path | None,
    as_json: bool,
    replay: Path | None = None,
    **options: Any,
) -> None:
    """Run the ring once, and say whether it jams."""
    chosen = given(Scenario, options)
    scenario = read_setting(saved, chosen) if saved else Scenario(**chosen)
    check_engine(engine)

    from tadaki_abm.control.influence import set_in_vain
    from tadaki_abm.control.policy import PolicyWarning
    from tadaki_abm.engine.single_run import run_once
    from tadaki_abm.physics.measures import MEASURES, is_jammed
    from tadaki_abm.road.film import check_fits

    if replay:
        check_fits(scenario)
    files = [path for path in (plot, trajectory, animation, replay) if path]
    warnings.simplefilter("ignore", PolicyWarning)  # it is among the run's own warnings
    print_notes(set_in_vain(scenario, also=["kappa"] if "kappa" in chosen else []))
    with progress_bar("Steps", scenario.n_steps) as advance:
        result = run_once(scenario, bool(files), advance, engine)
    summary = result.summary()
    setting = describe(scenario, summary["advised_speed"])
    if trajectory:
        write_csv(trajectory, [result.table])
    if plot:
        from tadaki_abm.plots.space_time import run_figure
        from tadaki_abm.plots.style import save

        save(run_figure(result.panel(setting)), plot)
    if animation:
        from tadaki_abm.plots.animation import save_animation

        save_animation(result.panel(), scenario.vehicle_length, animation)
    if replay:
        result.film().replay(setting, summary["warnings"]).save(replay)
    if as_json:
        return print_json(summary)

    say(f"{setting}; noise seed {summary['noise_seed']}")
    shown = {name: MEASURES[name] for name in MEASURES if name != "jammed"}
    shown["wave_speed"] = ("Wave speed", "m/s")
    print_table(["", ""], [(labelled(*shown[name]), summary[name]) for name in shown])
    window = f"from {scenario.warmup:g} to {scenario.duration:g} s"
    speeds = (
        f"{cell(summary['mean_speed'])} m/s, with a range of {cell(summary['speed_range'])} m/s"
    )
    say(f"Verdict: {'jammed' if summary['jammed'] else 'free flow'} ({speeds}, {window}).")
    if summary["jammed"] and not is_jammed(inf, summary["speed_range"], result.model.ideal_speeds):
        say("It counts as jammed for its low speed alone, under a third of what drivers want.")
    noted = set_in_vain(scenario)
    print_warnings(each for each in summary["warnings"] if each not in noted)
    for path in files:
        say(f"Wrote {path}")
    return None
