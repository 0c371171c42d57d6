"""tadaki tune"""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import rich_click as click

from tadaki_abm.cli.options import (
    FIGURE_ENDINGS,
    cluster_options,
    given,
    json_option,
    output_option,
    parameter_options,
    road_options,
    setting_option,
    whole_numbers,
)
from tadaki_abm.cli.output import (
    NO_CHANCE,
    cell,
    labelled,
    print_json,
    print_table,
    print_warnings,
    progress_bar,
    say,
    with_interval,
)
from tadaki_abm.cli.output_checks import check_outputs
from tadaki_abm.roads import Scenario
from tadaki_abm.scenario import PER_SEED, SIGN, describe, role_of
from tadaki_abm.studies.tuning.goal import Goal
from tadaki_abm.support.errors import NotSavedError, WorkerError
from tadaki_abm.support.wording import counted
from tadaki_abm.traffic.requested_measures import name_of

if TYPE_CHECKING:
    from tadaki_abm.studies.tuning.result import Tuning


@click.command()
@click.option(
    "--n-vehicles", "counts", multiple=True, metavar="N[,N…]",
    help="Number of vehicles. With several, one setting is tuned for all. [default: 30]",
)  # fmt: skip
@click.option(
    "--fleet-seed", "fleets", multiple=True, metavar="SEED[,SEED…]",
    help="Seeds of the fleets to tune for, or noise_seed for a new fleet with each. [default: 0]",
)  # fmt: skip
@click.option("--kappa", metavar="VALUE", help="Fix κ at this speed (m/s). [default: tune it]")
@click.option(
    "--hold", multiple=True, metavar="NAME[,NAME…]",
    help="Fix these parameters at their defaults, and κ at the paper's best. A parameter that is "
    "given a value is fixed too.",
)  # fmt: skip
@click.option("--only", multiple=True, metavar="NAME[,NAME…]", help="Tune only these parameters.")
@setting_option("Start from a saved setting, on its road. Options override it.")
@click.option(
    "--budget", type=int,
    help="Number of runs for the search, at least 200. The baselines and the test take more. "
    "[default: 12000 for each ring or platoon, 3000 for an open road]",
)  # fmt: skip
@click.option("--seeds", default=40, show_default=True, help="Held-out seeds for the test.")
@click.option(
    "--noise-seed", "--seed", "noise_seed", metavar="VALUE",
    help="Seed for the whole search. [default: 0]",
)  # fmt: skip
@click.option(
    "--unseen/--no-unseen", default=True,
    help="Try the result on other densities, fleets and human drivers. [default: true]",
)  # fmt: skip
@output_option("--out", [".toml"], "Save the best setting in a new file.")
@output_option("--plot", FIGURE_ENDINGS, "Draw the search, and the ring before and after.")
@cluster_options
@json_option
@parameter_options(Goal, panel="Goal", omit=["limit"])
@click.option(
    "--limit", "limits", multiple=True, metavar="NAME[=NUMBER]", panel="Goal",
    help=f"{Goal.model_fields['limit'].description}. Repeat for more. [default: risk]",
)  # fmt: skip
@road_options(with_cavs=True)
@parameter_options(
    Scenario, omit=["kappa", "n_vehicles", "fleet_seed", "noise_seed"], shown={"n_cavs": "1"}
)
def tune(
    counts: tuple[str, ...], fleets: tuple[str, ...], saved: Path | None, out: Path | None,
    plot: Path | None, as_json: bool, **options: Any,
) -> None:  # fmt: skip
    """Tune κ and the CAV's driver, or the signs' controller, and test on held-out seeds."""
    check_outputs()
    chosen = given(Scenario, options) | given(Goal, options)
    chosen |= {"limit": options["limits"]} if options["limits"] else {}
    for name, values in (("n_vehicles", counts), ("fleet_seed", fleets)):
        if values:
            chosen[name] = PER_SEED if values == (PER_SEED,) else whole_numbers(name, values)
    how = {
        n: options[n] for n in ("hold", "only", "budget", "seeds", "unseen", "workers", "scheduler")
    }

    from tadaki_abm.studies.tuning import tuner

    try:
        with progress_bar("Starting") as advance:
            best = tuner.tune(
                chosen, start=saved, out=out, progress=advance, **how,
                report=lambda stage: advance(0, description=f"{stage}. Runs:"),
            )  # fmt: skip
    except NotSavedError as error:
        _show(error.result, as_json)
        raise (error.__cause__ or error) from None
    except (KeyboardInterrupt, WorkerError) as error:
        is_lost = isinstance(error, WorkerError)
        kept = (
            f" The best so far is in {out}: go on with --from, and a new --out."
            if out and out.exists()
            else ""
        )
        say(f"{f'Error: {error}' if is_lost else 'Interrupted.'}{kept}", aside=True)
        sys.exit(1 if is_lost else 130)
    _show(best, as_json)
    if plot:
        from tadaki_abm.plots.style import save

        save(best.plot(), plot)
    for path in () if as_json else filter(None, (out, plot)):
        say(f"Wrote {path}")
    sys.exit(130 if best.interrupted else 0)


