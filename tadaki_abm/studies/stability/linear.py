"""Linear stability of uniform flow, for identical drivers without noise."""

from dataclasses import dataclass

import numpy as np

from tadaki_abm.agents import Driver
from tadaki_abm.physics.motion import GUARD_GAP
from tadaki_abm.roads import Scenario, model_for
from tadaki_abm.scenario import DRAWN, RoadScenario
from tadaki_abm.studies.stability.decisions import Decision as Decision
from tadaki_abm.studies.stability.decisions import decision_of
from tadaki_abm.studies.stability.place import Place
from tadaki_abm.studies.stability.slopes import slopes_at, wave_growth
from tadaki_abm.studies.stability.steady_state import at_uniform_speed
from tadaki_abm.support.arrays import Floats
from tadaki_abm.support.clock import DT
from tadaki_abm.support.errors import InputError
from tadaki_abm.traffic.fleet import cavs_among, draw_fleet

CLEAN = {"heterogeneity": 0.0, "noise": 0.0}

_NEUTRAL = 1e-12  # 1/s: growth below this is rounding


@dataclass(frozen=True)
class Stability:
    """Uniform flow, and how each wave mode m = 1…N/2 (m crests around the ring) grows on it."""

    gap: float
    equilibrium_speed: float
    growth_rates: Floats
    """1/s, by mode."""

    @property
    def growth_rate(self) -> float:
        """That of the least stable mode (1/s)."""
        return float(self.growth_rates.max())

    @property
    def mode(self) -> int:
        """The least stable mode."""
        return int(self.growth_rates.argmax()) + 1

    @property
    def stable(self) -> bool:
        """Whether no small disturbance grows."""
        return self.growth_rate < _NEUTRAL


def linear_stability(scenario: Scenario, decide: Decision | None = None) -> Stability:
    """Find the uniform flow, linearise the drivers' real decision there, and solve each mode.

    In the mode m, each leader's disturbance is exp(2πi m / N) times its follower's.
    """
    decide, cars = decide or common_decision(scenario), scenario.n_vehicles
    place = uniform_flow(scenario, decide, cars)
    ratios = np.exp(2j * np.pi * np.arange(1, cars // 2 + 1) / cars)
    growth = wave_growth(slopes_at(decide, place), ratios)
    return Stability(place.gap, place.speed, np.log(growth) / DT)


def uniform_flow(scenario: Scenario, decide: Decision, cars: int) -> Place:
    """A driver's place in it, on a ring of this many cars at the scenario's density."""
    gap = 1 / scenario.density - scenario.vehicle_length
    if gap < GUARD_GAP:
        raise InputError(
            f"With gaps of {gap:.3f} m the guard drives, not the driver, so there is no flow to "
            "linearise. Lower `n_vehicles` or raise `circumference`."
        )
    at_rest = Place.on_ring(gap, 0.0, scenario.vehicle_length, cars, are_connected(scenario))
    return at_uniform_speed(decide, at_rest, 2 * scenario.ideal_speed + 100)


def are_connected(scenario: RoadScenario) -> bool:
    """Whether its identical drivers are CAVs."""
    return bool(cavs_among(draw_fleet(scenario).obeys, scenario.control == "vsa").any())


def check_identical(scenario: RoadScenario) -> None:
    """Refuse a table of drivers."""
    if scenario.fleet_name != DRAWN:
        raise InputError(
            f"Stability needs identical drivers, and those of {scenario.fleet_name} differ. Use "
            "one fit for all, or run them with `run(road=platoon)`."
        )


def common_decision(scenario: Scenario) -> Decision:
    """How every driver of the scenario decides, once any control has started."""
    return decision_of(*two_drivers(scenario))


def two_drivers(scenario: Scenario) -> tuple[Driver, Driver]:
    """Like all of the scenario's once any control has started, but in a model of their own."""
    check_identical(scenario)
    obeys = draw_fleet(scenario).obeys
    if obeys.any() and not obeys.all():
        raise InputError(
            f"Stability needs identical drivers, but {obeys.sum()} of {len(obeys)} follow the "
            "advice. Use `n_cavs` = 0 or 'all', or `control` = 'vsa' with `compliance` = 1."
        )
    pair = scenario.changed(
        **CLEAN,
        n_vehicles=2,
        circumference=2 / scenario.density,
        n_cavs="all" if obeys.any() else 0,
        compliance=float(obeys.any()),
        control_start=0,
    )
    first, second = model_for(pair).drivers
    return first.at_the_wheel, second.at_the_wheel
