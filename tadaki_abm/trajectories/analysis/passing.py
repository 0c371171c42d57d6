"""Whether slow vehicles are passed, which in a jam on one lane they never are."""

import numpy as np

from tadaki_abm.support.jit import jit
from tadaki_abm.trajectories.analysis.paths import Paths, point_near
from tadaki_abm.trajectories.table import Flags, Indices

_CLEARLY = 10.0  # m behind, and then ahead


@jit
def are_passed(paths: Paths, piece: Indices, first: Indices, last: Indices) -> Flags:
    """Whether another on its track passes each `piece` between its `first` and `last` point."""

    def place(own: int, now: float) -> float:
        k = point_near(paths.time, paths.bounds[own], paths.bounds[own + 1] - 1, now)
        return float(paths.position[k] + paths.speed[k] * (now - paths.time[k]))

    begins, ends = paths.time[paths.bounds[:-1]], paths.time[paths.bounds[1:] - 1]
    passed = np.zeros(len(piece), np.bool_)
    for i, own in enumerate(piece):
        for other in range(len(begins)):
            start = max(paths.time[first[i]], begins[other])
            end = min(paths.time[last[i]], ends[other])
            if start < end and paths.track[other] == paths.track[own]:
                before = place(other, start) - place(own, start)
                laps = paths.ring * np.ceil(before / paths.ring) if paths.ring else 0
                after = place(other, end) - place(own, end)
                if before - laps < -_CLEARLY and after - laps > _CLEARLY:
                    passed[i] = True
                    break
    return passed
