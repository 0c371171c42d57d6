"""The rule for changing lanes, and what a driver sees when it applies that rule."""

from typing import NamedTuple

import numpy as np

from tadaki_abm.physics.decision import SAFE_REACTION, Neighbour, safe_speed_behind
from tadaki_abm.support.arrays import Counts, Flags, Floats, Numbers

RAMP = -1
"""The number of an on-ramp's lane. The road's own lanes count from 0, which is next to it."""
ROOM_AT_REST, ROOM_HEADWAY, ROOM_BRAKING = 1.0, 0.3, 2.0
"""The gap (m), the time gap (s) and the braking (m/s²) that a change leaves a follower."""


class LaneView(NamedTuple):
    """What the drivers see who look at a neighbouring lane in this step.

    Each part is a read-only array with an entry per driver, or a `Neighbour` of such arrays.
    """

    position: Floats
    """The position of the front bumper (m). On a ring it keeps growing lap after lap."""
    speed: Floats
    """The speed (m/s)."""
    ideal_speed: Floats
    """The desired speed (m/s), which is the driver's own or the advised one."""
    is_cav: Flags
    """Whether the vehicle is one of the CAVs."""
    vehicle_length: Floats
    """The vehicle's length (m), by which a rule can tell a lorry."""
    change_gain: Floats
    """The parameter of that name (m/s)."""
    lane: Counts
    """The present lane, which is −1 on the ramp."""
    new_lane: Counts
    """The lane that the driver looks at."""
    leader: Neighbour
    """The nearest car ahead in the present lane."""
    new_leader: Neighbour
    """The nearest car ahead in the other lane. A car alongside has a negative gap."""
    new_follower: Neighbour
    """The nearest car behind in the other lane."""

    def speed_behind(self, leader: Neighbour) -> Numbers:
        """Return the speed (m/s) that a lane offers: min(v*, the safe speed behind its leader)."""
        return np.minimum(self.ideal_speed, safe_speed_behind(leader.gap, leader.speed))

    def has_room(self, headway: Numbers = ROOM_HEADWAY) -> Numbers:
        """Return whether both new gaps are long enough, for a time gap of `headway` (s)."""
        ahead, behind = self.new_leader, self.new_follower
        return (ahead.gap >= needed_gap(self.speed, ahead.speed, headway)) & (
            behind.gap >= needed_gap(behind.speed, self.speed, headway)
        )


def faster_lane(seen: LaneView) -> Numbers:
    """Return whether each driver changes lanes, by the built-in rule.

    A driver changes if there is room, and the other lane offers more than `change_gain` above the
    present one. CAVs keep their lane. Whoever is on the ramp needs only room.
    """
    gain = seen.speed_behind(seen.new_leader) - seen.speed_behind(seen.leader)
    wants = (seen.lane == RAMP) | (~seen.is_cav & (gain > seen.change_gain))
    return wants & seen.has_room()


def needed_gap(speed: Numbers, leader_speed: Numbers, headway: Numbers) -> Numbers:
    """1 + T v + (2/3) c + c² / 4 (m), for a car at the speed v that closes in at c."""
    onward, closing = np.maximum(speed, 0.0), np.maximum(speed - leader_speed, 0.0)
    braking_distance = SAFE_REACTION * closing + closing * closing / (2 * ROOM_BRAKING)
    return ROOM_AT_REST + headway * onward + braking_distance
