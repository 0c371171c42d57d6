"""Whatever is saved as a setting loads again, from any folder, and gives the same run."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
from known_drivers import IDM, idm, pairs
from made_up import waves

from tadaki_abm import BatchRunner, calibrate, tune
from tadaki_abm.control.policy import BUILT_IN
from tadaki_abm.roads import PlatoonScenario, Scenario
from tadaki_abm.support.errors import InputError
from tadaki_abm.sweep.setting import read_setting, write_setting

DRIVE = pd.DataFrame({"time (s)": [0, 10, 20], "speed (km/h)": [25, 18, 25]})
FLEET = pd.DataFrame({"ideal_speed": [9.5, 11.25]})


@pytest.fixture(autouse=True)
def in_a_project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("study").mkdir()


@pytest.mark.slow
def test_a_tuning_behind_data_frames_saves_them_beside_its_setting():
    how = {"only": "kappa", "budget": 200, "seeds": 2, "unseen": False, "workers": 1}
    road = {"road": "platoon", "n_vehicles": 2, "warmup": 10, "control_start": 0}
    best = tune(road, leader=DRIVE, fleet=FLEET, out="study/best.toml", **how)
    moved = Path("study").rename("moved")
    assert sorted(path.name for path in moved.iterdir()) == [
        "best-drivers.csv", "best-leader.csv", "best.toml",
    ]  # fmt: skip
    assert BatchRunner(moved / "best.toml").run()["mean_speed"].item() == best.mean_speed


def test_a_saved_leader_has_the_very_speeds_of_the_vehicle_that_was_chosen():
    ring = waves(seconds=40, rate=5, noise=0.3).assign(speed=lambda t: t["speed"] - 0.6)
    scenario = PlatoonScenario(leader=ring, leader_vehicle=3, leader_options="start=2")
    write_setting("study/s.toml", scenario)
    assert scenario.lead.speeds.min() < 0
    assert (read_setting(Path("study/s.toml"), {}).lead.speeds == scenario.lead.speeds).all()


def test_a_table_that_is_in_the_way_is_kept_and_nothing_else_is_left():
    Path("s-leader.csv").write_text("mine")
    with pytest.raises(InputError, match=r"s-leader\.csv exists already"):
        write_setting("s.toml", PlatoonScenario(leader=DRIVE, fleet=FLEET))
    assert [path.read_text() for path in Path().glob("s[-.]*")] == ["mine"]


def test_followers_may_have_any_names_even_those_of_a_row_of_totals():
    names = ["Ann", "Mean", "TOTAL:", "sum", 'a "b"; c', "=1+1", "Zoé", "x,y"]
    table = pairs(idm, IDM, count=1, seconds=11).query("vehicle == 'leader'").drop(columns="run")
    row = [
        table.assign(vehicle=name, position=table["position"] - 16 * place)
        for place, name in enumerate(["front", *names])
    ]
    how = {"only": "speed_margin", "generations": 1, "piece": 5, "per_driver": True}
    fit = calibrate(pd.concat(row), **how, out="study/fit.toml")
    saved = read_setting(Path("study/fit.toml"), {}).own_values["speed_margin"]
    assert saved.tolist() == fit.drivers["speed_margin"].tolist()
    assert sorted(name.lstrip("'") for name in fit.drivers["driver"]) == sorted(names)


@pytest.mark.parametrize("name", ["table.csv", "dip", "drawn"])
def test_files_are_named_from_the_settings_folder_and_move_with_it(name):
    DRIVE.to_csv(f"study/{name}", index=False)
    Path("study/tables").mkdir()
    FLEET.to_csv(f"study/tables/{name}", index=False)
    shutil.copy(BUILT_IN, "study/policy.json")
    platoon = PlatoonScenario(leader=f"study/{name}", fleet=f"study/tables/{name}")
    write_setting("study/platoon.toml", platoon)
    write_setting("study/ring.toml", Scenario(policy="study/policy.json"))
    Path("study").rename("moved")
    moved = read_setting(Path("moved/platoon.toml"), {})
    assert moved.lead.speeds.min() == pytest.approx(5)
    assert moved.own_values["ideal_speed"].tolist() == [9.5, 11.25]
    assert Path(read_setting(Path("moved/ring.toml"), {}).policy) == Path("moved/policy.json")


def test_the_leader_beside_a_setting_goes_before_a_namesake_in_the_working_folder(caplog):
    DRIVE.to_csv("study/drive.csv", index=False)
    DRIVE.assign(**{"speed (km/h)": 36}).to_csv("drive.csv", index=False)
    Path("study/s.toml").write_text('road = "platoon"\n[[settings]]\nLeader = ["drive.csv"]')
    assert BatchRunner("study/s.toml").run()["leader_fall"].item() == pytest.approx(7 / 3.6)
    assert "and not the one in the working folder" in caplog.text
