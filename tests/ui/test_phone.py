"""Every screen of every lesson on a phone. The numbers are checked on the projector."""

import pandas as pd
import pytest
from classroom_driver import PHONE, press
from conftest import MARKUP, ON_BOTH
from onlooker import collisions, drag, number_in, placer, swept, words_on
from playwright.sync_api import expect
from stepping import first_slice_only, play
from student import Student, drag_the_detector_into_the_bottleneck

from tadaki_abm.ui.lesson import read_lessons

pytestmark = ON_BOTH


def test_on_a_phone_every_screen_of_every_lesson_is_in_sight_and_works_by_touch(tab, back_end):
    student = Student(tab("?view=lessons", PHONE), "phone")
    page = student.page
    student.looks()
    page.get_by_role("button", name="A jam from nowhere").click()

    def measures_and_follows():
        student.opens("Diagram")
        place = placer(diagram := page.get_by_test_id("diagram"))
        drag(diagram, place(5, 200), place(25, 80))
        ruler = page.get_by_test_id("ruler").inner_text()
        assert number_in(ruler, " m/s") == pytest.approx(-120 / 20, rel=0.15)
        student.looks()
        assert pd.read_csv(student.uses("↓ CSV"))["time"].max() == 30
        student.opens("Tools")
        press(page, "follow it")
        student.opens("Diagram")
        page.get_by_label("Go back in time").fill("10")
        expect(page.get_by_test_id("followed")).to_contain_text("m/s")

    def sweeps():
        swept(page, "Run the sweep")
        x, y = page.evaluate("held.targets('.explore').curves.at(-5).at.map((c) => c * 14 / 16)")
        page.get_by_test_id("curves").tap(position={"x": x, "y": y})  # which stays on the chart
        expect(page.get_by_test_id("point")).to_contain_text("% of runs")
        assert not page.get_by_test_id("point").inner_text().startswith("Best")
        for chart in ("curves", "tradeOff"):
            assert collisions(page.get_by_test_id(chart)) == []
        student.looks(with_ring=False)
        press(page, "Back to the lesson")

    def looks_inside():
        student.opens("Driver")
        assert {"Progress", "Risk"} < dict(words_on(page.get_by_test_id("decision"))).keys()

    def sweeps_twice():
        sweeps()
        page.get_by_label("Advice via").select_option("vsa")
        with first_slice_only(page):
            press(page, "Run the sweep")
            expect(page.get_by_test_id("earlier")).to_be_visible()
            student.looks(with_ring=False)
            if back_end == "app":  # the site has brought this sweep along, so it is over
                press(page, "Cancel")
        press(page, "Back to the lesson")

    def moves_the_detector():
        student.opens("Tools")
        press(page, "Detector")
        student.waits(20)
        before = page.evaluate("held.app.run.status.detector")
        drag_the_detector_into_the_bottleneck(page)
        assert before < 1100 < page.evaluate("held.app.run.status.detector") < 1200
        press(page, "Car paths")
        words = dict(words_on(road := page.get_by_test_id("ring")))
        left, top, right, bottom = words["Bottleneck"]
        assert bottom - top >= 8  # px, of its capital
        x = 14 / 16 * page.evaluate("held.targets('.stage').find(({ thing }) => thing).at[0]")
        assert (left - 4 < x < right + 4, collisions(road)) == (False, [])

    def plays_a_round():
        press(page, "Start a round")
        play(page, 600)
        expect(page.get_by_test_id("points")).to_be_visible()

    tasks = [
        measures_and_follows, sweeps, looks_inside, page.get_by_label("Advice on").check,
        sweeps_twice, plays_a_round, moves_the_detector,
        lambda: (press(page, "Tap the brakes"), play(page, 30), press(page, "Pause")),
        page.get_by_label("Advice on").check,
    ]  # fmt: skip
    lessons = list(read_lessons()[0].values())
    titles = [lesson.title for lesson in lessons[1:]] + [MARKUP]
    for lesson, task, next_title in zip(lessons, tasks, titles, strict=True):
        student.predicts(lesson.choices[lesson.answer - 1])
        student.waits(30)
        student.looks()
        task()
        student.looks()
        student.is_told("You were right", next_title)
