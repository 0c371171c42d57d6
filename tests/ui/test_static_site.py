"""`tadaki site`, and what only its page does. The tests marked `ON_BOTH` run on that page too."""

import re
from pathlib import Path

import pandas as pd
import pytest
import zxingcpp
from classroom_driver import clock, hosted, press, wait_until
from onlooker import picture, reading, saved
from playwright.sync_api import expect
from stepping import hold, run

from tadaki_abm import RingRoadModel
from tadaki_abm.ui.lesson import BUILT_IN

FIRST = (BUILT_IN / "1-jam-from-nowhere.toml").read_text(encoding="utf-8")


@pytest.fixture
def back_end():
    return "site"


@pytest.fixture
def without_sweeps(monkeypatch):
    monkeypatch.setattr("tadaki_abm.ui.site.MOST_BROUGHT", 0)


@pytest.mark.slow
def test_the_site_is_small_has_its_licences_and_tells_nothing_of_its_writer(static_site):
    files = {file.name: file.read_text(encoding="utf-8") for file in static_site.iterdir()}
    assert files.keys() == {"index.html", "licenses.txt"}
    assert sum(len(text.encode()) for text in files.values()) < 2_000_000
    assert files["licenses.txt"].count("Permission is hereby granted") == 2
    assert all("Evan" in text for text in files.values())
    assert str(BUILT_IN.parents[1]) not in files["index.html"]


@pytest.mark.usefixtures("without_sweeps")
def test_writing_again_replaces_the_classroom_and_nothing_else(tadaki, tmp_path):
    assert "with 9 lessons" in tadaki("site", "--out", "web/class").out
    Path("web/class/notes.txt").write_text("Mine")
    Path("lessons").mkdir()
    Path("lessons/mine.toml").write_text(FIRST.replace("A jam from", "</script>"), encoding="utf-8")
    assert "Your own lessons: mine." in tadaki("site", "--out", "web/class").out
    page = Path("web/class/index.html").read_text(encoding="utf-8")
    assert (page.count("</script>"), Path("web/class/notes.txt").read_text()) == (2, "Mine")


@pytest.mark.parametrize(
    ("file", "text", "cause"),
    [
        ("web/index.html", "<h1>My home page</h1>", "is not the classroom's"),
        ("web/licenses.txt", "Mine", "is not the classroom's"),
        ("web", "A file", "is a file"),
        ("lessons/mine.toml", FIRST.replace("kick =", "kik ="), "mine.toml: 'kik' cannot be set"),
    ],
    ids=["a page", "licences", "a file", "a lesson"],
)
def test_a_refusal_names_its_cause_and_writes_nothing(tadaki, tmp_path, file, text, cause):
    Path(file).parent.mkdir(exist_ok=True)
    Path(file).write_text(text, encoding="utf-8")
    result = tadaki("site", "--out", "web")
    assert (result.status, cause in " ".join(result.err.split())) == (2, True)
    assert [path for path in tmp_path.rglob("*") if path.is_file()] == [tmp_path / file]
    assert Path(file).read_text(encoding="utf-8") == text


def test_it_runs_under_any_path_with_one_request_and_outlasts_the_network(browser, static_site):
    with hosted(static_site.parent) as host, browser.new_context() as context:
        requests, page = [], context.new_page()
        context.on("request", lambda request: requests.append(request.url))
        page.goto(link := f"{host}a%20class/?n_vehicles=12&human_driver=idm")
        context.set_offline(True)
        press(page, "Play")
        wait_until(page, 2)
        press(page, "Link")
        (code,) = zxingcpp.read_barcodes(picture(page.get_by_test_id("qr")))
        press(page, "Close")
        press(page, "Explore")
        expect(page.get_by_role("button", name="↓ Table")).to_be_visible()
    assert [url for url in requests if not url.startswith(("blob:", "data:"))] == [link]
    assert code.text == link


@pytest.mark.parametrize("sandbox", ["", 'sandbox="allow-scripts"'])
def test_it_runs_in_the_frame_of_another_site(browser, static_site, tmp_path, sandbox):
    with hosted(static_site) as ours, hosted(tmp_path) as course, browser.new_page() as page:
        faults = []
        page.on("pageerror", lambda error: faults.append(error))
        link = f"{ours}?lesson=5-design-the-policy"
        frame = f'<iframe src="{link}" width="100%" height="640" {sandbox}></iframe>'
        (tmp_path / "index.html").write_text(frame)
        page.goto(course)
        _, classroom = page.frames
        classroom.get_by_role("radio").first.check()
        press(classroom, "Try it")
        wait_until(classroom, 2)
        classroom.get_by_label("Advice via").select_option("vsa")
        classroom.get_by_label("Obeying").fill("0.5")  # which the site has not brought along
        press(classroom, "Run the sweep")
        expect(classroom.get_by_test_id("swept")).to_contain_text("50% obeying")
        assert (page.url, faults) == (course, [])


def test_a_lessons_sweep_is_there_at_once_and_another_fills_in_from_workers(tab):
    page = tab("?lesson=5-design-the-policy&view=explore")
    expect(page.get_by_test_id("point")).to_contain_text("Best advice 6.20")
    assert page.workers == []
    press(page, "Car sweep")
    counts = []
    while len(set(counts)) < 3:
        counts.append(int(re.search(r"(\d+) runs", page.get_by_test_id("swept").inner_text())[1]))
    assert (page.workers != [], counts == sorted(counts), counts[-1] < 31 * 8) == (True,) * 3
    press(page, "Ring")  # the page's own thread is free all the while
    run(page, 5)
    assert clock(page) == 5


def test_a_rehearsal_repeats_exactly_and_shows_the_mesa_models_run(tab):
    page, tables = tab("?speed=50&noise_seed=7"), []
    for steps in ([200], [1, 99, 100]):  # however the steps are asked for
        for seconds in steps:
            run(page, seconds)
        page.get_by_label("Automated cars", exact=True).fill("1")
        run(page, 200)
        tables.append(saved(page, "↓ CSV").read_bytes())
        page.goto(page.url.replace("n_cavs=1", "n_cavs=0"))
        page.get_by_role("navigation").wait_for()
        hold(page)
    assert tables[0] == tables[1]
    run(page, 200)
    (model := RingRoadModel(noise_seed=7, duration=200)).run_model()
    shown = pd.read_csv(saved(page, "↓ CSV"))
    assert list(shown["speed"]) == pytest.approx(list(model.trajectories()["speed"]), abs=0.01)
    assert reading(page, "speed") == round(model.V, 1)


def test_what_needs_python_says_so_and_how_to_get_it(tab):
    page = tab("?cav_driver=mine:Rule")
    expect(page.get_by_role("alert")).to_contain_text("needs the full app")
    press(page, "More settings")
    press(page, "How to get it")
    expect(page.get_by_role("main")).to_contain_text(re.compile("full app.*pip install", re.S))
    press(page, "Ring")
    page.evaluate("""() => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File(["1,2,3"], "ring.csv"));
        document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
    }""")
    expect(page.get_by_role("heading", name="Measured needs the full app")).to_be_visible()
