"""The static page in headless Chromium: its first picture, frame rate, sweeps, memory and access.

`classroom.py` prints these tables. The browser draws in software, and the throttle slows the
page's own thread, but not its workers.
"""

import time
from collections.abc import Iterator
from itertools import product
from statistics import median

from axe_playwright_python.sync_playwright import Axe
from classroom_driver import PHONE, PROJECTOR, clock, frame_rate, hurry, press, wait_until
from playwright.sync_api import Browser, Page

# A phone has several pixels to each of the page's, and all of them have to be drawn.
SHARP_PHONE = PHONE | {"device_scale_factor": 3}
THROTTLE = 4
ROADS = ("ring", "open", "platoon")
# The time (ms) from the start of the navigation until a frame with the cars is on the screen.
FIRST_PICTURE = """window.firstPicture = new Promise((shown) => {
    const pen = CanvasRenderingContext2D.prototype, { fill } = pen;
    pen.fill = function (...path) {
        if (this.canvas.dataset.testid === "ring") {
            pen.fill = fill;
            requestAnimationFrame(() => shown(performance.now()));
        }
        fill.apply(this, path);
    };
})"""


def opened(browser: Browser, url: str, screen: dict[str, object], throttle: int = 1) -> Page:
    page = browser.new_page(**screen)
    page.set_default_timeout(300_000)
    page.context.new_cdp_session(page).send("Emulation.setCPUThrottlingRate", {"rate": throttle})
    page.add_init_script(FIRST_PICTURE)
    page.goto(url)
    page.get_by_role("navigation").wait_for()
    return page


def first_pictures(browser: Browser, url: str) -> Iterator[list[str]]:
    """On a throttled phone, in a new browser context each time."""
    for name, query in (("The ring", ""), ("Lesson 8", "?lesson=8-cruise-controls")):
        seconds = []
        for _ in range(5):
            with opened(browser, url + query, SHARP_PHONE, THROTTLE) as page:
                seconds.append(page.evaluate("firstPicture") / 1000)
        yield [name, f"{median(seconds):.2f}", f"{max(seconds):.2f}"]


def frame_rates(browser: Browser, url: str) -> Iterator[list[str]]:
    phone = [("Phone", SHARP_PHONE, THROTTLE, 10, panel) for panel in ("Controls", "Diagram")]
    unthrottled = [("Phone", SHARP_PHONE, 1, 50, "Diagram"), ("Projector", PROJECTOR, 1, 50, "")]
    for (name, screen, throttle, speed, panel), road in product(phone + unthrottled, ROADS):
        with opened(browser, f"{url}?speed={speed}&road={road}", screen, throttle) as page:
            if panel:
                press(page, panel)
            press(page, "Play")
            wait_until(page, 400)  # by then the jam has formed, and the open road is full
            rate, pace = frame_rate(page)
        yield [name, f"{throttle}×", road, panel, f"{speed}×", f"{pace:.1f}×", f"{rate:.0f}"]


def sweeps(browser: Browser, url: str) -> Iterator[list[str]]:
    for name, query, throttle in (
        ("Lesson 5's, on a throttled phone", "?lesson=5-design-the-policy&view=ring", THROTTLE),
        ("A new one, of 29 cars", "?n_vehicles=29", 1),
    ):
        with opened(browser, url + query, SHARP_PHONE, throttle) as page:
            start, times = time.monotonic(), []
            press(page, "Explore")
            for sign in (page.get_by_test_id("curves"), page.get_by_text("↓ Table")):
                sign.wait_for()
                times.append(f"{time.monotonic() - start:.1f}")
        yield [name, *times]


def long_run(browser: Browser, url: str, factor: int) -> Iterator[list[str]]:
    """The 180,000 simulated seconds of an hour at 50×, on a page hurried by this factor."""
    with opened(browser, f"{url}?speed=50", SHARP_PHONE) as page:
        page.set_default_timeout(0)
        hurry(page, factor)
        press(page, "Play")
        tools = page.context.new_cdp_session(page)
        for minute in (2, 30, 60):
            wait_until(page, 50 * 60 * minute)
            tools.send("HeapProfiler.collectGarbage")
            heap = tools.send("Runtime.getHeapUsage")["usedSize"] / 1e6
            nodes = tools.send("Memory.getDOMCounters")["nodes"]
            yield [f"{minute}", f"{clock(page):,.0f}", f"{heap:.1f}", f"{nodes}"]


def access(browser: Browser, url: str) -> Iterator[list[str]]:
    """What axe-core finds in each view, by all its rules. The tests go through further states."""
    with opened(browser, url, SHARP_PHONE) as page:
        for view in page.get_by_role("navigation").get_by_role("button").all():
            view.click()
            yield [view.inner_text(), str(Axe().run(page).violations_count)]
