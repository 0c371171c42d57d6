"""The doubts that only the open road or the platoon can raise."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from tadaki_abm.physics.platoon import LEAST_FALL
from tadaki_abm.scenario import OpenScenario, PlatoonScenario

TOWN_SPEED = 17
"""From this speed on (m/s), adaptiveSeek runs into the back of every queue."""

_FAR_FASTER = 1.25  # times the ideal speed
_LEFT_BEHIND = 0.03, 3.0  # of the leader's distance, and in seconds of its speed for each follower
_BLURRED = 0.1  # of the leader's fall


def open_road_doubts(road: OpenScenario, measures: Mapping[str, Any]) -> dict[str, str]:
    """Whether the measures had enough cars to go by."""
    crossing = road.road_length / road.least_wish if road.control == "cav" else 0
    crossing = max(crossing, road.road_length / road.ideal_speed)
    if measures.get("outflow") == 0:
        return {
            "no exit": "No car left the road while it was measured, so there is no travel time. "
            "Raise duration or inflow."
        }
    if measures.get("outflow") and road.warmup < crossing:
        return {
            "filling": f"The first car takes about {crossing:.0f} s to reach the end, and the "
            f"measuring begins at {road.warmup:g} s, so the outflow is too low. Raise warmup."
        }
    return {}


def platoon_doubts(platoon: PlatoonScenario, measures: Mapping[str, Any]) -> dict[str, str]:
    """Whether the followers can follow this leader, and whether its disturbance stands out."""
    if doubts := leader_doubts(platoon):
        return doubts
    if (fall := measures.get("leader_fall")) is None:
        return {}
    if fall < LEAST_FALL:
        return {"steady": "The leader's speed never falls, so there is nothing to amplify."}
    lead, (share, seconds) = platoon.lead, _LEFT_BEHIND
    distance = platoon.leader_mean_speed * (platoon.seconds - platoon.warmup)
    allowed = share * distance + seconds * np.ptp(lead.speeds) * platoon.n_vehicles
    if (lost := measures["lost_ground"]) > allowed:
        return {
            "behind": f"The last follower loses {lost:,.0f} m on the leader. A car that is left "
            "behind feels no wave, so a low amplification is no merit. Raise kappa or ideal_speed."
        }
    if (unrest := measures["unrest"]) > _BLURRED * fall:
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


def leader_doubts(platoon: PlatoonScenario) -> dict[str, str]:
    """Whether the leader is too fast for these followers, which can be told before the run."""
    speed, wish = float(np.quantile(platoon.lead.speeds, 0.9)), platoon.ideal_speed
    is_outrun = speed > _FAR_FASTER * wish and not platoon.is_driverless
    is_beyond = platoon.uses_adaptive_seek and speed > TOWN_SPEED
    if not (is_outrun or is_beyond):
        return {}
    words = f"The leader drives at up to {speed:.0f} m/s"
    if is_outrun:
        words += (
            f", far faster than the followers' ideal speed of {wish:g} m/s, so it leaves them "
            "behind and the figures say little"
        )
    mend = f"--ideal-speed {5 * np.ceil(_FAR_FASTER * speed / 5):.0f}"
    if not platoon.uses_adaptive_seek:
        return {"fast": f"{words}. Raise that, as in {mend}."}
    return {
        "fast": f"{words}. The paper's drivers suit town speeds: from about {TOWN_SPEED} m/s they "
        f"collide in a jam. For this leader choose a rule, as in --human-driver idm {mend}."
    }
