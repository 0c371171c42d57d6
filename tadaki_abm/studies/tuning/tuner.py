"""tune(): search a controller's parameters, then judge the result."""

import logging
import math
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import Any

from tadaki_abm.drivers.lookup import runs_in_bulk, why_mesa
from tadaki_abm.drivers.values import whole_row
from tadaki_abm.roads import with_some_cavs
from tadaki_abm.roads.unused_parameters import unused_parameter_warnings
from tadaki_abm.scenario import LOWEST_KAPPA, ROADS, RoadScenario, flattened, keywords_of
from tadaki_abm.studies.scenario_runner import HELD_OUT, ScenarioRunner
from tadaki_abm.studies.search_axis import names_in
from tadaki_abm.studies.tuning.cases import VARIED, TuningCase, rival_of, unseen_beside, with_rivals
from tadaki_abm.studies.tuning.evolution import Evolution, TuningPlan
from tadaki_abm.studies.tuning.goal import Goal
from tadaki_abm.studies.tuning.result import Tuning
from tadaki_abm.studies.tuning.space import TuningSpace, Values, free_names, heeds_kappa
from tadaki_abm.studies.tuning.verdict import OTHER_KEYS, Match, judge
from tadaki_abm.support.errors import InputError, keeping
from tadaki_abm.sweep.chunks import VEHICLE_STEPS_PER_SECOND
from tadaki_abm.sweep.runner import Progress
from tadaki_abm.sweep.setting import SettingFile, read_setting, scenario_in
from tadaki_abm.sweep.values import checked_values, size_of, values_of
from tadaki_abm.sweep.workers import Workers
from tadaki_abm.traffic.fleet import draw_fleet
from tadaki_abm.traffic.requested_measures import Requested, is_function

MOST_RINGS, MOST_SEEDS = 64, 10_000

Report = Callable[[str], object]
"""Is told in a few words what is under way."""
Start = str | os.PathLike[str] | Mapping[str, Any] | None

logger = logging.getLogger(__name__)