def _show(best: "Tuning", as_json: bool) -> None:
    return print_json(best) if as_json else _print(best)


def _print(best: "Tuning") -> None:
    from tadaki_abm.studies.tuning.cases import ENTRANTS, rival_of
    from tadaki_abm.studies.tuning.verdict import REPORTED, label_of

    titles, rival = best.ring.titles, rival_of(best.ring.controlled)
    if best.interrupted:
        done = counted(best.generations, "generation")
        say(f"Interrupted, with {done} done: this is the best so far. Other rings were not tried.")
    if len(best.rings) == 1:
        say(f"{describe(best.ring.controlled, best.kappa)}; fleet {best.fleet_seed}")
    say(best.verdict)
    own = {
        name: value
        for name, value in best.setting.items()
        if name == "kappa" or role_of(name) in ("cav", SIGN)
    }
    values = [
        [name, f"{value:g}", "" if name in best.tuned else "fixed"]
        for name, value in (best.tuned | own).items()
    ]
    print_table(["Parameter", "Value", ""], values)
    (rough,) = {"speed_std", "speed_range"} - {best.ring.controlled.road_type.roughness}  # not in Π
    limited = [name_of(limit.partition("=")[0]) for limit in best.limit]
    rows = [
        [labelled(*label_of(name)), *(_estimate(best, best, prefix + name) for prefix in ENTRANTS)]
        for name in dict.fromkeys([*REPORTED, best.measure, *limited])
        if name in best and (name != rough or name in (best.measure, *limited))
    ]
    if "jam_share" in best:
        rows.append(
            ["Runs that jam", *(f"{best[f'{prefix}jam_share']:.0%}" for prefix in ENTRANTS)]
        )
    for key in () if best.ring.controlled.reacting_signs else ("least_gap", "mean_gap"):
        label = f"CAV's {key.replace('_', ' ')} (m)"
        rows.append([label, *(cell(best.get(prefix + key)) for prefix in ENTRANTS)])
    print_table(["", *titles.values()], rows)
    if len(best.rings) > 1:
        _print_rings(best, best.rings, "each ring that it was tuned for")
    elif best.paper_kappa:
        say(f"{titles['paper_']} is at its best κ, {best.paper_kappa:g} m/s.")
    else:
        say(f"No κ helps {rival} here, so it ran as no control.")
    if best.unseen:
        _print_rings(
            best,
            best.unseen,
            "other traffic, which it never saw",
        )
        say(f"{titles['paper_']} has its best κ for each, while the setting found is unchanged.")
    if best.held_back:
        say(f"The limit on {' and '.join(limited)} held the search back. {_loosening(best)}")
    fresh = f"± is a 95% interval over {best.held_out_seeds} seeds that the search did not use."
    say(f"{fresh if best.ring.controlled.is_random else NO_CHANCE} {best.runs:,} runs in all.")
    print_warnings(best.warnings)


def _print_rings(best: "Tuning", rings: list[dict[str, Any]], which: str) -> None:
    from tadaki_abm.studies.tuning.cases import ENTRANTS, TOLD_APART
    from tadaki_abm.studies.tuning.verdict import label_of

    def title_of(ring: dict[str, Any]) -> str:
        """By what sets it apart."""
        words = {name: own for name, own in TOLD_APART.items() if name in ring}
        differs = [n for n in words if any(each[n] != best[n] for each in (ring, *best.rings))]
        return ", ".join(words[name].format(ring[name]).removesuffix(".0") for name in differs)

    say(f"{labelled(*label_of(best.measure))} on {which}:")
    print_table(
        ["", *best.ring.titles.values(), "Past the limits"],
        [
            [
                title_of(ring),
                *(_estimate(best, ring, prefix + best.measure) for prefix in ENTRANTS),
                ", ".join(map(_breach, ring["breaches"])) or None,
            ]
            for ring in rings
        ],
    )


def _loosening(best: "Tuning") -> str:
    if best.limit == ["risk"]:
        return "It is no measure of safety: try --limit ttc_exposure, or a higher --risk-limit."
    return "A higher --risk-limit, or a higher number in --limit, would allow more."


def _breach(name: str) -> str:
    return "slower" if name == "mean_speed" else f"more {name}"


def _estimate(best: "Tuning", facts: Any, key: str) -> str:
    return with_interval(facts[key], facts[f"{key}_ci"], is_random=best.ring.controlled.is_random)
