"""The platoon: a row of followers behind a leader whose motion is given."""

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np

from tadaki_abm.roads.platoon.leader import LEAST_FALL
from tadaki_abm.roads.platoon.scenario import MANOEUVRES, PlatoonScenario
from tadaki_abm.roads.road_type import RoadType, imported
from tadaki_abm.scenario import LOWEST_KAPPA
from tadaki_abm.support.arrays import Flags
from tadaki_abm.support.errors import InputError
from tadaki_abm.traffic.measures import MEASURES, Labels

_LEAD_IN = 10.0  # s that are shown before the leader begins


class Platoon(RoadType[PlatoonScenario]):
    """What counts is whether the leader's disturbance grows on its way along the platoon."""

    scenario = PlatoonScenario
    batch = imported("tadaki_abm.roads.platoon.batch:PlatoonBatch")
    model = imported("tadaki_abm.roads.platoon.model:PlatoonModel")

    measures: ClassVar[Labels] = {
        **{name: label for name, label in MEASURES.items() if name not in ("flow", "jammed")},
        "amplification": ("Amplification", ""),
        "spread_ratio": ("Ratio of the spreads", ""),
        "leader_fall": ("Leader's speed drop", "m/s"),
        "lost_ground": ("Ground lost", "m"),
        "unrest": ("Unrest at the start", "m/s"),
    }
    headline = ("amplification", "fuel")
    compared = ("amplification", "spread_ratio", "lost_ground", "fuel", "contacts")
    usually_zero = ("contacts", "lost_ground")
    constants_in = tuple(
        f"tadaki_abm.roads.platoon.{name}" for name in ("batch", "leader", "report")
    )

    warnings = imported("tadaki_abm.roads.platoon.report:warnings")
    verdict = imported("tadaki_abm.roads.platoon.report:verdict")
    read_inputs = imported("tadaki_abm.roads.platoon.recorded_leader:read_leaders")

    def unused_parameters(self, scenario: PlatoonScenario) -> dict[str, str]:
        if scenario.is_recorded:
            unused = dict.fromkeys(("leader_speed", "leader_drop"), "the leader is recorded")
        else:
            unused = dict.fromkeys(
                ("leader_vehicle", "leader_options"), "the leader is not recorded"
            )
        if scenario.leader != "wave":
            unused["leader_period"] = "only the leader 'wave' has a period"
        if scenario.control == "vsa" or not scenario.has_cavs:
            unused["first_cav"] = "there is no CAV"
        elif scenario.table_cavs is not None:
            unused["first_cav"] = f"{scenario.fleet_name} says which vehicles are CAVs"
        return unused

    def cars(self, batch: Any, obeys: Flags) -> Any:
        return batch.variation.table(obeys)

    def shown_from(self, scenario: PlatoonScenario) -> float:
        return scenario.warmup - _LEAD_IN

    def kappa_range(self, scenario: PlatoonScenario) -> tuple[float, float]:
        return 0.92 * scenario.leader_mean_speed, 1.1 * scenario.lead.speeds.max()

    def for_tuning(self, scenario: PlatoonScenario) -> PlatoonScenario:
        if -np.diff(scenario.lead.speeds).clip(max=0).sum() < LEAST_FALL:
            raise InputError("The leader never slows down, so there is nothing to tune for.")
        if scenario.kappa != "auto":
            return scenario
        return scenario.changed(kappa=max(round(scenario.leader_mean_speed, 2), LOWEST_KAPPA))

    def other_traffic(self, seen: Sequence[PlatoonScenario]) -> list[dict[str, Any]]:
        """Twice as many followers, and each built-in leader."""
        first = seen[0]
        speed = max(first.leader_mean_speed, 1) if first.is_recorded else first.leader_speed
        drop = speed / 2 if first.is_recorded else first.leader_drop
        leaders = [
            {"leader": name, "leader_speed": speed, "leader_drop": drop}
            for name in MANOEUVRES
            if name != first.leader
        ]
        return [{"n_vehicles": 2 * max(each.n_vehicles for each in seen)}, *leaders]
