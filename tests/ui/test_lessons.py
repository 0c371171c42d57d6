"""What the lessons state beyond the worksheet's answers, which test_walks.py checks on the page."""

import numpy as np
import pytest

from tadaki_abm import BatchRunner, optimize
from tadaki_abm.engine.ensemble import Ensemble
from tadaki_abm.roads.single_run import run_once
from tadaki_abm.ui.lesson import BUILT_IN, read_lesson, read_lessons
from tadaki_abm.ui.live_ring import LiveRing
from tadaki_abm.ui.setup import Setup

pytestmark = pytest.mark.usefixtures("no_deadline")

FIRST = BUILT_IN / "1-jam-from-nowhere.toml"


def setup_of(number):
    (path,) = BUILT_IN.glob(f"{number}-*.toml")
    return Setup().changed(read_lesson(path).setup)


def test_a_jam_forms_with_no_kick_and_runs_backward_at_about_6_m_per_s():
    summary = run_once(setup_of(1).scenario, engine="compiled").summary()
    assert (summary["kick"], summary["jammed"]) == (False, True)
    assert summary["wave_speed"] == pytest.approx(-6, abs=0.4)


def test_adding_cars_raises_the_flow_until_it_drops():
    ring = dict(setup_of(2).scenario) | {"n_vehicles": range(20, 38, 2), "duration": 400}
    flows = 3600 * BatchRunner(ring, workers=1).run().set_index("n_vehicles")["flow"]
    assert flows[20] < flows[22] < flows[24] < flows[26] == pytest.approx(2800, abs=100)
    assert flows[36] < flows[34] < flows[32] < flows[30] < flows[28] == pytest.approx(2000, abs=100)


def test_it_is_the_risk_that_makes_a_driver_brake():
    ring = LiveRing(setup_of(3))
    braking = 0
    for _ in range(400):
        ring.advance(1)
        decision = ring.decision(29)
        if decision["action"] < -1 and 3 < decision["seen"]["speed"] < 9:
            progress, reversing, risk, _ = decision["terms"]
            hard, coasting = 16, 24  # the actions −2 and 0
            assert progress[coasting] > progress[hard]
            assert reversing[hard] == 0
            assert risk[hard] > risk[coasting]
            braking += 1
    assert braking > 5


def test_the_slow_cav_makes_traffic_faster_until_kappa_passes_the_cliff():
    scenario = setup_of(4).scenario.changed(control_start=300, duration=3000)
    ring = Ensemble([(scenario, scenario.noise_seed)])

    def speed_and_range(seconds, settling):
        ring.advance(3 * settling)
        states = [(ring.step(), ring.traffic.speed[:, 0].copy())[1] for _ in range(3 * seconds)]
        return np.mean(states), np.ptp(states, axis=1).mean()

    speed, spread = speed_and_range(200, settling=100)
    assert (speed, spread > 10) == (pytest.approx(5.4, abs=0.1), True)
    speed, spread = speed_and_range(800, settling=300)
    assert (round(speed, 1), round(spread)) == (6.1, 3)
    for kappa, jammed in ((7, False), (9, True), (7, True)):
        ring.advise(kappa)
        assert (speed_and_range(100, settling=400)[1] > 9) == jammed


@pytest.mark.slow
def test_the_sign_beats_one_cav_even_when_half_obey():
    ring = {name: value for name, value in setup_of(5).values().items() if name.startswith("n_")}
    cav, sign, half = (
        optimize(ring | changes, budget=500)
        for changes in ({}, {"control": "vsa"}, {"control": "vsa", "compliance": 0.5})
    )
    assert (cav.mean_speed, cav.speed_range) == pytest.approx((6.2, 2.7), abs=0.15)
    assert (sign.mean_speed, sign.speed_range) == pytest.approx((7.1, 0.9), abs=0.15)
    assert half.mean_speed > cav.mean_speed
    assert half.speed_range < cav.speed_range


def test_only_a_gentle_car_ends_the_jam_at_the_speed_that_the_search_found():
    lesson = read_lesson(BUILT_IN / "6-beat-the-paper.toml")
    ring = lesson.setup | lesson.solution
    runs = BatchRunner([ring, ring | {"cav.acceleration": 1.5}], seeds=12, workers=1).run()
    brisk, gentle = runs[12:].mean(numeric_only=True), runs[:12].mean(numeric_only=True)
    assert (gentle["jammed"], brisk["jammed"]) == (0, 1)
    assert gentle["mean_speed"] == pytest.approx(7.9, abs=0.1)


