"""Which runs can advance together."""

from collections.abc import Hashable, Sequence

from tadaki_abm.scenario import ADAPTIVE_SEEK, RULE_ROLES, RoadScenario

Run = tuple[RoadScenario, int]
"""A setting, and the noise seed to run it with."""

SHARED = (
    "n_vehicles",
    "road_length",
    "lanes",
    "lane_rule",
    "vehicle_length",
    "duration",
    "warmup",
    "control_start",
    *RULE_ROLES.values(),
)
"""The parameters that runs must have in common to advance together."""

_BRIEF_WORK = 1_000_000  # vehicle-steps


def shared_by(scenario: RoadScenario) -> Hashable:
    """Equal for runs that can advance together."""
    timing = scenario.n_steps, scenario.first_measured_step, scenario.first_controlled_step
    drivers = *scenario.drivers_by_index, scenario.cav_driver
    size = getattr(scenario, scenario.size_parameter)
    shared = scenario.road_name, size, scenario.vehicle_length, timing, drivers, scenario.road_rules
    if set(drivers) == {ADAPTIVE_SEEK}:
        return shared
    from tadaki_abm.drivers.values import plain_values  # adaptiveSeek is spared Mesa's import

    return *shared, *plain_values(scenario).values()


def is_brief(runs: Sequence[Run]) -> bool:
    """Whether this is one small run, which would end before the fastest loops had compiled."""
    scenario = runs[0][0]
    return len(runs) == 1 and scenario.usual_count * scenario.n_steps < _BRIEF_WORK
