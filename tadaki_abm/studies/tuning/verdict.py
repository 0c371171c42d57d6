"""Judging a tuned setting beside no control and the paper's CAV, on seeds that no search used."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tadaki_abm.engine.compiled import Ensemble
from tadaki_abm.physics.motion import FREE_GAP
from tadaki_abm.roads import RoadType, all_measures
from tadaki_abm.scenario import RoadScenario
from tadaki_abm.studies.scenario_runner import ScenarioRunner, interval
from tadaki_abm.studies.search_grids import LEAST_SPEED_GAIN
from tadaki_abm.studies.tuning.cases import ENTRANTS, TuningCase, rival_of
from tadaki_abm.studies.tuning.goal import Goal
from tadaki_abm.sweep.setting import departures
from tadaki_abm.sweep.spec import Sweep
from tadaki_abm.traffic.requested_measures import Measures, listed, name_of

LABELS = {"objective": ("Objective Π", "m/s")} | all_measures()
"""The label and unit of all that can be reported."""
REPORTED = (
    "objective", "mean_speed", "speed_range", "speed_std", "outflow", "delay", "amplification",
    "spread_ratio", "lost_ground", "fuel", "risk", "ttc_exposure", "contacts",
)  # fmt: skip
"""As far as the road has them."""

OTHER_KEYS = ("gain", "helps", "verdict", "tuned", "measure", "limit", "least_gap", "mean_gap")
"""Those of a tuning that a user might also choose as the name of a measure."""


def label_of(name: str) -> tuple[str, str]:
    """A measure's label and unit. A user's own is labelled by its name."""
    return LABELS.get(name, (name, ""))


def reported(goal: Goal) -> list[str]:
    """The names of the measures that a tuning reports."""
    return list(dict.fromkeys([*REPORTED, *map(name_of, goal.measures)]))


class Match(NamedTuple):
    """The runs of one ring, or the means over several rings. Each table has a row per seed."""

    uncontrolled: pd.DataFrame
    paper: pd.DataFrame
    tuned: pd.DataFrame
    road: RoadType[Any]

    @classmethod
    def on(
        cls, ring: TuningCase, runner: ScenarioRunner, seeds: Sequence[int], warns: bool = False,
        measures: Measures = (),
    ) -> "Match":  # fmt: skip
        """Run all three. If it `warns`, any warnings about the runs join the runner's."""
        further = ["ttc_exposure", *listed(measures)]
        tables = runner.run_each(ring.entrants, seeds, further)
        for who, scenario, runs in zip(ring.titles.values(), ring.entrants, tables, strict=True):
            if warns:
                sweep = Sweep(departures(scenario), seeds)
                runner.warn_about(f"{who}, {_road_of(scenario)}", sweep, runs)
        road = ring.paper.road_type
        names = list(dict.fromkeys([*road.measures, *map(name_of, further)]))
        uncontrolled, paper, tuned = (runs[names].astype(float) for runs in tables)
        return cls(uncontrolled, paper, tuned, road)

    @classmethod
    def pooled(cls, matches: Sequence["Match"]) -> "Match":
        """Seed by seed."""
        tables: list[list[pd.DataFrame]] = [[match[:3][k] for match in matches] for k in range(3)]
        uncontrolled, paper, tuned = (pd.concat(own).groupby(level=0).mean() for own in tables)
        return cls(uncontrolled, paper, tuned, matches[0].road)

    def facts(self, goal: Goal) -> dict[str, Any]:
        """Each measure of each entrant with its 95% interval, and who is clearly better."""
        facts: dict[str, Any] = {}
        for prefix, runs in zip(ENTRANTS, self[:3], strict=True):
            runs = runs.assign(objective=goal.value(runs, self.road))
            for name in filter(runs.__contains__, reported(goal)):
                facts[f"{prefix}{name}"] = float(runs[name].mean())
                facts[f"{prefix}{name}_ci"] = interval(runs[name])
            if "jammed" in runs:
                facts[f"{prefix}jam_share"] = float(runs["jammed"].mean())
        gain, help_ = (
            goal.gain(self.tuned, rival, self.road) for rival in (self.paper, self.uncontrolled)
        )
        scale = "mean_speed" if goal.measure == "objective" else goal.name
        slight = LEAST_SPEED_GAIN * abs(self.uncontrolled[scale].mean())
        breaches = goal.breaches(self.tuned, self.paper, self.uncontrolled, self.road)
        return facts | {
            "gain": float(gain.mean()),
            "gain_ci": interval(gain),
            "helps": bool(interval(help_)[0] > 0 and help_.mean() > slight),
            "beats_paper": interval(gain)[0] > 0,
            "breaches": [name for name, past in breaches.items() if interval(past)[0] > 0],
        }


