"""The page in real Chromium, as a teacher uses it."""

import random
import re
from pathlib import Path

import pandas as pd
import pytest
from classroom_driver import clock, press, served, wait_until
from conftest import MARKUP, ON_BOTH
from made_up import as_sugiyama, newell_road, waves
from onlooker import picture, reading
from PIL import Image
from playwright.sync_api import expect
from stepping import first_slice_only, hold, play, run, settle

FIELD = Path(__file__).parents[1] / "trajectories" / "field"


@pytest.mark.smoke
def test_a_teacher_plays_sees_the_jam_adds_a_cav_and_sees_it_dissolve(tab):
    page = tab()
    ring = page.get_by_test_id("ring")
    at_rest = picture(ring)
    press(page, "Play")
    play(page, 100)
    expect(page.get_by_test_id("phase")).to_have_text("Jammed")
    assert reading(page, "range") > 8
    assert (picture(ring) != at_rest).mean() > 0.02

    page.get_by_label("Automated cars", exact=True).fill("1")
    play(page, 300)
    press(page, "Pause")
    expect(page.get_by_test_id("phase")).to_have_text("Free flow")
    assert clock(page) == 400
    assert reading(page, "speed") == pytest.approx(6.1, abs=0.5)
    assert (picture(ring) == (0xD5, 0x5E, 0x00)).all(axis=2).sum() > 200  # the CAV's tag
    press(page, "Reset")
    expect(page.get_by_test_id("clock")).to_have_text("0.0")
    press(page, "Step")
    expect(page.get_by_test_id("clock")).to_have_text("0.3")


@ON_BOTH
def test_a_click_brakes_a_car_and_keys_look_inside_its_driver(tab):
    page = tab("?n_vehicles=20&kick=false&speed=20")
    press(page, "Play")
    play(page, 40)
    page.keyboard.press("Space")
    assert reading(page, "range") < 2
    box = page.get_by_test_id("ring").bounding_box()
    page.mouse.click(box["x"] + 36, box["y"] + box["height"] / 2)
    for _ in range(6):
        before = page.get_by_test_id("clock").inner_text()
        page.keyboard.press(".")
        expect(page.get_by_test_id("clock")).not_to_have_text(before)
    assert reading(page, "range") > 4
    page.keyboard.press("]")
    expect(page.get_by_test_id("seen")).to_contain_text(re.compile(r"Gap \d+\.\d m"))
    expect(page.get_by_test_id("decision")).to_be_visible()
    page.keyboard.press("Escape")
    expect(page.get_by_test_id("decision")).to_be_hidden()


@ON_BOTH
def test_a_link_carries_the_setup_to_a_tab_with_a_ring_of_its_own(tab):
    teacher = tab()
    teacher.get_by_label("Cars", exact=True).fill("33")
    teacher.get_by_label("Advice via").select_option("vsa")
    press(teacher, "auto")
    press(teacher, "km/h")
    run(teacher, 2)
    press(teacher, "Link")
    student = tab("?" + teacher.url.partition("?")[2])
    expect(student.get_by_label("Cars", exact=True)).to_have_value("33")
    expect(student.get_by_label("Advice via")).to_have_value("vsa")
    expect(student.get_by_role("button", name="auto")).to_have_attribute("aria-pressed", "true")
    expect(student.get_by_test_id("best")).to_contain_text("km/h")
    assert clock(student) == 0 < clock(teacher)


@ON_BOTH
def test_a_bad_link_falls_back_with_a_message(tab):
    page = tab("?n_vehicles=9999&view=nowhere")
    expect(page.get_by_role("alert")).to_contain_text(re.compile("standard ring.*view could not"))
    expect(page.get_by_label("Cars", exact=True)).to_have_value("30")


