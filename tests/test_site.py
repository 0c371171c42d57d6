"""The manual as a site: it builds without warnings, and works offline on a desktop and a phone."""

import re
import subprocess

import pytest
from classroom_driver import PHONE, PROJECTOR, hosted, press
from conftest import ROOT, SCRIPTS
from playwright.sync_api import expect

from tadaki_abm.cli.main import COMMANDS

DOCS = ROOT / "docs"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    subprocess.run([SCRIPTS / "sphinx-build", "-q", "-W", DOCS, folder], check=True)
    with hosted(folder) as address:
        yield address


@pytest.mark.parametrize("screen", [PROJECTOR, PHONE], ids=["desktop", "phone"])
def test_every_page_is_typeset_fits_the_screen_and_asks_no_other_host(browser, site, screen):
    faults, equations = [], 0
    with browser.new_page(**screen) as page:
        page.route(
            lambda url: not url.startswith(site),
            lambda route: (faults.append(route.request.url), route.abort()),
        )
        page.on("response", lambda answer: answer.status < 400 or faults.append(answer.url))
        page.on("pageerror", lambda error: faults.append(str(error)))
        for source in sorted(DOCS.rglob("*.md")):
            page.goto(site + source.relative_to(DOCS).with_suffix(".html").as_posix())
            count = page.locator(".math").count()
            expect(page.locator(".math mjx-container")).to_have_count(count)
            equations += count
            assert page.locator("mjx-merror").count() == 0, source
            # A formula that was not typeset, a misread docstring, and a default without a name
            assert not re.search(r"\$|TYPE:|<function", page.locator("article").inner_text()), (
                source
            )
            width = page.evaluate("document.documentElement.scrollWidth")
            assert width <= screen["viewport"]["width"], source
    assert faults == []
    assert equations > 50


@pytest.mark.parametrize("screen", [PROJECTOR, PHONE], ids=["desktop", "phone"])
def test_the_classroom_plays_on_the_front_page(browser, site, screen):
    with browser.new_page(**screen) as page:
        page.goto(site)
        _, classroom = page.frames
        press(classroom, "Play")
        expect(classroom.get_by_test_id("phase")).to_have_text("Jammed")
        classroom.get_by_label("Automated cars", exact=True).fill("1")
        expect(classroom.get_by_test_id("invitation")).to_contain_text("Advice on")


def test_the_search_finds_a_term(browser, site):
    with browser.new_page(**PROJECTOR) as page:
        page.goto(site)
        page.get_by_placeholder("Search").fill("Sobol")
        page.keyboard.press("Enter")
        page.locator("#search-results").get_by_role("link", name="Use it with Mesa").click()
        expect(page.get_by_role("heading", name="Run a Sobol analysis")).to_be_visible()


def test_an_equation_links_to_the_line_of_its_function(browser, site):
    with browser.new_page(**PROJECTOR) as page:
        page.goto(site + "reference/model.html")
        page.get_by_role("link", name="collision_risk").click()
        expect(page.locator(":target")).to_contain_text("def collision_risk(")
        expect(page.locator(":target")).to_be_in_viewport()


def test_each_command_lists_its_own_options(browser, site):
    with browser.new_page(**PROJECTOR) as page:
        page.goto(site + "reference/commands.html")
        expect(page.locator("article h2")).to_have_count(len(COMMANDS))
        for command, offered, refused in (
            ("tune", "--risk-limit VALUE: Limit on risk", "--time-unit"),
            ("analyze", "--circumference", "--kappa"),
        ):
            expect(page.locator(f"section#{command}")).to_contain_text(offered)
            expect(page.locator(f"section#{command}")).not_to_contain_text(refused)
