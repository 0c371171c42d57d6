"""The roads that a controller is tuned for or tried on, each with the rivals that it must beat."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from tadaki_abm.roads.unused_parameters import unused_parameters
from tadaki_abm.scenario import ADAPTIVE_SEEK, DRAWN, FLEET, PER_SEED, RoadScenario, role_of
from tadaki_abm.scenario.fleet_text import DRIVER, IS_CAV
from tadaki_abm.studies.objective import Objective
from tadaki_abm.studies.scenario_runner import ScenarioRunner, no_control, with_papers_cav
from tadaki_abm.studies.search import best_advice, usual_budget
from tadaki_abm.studies.search_grids import LEAST_BUDGET
from tadaki_abm.support.errors import InputError

VARIED = ("n_vehicles", "fleet_seed")
"""The parameters that may take several values in one tuning."""
TOLD_APART = {
    "n_vehicles": "{} cars", "inflow": "Inflow {}", "leader": "Behind {}", "fleet_seed": "Fleet {}",
    "human_driver": "{}",
}  # fmt: skip
"""Those in which an unseen road may differ, with the words for them."""

ENTRANTS = ("baseline_", "paper_", "")
"""The prefixes of the keys for no control, for the rival and for the best setting found."""

_OTHER_HUMANS = (ADAPTIVE_SEEK, "idm", "optimal_velocity")


class TuningCase(NamedTuple):
    """The same road, be it a ring or not, and the same fleet under three kinds of control."""

    controlled: RoadScenario
    """With the driver that is being tuned, and whatever is held."""
    paper: RoadScenario
    """With the paper's control at this road's own κ*, or with no control where no κ helps."""
    uncontrolled: RoadScenario
    free_speed: float
    """V̄ with no control (m/s)."""

    @property
    def entrants(self) -> tuple[RoadScenario, RoadScenario, RoadScenario]:
        """In the order in which they are reported."""
        return self.uncontrolled, self.paper, self.controlled

    @property
    def titles(self) -> dict[str, str]:
        """Those of the entrants, by the prefix of their keys."""
        rival = rival_of(self.controlled)
        return dict(zip(ENTRANTS, ("No control", f"T{rival[1:]}", "Best found"), strict=True))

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


def rival_of(scenario: RoadScenario) -> str:
    """What a controller has to beat on this road, in a sentence."""
    return "the fixed advisory" if scenario.reacting_signs else "the paper's CAV"


def with_rivals(
    scenario: RoadScenario, objective: Objective, runner: ScenarioRunner, budget: int
) -> TuningCase:
    """Find the paper's best CAV for this ring, in about `budget` runs."""
    paper = with_papers_cav(scenario)
    uncontrolled = paper.changed(**no_control(paper))
    own = ScenarioRunner(paper, runner.workers, runner.progress)
    best = best_advice(own, objective, min(max(budget, LEAST_BUDGET), usual_budget(own)))
    runner.runs += own.runs
    paper = paper.changed(kappa=best.kappa) if best.kappa else uncontrolled
    return TuningCase(scenario, paper, uncontrolled, best.baseline_speed)


def unseen_beside(seen: Sequence[RoadScenario]) -> Iterator[RoadScenario]:
    """Roads that differ from the first in one way: in their traffic, fleet or human drivers."""
    first, last_fleet = seen[0], max(each.seed_of_fleet for each in seen)
    changes = first.road_type.other_traffic(seen)
    if first.fleet_seed != PER_SEED and "fleet_seed" not in unused_parameters(first):
        changes += [{"fleet_seed": last_fleet + further} for further in (1, 2)]
    if not first.own_values.keys() & {DRIVER, IS_CAV}:  # or else the table says who drives
        others = [name for name in _OTHER_HUMANS if name != first.human_driver][:2]
        untabled = {FLEET: DRAWN} if any(map(role_of, first.own_values)) else {}  # of one rule
        changes += [{"human_driver": name, **untabled} for name in others]
    for change in changes:
        try:
            (other := first.changed(**change)).check_room()
            yield other
        except InputError:  # so many cars do not fit, or so few cannot hold the CAVs
            continue
