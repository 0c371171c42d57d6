"""Time one sweep from its file to its results folder, in whichever release is on the path."""

import json
import sys
import time
import tomllib
from pathlib import Path
from tempfile import TemporaryDirectory

from tadaki_abm import BatchRunner

STEPS_PER_SECOND = 3

if __name__ == "__main__":
    file, options = Path(sys.argv[1]), json.loads(sys.argv[2])
    with TemporaryDirectory() as folder:
        # A first small sweep loads the compiled code and Matplotlib, which is start-up. It needs
        # several runs to a chunk, since a single small run does without the sweeps' loops.
        names = "human_driver", "cav_driver", "fleet", "measures"
        drivers = {k: v for k, v in tomllib.loads(file.read_text()).items() if k in names}
        brief = {"n_cavs": 1, "kappa": [*range(3, 11)], "duration": 60, "warmup": 10} | drivers
        BatchRunner(brief, out=Path(folder, "first"), **options).run()
        start, cpu = time.perf_counter(), time.process_time()
        runs = BatchRunner(file, out=Path(folder, "timed"), **options).run()
        seconds = time.process_time() - cpu, time.perf_counter() - start
    work = (runs["n_vehicles"] * runs["duration"]).sum() * STEPS_PER_SECOND
    print(json.dumps([work / each for each in seconds]))
