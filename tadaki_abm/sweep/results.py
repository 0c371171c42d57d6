"""A sweep's results folder: its chunks while it runs, then its tables and its plot."""

import io
import shutil
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tadaki_abm.scenario import FLEET, is_optional
from tadaki_abm.support.arrays import Floats
from tadaki_abm.support.errors import InputError
from tadaki_abm.support.textfile import exact_floats, replacing, write_csv
from tadaki_abm.sweep.chunks import Chunk, ChunkLayout, run_tables
from tadaki_abm.sweep.folder import read_manifest
from tadaki_abm.sweep.overview import PLOTTED_SETTINGS, flow_overview, overview, summaries
from tadaki_abm.sweep.report import Report
from tadaki_abm.sweep.spec import Sweep

RUNS, SUMMARY, PLOT = "runs.csv", "summary.csv", "summary.png"
FLOW_PLOT = "flow.png"

_BLOCK = 20_000  # rows read at a time


class Results:
    """The files of one sweep. Each appears whole or not at all."""

    def __init__(self, folder: Path, sweep: Sweep, layout: ChunkLayout) -> None:
        self.folder, self.sweep, self.layout = folder, sweep, layout
        known = (read_manifest(folder) or {}).get("parameters", ())
        self.lacking = [name for name in sweep.unset if name not in known]
        """The parameters that did not exist when the folder was begun, and so have no column."""
        self._chunks = folder / "chunks"

    @classmethod
    def open(cls, folder: Path) -> "Results":
        """The results of a finished sweep."""
        manifest = read_manifest(folder)
        if manifest is None or "sweep" not in manifest:
            raise InputError(f"{folder} holds no sweep. Make one with `batch(out=DIR)`.")
        if not (folder / RUNS).exists():
            raise InputError(f"The sweep in {folder} is not finished. Run its command again.")
        return cls(folder, Sweep(manifest["sweep"]), ChunkLayout(**manifest["layout"]))

    def has(self, chunk: Chunk) -> bool:
        """Whether a chunk is on disk and sound."""
        with suppress(OSError, ValueError, EOFError):
            return self.load(chunk).shape == (
                len(chunk.settings),
                len(chunk.seeds),
                len(self.sweep.measures),
            )
        return False

    def load(self, chunk: Chunk) -> Floats:
        """A chunk's measures."""
        values: Floats = np.load(self._path(chunk))
        return values

    def save(self, chunk: Chunk, values: Floats) -> None:
        """Keep a chunk's measures."""
        self._chunks.mkdir(exist_ok=True)
        content = io.BytesIO()  # NumPy's own file writing hides the cause of a failure
        np.save(content, values)
        with replacing(self._path(chunk)) as partial:
            partial.write_bytes(content.getvalue())

    def finish(self) -> None:
        """Write whichever of the tables and the plot are missing, and clear the chunks away."""
        if not (self.folder / RUNS).exists():
            self._write(RUNS, run_tables(self.sweep, self.layout, self.load))
        shutil.rmtree(self._chunks, ignore_errors=True)
        if not (self.folder / SUMMARY).exists():
            self._write(SUMMARY, summaries(self.sweep, self._measures()))
        if not (self.folder / PLOT).exists():
            self._plot()

    def runs(self, columns: list[str] | None = None) -> pd.DataFrame:
        """The table of runs, to the last bit: all of it, or some columns."""
        if not columns:
            # By the table's own header, since the rules may no longer be at hand.
            with (self.folder / RUNS).open(encoding="utf-8", errors="replace") as file:
                optional = filter(is_optional, file.readline().split(","))
            parameters = (n for n in self.sweep.kind.model_fields if n not in self.lacking)
            columns = [*parameters, *optional, *self.sweep.measures]
        return pd.concat(self._read(RUNS, columns, self.sweep.n_runs))

    def summary(self, most: int | None = None) -> pd.DataFrame:
        """The swept parameters and mean measures of each setting, or of `most` spread evenly."""
        count = self.sweep.n_settings
        wanted = np.linspace(0, count - 1, min(most or count, count)).round()
        means = [name for name in self.sweep.measures if name != "jammed"]
        share = ["jam_share"] * ("jammed" in self.sweep.measures)
        columns = [*self.sweep.swept, *means, *(f"{name}_se" for name in means), *share]
        return pd.concat(
            block[block.index.isin(wanted)] for block in self._read(SUMMARY, columns, count)
        )

    def report(self) -> Report:
        """The warnings about the runs."""
        version = (read_manifest(self.folder) or {})["versions"].get("tadaki-abm")
        return Report(self.sweep, self._read(RUNS, self.sweep.measures, self.sweep.n_runs), version)

    def _path(self, chunk: Chunk) -> Path:
        return self._chunks / f"{chunk.number:08d}.npy"

    def _write(self, name: str, tables: Iterator[pd.DataFrame]) -> None:
        write_csv(self.folder / name, (table.drop(columns=self.lacking) for table in tables))

    def _read(self, name: str, columns: list[str], rows: int) -> Iterator[pd.DataFrame]:
        """A table in blocks, refused if it is no longer as it was written."""
        path, seen = self.folder / name, 0
        try:
            with pd.read_csv(path, usecols=columns, chunksize=_BLOCK, **_as_written()) as blocks:
                for table in blocks:
                    seen += len(table)
                    yield _typed(table, self.sweep)[columns]
            if seen != rows:
                raise ValueError(f"it has {seen:,} rows where the sweep has {rows:,}")
        except (ValueError, OSError) as error:
            raise InputError(
                f"{path} is not as the sweep wrote it ({str(error)[:100]}). Move it away and "
                "run the sweep's command again."
            ) from None

    def _plot(self) -> None:
        from tadaki_abm.plots.style import save  # Matplotlib is slow to load and large

        summary = self.summary(PLOTTED_SETTINGS)
        if flow := flow_overview(self.sweep, summary):
            save(flow, self.folder / FLOW_PLOT)
        save(overview(self.sweep, summary, self._measures()), self.folder / PLOT)

    def _measures(self) -> Iterator[pd.DataFrame]:
        return self._read(RUNS, self.sweep.measures, self.sweep.n_runs)


def _as_written() -> dict[str, Any]:
    return {"converters": dict.fromkeys(("leader", "leader_vehicle", FLEET), str), **exact_floats()}


def _typed(table: pd.DataFrame, sweep: Sweep) -> pd.DataFrame:
    """Restore the numbers in columns that mix them with words, and check the measures."""
    floats = dict.fromkeys(("kappa", "duration", "inflow", "ramp_inflow"), float)
    for name, number in {"n_cavs": int, **floats}.items():
        if name in table and not pd.api.types.is_numeric_dtype(table[name]):
            table[name] = [
                value if value in ("all", "auto") or ":" in value else number(value)
                for value in table[name]
            ]
    for name in table.columns.intersection(sweep.measures):
        if not pd.api.types.is_numeric_dtype(table[name]) or (
            table[name].isna().any() and not sweep.kind.road_type.can_lack_measures
        ):
            raise ValueError(f"its column {name} holds more than numbers")
    return table
