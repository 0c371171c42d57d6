"""The table of drivers that the parameter `fleet` names: a row each, and a column per parameter."""

import csv
import hashlib
import math
import re
from collections import OrderedDict
from collections.abc import Mapping
from contextlib import AbstractContextManager
from contextvars import ContextVar
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Any

from pydantic import PlainValidator

from tadaki_abm.scenario.parameters import MAX_VEHICLES, DriverParams, RunParams
from tadaki_abm.support.context import holding
from tadaki_abm.support.declared import declared_as
from tadaki_abm.support.errors import InputError, did_you_mean
from tadaki_abm.support.textfile import read_text
from tadaki_abm.support.validation import Checked, check_file_name, parameter

FLEET, DRAWN, LENGTH = "fleet", "drawn", "vehicle_length"
REMARKS = ("driver", "pieces", "gap_rmse", "test_gap_rmse", "open", "name", "notes", "remarks")
"""Columns that are for the reader alone."""
MAX_BYTES = 50_000_000

Columns = Mapping[str, tuple[float, ...]]
"""By parameter, a value for each driver. NaN leaves her the scenario's."""

_DECLARED = {
    name: declared_as(field)
    for name, field in (DriverParams.model_fields | RunParams.model_fields).items()
    if name == LENGTH or name in DriverParams.model_fields
}
_OF_A_RULE = "human."
_OF_ALL_ROWS = re.compile(r"(grand )?totals?|sum|mean|average", re.IGNORECASE)
_TITLE_LINES, _TABLES_KEPT = 20, 64

_in_memory: OrderedDict[str, str] = OrderedDict()
_sent: ContextVar[Mapping[str, Columns] | None] = ContextVar("sent", default=None)


def _check_fleet(fleet: Any) -> str:
    """A DataFrame gets a name, under which this process finds it again as it would a file."""
    if hasattr(fleet, "columns"):
        text = fleet.to_csv(index=False, lineterminator="\n")
        name = f"table {hashlib.sha256(text.encode()).hexdigest()[:8]}"
        _in_memory[name] = text
        _in_memory.move_to_end(name)
        if len(_in_memory) > _TABLES_KEPT:
            _in_memory.popitem(last=False)
        return name
    return DRAWN if isinstance(fleet, str) and fleet.lower() == DRAWN else check_file_name(fleet)


class FleetParams(Checked):
    """Like a rule's parameters, this is in a scenario and in its row only where it is set."""

    fleet: Annotated[str, PlainValidator(_check_fleet)] = parameter(
        DRAWN, "A CSV table of drivers and their vehicles, as 'tadaki calibrate --per-driver' saves"
    )


def is_file(name: str) -> bool:
    """Whether this value of `fleet` names a file."""
    return name.lower() != DRAWN and name not in _in_memory


def is_at_hand(name: str) -> bool:
    """Whether what it names can be read."""
    return not is_file(name) or Path(name).exists()


def using_fleets(tables: Mapping[str, Columns]) -> AbstractContextManager[None]:
    """Let these stand for the files of their names, which a worker may not have."""
    return holding(_sent, tables)


def fleet_table(name: str) -> Columns:
    """The columns of a table, checked but for those of a rule. A drawn fleet has none."""
    if name == DRAWN:
        return {}
    if name in (sent := _sent.get() or {}):
        return sent[name]
    if name in _in_memory:
        return _parsed(name, _in_memory[name])
    if not Path(name).exists():
        raise InputError(
            f"fleet = {name!r} is no file. It takes a CSV table of drivers. Keep a saved setting "
            "and its table together."
        )
    state = Path(name).stat()
    return _in_file(name, (state.st_ino, state.st_size, state.st_mtime_ns))


@lru_cache(maxsize=_TABLES_KEPT)
def _in_file(name: str, version: object) -> Columns:
    return _parsed(name, read_text(Path(name), MAX_BYTES))


