"""Trajectories that a teacher drops on the page, and the model's version of their ring."""

import os
import re
from functools import cache
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import pandas as pd

from tadaki_abm.plots.field import is_crowded
from tadaki_abm.plots.replay import length_facts
from tadaki_abm.plots.style import top_speed
from tadaki_abm.plots.tables import by_direction, extent_of, from_first
from tadaki_abm.roads import DEFAULT, Scenario
from tadaki_abm.roads.single_run import run_once
from tadaki_abm.studies.calibration.replica import ring_like, simulate_like
from tadaki_abm.support.errors import InputError
from tadaki_abm.support.wording import and_others
from tadaki_abm.trajectories.analysis.waves import FINDINGS, INTERVAL, analyse
from tadaki_abm.trajectories.reading.containers import MAX_FILES, Part
from tadaki_abm.trajectories.reading.options import ReadOptions
from tadaki_abm.trajectories.reading.read import read_part, read_within
from tadaki_abm.trajectories.reading.recording import Recording
from tadaki_abm.trajectories.table import TRACK, UNIX_TIMES, resampled, usual_interval
from tadaki_abm.ui.live_ring import PageFrame
from tadaki_abm.ui.page_words import naming_fields
from tadaki_abm.ui.request_thread import report

MAX_BYTES = 200_000_000
"""Unpacked. Above the largest single NGSIM period. `tadaki analyze` takes more."""
MAX_VEHICLE_STEPS = 1_000_000

_MOST_FRAMES, _MOST_POINTS = 1500, 150_000
_OF_A_JAM = ("start", "end", "vehicles", "queue_length")
_SAMPLE = Scenario(
    n_vehicles=22,
    circumference=230,
    human_driver="idm",
    duration=180,
    warmup=0,
    noise_seed=1,
)


class Recorded(NamedTuple):
    """A recording, and what the page calls it."""

    table: pd.DataFrame
    name: str
    titles: tuple[str, str]
    """Its own, and that of the model's version."""


class Upload:
    """Files that arrive in pieces. They are kept on disk until the next ones, or the tab closes."""

    def __init__(self, name: str) -> None:
        self._folder = TemporaryDirectory(prefix="tadaki-", ignore_cleanup_errors=True)
        self._paths: list[Path] = []
        self._first, self._size = name, 0
        self.begin(name)

    @property
    def name(self) -> str:
        """Such as 'a.csv and 2 others'."""
        return and_others(self._first, len(self._paths))

    def begin(self, name: str) -> None:
        """Begin one more file. It keeps its name as far as is safe, since that may name a run."""
        if len(self._paths) >= MAX_FILES:
            raise InputError(f"The page takes up to {MAX_FILES:,} files.")
        safe = re.sub(r"[^\w.,()+ -]", "_", name[-60:]).strip(". ") or "file"
        path = Path(self._folder.name, safe)
        if path.exists():
            path = path.with_name(f"{len(self._paths) + 1} {safe}")
        path.touch()
        self._paths.append(path)

    def add(self, piece: memoryview) -> None:
        """Append the next piece."""
        if self._size + len(piece) > MAX_BYTES:
            raise InputError(f"The page takes files of up to {MAX_BYTES / 1e6:g} MB.")
        self._size += len(piece)
        with self._paths[-1].open("ab") as file:
            file.write(piece)

    def close(self) -> None:
        """Delete the files."""
        self._folder.cleanup()

    def study(self, options: dict[str, Any]) -> dict[str, Any]:
        """That of what `read` gives."""
        return study(self.read(options))

    def read(self, options: dict[str, Any]) -> Recorded:
        """The files as one recording."""
        source = self._folder.name if self._paths[1:] else self._paths[0]
        numbers = count(1)

        def read_and_report(part: Part, options: ReadOptions) -> Recording:
            report(f"Reading table {next(numbers):,}: {self._without_folder(part.name)}")
            recording = read_part(part, options)
            report("Checking the vehicles' paths")
            return recording

        try:
            with naming_fields():
                table = read_within(MAX_BYTES, source, ReadOptions(**options), read_and_report)
        except InputError as error:
            raise InputError(self._without_folder(str(error))) from None
        table.attrs["notes"] = list(map(self._without_folder, table.attrs["notes"]))
        return Recorded(table, self.name, ("Measured", "Simulated"))

    def _without_folder(self, message: str) -> str:
        if not self._paths[1:]:
            message = message.replace(str(self._paths[0]), self.name)
        return message.replace(self._folder.name + os.sep, "").replace(self._folder.name, self.name)


