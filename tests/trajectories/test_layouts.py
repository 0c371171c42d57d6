"""Each kind of table, with other numbers, names and column orders than in the field files."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from made_up import FOOT, as_gps, as_ngsim, newell, newell_ring, newell_road, on_map, waves

from tadaki_abm import read_trajectories
from tadaki_abm.trajectories.analysis.waves import analyse

FIELD = Path(__file__).parent / "field"
SITE = as_ngsim(waves(seconds=50, rate=10))
IN_FEET = ["Local_Y", "v_Length", "v_Vel", "v_Acc"]
LAPS, RING = newell_ring(-6.0)
CARS = LAPS.assign(position=LAPS["position"] % RING)
PLATOON = newell(-4.0, n=4, rate=5)


def converted(columns, names=None):
    return SITE.assign(**{name: SITE[name] * FOOT for name in columns}).rename(columns=names or {})


def side_by_side(table, names):
    """A row per time. `names` are patterns for the vehicle's number."""
    wide = table.pivot(index="time", columns="vehicle", values=list(names))
    return wide.set_axis([names[q].format(v) for q, v in wide.columns], axis=1).reset_index()


def assert_same_traffic(table, truth, error=0.01):
    assert len(table) == len(truth)
    for name in ("time", "position", "speed"):
        assert np.abs(np.sort(table[name]) - np.sort(truth[name])).max() < error


@pytest.mark.parametrize(
    ("table", "options"),
    [
        pytest.param(converted(IN_FEET), {}, id="told by the cars' lengths"),
        pytest.param(converted(IN_FEET).iloc[:, ::-1], {}, id="in another order"),
        pytest.param(
            converted(["Local_Y", "v_Vel"], {"Local_Y": "local_y(m)", "v_Vel": "v_Vel(m)"}),
            {},
            id="told by the header, with lengths in feet",
        ),
        pytest.param(converted(["Local_Y", "v_Vel"]), {"position_unit": "m"}, id="by the option"),
    ],
)
def test_ngsim_in_metres_is_not_converted_again(read, table, options):
    found = read(table, **options)
    assert_same_traffic(found, read(SITE))
    assert found["length"].unique() == pytest.approx([14.5 * FOOT])


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (converted(["Local_Y", "v_Vel"]), "inside each other.*position_unit=.m"),
        (converted(IN_FEET).drop(columns="v_Length"), "inside each other"),
        (converted(["v_Vel"]), "only one of them were in feet"),
    ],
)
def test_ngsim_whose_units_do_not_add_up_is_refused(read, table, cause):
    with pytest.raises(ValueError, match=cause):
        read(table)


@pytest.mark.parametrize("lengths", [True, False], ids=["by length", "by place"])
@pytest.mark.parametrize("name", ["{}", "car{}"])
def test_a_reused_id_is_another_vehicle_and_leaders_follow_suit(read, lengths, name):
    road = newell_road(120)
    reused = road.assign(
        vehicle=(road["vehicle"] % 25).map(name.format),
        leader=((road["vehicle"] - 1) % 25).map(name.format),
        length=4 + road["vehicle"] / 100 if lengths else 4.5,
    )
    table = read(reused)
    assert table["vehicle"].nunique() == road["vehicle"].nunique() > 35
    ahead = table.dropna(subset="leader").astype({"leader": table["vehicle"].dtype})
    pairs = ahead.merge(table, left_on=["time", "leader"], right_on=["time", "vehicle"])
    assert len(pairs) > 0.8 * len(table)
    assert (pairs["position_y"] - pairs["position_x"]).between(7.5, 23).all()


def test_a_length_that_is_measured_in_every_frame_parts_no_vehicle(read):
    road = newell_road(120)
    seen = road[~road["time"].between(30, 35)]
    table = read(seen.assign(length=np.random.default_rng(0).normal(4.5, 0.2, len(seen))))
    assert table["vehicle"].nunique() == seen["vehicle"].nunique()


