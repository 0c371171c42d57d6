"""Laying out the road: edges, maps, directions, and telling a ring from an open road."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from made_up import as_gps, newell, newell_ring, newell_road, on_edges, on_map

from tadaki_abm import read_trajectories
from tadaki_abm.trajectories.analysis.waves import analyse

ROAD = newell_road()
LAPS, RING = newell_ring()
CARS = LAPS.assign(position=LAPS["position"] % RING)


def misplacement(table, truth, ring=None):
    """By how much (m) the positions differ at most, apart from where 0 is."""
    both = table.merge(truth, on=["time", "vehicle"])
    assert len(both) == len(truth)
    shift = (both["position_x"] - both["position_y"]).to_numpy()
    shift = (shift - shift[0] + ring / 2) % ring if ring else shift
    return np.ptp(shift) / 2


def as_fcd(rows):
    steps = (
        f'<timestep time="{time}">'
        + "".join(
            f'<vehicle id="{c.vehicle}" pos="{c.pos:.2f}" speed="{c.speed:.2f}" edge="{c.edge}"/>'
            for c in cars.itertuples()
        )
        + "</timestep>"
        for time, cars in rows.groupby("time")
    )
    return f"<fcd-export>{''.join(steps)}</fcd-export>"


@pytest.mark.slow
@settings(max_examples=15)
@given(st.lists(st.floats(0.02, 1), min_size=2, max_size=8), st.booleans(), st.booleans())
@example([1, 0.0234375], True, False)  # a step is often longer than the short edge
@example([1, 1, 0.5, 0.03125, 1, 0.328125], True, False)
def test_edges_of_any_lengths_are_laid_end_to_end(shares, is_ring, has_speeds):
    truth, whole = (CARS, RING) if is_ring else (ROAD, 400)
    rows = on_edges(truth, np.array(shares) / sum(shares) * whole)
    table = read_trajectories(rows if has_speeds else rows.drop(columns="speed"))
    ring = table.attrs["circumference"]
    assert ring == (pytest.approx(RING, abs=1.5) if is_ring else None)
    assert misplacement(table, truth, ring) < 1.5


@pytest.mark.parametrize("truth", [ROAD, CARS], ids=["road", "ring"])
def test_positions_that_run_on_across_named_sections_are_left_as_they_are(read, truth):
    table = read(truth.assign(section=truth["position"] // 70))
    assert table["position"].to_numpy() == pytest.approx(truth["position"], abs=0.3)
    assert "edges" not in " ".join(table.attrs["notes"])


@pytest.mark.parametrize("lengths", [(100, 300), (300, 100), (200, 200), (90, 170, 140)])
def test_edges_under_an_unknown_name_are_never_taken_for_a_ring(read, lengths):
    rows = on_edges(ROAD, lengths).rename(columns={"edge": "Kante"})
    with pytest.raises(ValueError, match="edge_column"):
        read(rows)
    assert misplacement(read(rows, edge_column="Kante"), ROAD) < 0.3


@pytest.mark.parametrize("name", ["{}_{}", "{}-{}"])
def test_a_lane_stays_one_though_its_index_changes_from_edge_to_edge(read, name):
    lanes = pd.concat(ROAD.assign(vehicle=ROAD["vehicle"] + 1000 * k, lane=k) for k in (0, 1))
    rows = on_edges(lanes, (130, 150, 120))
    index = rows["lane"] + (rows["edge"] == "b")  # a lane joins on the right, unused
    table = read(rows.assign(lane=list(map(name.format, rows.pop("edge"), index))))
    assert (table["lane"] == table["vehicle"] // 1000).all()


@pytest.mark.parametrize(("interval", "is_ring"), [(5, False), (7, True), (10, False)])
def test_rows_so_sparse_that_cars_skip_edges_still_give_the_road(read, interval, is_ring):
    truth = newell_road(seconds=400, period=29)
    if is_ring:
        truth = (laps := newell_ring(seconds=400)[0]).assign(position=laps["position"] % RING)
    truth = truth[truth["time"] % interval == 0]
    shares = np.array([8, 2, 9, 1.5, 7, 2, 8, 2.5]) / 40
    table = read(as_fcd(on_edges(truth, shares * (RING if is_ring else 400))))
    assert misplacement(table, truth, table.attrs["circumference"]) < 8
    assert table.attrs["circumference"] == (pytest.approx(RING, rel=0.03) if is_ring else None)
    assert analyse(table)["wave_speed"] == pytest.approx(-5, abs=0.6)


@pytest.mark.parametrize("leap", [60, 170])
def test_a_teleported_car_does_not_bend_the_road(read, leap):
    is_moved = (ROAD["vehicle"] == 40) & (ROAD["position"] > 85)
    moved = ROAD.assign(position=ROAD["position"] + leap * is_moved)
    table = read(as_fcd(on_edges(moved[moved["position"] < 400], (100, 150, 150))))
    assert misplacement(table, ROAD[ROAD["vehicle"] != 40]) < 0.3
    assert "teleported 1 time" in " ".join(table.attrs["notes"])
    leaper = table[table["vehicle"] == 40]
    assert leaper["time"].diff().max() > 3  # a pause, across which no line is drawn


def test_mesoscopic_positions_are_filled_in_between_their_segments(read):
    truth = newell_road(900, free=20, slow=20, lag=4, seconds=120)
    rows = on_edges(truth, (300, 100, 500))
    table = read(as_fcd(rows.assign(pos=rows["pos"] // 100 * 100)))
    assert misplacement(table, truth) < 21  # a car is up to a second into a segment when seen there
    assert table["speed"].mean() == pytest.approx(20)


def test_a_network_is_refused_until_a_vehicle_shows_the_way(read):
    rows = on_edges(ROAD, (150, 250))
    rows.loc[(rows["vehicle"] % 4 == 0) & (rows["edge"] == "q"), "edge"] = "ramp"
    with pytest.raises(ValueError, match=r"side by side.*along=\d+"):
        read(rows)
    table = read(rows, along=41)
    assert len(table) == (rows["edge"] != "ramp").sum()
    assert misplacement(table, ROAD[rows["edge"] != "ramp"]) < 0.3


def test_two_chains_of_edges_are_two_directions(read):
    there, back = on_edges(ROAD, (150, 250)), on_edges(ROAD, (250, 150))
    back = back.assign(vehicle=back["vehicle"] + 1000, edge="-" + back["edge"])
    table = read(pd.concat([there, back]))
    assert table.groupby("direction")["vehicle"].max().floordiv(1000).nunique() == 2
    assert analyse(table)["wave_speed"] == pytest.approx(-5, abs=0.1)


WINDING = {
    "slanted": lambda s: 0 * s + 0.7,
    "winding": lambda s: np.sin(s / 40),
    "hairpin": lambda s: np.pi * np.clip((s - 170) / 40, 0, 1),
    "over itself": lambda s: 1.5 * np.pi * np.clip((s - 100) / 180, 0, 1),
}


@pytest.mark.parametrize("heading", WINDING.values(), ids=WINDING)
@pytest.mark.parametrize("save", [as_gps, pd.DataFrame], ids=["GPS", "map"])
def test_coordinates_become_distances_along_the_road(read, heading, save):
    table = read(save(on_map(ROAD, heading)))
    assert table.attrs["circumference"] is None
    assert misplacement(table, ROAD) < 0.5


@pytest.mark.slow
@settings(max_examples=12)
@given(st.floats(0, 1.5), st.sampled_from([1, 5]), st.sampled_from([1, -1]), st.floats(0, 0.45))
def test_a_ring_on_a_map_keeps_its_length_under_gps_noise(noise, rate, turn, oval):
    laps, ring = newell_ring(seconds=30, rate=rate)  # so briefly that no car completes a lap
    angle = 2 * np.pi / ring
    rows = on_map(laps, lambda s: turn * (angle * s + oval * np.sin(2 * angle * s)))
    rows[["x", "y"]] += np.random.default_rng(0).normal(0, noise, (len(rows), 2))
    table = read_trajectories(as_gps(rows))
    assert table.attrs["circumference"] == pytest.approx(ring, rel=0.01)
    assert analyse(table)["wave_speed"] == pytest.approx(-5, abs=0.3)


def test_a_road_that_no_vehicle_drives_whole_is_pieced_together(read):
    truth = newell_road(1500, seconds=40)
    assert misplacement(read(on_map(truth, WINDING["winding"])), truth) < 1.5


def test_two_directions_and_lanes_on_a_map_are_told_apart(read):
    back = newell_road(wave=-4.0)
    back = back.assign(position=400 - back["position"], vehicle=back["vehicle"] + 1000)
    both = pd.concat([ROAD, back], ignore_index=True)
    rows = on_map(both, lambda s: s / 300, aside=np.where(both["vehicle"] > 1000, 4, -4))
    ways = read(rows).groupby("direction")
    found = {way["vehicle"].min() > 1000: analyse(way)["wave_speed"] for _, way in ways}
    assert found == pytest.approx({False: -5, True: -4}, abs=0.15)


def test_cross_traffic_is_left_out_and_a_town_needs_a_route(read):
    street = on_map(ROAD, WINDING["slanted"])
    middle = street[["x", "y"]].mean()
    across = street.assign(
        vehicle=street["vehicle"] + 1000,
        x=middle["x"] - 0.8 * (street["y"] - middle["y"]),
        y=middle["y"] + 0.8 * (street["x"] - middle["x"]),
    )
    with pytest.raises(ValueError, match=r"network.*along=\d+") as refusal:
        read(pd.concat([street, across]))
    table = read(pd.concat([street, across]), along=str(refusal.value).split("=")[-1].strip("."))
    assert (table["vehicle"] > 1000).mean() < 0.01
    assert misplacement(table, ROAD) < 1


def test_cars_that_are_last_seen_in_a_u_turn_do_not_cross_the_road():
    rows = on_map(ROAD, lambda s: np.pi * np.clip((s - 360) / 25, 0, 1))
    assert len(read_trajectories(rows)) == len(rows)


def junction(arm, turned, routes):
    """Cars at 8 m/s on the arms of a crossing, which are numbered and `arm` m long."""
    tracks = []
    for car, (start, end) in enumerate(routes * 4):
        along = np.arange(-arm, arm, 1.6)
        heading = np.where(along < 0, -(1j**start), 1j**end)
        point = (along - 2j) * heading * np.exp(1j * turned)
        time = 3 * car + 0.2 * np.arange(len(along))
        tracks.append(pd.DataFrame({"time": time, "id": car, "x": point.real, "y": point.imag}))
    return pd.concat(tracks)


@pytest.mark.parametrize("arm", [20, 28, 45])
@pytest.mark.parametrize("turned", [0, 0.6])
@pytest.mark.parametrize(
    "routes",
    [[(0, 2), (2, 0), (1, 3), (3, 1)], [(0, 2), (2, 0), (0, 1), (1, 2), (1, 0), (2, 1)]],
    ids=["crossing", "T"],
)
def test_a_junction_is_refused_however_short_its_arms(arm, turned, routes):
    tracks = junction(arm, turned, routes)
    with pytest.raises(ValueError, match="junction or a network"):
        read_trajectories(tracks)
    table = read_trajectories(tracks, along=0)
    assert table.groupby("vehicle").size()[[0, 1]].tolist() == [(tracks["id"] == 0).sum()] * 2
    assert table["speed"].median() == pytest.approx(8, abs=0.1)


def test_a_lost_or_stray_gps_fix_is_left_out(read):
    fixes = as_gps(on_map(platoon := newell(n=5), WINDING["winding"]))
    fixes.loc[100, ["lat", "lon"]] = 0
    fixes.loc[150, "lat"] += 0.01
    assert misplacement(read(fixes), platoon.drop([100, 150])) < 0.5


def test_degrees_called_x_and_y_are_refused_until_they_are_named(read):
    fixes = as_gps(on_map(ROAD, WINDING["winding"])).rename(columns={"lon": "x", "lat": "y"})
    with pytest.raises(ValueError, match='position_unit="deg"'):
        read(fixes)
    assert misplacement(read(fixes, position_unit="deg"), ROAD) < 0.5


def test_a_straight_road_along_an_axis_keeps_its_own_coordinate(read):
    table = read(ROAD.rename(columns={"position": "y"}).assign(x=3.5 * (ROAD["vehicle"] % 2)))
    assert table["position"].to_numpy() == pytest.approx(ROAD["position"])
