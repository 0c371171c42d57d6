"""tadaki calibrate"""

import sys
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Any

import rich_click as click

from tadaki_abm.cli.options import (
    FIGURE_ENDINGS,
    given,
    json_option,
    output_option,
    parameter_options,
)
from tadaki_abm.cli.output import (
    labelled,
    print_json,
    print_table,
    print_warnings,
    progress_bar,
    say,
)
from tadaki_abm.cli.output_checks import check_outputs
from tadaki_abm.roads import Scenario
from tadaki_abm.scenario import ADAPTIVE_SEEK, FLEET, DriverParams
from tadaki_abm.studies.calibration.options import FitOptions
from tadaki_abm.support.wording import and_others
from tadaki_abm.trajectories.reading.options import ReadOptions

if TYPE_CHECKING:
    from tadaki_abm.studies.calibration.result import Calibration

_OF_THE_MODEL = ("noise", "heterogeneity", "vehicle_length", "kick", "fleet_seed")
_NOT_OURS = {FLEET, *Scenario.model_fields} - {*DriverParams.model_fields, *_OF_THE_MODEL}
_MOST_FOLLOWERS = 25  # in the printed table
_FILE = click.Path(path_type=Path)


class _Calibrate(click.RichCommand):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Every name after --test is a test, so that a shell's test/*.csv is never fitted."""
        spelt: list[str] = []
        for word in args:
            is_next = spelt[-2:-1] == ["--test"] or "".join(spelt[-1:]).startswith("--test=")
            spelt += ["--test", word] if is_next and not word.startswith("-") else [word]
        return super().parse_args(ctx, spelt)


@click.command(cls=_Calibrate)
@click.argument("files", metavar="FILE...", nargs=-1, required=True, type=_FILE)
@click.option(
    "--driver", "drivers", multiple=True, metavar="NAME",
    help="The driver to fit: a name from 'tadaki drivers', or module:Class. Repeat the option to "
    "rank several. "
    f"[default: {ADAPTIVE_SEEK}]",
)  # fmt: skip
@click.option(
    "--test", "tests", multiple=True, type=_FILE, metavar="FILE...",
    help="Test the fit on these files, up to the next option. [default: hold out a quarter]",
)  # fmt: skip
@click.option("--per-driver", is_flag=True, help="Fit each follower separately, in a fleet table.")
@click.option(
    "--hold", multiple=True, metavar="NAME[,NAME…]",
    help="Fix these parameters at their defaults. Any that is given a value is fixed too.",
)  # fmt: skip
@click.option("--only", multiple=True, metavar="NAME[,NAME…]", help="Fit only these parameters.")
@click.option(
    "--gaps-only", is_flag=True, help="Fit the gaps alone, and not a ring's speeds and wave."
)
@parameter_options(FitOptions, panel="Options")
@output_option("--out", [".toml"], "Save the best driver as a setting, in a new file.")
@output_option("--plot", FIGURE_ENDINGS, "Draw the gaps, and a ring beside its simulation.")
@json_option
@parameter_options(ReadOptions, panel="Reading")
@parameter_options(Scenario, panel="Vehicles, and the simulation of a ring", omit=_NOT_OURS)
def calibrate(
    files: tuple[Path, ...], drivers: tuple[str, ...], tests: tuple[Path, ...], out: Path | None,
    plot: Path | None, as_json: bool, **options: Any,
) -> None:  # fmt: skip
    """Fit drivers to the recording in FILE, and judge them on data that the fit did not see.

    Several rings, each in a FILE of its own, are fitted together.
    """
    check_outputs()
    chosen = given(Scenario, options) | given(ReadOptions, options)
    how = {name: options[name] for name in ("per_driver", "hold", "only", "gaps_only")}
    how |= dict(FitOptions(**given(FitOptions, options)))

    from tadaki_abm.studies.calibration import calibrator
    from tadaki_abm.studies.calibration.result import files_for
    from tadaki_abm.studies.search_axis import names_in

    written = [*(files_for(out, how["per_driver"]) if out else ()), *filter(None, [plot])]
    how["driver"] = names_in(drivers) or ADAPTIVE_SEEK
    try:
        with progress_bar("Fitting", 100) as advance:
            fit = calibrator.calibrate(
                files, test=tests or None,
                progress=lambda share: advance(0, completed=100 * share), **how, **chosen,
            )  # fmt: skip
    except KeyboardInterrupt:
        say("Interrupted. Nothing was saved.", aside=True)
        sys.exit(130)
    # The result is printed first, so that a write that fails cannot lose it.
    if as_json:
        print_json(fit)
    else:
        for label, own, data, usage in zip(
            ("", "Test "), (files, tests), (fit.data, fit.test_data), fit.usage, strict=False
        ):
            say(f"{label}{and_others(own[0], len(own))}: {data['reading']}\n{usage}")
        _print(fit)
    if out:
        fit.save(out)
    if plot:
        from tadaki_abm.plots.style import save

        save(fit.plot(), plot)
    if not as_json:
        for line in (*(f"Wrote {path}" for path in written), *(fit.road_advice if out else ())):
            say(line)


