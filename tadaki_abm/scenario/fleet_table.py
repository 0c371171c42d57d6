"""The table of drivers that the parameter `fleet` names: a row each, and a column per parameter."""

import csv
import math
import re
from collections.abc import Mapping
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import PlainValidator

from tadaki_abm.scenario.declared import declared_as
from tadaki_abm.scenario.driver_names import BUILT_IN_DRIVERS
from tadaki_abm.scenario.parameters import MAX_VEHICLES, DriverParams, RunParams
from tadaki_abm.scenario.table import Table
from tadaki_abm.support.arrays import read_only
from tadaki_abm.support.errors import InputError, did_you_mean
from tadaki_abm.support.headers import find_header
from tadaki_abm.support.textfile import read_text
from tadaki_abm.support.validation import Checked, as_cell, check_file_name, parameter

FLEET, DRAWN, LENGTH = "fleet", "drawn", "vehicle_length"
REMARKS = ("driver", "pieces", "gap_rmse", "test_gap_rmse", "open", "name", "notes", "remarks")
"""Columns that are for the reader alone."""
MAX_BYTES = 50_000_000

Columns = Mapping[str, NDArray[np.float64]]
"""By parameter, a value for each driver. NaN leaves her the scenario's."""

_DECLARED = {
    name: declared_as(field)
    for name, field in (DriverParams.model_fields | RunParams.model_fields).items()
    if name == LENGTH or name in DriverParams.model_fields
}
_OF_A_RULE = re.compile(r"human\.\w+")
_OF_ALL_ROWS = re.compile(r"(grand )?totals?|sum|mean|average", re.IGNORECASE)
_RULES_BY_LETTERS = {name.replace("_", ""): name for name in BUILT_IN_DRIVERS}
_HEADER_LINES, _HEADER_LENGTH = 100, 10_000


class _Content(NamedTuple):
    columns: Columns
    named_rules: tuple[str, ...]


class FleetTable(Table):
    """A table of drivers."""

    @classmethod
    def of(cls, frame: Any) -> Self:
        """From a DataFrame, which is read as its CSV file would be. Its index only labels rows."""
        for level in filter(_is_parameter, map(str, set(frame.index.names) - set(frame.columns))):
            raise InputError(f"fleet has {level} as its index. Make it a column: reset_index().")
        for label in filter(_is_of_all_rows, map(str, frame.index[1:])):
            raise InputError(f"fleet has the row {label!r}. Drop it, or rename that driver.")
        text = frame.to_csv(index=False, lineterminator="\n")
        table = cls(cls.name_for(text.encode()))
        table.is_file, table.text = False, text
        return table

    @cached_property
    def text(self) -> str:
        """As CSV."""
        if not self.is_at_hand:
            raise InputError(
                f"`fleet` = {self!r} is no file. It takes a CSV table of drivers. Keep a saved "
                "setting and its table together. Where the fleet was a DataFrame, pass that again."
            )
        return read_text(Path(self), MAX_BYTES)

    @property
    def columns(self) -> Columns:
        """Checked, but for those of a rule."""
        return self._content.columns

    @property
    def named_rules(self) -> tuple[str, ...]:
        """The rules that its column `driver` seems to ask for, though that holds mere labels."""
        return self._content.named_rules

    @cached_property
    def _content(self) -> _Content:
        return _parsed(str(self), self.text)


def _check_fleet(fleet: Any) -> str:
    if isinstance(fleet, FleetTable):
        return fleet
    if hasattr(fleet, "columns"):
        return FleetTable.of(fleet)
    if isinstance(fleet, str) and fleet.lower() == DRAWN:
        return DRAWN
    return FleetTable(check_file_name(fleet))


class FleetParams(Checked):
    """Like a rule's parameters, this is in a scenario and in its row only where it is set."""

    fleet: Annotated[str, PlainValidator(_check_fleet)] = parameter(
        DRAWN, "A CSV table with the parameters of each driver and vehicle"
    )


