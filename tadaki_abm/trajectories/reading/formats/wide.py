"""Tables with a row per time, in which each vehicle has columns of its own."""

import re

from tadaki_abm.trajectories.reading.formats.names import RANKS, name_and_unit, quantity_of

LEADER, FOLLOWER = "leader", "follower"

_ROLES = {
    LEADER: "leader|leading|lead|preceding|front|lv",
    FOLLOWER: "follower|following|follow|foll|subject|ego|fv|fav",
}
_VEHICLE = "vehicle|veh|car"
_PLACES = ("position", "x", "longitude")
_OF_THE_NEXT = "ivs"  # OpenACC numbers a gap by the car ahead of it


def owner_and_name(cell: str) -> tuple[str, str] | None:
    """Whose column this is, and its usual name: 'Speed3' and 'x_leader' have owners."""
    name = name_and_unit(cell)[0]
    for role, words in _ROLES.items():
        found = re.fullmatch(rf"(?:{words})(?:{_VEHICLE})?(.+)|(.+?)(?:{words})", name)
        if found and (rest := found[1] or found[2]) in RANKS:
            return role, rest
    found = re.fullmatch(rf"(\D*?)(?:{_VEHICLE})?(\d{{1,9}})(\D*)", name)
    if found and (rest := found[1] + found[3]) in RANKS:
        return str(int(found[2]) + (rest == _OF_THE_NEXT)), rest
    return None


def headers_by_vehicle(header: list[str]) -> dict[str, list[str]]:
    """For each vehicle, the header as if the table were its own. Empty for a long table.

    Its own columns have their usual names, and those of other vehicles are blank.
    """
    owned = [owner_and_name(cell) for cell in header]
    usual = list(map(quantity_of, header))
    owners = list(dict.fromkeys(o[0] for o in owned if o and RANKS[o[1]][0] in _PLACES))
    has_place = any(quantity in _PLACES for quantity in usual)
    if has_place and "vehicle" in usual:
        return {}
    if owners == [LEADER] and has_place:  # the columns with plain names are the follower's
        owners.append(FOLLOWER)
    if len(owners) < 2:
        return {} if has_place or "vehicle" in usual else _bare(header, usual)

    def seen_by(vehicle: str, place: int) -> str:
        cell, own = header[place], owned[place]
        if own is None:
            is_shared = usual[place] in ("time", "run", "lane", "direction", "")
            return cell if is_shared or vehicle == FOLLOWER else ""
        unit = name_and_unit(cell)[1]
        return (f"{own[1]} ({unit})" if unit else own[1]) if own[0] == vehicle else ""

    return {vehicle: [seen_by(vehicle, k) for k in range(len(header))] for vehicle in owners}


def _bare(header: list[str], usual: list[str]) -> dict[str, list[str]]:
    """Beside the time, nothing but a column of positions for each of 'car 1', 'car 2' and so on."""
    places = [k for k, cell in enumerate(header) if cell and usual[k] != "time"]
    names = [name_and_unit(header[k])[0] for k in places]
    if len(places) < 2 or not all(re.fullmatch(rf"({_VEHICLE}|id)?\d+", name) for name in names):
        return {}
    shared = [cell if usual[k] == "time" else "" for k, cell in enumerate(header)]
    units = [name_and_unit(header[k])[1] for k in places]
    return {
        name: [*shared[:k], f"position ({unit})" if unit else "position", *shared[k + 1 :]]
        for k, name, unit in zip(places, names, units, strict=True)
    }
