"""The parameters that all roads share, each once: its default, unit, range and meaning.

Python keywords, command-line options, sweep files, result columns, the app's controls and the
tables in the manual all come from the fields of these classes, and of each road's own scenario.
"""

from tadaki_abm.scenario.common import ROADS, RoadScenario, describe, keywords_of
from tadaki_abm.scenario.counted import CountedScenario
from tadaki_abm.scenario.driver_names import ADAPTIVE_SEEK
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
    CAV_AMOUNTS,
    LEAST_SPEED,
    LOWEST_KAPPA,
    MAX_SEED,
    MAX_VEHICLES,
    MOST_SPEED,
    PER_SEED,
    ROLES,
    RULE_ROLES,
    SIGN,
    DriverParams,
    Seconds,
    Seed,
    Speed,
)

__all__ = [
    "ADAPTIVE_SEEK", "CAV_AMOUNTS", "DRAWN", "FLEET", "LEAST_SPEED", "LOWEST_KAPPA", "MAX_SEED",
    "MAX_VEHICLES", "MOST_SPEED", "PER_SEED", "ROADS", "ROLES", "RULE_ROLES", "SIGN",
    "CountedScenario", "DriverParams", "FleetParams", "RoadScenario", "Seconds", "Seed", "Speed",
    "describe", "flattened", "is_empty", "is_optional", "keywords_of", "plain", "role_of",
    "unknown_parameter",
]  # fmt: skip
