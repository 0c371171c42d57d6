"""The open road, which cars enter and leave. It can have a bottleneck, a ramp and signs."""

from collections.abc import Sequence
from typing import Any, ClassVar

from tadaki_abm.roads.open.scenario import OpenScenario
from tadaki_abm.roads.open.timetable import timetable_of
from tadaki_abm.roads.road_type import Mark, RoadType, imported
from tadaki_abm.support.errors import InputError
from tadaki_abm.traffic.measures import MEASURES, Labels


class Open(RoadType[OpenScenario]):
    """Its pace counts the wait at the entry, or else keeping cars out would pay."""

    scenario = OpenScenario
    batch = imported("tadaki_abm.roads.open.batch:OpenRoadBatch")
    model = imported("tadaki_abm.roads.open.model:OpenRoadModel")
    ensemble = imported("tadaki_abm.roads.open.ensemble:OpenEnsemble")

    measures: ClassVar[Labels] = MEASURES | {
        "outflow": ("Outflow", "vehicles/h"),
        "waiting": ("Waiting at the entry", "vehicles"),
        "travel_time": ("Travel time", "s"),
        "delay": ("Delay", "s"),
        "journey_speed": ("Journey speed", "m/s"),
        "wave_speed": ("Wave speed", "m/s"),
    }
    headline = ("outflow", "delay")
    compared = ("outflow", "delay", "speed_std", "fuel", "contacts")
    pace, throughput = "journey_speed", "outflow"
    tuning_budget = 3000  # each of its runs costs as much as six on the ring
    constants_in = tuple(
        f"tadaki_abm.roads.open.{name}" for name in ("equations", "arrivals", "ramp")
    )

    warnings = imported("tadaki_abm.roads.open.report:warnings")
    verdict = imported("tadaki_abm.roads.open.report:verdict")

    def unused_parameters(self, scenario: OpenScenario) -> dict[str, str]:
        unused: dict[str, str] = {}
        if scenario.bottleneck == 1:
            reason = "there is no bottleneck until you set `bottleneck` above 1"
            unused |= dict.fromkeys(("bottleneck_start", "bottleneck_end"), reason)
        if scenario.control != "vsa":
            reason = "there is no advisory until you set `control` to vsa"
            unused |= dict.fromkeys(("advisory_start", "advisory_end", "sign_controller"), reason)
            if scenario.bottleneck == 1:
                unused["transition"] = "there is neither a bottleneck nor an advisory"
        if not scenario.has_ramp:
            reason = "there is no ramp until you set `ramp_inflow`"
            unused |= dict.fromkeys(("ramp_start", "ramp_end"), reason)
        return unused

    def marks(self, scenario: OpenScenario) -> list[Mark]:
        return [(time, f"{q:,.0f} cars/h") for time, q in timetable_of(scenario.inflow)[1:50]]

    def for_tuning(self, scenario: OpenScenario) -> OpenScenario:
        if not (scenario.peak_inflow or scenario.has_ramp):
            raise InputError("No car arrives, so there is nothing to tune. Raise `inflow`.")
        return scenario

    def other_traffic(self, seen: Sequence[OpenScenario]) -> list[dict[str, Any]]:
        return [{"inflow": round(share * seen[0].peak_inflow, -1)} for share in (0.85, 1.15)]
