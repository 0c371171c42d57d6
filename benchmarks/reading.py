"""`tadaki analyze` on large files: seconds and peak memory, from a million rows to four."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
from measuring import TADAKI, cost_of, print_table

from tadaki_abm.engine.single_run import run_once
from tadaki_abm.scenario import DEFAULT

SECONDS = (100, 11_111, 44_444)  # of 30 cars at 3 Hz; the first shows the cost of starting up


def as_csv(table: pd.DataFrame) -> str:
    return table[["time", "vehicle", "position"]].to_csv(index=False)


def as_sugiyama(table: pd.DataFrame) -> str:
    cars = (car[["position", "time"]] for _, car in table.groupby("vehicle"))
    blocks = (car.to_csv(index=False, header=False, sep=" ") for car in cars)
    return "# The count of cars is 30 and circuit length is 314m.\n" + "\n".join(blocks)


def as_sumo(table: pd.DataFrame) -> str:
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


def rows() -> Iterator[list[str]]:
    whole = run_once(
        DEFAULT.changed(duration=SECONDS[-1], noise_seed=0), engine="compiled"
    ).table.round(3)
    for name, write in (("CSV", as_csv), ("Sugiyama", as_sugiyama), ("SUMO", as_sumo)):
        cells = []
        for seconds in SECONDS:
            with TemporaryDirectory() as folder:
                Path(folder, "file").write_text(write(whole[whole["time"] < seconds]))
                cost = cost_of([*TADAKI, "analyze", Path(folder, "file")])
            cells.append(f"{cost.seconds:.1f} s, {cost.megabytes:.0f} MB")
        yield [name, *cells]


if __name__ == "__main__":
    print_table(["", *(f"{round(90 * seconds, -3):,} rows" for seconds in SECONDS)], rows())
