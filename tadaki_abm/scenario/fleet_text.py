"""Reading the text of a fleet table: a row for each driver, and a column per parameter."""

import csv
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from tadaki_abm.scenario.declared import declared_as
from tadaki_abm.scenario.driver_names import BUILT_IN_DRIVERS
from tadaki_abm.scenario.parameters import MAX_VEHICLES, DriverParams, RunParams
from tadaki_abm.scenario.vehicle_types import check_shares
from tadaki_abm.support.arrays import read_only
from tadaki_abm.support.errors import InputError, did_you_mean
from tadaki_abm.support.headers import find_header
from tadaki_abm.support.validation import as_cell
from tadaki_abm.support.wording import quoted

LENGTH = "vehicle_length"
DRIVER, IS_CAV, SHARE = "human_driver", "is_cav", "share"
"""The columns that say who drives, who is a CAV, and how common a type of vehicle is."""
REMARKS = ("driver", "pieces", "gap_rmse", "test_gap_rmse", "open", "name", "notes", "remarks")
"""Columns that are for the reader alone."""

Columns = Mapping[str, NDArray[np.float64]]
"""By parameter, a value for each driver. NaN leaves it the scenario's.

The column `human_driver` holds indices into the table's `drivers`.
"""

_DECLARED = {
    name: declared_as(field)
    for name, field in (DriverParams.model_fields | RunParams.model_fields).items()
    if name == LENGTH or name in DriverParams.model_fields
}
_UNITS = {name: own.unit for name, own in _DECLARED.items()} | {DRIVER: "", IS_CAV: "", SHARE: "%"}
_SWITCHES = {"true": "1", "yes": "1", "false": "0", "no": "0"}
_OF_A_RULE = re.compile(r"human\.\w+")
_OF_ALL_ROWS = re.compile(r"(grand )?totals?|sum|mean|average", re.IGNORECASE)
_RULES_BY_LETTERS = {name.replace("_", ""): name for name in BUILT_IN_DRIVERS}
_CLASS_NAME = re.compile(r"[^\W\d][\w.]*:[\w.<>]+")
_HEADER_LINES, _HEADER_LENGTH = 100, 10_000


@dataclass(frozen=True, eq=False)
class Content:
    """What a table holds."""

    columns: Columns
    drivers: tuple[str, ...]
    """Those that its column `human_driver` names."""
    named_rules: tuple[str, ...]
    """Those that its column `driver` seems to name, though that holds mere labels."""


def as_label(name: str) -> str:
    """A driver's name for a table. An apostrophe tells a driver 'Mean' from a row of means."""
    return f"'{name}" if is_of_all_rows(name) else as_cell(name)


def is_of_all_rows(label: str) -> bool:
    """Whether a label is that of a row of totals or means."""
    return bool(_OF_ALL_ROWS.fullmatch(label.strip(" :")))


@lru_cache(maxsize=8)  # so that scenarios with the same text also share one copy of the numbers
def parsed(name: str, text: str) -> Content:
    """The content of CSV text, checked. Messages call the table `name`."""
    lines = text.split("\n")
    first, separator = _header_in(lines, name)
    reader = csv.reader(lines[first:], delimiter=separator, skipinitialspace=True, strict=True)
    try:
        header = next(reader)
        names = [_parameter(cell) for cell in header]
        for twice in (each for each in names if each and names.count(each) > 1):
            raise InputError(f"it has the column {twice} twice.")
        labelling = [k for k, cell in enumerate(header) if _heading(cell)[0] == "driver"]
        has_decimal_commas = separator == ";" or len(names) == 1
        rows: list[list[float]] = []
        labels: list[str] = []
        drivers: dict[str, int] = {}
        marks: set[str] = set()
        for cells in reader:
            if not any(map(str.strip, cells)):
                continue
            if len(cells) < len(names) - (not names[-1]) or any(cells[len(names) :]):
                raise InputError(f"it has {len(cells)} cells, and the header has {len(names)}.")
            if rows and is_of_all_rows(cells[0]):
                raise InputError(
                    f"is {cells[0]!r} a driver? Remove the row, or put an apostrophe before the "
                    "name."
                )
            if len(rows) == MAX_VEHICLES:
                raise InputError(f"a table holds at most {MAX_VEHICLES:,} drivers.")
            pairs = ((n, cell.strip()) for n, cell in zip(names, cells, strict=False) if n)
            rows.append(
                [
                    _index_of(cell, drivers)
                    if n == DRIVER
                    else _value(n, cell, has_decimal_commas, marks)
                    for n, cell in pairs
                ]
            )
            labels += [cells[k] for k in labelling if k < len(cells)]
    except (InputError, csv.Error) as error:
        raise InputError(f"{name}, line {first + reader.line_num}: {error}") from None
    if not rows:
        raise InputError(f"{name} has a header, but no drivers.")
    numbers = read_only(np.array(rows).T.copy())
    columns = dict(zip(filter(None, names), numbers, strict=True))
    if SHARE in columns:
        check_shares(name, columns[SHARE])
    named_rules = tuple(dict.fromkeys(filter(None, map(_rule_named, labels))))
    return Content(columns, tuple(drivers), named_rules)


