"""The ring as a whole: where vehicles start, and keeping them apart after each move."""

import numpy as np

from tadaki_abm.physics.arithmetic import larger, smaller, value_at
from tadaki_abm.physics.measures import CONTACTS, MIN_GAP
from tadaki_abm.physics.motion import gap_between
from tadaki_abm.scenario import Scenario
from tadaki_abm.scenario.fleet_values import lengths_in
from tadaki_abm.support.arrays import Floats, Numbers
from tadaki_abm.support.compiler import kernel

QUEUE_GAP = 1.0
"""The gap (m) between vehicles that start in a queue."""


def starting_positions(scenario: Scenario) -> Floats:
    """From 0 on (m): with equal gaps, or closed up into a queue."""
    scenario.check_room()
    numbers = np.arange(scenario.n_vehicles)
    extra = lengths_in(scenario, numbers) - scenario.vehicle_length
    spacing = (scenario.circumference - extra.sum()) / scenario.n_vehicles
    if scenario.lineup == "queue":
        spacing = min(spacing, scenario.vehicle_length + QUEUE_GAP)
    return np.asarray(numbers * spacing + (np.cumsum(extra) - extra[0]))


@kernel
def bump(position: Floats, speed: Floats, circumference: float, length: Numbers) -> int:
    """Set each vehicle that overlaps its leader back to touch it, with v ← min(v, max(vˡ, 0)).

    Repeats until none overlaps, and returns the number of such contacts.
    """
    last, contacts, before = len(position) - 1, 0, -1
    while contacts > before:
        before = contacts
        for i in range(last, -1, -1):  # against the traffic, the way a pile-up travels
            leader, lap = (0, circumference) if i == last else (i + 1, 0.0)
            if gap_between(position[i], position[leader] + lap, value_at(length, leader)) < 0:
                position[i] = position[leader] + lap - value_at(length, leader)
                speed[i] = smaller(speed[i], larger(speed[leader], 0.0))
                contacts += 1
    return contacts


@kernel
def settle(
    position: Floats, speed: Floats, circumference: Numbers, length: Numbers, tally: Floats
) -> bool:
    """Apply the bumper to each run that needs it, and tally contacts and the smallest gap.

    The arrays have a row per vehicle and a column per run, and `length` is one number or such an
    array flattened. Returns whether any vehicle was moved.
    """
    n_vehicles, runs = position.shape
    least, moved = np.full(runs, np.inf), False
    for i in range(n_vehicles - 1):
        own, ahead = position[i], position[i + 1]
        for run in range(runs):
            gap = gap_between(own[run], ahead[run], value_at(length, (i + 1) * runs + run))
            least[run] = smaller(gap, least[run])
    for run in range(runs):
        lap = value_at(circumference, run)
        last_gap = gap_between(position[-1, run], position[0, run] + lap, value_at(length, run))
        least[run] = smaller(last_gap, least[run])
        if least[run] < 0:
            lengths = np.empty(n_vehicles)
            for i in range(n_vehicles):
                lengths[i] = value_at(length, i * runs + run)
            tally[CONTACTS, run] += bump(position[:, run], speed[:, run], lap, lengths)
            least[run], moved = 0.0, True
        tally[MIN_GAP, run] = smaller(least[run], tally[MIN_GAP, run])
    return moved
