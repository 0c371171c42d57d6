"""Who follows whom, and which part of a recording is of use."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from made_up import FOOT, as_ngsim, newell, waves

from tadaki_abm import read_trajectories
from tadaki_abm.trajectories.analysis.following import following_in


def row(places, seconds=70, speed=10.0, **columns):
    """Cars at one speed, by their first places. A column has a value for each, or is a function."""
    time, car = (grid.ravel() for grid in np.mgrid[: 2 * seconds + 1, : len(places)])
    table = {
        "time": time / 2,
        "vehicle": car + 1,
        "position": np.array(places)[car] + speed * time / 2,
    }
    for name, values in columns.items():
        table[name] = values(time / 2, car + 1) if callable(values) else np.array(values)[car]
    return pd.DataFrame(table)


def following(table, **options):
    return following_in(read_trajectories(table, **options), usual_length=4.0, piece=30)


def gaps(found):
    names = found.followers["driver"].to_numpy()[found.pieces.follower]
    return list(zip(names.tolist(), found.pieces.gap.mean(axis=0).round(2).tolist(), strict=True))


def test_a_gap_is_the_spacing_less_the_leaders_length():
    found = following(row([100, 70, 50], length=[12, 5, 3]))
    assert gaps(found) == [(2, 18), (2, 18), (3, 15), (3, 15)]
    assert found.followers["length"].tolist() == [5, 3]
    assert found.seconds == pytest.approx(210)
    assert found.left_out == pytest.approx(
        {"no_leader": 70, "too_far": 0, "overlap": 0, "remainder": 20}
    )
    assert not found.notes


@pytest.mark.parametrize(("ring", "order"), [(None, [2, 3, 4]), (120, [4, 3, 2, 1])])
def test_a_car_that_is_first_seen_late_keeps_its_place_in_the_row(ring, order):
    table = row([100, 70, 50, 20]).query("vehicle != 3 or time > 3")
    table = table.assign(leader=(table["vehicle"] - 1).replace(0, 4 if ring else 0))
    assert following(table, circumference=ring).followers["driver"].tolist() == order


def test_a_length_that_is_assumed_is_noted():
    found = following(row([100, 70]))
    assert gaps(found) == [(2, 26), (2, 26)]
    assert "4 m long" in found.notes[0]


def test_stated_gaps_tell_the_lengths_unless_they_are_spacings():
    told = following(row([100, 70, 50], gap=[np.nan, 23, 14]))
    assert gaps(told)[::2] == [(2, 23), (3, 14)]
    assert told.followers["length"].iloc[0] == pytest.approx(6)
    spacings = following(row([100, 70, 50], gap=[np.nan, 30, 20]))
    assert gaps(spacings)[::2] == [(2, 26), (3, 16)]
    assert "set aside" in spacings.notes[0]


def test_a_lane_change_ends_the_pieces_of_all_whom_it_concerns():
    found = following(row([100, 70, 50], 80, lane=lambda t, car: 1 + ((car == 2) & (t > 45))))
    assert gaps(found) == [(2, 26), (3, 16), (3, 46)]
    assert found.pieces.start.tolist() == pytest.approx([0, 0, 45.5], abs=0.5)


def test_nobody_follows_the_car_beyond_a_leader_who_is_missing_for_a_while():
    table = row([100, 70, 50], 110)
    found = following(table[(table["vehicle"] != 2) | ~table["time"].between(35, 75)])
    assert gaps(found) == [(2, 26), (2, 26), (3, 16), (3, 16)]


def test_a_named_leader_goes_before_the_nearest_car_and_a_far_one_leads_nobody():
    assert gaps(following(row([100, 70, 50], 35, leader=[0, 1, 1]))) == [(2, 26), (3, 46)]
    far = following(row([300, 70, 50], 35))
    assert gaps(far) == [(3, 16)]
    assert far.left_out["too_far"] == pytest.approx(35)


def test_the_gaps_on_a_ring_add_up_to_its_free_length():
    found = following(waves(seconds=61), circumference=230)
    assert found.is_closed
    assert found.pieces.size == 44
    assert found.pieces.gap[:, ::2].sum(axis=1) == pytest.approx(230 - 22 * 4)


def test_ngsim_is_followed_in_metres_with_its_own_lengths(read):
    cars = newell(n=8, seconds=70, rate=10, free=5.0).eval("position = position + 330")
    found = following_in(read(as_ngsim(cars.assign(vehicle=3 * cars["vehicle"] + 1))), 0, 30)
    assert found.mean_length == pytest.approx(14.5 * FOOT, abs=0.005)
    # By Newell's rule the spacing is 1.5 s × (5 m/s + the speed), for speeds from 0.4 to 5 m/s.
    assert found.pieces.gap.max() == pytest.approx(15 - 14.5 * FOOT, abs=0.05)
    assert found.pieces.gap.min() == pytest.approx(8.1 - 14.5 * FOOT, abs=0.05)


@pytest.mark.slow
@settings(max_examples=15)
@given(st.data())
def test_every_second_is_used_or_accounted_for_in_any_order_of_the_rows(data):
    spacings = data.draw(st.lists(st.floats(6, 200), min_size=2, max_size=5))
    who, when = data.draw(st.integers(1, len(spacings))), data.draw(st.integers(5, 90))
    table = row(np.cumsum(spacings), 95, lane=lambda t, car: 1 + ((car == who) & (t > when)))
    found, shuffled = following(table), following(table.sample(frac=1, random_state=when))
    assert min(found.left_out.values()) >= 0
    assert 30 * found.pieces.size + sum(found.left_out.values()) == pytest.approx(
        95 * len(spacings)
    )
    assert gaps(shuffled) == gaps(found)
    assert np.ptp(found.pieces.gap, axis=0) == pytest.approx(0, abs=1e-6)
