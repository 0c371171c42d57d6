"""What the traffic authority wants."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

from pydantic import Field

from tadaki_abm.support.validation import Checked, parameter

if TYPE_CHECKING:
    import pandas as pd

Weight = Annotated[float, Field(ge=0, le=1e6)]

_ALLOWANCE = 0.02  # where a leader or a bottleneck sets the pace, any longer gap costs a little


class Objective(Checked):
    """Π = V̄ − ω R̄, less any weights on fuel and risk.

    Off the ring, the spread of all speeds stands for R̄, and `pace_of` for V̄.
    """

    omega: Weight = parameter(1.0, "Weight of the speed range against the mean speed", "", "ω")
    omega_fuel: Weight = parameter(0.0, "Weight of the fuel use", "m/s per L/100 km")
    omega_risk: Weight = parameter(0.0, "Weight of the collision risk", "m/s")
    allow_slower: bool = parameter(
        False, "Also consider a κ that makes traffic slower than with no control"
    )

    def value(self, measures: pd.DataFrame) -> pd.Series[float]:
        """Π (m/s) of each row."""
        roughness = "speed_range" if _is_ring(measures) else "speed_std"
        costs = {roughness: self.omega, "fuel": self.omega_fuel, "risk": self.omega_risk}
        return pace_of(measures) - sum(w * measures[name] for name, w in costs.items())

    def best(self, curves: pd.DataFrame, baseline_speed: float) -> float | None:
        """The κ with the greatest Π among `curves`, which are indexed by κ; None if none qualifies.

        Stopping the traffic also smooths it, so by default a κ qualifies only if its V̄ is no
        lower than `baseline_speed`, the V̄ without control.
        """
        allowed = curves if self.allow_slower else curves[curves["mean_speed"] >= baseline_speed]
        return peak_of(self.value(allowed)) if len(allowed) else None


def pace_of(measures: pd.DataFrame) -> pd.Series[float]:
    """V̄ (m/s). On the open road it counts the wait at the entry, or keeping cars out would pay."""
    return measures["journey_speed" if "journey_speed" in measures else "mean_speed"]


def throughput_of(measures: pd.DataFrame) -> pd.Series[float]:
    """What a control may not lower: V̄, or on the open road the outflow."""
    return measures["outflow" if "outflow" in measures else "mean_speed"]


def least_throughput(uncontrolled: pd.DataFrame) -> pd.Series[float]:
    """What counts as no slower than these runs."""
    return throughput_of(uncontrolled) * (1 if _is_ring(uncontrolled) else 1 - _ALLOWANCE)


def _is_ring(measures: pd.DataFrame) -> bool:
    return not ("journey_speed" in measures or "amplification" in measures)


def peak_of(curve: pd.Series[float]) -> float:
    """The κ at which a curve over κ is highest."""
    return float(curve.index[int(curve.argmax())])
