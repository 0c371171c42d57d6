"""What a student has done stays, and what she saves is what she sees. In real Chromium."""

import pandas as pd
import pytest
from classroom_driver import clock, press, wait_until
from conftest import ON_BOTH
from onlooker import drag, picture, reading, saved, swept
from playwright.sync_api import expect
from stepping import first_slice_only, hold, play, run, settle

pytestmark = ON_BOTH

_CAPTION = """() => {
    const [own, words] = [CanvasRenderingContext2D.prototype.fillText, (window.caption = [])];
    CanvasRenderingContext2D.prototype.fillText = function (text, ...place) {
        if (!this.canvas.isConnected) words.push(text);
        own.call(this, text, ...place);
    };
}"""


def test_a_paused_page_saves_and_changes_the_ring_at_the_time_on_its_clock(tab):
    page = tab("?speed=50")
    page.reload()  # so that it fetches frames ahead, as it does for a user
    for seconds in (20, 60):
        press(page, "Play")
        wait_until(page, seconds)
        press(page, "Pause")
        latest = pd.read_csv(saved(page, "↓ CSV"))["time"].max()
        assert clock(page) == round(latest, 1)
    hold(page)
    page.get_by_label("Wobble", exact=True).fill("2")
    settle(page)
    assert clock(page) == round(latest, 1)


def test_after_a_rewind_every_download_is_of_the_time_on_show(tab, browser, tmp_path):
    page = tab("?speed=50")
    press(page, "Detector")
    press(page, "Car paths")
    run(page, 40)
    page.get_by_label("Cars", exact=True).fill("25")
    run(page, 20)
    page.get_by_label("Go back in time").fill("25")
    assert pd.read_csv(saved(page, "↓ CSV"))["time"].max() == 25
    assert list(pd.read_csv(saved(page, "↓ Readings as CSV"))["time_s"]) == [10, 20]
    (file := tmp_path / "replay.html").write_bytes(saved(page, "↓ Replay").read_bytes())
    with browser.new_page() as replay:
        replay.goto(file.as_uri())
        expect(replay.get_by_label("Time", exact=True)).to_have_attribute("max", "25")
    page.evaluate(_CAPTION)
    saved(page, "↓ PNG")
    shown = f"25.0 s · 30 cars · mean speed {reading(page, 'speed'):.1f} m/s"
    assert any(words.startswith(shown) for words in page.evaluate("caption"))


@pytest.mark.parametrize("road", ["ring", "open"])
def test_the_road_and_the_wheel_each_wait_as_they_were_left(tab, road):
    page = tab(f"?road={road}&speed=50")
    press(page, "Detector")
    press(page, "Car paths")
    run(page, 60)
    press(page, "follow it")
    page.get_by_label("Go back in time").fill("40")
    settle(page)
    parts = [page.get_by_test_id(name) for name in ("ring", "diagram", "own-speeds")]
    before = list(map(picture, parts))
    for seconds in (160, 170):
        press(page, "Take the wheel")
        press(page, "Drive")
        play(page, 10)
        assert clock(page) == seconds
        page.get_by_role("navigation").get_by_role("button").first.click()
        settle(page)
        assert clock(page) == 40
    for part, was in zip(parts, before, strict=True):
        assert (picture(part) != was).mean() < 0.01
    assert page.evaluate("held.app.run.history.detector.readings.length") == 6


def test_a_lesson_is_found_as_it_was_left_until_it_is_forgotten(tab, address):
    page, link = tab("?lesson=3-inside-the-driver"), "?lesson=3-inside-the-driver"
    page.get_by_label("Progress:").check()
    press(page, "Try it")
    page.goto(address + link)
    expect(page.get_by_test_id("decision")).to_be_visible()
    press(page, "Explain")

    other = page.context.new_page()  # as a QR code opens it
    other.goto(address + link)
    expect(other.get_by_text("Not what you predicted")).to_be_visible()
    press(other, "Next lesson")
    other.get_by_label("It rises").check()
    press(other, "All lessons")
    expect(other.get_by_role("button", name="One slow car begun")).to_be_visible()
    other.get_by_role("button", name="Inside the driver's head done").click()
    press(other, "Start the lesson again")
    expect(other.get_by_label("Progress:")).not_to_be_checked()
    press(other, "All lessons")
    press(other, "Forget my answers and points")
    other.goto(address + "?lesson=4-one-slow-car")
    expect(other.get_by_role("button", name="Try it")).to_be_disabled()