def judge(
    rings: Sequence[TuningCase], goal: Goal, runner: ScenarioRunner, seeds: Sequence[int]
) -> dict[str, Any]:
    """The verdict on the rings that were tuned for: on their mean, but within limits on each."""
    matches = [Match.on(ring, runner, seeds, True, goal.measures) for ring in rings]
    each = [ring.facts | match.facts(goal) for ring, match in zip(rings, matches, strict=True)]
    facts = Match.pooled(matches).facts(goal) | {"paper_kappa": rings[0].paper_kappa, "rings": each}
    facts["breaches"] = sorted({name for own in each for name in own["breaches"]})
    for prefix, who in (("paper_", "paper"), ("", "controlled")):
        gaps = [own for ring in rings if (own := controlled_gaps(getattr(ring, who), seeds))]
        facts[f"{prefix}least_gap"] = min((least for least, _ in gaps), default=None)
        facts[f"{prefix}mean_gap"] = sum(mean for _, mean in gaps) / len(gaps) if gaps else None
    return {"verdict": in_words(facts, goal, rival_of(rings[0].controlled)), **facts}


def _road_of(scenario: RoadScenario) -> str:
    is_open = "n_vehicles" not in (row := dict(scenario))
    return f"fleet {scenario.fleet_seed}" if is_open else f"{row['n_vehicles']} vehicles"


def in_words(facts: dict[str, Any], goal: Goal, rival: str = "the paper's CAV") -> str:
    """The verdict on the facts of a match."""
    name, unit = _in_a_sentence(goal.name), label_of(goal.name)[1]
    none, paper, own = (_figure(facts[prefix + goal.name]) for prefix in ENTRANTS)
    figures = (
        f"{name} is {own} {unit}".strip()
        + f", against {paper} with {rival} and {none} with no control."
    )
    if goal.name != "ttc_exposure":
        none, paper, own = (f"{100 * facts[prefix + 'ttc_exposure']:.2g}%" for prefix in ENTRANTS)
        figures += f" Its TTC exposure is {own}, against {paper} and {none}."
    faults = " and ".join(
        "is slower than no control"
        if name == "mean_speed"
        else f"has more {_in_a_sentence(name)} than the limit"
        for name in facts["breaches"]
    )
    if not facts["helps"]:
        return (
            f"Nothing helps: the best setting found is no clear gain over no control. Its {figures}"
        )
    if faults:
        return f"No setting within the limits was found: the nearest {faults}. Its {figures}"
    if facts["beats_paper"]:
        return f"The best setting found beats {rival}: its {figures}"
    how = "is worse than" if facts["gain_ci"][1] < 0 else "is not clearly better than"
    return f"The best setting found helps, but {how} {rival}: its {figures}"


def _figure(value: float) -> str:
    return f"{value:.3g}" if abs(value) < 999.5 else f"{value:,.0f}"


def _in_a_sentence(name: str) -> str:
    words = {"objective": "Π", "risk": "risk", "ttc_exposure": "TTC exposure"}
    label = label_of(name)[0]
    return words.get(name, label[0].lower() + label[1:] if name in LABELS else name)


def controlled_gaps(scenario: RoadScenario, seeds: Sequence[int]) -> tuple[float, float] | None:
    """The least and the mean gap (m) ahead of the controlled cars, over all measured states."""
    if not scenario.is_advised:
        return None
    runs = Ensemble([(scenario, seed) for seed in seeds])
    runs.advance(scenario.first_measured_step)
    least, total, states = np.inf, 0.0, 0
    for step in range(scenario.first_measured_step, scenario.n_steps + 1):
        runs.advance(step - runs.steps)
        gaps = runs.observations()[0][runs.controlled()]
        if len(gaps := gaps[gaps != FREE_GAP]):  # the open road's foremost car has no leader
            least, total, states = min(least, gaps.min()), total + gaps.mean(), states + 1
    return (float(least), float(total / states)) if states else None
