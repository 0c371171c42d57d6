"""Controllers side by side, on the same fleet and the same seeds."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from tadaki_abm.drivers.values import settable, whole_row
from tadaki_abm.roads import DEFAULT, with_some_cavs
from tadaki_abm.roads.unused_parameters import unused_parameter_warnings, unused_parameters
from tadaki_abm.scenario import ADAPTIVE_SEEK, RoadScenario, flattened, keywords_of, plain
from tadaki_abm.scenario.driver_names import driver_name, ignores_advised_speed
from tadaki_abm.studies.objective import Objective
from tadaki_abm.studies.scenario_runner import (
    HELD_OUT,
    ScenarioRunner,
    interval,
    no_control,
    with_papers_cav,
)
from tadaki_abm.studies.search import IGNORES_KAPPA, best_advice
from tadaki_abm.support.errors import InputError
from tadaki_abm.support.result import FilePath, Result
from tadaki_abm.support.textfile import new_file, write_csv
from tadaki_abm.support.wording import labelled
from tadaki_abm.sweep.runner import Progress
from tadaki_abm.sweep.setting import read_setting
from tadaki_abm.sweep.workers import Workers
from tadaki_abm.traffic.requested_measures import Measure, Measures, Requested, listed, name_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

COMPARED = DEFAULT.road_type.compared
MOST_SEEDS = 100_000


@dataclass(frozen=True, repr=False, eq=False)
class Comparison(Result):
    """The result of `compare`. The key `controllers` holds the rows of `table`."""

    table: pd.DataFrame
    """A row for each controller, with its κ and each measure with its 95% interval."""
    scenario: RoadScenario
    labels: dict[str, str]
    """Those of the measures that are compared, with their units."""

    def __repr__(self) -> str:
        return repr(self.table[["controller", "kappa", "objective", *self.labels]])

    def plot(self, ax: "Axes | None" = None) -> "Figure":
        """Draw a panel of bars for each measure, or only the first in `ax`."""
        from tadaki_abm.plots.design import comparison_figure

        labels = {k: v.replace("V̄ ", "").replace("R̄ ", "") for k, v in self.labels.items()}
        return comparison_figure(self.table, labels, ax=ax)

    def save(self, path: FilePath) -> list[Path]:
        """Write the table to a new CSV file, and return the paths written."""
        write_csv(file := new_file(path), [self.table])
        return [file]


def compare(
    parameters: RoadScenario | Mapping[str, Any] | None = None,
    /,
    *,
    drivers: str | type | Sequence[str | type] = (),
    saved: FilePath | None = None,
    measures: Measures = (),
    seeds: int = 20,
    budget: int | None = None,
    engine: str = "compiled",
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **keywords: Any,
) -> Comparison:
    """Compare the built-in controllers and the uncontrolled run, on the same fleet and seeds.

    Each controller drives at its own best κ, unless `kappa` gives one for all. A `sign_controller`
    is compared too. The other arguments are those of `optimize`.

    Args:
        drivers: Further controllers, as names or classes. A name such as "vsa=7.6" fixes its κ.
        saved: A saved setting to add as it is. All controllers then run on its road.
        measures: Further measures to show, as for `run`. `ttc_exposure` is always shown.
        seeds: The number of held-out seeds on which all are measured.
        budget: The most runs for each search of κ.
    """
    given = keywords_of(parameters) | flattened(keywords)
    objective = Objective(
        **{name: given.pop(name) for name in Objective.model_fields if name in given}
    )
    scenario = read_setting(Path(saved), given, with_cavs=True) if saved else with_some_cavs(given)
    if seeds not in range(2, MOST_SEEDS + 1):
        raise InputError(f"`seeds` = {seeds!r} is not possible: give 2 to {MOST_SEEDS:,}.")
    title = f"Saved: {Path(saved).name}" if saved else None  # so that no cell can begin a formula
    others = [drivers] if isinstance(drivers, str | type) else drivers
    entrants = controllers(scenario, "kappa" in given, others, saved_as=title)
    road, further = scenario.road_type, ["ttc_exposure", *listed(measures)]
    (requested := Requested.of(further, type(scenario))).functions()  # a faulty one fails now
    known = road.measures | requested.labels
    labels = {name: labelled(*known[name]) for name in (*road.compared, *map(name_of, further))}
    with Workers(engine, workers, scheduler) as pool:
        table = run_controllers(entrants, objective, pool, seeds, budget, progress, further)
    facts = {
        "controllers": table.to_dict("records"),
        "seeds": seeds,
        "parameters": scenario.as_row(),
    }
    warnings = [*filter(None, table["warnings"]), *_unused(entrants)]
    return Comparison(facts | {"warnings": warnings}, table, scenario, labels)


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

    With `saved_as`, the controller of `base` comes last under that name, just as it is. So does a
    controller of its signs.
    """
    bare = with_papers_cav(base)
    if base.chosen_signs:
        signs = base.changed(control="vsa")
        whole_row(signs)
        with_cavs = with_some_cavs({n: v for n, v in keywords_of(bare).items() if n != "control"})
        name = saved_as or f"Signs set by {plain(signs.reacting_signs)}"
        return [*controllers(with_cavs, kappa_given, drivers), Controller(name, signs, False)]
    if saved_as:
        whole_row(base)
        return [*controllers(bare, kappa_given, drivers), Controller(saved_as, base, False)]
    if not base.has_cavs or base.control == "vsa":
        raise InputError(
            f"A comparison needs controlled vehicles: `{base.cav_parameter}` above 0, as cav or "
            "acc."
        )
    cases: dict[str, dict[str, Any]] = {
        "adaptive_seek": {"cav_driver": "adaptive_seek"},
        "follower_stopper": {"cav_driver": "follower_stopper"},
        "vsa": {"control": "vsa", "cav_driver": ADAPTIVE_SEEK},
    }
    if base.ring_length:  # for which it was made
        cases["tuned"] = {"cav_driver": "tuned"}
    for driver in (base.cav_driver, *drivers):
        name, given, kappa = str(plain(driver)).partition("=")
        name = driver_name(name)
        if given and "kappa" in cases.get(name, ()):
            raise InputError(f"{name} is given a κ twice. To try several, use `batch()`.")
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
    takers = rules if base.cav_driver == ADAPTIVE_SEEK else [base.cav_driver]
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


