import gc
import json
import os
import random
import secrets
import shutil
import subprocess
import sys
import tracemalloc
import warnings
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from classroom_driver import PROJECTOR, NoChromium, chromium, served
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers
from playwright.sync_api import expect
from stepping import hold

from tadaki_abm import read_trajectories
from tadaki_abm.cli import main
from tadaki_abm.scenario import ROADS
from tadaki_abm.support.textfile import jsonable

ROOT = Path(__file__).parent.parent
DATA = Path(__file__).with_name("data")
SCRIPTS = Path(sys.executable).parent
MARKUP = "<img src=x onerror=alert(1)> {{ 6 * 7 }}"
ON_BOTH = pytest.mark.parametrize("back_end", ["app", "site"])
SLOW_FIXTURES = {"browser", "dask_cluster"}

# Or every worker and every command that a test starts would compile all libraries again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False
# The workers fill the cores, where idle threads of NumPy's linear algebra would spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

collect_ignore_glob = ["released/0.8.0", "released/program.py", "released/reading.py"]

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")
# Hypothesis also draws the numbers that it finds in whatever source is imported by then. That would
# change a test's examples with every edit, and with the tests that ran before it.
providers.is_local_module_file = lambda path: False


def pytest_addoption(parser):
    parser.addoption("--all", action="store_true", help="run the slow tests too")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    """Mark the slow kinds of test. Those run only with --all, with -m, or by name."""
    for item in items:
        is_heavy = SLOW_FIXTURES & set(getattr(item, "fixturenames", ()))
        is_example = isinstance(item, pytest.DoctestItem)
        if (is_heavy or is_example) and not item.get_closest_marker("smoke"):
            item.add_marker("slow")
    is_named = any("::" in argument for argument in config.args)
    if not (config.option.all or config.option.markexpr or is_named):
        config.option.markexpr = "not slow"


def pytest_collection_finish():
    """Spare the tests the search for garbage among all that was imported."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(autouse=True)
def fixed_chance(request, monkeypatch):
    """A run that is given no seed draws the same one whenever this test runs."""
    bits = random.Random(request.node.nodeid).getrandbits
    monkeypatch.setattr(secrets, "randbits", bits)
    monkeypatch.setattr(np.random.bit_generator, "randbits", bits)


@pytest.fixture(scope="module")
def no_deadline():
    """The page's server takes all the steps that it is asked for, however long they take."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("tadaki_abm.ui.live_run.time", SimpleNamespace(monotonic=lambda: 0.0))
        yield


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
def saved_figures(monkeypatch):
    """Each figure that is saved from now on, by the name of its file."""
    from tadaki_abm.plots import style

    figures, save = {}, style.save
    monkeypatch.setattr(
        style,
        "save",
        lambda figure, path: (figures.update({path.name: figure}), save(figure, path)),
    )
    return figures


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


@pytest.fixture
def opened(browser):
    """Open a file with the network off. Any request, dialog or console error fails the test."""
    faults, contexts = [], []

    def open_file(path, screen=PROJECTOR):
        contexts.append(browser.new_context(offline=True, **screen))
        page = contexts[-1].new_page()
        page.on("request", lambda request: request.url == path.as_uri() or faults.append(request))
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        for event in ("pageerror", "dialog"):
            page.on(event, lambda fault: faults.append(fault))
        page.goto(path.as_uri())
        return page

    yield open_file
    for context in contexts:
        context.close()
    assert faults == []


@pytest.fixture(scope="session")
def own_lessons(tmp_path_factory):
    """A teacher's folder, whose one lesson has markup for a title."""
    (folder := tmp_path_factory.mktemp("classroom") / "lessons").mkdir()
    lesson = (ROOT / "tadaki_abm/ui/lessons/1-jam-from-nowhere.toml").read_text(encoding="utf-8")
    (folder / "own.toml").write_text(lesson.replace("A jam from nowhere", MARKUP), encoding="utf-8")
    return folder


@pytest.fixture(scope="session")
def server(own_lessons):
    with served(own_lessons.parent) as server:
        yield server
    assert "Traceback" not in (own_lessons.parent / "server.log").read_text()


@pytest.fixture(scope="session")
def static_site(own_lessons, tmp_path_factory):
    """The folder that `tadaki site` writes. The command finds no Node, nor any other program."""
    folder = tmp_path_factory.mktemp("static") / "a class"
    command = [SCRIPTS / "tadaki", "site", "--out", folder, "--lessons", own_lessons]
    subprocess.run(command, check=True, env=os.environ | {"PATH": ""})
    return folder


@pytest.fixture
def back_end():
    """A test that is marked `ON_BOTH` runs on the static site too."""
    return "app"


@pytest.fixture
def address(back_end, request):
    if back_end == "app":
        return request.getfixturevalue("server")[0]
    return (request.getfixturevalue("static_site") / "index.html").as_uri()


@pytest.fixture
def tab(browser, address):
    """Open tabs that wait for `play`. A console error, or a request elsewhere, fails the test."""
    faults = []
    with ExitStack() as contexts:

        def open_tab(query="", screen=PROJECTOR):
            context = contexts.enter_context(browser.new_context(**screen))
            context.set_default_timeout(60_000)
            context.on("console", lambda m: m.type == "error" and faults.append(m.text))
            context.on("weberror", lambda error: faults.append(error.error))
            context.on(
                "request",
                lambda r: r.url.startswith((address, "blob:", "data:")) or faults.append(r.url),
            )
            page = context.new_page()
            page.goto(address + query)
            page.get_by_role("navigation").wait_for()
            hold(page)
            return page

        yield open_tab
    assert faults == []


@pytest.fixture(scope="session")
def node(tmp_path_factory):
    """Start Node with these arguments, and with the page's definitions at hand."""
    from tadaki_abm.ui.definitions import definitions  # loads all that the page stands on

    if not shutil.which("node") and not os.environ.get("REQUIRE_NODE"):
        pytest.skip("Node is not installed.")
    file = tmp_path_factory.mktemp("web") / "definitions.json"
    file.write_text(json.dumps(definitions()), encoding="utf-8")
    environment = os.environ | {"TADAKI_DEFINITIONS": str(file)}

    def start(*arguments):
        pipes = dict.fromkeys(("stdin", "stdout"), subprocess.PIPE)
        return subprocess.Popen(["node", *arguments], env=environment, encoding="utf-8", **pipes)

    return start


@pytest.fixture(scope="session")
def javascript(node):
    """Call a JavaScript function, as tests/web/bridge.js describes it."""
    with node(ROOT / "tests/web/bridge.js") as bridge:

        def call(source, *arguments):
            print(json.dumps([source, *jsonable(arguments)]), file=bridge.stdin, flush=True)
            reply = json.loads(bridge.stdout.readline())
            assert "error" not in reply, reply["error"]
            return reply["result"]

        yield call


@pytest.fixture
def green_light(tmp_path, monkeypatch):
    """The example road as a file in the working folder. It is unregistered afterwards."""
    shutil.copy(ROOT / "examples/green_light.py", tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    yield
    sys.modules.pop("green_light", None)
    ROADS.pop("green_light", None)
