"""The line between page and server, in real Chromium: lost messages, and tabs that go."""

import re
import time

import pytest
from classroom_driver import press, served
from playwright.sync_api import expect
from stepping import play

# The real page, with a thread that counts the server's rings and the threads that serve tabs.
CENSUS_APP = """
import gc, sys, threading, time, traceback
from pathlib import Path
from tadaki_abm import RingRoadModel
from tadaki_abm.ui.page import Layout, Page

def count():
    while time.sleep(0.2) is None:
        if Path("census").exists() and not Path("census").read_text():
            gc.collect()
            rings = sum(type(each) is RingRoadModel for each in gc.get_objects())
            stacks = [traceback.extract_stack(frame) for frame in sys._current_frames().values()]
            tabs = sum(any(f.name == "websocket_thread_runner" for f in stack) for stack in stacks)
            Path("census").write_text(f"{rings} rings, {tabs} threads")

threading.Thread(target=count, daemon=True).start()
"""


@pytest.mark.parametrize("lost", ["request", "reply"])
def test_a_lost_message_is_made_good_and_acts_once(browser, server, lost):
    losses, steps = [], []

    def relay(socket):
        server_side = socket.connect_to_server()

        def forward(to, kind, mark):
            def handle(message):
                if mark in str(message) and kind == lost and not losses:
                    return losses.append(message)
                steps.extend(re.findall(r'"step": ?([1-9]\d*)', str(message)))
                return to.send(message)

            return handle

        socket.on_message(forward(server_side, "request", '"advance"'))
        server_side.on_message(forward(socket, "reply", '"step": 1,'))

    with browser.new_page() as page:
        page.route_web_socket(re.compile("/kernels/"), relay)
        page.goto(server[0])
        for time_shown in ("0.3", "0.7"):
            press(page, "Step")
            expect(page.get_by_test_id("clock")).to_have_text(time_shown, timeout=20_000)
    assert (len(losses), steps) == (1, ["1", "2"])


def test_a_playing_page_sends_nothing_once_it_is_being_left(tab):
    page = tab("?speed=50")
    press(page, "Play")
    play(page, 2)
    errors = []
    page.on("pageerror", lambda error: errors.append(error))
    page.evaluate("dispatchEvent(new Event('pagehide')), (held.lastStep = 1000)")
    page.wait_for_function("!held.backend.road.idle")
    page.wait_for_timeout(1500)  # past the next ping
    assert errors == []


def test_closing_a_tab_frees_its_model_and_its_thread(browser, tmp_path):
    def wait_for_census(expected):
        deadline = time.monotonic() + 60
        while census.read_text() != expected:
            assert time.monotonic() < deadline, census.read_text()
            if census.read_text():
                census.write_text("")
            pages[0].wait_for_timeout(300)

    (tmp_path / "app.py").write_text(CENSUS_APP)
    census = tmp_path / "census"
    census.touch()
    with (
        served(tmp_path, ["solara", "run", "app.py"]) as (url, _),
        browser.new_context() as context,
    ):
        requests, pages = [], [context.new_page() for _ in range(2)]
        context.on("request", lambda request: requests.append(request.url))
        for page in pages:
            page.goto(url)
            press(page, "Play")
        wait_for_census("2 rings, 2 threads")
        pages[1].close(run_before_unload=True)
        wait_for_census("1 rings, 1 threads")
    assert all(request.startswith(url) for request in requests)  # in development mode too
