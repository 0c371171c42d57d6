"""What loggers and cameras put into a recording that is no traffic."""

import numpy as np
import pandas as pd
import pytest
from made_up import as_gps, newell, newell_ring, newell_road, on_map

from tadaki_abm import read_trajectories
from tadaki_abm.trajectories.analysis.waves import analyse

PLATOON = newell(n=6, seconds=150)
FREE = newell_road(slow=10)


@pytest.mark.parametrize("leap", [20, 40 + 40j, -60j])
@pytest.mark.parametrize(("rate", "fixes"), [(1, 1), (1, 3), (10, 1), (10, 25)])
def test_fixes_that_stray_are_left_out_and_move_nobody_else(leap, rate, fixes):
    truth = newell(n=6, seconds=150, rate=rate)
    rows = on_map(truth, lambda s: np.sin(s / 150))
    strays = rows.index[(rows["vehicle"] == 1) & (rows["time"] >= 70)][:fixes]
    rows.loc[strays, ["x", "y"]] += np.array([leap.real, leap.imag])
    table = read_trajectories(as_gps(rows))
    both = table.merge(truth, on=["time", "vehicle"])
    assert len(both) == len(truth) - fixes
    assert np.ptp(both["position_x"] - both["position_y"]) < 1.5


def test_a_logger_that_repeats_each_fix_for_a_second_loses_no_row():
    rows = on_map(newell(n=3, rate=10, free=28, slow=20), lambda s: s / 900)
    held = rows.groupby(["vehicle", np.floor(rows["time"])])[["x", "y"]].transform("first")
    assert len(read_trajectories(rows.assign(**held))) == len(rows)


@pytest.mark.parametrize("start", ["10:58:30", "07:00:00", "23:59:00"])
@pytest.mark.parametrize("per_second", [1, 1000])
def test_times_of_day_may_be_written_as_digits(read, start, per_second):
    moments = pd.Timestamp(start) + pd.to_timedelta(PLATOON["time"], unit="s")
    digits = moments.dt.strftime("%H%M%S").astype(int) * per_second
    table = read(PLATOON.assign(time=digits))
    assert table["time"].unique().tolist() == list(range(151))


@pytest.mark.parametrize("times", [np.r_[105_800:105_860], np.r_[2000:2030, 2100:2130]])
def test_seconds_that_only_happen_to_end_below_60_stay_seconds(read, times):
    table = read(pd.DataFrame({"t": times, "id": 1, "x": 10.0 * (times - times[0])}))
    assert table["time"].tolist() == times.tolist()


def test_a_speed_of_minus_one_is_no_stop(read):
    is_lost = np.random.default_rng(0).random(len(FREE)) < 0.05
    table = read(FREE.assign(speed=FREE["speed"].mask(is_lost, -1)))
    assert table["speed"].to_numpy() == pytest.approx(10)


@pytest.mark.parametrize(("none", "first"), [(-1, 1), (0, 1), (-1, 0)])
def test_a_leader_of_0_or_minus_one_is_none_unless_a_vehicle_is_so_called(read, none, first):
    cars = PLATOON.assign(vehicle=PLATOON["vehicle"] - 1 + first)
    is_led = cars["vehicle"] > first
    led = cars.assign(
        leader=np.where(is_led, cars["vehicle"] - 1, none), gap=np.where(is_led, 5, 0)
    )
    by_vehicle = read(led).groupby("vehicle")[["leader", "gap"]].first()
    assert by_vehicle.iloc[0].isna().all()
    assert by_vehicle.iloc[1].tolist() == [first, 5]


@pytest.mark.parametrize("pace", [0, 1.3], ids=["parked", "on foot"])
def test_those_whom_traffic_passes_all_the_time_are_no_jam(pace):
    time = np.arange(90.0)
    aside = (
        pd.DataFrame({"time": time, "vehicle": -k, "position": 150 + 6 * k + pace * time})
        for k in range(1, 6)
    )
    found = analyse(pd.concat([FREE, *(each.assign(speed=pace) for each in aside)]))
    assert found["jams"] == []
    assert "passes 5 vehicles" in found["remarks"][0]


@pytest.mark.parametrize("lanes", [1, 2])
def test_lanes_that_have_no_column_are_told_by_the_passing(lanes):
    beside = FREE.assign(vehicle=FREE["vehicle"] + 1000)
    found = analyse(pd.concat([newell_road(period=60), beside][:lanes]))
    assert sum("lane_column" in remark for remark in found["remarks"]) == lanes - 1


@pytest.mark.parametrize("interval", [5, 7])
def test_a_ring_with_sparse_rows_keeps_its_length_and_is_said_to_hide_stops(read, interval):
    laps, ring = newell_ring(seconds=600)
    rows = laps[laps["time"] % interval == 0].drop(columns="speed")
    table = read(rows.assign(position=rows["position"] % ring))
    assert table.attrs["circumference"] == pytest.approx(ring, rel=0.005)
    assert f"means over {2 * interval} s. That hides short stops" in table.attrs["notes"][-1]


def test_an_id_that_comes_back_long_after_is_another_vehicle_even_farther_on(read):
    early, late = FREE[FREE["time"] < 45], FREE[FREE["time"] >= 45]
    table = read(pd.concat([early, late.assign(time=late["time"] + 900)]))
    assert table["vehicle"].nunique() == sum(p["vehicle"].nunique() for p in (early, late))


def test_a_column_that_numbers_the_rows_of_each_cars_file_names_no_vehicle(tmp_path):
    for name, car in PLATOON.groupby("vehicle"):
        car.drop(columns="vehicle").assign(id=range(len(car))).to_csv(tmp_path / f"car{name}.csv")
    table = read_trajectories(tmp_path)
    assert table.groupby("vehicle").size().to_dict() == {f"car{k}": 151 for k in range(1, 7)}


def test_json_is_named_as_such(read):
    with pytest.raises(ValueError, match="this is JSON"):
        read(PLATOON.to_json(orient="records"))
