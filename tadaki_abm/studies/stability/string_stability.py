"""String stability of a platoon: by its linear equations if it has any, or else by simulation."""

from functools import partial

import numpy as np

from tadaki_abm.roads import PlatoonScenario, Scenario
from tadaki_abm.scenario import role_of
from tadaki_abm.studies.scenario_runner import ScenarioRunner
from tadaki_abm.studies.stability.decisions import UnsteadyError, reads_neighbours
from tadaki_abm.studies.stability.gains import long_row_response, platoon_response
from tadaki_abm.studies.stability.linear import (
    CLEAN,
    are_connected,
    check_identical,
    common_decision,
    two_drivers,
)
from tadaki_abm.studies.stability.place import Place
from tadaki_abm.studies.stability.response import PERIODS
from tadaki_abm.studies.stability.response import Response as Response
from tadaki_abm.studies.stability.steady_state import steady_platoon, too_fast
from tadaki_abm.support.arrays import Floats
from tadaki_abm.support.errors import InputError
from tadaki_abm.sweep.workers import Workers

MOST_FOLLOWERS = 300
"""For drivers that read neighbours, since the work grows with the cube of their number."""

_RIPPLE = 0.2  # m/s from crest to trough, in a simulation
_SETTLING, _SWINGING, _SEEDS = 600, 2000, 2  # s, s and a count
_SETTLING_PER_CAR = 10  # s more for each further follower
_FIRST_GAP = 10  # car lengths, which give the density until the steady gap is known


def string_stability(platoon: PlatoonScenario, workers: Workers) -> Response:
    """That of a platoon's followers at its `leader_speed`: simulated, if they have a memory."""
    check_identical(platoon)
    followers = _followers_that_differ(platoon)
    try:
        return _linear_response(platoon, followers)
    except UnsteadyError:
        return _simulated_response(platoon, followers, workers, PERIODS[::5])


def _followers_that_differ(platoon: PlatoonScenario) -> int | None:
    """All of them if they read neighbours. If not, one stands for all, and this is None."""
    driver, _ = two_drivers(_as_ring(platoon, _FIRST_GAP * platoon.vehicle_length))
    if not reads_neighbours(driver, platoon.leader_speed):
        return None
    if platoon.n_vehicles > MOST_FOLLOWERS:
        raise InputError(
            f"{type(driver).__name__} reads its neighbours, so stability is of the whole platoon, "
            f"which may have at most {MOST_FOLLOWERS} followers. Lower `n_vehicles`."
        )
    return platoon.n_vehicles


def _linear_response(platoon: PlatoonScenario, followers: int | None) -> Response:
    length = platoon.vehicle_length
    place_of = partial(
        Place.in_platoon,
        speed=platoon.leader_speed,
        length=length,
        are_connected=are_connected(platoon),
    )
    gap = _FIRST_GAP * length
    for _ in range(2):  # a driver may heed the density, which follows from the gaps
        decide = common_decision(_as_ring(platoon, gap))
        places = steady_platoon(decide, place_of, followers or 1)
        gap = float(np.mean([place.gap for place in places]))
    return platoon_response(decide, places) if followers else long_row_response(decide, places[0])


def _simulated_response(
    platoon: PlatoonScenario, followers: int | None, workers: Workers, periods: Floats
) -> Response:
    """From the ratio of the spreads of speed, between the last follower and a small wave."""
    speed, cars = platoon.leader_speed, followers or 1
    settling = _SETTLING + _SETTLING_PER_CAR * (cars - 1)
    waved = platoon.changed(
        **CLEAN, n_vehicles=cars, n_cavs=min(platoon.cav_count, cars), leader="wave",
        leader_speed=speed + _RIPPLE / 2, leader_drop=_RIPPLE, warmup=settling,
        duration=settling + _SWINGING,
    )  # fmt: skip
    runs = ScenarioRunner(waved, workers).run(_SEEDS, leader_period=periods.tolist())
    if (runs["lost_ground"] > 0.1 * speed * _SWINGING).any():
        raise too_fast(speed)
    ratios = runs.groupby("leader_period", sort=False)["spread_ratio"].mean().to_numpy()
    settles = bool(runs["unrest"].max() < _RIPPLE / 2)
    return Response(speed, periods, ratios ** (1 / cars), "simulated", settles, followers)


def _as_ring(platoon: PlatoonScenario, gap: float) -> Scenario:
    """With the same drivers at this gap (m), for `common_decision`."""
    own = {n: value for n, value in platoon if n in Scenario.model_fields or role_of(n)}
    count = max(platoon.n_vehicles, 2)
    own |= {"n_vehicles": count, "circumference": count * (gap + platoon.vehicle_length)}
    own |= {"duration": platoon.warmup + 1, "cav_share": 0}
    own["n_cavs"] = "all" if platoon.cav_count == platoon.n_vehicles else platoon.cav_count
    return Scenario(**own)
