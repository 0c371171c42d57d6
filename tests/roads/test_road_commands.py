"""Both roads through the commands: run, batch, compare and tune."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from test_platoon import recording

from tadaki_abm import BatchRunner, OpenRoadModel, PlatoonModel, RingRoadModel, optimize
from tadaki_abm.roads import OpenScenario, PlatoonScenario

SHORT = {
    "road_length": 400, "bottleneck_start": 250, "bottleneck_end": 350, "advisory_start": 0,
    "advisory_end": 250, "duration": 200, "warmup": 80, "control_start": 0,
}  # fmt: skip
JAM = [f"--{name.replace('_', '-')}={value}" for name, value in SHORT.items()]
JAM += ["--road=open", "--inflow=2600", "--bottleneck=2"]


def assert_replays(model, row, names):
    summary = pd.Series(model.summary())
    np.testing.assert_array_equal(
        summary[list(names)].astype(float), row[list(names)].astype(float)
    )


@pytest.mark.slow
def test_a_run_of_the_open_road_gives_its_measures_detectors_and_files(tadaki):
    files = "--plot", "road.png", "--trajectory", "road.csv", "--readings", "readings.csv"
    line = "run", *JAM, "--noise-seed", 1, "--detector", 150, "--detector", 400
    facts = tadaki(*line, *files, "--json").json
    assert facts == tadaki(*line, "--engine", "mesa", "--json").json
    before, after = facts["detectors"]
    assert (
        3600 * after["flow"]
        == pytest.approx(facts["outflow"], rel=0.02)
        == pytest.approx(2070, rel=0.03)
    )
    assert before["speed"] < 7 < 9 < after["speed"]
    readings = pd.read_csv("readings.csv").query("position == 400 and time > 80")
    assert readings["flow"].mean() == pytest.approx(after["flow"])
    assert tadaki("analyze", "road.csv", "--json").json["n_vehicles"] == 145 - facts["waiting"]
    assert Image.open("road.png").width > 1000
    assert f"jammed. {facts['outflow']:,.0f} cars an hour get through" in tadaki(*line).out


@pytest.mark.slow
def test_a_run_of_the_platoon_says_whether_the_dip_grows(tadaki):
    said = tadaki("run", "--road", "platoon", "--leader", "dip", "--plot", "row.png").out
    assert (
        "grows along the platoon. The leader's speed falls by 1.00 m/s, "
        "and the last follower's by 1.56" in said
    )
    facts = tadaki("run", "--road", "Platoon", "--human-driver", "idm", "--json").json
    assert (
        facts["cars"][10]["fall"]
        == pytest.approx(facts["amplification"])
        == pytest.approx(0.95, abs=0.01)
    )


@pytest.mark.parametrize(
    ("line", "told"),
    [
        ("run --inflow 2000", "inflow is a parameter of the open road, and not of the ring"),
        ("run --road open --n-cavs 1", "Here it is --cav-share"),
        ("run --road open --no-kick", "kick is a parameter of the ring"),
        ("run --road platoon --bottleneck 2", "--road open"),
        ("compare --road open --leader dip", "leader is a parameter of the platoon"),
        ("tune --road open --n-vehicles 30", "not of the open road"),
        ("tune --measure delay", "It needs --road open"),
        ("stability --road open", "choose --road ring or --road platoon"),
        ("run --road motorway", "Choose from: ring, open, platoon"),
        ("run --road open --kappa auto", "must be a number"),
        ("run --road open --inflow 600:2000", "must begin at 0 s"),
        ("run --road open --inflow 0:1,500", "timetable of seconds:vehicles"),
        ("run --road open --inflow 1e9", "between 0 and 20,000"),
        ("run --road open --bottleneck 2 --road-length 1000", "no stretch of a road of 1000 m"),
        ("run --road open --detector 1501", "give 0 to 1500 m"),
        ("run --road open --animation a.gif", "use --replay"),
        ("run --road open --inflow 0 --plot a.png", "no car has been on the road"),
        ("run --road platoon --detector 5", "Leave out --detector"),
    ],
)
def test_what_does_not_suit_the_road_is_refused_with_its_cause(tadaki, line, told):
    ended = tadaki(*line.split())
    assert (ended.status, told in ended.err, list(Path().iterdir())) == (2, True, [])


def test_python_and_sweep_files_name_the_road_of_a_stray_parameter():
    too_short = {"road": "open", "bottleneck": [1, 2], "road_length": [900, 2000]}
    for call, told in (
        (lambda: RingRoadModel(inflow=1), "parameter of the open road"),
        (lambda: OpenRoadModel(circumference=1), "parameter of the ring"),
        (lambda: PlatoonModel(road="open"), "this is for the platoon"),
        (lambda: optimize(inflow=1), "parameter of the open road"),
        (lambda: BatchRunner({"inflow": [1, 2]}), 'road="open"'),
        (lambda: BatchRunner({"road": ["ring", "open"]}), "runs on one road"),
        (lambda: BatchRunner([{"road": "open"}, {}]), "runs on one road"),
        (lambda: BatchRunner({"road": "open", "inflow": {0: 1, 9: 2}}), "A timetable is text"),
        (lambda: BatchRunner(too_short), "no stretch of a road of 900 m"),
        (lambda: BatchRunner({"road": "platoon", "leader": ["dip", "lost.csv"]}), "lost.csv"),
    ):  # fmt: skip
        with pytest.raises(ValueError, match=told):
            call()
    assert "road" not in BatchRunner({"road": "ring", "duration": 1, "warmup": 0}).run()


@pytest.mark.slow
def test_a_sweep_of_the_open_road_keeps_its_folder_and_any_row_replays(tadaki):
    lines = [f"{name} = {value}" for name, value in SHORT.items()]
    lines += ['road="open"', 'inflow = [0, 1500, "0:900 50:3000"]', "bottleneck = 2", "seeds = 2"]
    Path("road.toml").write_text("\n".join(lines))
    for _ in range(2):
        ended = tadaki("batch", "road.toml", "--out", "out", "--workers", 1)
        assert "Outflow (vehicles/h)" in ended.out
        assert "In 2 of 6 runs, first with inflow = 0.0" in ended.out
    assert "drawn for the ring" in tadaki("frontier", "out").err
    runs = BatchRunner("road.toml", out="out").run()
    assert runs["inflow"].tolist()[::2] == [0, 1500, "0:900 50:3000"]
    model = OpenRoadModel(**runs.iloc[-1][list(OpenScenario.model_fields)])
    model.run_model()
    assert_replays(model, runs.iloc[-1], OpenScenario.road_type.measures)
    summary = pd.read_csv("out/summary.csv")
    assert summary["outflow"].tolist()[:2] == [0, 1500]
    assert summary["travel_time"].isna().tolist() == [True, False, False]


@pytest.mark.slow
def test_a_sweep_of_leaders_notices_an_edited_recording(tadaki):
    recording().to_csv("drive.csv", index=False)
    grid = {
        "road": "platoon",
        "leader": "drive.csv",
        "leader_vehicle": ["a", "b"],
        "n_cavs": [0, 1],
    }
    runs = BatchRunner(grid, out="out", workers=1).run()
    assert runs["leader_fall"].tolist() == [4, 4, 8, 8]
    model = PlatoonModel(**runs.iloc[-1][list(PlatoonScenario.model_fields)])
    model.run_model()
    assert_replays(model, runs.iloc[-1], PlatoonScenario.road_type.measures)
    recording(seconds=100).to_csv("drive.csv", index=False)
    with pytest.raises(ValueError, match=r"differs in what is recorded in drive\.csv"):
        BatchRunner(grid, out="out", workers=1).run()


@pytest.mark.slow
def test_compare_finds_that_no_control_raises_the_outflow(tadaki):
    told = tadaki(
        "compare", *JAM, "--budget", 200, "--seeds", 4, "--workers", 1, "--plot", "c.png", "--json"
    )
    rows = pd.DataFrame(told.json["controllers"]).set_index("controller")
    assert rows["outflow"].tolist() == pytest.approx([2070] * 4, rel=0.1)
    assert rows["outflow"].max() < 1.015 * rows["outflow"]["No control"]
    assert rows["speed_std"]["Speed advisory"] < 0.85 * rows["speed_std"]["No control"]
    assert rows["delay"]["Speed advisory"] > rows["delay"]["No control"]


@pytest.mark.slow
def test_compare_and_tune_calm_a_recorded_leader_and_the_setting_runs_again(tadaki):
    recording(seconds=80).to_csv("drive.csv", index=False)
    row = "--road=platoon", "--leader=drive.csv", "--n-vehicles=3", "--warmup=60", "--workers=1"
    rows = tadaki("compare", *row, "--json").json["controllers"]
    assert [each["spread_ratio"] < 0.5 for each in rows] == [False, True, True, True]
    search = "--cav-driver=pacer", "--measure=spread_ratio", "--budget=300", "--no-unseen"
    best = tadaki("tune", *row, *search, "--out", "best.toml", "--plot", "t.png", "--json").json
    assert best["spread_ratio"] < 0.5 < 0.9 < best["baseline_spread_ratio"]
    assert (
        tadaki("run", "--from", "best.toml", "--json").json["spread_ratio"] == best["spread_ratio"]
    )


@pytest.mark.slow
def test_tune_does_not_buy_calm_on_the_open_road_by_keeping_cars_out(tadaki):
    search = "--only=kappa", "--measure=speed_std", "--budget=200", "--seeds=4", "--workers=1"
    best = tadaki("tune", *JAM, *search, "--no-unseen", "--risk-limit=9", "--json").json
    assert best["cav_share"] == 0.1
    assert best["outflow"] > 0.97 * best["baseline_outflow"]
    slower = tadaki(
        "tune", *JAM, *search, "--no-unseen", "--risk-limit=9", "--allow-slower", "--json"
    ).json
    assert slower["speed_std"] < best["speed_std"]
    assert slower["outflow"] < 0.95 * best["outflow"]
