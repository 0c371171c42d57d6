"""What is said of a platoon's run: its verdict and its warnings."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from tadaki_abm.roads.platoon.leader import LEAST_FALL, RISING_WAVES
from tadaki_abm.roads.platoon.scenario import PlatoonScenario
from tadaki_abm.roads.platoon.speed_variation import BLURRED
from tadaki_abm.roads.road_type import Warnings
from tadaki_abm.roads.warnings import away_from_the_ring, top_safe_speed
from tadaki_abm.scenario.driver_names import ignores_advised_speed
from tadaki_abm.support import clock
from tadaki_abm.support.arrays import Floats

_NO_MERIT = "A car that is left behind feels no wave, so its low amplification misleads."
_FAR_FASTER = 1.25  # times the desired speed
_LEFT_BEHIND = 0.03, 3.0  # of the leader's distance, and in seconds of its speed for each follower
_LEAST_SETTLING = 5  # s: any sooner, speeds do not yet show the unrest
TOO_SLOW = 0.9  # of the leader's mean speed
_STOPPED = 1.0  # m/s
_NO_CHANGE = 0.01  # of the amplification


def verdict(platoon: PlatoonScenario, measures: Mapping[str, Any], desired_speeds: Floats) -> str:
    """Whether the leader's disturbance grows."""
    if (gain := measures["amplification"]) is None:
        return f"there is no disturbance to pass on ({platoon.window_in_words})."
    fall = measures["leader_fall"]
    why = (
        f"The leader's speed falls by {fall:.2f} m/s, and the last follower's by {gain * fall:.2f}"
    )
    is_moving = platoon.lead.speeds >= _STOPPED
    if (is_moving[:-1] > is_moving[1:]).any():  # to start from rest is no stop
        gain = measures["spread_ratio"]
        why = (
            f"The last follower's speed varies {gain:.2f} times as much as the leader's. The "
            "speed drops say less here, since the leader nearly stops and no car can lose more"
        )
    fate = "keeps its size" if abs(gain - 1) < _NO_CHANGE else "grows" if gain > 1 else "shrinks"
    return f"the disturbance {fate} along the platoon. {why} ({platoon.window_in_words})."


def warnings(
    platoon: PlatoonScenario, measures: Mapping[str, Any], seconds: float, fastest: float
) -> Warnings:
    """About its drivers, its leader and the time that is measured."""
    drivers = away_from_the_ring(platoon, measures["mean_speed"], jammed=False)
    return drivers | _about_following(platoon, measures, seconds)


def _about_following(
    platoon: PlatoonScenario, measures: Mapping[str, Any], seconds: float
) -> Warnings:
    """Whether the followers can follow this leader, and `seconds` of a run show its disturbance."""
    if flaw := platoon.lead.flaw:
        return {"flaw": flaw} | leader_warnings(platoon)
    if found := leader_warnings(platoon) or _advice_warnings(platoon):
        return found
    if (fall := measures.get("leader_fall")) is None:
        return {}
    if seconds + clock.DT < (needed := platoon.warmup + _busy_seconds(platoon) + platoon.passing):
        return {
            "short": f"The run ends at {seconds:.0f} s, and the leader's disturbance may need "
            f"until {needed:.0f} s to pass the last follower. Raise `duration`, or leave it out."
        }
    if fall < LEAST_FALL:
        return {"steady": "The leader's speed never falls, so there is nothing to amplify."}
    lead, (share, lag) = platoon.lead, _LEFT_BEHIND
    distance = platoon.leader_mean_speed * (platoon.seconds - platoon.warmup)
    allowed = share * distance + lag * np.ptp(lead.speeds) * platoon.n_vehicles
    if (lost := measures["lost_ground"]) > allowed:
        return {
            "behind": f"The last follower loses {lost:,.0f} m on the leader. {_NO_MERIT} Raise "
            "`kappa` or `ideal_speed`."
        }
    if platoon.warmup < _LEAST_SETTLING and not platoon.is_held:
        return {
            "unrest": "The followers are still closing their starting gaps when the leader begins, "
            "which blurs the amplification. Raise `warmup`."
        }
    if (unrest := measures["unrest"]) > BLURRED * fall:
        fix = (
            "Lower `noise`, or let the leader slow down more"
            if platoon.noise
            else "Raise `warmup`, unless these drivers never settle"
        )
        return {
            "unrest": f"Speeds differ by {unrest:.2f} m/s before the leader begins, which blurs "
            f"its speed drop of {fall:.2f} m/s and the amplification. {fix}."
        }
    return {}


def _busy_seconds(platoon: PlatoonScenario) -> float:
    """Until the leader has shown all that it does."""
    if platoon.leader == "wave":
        return (RISING_WAVES + 1) * platoon.leader_period
    return clock.time_at(int(np.flatnonzero(np.diff(platoon.lead.speeds)).max(initial=0)))


def _advice_warnings(platoon: PlatoonScenario) -> Warnings:
    kappa, speed = platoon.kappa, platoon.leader_mean_speed
    heeds = platoon.control == "vsa" or not ignores_advised_speed(platoon.cav_driver)
    if kappa == "auto" or not (platoon.is_advised and heeds) or kappa >= TOO_SLOW * speed:
        return {}
    return {
        "behind": f"κ = {kappa:g} m/s is well under the leader's mean speed of {speed:.1f} m/s. "
        f"{_NO_MERIT} Raise `kappa`."
    }


def leader_warnings(platoon: PlatoonScenario) -> Warnings:
    """Whether the leader is too fast for these followers, which can be told before the run."""
    speed, ideal = float(np.quantile(platoon.lead.speeds, 0.9)), platoon.ideal_speed
    is_far_faster = speed > _FAR_FASTER * ideal
    is_outrun = (is_far_faster or platoon.leader_mean_speed > ideal) and not platoon.is_driverless
    is_beyond = platoon.uses_adaptive_seek and speed > top_safe_speed(platoon)
    if not (is_outrun or is_beyond):
        return {}
    words = f"The leader drives at up to {speed:.0f} m/s"
    if is_outrun:
        words += (
            f", {'far ' * is_far_faster}faster than the followers' desired speed of {ideal:g} m/s, "
            "so it leaves them behind and the figures say little"
        )
    fix = f"`ideal_speed={5 * np.ceil(_FAR_FASTER * speed / 5):.0f}`"
    if not (platoon.uses_adaptive_seek and (is_far_faster or is_beyond)):
        return {"fast": f"{words}. Raise their speed, as in {fix}."}
    return {
        "fast": f"{words}. With their margins, these drivers collide in a jam from about "
        f"{top_safe_speed(platoon):.0f} m/s. Raise `closing_margin`, or choose a rule, as "
        f"in `human_driver=idm` with {fix}."
    }
