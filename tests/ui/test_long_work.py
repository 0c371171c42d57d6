"""Long work and a failing connection, in real Chromium, on a server whose reads can be held up."""

import re
import threading

import pandas as pd
import pytest
from classroom_driver import press, served
from made_up import newell_road
from onlooker import picture, placer, saved, violations
from playwright.sync_api import expect
from stepping import first_slice_only

from tadaki_abm.ui.request_thread import RequestThread, report

# The real page. It reads a file whose name has "slow" in it only once there is no file "wait".
SLOW_APP = """
import time
from pathlib import Path
from tadaki_abm.ui import measured
from tadaki_abm.ui.page import Layout, Page

def read_slowly(part, options, read=measured.read_part):
    with open("read", "a") as log:
        print(Path(part.name).name, file=log)
    while "slow" in part.name and Path("wait").exists():
        time.sleep(0.05)
    return read(part, options)

measured.read_part = read_slowly
"""
COMMAND = ["solara", "run", "app.py", "--production"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("slow")
    (folder / "app.py").write_text(SLOW_APP)
    for name, wave in (("1-slow.csv", -4.0), ("2-next.csv", -4.0), ("=quick.csv", -6.0)):
        road = newell_road(wave=wave)
        road.assign(vehicle=road["vehicle"] + 1000 * ("next" in name)).to_csv(
            folder / name, index=False
        )
    return folder


@pytest.fixture(scope="module")
def server(browser, folder):
    with served(folder, COMMAND) as server:
        yield server
    assert "Traceback" not in (folder / "server.log").read_text()


def begin_slow_read(page, folder, *others):
    (folder / "wait").touch()
    (folder / "read").write_text("")
    page.get_by_label("Choose a file").set_input_files(
        [folder / n for n in ("1-slow.csv", *others)]
    )
    expect(page.get_by_test_id("progress")).to_have_text("Reading table 1: 1-slow.csv…")


def wave_speed(page):
    return page.get_by_role("row", name="Wave speed").get_by_role("cell")


def test_a_request_of_100_s_shows_its_progress_leaves_the_ring_free_and_ends_well(tab, folder):
    page = tab("?view=measured")
    begin_slow_read(page, folder)
    assert violations(page) == []
    page.wait_for_timeout(100_000)  # past the socket's own timeouts, which real time alone reaches
    expect(page.get_by_test_id("trouble")).to_be_hidden()
    press(page, "Ring")
    press(page, "Step")
    expect(page.get_by_test_id("clock")).to_have_text("0.3")
    press(page, "Measured")
    (folder / "wait").unlink()
    expect(wave_speed(page)).to_have_text(re.compile(r"−(3\.9|4\.0)"))
    assert page.evaluate("solara.debug.reconnectCount") == 0
    assert (folder / "read").read_text().split() == ["1-slow.csv"]


def test_cancel_ends_a_read_on_the_page_at_once_and_on_the_server_at_the_next_file(tab, folder):
    page = tab("?view=measured")
    begin_slow_read(page, folder, "2-next.csv")
    press(page, "Cancel")
    expect(page.get_by_role("alert")).to_have_text("The reading was cancelled.")
    press(page, "Ring")
    press(page, "Step")  # once this is answered, the server has the cancellation too
    expect(page.get_by_test_id("clock")).to_have_text("0.3")
    (folder / "wait").unlink()
    press(page, "Measured")
    press(page, "Show a sample")
    expect(page.get_by_text("This sample is simulated")).to_be_visible()
    assert (folder / "read").read_text().split() == ["1-slow.csv"]


def test_the_recording_before_a_cancelled_read_is_kept_and_can_be_fitted(tab, folder):
    page = tab("?view=measured")
    page.get_by_label("Choose a file").set_input_files(folder / "=quick.csv")
    expect(page.get_by_text("=quick.csv ·")).to_be_visible()
    begin_slow_read(page, folder)
    press(page, "Cancel")
    press(page, "Back to =quick.csv")
    expect(wave_speed(page)).to_have_text(re.compile(r"−(5\.9|6\.0)"))
    press(page, "Ring")
    press(page, "Step")  # once this is answered, the server has the cancellation too
    expect(page.get_by_test_id("clock")).to_have_text("0.3")
    (folder / "wait").unlink()
    press(page, "Measured")
    with first_slice_only(page):
        press(page, "Fit the drivers")
        page.wait_for_function("held.backend.files.idle")
        assert (folder / "read").read_text().split() == ["1-slow.csv", "_quick.csv"]  # as stored
        press(page, "Cancel")


def test_a_file_brought_during_a_read_takes_its_place_and_its_findings_are_saved(tab, folder):
    page = tab("?view=measured&units=km/h")
    begin_slow_read(page, folder)
    page.get_by_label("Choose a file").set_input_files(folder / "=quick.csv")
    expect(page.get_by_role("alert")).to_contain_text("Stopped reading 1-slow.csv")
    (folder / "wait").unlink()
    expect(wave_speed(page)).to_have_text(re.compile(r"−2[12]\."))
    table = pd.read_csv(saved(page, "↓ Findings as CSV")).set_index("finding")
    wave, bounds = table.loc["Wave speed"], table["measured"].filter(like="interval")
    assert (wave["recording"], wave["unit"]) == ("'=quick.csv", "km/h")
    assert bounds.iloc[0] <= wave["measured"] == pytest.approx(-6 * 3.6, rel=0.03)
    assert wave["measured"] <= bounds.iloc[1]
    count = page.get_by_text(re.compile(r"^\d+ jams?$")).inner_text().split()[0]
    assert len(pd.read_csv(saved(page, "↓ Jams as CSV"))) == int(count)


@pytest.mark.parametrize("copies", [1, 12], ids=["lines", "crowded"])
def test_a_time_without_rows_stays_blank(tab, tmp_path, copies):
    road = newell_road(wave=-4.0)
    road = pd.concat(
        road.assign(vehicle=road["vehicle"] + 1000 * k, lane=k + 1) for k in range(copies)
    )
    end = road["time"].max()
    road[~road["time"].between(0.3 * end, 0.7 * end)].to_csv(tmp_path / "gap.csv", index=False)
    page = tab("?view=measured")
    page.get_by_label("Choose a file").set_input_files(tmp_path / "gap.csv")
    place = placer(diagram := page.get_by_label("Measured trajectories"))
    assert page.evaluate("held.app.measured.study.crowded") == (copies > 1)

    def coloured(start, stop):
        left, right = (int(place(share * end, 0)[0]) for share in (start, stop))
        pixels = picture(diagram)[60:-60, left:right].astype(int)
        return (pixels.max(axis=2) - pixels.min(axis=2) > 40).mean()

    assert coloured(0.32, 0.68) == 0 < 0.1 < coloured(0.72, 0.95)


def relayed(page):
    """Pass the page's socket through a relay, which drops all messages while it `is_cut`."""

    class Relay:
        is_cut = False

    def connect(socket):
        server_side = socket.connect_to_server()
        socket.on_message(lambda message: Relay.is_cut or server_side.send(message))

    page.route_web_socket(re.compile("/kernels/"), connect)
    return Relay


def test_a_silent_server_is_explained_for_as_long_as_it_is_silent(browser, server):
    with browser.new_page() as page:
        relay = relayed(page)
        page.goto(server[0])
        page.get_by_test_id("clock").wait_for()
        relay.is_cut = True
        press(page, "Step")
        expect(page.get_by_test_id("trouble")).to_contain_text("is not answering")
        relay.is_cut = False
        expect(page.get_by_test_id("clock")).to_have_text("0.3")
        expect(page.get_by_role("alert")).to_be_hidden()


def test_a_lost_connection_gets_advice_and_the_ring_goes_on_when_it_is_back(browser, server):
    with browser.new_page() as page:
        page.goto(server[0])
        press(page, "Step")
        expect(page.get_by_test_id("clock")).to_have_text("0.3")
        page.context.set_offline(True)
        page.evaluate("solara.debug.dropConnection()")
        expect(page.get_by_test_id("trouble")).to_contain_text("Check your network")
        expect(page.get_by_text("Server disconnected")).to_be_hidden()
        press(page, "Step")
        page.context.set_offline(False)
        expect(page.get_by_test_id("clock")).to_have_text("0.7")
        expect(page.get_by_role("alert")).to_be_hidden()


def test_a_thread_that_replaces_another_begins_once_that_has_ended():
    events, may_go_on, done = [], threading.Event(), threading.Event()

    def first():
        may_go_on.wait()
        events.append("first")
        report("going on")
        events.append("never")

    RequestThread(lambda: (events.append("second"), done.set()), replaces=RequestThread(first))
    may_go_on.set()
    assert done.wait(60)
    assert events == ["first", "second"]
