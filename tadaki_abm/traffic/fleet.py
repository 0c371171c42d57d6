"""Who drives: each person's traits, and who follows the advice.

Whatever no table of drivers gives comes from `fleet_seed`. Draws are made person by person, so
driver i is the same whatever N is, and traits have a stream of their own, so adding a CAV changes
nobody.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tadaki_abm.scenario import RoadScenario
from tadaki_abm.scenario.fleet_text import IS_CAV
from tadaki_abm.scenario.fleet_values import FleetValues
from tadaki_abm.scenario.lane_parameters import MOST_LANES
from tadaki_abm.support.arrays import Counts, Flags, Floats, Numbers
from tadaki_abm.support.streams import ARRIVALS, NOISE, ROLES, TRAITS, stream


class Fleet(NamedTuple):
    """An entry per vehicle, in the order of the road's rows."""

    ideal_speed: Floats
    """Own v* (m/s)."""
    speed_margin: Floats
    """Own speed coefficient of δ (s)."""
    unsteadiness: Floats
    """Own factor on σa."""
    obeys: NDArray[np.bool_]
    """Whether the vehicle follows the advice."""

    def part(self, rows: slice) -> "Fleet":
        """Some of its vehicles."""
        return Fleet._make(column[rows] for column in self)

    def as_one_run(self) -> "Fleet":
        """With each array as a single column, which is how a `RoadBatch` takes one run."""
        return Fleet._make(column[:, None] for column in self)


def draw_fleet(scenario: RoadScenario, people: ArrayLike | None = None) -> Fleet:
    """The fleet of `people`, by their numbers.

    By default these are the cars that start on the road, or the first to enter the open one.
    """
    scenario.check_cavs()
    who = scenario.vehicle_numbers if people is None else np.asarray(people, np.int64)
    first = int(who.min()) if len(who) else 0
    traits, roles = _draws(scenario.seed_of_fleet, first, int(who.max(initial=0)) + 1 - first)
    factors = 1 + scenario.heterogeneity * traits[who - first]
    (lottery, defiance) = roles[who - first].T
    fleet_values = FleetValues.of([scenario])
    return Fleet(
        ideal_speed=fleet_values.over("ideal_speed", scenario.ideal_speed * factors[:, 0], who),
        speed_margin=fleet_values.over("speed_margin", scenario.speed_margin * factors[:, 1], who),
        unsteadiness=factors[:, 2],
        obeys=_who_obeys(scenario, fleet_values, who, lottery, defiance),
    )


def cavs_among(obeys: Flags, is_advisory: Numbers) -> Flags:
    """Which vehicles are CAVs: those that follow the advice, unless that is a speed advisory."""
    return obeys if is_advisory is False else np.asarray(obeys & np.logical_not(is_advisory))


def noise_stream(noise_seed: int) -> np.random.Generator:
    """The source of a run's ε: three standard normals per vehicle per step, in that order."""
    return stream(noise_seed, NOISE)


def arrival_stream(noise_seed: int, block: int, lane: int = 0) -> np.random.Generator:
    """The source of random arrivals in one lane, for one block of steps."""
    own = [lane % (MOST_LANES + 1)] if lane else []  # lane 0 has the stream of a one-lane road
    return stream(noise_seed, (*ARRIVALS, block, *own))


@lru_cache(maxsize=8)
def _draws(fleet_seed: int, first: int, count: int) -> tuple[Floats, Floats]:
    traits = stream(fleet_seed, TRAITS, 3 * first).uniform(-1, 1, (count, 3))
    return traits, stream(fleet_seed, ROLES, 2 * first).random((count, 2))


def _who_obeys(
    scenario: RoadScenario, fleet_values: FleetValues, numbers: Counts, lottery: Floats,
    defiance: Floats,
) -> Flags:  # fmt: skip
    """A CAV always does. The owner of an ACC car may not, nor may the reader of an advisory."""
    has_driver = numbers >= scenario.first_driver
    is_willing = has_driver & (defiance < scenario.compliance)
    if scenario.control == "vsa":
        return is_willing
    if IS_CAV in fleet_values.columns:
        is_equipped: Flags = has_driver & (fleet_values.over(IS_CAV, 0, numbers) > 0)
    else:
        is_equipped = scenario.equipped(numbers, lottery)
    return is_equipped & (is_willing | (scenario.control == "cav"))
