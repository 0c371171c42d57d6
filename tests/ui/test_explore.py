"""Explore's sweeps, on the server."""

import json

import pytest
from test_session import Tab

from tadaki_abm.support.textfile import jsonable

pytestmark = [
    pytest.mark.filterwarnings("ignore::tadaki_abm.policy.PolicyWarning"),
    pytest.mark.usefixtures("no_deadline"),
]


def explored(query, axis):
    tab = Tab(query)
    sweep = tab.ask("explore", objective={}, axis=axis, more=True)["sweep"]
    while sweep["progress"] < 1:
        sweep = tab.ask("explore", objective={}, axis=None, more=True)["sweep"]
    return sweep


@pytest.mark.slow
def test_a_kappa_sweep_finds_the_optimum_and_is_weighed_anew_without_more_runs():
    tab = Tab()
    sweep = tab.ask("explore", objective={}, axis="kappa", more=True)["sweep"]
    assert len(sweep["points"]) > 30
    while sweep["progress"] < 1:
        sweep = tab.ask("explore", objective={}, axis=None, more=True)["sweep"]
    json.dumps(jsonable(sweep))
    assert sweep["best"] == pytest.approx(6.2, abs=0.2)
    calm = tab.ask("explore", objective={"omega": 10, "allow_slower": True}, axis=None, more=False)
    assert (calm["sweep"]["best"], calm["sweep"]["runs"]) == (0.25, sweep["runs"])


@pytest.mark.slow
def test_explore_sweeps_the_rules_that_drive_with_their_values():
    speeds = {
        p["x"]: p["mean_speed"] for p in explored("?human_driver=idm", "n_vehicles")["points"]
    }
    assert [speeds[14], speeds[30], speeds[40]] == pytest.approx([9.26, 2.59, 1.21], rel=0.03)
    gentle = explored("?cav_driver=follower_stopper&cav.acceleration=0.2", "kappa")
    assert gentle["best"] == pytest.approx(8, abs=0.5)
    flat = explored("?cav_driver=pi_saturation", "kappa")
    assert (flat["best"], "ignore the advised speed" in flat["warning"]) == (None, True)


@pytest.mark.slow
def test_explore_counts_its_runs_that_are_in_doubt():
    sweep = Tab("?noise=5").ask("explore", objective={}, axis="kappa", more=True)["sweep"]
    assert sweep["warning"].startswith("41 of 41 runs are in doubt")


@pytest.mark.slow
def test_a_sweep_of_n_with_the_control_off_runs_without_the_cavs_but_keeps_them():
    off, plain = explored("?n_cavs=12&control_on=false", "n_vehicles"), explored("", "n_vehicles")
    assert off["points"] == plain["points"]
    assert off["settings"] == Tab("?n_cavs=12&control_on=false").opened["settings"]
