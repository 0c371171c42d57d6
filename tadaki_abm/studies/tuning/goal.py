"""What a tuned controller is to be best at, and what it may not trade for that."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from math import isfinite
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple, cast

from pydantic import Field, PlainValidator

from tadaki_abm.roads import RoadType
from tadaki_abm.studies.objective import Objective, least_throughput
from tadaki_abm.support.errors import did_you_mean
from tadaki_abm.support.validation import parameter
from tadaki_abm.traffic.requested_measures import Measure, as_text, is_function, listed, name_of

if TYPE_CHECKING:
    import pandas as pd

NEGLIGIBLE_RISK = 1e-6
"""A mean risk or TTC exposure that is always allowed. The paper's jam has 440 times that risk."""

_MORE_IS_BETTER = ("objective", "mean_speed", "outflow")
_LESS_IS_BETTER = (
    "speed_range", "speed_std", "fuel", "risk", "ttc_exposure", "jerk", "delay", "amplification",
    "spread_ratio",
)  # fmt: skip


class Limit(NamedTuple):
    """A measure that may not be too high."""

    measure: Any
    most: float | None
    """Its highest mean, or None for that with the paper's CAV."""

    def __str__(self) -> str:
        return as_text(self.measure) + ("" if self.most is None else f"={self.most!r}")


def _checked_measure(measure: Any, known: tuple[str, ...]) -> Any:
    name = name_of(measure)
    if not is_function(measure) and name not in known:
        raise ValueError(
            f"be built in, or your own as module:function. {did_you_mean(name, known)}"
        )
    return measure if is_function(measure) else name


def _checked_objective(measure: Any) -> Any:
    return _checked_measure(measure, (*_MORE_IS_BETTER, *_LESS_IS_BETTER))


def _checked_limits(given: Any) -> tuple[Limit, ...]:
    """From one or several of: a measure, 'NAME=NUMBER', and a mapping of measures to numbers."""
    limits = []
    for each in [given] if isinstance(given, Mapping) else listed(given):
        if isinstance(each, Limit):
            each = dict([each])
        elif isinstance(each, str) and "=" in each:
            each = dict([each.split("=", 1)])
        for measure, most in each.items() if isinstance(each, Mapping) else [(each, None)]:
            limits.append(Limit(_checked_measure(measure, _LESS_IS_BETTER), _checked_bound(most)))
    if len({name_of(limit.measure) for limit in limits}) < len(limits):
        raise ValueError("name each measure once")
    return tuple(limits)


def _checked_bound(most: Any) -> float | None:
    with suppress(TypeError, ValueError):
        if most is None or isfinite(most := float(most)):
            return cast(float | None, most)
    raise ValueError("have a finite number as its bound, as in jerk=0.5")


class Goal(Objective):
    """The best Π or other measure, within some limits and with no less speed than no control."""

    allow_slower: bool = parameter(False, "Also accept traffic that is slower than with no control")
    measure: Annotated[Any, PlainValidator(_checked_objective)] = parameter(
        "objective",
        "The measure to optimise: objective (Π), mean_speed, speed_range, speed_std, fuel, risk, "
        "ttc_exposure, jerk, or your own as module:function; on the open road also outflow or "
        "delay, and in a platoon amplification or spread_ratio",
    )
    maximize: bool = parameter(False, "Make a measure of your own as high as possible, not as low")
    limit: Annotated[Any, PlainValidator(_checked_limits)] = parameter(
        "risk",
        "A measure that may be no higher than with the paper's CAV, or as NAME=NUMBER no higher "
        "than that number",
    )
    risk_limit: Annotated[float, Field(gt=0, le=1e6)] = parameter(
        1.0,
        "Limit on risk, contacts and any other limited measure, as a multiple of those with the "
        "paper's CAV",
    )

    @property
    def name(self) -> str:
        """That of the measure's column."""
        return name_of(self.measure)

    @property
    def limits(self) -> dict[str, Limit]:
        """By the name of the measure."""
        return {name_of(limit.measure): limit for limit in _checked_limits(self.limit)}

    @property
    def measures(self) -> list[Measure]:
        """Those that it needs of every run."""
        own = [] if self.measure == "objective" else [self.measure]
        return [*own, *(limit.measure for limit in self.limits.values())]

    @property
    def facts(self) -> dict[str, Any]:
        """Its parameters as plain values."""
        return dict(self) | {"measure": self.name, "limit": list(map(str, self.limits.values()))}

    @property
    def weights(self) -> Objective:
        """What the paper's CAV chooses its κ by."""
        return Objective(**{name: getattr(self, name) for name in Objective.model_fields})

    @property
    def sign(self) -> int:
        """1 if the measure is to be high, and −1 if low."""
        is_high = self.maximize if is_function(self.measure) else self.measure in _MORE_IS_BETTER
        return 1 if is_high else -1

    def measured(self, runs: pd.DataFrame, road: RoadType[Any]) -> pd.Series[float]:
        """The measure of each run."""
        return self.value(runs, road) if self.measure == "objective" else runs[self.name]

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

        Contacts are given as a count, and all else as a share of its limit.
        """
        found = {}
        for name, (_, most) in self.limits.items():
            bound = self.risk_limit * paper[name] if most is None else 0 * paper[name] + most
            if name in ("risk", "ttc_exposure"):
                bound = bound.clip(lower=NEGLIGIBLE_RISK)
            found[name] = (runs[name] - bound) / (abs(bound.mean()) or 1)
        found["contacts"] = runs["contacts"] - self.risk_limit * paper["contacts"]
        if not self.allow_slower:
            speed = least_throughput(uncontrolled, road)
            found["mean_speed"] = (speed - runs[road.throughput]) / max(speed.mean(), 1)
        return found
