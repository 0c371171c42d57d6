"""A fleet's table and a leader's recording travel as values, and no older copy stands in."""

import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest

from tadaki_abm import BatchRunner, PlatoonModel, RingRoadModel
from tadaki_abm.engine.ensemble import Ensemble
from tadaki_abm.roads import PlatoonScenario, Scenario
from tadaki_abm.support.errors import InputError

BRIEF = {"n_vehicles": 2, "duration": 60, "warmup": 50, "noise": 0, "kick": False}


def log(unit="m/s", slowest=5):
    return pd.DataFrame({"time (s)": [0, 10, 20], f"speed ({unit})": [9, slowest, 9]})


def drive(speed):
    time = np.arange(20.0)
    return pd.DataFrame({"time": time, "vehicle": 1, "position": speed * time, "speed": speed})


def test_a_leaders_headings_count_as_much_as_its_cells():
    assert PlatoonScenario(leader=log("m/s")).lead.speeds[0] == 9
    assert PlatoonScenario(leader=log("km/h")).lead.speeds[0] == pytest.approx(2.5)
    runs = BatchRunner({"road": "platoon", "leader": [log("m/s"), log("km/h")], "warmup": 9}).run()
    assert runs["leader_fall"].tolist() == pytest.approx([4, 4 / 3.6])
    assert runs["leader"].nunique() == 2


def test_a_folder_or_a_file_is_read_again_after_an_edit(tmp_path):
    (folder := tmp_path / "day").mkdir()
    for speed in (5, 6):  # the size stays the same
        drive(speed).to_csv(folder / "car.csv", index=False)
        (tmp_path / "fleet.csv").write_text(f"ideal_speed\n{speed}\n")
        model = PlatoonModel(leader=folder, fleet=tmp_path / "fleet.csv")
        assert (model.road.leader.speed, model.drivers[0].ideal_speed) == (speed, speed)


def test_a_scenario_keeps_its_tables_whatever_becomes_of_their_sources(tmp_path):
    (file := tmp_path / "fleet.csv").write_text("ideal_speed\n8\n")
    scenario = PlatoonScenario(leader=(frame := log()), fleet=file)
    assert scenario.own_values["ideal_speed"] == 8
    file.unlink()
    frame.iloc[:, 1] = 1
    sent = pickle.loads(pickle.dumps(scenario.changed(n_vehicles=3)))
    assert (sent.own_values["ideal_speed"], sent.lead.speeds[0]) == (8, 9)


@pytest.mark.parametrize("is_listed", [False, True])
def test_a_sweep_takes_any_number_of_data_frames_and_each_row_replays(is_listed):
    speeds = np.linspace(5, 9, 70)
    fleets = [pd.DataFrame({"ideal_speed": [speed]}) for speed in speeds]
    sweep = [BRIEF | {"fleet": each} for each in fleets] if is_listed else BRIEF | {"fleet": fleets}
    runs = BatchRunner(sweep, workers=1).run()
    assert runs["mean_speed"].tolist() == pytest.approx(speeds, abs=0.01)
    model = RingRoadModel(**BRIEF, fleet=runs["fleet"][0])
    assert model.drivers[0].ideal_speed == 5


@pytest.mark.slow
def test_a_large_table_is_held_once_and_not_for_each_run():
    table = pd.DataFrame({"ideal_speed": np.linspace(8, 12, 20_000)})
    scenario = Scenario(**BRIEF, fleet=table)
    Ensemble([(scenario, 0)])
    tracemalloc.start()
    try:
        Ensemble([(scenario.changed(noise=k / 200), k) for k in range(200)])
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 20 * table["ideal_speed"].nbytes  # a copy for each run would be 200


@pytest.mark.parametrize(
    ("labels", "driver", "named"),
    [
        (["idm", "Linear ACC"], "adaptive_seek", "idm and linear_acc"),
        (["IDM", "adaptiveSeek"], "idm", "idm and adaptive_seek"),
        (["car", "own_rules:GapKeeper"], "idm", "own_rules:GapKeeper"),
        (["idm", "idm"], "idm", None),
        (["car", "pair0:follower"], "idm", None),
    ],
)
def test_rules_in_the_column_driver_are_said_to_be_mere_labels(labels, driver, named):
    setting = BRIEF | {"human_driver": driver}
    setting["fleet"] = pd.DataFrame({"Driver": labels, "length": 4})
    for warnings in (RingRoadModel(**setting).summary()["warnings"], BatchRunner(setting).warnings):
        assert len(warnings) == bool(named)
        assert all(f"holds {named}, but it only labels" in each for each in warnings)


def test_a_fleets_index_hides_neither_a_parameter_nor_a_row_of_means():
    fleet = pd.DataFrame({"ideal_speed": [8.0, 10.0], "length": [4.0, 12.0]}, index=["a", "b"])
    kept = RingRoadModel(**BRIEF, fleet=fleet.set_index("length", drop=False))
    assert [driver.ideal_speed for driver in kept.drivers] == [8, 10]
    with pytest.raises(InputError, match="length as its index"):
        RingRoadModel(**BRIEF, fleet=fleet.set_index("length"))
    fleet.loc["Mean"] = fleet.mean()
    with pytest.raises(InputError, match="the row 'Mean'"):
        RingRoadModel(**BRIEF, fleet=fleet)
