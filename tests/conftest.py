import gc
import json
import os
import sys
import tracemalloc
import warnings
from contextlib import ExitStack, nullcontext
from pathlib import Path
from subprocess import Popen
from types import SimpleNamespace

import pandas as pd
import pytest
from classroom_driver import PROJECTOR, NoChromium, chromium, served
from hypothesis import HealthCheck, settings
from playwright.sync_api import expect

from tadaki_abm import BatchRunner, read_trajectories
from tadaki_abm.cli import main
from tadaki_abm.ui.lesson import BUILT_IN

ROOT = Path(__file__).parent.parent
DATA = Path(__file__).with_name("data")
SCRIPTS = Path(sys.executable).parent
MARKUP = "<img src=x onerror=alert(1)> {{ 6 * 7 }}"

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


def pytest_sessionstart(session):
    """Compile once and on two cores, before the workers would each begin to."""
    is_first = not hasattr(session.config, "workerinput")
    with Popen([sys.executable, ROOT / "tests/warm_up.py"]) if is_first else nullcontext():
        for engine in ("mesa", "compiled"):
            BatchRunner({"duration": 20, "warmup": 10}, engine=engine, workers=1).run()


@pytest.fixture
def tadaki(capsys, monkeypatch, tmp_path):
    """Run the command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["tadaki", *map(str, arguments)])
        with warnings.catch_warnings(), pytest.raises(SystemExit) as ended:
            main.tadaki()
        out, err = capsys.readouterr()
        status = ended.value.code or 0
        facts = json.loads(out) if "--json" in arguments and status == 0 else None
        return SimpleNamespace(status=status, out=out, err=err, json=facts)

    return run


@pytest.fixture
def read(tmp_path, monkeypatch):
    """Save text, bytes or a table as a file, and read that."""
    monkeypatch.chdir(tmp_path)

    def read(content, **options):
        content = content.to_csv(index=False) if isinstance(content, pd.DataFrame) else content
        Path("file").write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_trajectories("file", **options)

    return read


@pytest.fixture
def memory():
    """Tell the bytes in use of what was made since the first call.

    Call it before making the thing under test, or else each part that it replaces counts as growth.
    """

    def in_use():
        tracemalloc.start()
        gc.collect()
        # Python's cache of attributes holds on to names that Numba looks up, by their addresses.
        (getattr(sys, "_clear_internal_caches", None) or sys._clear_type_cache)()
        return tracemalloc.get_traced_memory()[0]

    yield in_use
    tracemalloc.stop()


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=60_000)  # long enough for a busy machine
    try:
        with chromium() as browser:
            yield browser
    except NoChromium as error:
        if os.environ.get("REQUIRE_CHROMIUM"):
            raise
        pytest.skip(str(error))


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("classroom")
    (folder / "lessons").mkdir()
    lesson = (BUILT_IN / "1-jam-from-nowhere.toml").read_text(encoding="utf-8")
    (folder / "lessons/own.toml").write_text(
        lesson.replace("A jam from nowhere", MARKUP), encoding="utf-8"
    )
    with served(folder) as server:
        yield server
    assert "Traceback" not in (folder / "server.log").read_text()


@pytest.fixture
def tab(browser, server):
    """Open tabs. Any console error, or request to another host, fails the test."""
    faults = []
    with ExitStack() as contexts:

        def open_tab(query="", screen=PROJECTOR):
            context = contexts.enter_context(browser.new_context(**screen))
            context.set_default_timeout(60_000)
            context.on("console", lambda m: m.type == "error" and faults.append(m.text))
            context.on("weberror", lambda error: faults.append(error.error))
            context.on(
                "request",
                lambda r: r.url.startswith((server[0], "blob:", "data:")) or faults.append(r.url),
            )
            page = context.new_page()
            page.goto(server[0] + query)
            page.get_by_role("navigation").wait_for()
            return page

        yield open_tab
    assert faults == []
