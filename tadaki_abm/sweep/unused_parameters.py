"""The values in a sweep that cannot matter, as far as can be told before it runs."""

import random
from collections.abc import Iterable, Iterator
from itertools import product

from tadaki_abm.roads.unused_parameters import (
    Reasons,
    rules_as_labels,
    rules_of_cav_rows,
    sentences,
    unused_parameters,
)
from tadaki_abm.scenario import FLEET
from tadaki_abm.sweep.grid import Grid
from tadaki_abm.sweep.sources import other_drivers
from tadaki_abm.sweep.spec import Sweep
from tadaki_abm.sweep.values import size_of

_SETTINGS_TRIED = 500


def foreseen_in(sweep: Sweep) -> list[str]:
    """Sentences about whole parameters, then about the values of single entries of a list."""
    unused = unused_in(sweep)
    notes = [*sentences(unused), *_unused_values(sweep, told=unused)]
    for chooser, about in (("human_driver", rules_as_labels), ("cav_driver", rules_of_cav_rows)):
        pairs = (pair for g in sweep.grids for pair in product(g.values(FLEET), g.values(chooser)))
        notes += [sentence for pair in dict.fromkeys(pairs) for sentence in about(*pair)][:1]
    return notes


def unused_in(sweep: Sweep) -> Reasons:
    """The parameters that the sweep sets, though they cannot matter in any of its settings."""
    unused = _unused_throughout(sweep, sweep.n_settings, set_in(sweep), _SETTINGS_TRIED)
    is_random = any(
        each.is_random for grid in sweep.grids[:_SETTINGS_TRIED] for each in grid.ends()
    )
    is_certain = list(sweep.values("noise")[:2]) == [0] and not is_random
    if len(sweep.seeds) > 1 and is_certain and not other_drivers(sweep):
        unused["seeds"] = "with `noise` = 0 every seed gives the same run"
    return unused


def unused_by_entry(sweep: Sweep) -> list[Reasons]:
    """For each of a list's first 500 entries, the swept parameters that cannot matter in it."""
    grids, swept = sweep.grids[:_SETTINGS_TRIED], sweep.swept
    return [_unused_throughout(g, g.size, swept, _SETTINGS_TRIED // len(grids)) for g in grids]


def _unused_values(sweep: Sweep, told: Iterable[str]) -> Iterator[str]:
    """An entry without control may well share the others' κ. One of its own is a slip."""
    if not sweep.is_listed:
        return
    entries, told = list(zip(sweep.grids, unused_by_entry(sweep), strict=False)), set(told)
    used = {
        name: {
            value for grid, unused in entries if name not in unused for value in grid.values(name)
        }
        for name in {name for _, unused in entries for name in unused}
    }
    for number, (grid, unused) in enumerate(entries, start=1):
        own = [name for name in set_in(grid) if name in unused and name not in told]
        slips = {name: unused[name] for name in own if not used[name].issuperset(grid.values(name))}
        told.update(slips)
        yield from (f"Setting {number} of the list: {each}" for each in sentences(slips))


def set_in(settings: Sweep | Grid) -> list[str]:
    """The parameters that are swept, or not at their defaults."""
    axes = settings.axes.items()
    return [
        n for n, values in axes if size_of(values) > 1 or values[0] != settings.kind.standard(n)
    ]


def _unused_throughout(settings: Sweep | Grid, count: int, names: list[str], tries: int) -> Reasons:
    sample = random.Random(0).sample(range(count), min(count, tries))
    unused = dict.fromkeys(names, "")
    for index in dict.fromkeys((0, count - 1, *sample)):
        if not unused:
            break
        reasons = unused_parameters(settings.kind(**settings.setting(index)))
        unused = {name: unused[name] or reasons[name] for name in unused if name in reasons}
    return unused
