"""The layouts of the tools and data sets that we know: their columns, and in which units."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from tadaki_abm.trajectories.reading.formats import quirks
from tadaki_abm.trajectories.reading.formats.dialect import Dialect
from tadaki_abm.trajectories.reading.formats.names import name_and_unit
from tadaki_abm.trajectories.reading.options import ReadOptions
from tadaki_abm.trajectories.reading.recording import Recording


@dataclass(frozen=True)
class Layout:
    """What a table's header does not say. Any quantity left out is sought by its usual names."""

    name: str
    marks: str = ""
    """The headings that must all be there. 'a|b' means either, and 1 stands for any number."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """For each quantity, its heading with its unit, or 'a|b' for the first that is there."""
    blanks: Mapping[str, float] = field(default_factory=dict)
    """The value that stands for none."""
    headers: tuple[tuple[str, ...], ...] = ()
    """The headers of its files that have none, told by their width."""
    repeats_from: str | None = None
    """The quantity from which on the columns repeat along a line."""
    is_open_road: bool = False
    is_per_edge: bool = False
    is_platoon: bool = False
    """Whether each vehicle of a wide table follows the one numbered before it."""
    finish: Callable[[Recording, ReadOptions], None] | None = None


_MOTORWAY = (
    "Vehicle_ID", "Frame_ID", "Total_Frames", "Global_Time", "Local_X", "Local_Y", "Global_X",
    "Global_Y", "v_Length", "v_Width", "v_Class", "v_Vel", "v_Acc", "Lane_ID", "Preceding",
    "Following", "Space_Headway", "Time_Headway",
)  # fmt: skip
_JUNCTIONS = ("O_Zone", "D_Zone", "Int_ID", "Section_ID", "Direction", "Movement")

NGSIM = Layout(
    "NGSIM",
    "Vehicle_ID Local_Y Frame_ID|Global_Time",
    {
        "time": f"Global_Time (ms)|Frame_ID ({quirks.NGSIM_RATE}Hz)",
        "frame": "Frame_ID",
        "position": "Local_Y",
        "speed": "v_Vel",
        "acceleration": "v_Acc",
        "location": "Location",
        "edge": "",
    },
    blanks={"leader": 0},
    headers=(_MOTORWAY, _MOTORWAY[:14] + _JUNCTIONS + _MOTORWAY[14:]),
    is_open_road=True,
    finish=quirks.ngsim,
)
_SUMO = {
    "vehicle": "id", "lane": "lane", "edge": "edge", "leader": "leaderID", "position": "pos (m)",
    "speed": "speed (m/s)", "acceleration": "acceleration (m/s2)", "gap": "leaderGap (m)",
}  # fmt: skip
# SUMO heads its columns by whoever comes first, a vehicle or a person.
SUMO = Layout(
    "SUMO CSV",
    "timestep_time vehicle_id|person_id",
    {"time": "timestep_time (s)", "x": "vehicle_x", "y": "vehicle_y"}
    | {key: f"vehicle_{name}|person_{name}" for key, name in _SUMO.items()},
    blanks={"gap": -1},
    is_per_edge=True,
    finish=quirks.sumo,
)
LAYOUTS = (
    NGSIM,
    Layout(
        "highD",
        "frame id x width height xVelocity laneId",
        {
            "time": "frame (25Hz)",
            "position": "x (m)",
            "speed": "xVelocity (m/s)",
            "acceleration": "xAcceleration (m/s2)",
            "length": "width (m)",
        },
        blanks={"leader": 0},
        is_open_road=True,
        finish=quirks.highd,
    ),
    Layout(
        "OpenACC",
        "Time Speed1 IVS1",
        {"time": "Time (s)", "x": "E (m)", "y": "N (m)", "speed": "Speed (m/s)", "gap": "IVS (m)"},
        is_open_road=True,
        is_platoon=True,
    ),
    Layout(
        "pNEUMA",
        "track_id traveled_d|traveled_distance avg_speed lat lon",
        {"time": "time (s)", "speed": "speed (km/h)"},
        repeats_from="latitude",
        finish=quirks.pneuma,
    ),
    Layout(
        "Flow",
        "id edge_id relative_position",
        {
            "time": "time (s)",
            "position": "relative_position (m)",
            "speed": "speed (m/s)",
            "gap": "headway (m)",
        },
        blanks={"position": -1001, "gap": 1000},
        is_per_edge=True,
    ),
    SUMO,
    Layout(
        "Ultra-AV",
        "Trajectory_ID Time_Index Pos_LV Pos_FAV",
        {"time": "Time_Index (s)", "run": "Trajectory_ID", "vehicle": ""}
        | {"position": "Pos (m)", "speed": "Speed (m/s)"},
    ),
    Layout("FASTSim", "cycSecs cycMps", {"time": "cycSecs (s)", "speed": "cycMps (m/s)"}),
    Layout(
        "UXsim",
        "name t link x v dn|orig",
        {"time": "t (s)", "position": "x (m)", "speed": "v (m/s)", "platoon": "dn"},
        blanks={"position": -1},
        is_per_edge=True,
        finish=quirks.uxsim,
    ),
    Layout(
        "Vissim",
        "SIMSEC|SIMTMOFDAY NO POS",
        {
            "time": "SIMSEC (s)|SIMTMOFDAY",
            "position": "POS (m)",
            "speed": "SPEED (km/h)",
            "edge": r"LANE\LINK\NO|LANE\LINK",
            "lane": r"LANE\INDEX|LANE",
            "leader": "LEADTARGNO",
        },
        is_per_edge=True,
    ),
    Layout(
        "traffic-simulation.de",
        "time id x[m] y[m] speed[m/s] heading acc[m/s^2]",
        {"time": "time (s)", "position": "x", "across": "y"},
        finish=quirks.traffic_simulation,
    ),
)
PLAIN = Layout("")
"""Any other table."""


def layout_of(dialect: Dialect) -> tuple[Layout, list[str] | None]:
    """The layout of a table, and its header if it has one or the layout gives it."""
    if dialect.header is None:
        fitting = ((k, list(h)) for k in LAYOUTS for h in k.headers if len(h) == dialect.width)
        return next(fitting, (PLAIN, None))
    written = set(map(name_and_unit, dialect.header))
    written |= {(re.sub(r"\d+", "1", name), None) for name, _ in written}

    def fits(layout: Layout) -> bool:
        marks = (map(name_and_unit, mark.split("|")) for mark in layout.marks.split())
        return all(written.intersection(either) for either in marks)

    return next(filter(fits, LAYOUTS), PLAIN), dialect.header
