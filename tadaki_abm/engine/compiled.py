"""The compiled engine: any runs, sorted into ensembles of a size that suits the processor."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from threading import Event

import numpy as np

from tadaki_abm.engine.ensemble import Ensemble as Ensemble
from tadaki_abm.engine.simd.vectors import WIDTH
from tadaki_abm.engine.stepper import Run as Run
from tadaki_abm.engine.stepper import Stepper, shared_by
from tadaki_abm.physics.measures import MEASURES_ON
from tadaki_abm.roads.open.ensemble import OpenEnsemble
from tadaki_abm.roads.platoon.batch import PlatoonEnsemble
from tadaki_abm.scenario import DEFAULT, RoadScenario
from tadaki_abm.support.arrays import Floats

_VEHICLES_AT_ONCE = 4096  # an ensemble's state then stays in the processor's cache
VEHICLES_PER_CALL = 32_768  # where Python takes each step, at one cost for any number of them
_ENSEMBLES: dict[str, Callable[[Sequence[Run]], Stepper]] = {
    "ring": Ensemble,
    "open": OpenEnsemble,
    "platoon": PlatoonEnsemble,
}


def ensemble_for(runs: Sequence[Run]) -> Stepper:
    """The ensemble of the road that these runs share."""
    return _ENSEMBLES[runs[0][0].road_name](runs)


def run_compiled(runs: Sequence[Run], stop: Event | None = None) -> Floats:
    """The measures of runs on one road, a row per run. Setting `stop` cancels them."""
    alike: dict[Hashable, list[int]] = defaultdict(list)
    distinct = {id(scenario): scenario for scenario, _ in runs}
    shared = {key: shared_by(scenario) for key, scenario in distinct.items()}
    (road,) = {scenario.road_name for scenario in distinct.values()} or {"ring"}
    # Neighbours with one seed share its noise. The open road's cannot, and gain from being alike.
    for index in sorted(range(len(runs)), key=lambda index: runs[index][1] * (road != "open")):
        alike[shared[id(runs[index][0])]].append(index)
    results = np.empty((len(runs), len(MEASURES_ON[road])))
    for indices in alike.values():
        width = _width([runs[index][0] for index in indices])
        for start in range(0, len(indices), width):
            batch = indices[start : start + width]
            results[batch] = ensemble_for([runs[index] for index in batch]).run(stop)
    return results


def _width(scenarios: Sequence[RoadScenario]) -> int:
    """Runs to an ensemble: whole SIMD values of them, with no small remainder."""
    scenario, count = scenarios[0], len(scenarios)
    vehicles = max(each.usual_count for each in {id(each): each for each in scenarios}.values())
    has_rule = not scenario.human_driver == scenario.cav_driver == DEFAULT.human_driver
    is_compiled_whole = scenario.road_name == "ring" and not has_rule
    most = max((_VEHICLES_AT_ONCE if is_compiled_whole else VEHICLES_PER_CALL) // vehicles, 8)
    even = -(-count // max(round(count / most), 1))
    return even if even < WIDTH else -(-even // WIDTH) * WIDTH
