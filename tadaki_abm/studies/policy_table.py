"""Making the table behind kappa='auto': one search per density, deployment and share."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from tadaki_abm.control.policy import COVERED, PAPER_COUNTS, Entry, Policy, conditions_of
from tadaki_abm.roads import DEFAULT, Scenario
from tadaki_abm.roads.unused_parameters import unused_parameter_warnings
from tadaki_abm.scenario import flattened, keywords_of
from tadaki_abm.studies.objective import Objective
from tadaki_abm.studies.scenario_runner import ScenarioRunner
from tadaki_abm.studies.search import search
from tadaki_abm.studies.search_grids import SearchPlan
from tadaki_abm.support.result import FilePath, Result
from tadaki_abm.support.textfile import new_file, write_text
from tadaki_abm.sweep.folder import versions
from tadaki_abm.sweep.runner import Progress
from tadaki_abm.sweep.workers import Workers
from tadaki_abm.traffic.fleet import draw_fleet

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

DEPLOYMENTS: dict[str, list[dict[str, Any]]] = {
    "cav": [{"n_cavs": count} for count in (1, 2, 3, 6, "all")],
    "acc": [{"n_cavs": count} for count in (1, 2, 3, 6, "all")],
    "vsa": [{"compliance": compliance} for compliance in (0.1, 0.25, 0.5, 1.0)],
}


@dataclass(frozen=True, repr=False, eq=False)
class PolicyTable(Result):
    """The result of `policy_table`."""

    policy: Policy

    def __repr__(self) -> str:
        return f"<PolicyTable: some κ helps in {self.entries_with_advice} of {self.entries} cases>"

    def plot(self, ax: "Axes | None" = None) -> "Figure":
        """Draw κ* against the density, for each kind of control and share of drivers who obey."""
        from tadaki_abm.plots.design import policy_figure

        return policy_figure(pd.DataFrame(map(dict, self.policy.entries)), ax=ax)

    def save(self, path: FilePath) -> list[Path]:
        """Write the table to a new file, for the parameter `policy`. Return the paths written."""
        write_text(file := new_file(path), as_text(self.policy), overwrite=False)
        return [file]


def policy_table(
    parameters: Scenario | Mapping[str, Any] | None = None, /, *, counts: Sequence[int] = (),
    controls: Sequence[str] = (), budget: int = 900, engine: str = "compiled",
    workers: int | None = None, scheduler: str | None = None, progress: Progress | None = None,
    begun: Progress | None = None, **keywords: Any,
) -> PolicyTable:  # fmt: skip
    """Make a policy table, by a search of `budget` runs for each of these `counts` and `controls`.

    `counts` are numbers of vehicles. By default the table covers the densities of 26 to 40 cars on
    314 m, and all three kinds of control. `begun` is called with the number of searches. The other
    arguments are those of `optimize`.
    """
    given = keywords_of(parameters) | flattened(keywords)
    objective = Objective(
        **{name: given.pop(name) for name in Objective.model_fields if name in given}
    )
    given["n_vehicles"] = 2  # each case has its own count
    scenario = Scenario(**given)
    SearchPlan.within(budget)  # refuses one that is too small
    stretch = scenario.circumference / DEFAULT.circumference
    covered = sorted(set(counts or (max(round(n * stretch), 2) for n in PAPER_COUNTS)))
    deployments = (scenario.changed(control=each).control for each in controls or DEPLOYMENTS)
    cases = policy_cases(scenario, covered, list(dict.fromkeys(deployments)))
    with Workers(engine, workers, scheduler) as pool:
        if begun:
            begun(len(cases))
        policy = make_policy(cases, objective, budget, pool, progress)
    facts = {
        "entries": len(cases),
        "entries_with_advice": sum(entry.kappa is not None for entry in policy.entries),
        "warnings": policy.made_by["warnings"] + unused_parameter_warnings(cases[0], but=COVERED),
    }
    return PolicyTable(facts, policy)


def policy_cases(
    scenario: Scenario, counts: Sequence[int], controls: Sequence[str]
) -> list[Scenario]:
    """The scenarios to optimise: every vehicle count with every deployment and share."""

    def cases() -> Iterator[Scenario]:
        for control in controls:
            for n in counts:
                for share in DEPLOYMENTS[control]:
                    changes = {"n_cavs": 0, "compliance": 1.0} | share
                    if changes["n_cavs"] == "all" or changes["n_cavs"] < n:
                        yield scenario.changed(n_vehicles=n, control=control, **changes)

    return [case for case in cases() if draw_fleet(case).obeys.any()]


def make_policy(
    cases: Sequence[Scenario],
    objective: Objective,
    budget: int,
    workers: Workers,
    progress: Progress | None = None,
) -> Policy:
    """Optimise each case. `progress` counts cases."""
    entries, warnings = [], dict[int, str]()
    for case in cases:
        runner = ScenarioRunner(case, workers)
        kappa = search(runner, objective, budget).kappa_star
        if runner.warnings:  # one for each N stands for its other cases
            warnings.setdefault(
                case.n_vehicles, f"{case.n_vehicles} vehicles. {runner.warnings[0]}"
            )
        share = float(draw_fleet(case).obeys.mean())
        entries.append(
            Entry(
                control=case.control,
                n_vehicles=case.n_vehicles,
                density=case.density,
                share=share,
                kappa=kappa,
            )
        )
        if progress:
            progress(1)
    protocol = {
        name: getattr(cases[0], name)
        for name in ("control_start", "kick", "lineup", "duration", "warmup", "noise_seed")
    }
    made_by = {
        "command": "tadaki policy",
        "budget": budget,
        **dict(objective),
        **protocol,
        "versions": versions(),
        "warnings": list(warnings.values()),
    }
    return Policy(
        format_version=1, made_by=made_by, conditions=conditions_of(cases[0]), entries=entries
    )


def write_policy(policy: Policy, path: Path) -> None:
    """Write a table as JSON."""
    write_text(path, as_text(policy))


def as_text(policy: Policy) -> str:
    """A table as JSON, with a line per entry."""
    head = policy.model_dump_json(indent=2, exclude={"entries"}).removesuffix("\n}")
    entries = ",\n".join(f"    {entry.model_dump_json()}" for entry in policy.entries)
    return f'{head},\n  "entries": [\n{entries}\n  ]\n}}\n'
