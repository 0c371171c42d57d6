"""The rings that a controller is tuned for or tried on, each with the rivals that it must beat."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from tadaki_abm.design.lab import NO_CONTROL, Lab, with_papers_cav
from tadaki_abm.design.objective import Objective
from tadaki_abm.design.search import BUDGETS, LEAST_BUDGET, search
from tadaki_abm.scenario import DEFAULT, Scenario, plain
from tadaki_abm.support.errors import InputError

VARIED = ("n_vehicles", "fleet_seed")
"""The parameters that may take several values in one tuning."""

_OTHER_HUMANS = (DEFAULT.human_driver, "idm", "optimal_velocity")


class Ring(NamedTuple):
    """The same road and fleet under three kinds of control."""

    controlled: Scenario
    """With the driver that is being tuned, and whatever is held."""
    paper: Scenario
    """With adaptiveSeek at this ring's own κ*, or with no control where no κ helps."""
    uncontrolled: Scenario
    free_speed: float
    """V̄ with no control (m/s)."""

    @property
    def entrants(self) -> tuple[Scenario, Scenario, Scenario]:
        """In the order in which they are reported."""
        return self.uncontrolled, self.paper, self.controlled

    @property
    def paper_kappa(self) -> float | None:
        """κ* (m/s), if any κ helps."""
        return float(self.paper.kappa) if self.paper.is_advised else None

    @property
    def facts(self) -> dict[str, Any]:
        """What tells one ring from another."""
        own = {name: plain(getattr(self.controlled, name)) for name in (*VARIED, "human_driver")}
        return own | {"paper_kappa": self.paper_kappa}


def with_rivals(scenario: Scenario, objective: Objective, lab: Lab, budget: int) -> Ring:
    """Find the paper's best CAV for this ring, in about `budget` runs."""
    paper = with_papers_cav(scenario)
    uncontrolled = paper.changed(**NO_CONTROL)
    own = Lab(paper, lab.workers, lab.progress)
    best = search(own, objective, min(max(budget, LEAST_BUDGET), BUDGETS["compiled"]))
    lab.runs += own.runs
    paper = paper.changed(kappa=best.kappa_star) if best.kappa_star else uncontrolled
    return Ring(scenario, paper, uncontrolled, best.baseline_mean_speed)


def unseen_beside(seen: Sequence[Scenario]) -> Iterator[Scenario]:
    """Rings that differ from the first in one way: in density, in fleet or in human drivers."""
    first = seen[0]
    counts, fleets = (sorted({getattr(each, name) for each in seen}) for name in VARIED)
    step = max(round(first.n_vehicles / 15), 1)
    between = [n for n in range(counts[0], counts[-1]) if n not in counts]
    changes: list[dict[str, Any]] = [
        {"n_vehicles": n}
        for n in (counts[0] - step, *between[len(between) // 2 :][:1], counts[-1] + step)
    ]
    if first.heterogeneity or first.control == "acc":
        changes += [{"fleet_seed": fleets[-1] + further} for further in (1, 2)]
    changes += [{"human_driver": name} for name in _OTHER_HUMANS if name != first.human_driver][:2]
    for change in changes:
        try:
            yield first.changed(**change)
        except InputError:  # so many cars do not fit, or so few cannot hold the CAVs
            continue
