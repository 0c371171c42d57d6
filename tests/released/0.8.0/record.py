"""How the answers and the stored files of this folder were made. Run it with 4ab68bc installed.

The sweep files, the lesson and the tables of the fleet and of the drive were written by hand.
"""

import json
import os
import shlex
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from tempfile import mkdtemp

import pandas as pd

from tadaki_abm import BatchRunner
from tadaki_abm.cli import main
from tadaki_abm.ui.session import Session

HERE = Path(__file__).resolve().parent
BRIEF = "--budget 200 --workers 1"
STORING = f"""
run --n-vehicles 6 --circumference 60 --duration 20 --warmup 0 --noise-seed 1 --trajectory ring.csv
calibrate pairs.csv --driver linear_acc --generations 4 --piece 10 --per-driver --out fitted.toml
tune --cav-driver linear_acc --duration 100 --warmup 70 {BRIEF} --no-unseen --out tuned.toml
tune --road platoon --leader drive.csv --warmup 40 {BRIEF} --no-unseen --out study/tuned-behind.toml
policy --out policy.json --control vsa --n-vehicles 30 --duration 100 --warmup 70 {BRIEF}
batch rules.toml --out results/rules
batch scan.toml --out results/scan
batch open.toml --out results/open
batch study/platoon.toml --out results/platoon
batch study/fleet.toml --out results/fleet
"""


def python(*arguments):
    return subprocess.check_output([sys.executable, *arguments], text=True)


def tadaki(line):
    return json.loads(python("-m", "tadaki_abm", *shlex.split(line), "--json"))


def interrupt(_):
    raise KeyboardInterrupt


def lines_of(name):
    return (HERE / name).read_text().splitlines()


def in_a_copy():
    os.chdir(shutil.copytree(HERE / "stored", mkdtemp(), dirs_exist_ok=True))


def store():
    sys.path.append(str(HERE.parents[1]))
    from known_drivers import ACC, acc, pairs

    os.chdir(HERE / "stored")
    table = pairs(acc, ACC, count=2, seconds=41)
    table[table["time"] % 1 == 0].to_csv("pairs.csv", index=False)
    for line in STORING.strip().splitlines():
        tadaki(line)
    tables = {"leader": pd.read_csv("drive.csv"), "fleet": pd.read_csv("study/fleet.csv")}
    BatchRunner({"road": "platoon", "n_vehicles": 3, "warmup": 20} | tables).write(
        Path("results/tables")
    )
    for name in ("rules.toml", "study/platoon.toml", "study/fleet.toml"):
        with suppress(KeyboardInterrupt):
            BatchRunner(name, workers=2).write(Path("unfinished", Path(name).stem), interrupt)
    for path in [*Path().rglob("*.png"), *Path().rglob(".lock")]:
        path.unlink()


def answers():
    in_a_copy()
    found = {"commands": {line: tadaki(line) for line in lines_of("commands.txt")}}
    found["columns"] = {name: list(pd.read_csv(name)) for name in ("r.csv", "t.csv", "c.csv")}
    found["links"] = {link: Session().on_open(link)["settings"] for link in lines_of("links.txt")}
    found["options"] = {
        name: sorted(flag for each in command.params for flag in each.opts + each.secondary_opts)
        for name, command in vars(main).items()
        if hasattr(command, "params")
    }
    return found


store()
in_a_copy()
(HERE / "printed.txt").write_text(python(HERE / "program.py"))
sections = [
    f'"{name}": {{\n'
    + ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
    + "\n}"
    for name, entries in answers().items()
]
(HERE / "answers.json").write_text("{\n" + ",\n".join(sections) + "\n}\n")
