"""Which column of a table holds what: as the user says, as its layout says, or by its name."""

from tadaki_abm.support.errors import did_you_mean
from tadaki_abm.trajectories.reading.formats.layouts import Layout
from tadaki_abm.trajectories.reading.formats.names import NAMES, RANKS, name_and_unit
from tadaki_abm.trajectories.reading.options import ReadOptions
from tadaki_abm.trajectories.reading.recording import Column, NoTrajectories, Unreadable

Found = dict[str, tuple[int, Column]]
"""For each quantity and its rivals, the column's place and what is known of it."""

_MAP = (("x", "y"), ("longitude", "latitude"))


def find_columns(
    header: list[str], written: list[str], layout: Layout, options: ReadOptions, line: int | None
) -> Found:
    """All that a header offers. Of the time and the position, that may be several rivals.

    In a wide table the `header` is one vehicle's, and messages quote the `written` one.
    """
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
    for quantity, keys in (("time", {"time"}), ("position", {"position", "x"})):
        if not keys & found.keys():
            raise not_known(quantity, written, line)
    return found


def not_known(quantity: str, header: list[str], line: int | None) -> NoTrajectories:
    """The complaint that no column holds a quantity."""
    if header == [str(k + 1) for k in range(len(header))]:
        return NoTrajectories(
            f"its columns have no names, and none is known as the {quantity}. Give their numbers, "
            "as in `time_column=1`, `vehicle_column=2` and `position_column=3`.",
            line,
        )
    names = ", ".join(filter(None, header))[:200]
    other = {
        "position": ", or a map's with `x_column` and `y_column`",
        "vehicle": ". If there is just one, its times repeat: save them with more digits",
    }.get(quantity, "")
    return NoTrajectories(
        f"none of the columns ({names}) is known as the {quantity}. Name it with "
        f"`{quantity}_column`{other}.",
        line,
    )


def _place_of(quantity: str, name: str, header: list[str], line: int | None) -> int | None:
    if name.lower() == "none" and quantity not in ("time", "position"):
        return None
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
