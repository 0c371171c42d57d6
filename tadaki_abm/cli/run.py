"""tadaki run"""

import warnings
from pathlib import Path
from typing import Any

import rich_click as click

from tadaki_abm.cli.options import (
    FIGURE_ENDINGS,
    engine_option,
    given,
    json_option,
    measure_option,
    output_option,
    parameter_options,
    road_options,
    setting_option,
)
from tadaki_abm.cli.outcome import print_outcome
from tadaki_abm.cli.output import print_json, print_notes, print_warnings, progress_bar, say
from tadaki_abm.cli.output_checks import check_outputs
from tadaki_abm.roads import Scenario, scenario_for
from tadaki_abm.support.errors import InputError
from tadaki_abm.support.textfile import write_csv
from tadaki_abm.support.validation import check_engine
from tadaki_abm.sweep.setting import read_setting
from tadaki_abm.sweep.spec import MEASURES, read_parameters
from tadaki_abm.traffic.requested_measures import Requested, listed


@click.command()
@setting_option("Run a saved setting: a sweep file with one value per name. Options override it.")
@output_option("--plot", FIGURE_ENDINGS, "Draw the space-time diagram and the speeds.")
@output_option(
    "--trajectory", [".csv", ".parquet"], "Write every vehicle's trajectory as CSV or Parquet."
)
@click.option(
    "--detailed", is_flag=True,
    help="Add each vehicle's gap, leader, driver and is_cav to the trajectories.",
)  # fmt: skip
@output_option("--animation", [".gif"], "Write the ring in motion as a GIF.")
@output_option("--replay", [".html", ".htm"], "Write a web page that plays the run, offline.")
@click.option(
    "--detector", "places", type=float, multiple=True, metavar="METRES",
    help="Measure flow, speed and density in each lane at this place. Repeat for more.",
)  # fmt: skip
@output_option("--readings", [".csv"], "Write what the detectors read every 10 s as CSV.")
@measure_option
@engine_option
@json_option
@road_options()
@parameter_options(Scenario)
def run(
    saved: Path | None,
    engine: str,
    plot: Path | None,
    trajectory: Path | None,
    animation: Path | None,
    as_json: bool,
    replay: Path | None = None,
    places: tuple[float, ...] = (),
    readings: Path | None = None,
    measures: tuple[str, ...] = (),
    detailed: bool = False,
    **options: Any,
) -> None:
    """Simulate one run, and say whether it jams or a disturbance grows."""
    chosen = given(Scenario, options)
    scenario = read_setting(saved, chosen) if saved else scenario_for(**chosen)
    of_the_file = listed(read_parameters(saved).get(MEASURES)) if saved else []
    requested = Requested.of([*of_the_file, *measures], type(scenario))
    check_engine(engine)
    check_outputs()
    if animation and not scenario.ring_length:
        raise InputError(
            f"--animation draws the ring. For {scenario.in_words}, use --replay FILE.html."
        )
    if readings and not places:
        raise InputError("--readings needs a detector: add --detector METRES.")
    if detailed and not trajectory:
        raise InputError("--detailed is for the trajectories: add --trajectory FILE.")

    from tadaki_abm.cli import detectors
    from tadaki_abm.control.policy import PolicyWarning
    from tadaki_abm.roads.export import check_format, write_table
    from tadaki_abm.roads.single_run import run_once
    from tadaki_abm.roads.unused_parameters import unused_parameter_warnings
    from tadaki_abm.roads.views import check_fits

    if trajectory:
        check_format(trajectory)
    if replay:
        check_fits(scenario)
    detectors.check_places(scenario, places)
    files = [path for path in (plot, trajectory, animation, replay, readings) if path]
    warnings.simplefilter("ignore", PolicyWarning)  # it is among the run's own warnings
    print_notes(unused_parameter_warnings(scenario, also=["kappa"] if "kappa" in chosen else []))
    with progress_bar("Steps", scenario.n_steps) as advance:
        result = run_once(
            scenario, bool(files or places), advance, engine, requested.choices.values()
        )
    means = detectors.means(result, places) if places else []
    if readings:
        write_csv(readings, detectors.readings(result, places))
    if trajectory:
        write_table(trajectory, result.trajectories(detailed))
    if plot:
        from tadaki_abm.plots.style import save

        save(result.plot(), plot)
    if animation:
        from tadaki_abm.plots.animation import save_animation

        save_animation(result.panel(), scenario.vehicle_length, animation)
    if replay:
        result.replay().save(replay)
    if as_json:
        return print_json(result.facts | ({"detectors": means} if places else {}))

    say(f"{result.title}; noise seed {result.noise_seed}")
    print_outcome(result, means, requested.labels)
    noted = unused_parameter_warnings(scenario)
    print_warnings(each for each in result.warnings if each not in noted)
    for path in files:
        say(f"Wrote {path}")
    return None