def test_the_address_never_pairs_a_lesson_with_the_road_before_it(tab, address):
    page = tab("?view=lessons")
    page.evaluate("""() => {
        const write = history.replaceState.bind(history);
        window.written = [];
        history.replaceState = (state, title, url) => (written.push(url), write(state, title, url));
    }""")
    page.get_by_role("button", name="A row of cruise controls").click()
    page.wait_for_url("**lesson=8-cruise-controls")
    assert set(page.evaluate("written")) == {f"{address}?view=lessons&lesson=8-cruise-controls"}


def test_a_double_click_does_not_press_the_button_that_takes_the_first_ones_place(tab):
    page = tab("?lesson=4-one-slow-car")
    page.get_by_label("It rises").check()
    box = page.get_by_role("button", name="Try it").bounding_box()
    page.mouse.dblclick(box["x"] + box["width"] - 20, box["y"] + 15, delay=50)
    expect(page.get_by_role("button", name="Explain")).to_be_visible()
    page.get_by_role("button", name="Step").dblclick()
    settle(page)
    assert clock(page) == 0.7


def test_a_click_on_the_detector_may_slip_but_a_drag_moves_it(tab):
    page = tab("?speed=50")
    press(page, "Detector")
    run(page, 30)
    x, y = page.evaluate("held.targets('.stage').find(({ thing }) => thing).at")
    for slip, readings in ((1, 3), (6, 3), (40, 0)):
        drag(page.get_by_test_id("ring"), (x, y), (x, y + slip))
        settle(page)
        assert len(pd.read_csv(saved(page, "↓ Readings as CSV"))) == readings


def test_the_table_of_a_sweep_has_the_charts_units_its_baseline_and_its_state(tab):
    page = tab("?units=km/h&n_cavs=3&control_on=false&noise=1.1")
    swept(page, "Explore")
    table = pd.read_csv(saved(page, "↓ Table")).set_index("kappa")
    best = table.loc[table["mean_speed"].idxmax()]
    assert best["advised_speed_km_per_h"] == pytest.approx(3.6 * best.name)
    assert best["mean_speed_km_per_h"] == pytest.approx(3.6 * best["mean_speed"], abs=0.001)
    assert best["no_advice_mean_speed_km_per_h"] == pytest.approx(3.6 * 5.4, abs=0.4)
    assert (best["no_advice_jammed_percent"], set(table["sweep"])) == (100, {"complete"})

    with first_slice_only(page):
        press(page, "Car sweep")
        expect(page.get_by_test_id("swept")).to_contain_text("Ordinary drivers only")
        press(page, "Cancel")
    table = pd.read_csv(saved(page, "↓ Table"))
    assert table["sweep"].str.fullmatch(r"incomplete: \d+% done").all()
    first = table.iloc[0]
    assert first["density_cars_per_km"] == pytest.approx(first["cars"] / 0.314, abs=0.0001)
    flow = first["density_cars_per_km"] * first["mean_speed_km_per_h"]
    assert first["flow_cars_per_h"] == pytest.approx(flow, rel=0.001)

    page.get_by_test_id("curves").press("ArrowRight")
    press(page, "Load into the ring")
    expect(page.get_by_label("Cars", exact=True)).to_have_value(str(first["cars"]))
    expect(page.get_by_label("Automated cars", exact=True)).to_have_value("3")
    expect(page.get_by_label("Advice on")).not_to_be_checked()