@pytest.mark.parametrize("name", ["odometer", "distance", "Dist (m)", "pos"])
@pytest.mark.parametrize("place", ["x", "station"])
def test_a_distance_driven_is_not_taken_for_the_position(read, name, place):
    driven = LAPS["position"] - LAPS.groupby("vehicle")["position"].transform("first")
    table = CARS.rename(columns={"position": place}).assign(**{name: driven})
    assert_same_traffic(read(table.iloc[:, ::-1]), CARS, error=0.3)
    with pytest.raises(ValueError, match=r"distance that each has driven.*position_column"):
        read(table.drop(columns=place))


def test_a_distance_along_the_road_beats_an_x_across_it(read):
    road = newell_road()
    assert_same_traffic(read(road.rename(columns={"position": "distance"}).assign(x=1.8)), road)


@pytest.mark.parametrize(
    ("name", "per_second", "origin"),
    [("timestamp", 1, 500), ("Global_Time", 1000, 1.6e12), ("frame_id", 10, 70)],
)
def test_a_clock_that_starts_again_for_each_vehicle_gives_way_to_the_real_one(
    read, name, per_second, origin
):
    road = newell_road(rate=2)
    own = road["time"] - road.groupby("vehicle")["time"].transform("min")
    table = read(road.assign(**{name: origin + per_second * road["time"]}, time=own))
    assert_same_traffic(table.assign(time=table["time"] - table["time"].min()), road)
    assert f"time from '{name}'" in table.attrs["reading"]


def test_two_clocks_that_cannot_be_told_apart_are_refused(read):
    with pytest.raises(ValueError, match=r"'time' or 't'\. Choose with time_column"):
        read(CARS.assign(t=CARS["time"] ** 1.5))


@pytest.mark.parametrize(
    "clock",
    [
        lambda s: 1.7e12 + 1000 * s,
        lambda s: pd.Timestamp("2021-03-04 23:59:40") + pd.to_timedelta(s, "s"),
        lambda s: (pd.Timestamp("2021-03-04 23:59:40") + pd.to_timedelta(s, "s")).dt.time,
        lambda s: "2132:" + (360_375 + s).astype(str),
    ],
    ids=["Unix ms", "dates", "past midnight", "GPS weeks"],
)
def test_clocks_of_all_kinds_give_seconds(read, clock):
    table = read(CARS.assign(time=clock(CARS["time"])), start=10)
    assert np.ptp(table["time"]) == pytest.approx(50)


@pytest.mark.parametrize(
    "names",
    [
        {"position": "x{}", "speed": "v{}"},
        {"speed": "Speed_{} (m/s)", "position": "Pos_{} (m)"},
        {"position": "car{}_position", "speed": "car{}_speed"},
    ],
)
def test_numbered_columns_are_vehicles(read, names):
    table = read(side_by_side(PLATOON, names))
    assert_same_traffic(table, PLATOON)
    assert list(table["vehicle"].unique()) == [1, 2, 3, 4]


@pytest.mark.parametrize("name", ["{}", "Car {}"])
def test_a_column_of_positions_for_each_vehicle_is_enough(read, name):
    table = read(side_by_side(CARS, {"position": name}))
    assert table.attrs["circumference"] == pytest.approx(RING, abs=0.3)
    assert analyse(table)["wave_speed"] == pytest.approx(-6, abs=0.2)


@pytest.mark.parametrize(
    "header",
    [
        ["Time", "leader_position(m)", "follower_position(m)", "leader_speed", "follower_speed"],
        ["t", "Pos_LV", "Pos_FAV", "Speed_LV", "Speed_FAV"],
        ["time", "x_lead", "x", "v_lead", "v"],
    ],
)
def test_a_pair_keeps_who_follows_whom(read, header):
    pair = side_by_side(PLATOON[PLATOON["vehicle"] < 3], {"position": "x{}", "speed": "v{}"})
    table = read(pair.set_axis(header, axis=1).assign(leader_length=4.2))
    leader, follower = (table[table["vehicle"] == name] for name in ("leader", "follower"))
    assert follower["position"].to_numpy() == pytest.approx(pair["x2"])
    assert (set(follower["leader"]), set(leader["length"])) == ({"leader"}, {4.2})
    assert leader["leader"].isna().all()


