"""The table of drivers or of vehicle types that the parameter `fleet` names."""

from collections.abc import Mapping
from copy import copy
from dataclasses import replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import PlainValidator

from tadaki_abm.scenario.fleet_text import (
    IS_CAV,
    SHARE,
    Columns,
    Content,
    is_of_all_rows,
    is_parameter,
    parsed,
)
from tadaki_abm.scenario.table import Table
from tadaki_abm.scenario.vehicle_types import dealt_rows
from tadaki_abm.support.arrays import read_only
from tadaki_abm.support.errors import InputError
from tadaki_abm.support.textfile import read_text
from tadaki_abm.support.validation import Checked, check_file_name, parameter

FLEET, DRAWN = "fleet", "drawn"
MAX_BYTES = 50_000_000


class FleetTable(Table):
    """A table of drivers."""

    @classmethod
    def of(cls, frame: Any) -> Self:
        """From a DataFrame, which is read as its CSV file would be. Its index only labels rows."""
        for level in filter(is_parameter, map(str, set(frame.index.names) - set(frame.columns))):
            raise InputError(f"fleet has {level} as its index. Make it a column: reset_index().")
        for label in filter(is_of_all_rows, map(str, frame.index[1:])):
            raise InputError(f"fleet has the row {label!r}. Drop it, or rename that driver.")
        cells = frame.to_numpy(object).flat
        classes = {_name_of(cell): cell for cell in cells if isinstance(cell, type)}
        text = (frame.map(_name_of) if classes else frame).to_csv(index=False, lineterminator="\n")
        table = cls(cls.name_for(text.encode()))
        table.is_file, table.text = False, text
        return table.with_classes(classes) if classes else table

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

    @cached_property
    def drivers(self) -> tuple[str | type, ...]:
        """Those that its column `human_driver` names."""
        return self._content.drivers

    def for_vehicles(self, count: int, seed: int) -> Columns:
        """Its columns. If its rows are types with shares, they are dealt to `count` vehicles."""
        return _dealt(self._content, count, seed) if SHARE in self.columns else self.columns

    def with_classes(self, classes: Mapping[Any, type]) -> Self:
        """A copy in which these classes stand for some of its `drivers`."""
        drivers = tuple(classes.get(driver, driver) for driver in self.drivers)
        (other := copy(self)).drivers = drivers
        return other

    def without_cavs(self) -> Self:
        """The same vehicles and drivers, of which none is a CAV."""
        columns = {name: own for name, own in self.columns.items() if name != IS_CAV}
        other = type(self)(f"{self} without its CAVs")
        other.is_file, other.drivers = False, self.drivers
        other._content = replace(self._content, columns=columns)
        return other

    @property
    def named_rules(self) -> tuple[str, ...]:
        """The rules that its column `driver` seems to ask for, though that holds mere labels."""
        return self._content.named_rules

    @cached_property
    def _content(self) -> Content:
        return parsed(str(self), self.text)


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
        DRAWN, "A CSV table with a row for each driver, or for each type of vehicle"
    )


def fleet_table(fleet: str) -> Columns:
    """The columns for a value of `fleet`. They are not dealt yet. A drawn fleet has none."""
    table = _check_fleet(fleet)
    return table.columns if isinstance(table, FleetTable) else {}


@lru_cache(maxsize=64)  # so that scenarios with the same fleet share one copy of it
def _dealt(content: Content, count: int, seed: int) -> Columns:
    rows = dealt_rows(content.columns[SHARE], count, seed)
    return {name: read_only(own[rows]) for name, own in content.columns.items() if name != SHARE}


def _name_of(cell: Any) -> Any:
    return f"{cell.__module__}:{cell.__qualname__}" if isinstance(cell, type) else cell
