"""Printing: text and tables for a person, JSON for a program, progress on a terminal only."""

import json
import math
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rich import box, progress
from rich.console import Console
from rich.table import Table

from tadaki_abm.cli.console import as_printed
from tadaki_abm.support.errors import InputError
from tadaki_abm.support.textfile import jsonable, write_text
from tadaki_abm.support.wording import cell as cell
from tadaki_abm.support.wording import labelled as labelled

NOBODY_ADVISED = "kappa and cav_driver act on nobody. Set n_cavs, or set control to vsa."
NO_CHANCE = (
    "With noise = 0 every seed gives the same run, so a search saw the very run that judges it."
)


def say(text: str = "", *, aside: bool = False) -> None:
    """Print a line. An `aside` goes to standard error, where it cannot spoil JSON."""
    print(text, file=sys.stderr if aside else sys.stdout, flush=True)


def print_notes(notes: Iterable[str]) -> None:
    """Point out, before the work, what was asked for in vain."""
    for note in notes:
        say(f"Note: {note}", aside=True)


def print_warnings(warnings: Iterable[str]) -> None:
    """Print the warnings about a result, as a part of it."""
    for warning in warnings:
        say(f"Warning: {warning}")


def print_json(facts: Mapping[str, Any]) -> None:
    """Print one object in strict JSON."""
    say(json.dumps(jsonable(facts), allow_nan=False))


def write_or_print(path: Path, text: str, *, overwrite: bool) -> None:
    """Write a file that holds long work. If that fails, its text is printed before the error."""
    try:
        write_text(path, text, overwrite=overwrite)
    except (InputError, OSError):
        say(text)
        raise


def print_table(
    header: Sequence[str], rows: Iterable[Sequence[Any]], left: Sequence[int] = ()
) -> None:
    """Print a table whose first column names the rows. Cells are never read as markup."""
    table = Table(box=box.SIMPLE_HEAD, show_header=any(header), pad_edge=False)
    for position, name in enumerate(header):
        is_text = not position or not name or position in left
        table.add_column(as_printed(name), justify="left" if is_text else "right", overflow="fold")
    for row in rows:
        table.add_row(*(as_printed(cell(value)) for value in row))
    width = None if sys.stdout.isatty() else 200
    Console(markup=False, emoji=False, highlight=False, width=width).print(table)


def with_interval(
    value: float | None, bounds: Sequence[float] | None, unit: str = "", *, is_random: bool = True
) -> str:
    """'mean ± half the interval', or the mean alone if every run is the same.

    A change in percent gets its sign.
    """
    if value is None or bounds is None or math.isnan(value):
        return "–"
    value, half = 0.0 if abs(value) < 5e-6 else value, (bounds[1] - bounds[0]) / 2
    size = abs(value) or 1
    digits = 0 if size >= 1000 else 2 if size >= 0.1 else 4 if size >= 0.01 else 5
    digits, sign = (1, "+") if unit == "%" else (digits, "")
    return f"{value:{sign}.{digits}f}{unit}" + (
        f" ± {half:.{digits}f}" if is_random or half else ""
    )


@contextmanager
def progress_bar(label: str, total: int | None = None) -> Iterator[Callable[..., None]]:
    """Give a function to tell of finished work. Work done earlier is told with `earlier=True`.

    It also takes a new `description`.
    """
    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn() if total else progress.TextColumn("{task.completed:,.0f}"),
        progress.TimeRemainingColumn() if total else progress.TimeElapsedColumn(),
        progress.TextColumn("left" if total else "so far"),
    )
    with progress.Progress(
        *columns,
        console=Console(stderr=True),
        transient=True,
        disable=not sys.stderr.isatty(),
        redirect_stdout=False,
    ) as bar:
        task = bar.add_task(label, total=total)

        def advance(count: int, earlier: bool = False, **changes: Any) -> None:
            bar.update(task, **changes)
            if earlier:
                bar.reset(task, completed=count)
            else:
                bar.advance(task, count)

        yield advance


def rough_time(seconds: float) -> str:
    """A duration in the unit that suits it."""
    for unit, length in (("days", 86_400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{max(seconds, 1):.0f} s"