@pytest.mark.parametrize("place", ["x", "position"])
@pytest.mark.parametrize(("unit", "options"), [(" (ft)", {}), ("", {"position_unit": "ft"})])
def test_lengths_and_gaps_are_in_feet_where_positions_are(read, place, unit, options):
    cars = PLATOON[["time", "vehicle"]].assign(length=15.0, gap=40.0)
    table = read(cars.assign(**{place + unit: PLATOON["position"] / FOOT}), **options)
    assert table[["length", "gap"]].drop_duplicates().to_numpy().tolist() == [
        pytest.approx([4.572, 12.192])
    ]


def test_a_pair_in_feet_that_does_not_say_so_is_refused():
    with pytest.raises(ValueError, match=r"15 long, which looks like feet.*position_unit=.ft"):
        read_trajectories(FIELD / "pair.csv")
    table = read_trajectories(FIELD / "pair.csv", position_unit="ft")
    assert table["speed"].max() == pytest.approx(29.53 * FOOT)
    assert table["length"].max() == pytest.approx(15 * FOOT, abs=0.1)


def test_openacc_keeps_leaders_and_gaps_and_unrolls_the_laps_of_a_track(read):
    platoon = newell(-4.0, n=4, seconds=150)
    platoon["vehicle"] += 2  # some cars sat a run out
    names = {"speed": "Speed{}", "x": "E{}", "y": "N{}"}
    wide = side_by_side(on_map(platoon, lambda s: s / 50), names)
    places = platoon.pivot(index="time", columns="vehicle", values="position").to_numpy()
    gaps = {f"IVS{k + 3}": places[:, k] - places[:, k + 1] - 4.5 for k in range(3)}
    table = read("Date,8,10,2019\nACC,1\n" + wide.assign(**gaps).to_csv(index=False))
    assert (table.attrs["format"], table.attrs["circumference"]) == ("OpenACC", None)
    pairs = table.merge(table, left_on=["time", "leader"], right_on=["time", "vehicle"])
    assert len(pairs) == 3 * len(wide)
    assert np.abs(pairs["position_y"] - pairs["position_x"] - 4.5 - pairs["gap_x"]).max() < 0.1


def test_highd_gives_each_vehicles_front_in_both_directions(read):
    road = newell_road(200)
    length = 4 + road["vehicle"] % 3
    common = {"frame": (road["time"] * 25).astype(int), "width": length, "height": 2, "y": 9.0}
    up = {"id": road["vehicle"], "x": road["position"] - length, "xVelocity": road["speed"]}
    down = {"id": road["vehicle"] + 500, "x": 200 - road["position"], "xVelocity": -road["speed"]}
    tracks = pd.concat(
        pd.DataFrame(common | way).assign(laneId=k) for k, way in ((5, up), (2, down))
    )
    for direction in (1, 2):
        assert_same_traffic(read(tracks, direction=direction), road, error=0.3)


@pytest.mark.parametrize("per_second", [1, 1000])
def test_pneuma_is_read_in_seconds_and_in_the_milliseconds_of_its_first_release(read, per_second):
    road = newell_road(150, seconds=20, rate=25)
    lines = ["track_id; type; traveled_d; avg_speed; lat; lon; speed; lon_acc; lat_acc; time"]
    for car, fixes in as_gps(on_map(road, lambda s: s / 300)).groupby("vehicle"):
        groups = (
            f"{f.lat:.8f}; {f.lon:.8f}; {f.speed * 3.6:.4f}; 0; 0; {f.time * per_second:.2f}; "
            for f in fixes.itertuples()
        )
        lines.append(f"{car}; Car; 150; 20; " + "".join(groups))
    assert_same_traffic(read("\n".join(lines)), road, error=0.3)
    with pytest.raises(ValueError, match=f"line {len(lines)}: .*groups of 6"):
        read("\n".join(lines)[:-12])