def _unused(entrants: Sequence[Controller]) -> list[str]:
    """The parameters that were set, though they matter to none of the controllers."""
    unused = [unused_parameters(entrant.scenario) for entrant in entrants]
    return unused_parameter_warnings(
        entrants[1].scenario, but=[n for n in unused[1] if any(n not in each for each in unused)]
    )


def run_controllers(
    entrants: Sequence[Controller],
    objective: Objective,
    workers: Workers,
    seeds: int = 20,
    budget: int | None = None,
    progress: Progress | None = None,
    measures: Sequence[Measure] = (),
) -> pd.DataFrame:
    """A row per controller: its κ, and each measure with its 95% interval on held-out seeds."""

    def rows() -> Iterator[dict[str, Any]]:
        for name, scenario, searched in entrants:
            runner, note = ScenarioRunner(scenario, workers, progress), ""
            runner.engine(announce=True)
            kappa = scenario.kappa if scenario.has_cavs else None
            follows_policy = scenario.kappa == "auto" and "policy" in type(scenario).model_fields
            if ignores_advised_speed(scenario.cav_driver) and not follows_policy:
                kappa, note = None, IGNORES_KAPPA
            elif searched:
                best = best_advice(runner, objective, budget)
                kappa, note = best.kappa or best.least_bad, "" if best.kappa else best.verdict
                note += " It ran at the κ that comes nearest." * bool(best.least_bad)
            changes = no_control(scenario) if kappa is None else {"kappa": kappa}
            if note == IGNORES_KAPPA or scenario.reacting_signs:
                kappa, changes = None, {}
            runner.warnings.clear()  # the search's are about other runs
            runs = runner.judge(name, runner.seeds(seeds, HELD_OUT), measures=measures, **changes)
            row: dict[str, Any] = {"controller": name, "kappa": kappa}
            for measure in (*scenario.road_type.compared, *map(name_of, measures)):
                low, high = interval(runs[measure].astype(float))
                row |= {
                    measure: runs[measure].mean(),
                    f"{measure}_low": low,
                    f"{measure}_high": high,
                }
            row |= {"jam_share": runs["jammed"].mean()} if "jammed" in runs else {}
            row["note"] = note
            low, high = interval(values := objective.value(runs, scenario.road_type))
            row |= {"warnings": " ".join(runner.warnings), "objective": values.mean()}
            yield row | {"objective_low": low, "objective_high": high}

    return pd.DataFrame(rows())
