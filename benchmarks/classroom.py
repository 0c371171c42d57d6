"""The classroom in headless Chromium: first the static site, and then the app on its server.

For the app it gives the frame rate, a control's delay, a class of 30 tabs, and the memory.
The browser draws in software, on the same cores as the server.
"""

import argparse
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import classroom_site
import psutil
from classroom_driver import chromium, clock, frame_rate, hurry, press, served, wait_until
from measuring import megabytes, print_table
from playwright.sync_api import Browser, Page

from tadaki_abm.ui.site import PAGE, write_site

TABS = 30
CLOCKS = "[+document.querySelector('[data-testid=clock]').textContent, performance.now() / 1000]"
# From the slider's move until the ring is drawn with, or without, the CAV's tag.
DELAY = """async (cavs) => {
    const pen = document.querySelector("[data-testid=ring]").getContext("2d");
    const slider = document.querySelector("#n_cavs");
    const { fillText } = CanvasRenderingContext2D.prototype;
    const start = performance.now();
    slider.value = cavs;
    slider.dispatchEvent(new Event("input"));
    for (let tagged = !cavs; tagged !== Boolean(cavs); ) {
        tagged = false;
        pen.fillText = (...text) => (tagged = true, fillText.apply(pen, text));
        await new Promise(requestAnimationFrame);
    }
    return performance.now() - start;
}"""


def playing(browser: Browser, url: str, speed: int, wait: bool = False) -> Page:
    page = browser.new_page(viewport={"width": 1280, "height": 720})
    page.set_default_timeout(120_000)
    page.goto(f"{url}?speed={speed}")
    page.get_by_test_id("clock").wait_for()
    if not wait:
        press(page, "Play")
    return page


def one_tab(browser: Browser, url: str) -> Iterator[list[str]]:
    for speed in (1, 10, 50):
        with playing(browser, url, speed) as page:
            page.wait_for_timeout(3000)
            rate, pace = frame_rate(page)
            delays = [page.evaluate(DELAY, cavs % 2) for cavs in range(1, 21)]
        yield [
            f"{speed}×",
            f"{pace:.1f}×",
            f"{rate:.0f}",
            f"{median(delays):.0f}",
            f"{max(delays):.0f}",
        ]


def whole_class(browser: Browser, url: str, pid: int) -> Iterator[list[str]]:
    pages, server = [playing(browser, url, 1, wait=True) for _ in range(TABS)], psutil.Process(pid)
    # In a class each tab is drawn by a computer of its own. Hiding the page takes that load away.
    hiders = [page.add_style_tag(content=".lab { display: none !important }") for page in pages]
    for page in pages:
        page.keyboard.press("Space")
    for name in ("Nowhere, as in a class", "On the server's two cores"):
        time.sleep(10)
        server.cpu_percent()
        before = [page.evaluate(CLOCKS) for page in pages]
        time.sleep(60)
        after = [page.evaluate(CLOCKS) for page in pages]
        paces = [(b[0] - a[0]) / (b[1] - a[1]) for a, b in zip(before, after, strict=True)]
        load = [f"{server.cpu_percent():.0f}%", f"{megabytes(pid):.0f} MB"]
        yield [name, f"{median(paces):.2f}×", f"{min(paces):.2f}×", *load]
        for hider in hiders:
            hider.evaluate("style => style.remove()")


def long_run(browser: Browser, url: str, pid: int) -> Iterator[list[str]]:
    """The 180,000 simulated seconds of an hour at 50×, on a page hurried ten times."""
    with playing(browser, url, 50) as page:
        page.set_default_timeout(0)
        hurry(page, 10)
        tools = page.context.new_cdp_session(page)
        for minute in (2, 30, 60):
            wait_until(page, 50 * 60 * minute)
            tools.send("HeapProfiler.collectGarbage")
            heap = tools.send("Runtime.getHeapUsage")["usedSize"] / 1e6
            yield [f"{minute}", f"{clock(page):,.0f}", f"{megabytes(pid):.0f}", f"{heap:.0f}"]


def measure_site(hurried: int) -> None:
    with TemporaryDirectory() as folder, chromium() as browser:
        write_site(Path(folder))
        size = sum(file.stat().st_size for file in Path(folder).iterdir())
        print(f"The site has {size / 1e6:.2f} MB.\n")
        url = (Path(folder) / PAGE).as_uri()
        header = ["First picture, throttled phone", "Median (s)", "Worst (s)"]
        print_table(header, classroom_site.first_pictures(browser, url))
        header = ["Screen", "Throttle", "Road", "Panel", "Asked for", "Kept", "Frames per second"]
        print_table(header, classroom_site.frame_rates(browser, url))
        print_table(["Sweep", "First points (s)", "All (s)"], classroom_site.sweeps(browser, url))
        print_table(["View", "axe-core's findings"], classroom_site.access(browser, url))
        header = ["Minutes' worth of 50×", "Simulated seconds", "Heap (MB)", "DOM nodes"]
        print_table(header, classroom_site.long_run(browser, url, hurried))


def measure_app() -> None:
    with TemporaryDirectory() as folder, served(Path(folder)) as (url, pid), chromium() as browser:
        header = ["Asked for", "Kept", "Frames per second", "Median delay (ms)", "Worst delay (ms)"]
        print_table(header, one_tab(browser, url))
        header = ["Minutes' worth of 50×", "Simulated seconds", "Server (MB)", "Page's heap (MB)"]
        print_table(header, long_run(browser, url, pid))
        header = [
            f"{TABS} tabs drawn",
            "Median pace",
            "Slowest",
            "Server's use of a core",
            "Memory",
        ]
        print_table(header, whole_class(browser, url, pid))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["site", "app"])
    parser.add_argument("--hurry", type=int, default=10, help="1 makes the site's hour a real one")
    options = parser.parse_args()
    if options.only != "app":
        measure_site(options.hurry)
    if options.only != "site":
        measure_app()
