"""The server's side of the page, driven by requests as the browser makes them."""

import gc
import gzip
import itertools
import json
import sys
import weakref
from contextlib import suppress
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tadaki_abm import OpenRoadModel, RingRoadModel
from tadaki_abm.support.errors import InputError
from tadaki_abm.support.spelling import spelling, spelt
from tadaki_abm.ui import live_run, measured
from tadaki_abm.ui.page_words import Labels
from tadaki_abm.ui.session import Session
from tadaki_abm.ui.setup import CONTROLS, Setup

pytestmark = [
    pytest.mark.filterwarnings("ignore::tadaki_abm.policy.PolicyWarning"),
    pytest.mark.usefixtures("no_deadline"),
]

RUN = {"settings": {}, "warmup": 0, "duration": 1}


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

    def change(self, changes):
        """As the page does, it starts afresh where it has to, and else steers the road."""
        before = self.session.ring.setup
        after = before.changed(changes)
        is_live = after.scenario.road_name == before.scenario.road_name != "platoon"
        restarts = not is_live or any(CONTROLS[name].restarts for name in changes)
        return self.ask("start" if restarts else "steer", settings=after.values())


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
        st.just("light"), st.fixed_dictionaries({"position": st.none() | st.floats(-700, 700)})
    ),
    st.tuples(st.just("advance"), st.just({"steps": 9, "leader": [7, 3, 0]})),
)


@pytest.mark.slow
@given(st.lists(REQUESTS, min_size=10, max_size=40))
def test_no_sequence_of_requests_breaks_the_ring(requests):
    tab = Tab()
    for action, details in requests:
        with suppress(InputError):
            tab.change(**details) if action == "change" else tab.ask(action, **details)
    reply, scenario = tab.run(3), tab.session.ring.setup.scenario
    json.dumps(reply["frames"], allow_nan=False)
    model, cars = tab.session.ring.model, len(reply["frames"][-1]["cars"])
    if scenario.road_name == "open":
        assert cars == model.entered - model.left
    else:
        assert cars + getattr(tab.session.ring, "waiting", 0) == scenario.usual_count
    assert all(vehicle.gap >= -1e-9 for vehicle in model.road.vehicles)


def test_the_page_shows_the_real_model():
    model = RingRoadModel(n_cavs=2, kappa=5, control_start=0, noise_seed=7, duration=40, warmup=0)
    model.run_model()
    tab = Tab("?n_cavs=2&kappa=5&noise_seed=7")
    assert tab.run(120)["frames"][-1]["v"] == [round(d.vehicle.speed, 4) for d in model.drivers]


def test_the_pages_open_road_is_the_models_and_takes_changes_as_it_runs():
    tab = Tab("?road=open&inflow=1800")
    model = OpenRoadModel(inflow=1800, bottleneck=2, noise_seed=1)
    tab.run(1)
    model.step()
    for changes in ({"cav_share": 0.2, "control_start": 0}, {"inflow": 3600, "bottleneck": 3}):
        tab.change(changes)
        model.update(**changes)
        frame = tab.run(90)["frames"][-1]
        for _ in range(90):
            model.step()
        assert frame["x"] == pytest.approx([d.vehicle.position for d in model.drivers], abs=0.01)
    assert frame["waiting"] == model.waiting > 5


@pytest.mark.parametrize(
    ("action", "details", "cause"),
    [
        ("start", {"settings": {"cav_driver": "this:s"}}, "must be one of"),
        ("steer", {"settings": {"policy": "secret.json"}}, "cannot be set here"),
        ("steer", {"settings": {"circumference": 400}}, "cannot be updated"),
        ("light", {"position": float("nan")}, "finite"),
        ("advance", {"steps": 1, "leader": [7]}, "Only a platoon"),
        ("drive", {"steps": 1, "pedal": 0}, "Take the wheel first"),
        ("measure", {"runs": [RUN | {"duration": 1e6}]}, "1000"),
        ("measure", {"runs": [RUN | {"settings": {"n_vehicles": 9999}}]}, "between 2 and 50"),
        ("measure", {"runs": [RUN | {"settings": {"road": "open"}}]}, "Only the ring"),
    ],
)
def test_the_server_checks_each_request_for_itself(action, details, cause):
    with pytest.raises(InputError, match=cause):
        Tab().ask(action, **details)
    assert "this" not in sys.modules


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


def test_a_link_to_a_lesson_changes_the_lessons_own_setup():
    settings = Tab("?lesson=4-slower-is-faster&noise_seed=7").opened["settings"]
    assert (settings["n_cavs"], settings["lineup"], settings["noise_seed"]) == (1, "queue", 7)


def test_one_request_cannot_ask_for_unbounded_work(monkeypatch):
    tab = Tab()
    with pytest.raises(InputError, match="300"):
        tab.ask("advance", steps=10**9)
    assert len(tab.ask("measure", runs=[RUN] * 999)["measures"]) == 48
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
    tab.ask("start", settings={})
    gc.collect()
    assert model() is None


def test_the_watched_driver_takes_the_action_that_was_shown():
    tab = Tab()
    tab.run(200)
    decision = tab.ask("watch", car=4)["decision"]
    tab.run(1)
    assert tab.session.ring.model.road.find(4).action == decision["action"]
    assert decision["terms"][:3].sum(axis=0) == pytest.approx(decision["terms"][3], abs=0.002)


def test_watching_a_rule_with_a_memory_does_not_disturb_it():
    watched, alone = (Tab("?cav_driver=pi_saturation&n_cavs=1") for _ in range(2))
    watched.ask("watch", car=0)
    for _ in range(20):
        frames = [tab.run(10)["frames"] for tab in (watched, alone)]
    assert frames[0] == frames[1]


def test_a_message_keeps_only_the_advice_that_the_page_can_follow():
    with spelling(Labels({"kappa": "Advised speed", "ideal_speed": "Desired speed"})):
        message = spelt(
            "The desired speed is low. Raise `duration`. Lower `backward_offset`. "
            "Make one with `tune()`. Raise `kappa` or `ideal_speed`."
        )
    assert message == "The desired speed is low. Raise “Advised speed” or “Desired speed”."
