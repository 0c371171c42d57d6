"""The sweeps of speed.py, its large run and two runs in Mesa, in turns with release 0.8.0.

Both get the same files. Each round runs this checkout, the release twice and this checkout again,
so that a steady drift of the machine's speed cancels. The arguments are the number of rounds, and
a part of the names of the cases to run.
"""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from measuring import print_table
from speed import LARGE_RING, ROUNDS, Row, command_seconds, pace, rows, unpack_release

RELEASE = "4ab68bc"
MESA_RUN = """
import sys, time
from tadaki_abm import RingRoadModel
for duration in (3, int(sys.argv[2])):  # the first run is start-up
    model = RingRoadModel(human_driver=sys.argv[1], noise_seed=1, duration=duration, warmup=1)
    start = time.process_time()
    model.run_model()
print(time.process_time() - start)
"""

Environment = dict[str, str]
Pace = Callable[[Environment], float]


def mesa_pace(folder: Path, driver: str, duration: int, environment: Environment) -> float:
    """Runs per CPU second."""
    command = [sys.executable, "-c", MESA_RUN, driver, str(duration)]
    return 1 / float(subprocess.check_output(command, cwd=folder, env=os.environ | environment))


def sweep_pace(folder: Path, row: Row, environment: Environment) -> float:
    return pace(row, row.sweep, folder, environment | (row.processor or {}))


def cases(folder: Path) -> Iterator[tuple[str, Pace, float]]:
    """Each with the ratio that it has to reach."""
    yield "A run in Mesa, with adaptiveSeek", partial(mesa_pace, folder, "adaptive_seek", 1000), 1.5
    yield "A run in Mesa, with IDM", partial(mesa_pace, folder, "idm", 200), 1.5
    for row in rows():
        yield row.name, partial(sweep_pace, folder, row), 1
    yield "`tadaki run` with 3,000 cars", lambda e: 1 / command_seconds(folder, e, *LARGE_RING), 1


def ratios(folder: Path, wanted: str) -> Iterator[list[str]]:
    release = unpack_release(folder, RELEASE)
    for environment in ({}, release):
        command_seconds(folder, environment, "--duration", "200")  # compiles
    for name, pace_in, target in cases(folder):
        if wanted in name:
            turns = [[pace_in(each) for each in ({}, release, release, {})] for _ in range(ROUNDS)]
            found = [(first + last) / (second + third) for first, second, third, last in turns]
            yield [name, f"{median(found):.2f} ({min(found):.2f} to {max(found):.2f})", f"{target}"]


if __name__ == "__main__":
    with TemporaryDirectory() as name:
        print_table(
            ["", "Times as fast as 0.8.0", "Target"], ratios(Path(name), "".join(sys.argv[2:]))
        )
