"""Ring-v0 beside SUMO: whole episodes with random actions, their resets included.

Only the steps that a learner sees are counted. SUMO runs before and after each row. The target for
256 rings is ten times SUMO.
"""

import time
from collections.abc import Iterator
from pathlib import Path
from statistics import mean, median
from tempfile import TemporaryDirectory

import gymnasium
from measuring import print_table
from sumo_ring import sumo_pace

ROUNDS = 3
ROWS = {
    "256 rings": (256, {}),
    "256 rings of 280 to 350 m": (256, {"circumference": (280, 350)}),
    "256 rings of 26 to 36 cars": (256, {"n_vehicles": (26, 36)}),
    "256 rings, setting κ": (256, {"action": "kappa"}),
    "One ring": (1, {}),
}


def pace(count: int, options: dict[str, object]) -> float:
    """Vehicle-steps per CPU second."""
    rings = gymnasium.make_vec("tadaki_abm.learning:Ring-v0", count, **options)
    rings.action_space.seed(0)
    actions = [rings.action_space.sample() for _ in range(100)]
    start, steps, is_over = time.process_time(), 0, False
    vehicles = rings.reset(seed=0)[1]["n_vehicles"].sum()
    while not is_over:
        is_over, steps = rings.step(actions[steps % len(actions)])[3].all(), steps + 1
    return vehicles * steps / (time.process_time() - start)


def rows(folder: Path) -> Iterator[list[str]]:
    pace(1, {"duration": 60})  # compiles
    sumo = [sumo_pace(folder)]
    for name, (count, options) in ROWS.items():
        paces, ratios = [], []
        for _ in range(ROUNDS):
            paces.append(pace(count, options))
            sumo.append(sumo_pace(folder))
            ratios.append(paces[-1] / mean(sumo[-2:]))
        spread = f"({min(ratios):.1f} to {max(ratios):.1f})"
        yield [name, f"{median(paces) / 1e6:.3g}", f"{median(ratios):.1f} {spread}"]
    yield ["SUMO", f"{median(sumo) / 1e6:.3g}", "1"]


if __name__ == "__main__":
    with TemporaryDirectory() as name:
        print_table(["", "Million vehicle-steps per CPU second", "Times SUMO"], rows(Path(name)))
