"""Cutting a sweep into chunks, the units that are run, sent to workers and saved."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError
from dataclasses import dataclass, field
from itertools import groupby, takewhile
from threading import Event
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tadaki_abm.control.policy import using_policies
from tadaki_abm.engine.compiled import VEHICLES_PER_CALL, Run, run_compiled
from tadaki_abm.engine.grouping import SHARED
from tadaki_abm.roads import model_for, scenario_for
from tadaki_abm.scenario import PER_SEED, RoadScenario, keywords_of, plain
from tadaki_abm.scenario.fleet_table import FLEET, FleetTable
from tadaki_abm.support.arrays import Floats
from tadaki_abm.support.errors import InputError
from tadaki_abm.support.validation import Engine as Engine
from tadaki_abm.support.version import __version__
from tadaki_abm.sweep.rules import rule_columns
from tadaki_abm.sweep.sources import Choice, Sources, other_drivers
from tadaki_abm.sweep.spec import Sweep
from tadaki_abm.traffic.measures import types_of
from tadaki_abm.traffic.requested_measures import Measure, Requested

VEHICLE_STEPS_PER_SECOND = {"compiled": 12e6, "mesa": 0.1e6}
"""The rough pace of one core, for sizing chunks and for estimates."""

_CALL_SECONDS = 1e-4  # a step with a rule, however few its vehicles
_CHUNK_SECONDS, _LONGEST_CHUNK = 2, 60
_SETTINGS_PER_SEED = 128
_ROWS_IN_MEMORY = 50_000


class Chunk(NamedTuple):
    """A rectangle of a sweep: some of its settings, each with some of its seeds."""

    number: int
    settings: range
    seeds: range


@dataclass(frozen=True)
class ChunkLayout:
    """The size of a sweep's chunks. Wide ones let many settings share each seed's noise."""

    settings: int
    seeds: int

    @classmethod
    def suited_to(cls, sweep: Sweep, engine: Engine, workers: int) -> "ChunkLayout":
        """Chunks of a few seconds, or smaller ones if workers would otherwise sit idle."""
        per_second = VEHICLE_STEPS_PER_SECOND[engine] / sweep.vehicle_steps()
        runs, shares = _CHUNK_SECONDS * per_second, 2 * workers
        if engine == "compiled" and _steps_in_python(sweep):
            # A call costs as much as 1,000 vehicles' decisions, so it should serve many.
            enough = VEHICLES_PER_CALL / _most_vehicles(sweep)
            runs, shares = max(runs, min(enough, _LONGEST_CHUNK * per_second)), workers
        runs = int(max(min(runs, 4096, -(-sweep.n_runs // shares)), 1))
        # Settings that cannot advance together leave an ensemble to be filled with seeds.
        sharing = _alike_in_a_row(sweep) if sweep.kind.road_type.ensemble.shares_noise else 1
        wanted = max(min(sharing, _SETTINGS_PER_SEED), runs // len(sweep.seeds))
        settings = max(min(sweep.n_settings, wanted, runs, _ROWS_IN_MEMORY // len(sweep.seeds)), 1)
        return cls(_evened(sweep.n_settings, settings), _evened(len(sweep.seeds), runs // settings))

    def chunks(self, sweep: Sweep) -> Iterator[Chunk]:
        """Every chunk, in the order of the rows."""
        settings, seeds, number = range(sweep.n_settings), range(len(sweep.seeds)), 0
        for i in settings[:: self.settings]:
            for j in seeds[:: self.seeds]:
                yield Chunk(number, settings[i : i + self.settings], seeds[j : j + self.seeds])
                number += 1


def seconds_on_one_core(sweep: Sweep, engine: Engine) -> float:
    """Roughly how long the whole sweep takes."""
    seconds = sweep.n_runs * sweep.vehicle_steps() / VEHICLE_STEPS_PER_SECOND[engine]
    if engine == "compiled" and _steps_in_python(sweep):
        groups = min(
            math.prod(len(sweep.values(name)) for name in SHARED if name in sweep.axes),
            sweep.n_settings,
        )
        seconds += groups * sweep.vehicle_steps() / _most_vehicles(sweep) * _CALL_SECONDS
    return seconds


def _steps_in_python(sweep: Sweep) -> bool:
    return (
        not all(map(sweep.kind.road_type.batch.is_plain_ring, sweep.grids[0].ends()))
        or bool(other_drivers(sweep))
        or bool(sweep.requested.own)
        or FLEET in sweep.axes
    )


def _most_vehicles(sweep: Sweep) -> int:
    return max(each.usual_count for each in sweep.grids[0].ends())


def _alike_in_a_row(sweep: Sweep) -> int:
    """How many neighbouring settings share what an ensemble's runs must."""
    if sweep.is_listed:
        return sweep.n_settings
    fastest = takewhile(lambda name: name not in SHARED, reversed(sweep.swept))
    return math.prod(len(sweep.axes[name]) for name in fastest)


def _evened(count: int, most: int) -> int:
    """The size of as many parts as `most` would give, without a small one at the end."""
    return math.ceil(count / math.ceil(count / most))