@ON_BOTH
def test_the_run_downloads_as_csv_and_png(tab):
    page = tab("?speed=20")
    press(page, "Play")
    play(page, 20)
    saved = []
    for name in ("↓ CSV", "↓ PNG"):
        with page.expect_download() as download:
            press(page, name)
        saved.append(download.value.path())
    table = pd.read_csv(saved[0])
    assert (table["vehicle"].nunique(), table["time"].min()) == (30, 0)
    assert table["time"].max() == 20
    with Image.open(saved[1]) as image:
        assert len(image.getcolors(2**24)) > 500


@ON_BOTH
def test_a_sweep_fills_in_is_weighed_and_a_click_loads_a_point(tab):
    page = tab("?view=explore")
    point = page.get_by_test_id("point")
    expect(page.get_by_test_id("swept")).to_contain_text("30 cars with 1 automated car")
    expect(page.get_by_role("button", name="Cancel")).to_be_hidden()
    expect(point).to_contain_text("Best advice 6.")
    page.get_by_label("Allow slower").check()
    page.get_by_label("Weight on smoothness").fill("5")
    expect(point).to_contain_text("Best advice 0.25")
    page.get_by_test_id("curves").press("ArrowRight")
    expect(point).to_contain_text("Advice 0.50")
    page.get_by_test_id("curves").click(position={"x": 360, "y": 300})
    expect(page.get_by_label("Automated cars", exact=True)).to_have_value("1")
    assert 4 < float(page.get_by_label("Advised speed").input_value()) < 6
    play(page, 1)

    with first_slice_only(page):
        press(page, "Explore")
        press(page, "Car sweep")
        expect(page.get_by_test_id("swept")).to_contain_text("runs")
        settle(page)
        press(page, "Cancel")
    expect(page.get_by_test_id("swept")).to_contain_text("stopped early")
    assert int(re.search(r"(\d+) runs", page.get_by_test_id("swept").inner_text())[1]) < 31 * 8


@ON_BOTH
def test_a_warning_comes_with_its_cause_and_goes_with_it(tab):
    page = tab("?noise=5&speed=50&kappa=4")
    warnings = page.get_by_test_id("warnings")
    expect(page.get_by_test_id("idle")).to_contain_text("add an automated car")
    press(page, "Play")
    play(page, 50)
    expect(warnings).to_contain_text("ran into each other")
    page.get_by_label("Wobble", exact=True).fill("1")
    page.get_by_label("Automated cars", exact=True).fill("1")
    expect(page.get_by_test_id("idle")).to_be_hidden()
    play(page, 100)
    expect(warnings).to_be_hidden()


def test_a_dropped_recording_is_measured_replayed_and_compared(tab):
    page = tab()
    drop = """([name, text]) => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([text], name));
        document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
    }"""
    page.evaluate(drop, [MARKUP, "Dear colleague,\nthe data follow.\n"])
    expect(page.get_by_role("alert")).to_contain_text(f"{MARKUP}, line 1")
    page.evaluate(drop, ["ring.data", as_sugiyama(waves(-4.0, seconds=100))])
    wave_speeds = page.get_by_role("row", name="Wave speed").get_by_role("cell")
    expect(wave_speeds).to_have_text([re.compile(r"−(3\.9|4\.0)"), re.compile(r"−6\.")])
    first = picture(page.get_by_test_id("replay"))
    later = (picture(page.get_by_test_id("replay")) for _ in range(500))
    assert any((each != first).mean() > 0.01 for each in later)


