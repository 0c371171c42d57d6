"""Other rules for changing lanes. Each gets a `LaneView`, and returns who changes.

In the project's folder, try:

    tadaki run --lanes 2 --n-vehicles 60 --n-cavs 1 --lane-rule examples.lane_rules:bold
"""

import numpy as np

from tadaki_abm import faster_lane


def gain_of(seen):
    """How much faster the other lane is (m/s)."""
    return seen.speed_behind(seen.new_leader) - seen.speed_behind(seen.leader)


def is_on_ramp(seen):
    """Such a driver has to merge, whatever the gain."""
    return seen.lane < 0


def never(seen):
    """Nobody leaves a lane of the road itself."""
    return is_on_ramp(seen) & seen.has_room()


def patient(seen):
    """The built-in rule, for drivers who want three times the gain."""
    return faster_lane(seen._replace(change_gain=3 * seen.change_gain))


def cautious(seen):
    """The built-in rule, with a time gap of 1 s in place of 0.3 s, except to merge."""
    return faster_lane(seen) & (is_on_ramp(seen) | seen.has_room(headway=1.0))


def bold(seen):
    """Drivers want a third of the gain, and need no time gap."""
    wants = ~seen.is_cav & (gain_of(seen) > seen.change_gain / 3)
    return np.where(is_on_ramp(seen), seen.has_room(), wants & seen.has_room(headway=0.0))


def keep_right(seen):
    """Drivers overtake in a higher lane, and go back as soon as that costs them no speed."""
    goes_back = (seen.new_lane < seen.lane) & ~seen.is_cav & (gain_of(seen) >= 0)
    return faster_lane(seen) | (goes_back & seen.has_room())
