"""The compiled engine: runs of adaptiveSeek drivers, advanced together by `ensemble`."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from concurrent.futures import CancelledError
from itertools import pairwise
from threading import Event

import numpy as np

from tadaki_abm.control.advice import advice_at, ideal_speeds
from tadaki_abm.engine.ensemble import Rules, Traffic, advance
from tadaki_abm.engine.noise import Noise
from tadaki_abm.physics import measures
from tadaki_abm.physics.adaptive_seek import pack
from tadaki_abm.physics.compiler import Floats
from tadaki_abm.physics.ring import settle, starting_positions
from tadaki_abm.road.fleet import draw_fleet
from tadaki_abm.scenario import Scenario

Run = tuple[Scenario, int]
"""A setting, and the noise seed to run it with."""

_VEHICLES_AT_ONCE = 2048  # an ensemble's state then stays in the second-level cache
_SHOCKS_AT_ONCE = 200_000  # vehicle-steps per call of the kernel, which bounds the noise in memory


def run_compiled(runs: Sequence[Run], stop: Event | None = None) -> Floats:
    """The measures of each run, a row per run. Setting `stop` cancels them."""
    alike: dict[Hashable, list[int]] = defaultdict(list)
    for index in sorted(range(len(runs)), key=lambda index: runs[index][1]):
        alike[_shared(runs[index][0])].append(index)
    results = np.empty((len(runs), len(measures.MEASURES)))
    for indices in alike.values():
        width = max(_VEHICLES_AT_ONCE // runs[indices[0]][0].n_vehicles // 16 * 16, 8)
        for start in range(0, len(indices), width):
            batch = indices[start : start + width]
            results[batch] = Ensemble([runs[index] for index in batch]).run(stop)
    return results


def _shared(s: Scenario) -> Hashable:
    """What runs must have in common to advance together."""
    timing = s.n_steps, s.first_measured_step, s.first_controlled_step
    return s.n_vehicles, s.circumference, s.vehicle_length, timing, pack(s)[2:]


class Ensemble:
    """Runs with the same ring and timing. Neighbours with the same seed share one draw of noise."""

    def __init__(self, runs: Sequence[Run]) -> None:
        scenarios = [scenario for scenario, _ in runs]
        self.scenario = first = scenarios[0]
        fleets = [draw_fleet(scenario) for scenario in scenarios]
        self.advised = np.column_stack([
            ideal_speeds(scenario, fleet, advice_at(scenario, scenario.density, fleet))
            for scenario, fleet in zip(scenarios, fleets, strict=True)
        ])  # fmt: skip
        self.traffic = Traffic(
            np.column_stack([starting_positions(scenario) for scenario in scenarios]),
            *np.zeros((3, first.n_vehicles, len(runs))),
            *(np.column_stack([fleet[trait] for fleet in fleets]) for trait in range(3)),
        )
        firsts = [i for i, (_, seed) in enumerate(runs) if i == 0 or seed != runs[i - 1][1]]
        self.streams = firsts
        self.noise = Noise([runs[i][1] for i in firsts])
        self.rules = Rules(
            circumference=first.circumference,
            length=first.vehicle_length,
            params=pack(first),
            first_measured_step=first.first_measured_step,
            kick=np.array([scenario.kick for scenario in scenarios]),
            noise=np.array([scenario.noise for scenario in scenarios]),
            streams=np.array([*firsts, len(runs)], np.int64),
        )
        self.tally = measures.new_tally(len(runs))

    def run(self, stop: Event | None = None) -> Floats:
        """Run to the end, and return the measures with a row per run."""
        s, traffic = self.scenario, self.traffic
        settle(traffic.position, traffic.speed, s.circumference, s.vehicle_length, self.tally)
        if s.first_measured_step == 0:
            no_risk = np.zeros_like(traffic.speed)
            measures.record(self.tally, traffic.speed, traffic.accel, no_risk, s.density)
        stride = max(_SHOCKS_AT_ONCE // (s.n_vehicles * len(self.streams)), 1)
        pauses = {*range(0, s.n_steps, stride), min(s.first_controlled_step, s.n_steps), s.n_steps}
        for start, end in pairwise(sorted(pauses)):
            if stop and stop.is_set():
                raise CancelledError
            if start == s.first_controlled_step:
                traffic.ideal_speed[:] = self.advised
            shocks = self.noise.draw(end - start, s.n_vehicles, 3)
            advance(traffic, self.rules, self.tally, start, shocks)
        return measures.finish(self.tally, traffic.ideal_speed)
