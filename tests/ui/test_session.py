"""The server's side of the page, driven by requests as the browser makes them."""

import gc
import gzip
import io
import itertools
import json
import sys
import weakref
from contextlib import suppress
from types import SimpleNamespace
from urllib.parse import urlencode

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tadaki_abm import RingRoadModel
from tadaki_abm.support.errors import InputError
from tadaki_abm.support.spelling import spelt
from tadaki_abm.ui import live_run, measured
from tadaki_abm.ui.page_words import in_page_words, naming_controls
from tadaki_abm.ui.session import Session
from tadaki_abm.ui.setup import CONTROLS, Setup

pytestmark = [
    pytest.mark.filterwarnings("ignore::tadaki_abm.policy.PolicyWarning"),
    pytest.mark.usefixtures("no_deadline"),
]


class Tab:
    def __init__(self, query=""):
        self.session = Session()
        self.opened = self.ask("open", query=query)

    def ask(self, action, pieces=(), **details):
        return self.session.answer(action, details, list(pieces))

    def run(self, steps):
        while steps:
            reply = self.ask("advance", steps=min(steps, 300))
            steps -= len(reply["frames"])
        return reply


def values_of(control):
    if control.slider:
        least, most, step = control.slider
        numbers = st.integers(least, most) if step == 1 else st.floats(least, most)
        return numbers | st.sampled_from([least, most, most + 1, "all", "auto", None])
    return st.sampled_from(list(control.menu)) if control.menu else st.booleans()


CHANGES = st.one_of(st.fixed_dictionaries({n: values_of(c)}) for n, c in CONTROLS.items())
REQUESTS = st.one_of(
    st.tuples(st.just("change"), st.fixed_dictionaries({"changes": CHANGES})),
    st.tuples(st.just("change"), st.fixed_dictionaries({"changes": CHANGES})),
    st.tuples(st.just("advance"), st.fixed_dictionaries({"steps": st.integers(0, 40)})),
    st.tuples(
        st.sampled_from(["brake", "watch"]), st.fixed_dictionaries({"car": st.integers(0, 40)})
    ),
    st.tuples(
        st.sampled_from(["light", "detect"]),
        st.fixed_dictionaries({"position": st.none() | st.floats(-700, 700)}),
    ),
    st.tuples(st.sampled_from(["reset", "leave_wheel", "readings", "dip"]), st.just({})),
)


@pytest.mark.slow
@given(st.lists(REQUESTS, min_size=10, max_size=40))
def test_no_sequence_of_requests_breaks_the_ring(requests):
    tab = Tab()
    for action, details in requests:
        with suppress(InputError):
            tab.ask(action, **details)
    reply, scenario = tab.run(3), tab.session.ring.setup.scenario
    json.dumps(reply["frames"], allow_nan=False)
    model, cars = tab.session.ring.model, len(reply["frames"][-1]["cars"])
    if scenario.road_name == "open":
        assert cars == model.entered - model.left
    else:
        assert cars + reply["status"]["waiting"] == scenario.usual_count
    assert all(vehicle.gap >= -1e-9 for vehicle in model.road.vehicles)


def test_the_page_shows_the_real_model():
    model = RingRoadModel(n_cavs=2, kappa=5, control_start=0, noise_seed=7, duration=40, warmup=0)
    model.run_model()
    tab = Tab("?n_cavs=2&kappa=5&noise_seed=7")
    assert tab.run(120)["frames"][-1]["V"] == pytest.approx(model.V, abs=0.001)
    table = pd.read_csv(io.BytesIO(tab.ask("download")["file"]))
    assert table["speed"].tail(30).mean() == pytest.approx(model.V, abs=0.001)


def test_controls_act_on_the_running_ring():
    tab = Tab()
    tab.run(300)
    changed = tab.ask("change", changes={"n_vehicles": 32, "n_cavs": 2, "kappa": 4})
    (frame,) = changed["frames"]
    assert (frame["time"], len(frame["cars"]), changed["status"]["advice"]) == (100, 32, 4)
    assert tab.ask("change", changes={"control_on": False})["status"]["advice"] is None


