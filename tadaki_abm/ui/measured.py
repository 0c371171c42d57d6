"""A file of trajectories that a teacher drops on the page, and the model's version of its ring."""

from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from tadaki_abm.calibration.replica import ring_like, simulate_like
from tadaki_abm.engine.single_run import run_once
from tadaki_abm.plots.field import is_crowded
from tadaki_abm.plots.style import top_speed
from tadaki_abm.scenario import Scenario
from tadaki_abm.support.errors import InputError
from tadaki_abm.trajectories.options import ReadOptions
from tadaki_abm.trajectories.read import read_trajectories
from tadaki_abm.trajectories.table import resampled, usual_interval
from tadaki_abm.trajectories.waves import FINDINGS, analyse
from tadaki_abm.ui.live import Frame

MAX_BYTES = 200_000_000
"""Above the largest single NGSIM period. `tadaki analyze` takes more."""
MAX_VEHICLE_STEPS = 1_000_000

_MOST_FRAMES, _MOST_POINTS = 1500, 150_000
_SAMPLE = Scenario(
    n_vehicles=22,
    circumference=230,
    human_driver="idm",
    duration=180,
    warmup=0,
    noise_seed=1,
)


class Upload:
    """A file that arrives in pieces. It is kept on disk until the next one, or the tab closes."""

    def __init__(self, name: str) -> None:
        self.name = name
        self._folder = TemporaryDirectory(prefix="tadaki-")
        self._path = Path(self._folder.name) / "upload"
        self._path.touch()

    def add(self, piece: memoryview) -> None:
        """Append the next piece."""
        if self._path.stat().st_size + len(piece) > MAX_BYTES:
            raise InputError(f"The page takes files of up to {MAX_BYTES / 1e6:g} MB.")
        with self._path.open("ab") as file:
            file.write(piece)

    def close(self) -> None:
        """Delete the file."""
        self._folder.cleanup()

    def study(self, options: dict[str, str]) -> dict[str, Any]:
        """The findings and the frames of the recording, and of its ring in the model."""
        try:
            table = read_trajectories(self._path, **options)
        except InputError as error:
            raise InputError(_for_page(str(error)).replace(str(self._path), self.name)) from None
        return _study(table, self.name, ("Measured", "Simulated"))


@cache
def sample() -> dict[str, Any]:
    """The study of a simulated recording: other drivers, on the ring of Sugiyama's experiment."""
    table = run_once(_SAMPLE).table
    note = (
        "This sample is simulated, not measured: drivers of another model, IDM, on the ring of "
        "Sugiyama's experiment. Choose a file to see real traffic."
    )
    table.attrs |= {"format": "simulated", "began": 0.0, "notes": [note]}
    return _study(table, "A sample", ("Sample", "Our model"))


def _study(table: pd.DataFrame, name: str, titles: tuple[str, str]) -> dict[str, Any]:
    tables, notes = {titles[0]: table}, list(table.attrs["notes"])
    try:
        tables[titles[1]] = _simulated(table)
        notes += tables[titles[1]].attrs["notes"]
    except InputError as error:
        notes.append(str(error))
    findings = [analyse(each) for each in tables.values()]
    ring = table.attrs["circumference"]
    extent = (0, ring) if ring else (table["position"].min(), table["position"].max() + 1)
    return {
        "name": name,
        "format": table.attrs["format"],
        "circumference": ring,
        "extent": extent,
        "crowded": is_crowded(table.sort_values(["vehicle", "time"]), extent),
        "top_speed": top_speed(float(table["speed"].quantile(0.99))),
        "notes": list(map(_for_page, notes)),
        "findings": [
            {"label": label, "unit": unit, "values": [found[key] for found in findings]}
            for key, (label, unit) in FINDINGS.items()
        ],
        "recordings": [{"title": key, "frames": _frames(t)} for key, t in tables.items()],
    }


def _for_page(message: str) -> str:
    """Name the page's fields where a message names the command's options."""
    for name in ReadOptions.model_fields:
        message = message.replace(f"--{name.replace('_', '-')}", f"“{name.replace('_', ' ')}”")
    return message


def _simulated(table: pd.DataFrame) -> pd.DataFrame:
    scenario = ring_like(table)
    if scenario.n_vehicles * scenario.n_steps > MAX_VEHICLE_STEPS:
        raise InputError("This ring is too large to simulate here. Use 'tadaki analyze --compare'.")
    return simulate_like(table)


def _frames(table: pd.DataFrame) -> list[Frame]:
    """The table at even times, thinned to what a browser can draw."""
    interval = usual_interval(table.sort_values(["vehicle", "time"]))
    span = table["time"].max() - table["time"].min()
    interval = max(interval * max(len(table) / _MOST_POINTS, 1), span / _MOST_FRAMES)
    cars = resampled(table, interval)
    cars = cars.assign(vehicle=pd.factorize(cars["vehicle"])[0]).iloc[: 2 * _MOST_POINTS]
    return [
        {
            "time": state["time"].iloc[0],
            "cars": state["vehicle"].to_numpy(),
            "x": state["position"].to_numpy().round(2),
            "v": state["speed"].to_numpy().round(2),
        }
        for _, state in cars.groupby("frame")
    ]
