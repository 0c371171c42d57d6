"""Every parameter, once: its default, unit, range and meaning.

Python keywords, command-line options, sweep files, result columns, the app's controls and the
tables in the manual all come from the fields of these classes. `Scenario` is that of the ring.
"""

from tadaki_abm.roads.ring.scenario import DEFAULT, LEAST_STARTING_GAP, RingParams, Scenario
from tadaki_abm.scenario.common import (
    ROADS,
    RoadScenario,
    describe,
    road_named,
    scenario_for,
    with_some_cavs,
)
from tadaki_abm.scenario.fleet_table import DRAWN, FLEET, FleetParams
from tadaki_abm.scenario.names import (
    flattened,
    is_empty,
    is_optional,
    plain,
    role_of,
    unknown_parameter,
)
from tadaki_abm.scenario.parameters import (
    LEAST_SPEED,
    MAX_SEED,
    MAX_VEHICLES,
    MOST_SPEED,
    ROLES,
    DriverParams,
    Seconds,
    Seed,
    Speed,
)

# isort: split
# In the order in which `ROADS` is to list them.
from tadaki_abm.roads.open.scenario import OpenScenario
from tadaki_abm.roads.platoon.scenario import PlatoonScenario

ON_ANY_ROAD = {name: each for kind in ROADS.values() for name, each in kind.model_fields.items()}
"""Every parameter that some road takes, by its name."""
ON_ANY_ROAD |= FleetParams.model_fields

__all__ = [
    "DEFAULT", "DRAWN", "FLEET", "LEAST_SPEED", "LEAST_STARTING_GAP", "MAX_SEED", "MAX_VEHICLES",
    "MOST_SPEED", "ON_ANY_ROAD", "ROADS", "ROLES", "DriverParams", "FleetParams", "OpenScenario",
    "PlatoonScenario", "RingParams", "RoadScenario", "Scenario", "Seconds", "Seed", "Speed",
    "describe", "flattened", "is_empty", "is_optional", "plain", "road_named", "role_of",
    "scenario_for", "unknown_parameter", "with_some_cavs",
]  # fmt: skip
