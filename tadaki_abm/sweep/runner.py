"""BatchRunner: run a sweep, into memory or into a folder that can resume."""

import logging
import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict
from itertools import compress
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from tadaki_abm.scenario import plain
from tadaki_abm.support.arrays import Floats
from tadaki_abm.support.errors import InputError
from tadaki_abm.support.textfile import jsonable, new_file, write_csv
from tadaki_abm.support.wording import counted
from tadaki_abm.sweep.chunks import (
    Chunk,
    ChunkLayout,
    Engine,
    Task,
    run_tables,
    seconds_on_one_core,
)
from tadaki_abm.sweep.folder import claim, read_manifest, require_same_version
from tadaki_abm.sweep.overview import PLOTTED_SETTINGS, overview, summaries
from tadaki_abm.sweep.report import Report
from tadaki_abm.sweep.results import RUNS, Results
from tadaki_abm.sweep.rules import check_rules, mesa_drivers, slow_axes
from tadaki_abm.sweep.sources import Sources, identity_of
from tadaki_abm.sweep.spec import TABLES, Parameters, Sweep
from tadaki_abm.sweep.unused_parameters import foreseen_in
from tadaki_abm.sweep.workers import Workers
from tadaki_abm.traffic.requested_measures import Measures

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Progress = Callable[[int], object]
"""Is told how many more runs have just ended."""

logger = logging.getLogger(__name__)


