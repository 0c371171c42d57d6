"""Files in the layouts of real tools and data sets. Their traffic is made up, and so known."""

import re
from pathlib import Path

import figures
import numpy as np
import pytest

from tadaki_abm import PlatoonScenario, read_trajectories

FIELD = Path(__file__).parent / "field"
RING = {
    "n_vehicles": 14,
    "mean_speed": (4.98, 0.15),
    "circumference": (195.6, 3.9),
    "wave_speed": (-5, 0.5),
}
ROAD = {
    "n_vehicles": 27,
    "mean_speed": (4.93, 0.15),
    "circumference": None,
    "wave_speed": (-5, 0.5),
}
FREE = dict.fromkeys(
    ["circumference", "onset_time", "queue_length", "queue_vehicles", "wave_speed"]
)
RIGHT = {
    "ngsim-metres.csv": ROAD | {"n_vehicles": 25, "mean_speed": (5.04, 0.15)},
    "ngsim-reused-ids.csv": ROAD | {"n_vehicles": 25, "mean_speed": (5.04, 0.15)},
    "ngsim-arterial.txt": ROAD | {"mean_speed": (4.3, 0.15), "wave_speed": (-5, 0.7)},
    "ngsim-directions.csv": ROAD | {"mean_speed": (4.3, 0.15), "wave_speed": (-5, 0.7)},
    "edge-column.csv": ROAD,
    "flow-emission.csv": RING,
    "sumo-xml2csv.csv": ROAD,
    "uxsim.csv": ROAD,
    "no-header.csv --time-column 1 --vehicle-column 2 --position-column 3": RING
    | {"duration": (44, 0.1)},
    "odometer.csv": RING,
    "sumo-meso.xml": FREE | {"n_vehicles": 16, "mean_speed": (13.41, 0.27)},
    "sumo-lane-index.xml": RING
    | {
        "n_vehicles": 18,
        "circumference": (251.5, 5),
        "queue_vehicles": (7.6, 1),
        "queue_length": (60, 12),
    },
    "sumo-teleport.xml": ROAD | {"n_vehicles": 22, "mean_speed": (4.87, 0.15)},
    "sumo-sparse.xml": ROAD
    | {"n_vehicles": 68, "mean_speed": (4.83, 0.15), "wave_speed": (-5, 0.8)},
    "free-flow.csv": FREE | {"n_vehicles": 18, "mean_speed": (27.69, 0.55)},
    "late-jam.csv": RING
    | {"queue_vehicles": (5.9, 1.5), "queue_length": (46, 16), "onset_time": (325, 12)},
    "sparse-sample.csv": ROAD
    | {"n_vehicles": 35, "mean_speed": (9.79, 0.2), "wave_speed": (-4.5, 1)},
    "unix-window.csv --start 6 --end 42": RING | {"duration": (36, 1.3)},
    "traffic-simulation-de.txt": RING,
    "highd-tracks.csv": ROAD | {"n_vehicles": 49, "mean_speed": (4.56, 0.15)},
    "openacc.csv": ROAD | {"n_vehicles": 5, "mean_speed": (5.22, 0.15), "wave_speed": (-5, 0.7)},
    "pair.csv --position-unit ft --speed-unit ft/s": {
        "n_vehicles": 2,
        "mean_speed": (5.42, 0.15),
        "circumference": None,
    },
    "pneuma.csv": ROAD,
    "gps-road.csv": ROAD | {"n_vehicles": 8, "mean_speed": (5.22, 0.15), "wave_speed": (-5, 0.7)},
    "gps-ring.csv": RING,
    "map-ring.csv": RING,
    "vissim.fzp": ROAD,
    "gzipped.csv.gz": RING,
    "excel.xlsx": RING,
    "parquet.parquet": RING,
    "radar-drive.csv --position-column DistanceGPS --speed-unit km/h": FREE
    | {"n_vehicles": 1, "duration": 150, "mean_speed": (18.718, 0.01)},
    "ring-from-rest --time-column 1 --position-column 3 --circumference 156": {
        "n_vehicles": 12, "mean_speed": (2.605, 0.01), "wave_speed": (-3.57, 0.3),
    },
    "walkers-legend.txt --vehicle-column 1 --time-column 2 --position-column 3 --time-unit 5Hz": {
        "n_vehicles": 12, "duration": 33, "mean_speed": (0.338, 0.001),
    },
    "av-pairs.csv": {"n_vehicles": 10, "mean_speed": (18.02, 0.01)},
    "platoon-strays.xlsx --time-column 2 --x-column 3 --y-column 4 --position-unit deg": FREE
    | {"n_vehicles": 4, "duration": 120, "mean_speed": (19.2, 0.15)},
    "sheets-are-runs": FREE | {"n_vehicles": 2, "mean_speed": (21.81, 0.01)},
}  # fmt: skip


