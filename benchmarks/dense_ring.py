"""How near one car brings a dense ring to the speed of uniform flow, with and without neighbours.

Both rules are tuned for the mean speed, with no more TTC exposure and contacts than the paper's
CAV. They are then measured on seeds that no search or verdict used, in usual and in long runs.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

from measuring import print_table

from tadaki_abm import stability, tune
from tadaki_abm.studies.scenario_runner import HELD_OUT, ScenarioRunner
from tadaki_abm.studies.tuning.cases import TuningCase
from tadaki_abm.studies.tuning.goal import Goal
from tadaki_abm.studies.tuning.verdict import Match
from tadaki_abm.sweep.workers import Workers

sys.path.append(str(Path(__file__).resolve().parents[1] / "examples"))

COUNTS, BUDGET = range(32, 37), 4000
RULES = {"pacer": [], "rear_view:RearView": ["followers"]}
"""Each with the parameters that are held."""
GOAL = {"measure": "mean_speed", "limit": "ttc_exposure"}
SEEDS = {
    1000: range(3 * HELD_OUT, 3 * HELD_OUT + 200),
    5000: range(4 * HELD_OUT, 4 * HELD_OUT + 40),
}
"""By the length of a run (s)."""


def measured(ring: TuningCase, duration: int, uniform_speed: float) -> list[str]:
    """The cells for runs of `duration` (s). A pair is the paper's CAV, then the tuned rule."""
    names, seeds = ("controlled", "paper", "uncontrolled"), SEEDS[duration]
    ring = ring._replace(**{name: getattr(ring, name).changed(duration=duration) for name in names})
    with Workers() as pool:
        facts = Match.on(ring, ScenarioRunner(ring.controlled, pool), seeds).facts(Goal(**GOAL))

    def pair(name: str, form: str, factor: float = 1) -> str:
        return " → ".join(format(factor * facts[who + name], form) for who in ("paper_", ""))

    return [
        f"{pair('mean_speed', '.2f')} ± {facts['mean_speed_ci'][1] - facts['mean_speed']:.2f}",
        pair("mean_speed", ".1f", 100 / uniform_speed),
        pair("speed_range", ".2f"),
        pair("ttc_exposure", ".3f", 100),
        pair("contacts", ".0f", len(seeds)),
        pair("risk", ".2f", 1000),
        ", ".join(facts["breaches"]),
    ]


def rows() -> Iterator[list[object]]:
    for n_vehicles in COUNTS:
        uniform_speed = stability(n_vehicles=n_vehicles).equilibrium_speed
        for rule, hold in RULES.items():
            best = tune(
                GOAL, n_vehicles=n_vehicles, cav_driver=rule, hold=hold, budget=BUDGET, unseen=False
            )
            print(f"{n_vehicles} cars, {rule}: {best.tuned}", file=sys.stderr)
            for duration in SEEDS:
                yield [n_vehicles, rule, duration, *measured(best.ring, duration, uniform_speed)]


if __name__ == "__main__":
    header = ["N", "Rule", "Run (s)", "V̄ (m/s)", "Of the uniform speed (%)", "R̄ (m/s)"]
    limits = ["TTC exposure (%)", "Contacts", "Risk × 1000", "Clearly past a limit"]
    print_table([*header, *limits], rows())
