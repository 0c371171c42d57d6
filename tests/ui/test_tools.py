"""Measuring and intervening, in real Chromium."""

import numpy as np
import pandas as pd
import pytest
from classroom_driver import clock, press
from conftest import ON_BOTH
from onlooker import collisions, drag, number_in, picture, placer, reading, saved, words_on
from playwright.sync_api import expect
from stepping import run, settle

STEADY = "?human_driver=linear_acc&human.headway=2&n_vehicles=20&noise=0&kick=false&speed=50"
GAP = 314 / 20 - 3.9
SPEED = (GAP - 2) / 2  # at which those drivers keep their headway


@ON_BOTH
def test_a_followed_car_and_the_detector_show_what_theory_says(tab):
    page = tab(STEADY)
    run(page, 100)
    press(page, "follow it")
    settle(page)
    expect(page.get_by_test_id("followed")).to_contain_text(f"{SPEED:.1f} m/s, gap {GAP:.0f} m")
    before = picture(page.get_by_test_id("ride"))
    press(page, "Detector")
    run(page, 60)
    after = picture(page.get_by_test_id("ride"))
    road, posts = np.s_[: int(0.75 * len(after))], np.s_[int(0.82 * len(after)) :]
    assert (before[road] != after[road]).mean() < 0.02  # the cars keep their places in the view
    assert (before[posts] != after[posts]).any()
    expect(page.get_by_test_id("flow-density")).to_be_visible()
    readings = pd.read_csv(saved(page, "↓ Readings as CSV"))
    assert set(readings["time_s"].diff().dropna().round(2)) == {10}
    assert list(readings.mean()[1:]) == pytest.approx(
        [3600 * SPEED * 20 / 314, SPEED, 1000 * 20 / 314], rel=0.02
    )
    press(page, "Detector")
    expect(page.get_by_test_id("own-speeds")).to_be_visible()


@ON_BOTH
def test_a_red_light_is_dragged_holds_the_traffic_there_and_is_lifted(tab):
    page = tab("?n_vehicles=12&kick=false&speed=50")
    press(page, "Red light")
    expect(page.get_by_role("button", name="Red light")).to_have_attribute("aria-pressed", "true")
    ring = page.get_by_test_id("ring")
    width, height = (ring.bounding_box()[side] for side in ("width", "height"))
    reach = min(width, height) / 2 - 14
    settle(page)
    drag(ring, (width / 2, height / 2 + reach), (width / 2 - reach, height / 2))
    run(page, 80)
    assert clock(page) == 80
    assert abs(reading(page, "speed")) < 0.2
    expect(page.get_by_test_id("warnings")).to_be_hidden()
    cars = pd.read_csv(saved(page, "↓ CSV")).tail(12)
    assert cars["position"].max() == pytest.approx(0.75 * 314 - 1, abs=2)
    press(page, "Red light")
    run(page, 120)
    assert reading(page, "speed") > 9.5


@ON_BOTH
def test_going_back_in_time_shows_the_past_and_a_change_returns_to_the_present(tab):
    page = tab("?speed=50")
    run(page, 60)
    now, back = clock(page), page.get_by_label("Go back in time")
    speeds = pd.read_csv(saved(page, "↓ CSV")).groupby("time")["speed"].mean()
    for time, phase in ((50, "Jammed"), (4, "Starting")):
        back.fill(str(time))
        assert clock(page) == time
        assert reading(page, "speed") == pytest.approx(speeds[time], abs=0.051)
        expect(page.get_by_test_id("phase")).to_have_text(phase)
    press(page, "Step")
    expect(page.get_by_test_id("clock")).to_have_text("4.3")
    page.get_by_label("Automated cars", exact=True).fill("1")
    settle(page)
    assert clock(page) == now == 60


def test_the_ruler_is_worked_by_keys_in_either_unit(tab):
    page = tab("?units=km/h")
    diagram, ruler = page.get_by_test_id("diagram"), page.get_by_test_id("ruler")
    for key in ["ArrowDown"] * 12 + ["Shift+ArrowLeft"] * 4:
        diagram.press(key)
    metres, seconds = -12 * 314 / 60, 12 + 4 * 2
    expect(ruler).to_contain_text(f"−{-metres:.0f} m in {seconds}.0 s")
    assert number_in(ruler.inner_text(), " km/h") == round(3.6 * metres / seconds, 1)
    diagram.press("Escape")
    expect(ruler).to_contain_text("Drag along")


