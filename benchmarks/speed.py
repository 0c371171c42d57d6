"""Some kinds of sweep beside SUMO and beside release 0.1.0, each from its file to its results.

Start-up is left out for all: SUMO's by subtracting a run of 1 s, ours by a first small sweep. SUMO
runs between any two sweeps, since the machine's speed drifts, and each ratio's median counts.
"""

import json
import os
import platform
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import mean, median
from tempfile import TemporaryDirectory
from typing import NamedTuple

from measuring import TADAKI, has_avx512, print_table
from sumo_ring import sumo_pace

HERE = Path(__file__).resolve().parent
RELEASE = "7403bfa"
ROUNDS = int(sys.argv[1]) if len(sys.argv) > 1 else 3
# The name alone would leave this processor's own features switched on.
AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma"}
NO_FMA = {"NUMBA_CPU_NAME": "sandybridge", "NUMBA_CPU_FEATURES": "+avx"}
LARGE_RING = "--n-vehicles", "3000", "--circumference", "31400"
KEEPER = 'cav_driver = "gap_keeper:GapKeeper"'
LOOKOUT = 'cav_driver = "lookout:Lookout"'
MIXED = f"fleet = {json.dumps(str(HERE / 'three_drivers.csv'))}"
ALL_IDM = 'human_driver = "idm"\ncav_driver = "idm"'


class Row(NamedTuple):
    """A sweep file, and how to run it."""

    name: str
    sweep: str
    target: int | None = None
    then: str | None = None
    """The file for the release: the same, or a part of it where all would take minutes."""
    options: tuple[tuple[str, object], ...] = ()
    processor: dict[str, str] | None = None
    is_new: bool = False
    """Whether no release could run it."""


def scan(step: float = 0.01, seeds: int = 2, drivers: str = "") -> str:
    kappas = f"kappa = {{ start = 0.5, stop = 10, step = {step} }}"
    return f"n_cavs = 1\n{kappas}\nseeds = {seeds}\n{drivers}"


def risk_weights(step: float) -> str:
    return f"risk_weight = {{ start = 5, stop = 14.99, step = {step} }}"


def rows() -> Iterator[Row]:
    seeds, counts = "seeds = 1500", "n_vehicles = { start = 20, stop = 40 }\nseeds = 50"
    yield Row("A κ scan", scan(), 25, scan(0.02))
    yield Row("1,500 seeds of one setting", seeds, 18, "seeds = 750")
    yield Row("N from 20 to 40, 50 seeds", counts, 18, counts)
    yield Row("1,000 values of `risk_weight`, one seed", risk_weights(0.01), 20, risk_weights(0.05))
    yield Row(
        "A κ scan with a user's rule in the CAV", scan(drivers=KEEPER), 20, scan(2, 1, KEEPER)
    )
    yield Row("A κ scan of a ring of IDM drivers", scan(0.01, 4, ALL_IDM), 40, scan(2, 1, ALL_IDM))
    yield Row(
        "A κ scan with a rule that reads three cars ahead", scan(drivers=LOOKOUT), 20, is_new=True
    )
    yield Row("A κ scan of a ring of three driver types", scan(drivers=MIXED), 20, is_new=True)
    yield Row("A κ scan on two cores, by the clock", scan(), options=(("workers", 2),))
    yield Row("A κ scan on the Mesa engine", scan(2, 1), options=(("engine", "mesa"),))
    if has_avx512():
        yield Row("A κ scan held to AVX2", scan(), processor=AVX2)
    if platform.machine() in ("x86_64", "AMD64"):
        yield Row("A κ scan with no fused multiply-add", scan(0.5, 1), processor=NO_FMA)