def test_the_obstacles_of_traffic_simulation_de_are_no_vehicles(read):
    text = (FIELD / "traffic-simulation-de.txt").read_text().rstrip("\n")
    cones = (f"\n{time}.00\t50\t80.00\t1.00\t1\t0.00\t\t0.00\t0.00" for time in range(45))
    assert read(text + "".join(cones))["vehicle"].nunique() == 14


def test_a_speed_in_another_unit_is_refused_with_the_unit_that_fits(read):
    with pytest.raises(ValueError, match='would fit with speed_unit="km/h"'):
        read(CARS.assign(speed=CARS["speed"] * 3.6))


def test_a_table_with_no_header_asks_for_numbers_and_takes_them(read):
    text = CARS[["vehicle", "speed", "position", "time"]].to_csv(index=False, header=False, sep=" ")
    with pytest.raises(ValueError, match="its number, from 1, with time_column"):
        read(text)
    numbers = {"vehicle_column": 1, "speed_column": 2, "position_column": 3, "time_column": 4}
    assert_same_traffic(read(text, **numbers), CARS, error=0.3)


def test_a_faulty_column_that_is_not_needed_does_not_stop_the_reading(read):
    extras = {"length": "long", "timestamp": "04.03.2021 12:00", "distance": "far", "gap": "?"}
    assert_same_traffic(read(CARS.assign(**extras)), CARS, error=0.3)


SUMO_ROWS = [
    (t, car, 30 - 20 * (car == "b") + 5 * t, "a" * (car == "b"), 15 if car == "b" else -1)
    for t in range(9)
    for car in "ab"
]


@pytest.mark.parametrize("first", ["vehicle", "person"])
def test_sumos_xml_and_csv_agree_on_leaders_and_gaps_and_leave_out_pedestrians(read, first):
    """Its own CSV has one set of columns, which it calls after whoever sets out first."""
    xml = "".join(
        f'<timestep time="{t}"><person id="p" pos="{t}" edge="e"/><vehicle id="{car}" pos="{x}" '
        f'speed="5" lane="e_0" leaderID="{leader}" leaderGap="{gap}"/></timestep>'
        for t, car, x, leader, gap in SUMO_ROWS
    )
    names = ("id", "pos", "speed", "lane", "edge", "leaderID", "leaderGap")
    csv = ";".join(["timestep_time", *(f"{first}_{name}" for name in names)]) + "".join(
        f"\n{t};{car};{x};5;e_0;;{leader};{gap}" + f"\n{t};p;{t};1;;e;;" * (car == "a")
        for t, car, x, leader, gap in SUMO_ROWS
    )
    for text in (f"<fcd-export>{xml}</fcd-export>", csv):
        cars = read(text).groupby("vehicle")[["leader", "gap"]].first()
        assert cars.index.tolist() == ["a", "b"]
        assert cars.loc["a"].isna().all()
        assert cars.loc["b"].tolist() == ["a", 15]


@pytest.mark.parametrize("count", [0, 60, 700])
@pytest.mark.parametrize("is_header_first", [False, True])
def test_any_number_of_comments_may_lie_above_or_below_a_heading(read, count, is_header_first):
    head = ["# t id x", "#X,Y,Z: where each is\n" + "# a remark\n" * count + "#"]
    rows = CARS[["time", "vehicle", "position"]].to_csv(index=False, header=False, sep=" ")
    table = read("\n".join([*(head if is_header_first else head[::-1]), rows]))
    assert (table["vehicle"].nunique(), len(table)) == (CARS["vehicle"].nunique(), len(CARS))


def test_no_name_of_a_column_is_cut_in_a_message(read):
    names = [f"What the logger's channel number {k} has measured" for k in range(12)]
    with pytest.raises(ValueError, match=", ".join(names)):
        read(pd.DataFrame(np.ones((5, 12)), columns=names))


def test_a_last_column_may_have_no_name(read):
    table = read(CARS.assign(**{"": range(len(CARS))}))
    pd.testing.assert_frame_equal(table, read(CARS))
