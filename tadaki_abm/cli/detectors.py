"""The detectors of `tadaki run`."""

from collections.abc import Iterator, Sequence
from math import inf

import pandas as pd

from tadaki_abm.roads.result import RunResult
from tadaki_abm.scenario import RoadScenario
from tadaki_abm.support import clock
from tadaki_abm.support.errors import InputError
from tadaki_abm.traffic.detector import INTERVAL, Detector
from tadaki_abm.trajectories.analysis.detection import detect

MOST_DETECTORS = 100


def check_places(scenario: RoadScenario, places: Sequence[float]) -> None:
    """Refuse a detector that could measure nothing."""
    length = scenario.extent
    if places and length is None:
        raise InputError(
            f"Traffic on {scenario.in_words} passes any place just once. Leave out --detector."
        )
    if len(places) > MOST_DETECTORS:
        raise InputError(f"That is {len(places)} detectors, and the limit is {MOST_DETECTORS}.")
    for place in places:
        if not 0 <= place <= (length or 0):
            raise InputError(
                f"--detector {place:g} is not on {scenario.in_words}: give 0 to {length:g} m."
            )
        if scenario.first_measured_step == scenario.n_steps:
            raise InputError("A detector needs time to measure. Lower warmup or raise duration.")


def means(result: RunResult, places: Sequence[float]) -> list[dict[str, float]]:
    """Each detector's place, and its flow, speed and density from `warmup` on, in SI units."""
    params = result.scenario
    steps = range(params.first_measured_step, params.n_steps + 1)
    tables = readings(result, places, steps, clock.time_at(len(steps) - 1))
    return [{str(n): own[n].item() for n in own if n != "time"} for own in tables]


def readings(
    result: RunResult,
    places: Sequence[float],
    steps: range | None = None,
    interval: float = INTERVAL,
) -> Iterator[pd.DataFrame]:
    """A table for each detector, by default of the whole run. Each lane at a place has its own."""
    params = result.scenario
    length = params.extent or inf
    detectors = [
        Detector(place, params.ring_length, interval, length, lane)
        for place in places
        for lane in _lanes_at(place, params)
    ]
    detect(result.table, detectors, steps or range(params.n_steps + 1))
    for detector in detectors:
        table = detector.table()
        where = {"position": detector.position, "lane": detector.lane}
        where = {name: value for name, value in where.items() if value is not None}
        yield table.assign(**where)[[*where, *table]]


def _lanes_at(place: float, scenario: RoadScenario) -> list[int | None]:
    if not scenario.has_lane_changes:
        return [None]
    ramps = (zone for zone in scenario.zones() if zone[0] == "Ramp")
    has_ramp = any(start <= place <= end for _, start, end in ramps)
    return [lane for lane in scenario.lane_numbers if lane >= 0 or has_ramp]
