"""Points for a student's traffic, on a scale that two rivals set in the same jam.

    points = 100 (Π − Π₀) / (Π₁ − Π₀),    Π = V̄ − R̄

Π₀ is that of traffic with no advice, and Π₁ that with one CAV at its best steady speed.
"""

from collections.abc import Sequence
from math import nan
from typing import Annotated, Any, Self, cast

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from tadaki_abm.engine.compiled import run_compiled
from tadaki_abm.physics.measures import mean_and_range
from tadaki_abm.roads import DEFAULT, Scenario
from tadaki_abm.studies.objective import Objective
from tadaki_abm.studies.scenario_runner import NO_CONTROL
from tadaki_abm.support.errors import InputError
from tadaki_abm.support.validation import Checked
from tadaki_abm.traffic.measures import MEASURES

LEAST_PACE = 0.9
"""The share of the mean speed with no advice below which traffic gets no points."""

_LEAST_GAIN = 0.1  # m/s of Π₁ − Π₀, for a scale that is more than noise
_LONGEST_ROUND = int(DEFAULT.duration)  # s, which is what the page's ring remembers


def measures_of(scenarios: Sequence[Scenario]) -> pd.DataFrame:
    """A row for the run of each, with its Π as `score`."""
    runs = run_compiled([(each, each.noise_seed or 0) for each in scenarios])
    table = pd.DataFrame(runs, columns=list(MEASURES))
    return table.assign(score=Objective().value(table))


def rivals_of(scenario: Scenario, kappas: Sequence[float]) -> pd.DataFrame:
    """Two rows: the ring with one CAV at the best of `kappas` (m/s), and with no advice."""
    base = scenario.changed(**NO_CONTROL)
    table = measures_of([base, *(base.changed(n_cavs=1, kappa=kappa) for kappa in kappas)])
    table["kappa"] = [nan, *kappas]
    # A CAV that calms the ring by holding it up is no example to follow.
    cavs = table[1:]
    keeps_pace = cavs["mean_speed"] >= min(table["mean_speed"][0], cavs["mean_speed"].max())
    return table.iloc[[int(cavs["score"][keeps_pace].idxmax()), 0]]


def scored(own: dict[str, Any], *rivals: pd.DataFrame) -> list[dict[str, Any]]:
    """The student's measures and then the `rivals`, which begin with those of `rivals_of`."""
    table = pd.concat([pd.DataFrame([own]), *rivals], ignore_index=True)
    score = Objective().value(table.fillna(0))  # a round measures neither fuel nor risk
    table = table[["kappa", "mean_speed", "speed_range", "fuel"]]
    points = (100 * (score - score[2]) / (score[1] - score[2])).round()
    is_fast_enough = table["mean_speed"] >= LEAST_PACE * table["mean_speed"][2]
    table = table.assign(score=score, points=points.where(is_fast_enough))
    return cast(list[dict[str, Any]], table.to_dict("records"))


class Round(Checked):
    """A lesson's contest: the ring runs from 0 s to `end`, and is scored from `start` (s) on."""

    start: Annotated[int, Field(ge=0)]
    end: Annotated[int, Field(le=_LONGEST_ROUND)]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.end <= self.start:
            raise InputError("A round's end must come after its start.")
        return self

    def rivals_on(self, ring: Scenario) -> pd.DataFrame:
        """Those of `rivals_of`, over every advised speed to 0.1 m/s."""
        kappas = np.arange(1, int(10 * ring.ideal_speed) + 1) / 10
        rivals = rivals_of(ring.changed(warmup=self.start, duration=self.end), kappas.tolist())
        steady, none = rivals.iloc[0], rivals.iloc[1]
        if not none["jammed"] or steady["score"] - none["score"] < _LEAST_GAIN:
            raise InputError(
                "A steady automated car does not help on this ring, so a round has no scale of "
                "points. It needs a ring that jams."
            )
        return rivals

    def means_of(self, trajectories: pd.DataFrame) -> dict[str, float]:
        """V̄ and R̄ (m/s) over the scored time."""
        rows = trajectories[trajectories["time"].between(self.start, self.end)]
        speeds = rows.pivot(index="vehicle", columns="time", values="speed")
        means, ranges = mean_and_range(speeds.to_numpy().copy(order="C"))
        return {"mean_speed": float(means.mean()), "speed_range": float(ranges.mean())}
