"""Which column of a table holds what: as the user says, as its layout says, or by its name."""

from pathlib import PurePath
from urllib.parse import unquote

from tadaki_abm.support.errors import did_you_mean
from tadaki_abm.support.wording import some_of
from tadaki_abm.trajectories.labels import LABELS
from tadaki_abm.trajectories.reading.formats.layouts import Layout
from tadaki_abm.trajectories.reading.formats.names import (
    NAMES,
    RANKS,
    name_and_unit,
    quantity_of,
    shows,
)
from tadaki_abm.trajectories.reading.options import ReadOptions
from tadaki_abm.trajectories.reading.recording import Column, NoTrajectories, Unreadable

Found = dict[str, tuple[int, Column]]
"""For each quantity and its rivals, the column's place and what is known of it."""

_MAP = (("x", "y"), ("longitude", "latitude"))
_OTHERWISE = {
    "position": ", or a map's with `x_column` and `y_column`",
    "speed": ". Or name the positions with `position_column`",
    "vehicle": ". If there is just one, its times repeat: save them with more digits",
}


def find_columns(
    header: list[str], layout: Layout, options: ReadOptions, line: int | None
) -> Found:
    """All that a header offers. Of the time and the position, that may be several rivals."""
    named = options.named_columns()
    places = {q: _place_of(q, name, header, line) for q, name in named.items()}
    free = {k: name_and_unit(cell) for k, cell in enumerate(header) if k not in places.values()}
    found: Found = {}
    for quantity in dict.fromkeys([*NAMES, *layout.columns]):
        described = dict(map(name_and_unit, layout.columns.get(quantity, "").split("|")))
        if quantity in places:
            chosen = [] if (place := places[quantity]) is None else [(0, place)]
        else:
            chosen = [(0, k) for name in described for k in free if name and free[k][0] == name][:1]
        is_certain = bool(chosen)
        if not chosen and quantity not in places and layout.columns.get(quantity) != "":
            ranked = ((RANKS.get(name, ("", 0)), k) for k, (name, _) in free.items())
            chosen = sorted((rank, k) for (q, rank), k in ranked if q == quantity)
        if quantity not in ("time", "position"):
            _refuse_equals(quantity, chosen, header, line)
            chosen = chosen[:1]
        for number, (rank, place) in enumerate(chosen):
            name, unit = name_and_unit(header[place])
            column = Column(header[place], unit or described.get(name), rank, is_certain)
            found[f"{quantity} {number}" if number else quantity] = place, column
    _keep_one_map(found, named)
    return found


def add_shown(found: Found, header: list[str]) -> None:
    """Take for a missing time or speed the one column whose name or unit shows that it is."""
    for quantity in {"time", "speed"} - found.keys():
        if len(places := [k for k, cell in enumerate(header) if shows(quantity, cell)]) == 1:
            cell = header[places[0]]
            found[quantity] = places[0], Column(cell, name_and_unit(cell)[1])


def partitions_of(path: str, header: list[str] | None, options: ReadOptions) -> dict[str, str]:
    """The columns that a database has moved into the names of folders, as in 'lane=2/'."""
    named, missing = options.named_columns().values(), {*LABELS} - {*map(quantity_of, header or ())}
    folders = PurePath(path.replace("=__HIVE_DEFAULT_PARTITION__", "=")).parts[:-1]  # for no value
    steps = (unquote(step).partition("=") for step in folders if "=" in step)
    pairs = ((k, v) for k, _, v in steps if header and k not in header)
    return {key: value for key, value in pairs if key in named or quantity_of(key) in missing}


def not_known(quantity: str, header: list[str], line: int | None) -> NoTrajectories:
    """The complaint that no column holds a quantity."""
    other = _OTHERWISE.get(quantity, "")
    if header == [str(k + 1) for k in range(len(header))]:
        return NoTrajectories(
            f"its columns have no names, and none is known as the {quantity}. Give its number, "
            f"from 1, with `{quantity}_column`{other}.",
            line,
        )
    return NoTrajectories(
        f"none of the columns ({some_of(filter(None, header), 100)}) is known as the {quantity}. "
        f"Name it with `{quantity}_column`{other}.",
        line,
    )


def _place_of(quantity: str, name: str, header: list[str], line: int | None) -> int | None:
    if name.lower() == "none" and quantity not in ("time", "position"):
        return None
    if quantity == "run" and name in ("folder", "file") and name not in map(_bare, header):
        return None  # the paths name the runs
    exact = [k for k, cell in enumerate(header) if cell.lower() == name.lower()]
    bare = [k for k, cell in enumerate(header) if cell and name_and_unit(cell)[0] == _bare(name)]
    numbered = [k for k in range(len(header)) if name == str(k + 1)]
    if len(places := exact or bare or numbered) != 1:
        hint = did_you_mean(name, filter(None, header))
        raise NoTrajectories(
            f"there is no single column {name!r} for `{quantity}_column`. {hint}", line
        )
    return places[0]


def _bare(name: str) -> str:
    return name_and_unit(name)[0]


def _refuse_equals(
    quantity: str, chosen: list[tuple[int, int]], header: list[str], line: int | None
) -> None:
    equals = [header[place] for rank, place in chosen if rank == chosen[0][0]]
    if len(equals) > 1 and quantity in ("vehicle", "speed"):
        rivals = " or ".join(map(repr, equals))
        raise Unreadable(
            f"the {quantity} could be in {rivals}. Choose with `{quantity}_column`.", line
        )


def _keep_one_map(found: Found, named: dict[str, str]) -> None:
    """Leave one pair of coordinates, called x and y, or an x alone, unless a position is sure."""
    x, y, longitude, latitude = (found.pop(key, None) for pair in _MAP for key in pair)
    if "position" not in named and {"x", "y"} & named.keys():
        for key in [key for key in found if key.startswith("position")]:
            del found[key]
    elif "position" in found and found["position"][1].is_certain:
        return
    if x and y:
        found |= {"x": x, "y": y}
    elif x and (x[1].rank == 0 or "x" in _bare(x[1].name)):
        found["x"] = x
    elif longitude and latitude:
        for key, (place, column) in (("x", longitude), ("y", latitude)):
            found[key] = place, column._replace(unit="deg")
