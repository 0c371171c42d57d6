"""What a sweep is: its settings and its seeds, from Python or from a file."""

import copy
import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import accumulate, chain, islice
from numbers import Integral
from pathlib import Path
from typing import Any, Self

from tadaki_abm.roads import Scenario, all_parameters, road_named
from tadaki_abm.roads.registry import DEFAULT_ROAD
from tadaki_abm.scenario import (
    FLEET,
    RoadScenario,
    flattened,
    is_empty,
    keywords_of,
    role_of,
    unknown_parameter,
)
from tadaki_abm.scenario.table import Table
from tadaki_abm.support.errors import InputError
from tadaki_abm.support.textfile import read_text, read_toml
from tadaki_abm.sweep.file_names import as_named_in
from tadaki_abm.sweep.grid import Grid, Kind, check_size, in_order, order_of
from tadaki_abm.sweep.unidentified import UNIDENTIFIED, repeat_doubt
from tadaki_abm.sweep.values import MAX_RUNS as MAX_RUNS
from tadaki_abm.sweep.values import Range, checked_values, described, size_of, values_of
from tadaki_abm.traffic.measures import Labels
from tadaki_abm.traffic.requested_measures import (
    Measure,
    Measures,
    Requested,
    as_text,
    listed,
    name_of,
)

MAX_FILE_BYTES = 5_000_000
MAX_LISTED = 100_000
LIST = "settings"
"""The name under which a sweep lists its settings."""
MEASURES = "measures"
"""The name under which it asks for further measures."""
TABLES = (FLEET, "leader")
"""The parameters whose values can be tables."""

Parameters = RoadScenario | Mapping[str, Any] | Iterable[RoadScenario | Mapping[str, Any]]
_SEEDS = ("seeds", "noise_seed")


class Sweep:
    """One grid of settings, or a list of grids one after another. Each runs with every seed."""

    def __init__(self, parameters: Parameters, seeds: Any = None, model: Any = None) -> None:
        """`model` is a user's subclass of a road's Mesa model, which then makes every run."""
        self.model = model
        if isinstance(parameters, RoadScenario):
            parameters = keywords_of(parameters)
        shared = _named(parameters if isinstance(parameters, Mapping) else {LIST: parameters})
        if model and model.scenario_class:
            shared.setdefault("road", model.scenario_class.road_name)
        entries = _entries(shared.pop(LIST)) if LIST in shared else []
        measures = listed(shared.pop(MEASURES, ()))
        self.kind = _road_of([shared | entry for entry in entries] or [shared])
        """The scenario of its road."""
        for given in (shared, *entries):
            given.pop("road", None)
        shared |= {"road": self.kind.road_name} if "road" in self.kind.model_fields else {}
        if entries:
            seeds = _common_seeds(entries, shared, seeds)
            self.grids = _listed_grids(entries, shared, size_of(seeds), self.kind)
        else:
            seeds = seeds_in(shared, seeds)
            self.grids = [Grid(shared, size_of(seeds), self.kind)]
        *self.starts, self.n_settings = accumulate((grid.size for grid in self.grids), initial=0)
        self._take_seeds(seeds)
        _share_tables(self.grids)
        self.gather_axes()
        self._take_measures(measures)

    def gather_axes(self) -> None:
        """Collect from the grids the values of each parameter that the sweep sets."""
        self.axes = _all_values(self.grids) if self.is_listed else self.grids[0].axes

    @classmethod
    def from_file(cls, path: Path, model: Any = None) -> Self:
        """Read a sweep from a TOML file."""
        parameters = read_parameters(path)
        repeat_doubt(path, MAX_FILE_BYTES)
        try:
            return cls(parameters, model=model)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None

    def with_seeds(self, seeds: Any) -> Self:
        """The same settings with other seeds."""
        other = copy.copy(self)
        other._take_seeds(seeds_in({}, seeds))
        return other

    def with_measures(self, measures: Measures) -> Self:
        """The same sweep with these further measures, beside any that it has."""
        other = copy.copy(self)
        other._take_measures([*self._asked.values(), *listed(measures)])
        return other

    @property
    def is_listed(self) -> bool:
        """Whether it has several grids, so that not every combination of its values is run."""
        return len(self.grids) > 1

    @property
    def unset(self) -> list[str]:
        """The `optional` parameters of its road that it does not set."""
        return [name for name in self.kind.optional if name not in self.axes]

    @property
    def measures(self) -> list[str]:
        """The names of its road's measures, and of those that it asks for."""
        return list(self.labels)

    @property
    def labels(self) -> Labels:
        """Their labels and units."""
        return {**self.kind.road_type.measures, **self.requested.labels}

    @property
    def headline(self) -> list[str]:
        """Those that an overview shows. It has no mean of `jammed`."""
        names = dict.fromkeys([*self.kind.road_type.headline, *self._asked])
        return [name for name in names if name != "jammed"]

    @property
    def swept(self) -> list[str]:
        """The parameters that take more than one value."""
        return [name for name, values in self.axes.items() if len(values) > 1]

    def values(self, name: str) -> Sequence[Any]:
        """The values that a parameter takes: its default, unless the sweep sets it."""
        return self.axes.get(name, [self.kind.standard(name)])

    def tables(self, name: str) -> list[Table]:
        """Those of the values of one of `TABLES` that are files or DataFrames."""
        return [value for value in self.axes.get(name, ()) if isinstance(value, Table)]

    def setting(self, index: int) -> dict[str, Any]:
        """The parameters that the sweep sets, at one of its settings."""
        number = max(bisect_right(self.starts, index) - 1, 0)
        own = self.grids[number].setting(index - self.starts[number])
        return own | {name: self.kind.standard(name) for name in self.axes if name not in own}

    def vehicle_steps(self) -> float:
        """The work of an average run."""
        return sum(grid.vehicle_steps() * (grid.size / self.n_settings) for grid in self.grids)

    def as_dict(self) -> dict[str, Any]:
        """The sweep in the form of its file, with every default spelt out but the `unset`."""
        varied = self.swept if self.is_listed else []
        order = [name for name in order_of(self.kind) if name not in self.unset]
        names = in_order([*order, *self.axes], self.kind)
        file = {name: described(self.values(name)) for name in names if name not in varied}
        if self.is_listed:
            file[LIST] = [
                {n: described(grid.values(n)) for n in varied if n in order or n in grid.axes}
                for grid in self.grids
            ]
        if measures := self._asked.values():
            file[MEASURES] = list(map(as_text, measures))
        return file | {"seeds": described(self.seeds)}

    def _take_measures(self, measures: list[Measure]) -> None:
        """They may include the road's own, which an overview then shows too."""
        lanes = max(grid.measured_lanes for grid in self.grids)
        self.requested = Requested.of(measures, self.kind, lanes)
        names = map(name_of, measures)
        self._asked = {name: self.requested.choices.get(name, name) for name in names}

    def _take_seeds(self, seeds: Sequence[Any]) -> None:
        self.n_runs = self.n_settings * size_of(seeds)
        check_size(self.n_runs)
        self.seeds = checked_values("noise_seed", seeds)


