"""The same ring in SUMO, with IDM cars: the peer for the speed benchmark and the reader's test."""

import math
import subprocess
from collections.abc import Sequence
from pathlib import Path

import sumo
from measuring import cost_of

from tadaki_abm.roads import DEFAULT

EDGES = 4
STEP = 0.333  # s: SUMO counts in milliseconds
SUMO_SECONDS = 15_000
BINARIES = Path(sumo.SUMO_HOME) / "bin"
IDM_CAR = (
    '<vType id="idm" carFollowModel="IDM" length="3.9" minGap="2" tau="1" accel="1" '
    'decel="1.5" maxSpeed="10.49" speedDev="0"/>'
)


def build_ring(
    folder: Path, n_vehicles: int, circumference: float, seconds: float, lanes: int = 1
) -> list[str]:
    """Write a ring of four edges into `folder`, and return the command that runs it."""
    radius, length = circumference / math.tau, circumference / EDGES

    def point(turns: float) -> tuple[float, float]:
        return radius * math.cos(math.tau * turns), radius * math.sin(math.tau * turns)

    nodes, edges, routes, cars = [], [], [], []
    laps = math.ceil(seconds * 11 / circumference) + 1
    for k in range(EDGES):
        x, y = point(k / EDGES)
        arc = " ".join("{:.3f},{:.3f}".format(*point((k + j / 32) / EDGES)) for j in range(33))
        nodes.append(f'<node id="n{k}" x="{x:.3f}" y="{y:.3f}"/>')
        edges.append(
            f'<edge id="e{k}" from="n{k}" to="n{(k + 1) % EDGES}" speed="30" length="{length}" '
            f'shape="{arc}" spreadType="center" numLanes="{lanes}"/>'
        )
        lap = " ".join(f"e{(k + j) % EDGES}" for j in range(EDGES))
        routes.append(f'<route id="r{k}" edges="{lap}" repeat="{laps}"/>')
    for i in range(n_vehicles):
        edge, position = divmod(i * circumference / n_vehicles, length)
        cars.append(
            f'<vehicle id="car{i}" type="idm" route="r{int(edge)}" depart="0" departSpeed="0" '
            f'departPos="{position:.3f}" departLane="{i % lanes}" insertionChecks="none"/>'
        )
    return build(folder, nodes, edges, [IDM_CAR, *routes, *cars], seconds)


def build(
    folder: Path, nodes: list[str], edges: list[str], routes: list[str], seconds: float,
    connections: Sequence[str] = (),
) -> list[str]:  # fmt: skip
    """Write a road and its traffic into `folder`, and return the command that runs it."""
    files = {"nodes": nodes, "edges": edges, "routes": routes, "connections": connections}
    for name, lines in files.items():
        (folder / f"{name}.xml").write_text("\n".join([f"<{name}>", *lines, f"</{name}>"]))
    offline = ["--xml-validation", "never"]
    subprocess.run(
        [BINARIES / "netconvert", "-n", "nodes.xml", "-e", "edges.xml", "-x", "connections.xml",
         "-o", "road.net.xml", "--no-internal-links", *offline],
        cwd=folder, check=True, capture_output=True,
    )  # fmt: skip
    return [
        str(BINARIES / "sumo"), "-n", str(folder / "road.net.xml"),
        "-r", str(folder / "routes.xml"), "--step-length", str(STEP), "--end", str(seconds),
        "--no-step-log", "--no-warnings", "--time-to-teleport", "-1", *offline,
    ]  # fmt: skip


def sumo_pace(folder: Path) -> float:
    """Vehicle-steps per CPU second on the standard ring, without start-up."""
    ring = folder, DEFAULT.n_vehicles, DEFAULT.circumference
    idle, busy = (cost_of(build_ring(*ring, seconds)) for seconds in (1, SUMO_SECONDS))
    return DEFAULT.n_vehicles * 3 * (SUMO_SECONDS - 1) / (busy.cpu_seconds - idle.cpu_seconds)
