"""Every lesson and every question of the worksheet, on a projector.

The expected numbers are read from the worksheet's answers.
"""

import re

import numpy as np
import pandas as pd
import pytest
from classroom_driver import clock, press
from conftest import MARKUP, ON_BOTH, ROOT
from onlooker import drag, number_in, placer, reading, saved, swept, words_on
from playwright.sync_api import expect
from stepping import play, settle
from student import Student, drag_the_detector_into_the_bottleneck

pytestmark = ON_BOTH

_SHEET = (
    (ROOT / "docs/guides/teaching.md").read_text(encoding="utf-8").partition("### Answers\n")[2]
)
ANSWERS = dict(enumerate(re.split(r"\n\d+\. ", _SHEET.partition("\n\n#")[0])))


def figures_in(question):
    return [float(n.replace(",", "")) for n in re.findall(r"\d[\d,]*\.?\d*", ANSWERS[question])]


def test_lesson_1_measures_a_jam_that_runs_backward(tab):
    student = Student(tab("?view=lessons"), "lesson-1")
    page = student.page
    student.looks()
    page.get_by_role("button", name="A jam from nowhere").click()
    student.predicts("backward")
    student.waits(20)
    ring = page.get_by_test_id("ring")
    ring.click(position={"x": ring.bounding_box()["width"] / 2 + 30, "y": top_of(ring)})
    expect(page.get_by_test_id("followed")).to_be_visible()  # and it was not made to brake
    page.keyboard.press("Escape")
    student.waits(4)
    assert reading(page, "range") < 3
    student.waits(276)
    expect(page.get_by_test_id("phase")).to_have_text("Jammed")
    diagram, now = page.get_by_test_id("diagram"), clock(page)
    assert "one car brakes" not in dict(words_on(diagram))

    # Question 1. The stripe is where the slow cars are, which the saved table says.
    table = pd.read_csv(student.uses("↓ CSV")).query(f"speed < 1 and {now - 110} < time < {now}")
    queues = table.groupby("time")["position"].agg(["min", "mean", "max"])
    queues = queues["mean"].where(queues["max"] - queues["min"] < 100)  # not across the seam
    queues = queues.rolling(15, center=True).mean()
    start = queues[queues.between(190, 240)].index[0]
    end = queues.index[queues.index.searchsorted(start + 20)]
    place = placer(diagram)
    drag(diagram, place(start, queues[start]), place(end, queues[end]))
    ruler = page.get_by_test_id("ruler")
    expect(ruler).to_contain_text("against the traffic")
    metres, speed = figures_in(1)[:2]
    assert number_in(ruler.inner_text(), " m in") == pytest.approx(-metres, rel=0.15)
    assert number_in(ruler.inner_text(), " m/s") == pytest.approx(-speed, rel=0.15)
    student.looks()

    # Question 2. One car, followed, stops in the jam and leaves it again.
    press(page, "follow it")
    speeds = []
    for back in range(0, 60, 5):
        page.get_by_label("Go back in time").fill(f"{now - back - 1:.0f}")
        speeds.append(number_in(page.get_by_test_id("followed").inner_text(), " m/s"))
    assert min(speeds) < 1 < 8 < max(speeds)
    student.looks()
    student.is_told("You were right", "One car too many")


def test_lesson_2_finds_the_car_too_many(tab):
    student = Student(tab("?lesson=2-critical-density"), "lesson-2")
    page = student.page
    student.predicts("keeps rising")
    student.waits(30)
    flows, phases = [], []
    for cars in (26, 28):  # questions 3 and 4
        page.get_by_label("Cars", exact=True).fill(str(cars))
        student.waits(100)
        ring = page.get_by_test_id("ring")
        for seconds in (10, 10, 300):  # one braking car does not always begin a jam
            ring.click(position={"x": ring.bounding_box()["width"] / 2 + 30, "y": top_of(ring)})
            student.waits(seconds)
        student.looks()
        flows.append(reading(page, "flow"))
        phases.append(page.get_by_test_id("phase").inner_text())
    assert flows == pytest.approx(figures_in(3)[:2], rel=0.07)
    assert phases == ["Free flow", "Jammed"]

    swept(page, "Run the sweep")
    expect(page.get_by_role("button", name="Car sweep")).to_have_attribute("aria-pressed", "true")
    page.get_by_test_id("curves").press("ArrowRight")
    expect(page.get_by_test_id("point")).to_contain_text("10 cars: mean speed 10.0")
    student.looks(with_ring=False)
    jams = pd.read_csv(saved(page, "↓ Table")).set_index("n_vehicles")["jammed"]
    sometimes, always = figures_in(4)[:2]
    assert (jams.loc[: sometimes - 1].max(), jams.loc[always:].min()) == (0, 1)
    press(page, "Back to the lesson")
    student.is_told("Not what you predicted", "Inside the driver's head")