def _print(fit: "Calibration") -> None:
    from tadaki_abm.studies.calibration.verdict import ENTRANTS, FRESH_SEEDS

    def errors(facts: Any, quantity: str, prefix: str = "") -> list[str]:
        """With both ends of the interval, which is lopsided."""
        keys = f"{prefix}{quantity}_rmse", f"{prefix}test_{quantity}_rmse"
        found = [(facts[key], *(facts[f"{key}_ci"] or ())) for key in keys]
        return [("{:.2f}" + " ({:.2f} to {:.2f})" * (len(own) > 1)).format(*own) for own in found]

    entrants = {prefix: name for prefix, name in ENTRANTS.items() if f"{prefix}gap_rmse" in fit}
    who = [(f"{fit.driver}: {name.lower()}", fit.facts, p) for p, name in entrants.items()]
    who += [(f"{each['driver']}: fitted", each, "") for each in fit.ranking[1:]]
    for quantity, unit in (("gap", "m"), ("speed", "m/s")):
        rows = [[name, *errors(facts, quantity, prefix)] for name, facts, prefix in who]
        print_table([f"Error of the {quantity} ({unit})", "Seen", "Unseen"], rows)
    say(f"Unseen: {fit.test}. In brackets are 95% intervals.")
    if "speed_only_" in entrants:
        say(f"Fitted alone, the desired speed is {fit.speed_only_ideal_speed:.3g} m/s.")
    for key, whose in (("rings", "Ring"), ("test_rings", "The test's ring")):
        for number in range(len(fit[key])):
            _print_ring(whose, [(name, facts[key][number], p) for name, facts, p in who])
    if fit.rings or fit.test_rings:
        say(f"The whole ring was simulated with {FRESH_SEEDS} seeds that the search did not use.")
    for each in fit.ranking:
        _print_parameters(each, fit.followers is not None)
    if any(each["open"] for each in fit.ranking):
        say(
            "An unidentified parameter has many values that fit the data about equally well. Of "
            "those, the one shown is as near to the default as a search came."
        )
    if (table := fit.drivers) is not None:
        shown = table.drop(columns="open")[:_MOST_FOLLOWERS]
        print_table(
            [str(name).removeprefix("human.").replace("_", "\n") for name in shown],
            shown.to_numpy(object).tolist(),
        )
        more = f"These are the first {len(shown)} of {len(table):,}. " * (len(table) > len(shown))
        say(f"{more}--out and --json also give each driver's unidentified parameters.")
    say(f"Verdict: {fit.verdict}")
    for note in fit.notes:
        say(f"Note: {note}")
    print_warnings(fit.warnings)


def _print_ring(title: str, rings: list[tuple[str, dict[str, Any], str]]) -> None:
    """`rings` has each driver's name, the facts of the ring, and its prefix among those."""
    from tadaki_abm.studies.calibration.ring_statistics import STATISTICS

    def estimate(mean: float | None, bounds: Any) -> str | None:
        return None if mean is None else f"{mean:.2f} ± {(bounds[1] - bounds[0]) / 2:.2f}"

    ring = rings[0][1]
    rows = [
        [labelled(*label), ring[f"recorded_{name}"]]
        + [estimate(own[p + name], own[f"{p}{name}_ci"]) for _, own, p in rings]
        for name, label in STATISTICS.items()
    ]
    names = (textwrap.fill(who, 14, break_long_words=False) for who, _, _ in rings)
    print_table([f"{title} of {ring['n_vehicles']} cars", "Input\ndata", *names], rows)


def _print_parameters(facts: dict[str, Any], is_beside_each: bool) -> None:
    rows = []
    for name, value in facts["parameters"].items():
        bounds = facts["intervals"][name]
        interval = "unidentified" if bounds is None else "{:.3g} to {:.3g}".format(*bounds)
        numbers = (f"{each:.3g}" for each in (facts["defaults"][name], value))
        rows.append([labelled(name, facts["units"][name]), *numbers, interval])
    title = f"{facts['driver']}{', one fit for all' * is_beside_each}"
    print_table([title, "Default", "Fitted", "95% interval"], rows)
