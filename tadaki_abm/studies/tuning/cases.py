"""The roads that a controller is tuned for or tried on, each with the rivals that it must beat."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from tadaki_abm.roads.platoon.scenario import MANOEUVRES
from tadaki_abm.scenario import (
    DEFAULT,
    DRAWN,
    FLEET,
    OpenScenario,
    PlatoonScenario,
    RoadScenario,
    Scenario,
    role_of,
)
from tadaki_abm.studies.objective import Objective
from tadaki_abm.studies.road_search import BUDGET, best_advice
from tadaki_abm.studies.scenario_runner import ScenarioRunner, no_control, with_papers_cav
from tadaki_abm.studies.search import BUDGETS, LEAST_BUDGET
from tadaki_abm.support.errors import InputError

VARIED = ("n_vehicles", "fleet_seed")
"""The parameters that may take several values in one tuning."""
TOLD_APART = {
    "n_vehicles": "{} cars", "inflow": "Inflow {}", "leader": "Behind {}", "fleet_seed": "Fleet {}",
    "human_driver": "{}",
}  # fmt: skip
"""Those in which an unseen road may differ, with the words for them."""

_OTHER_HUMANS = (DEFAULT.human_driver, "idm", "optimal_velocity")


class TuningCase(NamedTuple):
    """The same road, be it a ring or not, and the same fleet under three kinds of control."""

    controlled: RoadScenario
    """With the driver that is being tuned, and whatever is held."""
    paper: RoadScenario
    """With adaptiveSeek at this ring's own κ*, or with no control where no κ helps."""
    uncontrolled: RoadScenario
    free_speed: float
    """V̄ with no control (m/s)."""

    @property
    def entrants(self) -> tuple[RoadScenario, RoadScenario, RoadScenario]:
        """In the order in which they are reported."""
        return self.uncontrolled, self.paper, self.controlled

    @property
    def paper_kappa(self) -> float | None:
        """κ* (m/s), if any κ helps."""
        return float(self.paper.kappa) if self.paper.is_advised else None

    @property
    def facts(self) -> dict[str, Any]:
        """What tells one ring from another."""
        row = self.controlled.as_row()
        own = {name: row[name] for name in TOLD_APART if name in row}
        return own | {"paper_kappa": self.paper_kappa}


def with_rivals(
    scenario: RoadScenario, objective: Objective, runner: ScenarioRunner, budget: int
) -> TuningCase:
    """Find the paper's best CAV for this ring, in about `budget` runs."""
    paper = with_papers_cav(scenario)
    uncontrolled = paper.changed(**no_control(paper))
    own = ScenarioRunner(paper, runner.workers, runner.progress)
    most = BUDGETS["compiled"] if isinstance(scenario, Scenario) else BUDGET
    best = best_advice(own, objective, min(max(budget, LEAST_BUDGET), most))
    runner.runs += own.runs
    paper = paper.changed(kappa=best.kappa) if best.kappa else uncontrolled
    return TuningCase(scenario, paper, uncontrolled, best.baseline_speed)


def unseen_beside(seen: Sequence[RoadScenario]) -> Iterator[RoadScenario]:
    """Roads that differ from the first in one way: in their traffic, fleet or human drivers."""
    first, fleets = seen[0], sorted({each.fleet_seed for each in seen})
    changes = _other_traffic(seen)
    if first.heterogeneity or first.control == "acc":
        changes += [{"fleet_seed": fleets[-1] + further} for further in (1, 2)]
    others = [name for name in _OTHER_HUMANS if name != first.human_driver][:2]
    untabled = {FLEET: DRAWN} if any(map(role_of, first.own_values)) else {}  # it is for one rule
    changes += [{"human_driver": name, **untabled} for name in others]
    for change in changes:
        try:
            if isinstance(other := first.changed(**change), Scenario):
                other.check_room()
            yield other
        except InputError:  # so many cars do not fit, or so few cannot hold the CAVs
            continue


def _other_traffic(seen: Sequence[RoadScenario]) -> list[dict[str, Any]]:
    if isinstance(first := seen[0], OpenScenario):
        return [{"inflow": round(share * first.peak_inflow, -1)} for share in (0.85, 1.15)]
    counts = sorted({dict(each)["n_vehicles"] for each in seen})
    if isinstance(first, PlatoonScenario):
        speed = max(first.leader_mean_speed, 1) if first.is_recorded else first.leader_speed
        built_in = {
            "leader_speed": speed,
            "leader_drop": speed / 2 if first.is_recorded else first.leader_drop,
        }
        leaders = [{"leader": name, **built_in} for name in MANOEUVRES if name != first.leader]
        return [{"n_vehicles": 2 * counts[-1]}, *leaders]
    step = max(round(first.usual_count / 15), 1)
    between = [n for n in range(counts[0], counts[-1]) if n not in counts]
    middle = between[len(between) // 2 :][:1]
    return [{"n_vehicles": n} for n in (counts[0] - step, *middle, counts[-1] + step)]