@dataclass(frozen=True)
class Task:
    """All that a worker needs to run a chunk, here or on another machine."""

    settings: list[dict[str, Any]]
    seeds: Sequence[int]
    engine: Engine
    version: str = __version__
    sources: Sources = field(default_factory=Sources)
    kind: type[RoadScenario] | None = None
    """The scenario of the road. Loading it on a worker registers a user's own."""
    model: type | None = None
    """A user's Mesa model."""
    measures: Sequence[Measure] = ()
    """Those beyond the road's own."""

    @classmethod
    def for_chunk(
        cls, sweep: Sweep, chunk: Chunk, engine: Engine, sources: Sources | None = None
    ) -> "Task":
        """The task that runs `chunk`."""
        settings = [sweep.setting(index) for index in chunk.settings]
        seeds = [sweep.seeds[index] for index in chunk.seeds]
        return cls(
            settings,
            seeds,
            engine,
            __version__,
            sources or Sources.of(sweep),
            sweep.kind,
            sweep.model,
            list(sweep.requested.choices.values()),
        )


def run_task(task: Task, stop: Event | None = None) -> Floats:
    """The measures, by setting, seed and measure. Setting `stop` cancels the task."""
    if task.version != __version__:
        raise InputError(
            f"A worker has tadaki-abm {__version__}; install {task.version} there too."
        )
    classes = task.sources.classes()
    kind, model = task.kind or scenario_for, task.model and classes.get(task.model, task.model)
    scenarios = [_with_classes(kind(**setting), classes) for setting in task.settings]
    runs = [(scenario, seed) for scenario in scenarios for seed in task.seeds]
    with using_policies(task.sources.policies):
        if task.engine == "compiled":
            results = run_compiled(runs, stop, task.measures)
        else:
            results = np.array(
                [_run_in_mesa(run, model, task.measures, stop) for run in runs], float
            )
    task.sources.classes()  # again, since a driver may have imported more as it drove
    return results.reshape(len(scenarios), len(task.seeds), -1)


def _with_classes(scenario: RoadScenario, classes: dict[Choice, type]) -> RoadScenario:
    chosen = {role: getattr(scenario, role) for role in scenario.rule_roles().values()}
    changes = {role: classes.get(choice, choice) for role, choice in chosen.items()}
    if classes and isinstance(table := scenario.fleet_name, FleetTable):
        changes[FLEET] = table.with_classes(classes)
    return scenario.model_copy(update=changes)


def _run_in_mesa(
    run: Run, own: type | None, measures: Sequence[Measure], stop: Event | None
) -> list[float]:
    scenario, seed = run
    if own:  # with keywords alone, as Mesa's batch_run calls it, and only those that are needed
        model = own(**keywords_of(scenario) | {"noise_seed": seed})
    else:
        model = model_for(scenario, noise_seed=seed)
    model.road.request(requested := Requested.of(measures, type(scenario)))
    while model.running:
        if stop and stop.is_set():
            raise CancelledError
        if model.steps % 10_000 == 0:
            model.forget_history()
        model.step()
    summary = model.summary()
    return [summary[name] for name in (*scenario.road_type.measures, *requested.choices)]


def run_tables(
    sweep: Sweep, layout: ChunkLayout, load: Callable[[Chunk], Floats]
) -> Iterator[pd.DataFrame]:
    """The table of runs in order, piece by piece, so that memory does not grow with the sweep."""
    for settings, band in groupby(layout.chunks(sweep), key=lambda chunk: chunk.settings):
        # Several settings need all their seeds at hand; a single one can go chunk by chunk.
        for piece in _gathered(band, together=len(settings) > 1):
            seeds = sweep.seeds[piece[0].seeds.start : piece[-1].seeds.stop]
            values = np.concatenate([load(chunk) for chunk in piece], axis=1)
            table = settings_table(sweep, settings).loc[np.repeat(settings, len(seeds))]
            table["noise_seed"] = np.tile(seeds, len(settings))
            is_own = table["fleet_seed"].astype(object) == PER_SEED
            if is_own.any():  # as a number, so that the row can be run again
                table["fleet_seed"] = np.where(
                    is_own, table["noise_seed"], table["fleet_seed"]
                ).astype(np.int64)
            table[sweep.measures] = values.reshape(len(table), -1)
            columns = dict.fromkeys([*sweep.kind.model_fields, *table])
            yield table.astype(types_of(sweep.measures))[list(columns)]


def _gathered(chunks: Iterator[Chunk], together: bool) -> Iterable[list[Chunk]]:
    return [list(chunks)] if together else ([chunk] for chunk in chunks)


def settings_table(sweep: Sweep, settings: range) -> pd.DataFrame:
    """A row per setting, with every parameter but the noise seed."""
    rows = [sweep.setting(index) for index in settings]
    columns = {
        name: [plain(row[name]) for row in rows] if name in sweep.axes else sweep.values(name)[0]
        for name in (*sweep.kind.model_fields, *sweep.axes.keys() & {FLEET})
        if name != "noise_seed"
    }
    return pd.DataFrame(columns | rule_columns(sweep, rows), index=settings)
