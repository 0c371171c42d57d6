"""Where the model stops describing traffic: the warnings that a run can raise on any road."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from tadaki_abm.physics.adaptive_seek import (
    ACTIONS,
    HORIZON,
    Packed,
    choose_action,
    pack,
    utility_terms,
)
from tadaki_abm.roads.road_type import Warnings
from tadaki_abm.scenario import DriverParams, RoadScenario
from tadaki_abm.support.clock import DT
from tadaki_abm.support.spelling import spelt

TOWN_SPEED = 17
"""From this speed on (m/s), the paper's driver runs into the back of every queue."""
FORESIGHT = (HORIZON + 1) * DT
"""How far a driver imagines ahead (s). With its margins, that sets where it begins to brake."""

# A single pile-up in the densest of the paper's queues makes up to 10 contacts.
FEW_CONTACTS = 20
SECONDS_PER_CONTACT = 1000  # for each vehicle
GUARD_STEPS_PER_CONTACT = 5  # the guard is expected to act more often than the bumper
# Cars that are told to crawl stand so close that the noise nudges them together, to no effect.
CRAWL, CRAWL_ALLOWANCE = 0.5, 10  # m/s, and a factor
NARROWEST_REWARD = 0.025  # m/s: one that is narrower falls between the speeds of two actions
_ROLLING = -1.0  # m/s: noise alone leaves a standing car above this
_FIRM_PENALTY = 2  # at that speed; twice the greatest forward reward
OPEN_ROAD = 1e6  # m


def warnings_about(
    scenario: RoadScenario, measures: Mapping[str, Any], seconds: float, fastest: float = 0.0
) -> Warnings:
    """The warnings about `seconds` of a run. Measures that are still None raise none.

    `fastest` (m/s) allows for drivers whose desired speeds were set one by one.
    """
    scenario = scenario.typical
    own: Warnings = scenario.road_type.warnings(scenario, measures, seconds, fastest)
    found = _collisions(scenario, measures["contacts"], measures["guard_steps"], seconds) | own
    return {kind: spelt(sentence) for kind, sentence in found.items()}


def away_from_the_ring(scenario: RoadScenario, speed: float | None, jammed: bool) -> Warnings:
    """About drivers who were made for the ring, in traffic of this speed (m/s) on another road."""
    warnings = {}
    if scenario.uses_adaptive_seek and speed is not None:
        warnings = about_preferences(scenario, speed, jammed)
        warnings.pop("coarse", None)  # only on a ring does the advice set everybody's speed
    if "tuned" in scenario.drivers_at_work:
        warnings["tuned"] = (
            f"The driver tuned was made for the ring. Make one for {scenario.in_words} with "
            f"`tune(road={scenario.road_name}, cav_driver=pacer)`."
        )
    return warnings


def _collisions(
    scenario: RoadScenario, contacts: float, guard_steps: float, seconds: float
) -> Warnings:
    few = max(FEW_CONTACTS, scenario.usual_count * seconds / SECONDS_PER_CONTACT)
    if scenario.is_advised and scenario.kappa != "auto" and scenario.kappa < CRAWL:
        few *= CRAWL_ALLOWANCE
    if contacts > few:
        return {
            "contacts": f"Vehicles ran into each other: {contacts:,.0f} contacts in {seconds:.0f} "
            "s. The model has no crashes and just moves such a car back, so these figures do not "
            "describe real traffic."
        }
    if guard_steps > GUARD_STEPS_PER_CONTACT * few:
        return {
            "guard": f"The guard against collisions overruled the drivers {guard_steps:,.0f} "
            f"times in {seconds:.0f} s, so these figures show its braking as well as theirs."
        }
    return {}


def top_safe_speed(driver: DriverParams) -> float:
    """`TOWN_SPEED` for a driver with other margins, who begins to brake earlier or later."""
    own, papers = (
        FORESIGHT + each.speed_margin + each.closing_margin for each in (driver, DriverParams())
    )
    return TOWN_SPEED * (own / papers)


def too_fast(driver: DriverParams, speed: float) -> list[str]:
    """The warning about adaptiveSeek, if a mean speed (m/s) is over its `top_safe_speed`."""
    if speed <= (top := top_safe_speed(driver)):
        return []
    return [
        f"At {speed:.0f} m/s adaptiveSeek is outside its range. With these margins, from about "
        f"{top:.0f} m/s it does not look far enough ahead to stop for a queue. Raise "
        "`closing_margin` or `speed_margin`."
    ]


def about_preferences(scenario: RoadScenario, speed: float, jammed: bool) -> Warnings:
    """What adaptiveSeek's parameters do to traffic that has this mean speed (m/s)."""
    warnings, (dawdles, rolls_back) = {}, _habits(pack(scenario))
    for sentence in too_fast(scenario, speed):
        warnings["fast"] = sentence
    aim = scenario.ideal_speed
    if scenario.is_advised and scenario.kappa != "auto" and not scenario.reacting_signs:
        aim = min(aim, scenario.kappa)
    if aim * scenario.speed_tolerance < NARROWEST_REWARD and speed > 2 * aim:
        warnings["coarse"] = (
            f"adaptiveSeek's actions are too coarse to hold {aim:g} m/s, so the traffic runs at "
            f"{speed:.2f} m/s instead. Raise that speed or `speed_tolerance`."
        )
    if dawdles:
        warnings["dawdling"] = (
            "Even on an empty road these drivers would not reach half their desired speed, so the "
            "traffic is slow with or without a jam. Raise `rationality` or lower `speed_tolerance`."
        )
    if rolls_back and jammed:
        warnings["rolling"] = (
            "These drivers hardly mind reversing, so they can roll backward in a queue. Lower "
            "`backward_offset` or raise `backward_steepness`."
        )
    return warnings


@lru_cache(maxsize=64)
def _habits(params: Packed) -> tuple[bool, bool]:
    """Whether the average driver dawdles on an empty road, and whether she tolerates reversing."""
    if params == pack(DriverParams()):  # the paper's does neither, which spares the compiling
        return False, False
    ideal_speed, coasting = params[0], abs(ACTIONS).argmin()
    action = choose_action((OPEN_ROAD, ideal_speed / 2, ideal_speed), ideal_speed, params)
    penalty = -utility_terms((OPEN_ROAD, _ROLLING, 0.0), ideal_speed, params)[1, coasting]
    return action < 0, penalty < _FIRM_PENALTY