@pytest.mark.parametrize(
    "query",
    [
        "n_vehicles=100000",
        "n_vehicles=50&circumference=100",
        "kappa=nan",
        "kappa=6,1",
        "n_cavs=31",
        "noise=",
        "cav_driver=this:s",
        "control_on=perhaps",
        "kappa=5&" + "x" * 3000,
    ],
)
def test_a_bad_link_falls_back_with_a_message(query):
    opened = Tab(f"?{query}").opened
    assert opened["settings"] == Setup().values()
    assert "could not be used" in opened["message"]
    assert "this" not in sys.modules


def test_a_link_cannot_name_a_file_or_a_duration_but_keeps_its_good_part():
    opened = Tab("?policy=secret.json&duration=1e6&KAPPA=5&speed=10").opened
    assert opened["settings"]["kappa"] == 5
    assert opened["message"] == "Part of this link was ignored: policy, duration."


def test_a_menus_word_is_taken_in_any_letter_case():
    settings = Tab("?lineup=Queue&human_driver=IDM").opened["settings"]
    assert (settings["lineup"], settings["human_driver"]) == ("queue", "idm")


@pytest.mark.parametrize(
    ("query", "changes"),
    [
        ("human_driver=idm", {"n_vehicles": 22}),
        ("", {"n_vehicles": 34, "n_cavs": 3}),
        ("n_cavs=2", {"fleet_seed": 5, "heterogeneity": 0.2, "ideal_speed": 7}),
        ("road=open", {"inflow": 900, "cav_share": 0.5}),
    ],
)
def test_a_change_at_0_s_gives_the_road_of_its_link(query, changes):
    changed, linked = Tab(f"?{query}"), Tab(f"?{query}&{urlencode(changes)}")
    for name, value in changes.items():
        changed.ask("change", changes={name: value})
    assert changed.run(60)["frames"] == linked.run(60)["frames"]


def test_a_change_at_0_s_keeps_the_light_and_the_detector():
    tab = Tab()
    tab.ask("light", position=100)
    tab.ask("detect", position=50)
    status = tab.ask("change", changes={"n_vehicles": 20})["status"]
    assert (status["light"], status["detector"]) == (100, 50)


def test_each_road_keeps_its_setup_while_another_is_shown():
    tab = Tab("?n_vehicles=24&human_driver=idm&human.headway=1.5")
    tab.ask("change", changes={"road": "open"})
    road = tab.ask("change", changes={"inflow": 900})["settings"]
    assert tab.ask("change", changes={"road": "ring"})["settings"] == tab.opened["settings"]
    assert tab.ask("change", changes={"road": "open"})["settings"] == road


def test_a_link_to_a_lesson_changes_the_lessons_own_setup():
    settings = Tab("?lesson=4-slower-is-faster&noise_seed=7").opened["settings"]
    assert (settings["n_cavs"], settings["lineup"], settings["noise_seed"]) == (1, "queue", 7)


def test_one_request_cannot_ask_for_unbounded_work(monkeypatch):
    tab = Tab()
    with pytest.raises(InputError, match="300"):
        tab.ask("advance", steps=10**9)
    monkeypatch.setattr(measured, "MAX_BYTES", 10)
    with pytest.raises(InputError, match="files of up to"):
        tab.ask("upload", [b"x" * 6, b"x" * 6], name="big.csv", first=True)


def test_a_busy_server_answers_with_the_steps_that_it_had_time_for(monkeypatch):
    tab, seconds = Tab(), itertools.count(step=0.04)
    monkeypatch.setattr(live_run, "time", SimpleNamespace(monotonic=lambda: next(seconds)))
    assert len(tab.ask("advance", steps=300)["frames"]) == 3  # begun within 0.15 s


def test_an_upload_stays_in_its_folder_and_within_its_limit_when_unpacked(monkeypatch):
    tab, packed = Tab(), gzip.compress(b"time,id,x\n" + b"\n" * 2_000_000)
    monkeypatch.setattr(measured, "MAX_BYTES", 1_000_000)
    tab.ask("upload", [b"A note."], name="../../note.txt", first=True)
    tab.ask("upload", [packed], name="/cars.csv.gz", first=False, another=True)
    with pytest.raises(InputError, match=r"^_cars\.csv\.gz has 2\.0 MB when unpacked.* is 1 MB"):
        tab.ask("study", options={})


@pytest.mark.slow
def test_memory_stays_flat_and_a_reset_frees_the_model(memory):
    memory()
    tab, sizes = Tab("?n_vehicles=5"), []
    for _ in range(2):
        tab.run(3300)
        sizes.append(memory())
    assert sizes[1] - sizes[0] < 20_000  # keeping every step would take 1 MB more
    model = weakref.ref(tab.session.ring.model)
    tab.ask("reset")
    gc.collect()
    assert model() is None


