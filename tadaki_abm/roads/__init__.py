"""The roads. Each has its own folder, and the rest of the package knows it by its `RoadType`."""

from tadaki_abm.roads.open import Open
from tadaki_abm.roads.open.scenario import OpenScenario
from tadaki_abm.roads.platoon import Platoon
from tadaki_abm.roads.platoon.scenario import PlatoonScenario
from tadaki_abm.roads.registry import (
    all_measures,
    all_parameters,
    model_for,
    register,
    road_named,
    scenario_for,
    with_some_cavs,
)
from tadaki_abm.roads.ring import Ring
from tadaki_abm.roads.ring.scenario import Scenario
from tadaki_abm.roads.road_type import RoadType

__all__ = [
    "DEFAULT", "OpenScenario", "PlatoonScenario", "RoadType", "Scenario", "all_measures",
    "all_parameters", "model_for", "register", "road_named", "scenario_for", "with_some_cavs",
]  # fmt: skip

register(Ring)
register(Open)
register(Platoon)

DEFAULT = Scenario()
"""The paper's ring."""