def fleet_table(fleet: str) -> Columns:
    """The columns for a value of `fleet`. A drawn fleet has none."""
    table = _check_fleet(fleet)
    return table.columns if isinstance(table, FleetTable) else {}


def as_label(name: str) -> str:
    """A driver's name for a table. An apostrophe tells a driver 'Mean' from a row of means."""
    return f"'{name}" if _is_of_all_rows(name) else as_cell(name)


def _is_of_all_rows(label: str) -> bool:
    return bool(_OF_ALL_ROWS.fullmatch(label.strip(" :")))


@lru_cache(maxsize=8)  # so that scenarios with the same text also share one copy of the numbers
def _parsed(name: str, text: str) -> _Content:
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
        marks: set[str] = set()
        for cells in reader:
            if not any(map(str.strip, cells)):
                continue
            if len(cells) < len(names) - (not names[-1]) or any(cells[len(names) :]):
                raise InputError(f"it has {len(cells)} cells, and the header has {len(names)}.")
            if rows and _is_of_all_rows(cells[0]):
                raise InputError(
                    f"is {cells[0]!r} a driver? Remove the row, or put an apostrophe before the "
                    "name."
                )
            if len(rows) == MAX_VEHICLES:
                raise InputError(f"a table holds at most {MAX_VEHICLES:,} drivers.")
            pairs = ((n, cell.strip()) for n, cell in zip(names, cells, strict=False) if n)
            rows.append([_value(n, cell, has_decimal_commas, marks) for n, cell in pairs])
            labels += [cells[k] for k in labelling if k < len(cells)]
    except (InputError, csv.Error) as error:
        raise InputError(f"{name}, line {first + reader.line_num}: {error}") from None
    if not rows:
        raise InputError(f"{name} has a header, but no drivers.")
    numbers = read_only(np.array(rows).T.copy())
    columns = dict(zip(filter(None, names), numbers, strict=True))
    return _Content(columns, tuple(dict.fromkeys(filter(None, map(_rule_named, labels)))))


def _header_in(lines: list[str], name: str) -> tuple[int, str]:
    """The index of the line that names the most parameters, and what separates them."""
    beginning = [line[:_HEADER_LENGTH] for line in lines[:_HEADER_LINES]]
    header = find_header(beginning, _is_parameter, least_cells=1)
    if not header.known:
        raise InputError(
            f"{name} is no table of drivers: no column is named like ideal_speed, vehicle_length "
            "or, for a rule, human.headway. `calibrate(per_driver=True, out=FILE)` makes one."
            + " A saved setting goes to `batch()` or `saved=…`."
            * name.lower().endswith(".toml")
        )
    return header.line, header.separator


def _is_parameter(cell: str) -> bool:
    name, unit = _heading(cell)
    is_known = name in _DECLARED or _OF_A_RULE.fullmatch(name)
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
    if name not in _DECLARED and not _OF_A_RULE.fullmatch(name):
        hint = did_you_mean(name, [*_DECLARED, *REMARKS])
        raise InputError(f"{cell[:40]!r} is no parameter of a driver. {hint}")
    if unit and (name not in _DECLARED or unit.lower() != _DECLARED[name].unit):
        raise InputError(f"{cell[:40]!r}: give {name} in its own unit, and head it {name} alone.")
    return name


def _value(name: str, cell: str, has_decimal_commas: bool, marks: set[str]) -> float:
    """`marks` gathers the decimal marks so far. A table with both may have meant thousands."""
    if not cell:
        return math.nan
    marks.update(mark for mark in ".," if mark in cell)
    if len(marks) > 1 or (not has_decimal_commas and re.fullmatch(r"[1-9]\d{0,2},\d{3}", cell)):
        raise InputError(f"is {cell[:20]!r} in decimals or in thousands? Use decimal points alone.")
    try:
        value = float({"true": "1", "false": "0"}.get(cell.lower(), cell.replace(",", ".")))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{name} = {cell[:20]!r} is not possible: it must be a number.")
    return float(_DECLARED[name].checked(name, value)) if name in _DECLARED else value
