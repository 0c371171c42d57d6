"""What a rule knows of the vehicles that it chooses for, beyond what they see."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from tadaki_abm.drivers.vehicle_rng import VehicleRNG
from tadaki_abm.scenario import DriverParams
from tadaki_abm.support import clock
from tadaki_abm.support.arrays import Floats, read_only


@dataclass
class Clock:
    """All that a rule gets of a model in the compiled engine."""

    steps: int = 0
    """As Mesa counts them: with the one that is under way."""

    @property
    def elapsed(self) -> float:
        """Simulated time (s)."""
        return clock.time_at(max(self.steps - 1, 0))


class Traits:
    """The fields of `DriverParams`, each as an array with an entry per vehicle."""

    def __init__(self, column: Callable[[str], Floats]) -> None:
        self._column = column

    def __getattr__(self, name: str) -> Floats:
        if name not in DriverParams.model_fields:
            raise AttributeError(f"self.params has no {name!r}")
        return self._column(name)


class RuleContext(NamedTuple):
    """Each array has an entry per vehicle."""

    ideal_speed: Floats
    """v*, or κ under advice (m/s). Read-only, since it outlasts the step."""
    traits: Traits
    rng: VehicleRNG
    density: Floats
    """Of each vehicle's road (1/m). Read-only too."""

    @classmethod
    def alike(
        cls, params: DriverParams, ideal_speeds: list[float], rng: VehicleRNG, density: float
    ) -> Self:
        """The vehicles of `rng`, all on one road and with the same preferences."""
        traits = Traits(lambda name: np.full(len(ideal_speeds), getattr(params, name)))
        densities = read_only(np.full(len(ideal_speeds), density))
        return cls(read_only(np.array(ideal_speeds)), traits, rng, densities)