def test_several_packed_files_and_a_folder_are_measured_as_one_recording(tab, tmp_path):
    page, road = tab("?view=measured"), newell_road(wave=-4.0)
    back = road.assign(vehicle=road["vehicle"] + 1000, position=400 - road["position"])
    (folder := tmp_path / "day").mkdir()
    road.assign(time=road["time"] + 1.7e9).to_csv(folder / "north.csv.gz", index=False)
    back.assign(time=road["time"] + 1.7e9).to_parquet(folder / "south.parquet")
    expect(page.get_by_text("This sample is simulated")).to_be_visible()
    page.locator("input[type=file]").set_input_files(sorted(folder.iterdir()))
    expect(page.get_by_test_id("reading")).to_contain_text("with 2 directions, in 2 files")
    expect(page.get_by_role("row", name="Wave speed").get_by_role("cell")).to_have_text(
        re.compile(r"−(3\.9|4\.0)")
    )
    expect(page.get_by_role("row", name="interval")).to_contain_text(
        re.compile(r"−4\.\d+ to −3\.9")
    )
    expect(page.get_by_role("application", name="Measured, direction")).to_have_count(2)
    page.get_by_text(re.compile(r"^\d+ jams$")).click()
    expect(page.get_by_test_id("jams").get_by_role("cell").first).to_have_text("0")
    expect(page.get_by_test_id("jams").get_by_text("direction")).to_have_text(
        ["direction 1", "direction 2"]
    )

    (folder / "south.parquet").write_text("It rained.")
    with page.expect_file_chooser() as chooser:
        press(page, "Choose a folder")
    chooser.value.set_files(folder)
    expect(page.get_by_text("Left out 1 file with no trajectories: south.parquet.")).to_be_visible()


def test_a_refusal_brings_the_field_that_settles_it_into_sight(tab):
    page = tab("?view=measured")
    page.locator("input[type=file]").set_input_files(FIELD / "pair.csv")
    expect(page.get_by_role("alert")).to_contain_text("looks like feet")
    again, field = page.get_by_role("button", name="Read again"), page.get_by_label("position unit")
    for each in (again, field, page.get_by_role("button", name="Show a sample")):
        expect(each).to_be_in_viewport(ratio=1)
    field.fill("ft")
    again.click()
    expect(page.get_by_role("row", name="Mean speed").get_by_role("cell")).to_have_text("5.42")


@ON_BOTH
def test_wild_clicking_and_dragging_leaves_a_ring_that_runs(tab):
    page, dice = tab("?speed=50"), random.Random(0)
    press(page, "More settings")
    poke = """([which, where]) => {
        const all = [...document.querySelectorAll(".classroom :is(button, select, input)")]
            .filter((e) => e.offsetParent && !e.disabled && !e.matches("[type=file], .tools > *"))
            .filter((e) => !/↓|Fit the drivers/.test(e.textContent));  // these have own tests
        const element = all[Math.floor(which * all.length)];
        const { type, min, max, options } = element;
        if (type === "range") element.value = Number(min) + where * (max - min);
        else if (options) element.selectedIndex = Math.floor(where * options.length);
        else return element.click();
        element.dispatchEvent(new Event(options ? "change" : "input"));
    }"""
    # No server's reply can arrive within a burst, and all have arrived before the next.
    burst = f"""async (pokes) => {{
        for (const each of pokes) await Promise.resolve(({poke})(each));
    }}"""
    with first_slice_only(page):
        for _ in range(20):
            page.evaluate(burst, [[dice.random(), dice.random()] for _ in range(20)])
            settle(page)
            if page.evaluate("held.app.run.playback.playing"):
                play(page, 2)
            page.get_by_role("navigation").get_by_role("button").first.click()
    press(page, "Reset")
    expect(page.get_by_test_id("clock")).to_have_text("0.0")
    if not page.evaluate("held.app.run.playback.playing"):
        press(page, "Play")
    play(page, 10)
    assert clock(page) == 10


def test_the_installed_command_serves_the_same_page_on_a_tablet(browser, tmp_path):
    tablet = {"viewport": {"width": 820, "height": 1180}, "has_touch": True, "color_scheme": "dark"}
    with served(tmp_path, ["tadaki", "app"]) as (url, _), browser.new_context(**tablet) as context:
        page = context.new_page()
        page.goto(url)
        page.get_by_role("button", name="Play").tap()
        wait_until(page, 2)  # by the wall clock, and so nothing below depends on when it stops
        page.get_by_role("button", name="Pause").tap()
        hold(page)
        settle(page)  # frames may have been under way
        paused = clock(page)
        page.wait_for_timeout(400)
        assert clock(page) == paused
        assert picture(page).mean() < 80
        assert page.evaluate("document.querySelector('.classroom').scrollWidth") == 820