def pace(row: Row, sweep: str, folder: Path, environment: dict[str, str]) -> float:
    """Vehicle-steps per CPU second; with several workers, per second on the clock."""
    (folder / "sweep.toml").write_text(sweep)
    options = {"workers": 1} | dict(row.options)
    command = [sys.executable, HERE / "timed_sweep.py", "sweep.toml", json.dumps(options)]
    printed = subprocess.run(
        command, cwd=folder, env=os.environ | environment, check=True, capture_output=True
    )
    return json.loads(printed.stdout)[options["workers"] > 1]


def unpack_release(folder: Path, commit: str = RELEASE) -> dict[str, str]:
    """The environment in which Python finds the release in place of this checkout."""
    archive = ["git", "-C", HERE.parent, "archive", "-o", folder / "release.zip", commit]
    subprocess.run([*archive, "tadaki_abm"], check=True)
    shutil.unpack_archive(folder / "release.zip", folder / "release")
    return {"PYTHONPATH": str(folder / "release")}


def sweeps(folder: Path, release: dict[str, str]) -> Iterator[list[str]]:
    sumo = [sumo_pace(folder)]
    for row in rows():
        paces, ratios, gains = [], [], []
        for _ in range(ROUNDS if row.target else 1):
            if row.then:
                before = pace(row, row.then, folder, release)
                sumo.append(sumo_pace(folder))
            paces.append(pace(row, row.sweep, folder, row.processor or {}))
            sumo.append(sumo_pace(folder))
            ratios.append(paces[-1] / mean(sumo[-2:]))
            gains += [paces[-1] / before] if row.then else []
        spread = f" ({min(ratios):.1f} to {max(ratios):.1f})" if len(ratios) > 1 else ""
        ratio, gain = f"{median(ratios):.3g}{spread}", f"{median(gains):.3g}" if gains else ""
        yield [row.name, f"{median(paces) / 1e6:.3g}", ratio, str(row.target or ""), gain]
    yield ["SUMO", f"{median(sumo) / 1e6:.2f}", "1", "", ""]


def cost_of_measuring(folder: Path) -> Iterator[list[str]]:
    """Each sweep runs with and without the measure, in an order in which a steady drift cancels."""
    for name, sweep in (
        ("A κ scan", scan()),
        ("The same with three driver types", scan(drivers=MIXED)),
    ):
        row, measured, ratios = Row(name, sweep), f'{sweep}\nmeasures = ["ttc_exposure"]', []
        for _ in range(ROUNDS):
            paces = [pace(row, each, folder, {}) for each in (sweep, measured, measured, sweep)]
            ratios.append((paces[0] + paces[3]) / (paces[1] + paces[2]))
        yield [name, f"{median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})", "1.3"]


def command_seconds(folder: Path, environment: dict[str, str], *ring: str) -> float:
    """How long `tadaki run` takes, start-up included."""
    start, command = time.perf_counter(), [*TADAKI, "run", "--noise-seed", "1", *ring]
    subprocess.run(
        command, cwd=folder, env=os.environ | environment, check=True, capture_output=True
    )
    return time.perf_counter() - start


def large_run(folder: Path, release: dict[str, str]) -> Iterator[list[str]]:
    """Ours runs twice before the release, and twice after."""
    for environment in ({}, release):
        command_seconds(folder, environment, "--duration", "200")  # compiles
    ours = [command_seconds(folder, each, *LARGE_RING) for each in ({}, {}, release, {}, {})]
    then = ours.pop(2)
    yield ["3,000 cars", f"{median(ours):.1f}", f"{then:.1f}", f"{then / median(ours):.1f}"]


if __name__ == "__main__":
    with TemporaryDirectory() as name:
        folder, release = Path(name), unpack_release(Path(name))
        header = ["Sweep", "Million vehicle-steps per CPU second", "Times SUMO", "Target"]
        print_table([*header, "Times 0.1.0"], sweeps(folder, release))
        header = ["With `ttc_exposure`", "Times as long", "Target"]
        print_table(header, cost_of_measuring(folder))
        print_table(["`tadaki run`", "Seconds", "In 0.1.0", "Ratio"], large_run(folder, release))
