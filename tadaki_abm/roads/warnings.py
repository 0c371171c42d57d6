"""Where the model stops describing traffic: the doubts that a run's measures raise."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from tadaki_abm.physics.adaptive_seek import ACTIONS, Packed, choose_action, pack, utility_terms
from tadaki_abm.physics.motion import KICK_START
from tadaki_abm.roads.platoon.report import TOWN_SPEED, open_road_doubts, platoon_doubts
from tadaki_abm.scenario import (
    DEFAULT,
    DriverParams,
    OpenScenario,
    PlatoonScenario,
    RoadScenario,
    Scenario,
)

Warnings = dict[str, str]
"""A sentence for each kind of doubt. A sweep counts its runs by the kind."""

MEASURED = ("mean_speed", "contacts", "guard_steps", "jammed")
"""The measures that doubts about a ring are drawn from."""

# A single pile-up in the densest of the paper's queues makes up to 10 contacts.
_FEW_CONTACTS = 20
_SECONDS_PER_CONTACT = 1000  # for each vehicle
_GUARD_STEPS_PER_CONTACT = 5  # the guard is expected to act more often than the bumper
# Cars that are told to crawl stand so close that the noise nudges them together, to no effect.
_CRAWL, _CRAWL_ALLOWANCE = 0.5, 10  # m/s, and a factor
_ROUNDING, _STANDSTILL = 0.001, 0.05  # m/s
_NARROWEST_REWARD = 0.025  # m/s: one that is narrower falls between the speeds of two actions
_ROLLING = -1.0  # m/s: noise alone leaves a standing car above this
_FIRM_PENALTY = 2  # at that speed; twice the greatest forward reward
_OPEN_ROAD = 1e6  # m
_TUNED_FOR = (
    "human_driver",
    "circumference",
    "vehicle_length",
    "noise",
    "heterogeneity",
    *DriverParams.model_fields,
)


def warnings_about(
    scenario: RoadScenario, measures: Mapping[str, Any], seconds: float, fastest_wish: float = 0.0
) -> Warnings:
    """The doubts about `seconds` of a run. Measures that are still None raise none.

    `fastest_wish` (m/s) allows for drivers whose ideal speeds were set one by one.
    """
    scenario = scenario.typical
    doubts = _collisions(scenario, measures["contacts"], measures["guard_steps"], seconds)
    if not isinstance(scenario, Scenario):
        return doubts | _off_the_ring(scenario, measures, seconds)
    if (speed := measures["mean_speed"]) is not None:
        doubts |= _pace(scenario, speed, fastest_wish)
        if measures["jammed"] and scenario.n_steps <= KICK_START:
            doubts["start"] = (
                f"In {scenario.duration:g} s the cars have hardly pulled away, so this is no jam "
                "yet. Raise duration."
            )
        if measures["jammed"] and "tuned" in scenario.drivers_at_work:
            doubts |= _beyond_the_table(scenario)
        if scenario.uses_adaptive_seek:
            doubts |= _preferences(scenario, speed, measures["jammed"])
    return doubts


def _off_the_ring(scenario: RoadScenario, measures: Mapping[str, Any], seconds: float) -> Warnings:
    doubts = {}
    if scenario.uses_adaptive_seek and (speed := measures["mean_speed"]) is not None:
        # A queue lowers the mean speed, but not that at which cars run into it.
        speed = max(speed, scenario.ideal_speed) if isinstance(scenario, OpenScenario) else speed
        doubts = _preferences(scenario, speed, measures.get("jammed", False))
        doubts.pop("coarse", None)  # only on a ring does the advice set everybody's speed
    if "tuned" in scenario.drivers_at_work:
        doubts["tuned"] = (
            f"The driver tuned was made for the ring. Make one for {scenario.in_words} with "
            f"'tadaki tune --road {scenario.road_name} --cav-driver pacer'."
        )
    if isinstance(scenario, OpenScenario):
        return doubts | open_road_doubts(scenario, measures)
    assert isinstance(scenario, PlatoonScenario)
    return doubts | platoon_doubts(scenario, measures, seconds)


def _collisions(
    scenario: RoadScenario, contacts: float, guard_steps: float, seconds: float
) -> Warnings:
    few = max(_FEW_CONTACTS, scenario.usual_count * seconds / _SECONDS_PER_CONTACT)
    if scenario.is_advised and scenario.kappa != "auto" and scenario.kappa < _CRAWL:
        few *= _CRAWL_ALLOWANCE
    if contacts > few:
        return {
            "contacts": f"Vehicles ran into each other: {contacts:,.0f} contacts in {seconds:.0f} "
            "s. The model has no crashes and just sets such a car back, so these figures do not "
            "describe real traffic."
        }
    if guard_steps > _GUARD_STEPS_PER_CONTACT * few:
        return {
            "guard": f"The guard against collisions overruled the drivers {guard_steps:,.0f} "
            f"times in {seconds:.0f} s, so these figures show its braking as well as theirs."
        }
    return {}


def _pace(scenario: Scenario, speed: float, fastest_wish: float) -> Warnings:
    wished = max(scenario.ideal_speed * (1 + scenario.heterogeneity), fastest_wish)
    if scenario.is_advised and scenario.control != "vsa" and scenario.kappa != "auto":
        wished = max(wished, scenario.kappa)
    if speed < -_ROUNDING:
        how = f"The traffic is reversing: the ring runs backward at {-speed:,.2f} m/s."
        if speed > -_STANDSTILL:
            how = f"The ring is at a standstill, and slowly reversing at {-speed:.3f} m/s."
        return {"backward": f"{how} Its speed, flow and fuel mean nothing."}
    if speed < _STANDSTILL:
        return {
            "standstill": "The ring is at a standstill, so its speeds are only noise and its fuel "
            "per distance means nothing."
        }
    if speed > 1.25 * wished + 1:
        return {
            "runaway": f"The traffic runs at {speed:.1f} m/s, far above the ideal speed of "
            f"{wished:.1f} m/s, by which a jam is judged."
        }
    return {}


def _beyond_the_table(scenario: Scenario) -> Warnings:
    if not (others := [n for n in _TUNED_FOR if getattr(scenario, n) != getattr(DEFAULT, n)]):
        return {}
    return {
        "tuned": f"The driver tuned was made for the standard ring, and here {others[0]} differs. "
        "Make one for this ring with 'tadaki tune --cav-driver pacer'."
    }


def too_fast(speed: float) -> str:
    """The doubt about adaptiveSeek at a mean speed (m/s) over `TOWN_SPEED`."""
    return (
        f"At {speed:.0f} m/s adaptiveSeek is outside its range. It was made for town speeds, "
        f"and from about {TOWN_SPEED} m/s it looks too little ahead to stop for a queue."
    )


def _preferences(scenario: RoadScenario, speed: float, jammed: bool) -> Warnings:
    """What adaptiveSeek's parameters do to traffic that has this mean speed (m/s)."""
    doubts, (dawdles, rolls_back) = {}, _habits(pack(scenario))
    if speed > TOWN_SPEED:
        doubts["fast"] = too_fast(speed)
    aim = scenario.ideal_speed
    if scenario.is_advised and scenario.kappa != "auto":
        aim = min(aim, scenario.kappa)
    if aim * scenario.speed_tolerance < _NARROWEST_REWARD and speed > 2 * aim:
        doubts["coarse"] = (
            f"adaptiveSeek's actions are too coarse to hold {aim:g} m/s, so the traffic runs at "
            f"{speed:.2f} m/s instead. Raise that speed or speed_tolerance."
        )
    if dawdles:
        doubts["dawdling"] = (
            "Even on an empty road these drivers would not reach half their ideal speed, so the "
            "traffic is slow with or without a jam. Raise rationality or lower speed_tolerance."
        )
    if rolls_back and jammed:
        doubts["rolling"] = (
            "These drivers hardly mind reversing, so they can roll backward in a queue. Lower "
            "backward_offset or raise backward_steepness."
        )
    return doubts


@lru_cache(maxsize=64)
def _habits(params: Packed) -> tuple[bool, bool]:
    """Whether the average driver dawdles on an empty road, and whether she tolerates reversing."""
    if params == pack(DEFAULT):  # the paper's does neither, which spares a first run the compiling
        return False, False
    ideal_speed, coasting = params[0], abs(ACTIONS).argmin()
    action = choose_action((_OPEN_ROAD, ideal_speed / 2, ideal_speed), ideal_speed, params)
    penalty = -utility_terms((_OPEN_ROAD, _ROLLING, 0.0), ideal_speed, params)[1, coasting]
    return action < 0, penalty < _FIRM_PENALTY
