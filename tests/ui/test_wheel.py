"""Taking the wheel, in real Chromium."""

import re

import pytest
from classroom_driver import PHONE, PROJECTOR, clock, press
from conftest import ON_BOTH
from onlooker import Finger, number_in, reading
from playwright.sync_api import expect
from stepping import play
from student import Student

pytestmark = ON_BOTH


def test_a_player_drives_by_keys_and_is_scored(tab):
    page = tab("?view=wheel")
    page.get_by_test_id("own-speed").wait_for()
    speeds = []
    for key, seconds in (("ArrowDown", 15), ("ArrowUp", 5)):
        page.keyboard.down(key)
        play(page, seconds)
        speeds.append(reading(page, "own-speed"))
        page.keyboard.up(key)
    assert speeds[0] < 0.5 < 3 < speeds[1]
    play(page, 120)
    assert clock(page) == 270
    press(page, "Compare")
    expect(page.get_by_test_id("scores")).to_contain_text(
        re.compile("You.*Steady automated car.*100.*Ordinary driver.*Tuned automated car", re.S)
    )
    press(page, "Ring")
    expect(page.get_by_test_id("clock")).to_have_text("0.0")


def test_a_win_looks_like_one_and_the_last_and_the_best_points_are_kept(tab):
    page = tab("?view=wheel")
    page.get_by_test_id("own-speed").wait_for()
    # A careful driver: she stays between 5.7 and 6.3 m/s, and speeds up only with room ahead.
    page.evaluate("""() => {
        const { run } = held.app;
        run.takePedal = () => {
            const { speed, gap } = run.timeline.stateIn(run.timeline.latest, 0, 3.9);
            return speed > 6.3 ? -1 : speed < 5.2 && gap > 12 ? 1 : 0;
        };
    }""")
    press(page, "Drive")
    page.evaluate("""async () => {
        const { run } = held.app;
        while (run.playback.playing) await run.advance(1);
        run.takePedal = () => -1;
    }""")
    best = reading(page, "points")
    assert best > 100
    expect(page.get_by_test_id("verdict")).to_contain_text("You win")
    Student(page, "wheel-win").looks()
    for view in ("Ring", "Take the wheel"):
        press(page, view)
    assert reading(page, "points") == best
    expect(page.get_by_test_id("clock")).to_have_text("270.0")

    page.evaluate("held.lastStep = 0")
    press(page, "Start again")
    press(page, "Drive")
    play(page, 120)
    expect(page.get_by_test_id("verdict")).not_to_contain_text("win")
    page.reload()
    expect(page.get_by_test_id("record")).to_have_text(
        f"Your last try: no points. Your best: {best:.0f} points."
    )


@pytest.mark.parametrize("screen", [PROJECTOR, PHONE], ids=["projector", "phone"])
def test_the_wheel_has_pedals_to_hold_and_a_verdict_in_words(tab, screen):
    student = Student(tab("?view=wheel", screen), f"wheel-{screen['viewport']['width']}")
    page = student.page
    page.get_by_test_id("own-speed").wait_for()
    student.looks()
    speeds = []
    for name, seconds in (("↓ Brake", 15), ("↑ Gas", 5)):
        pedal = page.get_by_role("button", name=name)
        box = pedal.bounding_box()
        x, y = box["x"] + 20, box["y"] + 20
        if student.has_phone:
            (finger := Finger(page)).send("touchStart", x, y)
            finger.send("touchMove", x, y - 60)  # a thumb slides, and still holds it
        else:
            page.mouse.move(x, y)
            page.mouse.down()
        play(page, seconds)
        speeds.append(reading(page, "own-speed"))
        expect(pedal).to_have_attribute("aria-pressed", "true")
        finger.lift() if student.has_phone else page.mouse.up()
        expect(pedal).to_have_attribute("aria-pressed", "false")
    assert speeds[0] < 0.2 < 3 < speeds[1]
    play(page, 120)
    verdict = page.get_by_test_id("effects").inner_text()
    student.looks()
    press(page, "Compare")
    student.looks()
    rows = (
        page.get_by_role("row", name=who).get_by_role("cell") for who in ("You", "Ordinary driver")
    )
    you, none = (list(map(number_in, row.all_inner_texts()[:3])) for row in rows)
    for i, words in enumerate([("slower", "faster"), ("smoother", "rougher"), ("less", "more")]):
        change = 100 * (you[i] / none[i] - 1)
        if abs(change) > 2:
            told = number_in(verdict, f"% {words[change > 0]}")
            assert told == pytest.approx(abs(change), abs=1.2)
    has_no_score = "none" in page.get_by_role("row", name="You").inner_text()
    assert has_no_score == (you[0] < 0.9 * none[0])
