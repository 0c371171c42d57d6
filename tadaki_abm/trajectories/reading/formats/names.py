"""The usual names of columns."""

import re
from functools import lru_cache

from tadaki_abm.trajectories.reading.formats.units import is_only_unit_of, is_unit

FRAMES = "frame frameid fr frames framenumber step"
NAMES = {
    "time": (
        "time t timestamp elapsed elapsedtime simtime seconds datetime globaltime simsec "
        "gpstime unixtime utc epoch abstime absolutetime realtime reltime relativetime pairtime",
        f"{FRAMES} timestep",
    ),
    "vehicle": (
        "vehicle vehicleid veh vehid car carid track trackid agentid",
        "id",
        "vehno vehnr vehicleno vehiclenumber vehiclename carno carnumber objectid deviceid",
        "no name",
    ),
    "position": (
        "position pos station localy",
        "distance dist chainage relativeposition lanepos laneposition milepost",
        "odometer odo mileage distancedriven distancetravelled distancetraveled",
    ),
    "x": ("x", "easting east e xcenter xpos posx xposition positionx xcoord xloc utmx globalx"),
    "y": ("y", "northing north n ycenter ypos posy yposition positiony ycoord yloc utmy globaly"),
    "longitude": ("lon lng long longitude gpslon gpslongitude",),
    "latitude": ("lat latitude gpslat gpslatitude",),
    "speed": ("speed velocity vel v vvel", "sog spd gpsspeed groundspeed"),
    "acceleration": ("acceleration accel acc a",),
    "lane": ("lane laneid", "laneindex laneidx lanenumber lanenum laneno lanenr trafficlane"),
    "edge": ("edge edgeid link linkid linkno", "road roadid segment segmentid section sectionid"),
    "direction": ("direction dir drivingdirection",),
    "run": ("run runid runindex simrun trial pair pairid pairno caseid trajectorynumber episode",),
    "length": ("length len vlength vehiclelength vehlength carlength",),
    "leader": ("leader leaderid preceding precedingid precedingvehicle",),
    "gap": ("gap ivs netgap spatialgap",),
}
"""For each quantity, its names in ranks of trust."""

RANKS = {
    name: (quantity, rank)
    for quantity, ranks in NAMES.items()
    for rank, names in enumerate(ranks)
    for name in names.split()
}


@lru_cache(maxsize=10_000)
def name_and_unit(cell: str) -> tuple[str, str | None]:
    """A column's name in bare letters, and its unit as in 'x (ft)', 'x [ft]' or 'x_ft'."""
    name, unit = cell.lower().strip(), None
    if bracketed := re.fullmatch(r"(.+?)\s*[(\[](.+)[)\]]", name):
        name, unit = bracketed[1], bracketed[2].strip()
    elif not is_unit(name):
        # The longest ending that is a unit: 'speed_m_s' is not in seconds.
        marks = (mark for mark in re.finditer(r"[_ /](?:in[_ ])?", name[:100]) if mark.start())
        if mark := next((mark for mark in marks if is_unit(name[mark.end() :])), None):
            name, unit = name[: mark.start()], name[mark.end() :]
    return re.sub(r"[\W_]", "", name), unit


def quantity_of(cell: str) -> str:
    """What a column with a usual name holds, or ''."""
    return RANKS.get(name_and_unit(cell)[0], ("", 0))[0]


def shows(quantity: str, cell: str) -> bool:
    """'Zeit [s]' does by its unit, and 'Vehicle Speed' by its last word."""
    name, unit = name_and_unit(cell[:200])
    return name.endswith(quantity) or is_only_unit_of(quantity, unit or name)
