"""Sweeps of the open road beside SUMO on the same road, each from its parameters to its results.

Start-up is left out for both. Only the steps of vehicles that are on the road count, and SUMO runs
between any two sweeps, since the machine's speed drifts. The target is ten times SUMO.
"""

import sys
import time
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from statistics import mean, median
from tempfile import TemporaryDirectory, mkdtemp
from xml.etree import ElementTree

from measuring import cost_of, print_table
from sumo_ring import IDM_CAR, build

from tadaki_abm import BatchRunner
from tadaki_abm.engine.compiled import Ensemble
from tadaki_abm.roads import OpenScenario

ROUNDS = int(sys.argv[1]) if len(sys.argv) > 1 else 3
SUMO_SECONDS = 8000
ROAD = OpenScenario()
FREE = {"road": "open", "inflow": 1600}  # which the built-in IDM can take up
JAMMED = {"road": "open", "inflow": 2600, "bottleneck": 2}
STOPPERS = {"cav_share": 0.1, "cav_driver": "follower_stopper"}
SWEEPS = {
    "free": {
        "IDM drivers as in SUMO, 400 seeds": (FREE | {"human_driver": "idm"}, 400),
        "adaptiveSeek, 400 seeds": (FREE, 400),
    },
    "jammed": {
        "adaptiveSeek, 400 seeds": (JAMMED, 400),
        "With 10% FollowerStoppers, 400 seeds": (JAMMED | STOPPERS, 400),
        "Inflow from 1,800 to 2,800, 20 seeds": (JAMMED | {"inflow": range(1800, 2801, 50)}, 20),
    },
}


def sumo_road(traffic: str, folder: Path, seconds: float) -> list[str]:
    """The command that runs IDM cars down one straight lane.

    In the jam they follow closely enough for the inflow, and the bottleneck is a speed limit. Its
    queue at the entry is kept short, since SUMO would spend time on that.
    """
    ends, limits, car, inflow = [0, ROAD.road_length], [30], IDM_CAR, FREE["inflow"]
    if traffic == "jammed":
        ends[1:1], limits, inflow = (
            [ROAD.bottleneck_start, ROAD.bottleneck_end],
            [30, 6, 30],
            JAMMED["inflow"],
        )
        car = car.replace('minGap="2" tau="1"', 'minGap="1" tau="0.5"')
    nodes = [f'<node id="n{k}" x="{x}" y="0"/>' for k, x in enumerate(ends)]
    edges = [
        f'<edge id="e{k}" from="n{k}" to="n{k + 1}" speed="{v}"/>' for k, v in enumerate(limits)
    ]
    flow = (
        f'<flow id="car" type="idm" from="e0" to="e{len(edges) - 1}" end="{seconds}" '
        f'departSpeed="avg" departPos="0" vehsPerHour="{inflow}"/>'
    )
    return [*build(folder, nodes, edges, [car, flow], seconds), "--max-depart-delay", "10"]


def sumo_steps(command: list[str], folder: Path) -> int:
    """Its vehicle-steps, from a run with output, which is not timed."""
    summary = folder / "summary.xml"
    cost_of([*command, "--summary-output", summary])
    return sum(int(step.attrib["running"]) for step in ElementTree.parse(summary).iter("step"))


def our_steps(runner: BatchRunner) -> int:
    """The vehicle-steps of a sweep, counted in a run of it that is not timed."""
    sweep, total = runner.sweep, 0
    settings = [sweep.kind(**sweep.setting(index)) for index in range(sweep.n_settings)]
    runs = Ensemble([(setting, seed) for setting in settings for seed in sweep.seeds])
    for _ in range(runs.scenario.n_steps):
        total += runs.traffic.speed.size if runs.counts is None else int(runs.counts.sum())
        runs.step()
    return total


def beside_sumo(
    folder: Path, in_sumo: Callable[[Path, float], list[str]], sweeps: Mapping[str, tuple],
    rounds: int, sumo_seconds: float = SUMO_SECONDS,
) -> Iterator[list[str]]:  # fmt: skip
    """A row for each sweep, and one for SUMO. `in_sumo` gives its command for so many seconds."""
    theirs = sumo_steps(in_sumo(folder, sumo_seconds), folder)

    def sumo_pace() -> float:
        idle, busy = (cost_of(in_sumo(folder, seconds)) for seconds in (1, sumo_seconds))
        return theirs / (busy.cpu_seconds - idle.cpu_seconds)

    sumo = [sumo_pace()]
    for name, (parameters, seeds) in sweeps.items():
        work, paces, ratios = our_steps(BatchRunner(parameters, seeds)), [], []
        for _ in range(rounds):
            start = time.process_time()
            BatchRunner(parameters, seeds, workers=1).write(Path(mkdtemp(dir=folder)))
            paces.append(work / (time.process_time() - start))
            sumo.append(sumo_pace())
            ratios.append(paces[-1] / mean(sumo[-2:]))
        ratio = f"{median(ratios):.1f} ({min(ratios):.1f} to {max(ratios):.1f})"
        yield [name, f"{median(paces) / 1e6:.3g}", ratio]
    cars = theirs / (3 * sumo_seconds)
    yield [f"SUMO, with {cars:.0f} cars on the road", f"{median(sumo) / 1e6:.2f}", "1"]


def rows(folder: Path, traffic: str) -> Iterator[list[str]]:
    for row in beside_sumo(folder, partial(sumo_road, traffic), SWEEPS[traffic], ROUNDS):
        yield [traffic.capitalize(), *row]


if __name__ == "__main__":
    with TemporaryDirectory() as name:
        folder = Path(name)
        BatchRunner({"road": "open"}, workers=1).write(folder / "first")  # loads Matplotlib
        header = ["Traffic", "Sweep", "Million vehicle-steps per CPU second", "Times SUMO"]
        print_table(header, (row for traffic in SWEEPS for row in rows(folder, traffic)))
