"""Controllers side by side, on the same fleet and the same seeds."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import pandas as pd

from tadaki_abm.drivers.values import settable, whole_row
from tadaki_abm.roads.unused_parameters import unused_parameter_warnings, unused_parameters
from tadaki_abm.scenario import DEFAULT, RoadScenario, Scenario, plain
from tadaki_abm.studies.objective import Objective
from tadaki_abm.studies.road_search import best_advice
from tadaki_abm.studies.scenario_runner import (
    HELD_OUT,
    ScenarioRunner,
    interval,
    no_control,
    with_papers_cav,
)
from tadaki_abm.studies.search import IGNORES_KAPPA
from tadaki_abm.support.errors import InputError
from tadaki_abm.support.validation import ignores_advised_speed, respelt
from tadaki_abm.sweep.runner import Progress
from tadaki_abm.sweep.workers import Workers

COMPARED = ("mean_speed", "speed_range", "fuel", "risk", "contacts")
COMPARED_ON = {
    "ring": COMPARED,
    "open": ("outflow", "delay", "speed_std", "fuel", "contacts"),
    "platoon": ("amplification", "spread_ratio", "lost_ground", "fuel", "contacts"),
}


class Controller(NamedTuple):
    """One way to control the traffic."""

    name: str
    scenario: RoadScenario
    searched: bool
    """Whether its κ is still to be found."""


def controllers(
    base: RoadScenario,
    kappa_given: bool,
    drivers: Sequence[str | type] = (),
    saved_as: str | None = None,
) -> list[Controller]:
    """The known controllers, then the user's. A driver written 'name=κ' has that κ.

    With `saved_as`, the controller of `base` comes last under that name, just as it is.
    """
    bare = with_papers_cav(base)
    if saved_as:
        whole_row(base)
        return [*controllers(bare, kappa_given, drivers), Controller(saved_as, base, False)]
    if not base.has_cavs or base.control == "vsa":
        some = "n_cavs of 1 or more" if base.cav_parameter == "n_cavs" else "a cav_share above 0"
        raise InputError(f"A comparison needs controlled vehicles: {some}, as cav or acc.")
    cases: dict[str, dict[str, Any]] = {
        "adaptive_seek": {"cav_driver": "adaptive_seek"},
        "follower_stopper": {"cav_driver": "follower_stopper"},
        "vsa": {"control": "vsa", "cav_driver": DEFAULT.cav_driver},
    }
    if isinstance(base, Scenario):  # for which it was made
        cases["tuned"] = {"cav_driver": "tuned"}
    for driver in (base.cav_driver, *drivers):
        name, given, kappa = str(plain(driver)).partition("=")
        name = respelt(name)
        if given and "kappa" in cases.get(name, ()):
            raise InputError(f"{name} is given a κ twice. To try several, use 'tadaki batch'.")
        case = cases.setdefault(name, {"cav_driver": driver if isinstance(driver, type) else name})
        case |= {"kappa": kappa} if given else {}
    titles = {
        "adaptive_seek": "adaptiveSeek CAV",
        "follower_stopper": "FollowerStopper",
        "vsa": "Speed advisory",
        "tuned": "Tuned (ours)",
    }
    values = base.set_for("cav")
    found = [Controller("No control", bare.changed(**no_control(bare)), searched=False)]
    rules = [bare.changed(**case).cav_driver for case in cases.values()]
    # A rule that was chosen as cav_driver has the values to itself.
    takers = rules if base.cav_driver == DEFAULT.cav_driver else [base.cav_driver]
    for name in values:
        if not any(name in settable(rule, "cav") for rule in takers):
            raise InputError(
                f"cav.{name} cannot be set: no such parameter is declared by "
                f"{' or '.join(dict.fromkeys(map(plain, takers)))}. See 'tadaki drivers'."
            )
    for (name, case), rule in zip(cases.items(), rules, strict=True):
        takes = settable(rule, "cav") if rule in takers and name != "vsa" else {}
        own = {n: value for n, value in values.items() if n in takes}
        scenario = bare.changed(**case, cav=own)
        whole_row(scenario)  # a misspelt driver or a bad value fails now, not minutes from now
        title = ", ".join([titles.get(name, name), *(f"{n} {value:g}" for n, value in own.items())])
        found.append(Controller(title, scenario, not (kappa_given or "kappa" in case)))
    return found


def unused_in_comparison(entrants: Sequence[Controller]) -> list[str]:
    """The parameters that were set, though they matter to none of the controllers."""
    idle = [unused_parameters(entrant.scenario) for entrant in entrants]
    return unused_parameter_warnings(
        entrants[1].scenario, but=[n for n in idle[1] if any(n not in each for each in idle)]
    )


def compare(
    entrants: Sequence[Controller],
    objective: Objective,
    workers: Workers,
    seeds: int = 20,
    budget: int | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """A row per controller: its κ, and each measure with its 95% interval on held-out seeds."""

    def rows() -> Iterator[dict[str, Any]]:
        for name, scenario, searched in entrants:
            runner, note = ScenarioRunner(scenario, workers, progress), ""
            runner.engine(announce=True)
            kappa = scenario.kappa if scenario.has_cavs else None
            follows_policy = isinstance(scenario, Scenario) and scenario.kappa == "auto"
            if ignores_advised_speed(scenario.cav_driver) and not follows_policy:
                kappa, note = None, IGNORES_KAPPA
            elif searched:
                best = best_advice(runner, objective, budget)
                kappa, note = best.kappa or best.least_bad, "" if best.kappa else best.verdict
            changes = no_control(scenario) if kappa is None else {"kappa": kappa}
            if note == IGNORES_KAPPA:
                changes = {}
            runner.warnings.clear()  # the search's are about other runs
            runs = runner.judge(name, runner.seeds(seeds, HELD_OUT), **changes)
            row: dict[str, Any] = {"controller": name, "kappa": kappa}
            for measure in COMPARED_ON[scenario.road_name]:
                low, high = interval(runs[measure])
                row |= {
                    measure: runs[measure].mean(),
                    f"{measure}_low": low,
                    f"{measure}_high": high,
                }
            row |= {"jam_share": runs["jammed"].mean()} if "jammed" in runs else {}
            row["note"] = note
            low, high = interval(values := objective.value(runs))
            row |= {"warnings": " ".join(runner.warnings), "objective": values.mean()}
            yield row | {"objective_low": low, "objective_high": high}

    return pd.DataFrame(rows())
