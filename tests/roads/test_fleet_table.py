"""A table of drivers as a run's fleet."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tadaki_abm import BatchRunner, PlatoonModel, RingRoadModel
from tadaki_abm.roads import Scenario
from tadaki_abm.scenario.fleet_table import fleet_table
from tadaki_abm.support.errors import InputError
from tadaki_abm.support.textfile import exact_floats
from tadaki_abm.sweep.results import Results
from tadaki_abm.trajectories.analysis.following import following_in
from tadaki_abm.trajectories.reading.read import read_trajectories

SEEKERS = pd.DataFrame({
    "ideal_speed": [9.0, 12.0, np.nan], "standstill_margin": [0.5, 1.1, 0.8],
    "risk_weight": [8.0, np.nan, 14.0], "vehicle_length": [3.0, 9.0, np.nan],
})  # fmt: skip
KEEPERS = pd.DataFrame({"human.headway": [0.8, 1.5, 2.0], "vehicle_length": [4.0, 12.0, 6.0]})
CLEAN = "driver,ideal_speed,vehicle_length\na,9.5,4.25\nb,,12\n"


@pytest.mark.parametrize("engine", ["compiled", "mesa"])
def test_each_follower_settles_at_her_own_gap_behind_her_leaders_own_length(tadaki, engine):
    KEEPERS.to_csv("fleet.csv", index=False)
    tadaki(
        "run", "--road", "platoon", "--n-vehicles", 4, "--human-driver", "linear_acc", "--fleet",
        "fleet.csv", "--leader-drop", 0, "--trajectory", "run.csv", "--engine", engine,
    )  # fmt: skip
    last = pd.read_csv("run.csv").groupby("vehicle")["position"].last()
    gaps = [2 + 7 * headway for headway in (0.8, 1.5, 2.0, 0.8)]  # s₀ + T v; the table begins again
    assert -last.diff()[1:].to_numpy() == pytest.approx(np.add(gaps, [6, 4, 12, 6]), abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    "road",
    [
        {"n_vehicles": 14, "circumference": 110, "noise": 4, "n_cavs": 2, "cav.risk_weight": 5},
        {"road": "open", "road_length": 150, "bottleneck": 3, "bottleneck_start": 80}
        | {"bottleneck_end": 120, "inflow": 3000, "cav_share": 0.3, "cav_driver": "idm"},
    ],
)
@pytest.mark.parametrize(("table", "driver"), [(SEEKERS, "adaptive_seek"), (KEEPERS, "idm")])
def test_both_engines_give_the_same_bits_and_a_drawn_fleet_beside_it_is_unchanged(
    road, table, driver
):
    setting = road | {"duration": 40, "warmup": 10, "control_start": 15, "human_driver": driver}
    both = setting | {"fleet": [table, "drawn"]}
    compiled, mesa = (BatchRunner(both, 1, engine=e, workers=1).run() for e in ("compiled", "mesa"))
    pd.testing.assert_frame_equal(compiled, mesa)
    plain = BatchRunner(setting, 1, workers=1).run()
    assert "fleet" not in plain
    assert compiled["mean_speed"][1] == plain["mean_speed"][0] != compiled["mean_speed"][0]


@given(st.lists(st.floats(2, 15), min_size=1, max_size=5), st.integers(2, 12))
def test_cars_of_any_lengths_start_with_equal_gaps_that_fill_the_ring(lengths, count):
    table = pd.DataFrame({"vehicle_length": lengths})
    vehicles = RingRoadModel(fleet=table, n_vehicles=count, circumference=200).road.vehicles
    gap = (200 - np.resize(lengths, count).sum()) / count
    assert [vehicle.gap for vehicle in vehicles] == pytest.approx([gap] * count)


def test_a_table_goes_before_heterogeneity_and_a_blank_cell_leaves_the_drawn_value():
    drawn, own = RingRoadModel(n_vehicles=4), RingRoadModel(n_vehicles=4, fleet=SEEKERS)
    speeds = [driver.params.ideal_speed for driver in own.drivers]
    assert speeds == [9, 12, drawn.drivers[2].params.ideal_speed, 9]
    assert [driver.params.risk_weight for driver in own.drivers] == [8, 10, 14, 8]
    assert own.add_vehicle().length == 9
    assert PlatoonModel(fleet=SEEKERS).drivers[-2].params.ideal_speed == 9  # the first follower


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace("\n", "\r\n").encode("utf-16"),
        CLEAN.replace(",", ";").replace(".", ",").encode(),
        CLEAN.replace(",", "\t").upper().encode(),
        b'Our cars, May\n\n,Ideal speed (m/s),Length [m],\n0,"9,5","4,25",\n1,,12,\n,,,\n',
    ],
)
def test_a_table_as_people_save_it_reads_like_a_clean_one(tmp_path, content):
    (tmp_path / "fleet.csv").write_bytes(content)
    read = pd.DataFrame(fleet_table(str(tmp_path / "fleet.csv")))
    assert read.fillna(-1).to_dict("list") == {
        "ideal_speed": [9.5, -1],
        "vehicle_length": [4.25, 12],
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("ideal_speed,ideal_sped\n9,9\n", "line 1: 'ideal_sped' is no parameter of a driver. Did"),
        ("ideal_speed (km/h)\n36\n", "give ideal_speed in its own unit"),
        ("driver,ideal_speed\na,9,5\n", "line 2: it has 3 cells, and the header has 2"),
        ("ideal_speed\n9\n-1\n", "line 3: ideal_speed = -1.0 is not possible"),
        ("ideal_speed\n#N/A\n", "it must be a number"),
        ("ideal_speed;rationality\n9,5;1.200\n", "in decimals or in thousands"),
        ("driver,ideal_speed\na,9\nb,8\nTotal,17\n", "line 4: is 'Total' a driver"),
        ("ideal_speed\n", "no drivers"),
        ("time,vehicle,position\n0,1,2\n", "is no table of drivers"),
        ("human.headway\n1\n", "fleet.csv: human.headway cannot be set"),
        ("vehicle_length\n4\n20\n", "30 vehicles of fleet.csv do not fit .* to 26 or fewer"),
    ],
)
def test_a_bad_table_is_refused_before_any_run(tadaki, text, message):
    Path("fleet.csv").write_text(text)
    for start in (RingRoadModel, lambda **setting: BatchRunner(setting)):
        with pytest.raises(InputError, match=message):
            start(fleet="fleet.csv")
    assert tadaki("run", "--fleet", "fleet.csv").status == 2


def test_short_cars_fit_where_standard_ones_would_not():
    assert Scenario(n_vehicles=100, fleet=pd.DataFrame({"length": [2.0]})).capacity == 156


@pytest.mark.slow
def test_a_sweep_finds_its_table_beside_it_and_its_folder_outlives_the_table(tadaki):
    Path("study").mkdir()
    SEEKERS.to_csv("study/fleet.csv", index=False)
    Path("study/sweep.toml").write_text(
        'fleet = "fleet.csv"\nn_cavs = 1\nkappa = [4, 5, 6]\nduration = 60\nwarmup = 55\n'
    )
    batch = "batch", "study/sweep.toml", "--out", "results", "--workers", 1
    assert tadaki(*batch).status == 0
    row = pd.read_csv("results/runs.csv", **exact_floats()).iloc[-1]
    again = tadaki("run", "--from", "study/sweep.toml", "--kappa", 6, "--noise-seed", 0, "--json")
    assert (again.json["fleet"], again.json["mean_speed"]) == (row["fleet"], row["mean_speed"])
    vain = tadaki("run", "--from", "study/sweep.toml", "--kappa", 6, "--standstill-margin", 1)
    assert "--standstill-margin cannot matter here: every driver of" in vain.err

    SEEKERS[:2].to_csv("study/fleet.csv", index=False)
    assert "it differs in the drivers of" in tadaki(*batch).err
    Path("study/fleet.csv").unlink()
    results = Results.open(Path("results"))
    assert (len(results.runs()), results.report().warnings) == (3, [])


@pytest.mark.parametrize("road", ["ring", "open", "platoon"])
def test_the_trajectories_of_a_run_tell_the_lengths_of_its_table(tadaki, road):
    Path("fleet.csv").write_text("length\n3\n8\n")
    brief = ["--road", road, "--duration", 60, "--warmup", 20, "--noise-seed", 1]
    run = tadaki("run", "--fleet", "fleet.csv", *brief, "--trajectory", "run.csv", "--json").json
    table = read_trajectories("run.csv")
    assert table.groupby("vehicle", observed=True)["length"].first()[[1, 2]].sum() == 3 + 8
    assert following_in(table, 99, 30).pieces.gap.min() >= run["min_gap"] - 1e-6
    assert "length" not in str(following_in(table, 99, 30).notes)


def test_a_column_that_the_rule_does_not_read_is_named(tadaki):
    Path("fleet.csv").write_text("length,risk_weight\n3,8\n")
    options = ["--fleet", "fleet.csv", "--duration", 30, "--warmup", 20]
    told = tadaki("run", *options, "--human-driver", "idm").err
    assert "risk_weight in fleet.csv cannot matter here: no vehicle is driven by" in told


@pytest.mark.parametrize("road", ["open", "platoon"])
def test_the_drivers_of_a_rings_setting_can_be_taken_to_another_road(tadaki, road):
    Path("fleet.csv").write_text("ideal_speed\n4\n")
    Path("ring.toml").write_text(
        'fleet = "fleet.csv"\nn_vehicles = 9\ncircumference = 230\nwarmup = 20\nduration = 60\n'
    )
    run = tadaki("run", "--from", "ring.toml", "--road", road, "--json").json
    assert run["mean_speed"] == pytest.approx(4, abs=0.4)