def test_the_watched_driver_takes_the_action_that_was_shown():
    tab = Tab()
    tab.run(200)
    decision = tab.ask("watch", car=4)["status"]["decision"]
    tab.run(1)
    assert tab.session.ring.model.road.find(4).action == decision["action"]
    assert decision["terms"][:3].sum(axis=0) == pytest.approx(decision["terms"][3], abs=0.002)


@pytest.mark.slow
def test_a_rules_slider_steers_the_running_ring_and_goes_when_the_rule_does():
    tab = Tab("?human_driver=linear_acc&human.headway=2.5&n_vehicles=20&noise=0&kick=false")
    gap = 314 / 20 - 3.9
    assert tab.run(300)["frames"][-1]["V"] == pytest.approx((gap - 2) / 2.5, abs=0.01)
    tab.ask("change", changes={"human.headway": 4})
    assert tab.run(300)["frames"][-1]["V"] == pytest.approx((gap - 2) / 4, abs=0.01)
    assert "at most 5" in tab.ask("change", changes={"human.headway": 9})["error"]
    reply = tab.ask("change", changes={"human_driver": "idm"})
    assert (reply["settings"]["human.headway"], "human.gap_gain" in reply["settings"]) == (1, False)


def test_watching_a_rule_with_a_memory_does_not_disturb_it():
    watched, alone = (Tab("?cav_driver=pi_saturation&n_cavs=1") for _ in range(2))
    watched.ask("watch", car=0)
    for _ in range(20):
        frames = [tab.run(10)["frames"] for tab in (watched, alone)]
    assert frames[0] == frames[1]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("query", "doubt"),
    [
        ("", None),
        ("n_vehicles=40", None),
        ("human_driver=idm", None),
        ("risk_weight=1", "contacts"),
    ],
)
def test_the_page_warns_of_rings_outside_the_models_range_alone(query, doubt):
    status = Tab(f"?{query}").run(600)["status"]
    assert [doubt in each for each in status["warnings"]] == ([True] if doubt else [])


def test_a_warning_outlasts_a_change_that_cannot_matter():
    tab = Tab("?noise=5")
    (warning,) = tab.run(300)["status"]["warnings"]
    assert tab.ask("change", changes={"kappa": 4})["status"]["warnings"] == [warning]
    assert tab.ask("change", changes={"noise": 1})["status"]["warnings"] == []


def test_a_control_that_cannot_matter_says_so():
    assert Tab().opened["idle"] == {}
    assert list(Tab("?human_driver=idm&risk_weight=3&noise=2").opened["idle"]) == ["risk_weight"]


def test_a_reset_keeps_the_detector_and_lifts_the_light():
    tab = Tab("?circumference=600")
    for action in ("light", "detect"):
        tab.ask(action, position=500)
    status = tab.ask("change", changes={"circumference": 300})["status"]
    assert (status["light"], status["detector"]) == (None, 200)
    with pytest.raises(InputError, match="finite"):
        tab.ask("light", position=float("nan"))


def test_a_growing_jam_is_never_called_free_flow():
    phases = [frame["phase"] for frame in Tab().session.ring.advance(120, seconds=60)]
    assert list(dict.fromkeys(phases)) == ["starting", "jammed"]


@pytest.mark.parametrize("length", [100, 120, 140])
def test_a_ring_too_short_is_refused_with_advice_that_works(length):
    tab, most = Tab(), int(length / (3.9 + 1))
    error = tab.ask("change", changes={"circumference": length})["error"]
    assert f"“Cars” to {most} or fewer, or raise “Ring length”" in error
    for changes in ({"n_vehicles": most}, {"circumference": length}):
        assert "error" not in tab.ask("change", changes=changes)


def test_a_message_keeps_only_the_advice_that_the_page_can_follow():
    with naming_controls(CONTROLS):
        message = spelt(
            "The desired speed is low. Raise `duration`. Lower `backward_offset`. "
            "Make one with `tune()`. Raise `kappa` or `ideal_speed`."
        )
    assert in_page_words(message) == (
        "The desired speed is low. Raise “Advised speed” or “Desired speed”."
    )