@lru_cache(maxsize=8)
def _parsed(name: str, text: str) -> Columns:
    lines = text.split("\n")
    first, separator = _header_in(lines, name)
    reader = csv.reader(lines[first:], delimiter=separator, skipinitialspace=True, strict=True)
    try:
        names = [_parameter(cell) for cell in next(reader)]
        for twice in (each for each in names if each and names.count(each) > 1):
            raise InputError(f"it has the column {twice} twice.")
        rows: list[list[float]] = []
        marks: set[str] = set()
        for cells in reader:
            if not any(map(str.strip, cells)):
                continue
            if len(cells) < len(names) - (not names[-1]) or any(cells[len(names) :]):
                raise InputError(f"it has {len(cells)} cells, and the header has {len(names)}.")
            if rows and _OF_ALL_ROWS.fullmatch(cells[0].strip(" :")):
                raise InputError(f"is {cells[0]!r} a driver? Remove the row, or rename her.")
            if len(rows) == MAX_VEHICLES:
                raise InputError(f"a table holds at most {MAX_VEHICLES:,} drivers.")
            pairs = zip(names, cells, strict=False)
            rows.append([_value(n, cell.strip(), separator, marks) for n, cell in pairs if n])
    except (InputError, csv.Error) as error:
        raise InputError(f"{name}, line {first + reader.line_num}: {error}") from None
    if not rows:
        raise InputError(f"{name} has a header, but no drivers.")
    return dict(zip(filter(None, names), zip(*rows, strict=True), strict=True))


def _header_in(lines: list[str], name: str) -> tuple[int, str]:
    """The index of the line that names the most parameters, and what separates them."""

    def score(index: int, separator: str) -> tuple[int, int]:
        names = [_heading(cell)[0] for cell in lines[index][:10_000].split(separator)]
        parameters = sum(n in _DECLARED or n.startswith(_OF_A_RULE) for n in names)
        return parameters and sum(n in REMARKS for n in names) + parameters, len(names)

    # With a single column, a comma is a decimal one.
    tries = [(index, mark) for index in range(len(lines[:_TITLE_LINES])) for mark in ";\t,"]
    best = max(tries, key=lambda each: score(*each))
    if not score(*best)[0]:
        raise InputError(
            f"{name} is no table of drivers: no column is named like ideal_speed, vehicle_length "
            "or, for a rule, human.headway. 'tadaki calibrate --per-driver --out FILE' makes one."
            + " A saved setting goes to --from."
            * name.lower().endswith(".toml")
        )
    return best


def _heading(cell: str) -> tuple[str, str]:
    """A column's name as a parameter's is spelt, and its unit."""
    name, _, unit = re.sub(r"[\[(]", "\0", cell.strip(' "').rstrip(")]"), count=1).partition("\0")
    first, dot, own = re.sub(r"[ -]", "_", name.strip()).partition(".")
    name = first.lower() + dot + own  # only the rule knows the letter case of its own
    return LENGTH if name == "length" else name, unit.strip()


def _parameter(cell: str) -> str:
    """That of a column, or '' for a remark."""
    name, unit = _heading(cell)
    if name in REMARKS or not name:
        return ""
    if name not in _DECLARED and not re.fullmatch(rf"{_OF_A_RULE}\w+", name):
        hint = did_you_mean(name, [*_DECLARED, *REMARKS])
        raise InputError(f"{cell[:40]!r} is no parameter of a driver. {hint}")
    if unit and (name not in _DECLARED or unit.lower() != _DECLARED[name].unit):
        raise InputError(f"{cell[:40]!r}: give {name} in its own unit, and head it {name} alone.")
    return name


def _value(name: str, cell: str, separator: str, marks: set[str]) -> float:
    """`marks` gathers the decimal marks so far. A table with both may have meant thousands."""
    if not cell:
        return math.nan
    marks.update(mark for mark in ".," if mark in cell)
    if len(marks) > 1 or (separator != ";" and re.fullmatch(r"[1-9]\d{0,2},\d{3}", cell)):
        raise InputError(f"is {cell[:20]!r} in decimals or in thousands? Use decimal points alone.")
    try:
        value = float({"true": "1", "false": "0"}.get(cell.lower(), cell.replace(",", ".")))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{name} = {cell[:20]!r} is not possible: it must be a number.")
    return float(_DECLARED[name].checked(name, value)) if name in _DECLARED else value
