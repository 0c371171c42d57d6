"""Sweeps of the two-lane ring and of the motorway, beside SUMO on the same roads.

The method is that of open_road.py, and so is the target of ten times SUMO. The second table makes
each road ten times as long, which should leave the time per vehicle-step as it is.
"""

import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from measuring import print_table
from open_road import beside_sumo, our_steps
from sumo_motorway import MOTORWAY, build_motorway
from sumo_ring import build_ring

from tadaki_abm import BatchRunner
from tadaki_abm.sweep.setting import departures

ROUNDS = int(sys.argv[1]) if len(sys.argv) > 1 else 3
RING = {"lanes": 2, "n_vehicles": 60, "circumference": 314}
FLOWING, IDM = departures(MOTORWAY), {"human_driver": "idm"}
BUSY = FLOWING | {"inflow": 4000, "ramp_inflow": 900}
KAPPAS = {"n_cavs": 2, "kappa": {"start": 4, "stop": 8.9, "step": 0.1}}
SIGNS = {"control": "vsa", "sign_controller": "integral"}


def motorway_in_sumo(parameters: dict) -> Callable[[Path, float], list[str]]:
    return lambda folder, seconds: build_motorway(folder, MOTORWAY.changed(**parameters), seconds)


ROADS = {
    "Two-lane ring": (
        lambda folder, seconds: build_ring(folder, 60, 314, seconds, lanes=2),
        {
            "50 values of κ, 20 seeds": (RING | KAPPAS, 20),
            "The same with IDM drivers": (RING | KAPPAS | IDM, 20),
        },
    ),
    "Motorway, 3,800 + 600": (
        motorway_in_sumo(FLOWING),
        {"adaptiveSeek, 128 seeds": (FLOWING, 128), "IDM, 128 seeds": (FLOWING | IDM, 128)},
    ),
    "Motorway, 4,000 + 900": (
        motorway_in_sumo(BUSY),
        {
            "IDM, 128 seeds": (BUSY | IDM, 128),
            "The same with signs that react": (BUSY | IDM | SIGNS, 128),
        },
    ),
}
# Both lengths of the motorway fill up and are then watched for as long, with the ramp near the end.
LONG_MOTORWAY = {"road_length": 40_000, "ramp_start": 39_000, "ramp_end": 39_300}
SCALED = {
    "Two-lane ring": (RING, {"n_vehicles": 600, "circumference": 3140}, 500),
    "Motorway": (FLOWING | {"duration": 3000, "warmup": 1500}, LONG_MOTORWAY, 60),
}


def nanoseconds(parameters: dict, seeds: int, work: int) -> float:
    start = time.process_time()
    BatchRunner(parameters, seeds, workers=1).run()
    return 1e9 * (time.process_time() - start) / work


def scaling() -> Iterator[list[str]]:
    for name, (short, changes, seeds) in SCALED.items():
        sweeps = (short, seeds), (short | changes, seeds // 10)
        timers = [partial(nanoseconds, *each, our_steps(BatchRunner(*each))) for each in sweeps]
        times = [[timer() for timer in timers] for _ in range(ROUNDS)]
        both = (f"{median(each):.0f}" for each in zip(*times, strict=True))
        yield [name, *both, f"{median(long / short for short, long in times):.2f}"]


if __name__ == "__main__":
    with TemporaryDirectory() as name:
        folder = Path(name)
        BatchRunner(RING, workers=1).write(folder / "first")  # loads Matplotlib
        print_table(
            ["Road", "Sweep", "Million vehicle-steps per CPU second", "Times SUMO"],
            (
                [road, *row]
                for road, (in_sumo, sweeps) in ROADS.items()
                for row in beside_sumo(folder, in_sumo, sweeps, ROUNDS, sumo_seconds=2000)
            ),
        )
    print_table(["Road", "ns per vehicle-step", "Ten times as long", "Ratio"], scaling())
