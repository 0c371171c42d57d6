"""The driver `tuned` beside the paper's CAV at every N, on seeds that no search or verdict used.

The paper's CAV has the κ* of a fresh search at its full budget. An argument names another fleet.
"""

import sys
from collections.abc import Iterator

from measuring import print_table

from tadaki_abm.roads import Scenario
from tadaki_abm.studies.scenario_runner import HELD_OUT, ScenarioRunner
from tadaki_abm.studies.search_grids import BUDGETS
from tadaki_abm.studies.tuning.cases import with_rivals
from tadaki_abm.studies.tuning.goal import Goal
from tadaki_abm.studies.tuning.verdict import Match
from tadaki_abm.sweep.workers import Workers

FLEET = int(sys.argv[1]) if len(sys.argv) > 1 else 0
SEEDS = range(2 * HELD_OUT, 2 * HELD_OUT + 400)


def rows(workers: Workers) -> Iterator[list[str]]:
    for n_vehicles in range(20, 41):
        scenario = Scenario(n_vehicles=n_vehicles, n_cavs=1, cav_driver="tuned", fleet_seed=FLEET)
        runner, goal = ScenarioRunner(scenario, workers), Goal()
        ring = with_rivals(scenario, goal.weights, runner, BUDGETS["compiled"])
        facts = Match.on(ring, runner, SEEDS).facts(goal)
        yield [
            str(n_vehicles),
            *(f"{facts[f'{who}objective']:.2f}" for who in ("baseline_", "paper_", "")),
            f"{facts['gain']:.2f} ± {facts['gain_ci'][1] - facts['gain']:.2f}",
            f"{facts['paper_mean_speed']:.2f} → {facts['mean_speed']:.2f}",
            f"{facts['risk'] / facts['paper_risk']:.3f}",
            " → ".join(f"{facts[f'{who}contacts'] * len(SEEDS):.0f}" for who in ("paper_", "")),
            ", ".join(facts["breaches"]),
        ]


if __name__ == "__main__":
    header = [
        "N",
        "Π: no control",
        "Paper's CAV",
        "`tuned`",
        "Gain",
        "V̄",
        "Risk, times the paper's",
    ]
    with Workers() as pool:
        print_table([*header, "Contacts", "Clearly past a limit"], rows(pool))
