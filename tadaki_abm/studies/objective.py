"""What the traffic authority wants."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any

from pydantic import Field

from tadaki_abm.roads import DEFAULT, RoadType
from tadaki_abm.support.validation import Checked, parameter

if TYPE_CHECKING:
    import pandas as pd

Weight = Annotated[float, Field(ge=0, le=1e6)]


class Objective(Checked):
    """Π = V̄ − ω R̄, less any weights on fuel and risk.

    Another road says which of its measures stand for V̄ and R̄: its `pace` and its `roughness`.
    """

    omega: Weight = parameter(1.0, "Weight of the speed range against the mean speed", "", "ω")
    omega_fuel: Weight = parameter(0.0, "Weight of the fuel use", "m/s per L/100 km")
    omega_risk: Weight = parameter(0.0, "Weight of adaptiveSeek's risk", "m/s")
    allow_slower: bool = parameter(
        False, "Also consider a κ that makes traffic slower than with no control"
    )

    def value(
        self, measures: pd.DataFrame, road: RoadType[Any] = DEFAULT.road_type
    ) -> pd.Series[float]:
        """Π (m/s) of each row."""
        costs = {road.roughness: self.omega, "fuel": self.omega_fuel, "risk": self.omega_risk}
        return measures[road.pace] - sum(w * measures[name] for name, w in costs.items())

    def best(self, curves: pd.DataFrame, baseline_speed: float) -> float | None:
        """The κ with the greatest Π among `curves`, which are indexed by κ; None if none qualifies.

        Stopping the traffic also smooths it, so by default a κ qualifies only if its V̄ is no
        lower than `baseline_speed`, the V̄ without control.
        """
        allowed = curves if self.allow_slower else curves[curves["mean_speed"] >= baseline_speed]
        return peak_of(self.value(allowed)) if len(allowed) else None


def least_throughput(uncontrolled: pd.DataFrame, road: RoadType[Any]) -> pd.Series[float]:
    """What counts as no slower than these runs."""
    return uncontrolled[road.throughput] * (1 - road.throughput_allowance)


def peak_of(curve: pd.Series[float]) -> float:
    """The κ at which a curve over κ is highest."""
    return float(curve.index[int(curve.argmax())])
