"""Which speed is advised, and what that makes of each driver's desired speed, in both engines."""

from collections import deque
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from tadaki_abm.control.policy import RingScenario
from tadaki_abm.physics.motion import is_within
from tadaki_abm.scenario import RoadScenario
from tadaki_abm.support.arrays import Flags, Floats, Numbers
from tadaki_abm.traffic.batch import RoadBatch
from tadaki_abm.traffic.fleet import Fleet


def advice_at(scenario: RoadScenario, density: float, fleet: Fleet) -> float | None:
    """κ (m/s) once control has started, at a measured density (1/m); None for no advice."""
    if not scenario.anyone_obeys(fleet.obeys):
        return None
    if scenario.kappa == "auto":
        return scenario.automatic_kappa(density, float(fleet.obeys.mean()))
    return scenario.kappa


def advised_speeds(own: Floats, obeys: Numbers, advice: Numbers, is_advisory: Numbers) -> Floats:
    """Each vehicle's v* under the advice: κ for a CAV or ACC car, min(own v*, κ) under `vsa`."""
    return np.where(obeys, np.where(is_advisory, np.minimum(own, advice), advice), own)


def slowing_to(advice: Floats, own: Floats, distance: Numbers, transition: Floats) -> Floats:
    """The advice at a `distance` d (m) before its stretch: √(κ² + (v*² − κ²) d / `transition`).

    A driver who keeps to that slows from its own v* to κ at a constant rate.
    """
    with np.errstate(all="ignore"):  # only what lies within a transition is used
        gradual = np.sqrt(advice * advice + (own * own - advice * advice) * (distance / transition))
    return np.where(distance > 0, gradual, advice)


def ideal_speeds(scenario: RoadScenario, fleet: Fleet, advice: float | None) -> Floats:
    """The same for the fleet of one scenario."""
    if advice is None:
        return fleet.ideal_speed
    return advised_speeds(fleet.ideal_speed, fleet.obeys, advice, scenario.control == "vsa")


class Advice:
    """The advice in some runs. Arrays have a row per vehicle and a column per run."""

    def __init__(
        self, scenarios: Sequence[RoadScenario], road: RoadBatch[Any], kappa: Sequence[float | None]
    ) -> None:
        self.kappa: Floats = np.array(kappa, float)
        """Each run's κ (m/s) once control has started; NaN where there is none."""
        self.is_advisory = np.array([scenario.control == "vsa" for scenario in scenarios])
        self._road, self._start = road, scenarios[0].first_controlled_step
        self._stretch = np.array([scenario.advised_stretch for scenario in scenarios]).T
        self._transition = np.array([scenario.advice_transition for scenario in scenarios])
        self._depends_on_place = bool(np.isfinite(self._stretch).any())

    def in_force(self, step: int) -> Floats:
        """Each run's κ (m/s) after so many steps, or NaN."""
        if step < self._start:
            return np.full(len(self.kappa), np.nan)
        return self._road.adapt_advice(self.kappa, step)

    def key(self, step: int) -> Hashable:
        """A value that changes whenever `apply` may give the same fleet another result."""
        return self.in_force(step).tobytes(), self._depends_on_place and step

    def apply(
        self, step: int, fleet: Fleet, position: Numbers, lane: Numbers = None
    ) -> tuple[Flags, Floats]:
        """Who follows the advice at these positions (m), and everyone's desired speed (m/s).

        By default, the lanes are those of the vehicles in the road's first rows.
        """
        kappa = self.in_force(step)
        is_advised = fleet.obeys & ~np.isnan(kappa)
        if self._depends_on_place:
            kappa = self._road.advice_by_lane(kappa, lane, len(position))
            start, end = self._stretch
            is_advised = is_advised & is_within(position, start - self._transition, end)
            if self._transition.any():
                kappa = slowing_to(kappa, fleet.ideal_speed, start - position, self._transition)
        return is_advised, advised_speeds(fleet.ideal_speed, is_advised, kappa, self.is_advisory)


class DensityGauge:
    """Measures S(t), the density averaged over the last τ steps."""

    def __init__(self, scenario: RingScenario) -> None:
        self._lane_length: float = scenario.circumference * scenario.lane_count
        self._counts = deque([scenario.n_vehicles] * scenario.density_window)
        # Whole counts are summed, so that S is exactly N / C for as long as N stays the same.
        self._total: int = sum(self._counts)

    def count(self, n_vehicles: int) -> None:
        """Take in the number of vehicles during the step that just ended."""
        self._counts.append(n_vehicles)
        self._total += n_vehicles - self._counts.popleft()

    @property
    def density(self) -> float:
        """S(t), in vehicles per metre of lane."""
        return self._total / len(self._counts) / self._lane_length
