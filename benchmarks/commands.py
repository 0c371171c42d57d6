"""How long the manual's commands take by the clock, on all cores and with their start-up.

An argument picks the commands that contain it.
"""

import contextlib
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from measuring import TADAKI, cost_of, print_table

RING = "--n-vehicles 22 --circumference 230 --speed-margin 0.5 --duration 450 --noise-seed 1"
ROAD = "--road open --inflow 2600 --bottleneck 2"
# They compile what the others use, and write the recording that is fitted.
FIRST = [f"run {RING} --trajectory ring.csv", f"optimize {ROAD} --budget 200", "optimize"]
COMMANDS = [
    "batch batch/quick.toml --out quick",
    "optimize",
    "compare",
    "tune --cav-driver follower_stopper",
    "calibrate ring.csv --start 200",
    "stability --n-vehicles 28 --out stability",
    "reproduce --out paper",
    "policy --n-vehicles 30 --control cav --out policy.json",
    "retune --n-vehicles 30 --out tuned.json",
    f"compare {ROAD}",
    f"tune {ROAD} --cav-driver follower_stopper",
]


def rows() -> Iterator[list[str]]:
    for line in FIRST:
        cost_of([*TADAKI, *line.split()])
    for line in COMMANDS:
        if "".join(sys.argv[1:]) in line:
            yield [f"`{line}`", f"{cost_of([*TADAKI, *line.split()]).seconds:.0f}"]


if __name__ == "__main__":
    batch = Path(__file__).resolve().parent.parent / "batch"
    with TemporaryDirectory() as folder, contextlib.chdir(folder):
        shutil.copytree(batch, "batch")
        print_table(["Command", "Seconds"], rows())
