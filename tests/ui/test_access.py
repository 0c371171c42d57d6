"""Nothing is lost, and everyone can use the page: history, links, focus and axe-core."""

import pytest
import zxingcpp
from classroom_driver import PHONE, PROJECTOR, clock, press
from conftest import ON_BOTH
from onlooker import out_of_sight, picture, swept, violations
from playwright.sync_api import expect
from stepping import play, settle

from tadaki_abm.ui.controls import controls_on

pytestmark = ON_BOTH


@pytest.mark.parametrize(("screen", "theme"), [(PROJECTOR, "light"), (PHONE, "dark")])
def test_axe_finds_nothing_in_any_view(tab, back_end, screen, theme):
    page, found = tab(f"?theme={theme}&speed=50&noise=5&kappa=4", screen), {}

    def check(name):
        settle(page)
        found[name] = violations(page)

    def on_phone(*buttons):
        for button in buttons * (screen is PHONE):
            press(page, button)

    # Solara shows this bar only while the server is slow to answer.
    page.add_style_tag(content=".v-progress-linear { visibility: visible !important }")
    press(page, "Play")
    play(page, 50)
    page.get_by_test_id("warnings").wait_for()
    press(page, "Pause")
    press(page, "More settings")
    page.get_by_role("button", name="What is this?").first.click()
    check("ring")
    page.get_by_label("Wobble", exact=True).fill("1")
    for tool in ("look inside", "follow it", "Detector", "Help", "Link"):
        on_phone("Menu" if tool in ("Help", "Link") else "Tools")
        press(page, tool)
        check(tool)
    press(page, "Close")
    press(page, "Lessons")
    check("lessons")
    page.get_by_role("button", name="One car too many").click()
    page.get_by_role("radio").first.check()
    for button in ("Try it", "Explain", "Take the wheel"):
        check(f"before {button}")
        press(page, button)
    page.get_by_test_id("own-speed").wait_for()
    check("wheel")
    press(page, "Drive")
    play(page, 120)
    page.get_by_test_id("verdict").wait_for()
    check("verdict")
    press(page, "Compare")
    check("scores")
    swept(page, "Explore")
    check("explore")
    press(page, "Measured")
    page.get_by_text("This sample is" if back_end == "app" else "needs the full app").wait_for()
    check("measured")
    assert {view: faults for view, faults in found.items() if faults} == {}
    page.get_by_role("button", name="Lessons").evaluate("button => button.textContent = ''")
    assert [rule for rule, _ in violations(page)] == ["button-name"]  # so axe does look


def test_a_reload_and_back_keep_the_lesson_its_stage_and_the_prediction(tab, address):
    page = tab("?view=lessons")
    page.get_by_role("button", name="One slow car").click()
    page.get_by_label("It rises").check()
    page.reload()
    expect(page.get_by_label("It rises")).to_be_checked()
    press(page, "Try it")
    page.get_by_label("Advice on").check()
    page.wait_for_url("**control_on=true**")
    press(page, "Measured")
    page.go_back()
    expect(page.get_by_label("Advice on")).to_be_checked()
    link = page.url
    page.goto("about:blank")
    page.go_back()
    expect(page.get_by_label("Advice on")).to_be_checked()
    press(page, "Explain")
    page.reload()
    expect(page.get_by_text("You were right")).to_be_visible()
    expect(tab(link.removeprefix(address)).get_by_label("It rises")).not_to_be_checked()


def test_a_link_opens_the_view_that_it_was_made_in(tab, address):
    page = tab("?lesson=2-critical-density")
    for view, button in (("Ring", "More settings"), ("Explore", "Car sweep")):
        press(page, view)
        press(page, "Link")
        other = tab(page.get_by_test_id("link").inner_text().removeprefix(address))
        expect(other.locator("[aria-current]")).to_have_text(view)
        expect(other.get_by_role("button", name=button)).to_be_visible()
        other.close()
        press(page, "Close")
    press(page, "Link")
    (code,) = zxingcpp.read_barcodes(picture(page.get_by_test_id("qr")))
    assert (
        code.text
        == page.url
        == f"{address}?view=explore&lesson=2-critical-density&sweep=n_vehicles"
    )
    expect(page.get_by_text("Only this computer can open it")).to_be_visible()
    press(page, "km/h")  # the code on show would be for another set-up
    expect(page.get_by_test_id("qr")).to_be_hidden()


def test_the_focus_stays_where_the_user_is(tab):
    page = tab("?view=lessons")

    def enter(name):
        page.get_by_role("button", name=name).press("Enter")

    enter("One car too many")
    expect(page.get_by_role("heading", name="One car too many")).to_be_focused()
    for key in ("Tab", "Tab", "ArrowDown", "Tab", "Enter"):
        page.keyboard.press(key)
    expect(page.get_by_role("heading", name="One car too many")).to_be_focused()
    enter("Run the sweep")
    expect(page.get_by_role("button", name="Back to the lesson")).to_be_focused()
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", name="One car too many")).to_be_focused()
    enter("Help")
    expect(page.get_by_role("heading", name="What it all means")).to_be_focused()
    page.keyboard.press("Escape")
    expect(page.get_by_role("button", name="Help")).to_be_focused()

    press(page, "Reset")  # a click keeps the focus too, and leaves Space to the ring
    page.keyboard.press("Space")
    play(page, 30)
    assert clock(page) == 30
    expect(page.get_by_role("button", name="Reset")).to_be_focused()
    expect(page.locator("[aria-live]", has_text="Free flow")).to_be_visible()


def test_a_first_visit_is_invited_and_explained_and_may_zoom(tab):
    page = tab()
    expect(page.get_by_test_id("invitation")).to_contain_text("Press Play")
    assert out_of_sight(page) == []
    assert page.locator("html").get_attribute("lang") == "en"
    viewport = page.locator("meta[name=viewport]").get_attribute("content")
    assert viewport == "width=device-width, initial-scale=1"
    press(page, "More settings")
    helps = [why.get_attribute("title") for why in page.locator(".why").all()]
    assert len({text for text in helps if len(text) > 15}) == len(controls_on("ring"))
    press(page, "Help")
    terms = " ".join(page.get_by_role("dialog").get_by_role("term").all_inner_texts())
    assert all(f", {symbol}" in terms for symbol in ("CAV", "κ", "V", "R"))

    for width, height in ((664, 360), (320, 568), (1024, 768), (820, 1180), (1920, 1080)):
        page.set_viewport_size({"width": width, "height": height})
        for name in ("ring", "speed"):
            expect(page.get_by_test_id(name)).to_be_in_viewport(ratio=1)
        expect(page.get_by_role("button", name="Pause")).to_be_in_viewport(ratio=1)


def test_a_lesson_keeps_the_ring_and_its_buttons_in_sight_on_any_screen(tab):
    page = tab("?lesson=4-slower-is-faster")
    page.get_by_role("radio").first.check()
    press(page, "Try it")
    for width, height in ((664, 360), (360, 640), (1024, 768), (820, 1180), (1920, 1080)):
        page.set_viewport_size({"width": width, "height": height})
        for name in ("ring", "speed"):
            expect(page.get_by_test_id(name)).to_be_in_viewport(ratio=1)
        for name in ("Play", "Measured"):
            expect(page.get_by_role("button", name=name, exact=True)).to_be_in_viewport(ratio=0.99)
        assert height < 400 or out_of_sight(page) == []  # held sideways, the lesson scrolls
