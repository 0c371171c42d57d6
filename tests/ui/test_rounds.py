"""A lesson's round, on the server."""

import numpy as np
import pytest
from test_session import Tab

from tadaki_abm import RingRoadModel
from tadaki_abm.support.errors import InputError

pytestmark = [pytest.mark.usefixtures("no_deadline"), pytest.mark.slow]

RING = {"n_cavs": 1, "kappa": 5.5, "control_start": 20}


def score_of(**settings):
    model = RingRoadModel(**settings, warmup=100, duration=160)
    model.run_model()
    return model.summary()["mean_speed"] - model.summary()["speed_range"]


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_points_place_the_models_own_average_between_the_two_rivals(seed):
    tab, ring = Tab(), RING | {"noise_seed": seed}
    tab.ask("round", settings=ring, start=100, end=160)
    first, last = (tab.ask("advance", steps=300) for _ in range(2))
    assert ("round_scores" in first, last["frames"][-1]["time"]) == (False, 160)
    own, steady, none = last["round_scores"]
    scores = [score_of(**ring | c) for c in ({}, {"kappa": steady["kappa"]}, {"n_cavs": 0})]
    assert [own["score"], steady["score"], none["score"]] == pytest.approx(scores)
    assert own["points"] == round(100 * (scores[0] - scores[2]) / (scores[1] - scores[2]))
    assert (own["points"] <= 100, steady["points"], none["points"]) == (True, 100, 0)
    assert tab.run(3)["frames"][-1]["time"] == 161  # the ring goes on


def test_holding_the_traffic_up_earns_nothing():
    tab = Tab()
    tab.ask("round", settings=RING | {"kappa": 2}, start=60, end=100)
    assert np.isnan(tab.ask("advance", steps=300)["round_scores"][0]["points"])


@pytest.mark.parametrize(
    ("action", "details"),
    [
        ("change", {"changes": {"kappa": 6}}),
        ("brake", {"car": 3}),
        ("light", {"position": 3}),
        ("reset", {}),
    ],
)
def test_whatever_changes_the_traffic_ends_a_round(action, details):
    tab = Tab()
    tab.ask("round", settings=RING, start=60, end=100)
    tab.ask("detect", position=0)
    assert tab.run(30)["status"]["in_round"]
    assert not tab.ask(action, **details)["status"]["in_round"]
    assert "round_scores" not in tab.ask("advance", steps=300)


def test_a_ring_without_jams_has_no_round():
    with pytest.raises(InputError, match="needs a ring that jams"):
        Tab().ask("round", settings={"n_vehicles": 15}, start=100, end=200)
