"""The Mesa models: drivers on a road, the authority that advises them, and what is measured."""

from typing import Any

from tadaki_abm.model.open_road import OpenRoadModel
from tadaki_abm.model.platoon import PlatoonModel
from tadaki_abm.model.ring import RingRoadModel
from tadaki_abm.model.traffic import TrafficModel
from tadaki_abm.scenario import RoadScenario

__all__ = ["OpenRoadModel", "PlatoonModel", "RingRoadModel", "TrafficModel", "model_for"]

_MODELS = {"ring": RingRoadModel, "open": OpenRoadModel, "platoon": PlatoonModel}


def model_for(scenario: RoadScenario, **changes: Any) -> TrafficModel:
    """The model of a scenario's road, with its parameters but for `changes`."""
    return _MODELS[scenario.road_name](**dict(scenario) | changes)
