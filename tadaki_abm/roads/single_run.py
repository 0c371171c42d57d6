"""One run from start to end, on either engine."""

import logging
import secrets
from collections.abc import Callable, Mapping
from typing import Any

from tadaki_abm.engine.ensemble import MOST_TURNS, Ensemble
from tadaki_abm.roads.registry import model_for, scenario_for
from tadaki_abm.roads.result import RunResult, summary_of
from tadaki_abm.roads.unused_parameters import unused_parameter_warnings
from tadaki_abm.scenario import RoadScenario, describe, flattened
from tadaki_abm.support.validation import check_engine
from tadaki_abm.traffic.frames import Recorder
from tadaki_abm.traffic.measures import named
from tadaki_abm.traffic.requested_measures import Measures, Requested

Progress = Callable[[int], object]

_KEPT_ROWS = 2_000_000  # of a run's trajectories, unless all are asked for

logger = logging.getLogger(__name__)


def run(
    parameters: RoadScenario | Mapping[str, Any] | None = None,
    /,
    *,
    engine: str = "compiled",
    record_trajectories: bool = False,
    measures: Measures = (),
    **keywords: Any,
) -> RunResult:
    """Simulate one run on any road.

    >>> result = run(n_cavs=1, seed=1)
    >>> result.jammed, round(result.mean_speed, 1)
    (False, 6.1)

    Args:
        parameters: A scenario, or a dictionary of parameters.
        engine: "compiled" or "mesa". Both give the same results. A driver that needs Mesa always
            runs there.
        record_trajectories: Keep all trajectories, and not only the last two million rows.
        measures: Further measures: "ttc_exposure", "jerk", or functions of a `TrafficState`, which
            may be given as "module:function".
        **keywords: Any parameter of the model. These override `parameters`.
    """
    if isinstance(parameters, RoadScenario):
        scenario = parameters.changed(**keywords)
    else:
        scenario = scenario_for(**flattened(parameters or {}) | flattened(keywords))
    return run_once(scenario, record_trajectories, None, check_engine(engine), measures)


def run_once(
    scenario: RoadScenario, whole: bool = True, progress: Progress | None = None,
    engine: str = "mesa", measures: Measures = (),
) -> RunResult:  # fmt: skip
    """The same for a scenario. `progress` is told of the steps that were taken."""
    progress = progress or (lambda _: None)
    recorder = Recorder.for_run(scenario, None if whole else _KEPT_ROWS // scenario.usual_count)
    if engine != "mesa" and _can_be_compiled(scenario):
        return _run_compiled(scenario, recorder, progress, measures)
    model = model_for(scenario)
    model.road.request(Requested.for_run(measures, scenario))
    recorder.frames.extend(model.recorder.frames)
    model.recorder = recorder
    while model.running:
        model.step()
        progress(1)
    result: RunResult = model.result()
    return result


def _run_compiled(
    scenario: RoadScenario, recorder: Recorder, progress: Progress, further: Measures
) -> RunResult:
    if scenario.noise_seed is None:
        scenario = scenario.changed(noise_seed=secrets.randbits(31))
    scenario = scenario.for_seed(scenario.noise_seed or 0)
    runs = Ensemble([(scenario, scenario.noise_seed or 0)], measures=further)
    last = scenario.n_steps
    first_kept = last + 1 - (recorder.keep or last + 1)
    while True:
        if runs.steps >= first_kept:
            recorder.add_frame(runs.frame())
        if runs.steps == last:
            break
        runs.advance(steps := min(max(first_kept - runs.steps, 1), MOST_TURNS))
        progress(steps)
    desired_speeds = runs.traffic.ideal_speed[: len(runs.numbers()), 0]
    measures = named(runs.measures()[0], runs.measure_names)
    notes = unused_parameter_warnings(scenario)
    facts = summary_of(scenario, measures, scenario.seconds, desired_speeds, notes=notes)
    facts["advised_speed"] = kappa = runs.advised_speed()
    cars = scenario.road_type.cars(runs.road, runs.fleet.obeys[:, 0])
    return RunResult(facts, scenario, describe(scenario, kappa), recorder, desired_speeds, cars)


def _can_be_compiled(scenario: RoadScenario) -> bool:
    if not (others := scenario.other_drivers):
        return True
    from tadaki_abm.drivers.lookup import runs_in_bulk, why_mesa  # it loads Mesa

    slow = [driver for driver in others if not runs_in_bulk(driver)]
    for driver in slow:
        logger.warning("Using the Mesa engine, since %s", why_mesa(driver))
    return not slow
