"""Compile the readers and the measuring of waves. The tests run this before they begin."""

from pathlib import Path
from tempfile import TemporaryDirectory

from made_up import waves

from tadaki_abm import read_trajectories
from tadaki_abm.trajectories.waves import analyse

with TemporaryDirectory() as folder:
    waves(seconds=60).to_csv(file := Path(folder) / "waves.csv", index=False)
    analyse(read_trajectories(file))