def test_a_long_diagram_keeps_its_jams_dark_and_its_labels_apart(tab):
    page = tab("?speed=50")
    diagram = page.get_by_test_id("diagram")
    press(page, "10 min")
    run(page, 30)
    assert "one car brakes" in dict(words_on(diagram))
    for label, value in [
        ("Noise", "1.1"),
        ("Following distance", "0.31"),
        ("Desired speed", "10.5"),
    ]:
        page.get_by_label(label, exact=True).fill(value)
        page.keyboard.press("b")
        settle(page)
    run(page, 520)
    for canvas in (diagram, page.get_by_label("Mean speed and speed range")):
        assert len(words_on(canvas)) > 12
        assert collisions(canvas) == []
    place = placer(diagram)
    (left, top), (right, bottom) = np.int_([place(250, 230), place(540, 10)])
    shades = picture(diagram)[top:bottom, left:right].mean(axis=2)
    assert (shades > 215).mean() < 0.01
    assert (shades < 75).mean() == pytest.approx(0.22, abs=0.08)  # the queue takes 65 m of 314


@pytest.mark.parametrize(
    ("label", "value", "link"),
    [
        ("Desired speed", "7", "ideal_speed=7"),
        ("Following distance", "1", "speed_margin=1"),
        ("Attentiveness", "40", "rationality=40"),
    ],
)
def test_an_everyday_slider_has_help_and_slows_the_traffic(tab, label, value, link):
    page = tab("?n_vehicles=22&kick=false&speed=50")
    press(page, "More settings")
    control = page.locator(".control", has_text=label)
    control.get_by_role("button", name="What is this?").click()
    expect(control.get_by_role("status").last).to_contain_text("drivers")
    run(page, 60)
    before = reading(page, "speed")
    page.get_by_label(label).fill(value)
    run(page, 100)
    assert reading(page, "speed") < before - 0.5  # the noise moves it by 0.1
    assert link in page.url


def test_the_measured_view_opens_on_a_sample_that_says_what_it_is(tab):
    page = tab("?view=measured")
    expect(page.get_by_text("This sample is simulated, not measured")).to_be_visible()
    cells = page.get_by_role("row", name="Wave speed").get_by_role("cell")
    sample, model = map(number_in, cells.all_inner_texts())
    assert model == pytest.approx(-6.2, abs=0.4)
    assert model < sample < 0
    diagram = page.get_by_label("Sample trajectories")
    place = placer(diagram)
    drag(diagram, place(50, 200), place(100, 50))
    ruler = page.get_by_test_id("ruler").inner_text()
    assert number_in(ruler, " m/s") == pytest.approx(-3, abs=0.1)
    page.get_by_label("Choose a file").set_input_files({
        "name": "notes.csv", "mimeType": "text/csv", "buffer": b"Dear colleague,\n",
    })  # fmt: skip
    expect(page.get_by_role("alert")).to_contain_text("notes.csv")
    press(page, "Show a sample")
    expect(page.get_by_test_id("findings")).to_be_visible()


@ON_BOTH
def test_the_pages_replay_holds_what_was_done_to_the_ring(tab, browser, tmp_path):
    page = tab("?speed=50")
    press(page, "↓ Replay")
    expect(page.get_by_role("alert")).to_contain_text("nothing to replay")
    run(page, 30)
    page.get_by_label("Cars", exact=True).fill("25")
    settle(page)
    press(page, "Red light")
    run(page, 20)
    (file := tmp_path / "replay.html").write_bytes(saved(page, "↓ Replay").read_bytes())
    page.get_by_label("Go back in time").fill(time := f"{clock(page) - 2:.0f}")
    with browser.new_page() as replay:
        replay.goto(file.as_uri())
        replay.get_by_label("Time", exact=True).fill(time)
        for name in ("speed", "range"):
            assert reading(replay, name) == pytest.approx(reading(page, name), abs=0.11)
        assert {"Cars 25", "red light"} < dict(words_on(replay.get_by_test_id("diagram"))).keys()
