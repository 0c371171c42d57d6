"""What a sweep's runs say: which have warnings, and which values made no difference."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from tadaki_abm.control.policy import policy_file
from tadaki_abm.roads.unused_parameters import sentences
from tadaki_abm.roads.warnings import warnings_about
from tadaki_abm.scenario import FLEET, is_empty, plain
from tadaki_abm.support.version import __version__
from tadaki_abm.sweep.sources import other_drivers
from tadaki_abm.sweep.spec import Sweep
from tadaki_abm.sweep.unused_parameters import unused_in

_BEFORE_THE_RULE = "0.1.0"
_MOST_VALUES = 10_000  # of one parameter, for comparing their runs


class Report:
    """Is given a sweep's table of runs in order, piece by piece, so that memory stays flat."""

    def __init__(
        self, sweep: Sweep, pieces: Iterable[pd.DataFrame], version: str = __version__
    ) -> None:
        self.sweep, self._version = sweep, version
        # A finished folder may be read where its policy file or its table of drivers no longer is.
        self._lacks_tables = not all(table.is_at_hand for table in sweep.tables(FLEET))
        self._has_policies = not self._lacks_tables and all(
            policy_file(name).exists() for name in sweep.axes.get("policy", ())
        )
        self.doubtful_runs = 0
        """How many runs have at least one warning."""
        self._counts: Counter[str] = Counter()
        self._examples: dict[str, str] = {}
        compared = [] if sweep.is_listed else sweep.swept
        sizes = {name: len(sweep.axes[name]) for name in compared}
        self._outcomes = {n: np.zeros(k, np.uint64) for n, k in sizes.items() if k <= _MOST_VALUES}
        first = 0
        for runs in pieces:
            self._count(runs, first)
            self._sum_outcomes(runs, first)
            first += len(runs)

    @property
    def warnings(self) -> list[str]:
        """A sentence for each kind of warning, and for each swept parameter with no effect."""
        total, foreseen = self.sweep.n_runs, {} if self._lacks_tables else unused_in(self.sweep)
        warnings = [
            f"In {count:,} of {total:,} runs{self._examples[kind]}"
            for kind, count in self._counts.most_common()
        ]
        if self._version == _BEFORE_THE_RULE and other_drivers(self.sweep):
            warnings.append(
                f"These runs were made by tadaki-abm {self._version}, in which drivers other than "
                "adaptiveSeek could reverse without limit. Run the sweep again in a new folder."
            )
        same = [n for n, sums in self._outcomes.items() if n not in foreseen and not np.ptp(sums)]
        return warnings + sentences(dict.fromkeys(same, "every value gave the very same speeds"))

    def _count(self, runs: pd.DataFrame, first: int) -> None:
        sweep, current = self.sweep, -1
        for row, measures in enumerate(measures_in(runs, sweep.measures), start=first):
            index, seed = divmod(row, len(sweep.seeds))
            if index != current:
                scenario, current = sweep.kind(**sweep.setting(index)), index
                policy = scenario.road_type.advice_warnings(scenario) if self._has_policies else {}
                typical = scenario.without_table() if self._lacks_tables else scenario.typical
            warnings = warnings_about(typical, measures, scenario.seconds) | policy
            self.doubtful_runs += bool(warnings)
            for kind, sentence in warnings.items():
                self._counts[kind] += 1
                if kind not in self._examples:
                    where = [f"{n} = {plain(value)}" for n, value in scenario if n in sweep.swept]
                    where.append(f"noise_seed = {sweep.seeds[seed]}")
                    self._examples[kind] = f", first with {', '.join(where)}: {sentence}"

    def _sum_outcomes(self, runs: pd.DataFrame, first: int) -> None:
        """For each value of each parameter, add up a hash of its runs' speeds."""
        hashes = pd.util.hash_pandas_object(runs[["mean_speed", "speed_range"]], index=False)
        index = np.arange(first, first + len(runs)) // len(self.sweep.seeds)
        for name, values in reversed(self.sweep.axes.items()):
            index, position = np.divmod(index, len(values))
            if name in self._outcomes:
                np.add.at(self._outcomes[name], position, hashes.to_numpy())


def measures_in(runs: pd.DataFrame, names: Sequence[str]) -> Iterator[dict[str, Any]]:
    """For each run, the measures that warnings are drawn from, with None for what it lacks."""
    for values in zip(*(runs[name].tolist() for name in names), strict=True):
        yield {
            n: None if is_empty(value) else value for n, value in zip(names, values, strict=True)
        }