@pytest.mark.parametrize("command", RIGHT, ids=lambda command: command.split()[0])
def test_a_file_from_the_field_gives_its_known_figures(tadaki, command):
    name, *flags = command.split()
    found = tadaki("analyze", FIELD / name, *flags, "--json").json
    for key, right in RIGHT[command].items():
        expected = pytest.approx(right[0], abs=right[1]) if isinstance(right, tuple) else right
        assert found[key] == expected, key


@pytest.mark.parametrize(
    ("name", "options", "fall"),
    [("radar-drive.csv", "speed_unit=km/h", 22.12), ("cycle.csv", "none", 9.79)],
)
def test_a_drive_from_the_field_leads_in_full(name, options, fall):
    speeds = PlatoonScenario(leader=FIELD / name, leader_options=options).lead.speeds
    assert (np.maximum.accumulate(speeds) - speeds).max() == pytest.approx(fall, abs=0.01)


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("nmea", "NMEA sentences.*gpsbabel"),
        ("walkers-oval.txt --time-unit 2Hz", "too short to draw"),
    ],
)
def test_or_it_is_refused_with_the_true_cause(tadaki, command, cause):
    name, *flags = command.split()
    refusal = tadaki("analyze", FIELD / name, *flags).err
    assert re.search(cause, refusal)
    assert "deg" not in refusal


@pytest.mark.slow
def test_the_printed_report_says_how_the_file_was_read_and_lists_its_jams(tadaki, saved_figures):
    out = tadaki("analyze", FIELD / "ngsim-directions.csv", "--plot", "both.png").out
    lines = [" ".join(line.split()) for line in out.splitlines()]
    assert lines[0].endswith(
        "NGSIM, an open road with 2 directions; time from 'Global_Time' (ms), vehicle from "
        "'Vehicle_ID', position from 'Local_Y' (ft), speed from 'v_Vel' (ft/s)"
    )
    low, high = next(line for line in lines if "95%" in line).split()[-3::2]
    assert -5.3 < float(low) < -5 < float(high) < -4.7
    assert [line.split()[4] for line in lines if line[:2] in ("1 ", "2 ")] == ["2", "4"]
    figure, table = saved_figures["both.png"], read_trajectories(FIELD / "ngsim-directions.csv")
    assert figures.titles(figure) == [
        f"Measured: ngsim-directions.csv, direction {way}" for way in (2, 4)
    ]
    for axes, (_, rows) in zip(figure.axes[2:4], table.groupby("direction"), strict=True):
        least, most = figures.line(axes, "Least"), figures.line(axes, "Greatest")
        assert (least.min(), most.max()) == (rows["speed"].min(), rows["speed"].max())


def test_a_small_start_and_a_unix_start_cut_the_same_window(tadaki):
    small, unix = (
        tadaki("analyze", FIELD / "unix-window.csv", "--start", start, "--json").json
        for start in (6, 1_700_000_006)
    )
    assert small == unix
    assert (small["duration"], small["onset_time"]) == (38, 1_700_000_006)
