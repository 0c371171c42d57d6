"""A test that repeats some of the fitted recording is not taken for unseen data."""

from pathlib import Path

import pytest
from known_drivers import ACC, BRIEF, IDM, acc, idm, pairs, platoon
from made_up import as_sugiyama, waves

from tadaki_abm import calibrate
from tadaki_abm.support.errors import InputError

WHOLE = pairs(idm, IDM, count=4, seconds=91)


@pytest.mark.parametrize(
    "cut",
    [
        lambda table: table.query("time > 17.1"),
        lambda table: table.query("position > 350"),
        lambda table: table.query("time > 8").assign(
            run=lambda t: "day " + t["run"],
            time=lambda t: t["time"] + 3600,
            position=lambda t: t["position"] - 123.456,
        ),
    ],
    ids=["in time", "in space", "with other names, clock and origin"],
)
def test_a_part_of_the_fitted_recording_is_refused_as_a_test(cut):
    with pytest.raises(InputError, match=r"^(\d) of the test's \1 segments are also"):
        calibrate(WHOLE, test=cut(WHOLE), **BRIEF)


def test_so_is_a_part_of_a_ring(tadaki):
    cars = waves(n=12, seconds=70, noise=0.05)
    Path("whole.data").write_text(as_sugiyama(cars))
    Path("late.data").write_text(as_sugiyama(cars.query("time > 7")))
    with pytest.raises(InputError, match="24 of the test's 24 segments"):
        calibrate("whole.data", test="late.data", **BRIEF)


def test_only_the_pieces_that_overlap_are_left_out():
    fit = calibrate(WHOLE.query("time < 40"), test=WHOLE.query("time > 25"), **BRIEF)
    assert "Left out 4 segments of the test that the fit saw." in fit.notes
    assert fit.test == "4 segments of another recording"


def test_the_rest_of_the_same_drives_is_unseen():
    fit = calibrate(WHOLE.query("time < 31"), test=WHOLE.query("time > 31"), **BRIEF)
    assert fit.test == "4 segments of another recording"


def test_other_cars_at_the_same_steady_speed_are_unseen():
    steady = {"count": 4, "mean": 18, "swing": 0, "noise": 0}
    seen, test = (pairs(acc, ACC | {"headway": each}, **steady) for each in (1.2, 1.6))
    fit = calibrate(seen.round(2), test=test.round(2), **BRIEF)
    assert fit.test == "8 segments of another recording"


def test_a_follower_whom_the_fit_has_only_as_a_leader_is_unseen():
    row = platoon(noise=0.05)
    ahead, behind = (row[row["vehicle"].isin(pair)] for pair in ([1, 2], [2, 3, 4, 5]))
    assert calibrate(behind, test=ahead, **BRIEF).test == "4 segments of another recording"
