"""Reading large files of trajectories: the time beside `pandas.read_csv`, and the peak memory.

The target for reading is three times `read_csv`.
"""

import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from measuring import TADAKI, cost_of, print_table

from tadaki_abm import read_trajectories
from tadaki_abm.roads import DEFAULT
from tadaki_abm.roads.single_run import run_once
from tadaki_abm.trajectories.analysis.waves import analyse
from tadaki_abm.trajectories.reading.formats.ngsim import HEADER
from tadaki_abm.trajectories.reading.formats.units import FOOT

SECONDS = (11_111, 44_444)  # of 30 cars at 3 Hz: a million rows, and four
ROUNDS = 9
RING = DEFAULT.circumference


def as_own(table: pd.DataFrame) -> str:
    return table.to_csv(index=False)


def as_csv(table: pd.DataFrame) -> str:
    return table[["time", "vehicle", "position", "speed"]].round(3).to_csv(index=False)


def as_bare(table: pd.DataFrame) -> str:
    return table[["time", "vehicle", "position"]].round(3).to_csv(index=False)


def as_ngsim(table: pd.DataFrame) -> str:
    """Each lap is another vehicle's trip down an open road."""
    table = table.sort_values(["vehicle", "time"])
    trip = ((table["position"].diff().abs() > RING / 2) | (table["vehicle"].diff() != 0)).cumsum()
    frame, feet = (table["time"] * 10).round().astype(int), table["position"] / FOOT
    columns = (
        trip, frame, 500, 1_118_846_980_200 + 100 * frame, 16.467, feet, 6_451_137.641 + feet,
        1_873_344.962 - feet, 14.5, 4.9, 2, table["speed"] / FOOT, table["acceleration"] / FOOT,
        2, trip - 1, trip + 1, 34.27, 1.86,
    )  # fmt: skip
    return pd.DataFrame(dict(zip(HEADER, columns, strict=True))).round(3).to_csv(index=False)


def as_edges(table: pd.DataFrame) -> str:
    edge, pos = np.divmod(table["position"], RING / 4)
    names = np.array(["bottom", "right", "top", "left"])[edge.astype(int)]
    return as_own(table.drop(columns="position").assign(edge=names, pos=pos).round(3))


def as_gps(table: pd.DataFrame) -> str:
    point = np.exp(2j * np.pi * table["position"].to_numpy() / RING) * RING / (2 * np.pi)
    fixes = {"lat": 48.2 + point.imag / 111_200, "lon": 11.3 + point.real / 74_340}
    return as_own(table[["time", "vehicle", "speed"]].round(3).assign(**fixes).round(7))


def as_sugiyama(table: pd.DataFrame) -> str:
    cars = (car[["position", "time"]].round(3) for _, car in table.groupby("vehicle"))
    blocks = (car.to_csv(index=False, header=False, sep=" ") for car in cars)
    return "# The count of cars is 30 and circuit length is 314m.\n" + "\n".join(blocks)


def as_sumo(table: pd.DataFrame) -> str:
    table = table.round(3)
    columns = table["vehicle"], table["position"], table["speed"]
    cars = [
        f'<vehicle id="{i}" pos="{x}" speed="{v}" lane="ring_0"/>'
        for i, x, v in zip(*columns, strict=True)
    ]
    steps = (
        f'<timestep time="{time}">\n' + "\n".join(cars[30 * k : 30 * k + 30]) + "\n</timestep>\n"
        for k, time in enumerate(table["time"].unique())
    )
    return f"<fcd-export>\n{''.join(steps)}</fcd-export>"


FILES = {
    "Our own CSV": (as_own, {}),
    "Time, vehicle, position, speed": (as_csv, {}),
    "The same with no speed": (as_bare, {}),
    "NGSIM": (as_ngsim, {}),
    "Positions per edge": (as_edges, {}),
    "GPS": (as_gps, {}),
    "Sugiyama": (as_sugiyama, {"sep": r"\s+", "skiprows": 1, "header": None}),
    "SUMO's XML": (as_sumo, None),
}
"""What writes each, and the keywords with which pandas reads it."""


def seconds_of(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def timed(path: Path, keywords: dict[str, object] | None) -> list[float]:
    """The median seconds of pandas, of our reading and of the measuring, taken in turns."""
    table = read_trajectories(path)
    analyse(table)  # so that all is imported and compiled
    tasks = (
        lambda: keywords is None or pd.read_csv(path, **keywords),
        lambda: read_trajectories(path),
        lambda: analyse(table),
    )
    rounds = [list(map(seconds_of, tasks)) for _ in range(3 if keywords is None else ROUNDS)]
    return [median(times) for times in zip(*rounds, strict=True)]


def rows(names: list[str]) -> Iterator[list[str]]:
    whole = run_once(DEFAULT.changed(duration=SECONDS[-1], noise_seed=0), engine="compiled").table
    for name in names:
        write, keywords = FILES[name]
        times, peaks = [], []
        for seconds in SECONDS:
            with TemporaryDirectory() as folder:
                (path := Path(folder, "file")).write_text(write(whole[whole["time"] < seconds]))
                times.append(timed(path, keywords))
                peaks.append(f"{cost_of([*TADAKI, 'analyze', path]).megabytes:.0f}")
        (pandas, reading, measuring), larger = times
        ratios = (reading / pandas, (reading + measuring) / pandas)
        yield [
            name,
            f"{reading:.2f} + {measuring:.2f}",
            *("–" if keywords is None else f"{ratio:.1f}" for ratio in ratios),
            f"{sum(larger[1:]) / (reading + measuring):.1f}",
            " and ".join(peaks),
        ]


if __name__ == "__main__":
    print(f"pandas {pd.__version__}")
    print_table(
        [
            "A million rows",
            "Reading + measuring (s)",
            "Reading, times `read_csv`",
            "With measuring",
            "Four million, times one",
            "Peak of each (MB)",
        ],
        rows(sys.argv[1:] or list(FILES)),
    )