def tune(
    parameters: RoadScenario | Mapping[str, Any] | None = None,
    /,
    *,
    hold: str | Iterable[str] = (),
    only: str | Iterable[str] = (),
    start: Start = None,
    budget: int | None = None,
    seeds: int = 40,
    unseen: bool = True,
    out: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    report: Report = lambda _: None,
    **keywords: Any,
) -> Tuning:
    """Search κ and the parameters of `cav_driver` for the best objective, by CMA-ES.

    With a `sign_controller`, it searches the parameters of that, and its rival is the best fixed
    advisory in place of the paper's CAV.

    Ctrl-C ends the search early, and the best setting so far is then tested as usual.

    Args:
        parameters: A scenario, or a dictionary of parameters. `n_vehicles` and `fleet_seed` may be
            lists, to tune one setting for the mean over up to 64 rings.
        hold: The parameters to fix at their defaults. `kappa` is fixed at the paper's κ*. A
            parameter that you give a value is fixed too.
        only: The parameters to tune. All others are fixed.
        start: A saved setting or an earlier result to start from.
        budget: The number of runs for the search, at least 200. The default is 12,000 for each ring
            or platoon, and 3,000 for an open road.
        seeds: The number of held-out seeds for the test.
        unseen: Whether to try the result on other densities, fleets and human drivers too.
        out: A new file for the setting. It holds the best so far from the first generation on.
        workers: The number of cores to use. By default it is all of them.
        scheduler: The address of a Dask scheduler, to use a cluster instead.
        progress: A function that is called with the number of runs that have just finished.
        report: A function that is called with a description of each stage.
        **keywords: Any parameter of the model, the keywords of `optimize`, and `measure`,
            `maximize`, `limit` and `risk_limit`, as for the command. `limit` takes a list too, or a
            dictionary of measures and their highest values.
    """
    given = keywords_of(parameters) | flattened(keywords)
    goal = Goal(**{name: given.pop(name) for name in Goal.model_fields if name in given})
    scenarios = _scenarios(given, start)
    first = scenarios[0]
    names = free_names(first, given, names_in(hold), names_in(only))
    _check_measures(goal, first)
    usual = first.road_type.tuning_budget
    budget = usual * len(scenarios) if budget is None else budget
    plan = TuningPlan.within(budget, len(scenarios))
    file = None if out is None else SettingFile(out)
    if file:
        file.check_tables(first)
    if seeds not in range(2, MOST_SEEDS + 1):
        raise InputError(f"`seeds` = {seeds!r} is not possible: give 2 to {MOST_SEEDS:,}.")

    def keep(evolution: Evolution) -> None:
        assert evolution.best
        count = f"{len(evolution.generations)} of {plan.generations}"
        if file:
            remark = f"The best of 'tadaki tune' after generation {count}. It was not judged."
            try:
                file.write(rings[0].controlled.changed(**evolution.best.values), [remark])
            except (InputError, OSError) as error:  # no reason to give up the search
                if len(evolution.generations) == 1:
                    logger.warning("Warning: the best so far is not being saved. %s", error)
        report(f"Generation {count}, best {goal.name} {evolution.best.measured:.3g}")

    with Workers("compiled", workers, scheduler) as pool:
        work = budget * first.usual_count * first.n_steps
        pool.seconds_ahead = work / VEHICLE_STEPS_PER_SECOND["compiled"]
        runner, per_ring = ScenarioRunner(first, pool, progress), budget // len(scenarios)
        report(f"Finding the best κ for {rival_of(first)}")
        rings = [with_rivals(each, goal.weights, runner, per_ring // 4) for each in scenarios]
        if heeds_kappa(first) and not (start or "kappa" in given):
            rings = _with(rings, {"kappa": _first_kappa(rings)})
        evolution = Evolution(
            runner, rings, TuningSpace(rings[0].controlled, names), goal, plan, keep
        )
        is_whole = _ends(evolution.run)
        if evolution.best is None:
            raise KeyboardInterrupt
        values, fresh = evolution.best.values, runner.seeds(int(seeds), HELD_OUT)
        rings = _with(rings, values)
        report("Judging on held-out seeds")
        facts, others = judge(rings, goal, runner, fresh), list[dict[str, Any]]()

        def try_unseen() -> None:
            report("Trying unseen rings")
            for scenario in unseen_beside([ring.controlled for ring in rings]):
                ring = with_rivals(scenario, goal.weights, runner, per_ring // 24)
                match = Match.on(ring, runner, fresh, measures=goal.measures)
                others.append(ring.facts | match.facts(goal))

        is_whole = is_whole and (not unseen or _ends(try_unseen))
    facts |= {
        "unseen": others,
        "tuned": values,
        "held_back": evolution.was_held_back,
        "interrupted": not is_whole,
        "generations": len(evolution.generations),
        "runs": runner.runs,
        "held_out_seeds": len(fresh),
        "warnings": [
            *runner.warnings,
            *unused_parameter_warnings(first, but=["kappa", first.cav_parameter]),
        ],
    }
    if evolution.ignores_kappa:
        facts["warnings"].append("This driver ignores κ, so the κ that was found means nothing.")
    if per_ring < usual and facts["helps"] and not facts["beats_paper"]:
        facts["verdict"] += " A larger budget may find more."
    if not first.is_random:
        facts["verdict"] += " That is on the very run that it was tuned for."
        wins = sum(each["beats_paper"] and not each["breaches"] for each in others)
        elsewhere = f" It beats that rival within the limits on {wins} of {len(others)} others."
        facts["verdict"] += elsewhere * bool(others)
    facts |= goal.facts | whole_row(rings[0].controlled)
    result = Tuning(facts, rings[0], evolution.history())
    if file:
        with keeping(result):
            file.write(rings[0].controlled, result.remarks())
    return result


def _scenarios(given: dict[str, Any], start: Start) -> list[RoadScenario]:
    """Every combination of the counts and the fleets, checked."""
    lists = {name: values_of(name, given[name]) for name in VARIED if name in given}
    if (count := math.prod(map(size_of, lists.values()))) > MOST_RINGS:
        raise InputError(f"That is {count:,} rings to tune for, and the limit is {MOST_RINGS}.")
    scenarios = []
    first = given | {name: values[0] for name, values in lists.items()}
    kind = type(_started(start, first, read_setting))  # which warns, and so is called just once
    for varied in product(*(checked_values(name, values, kind) for name, values in lists.items())):
        own = given | dict(zip(lists, varied, strict=True))
        scenario = kind.road_type.for_tuning(_started(start, own, scenario_in))
        _check(scenario)
        scenarios.append(scenario)
    return scenarios


def _started(
    start: Start, given: dict[str, Any], read: Callable[..., RoadScenario]
) -> RoadScenario:
    if isinstance(start, str | os.PathLike):
        return read(Path(start), given, with_cavs=True)
    setting = start.setting if isinstance(start, Tuning) else start
    return with_some_cavs(setting).changed(**given) if setting else with_some_cavs(given)


def _check(scenario: RoadScenario) -> None:
    whole_row(scenario)  # a misspelt driver or a bad value fails now
    if scenario.control == "vsa" and not scenario.reacting_signs:
        raise InputError("An advisory has only its κ, which `optimize()` or `compare()` finds.")
    if scenario.control != "vsa" and scenario.chosen_signs:
        raise InputError("A `sign_controller` sets an advisory. To tune it, set `control` to vsa.")
    if scenario.kappa == "auto":
        raise InputError(
            "`kappa` = 'auto' is for the paper's CAV. Give a speed, or leave κ to the search."
        )
    if not draw_fleet(scenario).obeys.any():
        raise InputError(
            f"There is no controlled vehicle to tune: raise `{scenario.cav_parameter}` or "
            "`compliance`."
        )
    if scenario.first_controlled_step >= scenario.n_steps:
        raise InputError("The run is over before `control_start`, so there is nothing to tune.")
    for driver in scenario.other_drivers:
        if not runs_in_bulk(driver):
            raise InputError(f"Tuning takes thousands of runs, and {why_mesa(driver)}")


def _check_measures(goal: Goal, scenario: RoadScenario) -> None:
    if goal.maximize and not is_function(goal.measure):
        raise InputError(f"`maximize` is for a measure of your own, and {goal.name} is built in.")
    for measure in goal.measures:
        roads = [name for name, kind in ROADS.items() if measure in kind.road_type.measures]
        if roads and scenario.road_name not in roads:
            raise InputError(
                f"{measure} is not measured on {scenario.in_words}. It needs `road={roads[0]}`."
            )
    for name in Requested.of(goal.measures, type(scenario)).functions().keys() & OTHER_KEYS:
        raise InputError(f"A tuning has a {name} already. Rename your measure.")


def _with(rings: Sequence[TuningCase], values: Values) -> list[TuningCase]:
    return [ring._replace(controlled=ring.controlled.changed(**values)) for ring in rings]


def _first_kappa(rings: Sequence[TuningCase]) -> float:
    """The paper's κ*. Where it has none, the speed that the traffic has anyway."""
    kappas = [ring.paper_kappa or ring.free_speed for ring in rings]
    return max(sum(kappas) / len(kappas), LOWEST_KAPPA)


def _ends(work: Callable[[], None]) -> bool:
    """Whether it came to its end, and not to Ctrl-C."""
    try:
        work()
    except KeyboardInterrupt:
        return False
    return True
