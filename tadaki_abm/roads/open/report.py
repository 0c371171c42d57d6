"""What is said of a run on the open road: its verdict and its warnings."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from tadaki_abm.roads.open.scenario import OpenScenario
from tadaki_abm.roads.open.timetable import timetable_of
from tadaki_abm.roads.road_type import Warnings
from tadaki_abm.roads.warnings import away_from_the_ring
from tadaki_abm.support.arrays import Floats
from tadaki_abm.support.wording import counted


def verdict(road: OpenScenario, measures: Mapping[str, Any], desired_speeds: Floats) -> str:
    """Whether it is jammed, and how many get through."""
    words = "jammed" if measures["jammed"] else "free flow on the road"
    if measures["outflow"] is not None:
        words += f". {measures['outflow']:,.0f} cars an hour get through"
    if waiting := measures["waiting"]:
        where = "the entries have" if road.has_lane_changes else "the entry has"
        words += f", and at the end {where} a queue of {counted(waiting, 'car')}"
    return f"{words} ({road.window_in_words})."


def warnings(
    road: OpenScenario, measures: Mapping[str, Any], seconds: float, fastest: float
) -> Warnings:
    """About its drivers, and the time that is measured."""
    if (speed := measures["mean_speed"]) is not None:
        speed = max(speed, road.ideal_speed)  # a queue does not lower the speed of running into it
    drivers = away_from_the_ring(road, speed, measures.get("jammed", False))
    return drivers | _about_measuring(road, measures)


def _about_measuring(road: OpenScenario, measures: Mapping[str, Any]) -> Warnings:
    """Whether the measures had enough cars to go by."""
    crossing = road.road_length / road.least_desired_speed if road.control == "cav" else 0
    crossing = max(crossing, road.road_length / road.ideal_speed)
    timetable = timetable_of(road.inflow)
    if late := [time for time, _ in timetable if time >= road.duration]:
        return {
            "timetable": f"The run ends at {road.duration:g} s, before the timetable's entry for "
            f"{late[0]:g} s. Raise `duration`."
        }
    rush_ends = [end for (_, inflow), (end, _) in pairwise(timetable) if inflow == road.peak_inflow]
    if timetable[-1][1] < road.peak_inflow and rush_ends[-1] <= road.warmup:
        return {
            "timetable": f"The rush ends at {rush_ends[-1]:g} s, and the measuring begins at "
            f"{road.warmup:g} s, so it may miss the jam. Lower `warmup`, or put the rush later."
        }
    if measures.get("outflow") == 0:
        return {
            "no exit": "No car left the road while it was measured, so there is no travel time. "
            "Raise `duration` or `inflow`, or lower `warmup`."
        }
    if measures.get("outflow") and road.warmup < crossing:
        return {
            "filling": f"The first car takes about {crossing:.0f} s to reach the end, and the "
            f"measuring begins at {road.warmup:g} s, so the outflow is too low. Raise `warmup`."
        }
    return {}
