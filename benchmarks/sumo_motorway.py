"""The motorway of batch/motorway.toml in SUMO with IDM cars, beside the same with ours.

It prints the outflow and the lane changes of both at rising demand. SUMO changes lanes by its own
default model, LC2013.
"""

import subprocess
from pathlib import Path
from statistics import mean
from tempfile import TemporaryDirectory
from xml.etree import ElementTree

from measuring import print_table
from sumo_ring import STEP, build

from tadaki_abm import IDM, BatchRunner
from tadaki_abm.roads import OpenScenario
from tadaki_abm.sweep.setting import read_setting

MOTORWAY = read_setting(Path(__file__).parent.parent / "batch" / "motorway.toml", {})
SEEDS = 10
DEMANDS = [
    *((inflow, 0) for inflow in (3000, 4000, 4400, 4800, 5200, 6000)),
    (3000, 400), (3400, 600), (3800, 600), (4200, 600), (4000, 900),
]  # fmt: skip


def build_motorway(folder: Path, road: OpenScenario, seconds: float) -> list[str]:
    """The ramp is a further lane of the middle edge, which leads nowhere."""
    ends = 0, road.ramp_start, road.ramp_end, road.road_length
    nodes = [f'<node id="n{k}" x="{x}" y="0"/>' for k, x in enumerate(ends)]
    edges = [
        f'<edge id="e{k}" from="n{k}" to="n{k + 1}" speed="{road.ideal_speed}" '
        f'numLanes="{road.lanes + (k == 1)}" length="{ends[k + 1] - ends[k]}"/>'
        for k in range(3)
    ]
    connections = [
        f'<connection from="e{k}" to="e{k + 1}" fromLane="{lane + k}" toLane="{lane + 1 - k}"/>'
        for k in range(2)
        for lane in range(road.lanes)
    ]
    spread = road.heterogeneity
    car = (
        f'<vType id="idm" carFollowModel="IDM" length="{road.vehicle_length}" '
        f'minGap="{IDM.least_gap}" tau="{IDM.headway}" accel="{IDM.acceleration}" '
        f'decel="{IDM.braking}" speedFactor="normc(1,1,{1 - spread},{1 + spread})"/>'
    )
    entries = [("e0", lane, "last", road.inflow / road.lanes) for lane in range(road.lanes)]
    flows = [
        f'<flow id="{edge}_{lane}" type="idm" from="{edge}" to="e2" end="{seconds}" '
        f'departLane="{lane}" departSpeed="{speed}" departPos="0" vehsPerHour="{inflow}"/>'
        for edge, lane, speed, inflow in [*entries, ("e1", 0, "max", road.ramp_inflow)]
        if inflow
    ]
    command = build(folder, nodes, edges, [car, *flows], seconds, connections)
    return [*command, "--max-depart-delay", "10"]  # SUMO would spend time on a long queue


def in_sumo(folder: Path, road: OpenScenario, seed: int) -> tuple[float, float, float]:
    """The outflow (vehicles/h), the mean speed (m/s) and the lane changes per car and km."""
    sums, request = folder / "sums.xml", folder / "request.xml"
    begin = STEP * round(road.warmup / STEP)  # SUMO writes nothing unless a step starts then
    request.write_text(
        f'<additional><edgeData id="all" file="{sums}" begin="{begin:.3f}"/></additional>'
    )
    command = build_motorway(folder, road, road.duration)
    subprocess.run([*command, "-a", request, "--seed", str(seed)], check=True, capture_output=True)
    edges = [edge.attrib for edge in ElementTree.parse(sums).iter("edge")]
    arrived, changes, seconds, metres = (
        sum(float(edge[name]) for edge in edges)
        for name in ("arrived", "laneChangedTo", "sampledSeconds", "distance")
    )
    return 3600 * arrived / (road.duration - road.warmup), metres / seconds, 1000 * changes / metres


def row(folder: Path, inflow: float, ramp_inflow: float) -> list[str]:
    road = MOTORWAY.changed(inflow=inflow, ramp_inflow=ramp_inflow, human_driver="idm")
    ours = BatchRunner(road, SEEDS, workers=1).run()[["outflow", "mean_speed", "lane_changes"]]
    theirs = map(mean, zip(*(in_sumo(folder, road, seed) for seed in range(SEEDS)), strict=True))
    pairs = zip(ours.mean(), theirs, (",.0f", ".1f", ".3f"), strict=True)
    cells = [format(value, form) for *both, form in pairs for value in both]
    return [f"{inflow:,} + {ramp_inflow}", *cells]


if __name__ == "__main__":
    measures = "outflow (cars/h)", "speed (m/s)", "lane changes per car and km"
    header = ["Demand", *(f"{who} {what}" for what in measures for who in ("Our", "SUMO's"))]
    with TemporaryDirectory() as name:
        print_table(header, (row(Path(name), *demand) for demand in DEMANDS))