def top_of(ring):
    box = ring.bounding_box()
    return (box["height"] - min(box["width"], box["height"])) / 2 + 25


def test_lesson_3_shows_a_driver_braking_for_the_queue(tab):
    student = Student(tab("?lesson=3-inside-the-driver"), "lesson-3")
    page = student.page
    student.predicts("Risk:")
    student.waits(8)
    closing = r"Gap (1?\d)\.\d m · speed [5-9]\.\d · car ahead [0-4]\."
    press(page, "Play")
    while not re.search(closing, page.get_by_test_id("seen").inner_text()):
        assert clock(page) < 100
        play(page, 1)
    press(page, "Step")
    settle(page)
    words = dict(words_on(page.get_by_test_id("decision")))  # question 5
    assert {"Progress", "No reversing", "Risk", "Sum"} < words.keys()
    (action,) = [number_in(each) for each in words if each.startswith("She picks")]
    assert action < -0.5
    student.looks()
    page.get_by_label("Fear of collision").fill("30")
    student.is_told("You were right", "One slow car")


def test_lesson_4_is_told_to_wait_for_the_calm(tab):
    student = Student(tab("?view=lessons"), "lesson-4")
    page = student.page
    page.get_by_role("button", name="One slow car").click()
    page.wait_for_url("**lesson=4-one-slow-car")
    student.predicts("It rises", unseen=["is faster", "best"])
    expect(page.get_by_role("button", name="auto")).to_be_hidden()

    def means():  # question 6
        student.waits(120)
        student.looks()
        table = pd.read_csv(student.uses("↓ CSV")).query(f"time > {clock(page) - 100}")
        return list(table.groupby("time")["speed"].agg(["mean", np.ptp]).mean())

    student.waits(60)
    seen = means()
    page.get_by_label("Advice on").check()
    expect(page.get_by_test_id("invitation")).to_contain_text("100 to 200 s")
    student.looks()
    student.waits(200)
    expect(page.get_by_test_id("phase")).to_have_text("Free flow")
    seen += means()
    assert seen[::2] == pytest.approx(figures_in(6)[:4:2], abs=0.2)
    assert seen[1::2] == pytest.approx(figures_in(6)[1:4:2], abs=1.5)
    student.is_told("You were right", "Design the policy")


def test_lesson_5_weighs_a_cav_against_a_sign(tab):
    student = Student(tab("?lesson=5-design-the-policy"), "lesson-5")
    page, point = student.page, student.page.get_by_test_id("point")

    def shown():
        student.looks(with_ring=False)
        return {float(number) for number in re.findall(r"\d\.\d\d", point.inner_text())}

    student.predicts("The speed sign:", unseen=["best:", "6.1", "6.2"])
    swept(page, "Run the sweep")  # question 7
    assert shown() < set(figures_in(7))
    page.get_by_label("Allow slower").check()  # question 8
    page.get_by_label("Weight on smoothness").fill("5")
    expect(point).to_contain_text(f"Best advice {figures_in(8)[1]:.2f}")
    press(page, "Back to the lesson")
    page.get_by_label("Advice via").select_option("vsa")
    swept(page, "Run the sweep")
    expect(point).to_contain_text(f"Best advice {figures_in(8)[0]:.2f}")
    page.get_by_label("Weight on smoothness").fill("1")
    expect(point).to_contain_text("Best advice 7.75")
    assert shown() < set(figures_in(7))

    expect(page.get_by_test_id("earlier")).to_contain_text("A 30 cars with 1 automated car")
    assert "A" in dict(words_on(page.get_by_test_id("curves")))
    table = pd.read_csv(saved(page, "↓ Table")).set_index(["ring", "kappa"])["mean_speed"]
    cav, sign = table.index.unique("ring")
    assert {round(table[cav, 6.2], 2), round(table[sign, 7.75], 2)} < set(figures_in(7))
    press(page, "Forget")
    expect(page.get_by_test_id("earlier")).to_be_hidden()
    press(page, "Back to the lesson")
    student.is_told("You were right", "Beat the steady car")


