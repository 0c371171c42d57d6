"""What a tuned controller is to be best at, and what it may not trade for that."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import Field

from tadaki_abm.roads import RoadType
from tadaki_abm.studies.objective import Objective, least_throughput
from tadaki_abm.support.validation import parameter

if TYPE_CHECKING:
    import pandas as pd

NEGLIGIBLE_RISK = 1e-6
"""A mean risk that is always allowed. The paper's jam has 440 times as much."""

Measure = Literal[
    "objective", "mean_speed", "speed_range", "speed_std", "fuel", "risk", "outflow", "delay",
    "amplification", "spread_ratio",
]  # fmt: skip

_MORE_IS_BETTER = ("objective", "mean_speed", "outflow")


class Goal(Objective):
    """The best Π or other measure, with no more danger than the paper's CAV and no less speed
    than no control."""

    allow_slower: bool = parameter(False, "Also accept traffic that is slower than with no control")
    measure: Measure = parameter(
        "objective",
        "The measure to optimise: objective (Π), mean_speed, speed_range, speed_std, fuel or risk; "
        "on the open road also outflow or delay, and in a platoon amplification or spread_ratio",
    )
    risk_limit: Annotated[float, Field(gt=0, le=1e6)] = parameter(
        1.0, "Limit on risk and contacts, as a multiple of those with the paper's CAV"
    )

    @property
    def weights(self) -> Objective:
        """What the paper's CAV chooses its κ by."""
        return Objective(**{name: getattr(self, name) for name in Objective.model_fields})

    @property
    def sign(self) -> int:
        """1 if the measure is to be high, and −1 if low."""
        return 1 if self.measure in _MORE_IS_BETTER else -1

    def measured(self, runs: pd.DataFrame, road: RoadType[Any]) -> pd.Series[float]:
        """The measure of each run."""
        return self.value(runs, road) if self.measure == "objective" else runs[self.measure]

    def gain(
        self, runs: pd.DataFrame, rival: pd.DataFrame, road: RoadType[Any]
    ) -> pd.Series[float]:
        """How much better each run is than the rival's run with the same seed."""
        return self.sign * (self.measured(runs, road) - self.measured(rival, road))

    def breaches(
        self,
        runs: pd.DataFrame,
        paper: pd.DataFrame,
        uncontrolled: pd.DataFrame,
        road: RoadType[Any],
    ) -> dict[str, pd.Series[float]]:
        """For each limit and seed, how far the run is past it. Within the limit is 0 or less.

        Risk and speed are given as shares of their limits, and contacts as a count.
        """
        risk = (self.risk_limit * paper["risk"]).clip(lower=NEGLIGIBLE_RISK)
        found = {
            "risk": (runs["risk"] - risk) / risk.mean(),
            "contacts": runs["contacts"] - self.risk_limit * paper["contacts"],
        }
        if not self.allow_slower:
            speed = least_throughput(uncontrolled, road)
            found["mean_speed"] = (speed - runs[road.throughput]) / max(speed.mean(), 1)
        return found
