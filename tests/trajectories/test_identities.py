"""Which rows are one vehicle, and which files are one run."""

import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from made_up import as_gps, newell, newell_road, on_map

from tadaki_abm import InputError, PlatoonScenario, read_trajectories

DRIVE = newell(n=1, seconds=120, rate=5).drop(columns="vehicle")
TARGETS = {
    "one after the other": lambda t: t // 4,
    "coming back": lambda t: t // 3 % 4,
    "flickering": lambda t: np.random.default_rng(0).integers(3, size=len(t)),
    "often none": lambda t: np.where(t // 5 % 3 == 0, np.nan, t // 20),
    "always none": lambda t: t * np.nan,
}


@pytest.mark.parametrize("targets", TARGETS.values(), ids=TARGETS)
@pytest.mark.parametrize("is_on_map", [False, True])
def test_a_radars_targets_are_no_vehicles(targets, is_on_map):
    log = as_gps(on_map(DRIVE, lambda s: s / 500)) if is_on_map else DRIVE
    table = read_trajectories(log.assign(TrackID=targets(DRIVE["time"])))
    assert (table["vehicle"].nunique(), len(table)) == (1, len(DRIVE))


def test_a_row_for_each_of_several_targets_is_still_one_car():
    table = read_trajectories(pd.concat(DRIVE.assign(TrackID=k) for k in range(3)))
    assert (table["vehicle"].nunique(), len(table)) == (1, len(DRIVE))


def test_and_so_is_one_whose_targets_are_logged_a_moment_apart():
    first = DRIVE.assign(TrackID=DRIVE["time"] // 20)
    second = first.assign(TrackID=first["TrackID"] + 50, time=first["time"] + 0.01)
    assert read_trajectories(pd.concat([first, second[100:400]]))["vehicle"].nunique() == 1


@pytest.mark.parametrize("delay", [0.001, 0.01])
def test_even_if_every_cycle_has_the_same_targets_in_the_same_order(delay):
    log = pd.concat(DRIVE.assign(TrackID=k, time=DRIVE["time"] + k * delay) for k in range(3))
    assert read_trajectories(log)["vehicle"].nunique() == 1


def test_an_empty_column_is_not_offered_as_the_ids():
    assert "TrackID" not in str(read_trajectories(DRIVE.assign(TrackID=np.nan)).attrs)


def test_the_speeds_of_two_cars_stay_apart_though_both_stand_at_times(tmp_path):
    cars = newell(n=2, slow=0, seconds=96).rename(columns={"speed": "speed (m/s)"})
    cars.drop(columns="position").to_csv(file := tmp_path / "log.csv", index=False)
    assert PlatoonScenario(leader=file, leader_vehicle=2).lead.speeds.size == 3 * 96 + 1


def test_a_user_who_names_the_column_is_believed():
    log = DRIVE.assign(TrackID=DRIVE["time"] // 30.1)
    assert read_trajectories(log, vehicle_column="TrackID")["vehicle"].nunique() == 4


@settings(max_examples=15)
@given(st.integers(2, 5), st.sampled_from([1, 10]), st.floats(0.1, 0.9))
def test_cars_whose_loggers_never_tick_together_stay_apart(count, rate, lateness):
    cars = newell(n=count, rate=rate, seconds=20)
    late = lateness * cars["vehicle"] / count / rate
    cars = cars.assign(time=cars["time"] + late, position=cars["position"] + cars["speed"] * late)
    assert read_trajectories(cars)["vehicle"].nunique() == count


@pytest.mark.parametrize("pause", [1, 300])
def test_cars_that_pass_a_camera_one_at_a_time_stay_apart(pause):
    passes = [DRIVE.assign(id=k, time=DRIVE["time"] + k * (120 + pause)) for k in range(4)]
    assert read_trajectories(pd.concat(passes))["vehicle"].nunique() == 4


def test_a_leader_says_how_much_of_its_recording_it_uses(tmp_path, caplog):
    DRIVE.assign(id=DRIVE["time"] // 30.1).to_csv(file := tmp_path / "log.csv", index=False)
    assert PlatoonScenario(leader=file).lead.speeds.size == 3 * 120 + 1
    assert "of the recording" not in caplog.text
    assert PlatoonScenario(leader=file, leader_options="vehicle_column=id").lead
    assert "25% of the recording's 120 s" in caplog.text


def save_grid(name_of, hours_apart):
    """Three cars in two runs, at 10 and 20 m/s. Each car has a file for each run."""
    for run, speed in (("wet day", 10), ("dry day", 20)):
        for car, rows in newell(n=3, free=speed, slow=speed).groupby("vehicle"):
            (path := Path("all", name_of(run, f"car{car}"))).parent.mkdir(
                exist_ok=True, parents=True
            )
            late = rows["time"] + 3600 * hours_apart * (run == "dry day")
            rows.assign(time=late).drop(columns="vehicle").to_csv(path, index=False)


@pytest.mark.parametrize("name_of", ["{0}/{1}.csv".format, "{1}/{0}.csv".format])
def test_in_a_grid_of_files_the_runs_are_those_that_do_not_overlap(tadaki, name_of):
    save_grid(name_of, hours_apart=1)
    speeds = read_trajectories("all").groupby(["run", "vehicle"])["speed"].mean().unstack()
    assert speeds.to_dict("list") == {f"car{k}": [20, 10] for k in (1, 2, 3)}
    assert tadaki("analyze", "all", "--run", "wet day", "--json").json["mean_speed"] == 10


@pytest.mark.parametrize(
    ("name", "level"),
    [("{0}/{1}.csv", "folder"), ("{1}/{0}.csv", "file"), ("{0}/{0}, {1}.csv", "folder")],
)
def test_or_else_the_user_is_asked(tadaki, name, level):
    save_grid(name.format, hours_apart=0)
    assert f"--run-column {level} for" in tadaki("analyze", "all").err
    table = read_trajectories("all", run_column=level)
    assert table.groupby("run")["speed"].mean().to_dict() == {"dry day": 20, "wet day": 10}
    assert "run" not in read_trajectories("all", run_column="none")


def test_files_in_one_folder_are_one_run_and_a_note_says_so(tadaki):
    save_grid("{0}, {1}.csv".format, hours_apart=0)
    assert "put each run into a folder" in tadaki("analyze", "all").out
    assert "into a folder" not in tadaki("analyze", "all", "--run-column", "none").out
    assert read_trajectories("all", run_column="file")["run"].nunique() == 6


def test_folders_that_are_named_for_a_lane_are_no_runs(tadaki):
    save_grid("lane={0}/{0}, {1}.csv".format, hours_apart=0)
    speeds = read_trajectories("all").groupby("lane")["speed"].mean()
    assert speeds.to_dict() == {"dry day": 20, "wet day": 10}


def test_nor_is_a_partition_with_no_value_a_lane(tadaki):
    save_grid("lane={0}/{1}.csv".format, hours_apart=1)
    Path("all/lane=wet day").rename("all/lane=__HIVE_DEFAULT_PARTITION__")
    with pytest.raises(InputError, match="the lane is missing"):
        read_trajectories("all")


def test_rows_left_over_in_one_file_of_a_run_are_left_out(tadaki):
    save_grid("{0}/{1}.csv".format, hours_apart=1)
    clean, file = read_trajectories("all"), "all/dry day/car2.csv"
    pd.concat([pd.read_csv(file), pd.read_csv("all/wet day/car2.csv")[-40:]]).to_csv(
        file, index=False
    )
    table = read_trajectories("all", run_column="folder")
    assert table.groupby("run").size().equals(clean.groupby("run").size())
    assert "Left out 40 rows" in str(table.attrs["notes"])


@pytest.mark.parametrize(
    ("name", "ids", "options"),
    [
        ("run={0}/vehicle={1}/part-0.csv", None, {}),
        ("{0}/{1}.csv", "vehicle", {"run_column": "folder"}),
        ("{0}/{1}.csv", "1", {"run_column": "folder"}),
    ],
)
def test_runs_stay_apart_where_each_file_names_its_one_car(tmp_path, name, ids, options):
    for run in (10, 20):
        for car, rows in newell(n=3, free=run, slow=run).groupby("vehicle"):
            (path := tmp_path / name.format(run, car)).parent.mkdir(exist_ok=True, parents=True)
            own = rows.eval(f"vehicle = {ids}") if ids else rows.drop(columns="vehicle")
            own.to_csv(path, index=False)
    runs = read_trajectories(tmp_path, **options).groupby("run")
    assert runs["speed"].mean().tolist() == [10, 20]
    assert runs["vehicle"].nunique().tolist() == [3, 3]


@pytest.mark.parametrize("hours", [-1, 1])
def test_rows_of_another_drive_are_left_out_only_if_few_cars_have_them(tmp_path, hours):
    cars = newell(n=4)
    other = cars.assign(time=cars["time"] + 3600 * hours)

    def rows_with(leftovers):
        for name, own in pd.concat([cars, leftovers]).groupby("vehicle"):
            own.drop(columns="vehicle").to_csv(tmp_path / f"{name}.csv", index=False)
        return len(read_trajectories(tmp_path))

    assert rows_with(other[other["vehicle"] == 2]) == len(cars)
    assert rows_with(other) == 2 * len(cars)


def test_a_suggested_name_with_spaces_can_be_pasted(tadaki):
    east = on_map(newell_road(), lambda s: 0 * s)
    north = east.assign(x=200.0, y=east["x"] - 200, vehicle=east["vehicle"] + 1000)
    both = pd.concat([east, north])
    both.assign(vehicle="Jo's car (" + both["vehicle"].astype(str) + ")").to_csv(
        "t.csv", index=False
    )
    hint = tadaki("analyze", "t.csv").err.partition("as with ")[2].strip().removesuffix(".")
    assert tadaki("analyze", "t.csv", *shlex.split(hint), "--json").json["n_vehicles"] > 50


def test_a_leaders_options_add_up_when_they_are_pasted_one_by_one(tadaki):
    DRIVE[["time", "speed"]].to_csv("log.csv", header=False, index=False)
    command = ["run", "--road", "platoon", "--leader", "log.csv", "--n-vehicles", 1, "--warmup", 0]
    for option in ("time_column=1", "speed_column=2", "speed_unit=m/s"):
        assert f"--leader-options {option.split('=')[0]}=" in tadaki(*command).err.replace('"', "")
        command += ["--leader-options", option]
    assert tadaki(*command, "--json").json["leader_fall"] == pytest.approx(9.6, abs=0.01)
