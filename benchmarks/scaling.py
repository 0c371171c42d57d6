"""Time at ten times the runs, the steps and the vehicles, and peak memory as sweeps grow."""

import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from measuring import TADAKI, cost_of, print_table

from tadaki_abm import BatchRunner

TENFOLD: dict[str, dict[str, Any]] = {
    "runs": {"seeds": 10},
    "steps": {"duration": 10_000, "warmup": 2000},
    "vehicles": {"n_vehicles": 300, "circumference": 3140},
}
SCAN = {"start": 0.5, "stop": 10, "step": 0.15}
RULES = {"human_driver": "idm", "cav_driver": "follower_stopper"}


class Kind(NamedTuple):
    """A sweep of the usual size, and the numbers of seeds at which its memory is measured."""

    engine: str
    usual: dict[str, Any]
    seed_counts: tuple[int, int]
    seconds: int = 1
    """Of those runs. Rules need more work to get a process per worker at both sizes."""


KINDS = {
    "Compiled": Kind("compiled", {"kappa": SCAN}, (100, 10_000)),
    "Compiled, rules": Kind(
        "compiled", {"kappa": SCAN | {"step": 0.05}} | RULES, (1000, 10_000), 10
    ),
    "Mesa": Kind("mesa", {"kappa": 6.1}, (10, 300)),
}


def cpu_seconds(kind: Kind, changes: dict[str, Any]) -> float:
    start = time.process_time()
    BatchRunner({"n_cavs": 1} | kind.usual | changes, engine=kind.engine, workers=1).run()
    return time.process_time() - start


def times() -> Iterator[list[str]]:
    """Each large sweep is set against five usual ones before it and five after, as speed drifts."""
    for name, kind in KINDS.items():
        cpu_seconds(kind, {"duration": 60, "warmup": 50})
        ratios, before = [], sum(cpu_seconds(kind, {}) for _ in range(5))
        for changes in TENFOLD.values():
            large, after = (
                cpu_seconds(kind, changes),
                sum(cpu_seconds(kind, {}) for _ in range(5)),
            )
            ratios.append(10 * large / (before + after))
            before = after
        yield [name, *(f"{ratio:.1f}" for ratio in ratios)]


def memory() -> Iterator[list[str]]:
    """Runs of a few seconds, since it is their number that is on trial."""
    for name, (engine, usual, counts, seconds) in KINDS.items():
        drivers = "".join(f'{role} = "{usual[role]}"\n' for role in RULES if role in usual)
        for seeds in counts:
            with TemporaryDirectory() as folder:
                file = Path(folder, "sweep.toml")
                kappas = "kappa = { start = 0.1, stop = 10, step = 0.1 }"
                short = f"duration = {seconds}\nwarmup = 0\ncontrol_start = 0"
                file.write_text(f"{drivers}n_cavs = 1\n{kappas}\n{short}\nseeds = {seeds}")
                options = ["--out", Path(folder, "out"), "--engine", engine, "--workers", 2]
                cost = cost_of([*TADAKI, "batch", file, *options])
            yield [name, f"{100 * seeds:,}", f"{cost.megabytes:.0f}"]


if __name__ == "__main__":
    print_table(["Engine", *(f"Time for 10 × the {name}" for name in TENFOLD)], times())
    print_table(["Engine", "Runs", "Peak memory of all processes (MB)"], memory())