def test_lesson_6_scores_timed_rounds_and_then_shows_what_the_search_found(tab):
    student = Student(tab("?lesson=6-beat-the-paper"), "lesson-6")
    page = student.page
    student.predicts("A gentle one", unseen=["0.18", "7.9"])

    def plays(speed, acceleration):
        page.get_by_label("Advised speed", exact=True).fill(speed)
        page.get_by_label("Acceleration").fill(acceleration)
        press(page, "Start a round")
        play(page, 700)
        assert clock(page) == 600
        student.looks()
        return reading(page, "points"), "You win" in page.get_by_test_id("verdict").inner_text()

    untouched, won, brisk = plays("6.1", "1.5"), plays("8", "0.2"), plays("8", "1.5")
    assert brisk[0] < 20 < untouched[0] < 100 < 125 < won[0]
    assert (untouched[1], won[1], brisk[1]) == (False, True, False)
    record = page.get_by_test_id("record")
    expect(record).to_contain_text(f"best: {won[0]:.0f} points")
    press(page, "km/h")
    assert reading(page, "points") == brisk[0]

    press(page, "Start a round")
    play(page, 310)
    student.looks()
    page.get_by_label("Acceleration").fill("1")
    expect(page.get_by_test_id("invitation")).to_contain_text("The round was cut short")
    before = record.inner_text()
    press(page, "Explain")
    expect(page.get_by_text("then runs at 28.4 km/h")).to_be_visible()  # 7.9 m/s
    press(page, "Show it")
    play(page, 600)
    assert reading(page, "shown-points") > 125
    student.looks()
    press(page, "Back")
    expect(record).to_have_text(before)  # that round was not hers
    expect(page.get_by_role("slider", name="Acceleration")).to_have_value("0.18")
    student.is_told("You were right", "The bottleneck")


def test_lesson_7_finds_the_jam_before_the_bottleneck(tab):
    student = Student(tab("?lesson=7-roadworks"), "lesson-7")
    page = student.page
    student.predicts("Before the bottleneck")
    page.get_by_label("Inflow").fill("2600")
    press(page, "Detector")
    student.waits(480)
    expect(page.get_by_test_id("phase")).to_have_text("Jammed")
    # Question 9. In two minutes' count, each car is 30 an hour.
    assert reading(page, "flow") == pytest.approx(figures_in(9)[0], abs=100)
    assert reading(page, "waiting") > 10
    student.looks()

    # Question 10. The detector stands at 375 m, and is dragged to the label of the bottleneck.
    before = pd.read_csv(saved(page, "↓ Readings as CSV"))
    drag_the_detector_into_the_bottleneck(page)
    student.waits(120)
    inside = pd.read_csv(saved(page, "↓ Readings as CSV"))
    assert inside["flow_cars_per_h"].mean() == pytest.approx(figures_in(9)[0], abs=100)
    assert before["speed_m_per_s"].min() < 3 < figures_in(10)[0] < inside["speed_m_per_s"].min()
    press(page, "Car paths")
    student.looks()
    student.is_told("You were right", "A row of cruise controls")


def test_lesson_8_lets_a_dip_grow_and_shrink(tab):
    student = Student(tab("?lesson=8-cruise-controls"), "lesson-8")
    page, falls = student.page, []
    student.predicts("It slows down more", unseen=["2.1"])
    for headway in (1, figures_in(12)[0] - 0.1, figures_in(12)[0]):  # questions 11 and 12
        page.get_by_role("slider", name="Time gap").fill(f"{headway:g}")
        settle(page)
        assert clock(page) == 0
        press(page, "Tap the brakes")
        play(page, 60)
        press(page, "Pause")
        falls.append(reading(page, "amplification"))
    assert round(falls[0], 1) == figures_in(11)[0]
    assert falls[2] < 1 < falls[1]
    student.looks()
    press(page, "Explain")
    press(page, "Show it")
    play(page, 60)
    expect(page.get_by_test_id("amplification")).to_have_text("0.80")
    press(page, "Pause")
    press(page, "Back")
    student.is_told("You were right", "What if they can overtake?")


def test_lesson_9_keeps_its_jam_until_everyone_is_advised(tab):
    student = Student(tab("?lesson=9-overtaking"), "lesson-9")
    page = student.page

    def last_minute():
        table = pd.read_csv(student.uses("↓ CSV")).query(f"time > {clock(page) - 60}")
        speeds = table.groupby("time")["speed"].agg(["mean", np.ptp]).mean()
        return table.groupby("lane")["vehicle"].nunique(), speeds

    student.predicts("The jam stays")
    student.waits(100)
    page.get_by_label("Advice on").check()
    student.waits(400)
    expect(page.get_by_test_id("phase")).to_have_text("Jammed")
    press(page, "Lane 1")
    student.looks()
    cars, speeds = last_minute()  # question 13
    assert figures_in(13)[0] <= cars[0] <= figures_in(13)[1]
    assert speeds["ptp"] > 9

    page.get_by_label("Advice via").select_option("vsa")  # question 14
    student.waits(400)
    expect(page.get_by_test_id("phase")).to_have_text("Free flow")
    assert list(last_minute()[1]) == pytest.approx(figures_in(14)[:2], abs=0.3)
    student.is_told("You were right", MARKUP)  # a teacher's text stays text