def test_a_teachers_lessons_are_added_and_a_broken_one_is_named(tmp_path, monkeypatch):
    text = FIRST.read_text(encoding="utf-8")
    (tmp_path / "mine.TOML").write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    (tmp_path / "broken.toml").write_text(text.replace("kick =", "kik ="), encoding="utf-8")
    monkeypatch.setenv("TADAKI_LESSONS", str(tmp_path))
    lessons, problems = read_lessons()
    assert len(lessons) == 10
    assert lessons["mine"] == lessons[FIRST.stem]
    assert problems == ["broken.toml: 'kik' cannot be set here. Did you mean 'kick'?"]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("answer = 3", "answer = 4", "1 to 3"),
        ('"A jam from nowhere"', '""', "it must have at least 1 character"),
        ("answer = 3", "", "answer is missing"),
        ('["noise"]', '["nois"]', "Did you mean 'noise'"),
        ('["noise"]', '"noise"', "must be a list in square brackets"),
        ('["noise"]', "[1, 2]", "each item must be text in quotes.$"),
        ('["noise"]', '["cars"]', "Did you mean 'n_vehicles'"),
        ("kick = false", "cars = 24", "Did you mean 'n_vehicles'"),
        ("kick = false", "wobble = 2", "Did you mean 'noise'"),
        ("speed = 10", "cars = 24", r"as n_vehicles, below a line \[setup\]"),
        ("speed = 10", "author = 1", "Unknown parameter 'author'"),
        ("kick = false", "speed = 5", r"speed belongs above the line \[setup\]"),
        ("kick = false", "[round]\nstart = 5", "round: end is missing"),
        ("kick = false", 'road = "open"\n[round]\nstart = 5\nend = 9', "played on the ring"),
        ("kick = false", 'units = "km/h"', "Choose from: road, lanes, n_vehicles"),
        ('["noise"]', '["inflow"]', "inflow belongs to another road"),
        ('["noise"]', '["time_gap"]', "written like human.headway"),
        ('"A jam from nowhere"', '"A "jam"."', '"""like this"""'),
        ('"A jam from nowhere"', '"A\njam"', '"""like this"""'),
        ('controls = ["noise"]', "round = {start = 5, end = 9}", "needs controls"),
        ("kick = false", 'cav_driver = "this:s"', "must be one of"),
    ],
)
def test_a_faulty_lesson_is_refused_with_its_cause(tmp_path, old, new, cause):
    text = FIRST.read_text(encoding="utf-8").replace(old, new)
    (tmp_path / "lesson.toml").write_text(text, encoding="utf-8")
    with pytest.raises(ValueError, match=cause):
        read_lesson(tmp_path / "lesson.toml")


def test_a_lesson_that_asks_for_a_sweep_off_the_ring_opens_without_it(tmp_path, monkeypatch):
    text = (BUILT_IN / "7-roadworks.toml").read_text(encoding="utf-8")
    (tmp_path / "own.toml").write_text(f'explore = "kappa"\n{text}', encoding="utf-8")
    monkeypatch.setenv("TADAKI_LESSONS", str(tmp_path))
    lessons, (problem,) = read_lessons()
    assert lessons["own"] == lessons["7-roadworks"]
    assert problem.startswith("own.toml is shown without its sweep, since only the ring has one.")


def test_a_lesson_in_an_unknown_code_page_is_refused_and_not_garbled(tmp_path):
    text = FIRST.read_text(encoding="utf-8").replace("A jam", "Κίνηση")
    (tmp_path / "lesson.toml").write_text(text, encoding="cp1253")
    with pytest.raises(ValueError, match="Save it as UTF-8"):
        read_lesson(tmp_path / "lesson.toml")


def test_a_lesson_that_notepad_saved_is_read_or_named(tmp_path, monkeypatch):
    for name in ("mine.toml.txt", "twice.toml", "twice.TOML.TXT", "plain.txt", "._mine.toml"):
        (tmp_path / name).write_text(FIRST.read_text(encoding="utf-8"), encoding="utf-8-sig")
    monkeypatch.setenv("TADAKI_LESSONS", str(tmp_path))
    lessons, problems = read_lessons()
    assert list(lessons)[9:] == ["mine", "twice"]
    assert lessons["mine"] == lessons[FIRST.stem]
    assert problems == [
        "plain.txt is not read as a lesson. If it is one, end its name in .toml.",
        "twice.TOML.TXT is left out, since twice.toml has its name.",
    ]
