"""The sweeps of speed.py, its large run and two runs in Mesa, in turns with release 0.8.0.

A shared machine's speed swings within seconds. So both versions of a sweep run at once on
one core, and the system gives them turns of milliseconds. That needs Linux. The arguments are the
number of rounds, and a part of the names of the cases to run.
"""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from measuring import print_table
from speed import LARGE_RING, ROUNDS, Row, command_seconds, pace, rows, unpack_release

RELEASE = "4ab68bc"
# Both versions go on for the same time, so that their runs overlap.
MESA_RUNS = """
import sys, time
from tadaki_abm import RingRoadModel
def run(**length):
    RingRoadModel(human_driver=sys.argv[1], noise_seed=1, **length).run_model()
run(duration=3, warmup=1)  # start-up
start, runs = time.process_time(), 0
while time.process_time() - start < 12:
    run(duration=int(sys.argv[2]))
    runs += 1
print(runs / (time.process_time() - start))
"""

Environment = dict[str, str]
Pace = Callable[[Environment], float]


def mesa_pace(folder: Path, driver: str, duration: int, environment: Environment) -> float:
    """Runs per CPU second."""
    command = [sys.executable, "-c", MESA_RUNS, driver, str(duration)]
    return float(subprocess.check_output(command, cwd=folder, env=os.environ | environment))


def sweep_pace(folder: Path, row: Row, environment: Environment) -> float:
    return pace(row, row.sweep, folder, environment | (row.processor or {}))


def on_one_core(pace_in: Pace, release: Environment) -> float:
    """Our pace over the release's, with both running at once."""
    core = max(os.sched_getaffinity(0))
    # A process inherits the core of the thread that starts it.
    with ThreadPoolExecutor(2, initializer=os.sched_setaffinity, initargs=(0, {core})) as pool:
        ours, theirs = pool.map(pace_in, ({}, release))
    return ours / theirs


def one_after_another(pace_in: Pace, release: Environment) -> float:
    """The same for what is timed by the clock, in an order in which a steady drift cancels."""
    first, second, third, last = map(pace_in, ({}, release, release, {}))
    return (first + last) / (second + third)


def cases(folder: Path) -> Iterator[tuple[str, Callable[[Environment], float], float]]:
    """Each with its comparison, and the ratio that it has to reach."""
    for name, driver, duration in (("adaptiveSeek", "adaptive_seek", 1000), ("IDM", "idm", 200)):
        pace_in = partial(mesa_pace, folder, driver, duration)
        yield f"A run in Mesa, with {name}", partial(on_one_core, pace_in), 1.5
    for row in (row for row in rows() if not row.is_new):
        compare = one_after_another if "workers" in dict(row.options) else on_one_core
        yield row.name, partial(compare, partial(sweep_pace, folder, row)), 1
    large = partial(one_after_another, lambda each: 1 / command_seconds(folder, each, *LARGE_RING))
    yield "`tadaki run` with 3,000 cars", large, 1


def ratios(folder: Path, wanted: str) -> Iterator[list[str]]:
    release = unpack_release(folder, RELEASE)
    for environment in ({}, release):
        command_seconds(folder, environment, "--duration", "200")  # compiles
    for name, compare, target in cases(folder):
        if wanted in name:
            found = [compare(release) for _ in range(ROUNDS)]
            yield [name, f"{median(found):.2f} ({min(found):.2f} to {max(found):.2f})", f"{target}"]


if __name__ == "__main__":
    with TemporaryDirectory() as name:
        print_table(
            ["", "Times as fast as 0.8.0", "Target"], ratios(Path(name), "".join(sys.argv[2:]))
        )