def read_parameters(path: Path) -> dict[str, Any]:
    """What a sweep file sets, under the proper names. The values are not yet checked."""
    parameters = read_toml(path, MAX_FILE_BYTES)
    _refuse_decimal_commas(path)
    if not parameters:
        raise InputError(f"{path} sets nothing. Write lines such as: kappa = [5, 6, 7]")
    try:
        parameters.pop(UNIDENTIFIED, None)  # it sets nothing
        return dict(_with_files_beside(path, _named(parameters)))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _with_files_beside(path: Path, given: Any) -> Any:
    """A setting or a list of them, with the files that it names found from its own folder."""
    if isinstance(given, list):
        return [_with_files_beside(path, entry) for entry in given]
    if not isinstance(given, Mapping):
        return given
    return {
        key: _with_files_beside(path, value) if key == LIST else as_named_in(path, key, value)
        for key, value in given.items()
    }


def _named(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Under their proper names. A rule's own keep their letter case until the rule is loaded."""
    if isinstance(road := parameters.get("road"), str | type):
        road_named(road)  # loads a user's own, which brings its parameters
    known, named = [*all_parameters(), "seeds", MEASURES, LIST], {}
    for key, given in parameters.items():
        first, dot, rest = str(key).partition(".")
        for name, value in flattened({(first.lower() + dot + rest): given}).items():
            name = name.replace("-", "_")
            if name not in known and not role_of(name):
                raise InputError(_what_is_meant(name, value, known))
            if name in named:
                raise InputError(f"{name} is set twice.")
            if not (role_of(name) and is_empty(value)):
                named[name] = value
    return named


def _road_of(settings: list[dict[str, Any]]) -> Kind:
    names = (name for own in settings for name in values_of("road", own.get("road", DEFAULT_ROAD)))
    first, *others = dict.fromkeys(map(road_named, names))
    if others:
        raise InputError(
            f"A sweep runs on one road, since each has its own columns, and this has "
            f"{first.in_words} and {others[0].in_words}. Make a sweep for each."
        )
    return first


def _what_is_meant(name: str, value: Any, known: list[str]) -> str:
    if isinstance(value, Mapping) and "start" not in value:
        return f"A sweep has no sections but [cav], [human] and [sign]: remove the line [{name}]."
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return f"A list of settings is written [[{LIST}]], not [[{name}]]."
    return unknown_parameter(name, known)


def _entries(listed: Any) -> list[dict[str, Any]]:
    is_list = isinstance(listed, Iterable) and not isinstance(listed, Mapping)
    entries: list[Any] = list(islice(listed, MAX_LISTED + 1)) if is_list else [None]
    entries = [keywords_of(each) if isinstance(each, RoadScenario) else each for each in entries]
    if not all(isinstance(entry, Mapping) for entry in entries):
        raise InputError(
            f"A list of settings needs a dictionary for each, or in a file a line [[{LIST}]] above "
            "each. From a DataFrame, take to_dict('records')."
        )
    if not entries:
        raise InputError("The list of settings is empty, so there would be nothing to run.")
    if len(entries) > MAX_LISTED:
        raise InputError(f"A sweep lists at most {MAX_LISTED:,} settings. Use ranges, or split it.")
    named = []
    for number, entry in enumerate(entries, start=1):
        with in_entry(number):
            named.append(_named(entry))
            if LIST in named[-1]:
                raise InputError("A setting cannot hold a list of settings.")
            if MEASURES in named[-1]:
                raise InputError(
                    f"All settings have the same {MEASURES}. Give them once: as {MEASURES}=, or in "
                    f"a file above the first [[{LIST}]]."
                )
    return named


def _listed_grids(
    entries: list[dict[str, Any]], shared: dict[str, Any], seeds: int, kind: Kind
) -> list[Grid]:
    # An iterator among the shared values would otherwise serve the first entry alone.
    shared = {name: values_of(name, shared[name]) for name in in_order(shared, kind)}
    for name in shared.keys() & TABLES:  # or each entry would copy a DataFrame anew
        shared[name] = checked_values(name, shared[name], kind)
    grids, runs = [], 0
    for number, entry in enumerate(entries, start=1):
        with in_entry(number):
            grids.append(grid := Grid(shared | entry, seeds, kind))
        check_size(runs := runs + grid.size * seeds)
    return grids


def _share_tables(grids: list[Grid]) -> None:
    """Let the grids that name the same file have one value for it, which is read once."""
    for name in TABLES:
        first: dict[str, Table] = {}
        for grid in (grid for grid in grids if name in grid.axes):
            grid.axes[name] = [
                first.setdefault(each, each) if isinstance(each, Table) and each.is_file else each
                for each in grid.axes[name]
            ]


@contextmanager
def in_entry(number: int | None) -> Iterator[None]:
    """Let an InputError say which setting of a list it is about, if there is a list."""
    try:
        yield
    except InputError as error:
        if number is None:
            raise
        raise InputError(f"Setting {number} of the list: {error}") from None


def _all_values(grids: list[Grid]) -> dict[str, Sequence[Any]]:
    return {
        name: list(dict.fromkeys(chain.from_iterable(grid.values(name) for grid in grids)))
        for name in in_order((name for grid in grids for name in grid.axes), grids[0].kind)
    }


def _common_seeds(
    entries: list[dict[str, Any]], shared: dict[str, Any], seeds: Any
) -> Sequence[Any]:
    """The seeds of a list. Its entries may name them too, if all name the same."""
    own = [{name: entry[name] for name in _SEEDS if name in entry} for entry in entries]
    if any(repr(each) != repr(own[0]) for each in own):
        raise InputError(
            "All settings of a list run with the same seeds, so that they can be compared. Give "
            f"the seeds once: as seeds=, or in a file above the first [[{LIST}]]."
        )
    return seeds_in(shared | own[0], seeds)


def seeds_in(given: dict[str, Any], seeds: Any) -> Sequence[Any]:
    """The noise seeds: a count, a list or a range as `seeds`, or else those of `noise_seed`."""
    if (seeds is not None) + ("seeds" in given) + ("noise_seed" in given) > 1:
        raise InputError("The seeds are given twice. Give either seeds or noise_seed, once.")
    if "noise_seed" in given:
        return values_of("noise_seed", given["noise_seed"])
    seeds = given.get("seeds", 1 if seeds is None else seeds)
    if isinstance(seeds, Iterable) and not isinstance(seeds, str):
        return values_of("seeds", seeds)
    if isinstance(seeds, bool) or not isinstance(seeds, Integral) or int(seeds) < 1:
        raise InputError(
            f"seeds = {seeds!r} is not possible: give a count of 1 or more, or a list."
        )
    return Range("seeds", {"start": 0, "stop": seeds - 1})


def _refuse_decimal_commas(path: Path) -> None:
    """`[5,2, 6,1]` is valid TOML for four numbers, but its spacing says that two were meant."""
    start = r'^[ \t]*"?([\w.]+)"?\s*=\s*\[\s*'
    pattern = start + r"(\d+(,\d+)?,\s+)*(\d+,\d+,\s+\d+|\d+,\s+\d+,\d+\s*\])"
    for number, line in enumerate(read_text(path, MAX_FILE_BYTES).split("\n"), start=1):
        found = re.match(pattern, line[:200])
        # What is no parameter of ours is a rule's, and most likely takes decimals.
        name = found[1].lower() if found else "seeds"
        known = Scenario.model_fields.get(name) or all_parameters().get(name)
        if name != "seeds" and (known is None or isinstance(known.default, float)):
            raise InputError(
                f"{path}, line {number}: are these decimal commas? Write decimals with a point, or "
                f"else put a space after every comma: {line.strip()[:80]}"
            )
