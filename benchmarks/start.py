"""How long a newcomer waits: the README's install, the first `tadaki run`, and each later one.

    python benchmarks/start.py

This clone's HEAD and release 0.8.0 are each cloned afresh, installed by their own README's line
with an empty download cache, and then run in turns.
"""

import os
import re
import subprocess
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from measuring import print_table

ROOT = Path(__file__).parent.parent
RELEASE = "4ab68bc"
FIRST_RUNS, LATER_RUNS = 3, 15


def seconds(command: str, folder: Path) -> float:
    """By the wall clock, with caches that nothing else has filled."""
    caches = dict.fromkeys(["PIP_CACHE_DIR", "UV_CACHE_DIR"], str(folder / ".downloads"))
    usual = {name: v for name, v in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    start = time.perf_counter()
    subprocess.run(
        command, shell=True, cwd=folder, env=usual | caches, check=True, capture_output=True
    )
    return time.perf_counter() - start


def install(commit: str, folder: Path) -> float:
    """The README's first command, up to where it starts the app."""
    subprocess.run(["git", "clone", "-q", ROOT, folder], check=True)
    subprocess.run(["git", "checkout", "-q", commit], cwd=folder, check=True)
    readme = (folder / "README.md").read_text(encoding="utf-8")
    return seconds(re.findall(r"^(python3 .*) && \S*solara run", readme, re.M)[0], folder)


def first_run(folder: Path) -> float:
    """With none of the project compiled, by Python or by Numba."""
    for file in folder.glob("tadaki_abm/**/__pycache__/*"):
        file.unlink()
    return later_run(folder)


def later_run(folder: Path) -> float:
    """The default run, which jams and so has its wave measured."""
    return seconds(".venv/bin/tadaki run --noise-seed 1", folder)


with TemporaryDirectory() as scratch:
    then, now = Path(scratch, "then"), Path(scratch, "now")
    times = {"The README's install": [(install(RELEASE, then), install("HEAD", now))]}
    times["The first `tadaki run`"] = [(first_run(then), first_run(now)) for _ in range(FIRST_RUNS)]
    times["Each later one"] = [(later_run(then), later_run(now)) for _ in range(LATER_RUNS)]

rows = []
for name, pairs in times.items():
    before, after = map(median, zip(*pairs, strict=True))
    rows.append([name, f"{before:.3g}", f"{after:.3g}", f"{after / before:.2f}", 0.5])
print_table(["", "0.8.0 (s)", "Now (s)", "Ratio", "Target"], rows)
