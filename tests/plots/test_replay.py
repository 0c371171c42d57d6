"""The replay, opened from a file in real Chromium."""

import numpy as np
import pandas as pd
import pytest
from classroom_driver import PHONE, PROJECTOR, clock, press, wait_until
from conftest import MARKUP
from onlooker import collisions, picture, reading, violations, words_on
from playwright.sync_api import expect

from tadaki_abm import RingRoadModel, run
from tadaki_abm.support.javascript import linked


@pytest.mark.parametrize(("engine", "screen"), [("compiled", PROJECTOR), ("mesa", PHONE)])
def test_a_default_run_is_one_small_page_that_plays_it(tadaki, tmp_path, opened, engine, screen):
    control = ["--n-cavs", 1, "--control-start", 300, "--noise-seed", 1, "--engine", engine]
    assert tadaki("run", *control, "--replay", "run.html", "--trajectory", "run.csv").status == 0
    assert (tmp_path / "run.html").stat().st_size < 1_500_000
    speeds = pd.read_csv("run.csv").groupby("time")["speed"]
    page = opened(tmp_path / "run.html", screen)
    for time in (7, 250, 1000):
        page.get_by_label("Time", exact=True).fill(str(time))
        assert clock(page) == time
        assert reading(page, "speed") == pytest.approx(speeds.mean()[time], abs=0.06)
        assert reading(page, "range") == pytest.approx(speeds.agg(np.ptp)[time], abs=0.06)
        tags = [text for text, _ in words_on(page.get_by_test_id("diagram"))]
        is_advised = (picture(page.get_by_test_id("ring")) == (0xD5, 0x5E, 0)).all(axis=2).any()
        assert is_advised == (time > 300)
    assert {"one car brakes", "control on"} < set(tags)
    page.get_by_label("Speed", exact=True).fill("2")
    page.get_by_label("2 min").check()
    press(page, "Play")  # at the end, so it starts again
    page.wait_for_function("document.querySelector('[data-testid=clock]').textContent < 1000")
    wait_until(page, 1)
    press(page, "Pause")
    page.get_by_label("Time", exact=True).fill("30")
    assert "120" in dict(words_on(page.get_by_test_id("diagram")))
    assert violations(page) == []
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_a_replays_diagram_shows_the_chosen_lane(tmp_path, opened):
    """The CAV brings lane 0 to a crawl, and nobody leaves it."""
    ring = {"lanes": 2, "n_vehicles": 20, "n_cavs": 1, "kappa": 1, "change_gain": 100}
    run(ring, duration=150, warmup=0, seed=1).replay().save(tmp_path / "run.html")
    page, darkness = opened(tmp_path / "run.html", PROJECTOR), []
    page.get_by_label("Time", exact=True).fill("150")
    for lane in ("Lane 0", "Lane 1"):
        page.get_by_label("Which lane").select_option(label=lane)
        darkness.append((picture(page.get_by_test_id("diagram")).max(axis=2) < 130).mean())
    assert darkness[0] > 2 * darkness[1]
    assert violations(page) == []


def test_a_models_replay_keeps_text_as_text_and_cars_that_come_and_go(tmp_path, opened):
    title = f"</script></title><script>alert(1)</script>{MARKUP}\"'"
    model, speeds = RingRoadModel(n_vehicles=12, duration=60, warmup=0, noise_seed=2), {}
    changes = {30: model.add_vehicle, 60: lambda: model.remove_vehicle(3), 90: model.add_obstacle}
    while model.running:
        changes.get(model.steps, lambda: None)()
        model.step()
        speeds[model.elapsed] = model.V
    model.replay(title).save(tmp_path / "alone.html")
    (tmp_path / "notebook.html").write_text(model.replay(title)._repr_html_(), encoding="utf-8-sig")
    pages = opened(tmp_path / "alone.html"), opened(tmp_path / "notebook.html").frames[1]
    for page in pages:
        expect(page.get_by_role("heading")).to_have_text(title)
        assert page.title() == title
        for time in (5, 15, 25, 55):
            page.get_by_label("Time", exact=True).fill(str(time))
            assert reading(page, "speed") == pytest.approx(speeds[time], abs=0.06)
    assert "blocked" in dict(words_on(pages[0].get_by_test_id("diagram")))


def test_a_run_too_large_to_replay_is_refused_before_it_runs(tadaki, tmp_path):
    result = tadaki("run", "--duration", 900_000, "--replay", "run.html")
    assert (result.status, list(tmp_path.iterdir())) == (2, [])
    assert "holds up to 19,999 s" in " ".join(result.err.split())
    with pytest.raises(ValueError, match="run_model"):
        RingRoadModel().replay()
    (model := RingRoadModel()).step()
    for path in (".", "nowhere/run.html"):
        with pytest.raises(ValueError, match="a folder that exists"):
            model.replay().save(path)


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ('import { gone } from "./other.js";\n', "gone, which other.js lacks"),
        ('import { a } from "./entry.js";\n', "in a circle"),
        ('import other from "./other.js";\n', "cannot be linked"),
    ],
)
def test_modules_that_do_not_fit_together_are_refused(tmp_path, entry, cause):
    (tmp_path / "other.js").write_text("export const there = 1;\n")
    (tmp_path / "entry.js").write_text(entry)
    with pytest.raises(ImportError, match=cause):
        linked(tmp_path / "entry.js")


@pytest.mark.parametrize(
    ("road", "times", "words"),
    [
        ("open --inflow 0:0,5:2600 --bottleneck 2 --duration 60 --warmup 0", (2, 60), "Bottleneck"),
        ("platoon --n-cavs 1 --leader-drop 5", (190, 208), "Leader"),
    ],
)  # fmt: skip
def test_the_other_roads_replay_too(tadaki, tmp_path, opened, road, times, words):
    pages = []
    for engine in ("mesa", "compiled"):
        line = "run", "--road", *road.split(), "--noise-seed", 1, "--engine", engine
        assert tadaki(*line, "--replay", "run.html", "--trajectory", "run.csv").status == 0
        pages.append((tmp_path / "run.html").read_text(encoding="utf-8"))
    assert pages[0] == pages[1]
    speeds = pd.read_csv("run.csv").groupby("time")["speed"].mean()
    page = opened(tmp_path / "run.html")
    for time in times:
        page.get_by_label("Time", exact=True).fill(str(time))
        assert reading(page, "speed") == pytest.approx(speeds.get(time, 0), abs=0.06)
    assert words in dict(words_on(page.get_by_test_id("ring")))
    assert collisions(page.get_by_test_id("ring")) == []
    assert violations(page) == []


def test_a_road_of_ones_own_replays(tadaki, tmp_path, opened, green_light):
    line = "run", "--road", "green_light:GreenLight", "--set", "green_at=5"
    assert tadaki(*line, "--replay", "run.html", "--trajectory", "run.csv").status == 0
    speeds = pd.read_csv("run.csv").groupby("time")["speed"].mean()
    page = opened(tmp_path / "run.html")
    for time in (2, 25):
        page.get_by_label("Time", exact=True).fill(str(time))
        assert reading(page, "speed") == pytest.approx(speeds[time], abs=0.06)
    assert "green" in dict(words_on(page.get_by_test_id("diagram")))
    assert violations(page) == []