@cache
def sample() -> dict[str, Any]:
    """The study of `read_sample`."""
    return study(read_sample())


@cache
def read_sample() -> Recorded:
    """A simulated recording: other drivers, on the ring of Sugiyama's experiment."""
    table = run_once(_SAMPLE).table
    note = (
        "This sample is simulated, not measured: drivers of another model, IDM, on the ring of "
        "Sugiyama's experiment. Choose a file to see real traffic."
    )
    table.attrs |= {"format": "simulated", "reading": "simulated", "began": 0.0, "notes": [note]}
    return Recorded(table, "A sample", ("Sample", "Our model"))


@naming_fields()
def study(recorded: Recorded, replica: pd.DataFrame | None = None) -> dict[str, Any]:
    """Its findings and frames, beside those of a `replica`, or else of the paper's drivers."""
    table, name, titles = recorded
    notes = list(table.attrs["notes"])
    if (began := table.attrs["began"]) > UNIX_TIMES:
        table, replica = from_first(table), None if replica is None else from_first(replica)
        notes.append(f"Times count from the first, which is the Unix time {began:.0f}.")
    tables = {titles[0]: table}
    report("Simulating")
    try:
        tables[titles[1]] = _simulated(table) if replica is None else replica
        notes += tables[titles[1]].attrs.get("notes", [])
    except InputError as error:
        notes.append(str(error))
    report("Looking for jams")
    findings = [analyse(each) for each in tables.values()]
    report("Drawing")
    ring, jams = table.attrs["circumference"], findings[0]["jams"]
    shown = tables if len(tables) > 1 else by_direction(table, titles[0])
    extent = extent_of(table)
    return {
        "name": name,
        "format": table.attrs["format"],
        "reading": table.attrs["reading"],
        "circumference": ring,
        "extent": extent,
        "crowded": is_crowded(table.sort_values(["vehicle", "time"]), extent),
        "top_speed": top_speed(float(table["speed"].quantile(0.99))),
        "notes": [*findings[0]["remarks"], *notes],
        "columns": list(tables),
        "findings": [
            {"label": label, "unit": unit, "values": [found[key] for found in findings]}
            for key, (label, unit) in (FINDINGS | {"wave_speed_interval": INTERVAL}).items()
        ],
        "jams": _listed(jams),
        "recordings": [{"title": key, **_drawn(t)} for key, t in shown.items()],
    }


def _listed(jams: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Those of one `track`, such as 'direction 2, lane 1', stand together."""
    tracks: dict[str, list[dict[str, Any]]] = {}
    for jam in jams:
        track = ", ".join(f"{name} {jam[name]}" for name in reversed(TRACK) if name in jam)
        tracks.setdefault(track, []).append({key: jam[key] for key in _OF_A_JAM} | {"track": track})
    return [jam for own in tracks.values() for jam in own]


def _simulated(table: pd.DataFrame) -> pd.DataFrame:
    scenario = ring_like(table)
    if scenario.n_vehicles * scenario.n_steps > MAX_VEHICLE_STEPS:
        raise InputError("This ring is too large to simulate here. Use 'tadaki analyze --compare'.")
    return simulate_like(table)


def _drawn(table: pd.DataFrame) -> dict[str, Any]:
    """The table's `frames` at even times, thinned to what a browser can draw, and its lengths."""
    interval = usual_interval(table.sort_values(["vehicle", "time"]))
    span = table["time"].max() - table["time"].min()
    interval = max(interval * max(len(table) / _MOST_POINTS, 1), span / _MOST_FRAMES)
    cars = resampled(table, interval)
    cars = cars.assign(vehicle=pd.factorize(cars["vehicle"])[0]).iloc[: 2 * _MOST_POINTS]
    start, states = table["time"].min(), dict(list(cars.groupby("frame")))
    frames: list[PageFrame] = []
    for number in range(cars["frame"].to_numpy().max(initial=0) + 1):
        state = states.get(number, cars[:0])  # or the drawing would bridge a time without rows
        frames.append({
            "time": start + number * interval,
            "cars": state["vehicle"].to_numpy(),
            "x": state["position"].to_numpy().round(2),
            "v": state["speed"].to_numpy().round(2),
        })  # fmt: skip
    return {"frames": frames, **length_facts(cars, DEFAULT.vehicle_length)}