class BatchRunner:
    """A sweep, which runs every combination of the parameters' values with every noise seed.

    >>> runs = BatchRunner({"n_cavs": 1, "kappa": [6.0, 7.0]}, seeds=3).run()
    >>> runs.groupby("kappa")["jammed"].mean().tolist()
    [0.0, 1.0]

    Args:
        parameters: A dictionary that gives each parameter a value, a list or a range such as
            ``{"start": 5, "stop": 7, "step": 0.1}``. It may also be a scenario, a list of
            dictionaries or scenarios, or the path of a sweep file.
        seeds: The number of noise seeds, or a list of them.
        seed: The first noise seed, if `seeds` is a number.
        measures: Further columns: "ttc_exposure", "jerk", or functions of a `TrafficState`, which
            may be given as "module:function".
        model: A subclass of a road's Mesa model, which then makes every run.
        engine: "compiled" or "mesa". Both give the same results.
        workers: The number of cores to use. By default it is all of them.
        scheduler: The address of a Dask scheduler, to use a cluster instead.
        out: A results folder. The same call resumes there after an interruption.

    Attributes:
        warnings: The warnings about the sweep, once it has run.
        doubtful_runs: The number of runs that have a warning.
    """

    def __init__(
        self,
        parameters: Parameters | Sweep | str | os.PathLike[str],
        seeds: int | Iterable[int] | None = None,
        *,
        seed: int | None = None,
        measures: Measures = (),
        model: type | None = None,
        engine: str = "compiled",
        workers: int | None = None,
        scheduler: str | None = None,
        out: str | os.PathLike[str] | None = None,
    ) -> None:
        seeds = seeds if seed is None else _seeds_from(seed, seeds)
        if model is not None and not hasattr(model, "scenario_class"):
            raise InputError(
                "model must be a subclass of a road's Mesa model, such as RingRoadModel."
            )
        if isinstance(parameters, str | os.PathLike):
            parameters = Sweep.from_file(Path(parameters), model)
        if isinstance(parameters, Sweep):
            self.sweep = parameters if seeds is None else parameters.with_seeds(seeds)
        else:
            self.sweep = Sweep(parameters, seeds, model)
        self.sweep = self.sweep.with_measures(measures)
        self.workers = Workers("mesa" if model else engine, workers, scheduler)
        self.out = None if out is None else Path(out)
        check_rules(self.sweep)
        Sources.of(self.sweep)  # a driver, a measure or a policy that cannot be used fails now
        self.engine = engine_for(self.sweep, self.workers, announce=True)
        for note in slow_axes(self.sweep) if self.engine == "compiled" else ():
            logger.warning("Note: %s", note)
        self._layout = ChunkLayout.suited_to(self.sweep, self.engine, self.workers.count)
        self._foreseen = foreseen_in(self.sweep)
        self.warnings = list(self._foreseen)
        """Parameters that cannot matter and, once the sweep has run, the warnings of its runs."""
        self.doubtful_runs = 0
        """How many of the runs have a warning."""
        self._runs: pd.DataFrame | None = None

    def __repr__(self) -> str:
        sweep, axes = self.sweep, f" of {', '.join(self.sweep.swept)}" if self.sweep.swept else ""
        size = f"{counted(sweep.n_settings, 'setting')}{axes} × {counted(len(sweep.seeds), 'seed')}"
        state = "not run yet" if self._runs is None else "done"
        return f"<BatchRunner: {size} = {counted(sweep.n_runs, 'run')}, {state}>"

    def plot(self, ax: "Axes | None" = None) -> "Figure":
        """Draw the main measures against the swept parameters. It runs the sweep if need be."""

        runs = [self._finished()[self.sweep.measures]]
        summary = pd.concat(summaries(self.sweep, runs))
        thinned = summary[:: len(summary) // PLOTTED_SETTINGS + 1]
        return overview(self.sweep, thinned, runs, ax)

    def to_dict(self) -> dict[str, Any]:
        """Return the `sweep`, its `runs` and the `warnings` in plain types."""
        runs = self._finished().to_dict("records")
        return dict(
            jsonable({"sweep": self.sweep.as_dict(), "runs": runs, "warnings": self.warnings})
        )

    def save(self, path: str | os.PathLike[str]) -> list[Path]:
        """Write the table of runs to a new CSV file, and return the paths written."""
        write_csv(file := new_file(path), [self._finished()])
        return [file]

    def estimate(self) -> float:
        """Return roughly how long the sweep takes on this machine's workers (s)."""
        cores = min(self.workers.count, self.sweep.n_runs)
        return seconds_on_one_core(self.sweep, self.engine) / cores

    def run(self, progress: Progress | None = None) -> pd.DataFrame:
        """Run the sweep, log its warnings, and return a DataFrame with a row for each run."""
        _log(self._foreseen)
        if self.out is not None:
            results = self.write(self.out, progress)
            runs = results.runs().assign(
                **{n: self.sweep.kind.standard(n) for n in results.lacking}
            )
        else:
            with self.workers:
                runs = run_sweep(self.sweep, self.workers, progress)
            self._take(Report(self.sweep, [runs]))
        _log(self.warnings[len(self._foreseen) :])
        self._runs = runs.copy()
        return _with_data_frames(runs, self.sweep)

    def write(
        self, folder: Path, progress: Progress | None = None, resumed: Progress | None = None
    ) -> Results:
        """Run into a folder, taking up where an earlier attempt ended. Memory stays flat.

        `resumed` is first told how many runs the folder already holds.
        """
        sources = Sources.of(self.sweep)
        identity = identity_of(self.sweep, read_manifest(folder))
        details = {
            "layout": asdict(self._layout),
            "engine": self.engine,
            "parameters": list(self.sweep.kind.model_fields),
        }
        with claim(folder, identity, **details) as manifest:
            results = Results(folder, self.sweep, ChunkLayout(**manifest["layout"]))
            missing = bytearray()  # a flag per chunk
            if not (folder / RUNS).exists():
                if sources.drivers:  # adaptiveSeek's runs are the same in every version
                    require_same_version(folder, manifest)
                missing.extend(
                    not results.has(chunk) for chunk in results.layout.chunks(self.sweep)
                )

            def to_run() -> Iterator[Chunk]:
                return compress(results.layout.chunks(self.sweep), missing)

            if resumed:
                resumed(self.sweep.n_runs - sum(len(c.settings) * len(c.seeds) for c in to_run()))
            with self.workers:
                for chunk, values in _run(self.sweep, to_run(), self.workers, progress, sources):
                    results.save(chunk, values)
            results.finish()
        self._take(results.report())
        return results

    def _finished(self) -> pd.DataFrame:
        """The table of runs. The sweep is run first, unless it has been."""
        return self.run() if self._runs is None else self._runs

    def _take(self, report: Report) -> None:
        self.doubtful_runs = report.doubtful_runs
        self.warnings = self._foreseen + report.warnings


def _seeds_from(first: int, count: object) -> range:
    if not (isinstance(first, Integral) and isinstance(count := count or 1, Integral)):
        raise InputError("seed is the first noise seed. Give a whole number, and seeds as a count.")
    return range(first, first + int(count))


def _with_data_frames(runs: pd.DataFrame, sweep: Sweep) -> pd.DataFrame:
    """Let the names of DataFrames carry their data again, so that any row can be replayed."""
    for name in TABLES:
        if any(not table.is_file for table in sweep.tables(name)):
            values = [plain(sweep.setting(index)[name]) for index in range(sweep.n_settings)]
            rows = np.repeat(np.array(values, object), len(sweep.seeds))
            runs[name] = pd.Series(rows, runs.index, object)  # pandas' strings would be mere text
    return runs


def _log(warnings: list[str]) -> None:
    for warning in warnings:
        logger.warning("Warning: %s", warning)


def run_sweep(sweep: Sweep, workers: Workers, progress: Progress | None = None) -> pd.DataFrame:
    """A sweep's table of runs, made in memory by workers that the caller keeps open."""
    check_rules(sweep)
    layout = ChunkLayout.suited_to(sweep, engine_for(sweep, workers), workers.count)
    done = dict(_run(sweep, layout.chunks(sweep), workers, progress, Sources.of(sweep)))
    return pd.concat(run_tables(sweep, layout, done.__getitem__), ignore_index=True)


def engine_for(sweep: Sweep, workers: Workers, announce: bool = False) -> Engine:
    """The engine that was asked for, unless the sweep has drivers that only Mesa can run."""
    others = mesa_drivers(sweep)
    if others and announce and workers.engine != "mesa":
        from tadaki_abm.drivers.lookup import why_mesa

        for driver in others:
            logger.warning("Using the Mesa engine, since %s", why_mesa(driver))
    return "mesa" if others else workers.engine


def _run(
    sweep: Sweep,
    chunks: Iterable[Chunk],
    workers: Workers,
    progress: Progress | None,
    sources: Sources,
) -> Iterator[tuple[Chunk, Floats]]:
    engine = engine_for(sweep, workers)
    tasks = ((chunk, Task.for_chunk(sweep, chunk, engine, sources)) for chunk in chunks)
    for chunk, values in workers.run(tasks, seconds_on_one_core(sweep, engine)):
        yield chunk, values
        if progress:
            progress(len(chunk.settings) * len(chunk.seeds))
