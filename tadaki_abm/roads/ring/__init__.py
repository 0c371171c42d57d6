"""The ring of the paper.

`Ring`, below, is the road as the rest of the package knows it. It names these parts:

- scenario.py: `Scenario`, the parameters.
- batch.py: `RingBatch`, the rules that both engines use. It adds only where the cars start.
- model.py: `RingRoadModel`, the Mesa model.
- road.py, obstacle.py: `RingRoad`, on which a Mesa model's cars can join, leave and be stopped.
- report.py: the verdict on a run, and its warnings.

The scenario's `ring_length` is what closes the road: see `physics.following.leader_of`. Its
`is_kicked` makes vehicle 0 brake, which starts the wave: see `physics.motion.kicked`.
"""

from collections.abc import Sequence
from typing import Any

from tadaki_abm.control.policy import policy_warnings
from tadaki_abm.roads.ring.scenario import Scenario
from tadaki_abm.roads.road_type import RoadType, Warnings, imported


class Ring(RoadType[Scenario]):
    """Π = V̄ − ω R̄, with no less speed than without control."""

    scenario = Scenario
    batch = imported("tadaki_abm.roads.ring.batch:RingBatch")
    model = imported("tadaki_abm.roads.ring.model:RingRoadModel")

    can_lack_measures = False
    compared = ("mean_speed", "speed_range", "fuel", "risk", "contacts")
    roughness, throughput_allowance, has_cliff = "speed_range", 0.0, True
    constants_in = ("tadaki_abm.roads.ring.batch", "tadaki_abm.roads.ring.report")

    warnings = imported("tadaki_abm.roads.ring.report:warnings")
    unused_parameters = imported("tadaki_abm.roads.ring.report:unused_parameters")
    verdict = imported("tadaki_abm.roads.ring.report:verdict")
    measure_paths = imported("tadaki_abm.roads.ring.report:measure_paths")
    marks = imported("tadaki_abm.roads.ring.report:marks")

    def advice_warnings(self, scenario: Scenario, density: float | None = None) -> Warnings:
        return policy_warnings(scenario, density)

    def other_traffic(self, seen: Sequence[Scenario]) -> list[dict[str, Any]]:
        """A little fewer cars, a little more, and a count in between that was not seen."""
        counts, step = sorted({s.n_vehicles for s in seen}), max(round(seen[0].n_vehicles / 15), 1)
        between = [n for n in range(counts[0], counts[-1]) if n not in counts]
        middle = between[len(between) // 2 :][:1]
        return [{"n_vehicles": n} for n in (counts[0] - step, *middle, counts[-1] + step)]
