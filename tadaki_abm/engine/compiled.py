"""The compiled engine: any runs, sorted into ensembles of a size that suits the processor."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from threading import Event

import numpy as np

from tadaki_abm.engine.ensemble import Ensemble as Ensemble
from tadaki_abm.engine.grouping import Run as Run
from tadaki_abm.engine.grouping import shared_by
from tadaki_abm.engine.simd.vectors import WIDTH
from tadaki_abm.scenario import RoadScenario
from tadaki_abm.support.arrays import Floats
from tadaki_abm.traffic.measures import MEASURES
from tadaki_abm.traffic.requested_measures import Measures, Requested

_VEHICLES_AT_ONCE = 4096  # an ensemble's state then stays in the processor's cache
VEHICLES_PER_CALL = 32_768  # where Python takes each step, at one cost for any number of them


def run_compiled(runs: Sequence[Run], stop: Event | None = None, measures: Measures = ()) -> Floats:
    """The measures of runs on one road, a row per run. Setting `stop` cancels them."""
    if not runs:
        return np.empty((0, len(MEASURES)))
    alike: dict[Hashable, list[int]] = defaultdict(list)
    distinct = {id(scenario): scenario for scenario, _ in runs}
    shared = {key: shared_by(scenario) for key, scenario in distinct.items()}
    (road,) = {scenario.road_type for scenario in distinct.values()}
    # Neighbours with one seed share its noise. Where they cannot, they gain from being alike.
    for index in sorted(range(len(runs)), key=lambda i: runs[i][1] * road.ensemble.shares_noise):
        alike[shared[id(runs[index][0])]].append(index)
    lanes = max(scenario.measured_lanes for scenario in distinct.values())
    requested = Requested.of(measures, road.scenario, lanes)
    results = np.empty((len(runs), len(road.measures) + len(requested.choices)))
    for indices in alike.values():
        width = _width([runs[index][0] for index in indices], requested)
        for start in range(0, len(indices), width):
            batch = indices[start : start + width]
            own = [runs[index] for index in batch]
            results[batch] = Ensemble(own, measures=requested.choices.values()).run(stop)
    return results


def _width(scenarios: Sequence[RoadScenario], requested: Requested) -> int:
    """Runs to an ensemble: whole SIMD values of them, with no small remainder."""
    scenario, count = scenarios[0], len(scenarios)
    vehicles = max(each.usual_count for each in {id(each): each for each in scenarios}.values())
    has_python = scenario.other_drivers or requested.own
    is_compiled_whole = scenario.road_type.batch.is_plain_ring(scenario) and not has_python
    most = max((_VEHICLES_AT_ONCE if is_compiled_whole else VEHICLES_PER_CALL) // vehicles, 8)
    even = -(-count // max(round(count / most), 1))
    return even if even < WIDTH else -(-even // WIDTH) * WIDTH
