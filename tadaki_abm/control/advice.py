"""The traffic authority: which speed it advises at a given time and density."""

from collections import deque

import numpy as np

from tadaki_abm.control.policy import policy_advice
from tadaki_abm.scenario import LEAST_SPEED, OpenScenario, PlatoonScenario, RoadScenario, Scenario
from tadaki_abm.support.arrays import Floats, Numbers
from tadaki_abm.traffic.fleet import Fleet


def advice_at(scenario: RoadScenario, density: float, fleet: Fleet) -> float | None:
    """κ (m/s) once control has started, at a measured density (1/m); None for no advice."""
    # On the open road, those who obey may be yet to come.
    if not (scenario.is_advised if isinstance(scenario, OpenScenario) else fleet.obeys.any()):
        return None
    if scenario.kappa != "auto":
        return scenario.kappa
    if isinstance(scenario, Scenario):
        return policy_advice(scenario, density, float(fleet.obeys.mean()))
    assert isinstance(scenario, PlatoonScenario)
    return max(scenario.leader_mean_speed, LEAST_SPEED)


def while_settling(advice: Numbers, leader_speed: Numbers) -> Numbers:
    """The advice in a platoon before its leader begins: no less than the leader's speed (m/s).

    A CAV that fell far behind by then would have nothing left to absorb.
    """
    return np.maximum(advice, leader_speed)


def ideal_speeds(scenario: RoadScenario, fleet: Fleet, advice: float | None) -> Floats:
    """Each vehicle's v* under the advice: κ for a CAV or ACC car, min(own v*, κ) under `vsa`."""
    if advice is None:
        return fleet.ideal_speed
    return advised_speeds(fleet.ideal_speed, fleet.obeys, advice, scenario.control == "vsa")


def advised_speeds(own: Floats, obeys: Numbers, advice: Numbers, is_advisory: Numbers) -> Floats:
    """The same from arrays, for which each run may have its own advice and deployment."""
    return np.where(obeys, np.where(is_advisory, np.minimum(own, advice), advice), own)


class DensityGauge:
    """Measures S(t), the density averaged over the last τ steps."""

    def __init__(self, scenario: Scenario) -> None:
        self._circumference = scenario.circumference
        self._counts = deque([scenario.n_vehicles] * scenario.density_window)
        # Whole counts are summed, so that S is exactly N / C for as long as N stays the same.
        self._total = sum(self._counts)

    def count(self, n_vehicles: int) -> None:
        """Take in the number of vehicles during the step that just ended."""
        self._counts.append(n_vehicles)
        self._total += n_vehicles - self._counts.popleft()

    @property
    def density(self) -> float:
        """S(t), in vehicles per metre."""
        return self._total / len(self._counts) / self._circumference
