"""Serving the classroom page and opening it in Chromium, for the benchmark and the tests alike."""

import os
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from threading import Thread

from playwright.sync_api import Browser, Page, sync_playwright

ROOT = Path(__file__).parent.parent
SOLARA = ("solara", "run", str(ROOT / "app.py"), "--production")
PROJECTOR = {"viewport": {"width": 1280, "height": 720}}
PHONE = {"viewport": {"width": 390, "height": 664}, "has_touch": True, "is_mobile": True}

_NAMES = (
    "chromium-headless-shell",  # opens a tab in half the time, since it builds no toolbar
    "chromium",
    "chromium-browser",
    "google-chrome",
    "google-chrome-stable",
    "chrome",
)
_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
_START_SECONDS = 180  # the first start compiles the equations
# A frame counts when the page really repaints the ring, not when the browser offers it a turn.
_FRAME_RATE = """async () => {
    const pen = document.querySelector("[data-testid=ring]").getContext("2d");
    let frames = 0;
    pen.clearRect = (...box) => (frames++, pen.constructor.prototype.clearRect.apply(pen, box));
    await new Promise((done) => setTimeout(done, 10000));
    return frames / 10;
}"""


class NoChromium(RuntimeError):
    """There is no browser to drive."""


@contextmanager
def chromium() -> Iterator[Browser]:
    """The browser named by $CHROMIUM, or one on the PATH, or the one that Playwright installed."""
    with sync_playwright() as playwright:
        found = [os.environ.get("CHROMIUM"), *map(shutil.which, _NAMES)]
        paths = [path for path in [*found, playwright.chromium.executable_path] if path]
        if not (path := next((path for path in paths if Path(path).exists()), None)):
            raise NoChromium(
                "No Chromium found: run 'playwright install chromium', or set CHROMIUM."
            )
        with playwright.chromium.launch(executable_path=path, args=_QUIET) as browser:
            yield browser


@contextmanager
def served(folder: Path, command: Sequence[str] = SOLARA) -> Iterator[tuple[str, int]]:
    """Run a server on loopback, working in `folder`. Gives its address and its process id."""
    port = free_port()
    program = Path(sys.executable).with_name(command[0])
    arguments = [program, *command[1:], "--host", "127.0.0.1", "--port", str(port), "--no-open"]
    arguments += ["--no-check-version"] if command[0] == "solara" else []
    with (
        (folder / "server.log").open("w") as log,
        subprocess.Popen(arguments, cwd=folder, stdout=log, stderr=log) as server,
    ):
        try:
            deadline = time.monotonic() + _START_SECONDS
            while not answers(port):
                if server.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError((folder / "server.log").read_text())
                time.sleep(0.2)
            yield f"http://127.0.0.1:{port}/", server.pid
        finally:
            server.kill()


@contextmanager
def hosted(folder: Path) -> Iterator[str]:
    """Serve a folder's files as they are, on loopback. Gives its address."""
    handler = partial(SimpleHTTPRequestHandler, directory=str(folder))
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/"
        finally:
            server.shutdown()


def free_port() -> int:
    """A port on loopback that nothing listens on."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


def answers(port: int) -> bool:
    """Whether a server on loopback has started."""
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def clock(page: Page) -> float:
    """The simulated time on show (s)."""
    return float(page.get_by_test_id("clock").inner_text())


def wait_until(page: Page, seconds: float) -> None:
    """Wait until the clock shows this simulated time."""
    page.wait_for_function(
        f"document.querySelector('[data-testid=clock]').textContent >= {seconds}"
    )


def frame_rate(page: Page) -> tuple[float, float]:
    """Over ten seconds: the frames per second, and the simulated seconds per second."""
    before, start = clock(page), time.monotonic()
    rate = page.evaluate(_FRAME_RATE)
    return rate, (clock(page) - before) / (time.monotonic() - start)


def hurry(page: Page, factor: int) -> None:
    """Make real time seem to pass faster to the page."""
    script = """(factor) => {
        const now = performance.now.bind(performance);
        performance.now = () => factor * now();
    }"""
    page.evaluate(script, factor)


def press(page: Page, name: str) -> None:
    """Click the button with exactly this name."""
    page.get_by_role("button", name=name, exact=True).click()