def _header_in(lines: list[str], name: str) -> tuple[int, str]:
    """The index of the line that names the most parameters, and what separates them."""
    beginning = [line[:_HEADER_LENGTH] for line in lines[:_HEADER_LINES]]
    header = find_header(beginning, is_parameter, least_cells=1)
    if not header.known:
        raise InputError(
            f"{name} is no table of drivers: no column is named like ideal_speed, vehicle_length, "
            "human_driver or human.headway. `calibrate(per_driver=True, out=FILE)` makes one."
            + " A saved setting goes to `batch()` or `saved=…`."
            * name.lower().endswith(".toml")
        )
    return header.line, header.separator


def is_parameter(cell: str) -> bool:
    """Whether a heading names a column that is read."""
    name, unit = _heading(cell)
    is_known = name in _UNITS or _OF_A_RULE.fullmatch(name)
    return bool(is_known and not re.search(r"[,;\t|]", unit))  # or more cells follow in it


def _rule_named(label: str) -> str | None:
    """The built-in driver or the 'module:Class' that a label spells, if any."""
    if re.fullmatch(r"[a-z_][a-z_.]*:[A-Z][a-z]\w*", label.strip()):
        return label.strip()
    return _RULES_BY_LETTERS.get(re.sub(r"[\W_]", "", label.lower()))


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
    if name not in _UNITS and not _OF_A_RULE.fullmatch(name):
        hint = f"{did_you_mean(name, [*_UNITS, *REMARKS])} A rule's own is headed human.NAME."
        if name == "cav_driver" or name.startswith("cav."):
            hint = f"All CAVs share their {name}, so set it beside the table."
        raise InputError(f"{quoted(cell)} is no parameter of a driver. {hint}")
    if unit and unit.lower() != _UNITS.get(name):
        raise InputError(f"{quoted(cell)}: give {name} in its own unit, and head it {name} alone.")
    return name


def _index_of(cell: str, drivers: dict[str, int]) -> float:
    """That of the cell's driver among the `drivers` so far, which it may join."""
    if not cell:
        return math.nan
    if not (driver := cell if _CLASS_NAME.fullmatch(cell) else _rule_named(cell)):
        hint = did_you_mean(cell, BUILT_IN_DRIVERS)
        raise InputError(
            f"there is no driver {quoted(cell)}. {hint} Name your own as module:Class."
        )
    return drivers.setdefault(driver, len(drivers))


def _value(name: str, cell: str, has_decimal_commas: bool, marks: set[str]) -> float:
    """`marks` gathers the decimal marks so far. A table with both may have meant thousands."""
    if name == IS_CAV:
        return _switch(cell)
    if name == SHARE and cell.endswith("%"):
        return _value(name, cell[:-1].strip(), has_decimal_commas, marks) / 100
    if not cell:
        return math.nan
    marks.update(mark for mark in ".," if mark in cell)
    if len(marks) > 1 or (not has_decimal_commas and re.fullmatch(r"[1-9]\d{0,2},\d{3}", cell)):
        raise InputError(f"is {cell[:20]!r} in decimals or in thousands? Use decimal points alone.")
    try:
        value = float(_SWITCHES.get(cell.lower(), cell.replace(",", ".")))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{name} = {cell[:20]!r} is not possible: it must be a number.")
    return float(_DECLARED[name].checked(name, value)) if name in _DECLARED else value


def _switch(cell: str) -> float:
    """1 or 0. A blank cell is 0."""
    if not re.fullmatch(r"[01]([.,]0*)?", digit := _SWITCHES.get(cell.lower(), cell or "0")):
        raise InputError(f"{IS_CAV} = {cell[:20]!r} is not possible: it must be true or false.")
    return float(digit[0])
