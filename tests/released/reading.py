"""A program for release 0.1.0 that reads trajectories step by step, and measures a run's wave.

read.txt is what it printed there. Neither file may be edited to make a test pass.
"""

import io
import json
from contextlib import redirect_stdout

from tadaki_abm.trajectories.formats import delimited, generic, ngsim, sugiyama, sumo
from tadaki_abm.trajectories.options import ReadOptions
from tadaki_abm.trajectories.tidy import tidy

from tadaki_abm.cli.run import run

OPTIONS = ReadOptions()
ROWS = [(t, car, 30 * car + 5 * t) for t in range(6) for car in (1, 2)]


def show(recording):
    table = tidy(recording, OPTIONS)
    print(recording.format, table.attrs["circumference"], list(table)[:5])
    print(table[["time", "position", "speed"]].round(6).to_numpy()[[0, -1]].tolist())


def opened(text):
    return io.StringIO(text), delimited.sniff(text, generic.known_names(OPTIONS))


plain = "t;id;x (ft)\n" + "".join(f"{t};{car};{x},5\n" for t, car, x in ROWS)
file, layout = opened(plain)
print(layout.separator, layout.header, layout.width, layout.first_line, layout.decimal)
show(generic.read(file, layout, OPTIONS))
columns = delimited.read_columns(*opened(plain), {"car": 1, "x": 2}, text=["car"])
print(columns.index[0], str(columns["car"].iloc[0]), columns["x"].sum())

file, layout = opened(
    "".join(
        f"{car} {10 * t} 6 {1118846980200 + 1000 * t} 16 {x} 0 0 14.5 4.9 2 5 0 2 0 0 0 0\n"
        for t, car, x in ROWS
    )
)
print(ngsim.recognises(layout), ngsim.recognises(opened(plain)[1]))
show(ngsim.read(file, layout, None))

blocks = ("".join(f"{x} {t}\n" for t, own, x in ROWS if own == car) for car in (1, 2))
ring = "# The count of cars is 2 and circuit length is 230m.\n" + "\n".join(blocks)
print(sugiyama.recognises(ring), sugiyama.recognises(plain))
show(sugiyama.read(io.StringIO(ring)))

steps = "".join(
    f'<timestep time="{t}"><vehicle id="{car}" pos="{x % 50}" speed="5" lane="e{x // 50}_0"/>'
    "</timestep>"
    for t, car, x in ROWS
)
recording = sumo.read(io.StringIO(f"<fcd-export>{steps}</fcd-export>"))
print(recording.rows["position"].max())
show(recording)

with redirect_stdout(io.StringIO()) as printed:
    run(["--noise-seed", "1", "--json"], standalone_mode=False)
print(round(json.loads(printed.getvalue())["wave_speed"], 9))
