"""What roadside detectors would have read of a simulated run."""

from collections.abc import Sequence
from itertools import pairwise
from math import inf

import numpy as np
import pandas as pd

from tadaki_abm.scenario import MOST_SPEED
from tadaki_abm.support import clock
from tadaki_abm.traffic.detector import STRETCH, Detector
from tadaki_abm.trajectories.table import unwrapped


def detect(table: pd.DataFrame, detectors: Sequence[Detector], steps: range) -> None:
    """Show detectors some steps of a run, from its trajectory table in order of time."""
    position = table["position"]
    if ring := table.attrs["circumference"]:
        position = position.groupby(table["vehicle"]).transform(
            lambda x: unwrapped(x.to_numpy(), ring)
        )
    times = np.arange(steps.start, steps.stop + 1) / clock.STEPS_PER_SECOND
    for detector in detectors:
        is_near = (position - detector.position).abs() < (inf if ring else 2 * STRETCH + MOST_SPEED)
        numbers, places = table["vehicle"][is_near].tolist(), position[is_near].tolist()
        lanes = table["lane"][is_near].tolist() if "lane" in table else []
        rows = pairwise(np.searchsorted(table["time"][is_near], times).tolist())
        for time, (first, end) in zip(times.tolist(), rows, strict=False):
            positions = dict(zip(numbers[first:end], places[first:end], strict=True))
            detector.see(time, positions, lanes[first:end])
