"""The roads."""

from importlib import import_module
from typing import Any

import tadaki_abm.scenario  # noqa: F401 (it loads the roads' scenarios in their order)

_MODELS = {"ring": "RingRoadModel", "open": "OpenRoadModel", "platoon": "PlatoonModel"}


def model_for(scenario: Any, **changes: Any) -> Any:
    """The model of a scenario's road, with its parameters but for `changes`."""
    road = scenario.road_name
    kind = getattr(import_module(f"{__name__}.{road}.model"), _MODELS[road])
    return kind(**dict(scenario) | changes)
