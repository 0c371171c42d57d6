"""The page as a guest: in a cell of JupyterLab, and behind proxies."""

import os
import re
import socket
import socketserver
import subprocess
import threading
import time
from contextlib import suppress
from types import SimpleNamespace

import pytest
from classroom_driver import PROJECTOR, answers, clock, free_port, press, served, wait_until
from conftest import SCRIPTS
from playwright.sync_api import expect

from tadaki_abm.support.network import hosts_serving
from tadaki_abm.ui.sharing import shared

# The kernel may look up no name: Solara by itself would.
OFFLINE = """
import sys
lookups = []
def watch(event, details):
    if event == "socket.getaddrinfo" and details[0] not in ("127.0.0.1", "localhost"):
        lookups.append(details[0])
        raise OSError("offline")
sys.addaudithook(watch)
from tadaki_abm.ui.page import Page
Page()
"""


@pytest.fixture(scope="module")
def hub(browser, tmp_path_factory):
    """JupyterLab under a user's prefix, as JupyterHub starts it."""
    import nbformat  # takes seconds, which the quick tests are spared

    folder, port = tmp_path_factory.mktemp("hub"), free_port()
    cells = [nbformat.v4.new_code_cell(source) for source in (OFFLINE, '"looked up", lookups')]
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=kernel), folder / "own.ipynb")
    command = [
        SCRIPTS / "jupyter-lab", "--allow-root", "--no-browser", "--ip=127.0.0.1", f"--port={port}",
        "--IdentityProvider.token=", "--ServerApp.base_url=/user/student/", "--LabApp.news_url=",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
    ]  # fmt: skip
    homes = dict.fromkeys(["JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "SOLARA_HOME"], str(folder))
    with (
        (folder / "lab.log").open("w") as log,
        subprocess.Popen(command, cwd=folder, env=os.environ | homes, stderr=log) as lab,
    ):
        try:
            while not answers(port):
                assert lab.poll() is None, (folder / "lab.log").read_text()
                time.sleep(0.2)
            yield f"http://127.0.0.1:{port}/user/student/"
        finally:
            lab.terminate()


@pytest.fixture
def page(browser):
    with browser.new_page(**PROJECTOR) as page:
        page.set_default_timeout(120_000)
        yield page


def test_in_a_notebook_the_page_keeps_to_its_cell_and_to_its_own_keys(page, hub):
    page.goto(f"{hub}lab/tree/own.ipynb")
    page.get_by_text("| Idle").wait_for()
    editors, address = page.locator(".jp-Cell .cm-content"), page.url
    editors.first.click()
    page.keyboard.press("Control+Enter")
    press(page, "Play")
    wait_until(page, 1)
    for key in ("Space", "a", "b", "x"):  # the last three would add and cut cells
        page.keyboard.press(key)
    expect(editors).to_have_count(2)
    own, cell = (page.locator(part).first.bounding_box() for part in (".classroom", ".jp-Cell"))
    assert cell["y"] < own["y"] < own["y"] + own["height"] <= cell["y"] + cell["height"]
    assert cell["x"] < own["x"] < own["x"] + own["width"] <= cell["x"] + cell["width"]

    editors.last.click()
    stopped = clock(page)
    page.keyboard.press("End")
    page.keyboard.type("  # r b . f")
    page.keyboard.press("Control+Enter")
    expect(editors.last).to_have_text('"looked up", lookups  # r b . f')
    expect(page.locator(".jp-OutputArea").last).to_contain_text("('looked up', [])")
    assert (clock(page), page.url, page.locator("iframe").count()) == (stopped, address, 0)
    assert "JupyterLab" in page.title()


def plays_under(page, url):
    strays = []
    page.on("request", lambda r: r.url.startswith((url, "data:")) or strays.append(r.url))
    page.on("response", lambda response: response.status < 400 or strays.append(response.url))
    page.goto(f"{url}?n_vehicles=12")
    press(page, "Play")
    wait_until(page, 2)
    press(page, "Lessons")
    page.go_back()
    press(page, "Link")
    expect(page.get_by_test_id("link")).to_have_text(f"{url}?n_vehicles=12")
    assert strays == []


def test_one_server_answers_behind_jupyters_proxy_and_directly(page, hub, server, tab):
    plays_under(page, f"{hub}proxy/{server[0].rpartition(':')[2]}")
    press(tab(), "Play")
    forged = page.request.get(server[0], headers={"X-Forwarded-Prefix": '/"><script>'})
    assert 'href="/static/assets/favicon.png"' in forged.text()


def test_the_command_is_told_the_path_of_a_proxy_that_names_none(page, tmp_path):
    def copy(source, target):
        with suppress(OSError):
            while data := source.recv(65_536):
                target.sendall(re.sub(rb"^(GET|POST) /class/ring/", rb"\1 /", data))
            target.shutdown(socket.SHUT_WR)

    class Relay(socketserver.BaseRequestHandler):
        def handle(self):
            with socket.create_connection(("127.0.0.1", int(url.split(":")[2][:-1]))) as behind:
                threading.Thread(target=copy, args=(behind, self.request), daemon=True).start()
                copy(self.request, behind)

    with (
        served(tmp_path, ["tadaki", "app", "--root-path", "class/ring/"]) as (url, _),
        socketserver.ThreadingTCPServer(("127.0.0.1", 0), Relay) as proxy,
    ):
        proxy.daemon_threads = True
        threading.Thread(target=proxy.serve_forever, daemon=True).start()
        plays_under(page, f"http://127.0.0.1:{proxy.server_address[1]}/class/ring/")
        proxy.shutdown()


@pytest.mark.parametrize(
    ("tabs_host", "serving", "given"),
    [
        ("localhost", "0.0.0.0", "192.0.2.7"),
        ("127.0.0.1", "0.0.0.0", "192.0.2.7"),
        ("localhost", "127.0.0.1", "localhost"),
        ("ring.example.org", "0.0.0.0", "ring.example.org"),
    ],
)
def test_a_link_has_the_address_that_others_can_open(monkeypatch, tabs_host, serving, given):
    monkeypatch.setattr("tadaki_abm.ui.sharing.hosts_serving", lambda port: [serving])
    adapters = {"lo": "127.0.0.1", "docker0": "172.17.0.1", "wlan0": "192.0.2.7"}
    entries = {n: [SimpleNamespace(family=socket.AF_INET, address=a)] for n, a in adapters.items()}
    states = dict.fromkeys(adapters, SimpleNamespace(isup=True))
    monkeypatch.setattr("psutil.net_if_addrs", lambda: entries)
    monkeypatch.setattr("psutil.net_if_stats", lambda: states)
    link = shared(f"http://{tabs_host}:8765/?kappa=5")
    assert link["url"] == f"http://{given}:8765/?kappa=5"
    assert bool(link["remark"]) == (given == "localhost")


def test_a_process_knows_where_it_listens():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        assert hosts_serving(listener.getsockname()[1]) == ["127.0.0.1"]
