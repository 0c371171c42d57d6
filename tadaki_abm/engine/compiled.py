"""The compiled engine: any runs, sorted into ensembles of a size that suits the processor."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from threading import Event

import numpy as np

from tadaki_abm.engine.lockstep import Ensemble as Ensemble
from tadaki_abm.engine.lockstep import Run as Run
from tadaki_abm.engine.lockstep import shared_by
from tadaki_abm.physics.compiler import Floats
from tadaki_abm.physics.lanes import WIDTH
from tadaki_abm.physics.measures import MEASURES
from tadaki_abm.scenario import DEFAULT, Scenario

_VEHICLES_AT_ONCE = 4096  # an ensemble's state then stays in the processor's cache
VEHICLES_PER_CALL = 32_768  # with a rule, whose Python costs the same for any number of them


def run_compiled(runs: Sequence[Run], stop: Event | None = None) -> Floats:
    """The measures of each run, a row per run. Setting `stop` cancels them."""
    alike: dict[Hashable, list[int]] = defaultdict(list)
    distinct = {id(scenario): scenario for scenario, _ in runs}
    shared = {key: shared_by(scenario) for key, scenario in distinct.items()}
    for index in sorted(range(len(runs)), key=lambda index: runs[index][1]):
        alike[shared[id(runs[index][0])]].append(index)
    results = np.empty((len(runs), len(MEASURES)))
    for indices in alike.values():
        width = _width(runs[indices[0]][0], len(indices))
        for start in range(0, len(indices), width):
            batch = indices[start : start + width]
            results[batch] = Ensemble([runs[index] for index in batch]).run(stop)
    return results


def _width(scenario: Scenario, count: int) -> int:
    """Runs to an ensemble: whole SIMD values of them, with no small remainder."""
    has_rule = not scenario.human_driver == scenario.cav_driver == DEFAULT.human_driver
    most = max((VEHICLES_PER_CALL if has_rule else _VEHICLES_AT_ONCE) // scenario.n_vehicles, 8)
    even = -(-count // max(round(count / most), 1))
    return even if even < WIDTH else -(-even // WIDTH) * WIDTH
