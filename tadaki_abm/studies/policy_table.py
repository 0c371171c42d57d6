"""Making the table behind kappa='auto': one search per density, deployment and share."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from tadaki_abm.control.policy import Entry, Policy, conditions_of
from tadaki_abm.scenario import Scenario
from tadaki_abm.studies.objective import Objective
from tadaki_abm.studies.scenario_runner import ScenarioRunner
from tadaki_abm.studies.search import search
from tadaki_abm.support.textfile import write_text
from tadaki_abm.sweep.folder import versions
from tadaki_abm.sweep.runner import Progress
from tadaki_abm.sweep.workers import Workers
from tadaki_abm.traffic.fleet import draw_fleet

DEPLOYMENTS: dict[str, list[dict[str, Any]]] = {
    "cav": [{"n_cavs": count} for count in (1, 2, 3, 6, "all")],
    "acc": [{"n_cavs": count} for count in (1, 2, 3, 6, "all")],
    "vsa": [{"compliance": compliance} for compliance in (0.1, 0.25, 0.5, 1.0)],
}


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
