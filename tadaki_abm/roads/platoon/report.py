"""The doubts that only the open road or the platoon can raise."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from tadaki_abm.roads.open.timetable import timetable_of
from tadaki_abm.roads.platoon.leader import RISING_WAVES
from tadaki_abm.roads.platoon.speed_variation import LEAST_FALL
from tadaki_abm.scenario import OpenScenario, PlatoonScenario
from tadaki_abm.support import clock
from tadaki_abm.support.validation import ignores_advised_speed

TOWN_SPEED = 17
"""From this speed on (m/s), adaptiveSeek runs into the back of every queue."""

BLURRED = 0.1
"""The share of the leader's fall from which unrest blurs the amplification."""

_NO_MERIT = "A car that is left behind feels no wave, so a low amplification is no merit."
_FAR_FASTER = 1.25  # times the ideal speed
_LEFT_BEHIND = 0.03, 3.0  # of the leader's distance, and in seconds of its speed for each follower
_LEAST_SETTLING = 5  # s: any sooner, speeds do not yet show the unrest
_TOO_SLOW = 0.9  # of the leader's mean speed


def open_road_doubts(road: OpenScenario, measures: Mapping[str, Any]) -> dict[str, str]:
    """Whether the measures had enough cars to go by."""
    crossing = road.road_length / road.least_desired_speed if road.control == "cav" else 0
    crossing = max(crossing, road.road_length / road.ideal_speed)
    timetable = timetable_of(road.inflow)
    if late := [time for time, _ in timetable if time >= road.duration]:
        return {
            "timetable": f"The run ends at {road.duration:g} s, before the timetable's entry for "
            f"{late[0]:g} s. Raise duration."
        }
    rush_ends = [end for (_, inflow), (end, _) in pairwise(timetable) if inflow == road.peak_inflow]
    if timetable[-1][1] < road.peak_inflow and rush_ends[-1] <= road.warmup:
        return {
            "timetable": f"The rush ends at {rush_ends[-1]:g} s, and the measuring begins at "
            f"{road.warmup:g} s, so it may miss the jam. Lower warmup, or put the rush later."
        }
    if measures.get("outflow") == 0:
        return {
            "no exit": "No car left the road while it was measured, so there is no travel time. "
            "Raise duration or inflow, or lower warmup."
        }
    if measures.get("outflow") and road.warmup < crossing:
        return {
            "filling": f"The first car takes about {crossing:.0f} s to reach the end, and the "
            f"measuring begins at {road.warmup:g} s, so the outflow is too low. Raise warmup."
        }
    return {}


def platoon_doubts(
    platoon: PlatoonScenario, measures: Mapping[str, Any], seconds: float
) -> dict[str, str]:
    """Whether the followers can follow this leader, and `seconds` of a run show its disturbance."""
    if flaw := platoon.lead.flaw:
        return {"flaw": flaw} | leader_doubts(platoon)
    if doubts := leader_doubts(platoon) or _advice_doubts(platoon):
        return doubts
    if (fall := measures.get("leader_fall")) is None:
        return {}
    if seconds + clock.DT < (needed := platoon.warmup + _busy_seconds(platoon) + platoon.passing):
        return {
            "short": f"The run ends at {seconds:.0f} s, and the leader's disturbance may need "
            f"until {needed:.0f} s to pass the last follower. Raise duration, or leave it out."
        }
    if fall < LEAST_FALL:
        return {"steady": "The leader's speed never falls, so there is nothing to amplify."}
    lead, (share, lag) = platoon.lead, _LEFT_BEHIND
    distance = platoon.leader_mean_speed * (platoon.seconds - platoon.warmup)
    allowed = share * distance + lag * np.ptp(lead.speeds) * platoon.n_vehicles
    if (lost := measures["lost_ground"]) > allowed:
        return {
            "behind": f"The last follower loses {lost:,.0f} m on the leader. {_NO_MERIT} Raise "
            "kappa or ideal_speed."
        }
    if platoon.warmup < _LEAST_SETTLING and not platoon.is_held:
        return {
            "unrest": "The followers are still closing their starting gaps when the leader begins, "
            "which blurs the amplification. Raise warmup."
        }
    if (unrest := measures["unrest"]) > BLURRED * fall:
        mend = (
            "Lower noise, or let the leader slow down more"
            if platoon.noise
            else "Raise warmup, unless these drivers never settle"
        )
        return {
            "unrest": f"Speeds differ by {unrest:.2f} m/s before the leader begins, which blurs "
            f"its fall of {fall:.2f} m/s and the amplification. {mend}."
        }
    return {}


def _busy_seconds(platoon: PlatoonScenario) -> float:
    """Until the leader has shown all that it does."""
    if platoon.leader == "wave":
        return (RISING_WAVES + 1) * platoon.leader_period
    return clock.time_at(int(np.flatnonzero(np.diff(platoon.lead.speeds)).max(initial=0)))


def _advice_doubts(platoon: PlatoonScenario) -> dict[str, str]:
    kappa, speed = platoon.kappa, platoon.leader_mean_speed
    heeds = platoon.control == "vsa" or not ignores_advised_speed(platoon.cav_driver)
    if kappa == "auto" or not (platoon.is_advised and heeds) or kappa >= _TOO_SLOW * speed:
        return {}
    return {
        "behind": f"κ = {kappa:g} m/s is well under the leader's mean speed of {speed:.1f} m/s. "
        f"{_NO_MERIT} Raise kappa."
    }


def leader_doubts(platoon: PlatoonScenario) -> dict[str, str]:
    """Whether the leader is too fast for these followers, which can be told before the run."""
    speed, wish = float(np.quantile(platoon.lead.speeds, 0.9)), platoon.ideal_speed
    is_far_faster = speed > _FAR_FASTER * wish
    is_outrun = (is_far_faster or platoon.leader_mean_speed > wish) and not platoon.is_driverless
    is_beyond = platoon.uses_adaptive_seek and speed > TOWN_SPEED
    if not (is_outrun or is_beyond):
        return {}
    words = f"The leader drives at up to {speed:.0f} m/s"
    if is_outrun:
        words += (
            f", {'far ' * is_far_faster}faster than the followers' ideal speed of {wish:g} m/s, so "
            "it leaves them behind and the figures say little"
        )
    mend = f"--ideal-speed {5 * np.ceil(_FAR_FASTER * speed / 5):.0f}"
    if not (platoon.uses_adaptive_seek and (is_far_faster or is_beyond)):
        return {"fast": f"{words}. Raise their speed, as in {mend}."}
    return {
        "fast": f"{words}. The paper's drivers suit town speeds: from about {TOWN_SPEED} m/s they "
        f"collide in a jam. For this leader choose a rule, as in --human-driver idm {mend}."
    }
