"""The open road and the platoon on the page, in Chromium."""

import pandas as pd
import pytest
from classroom_driver import press
from conftest import ON_BOTH
from onlooker import out_of_sight, picture, reading, saved, violations, words_on
from playwright.sync_api import expect
from stepping import play, run, settle

from tadaki_abm import OpenRoadModel
from tadaki_abm.roads import OpenScenario
from tadaki_abm.roads.single_run import run_once

pytestmark = ON_BOTH


def test_the_arrows_press_the_pedals_whichever_control_was_used_last(tab):
    page = tab("?road=platoon")
    for control in (page.get_by_label("Road", exact=True), page.get_by_label("Followers")):
        control.focus()
        before = control.input_value(), reading(page, "speed")
        page.keyboard.down("ArrowDown")
        play(page, 1)
        page.keyboard.up("ArrowDown")
        assert (control.input_value(), reading(page, "speed")) == (before[0], before[1] - 1.5)


def test_an_advisory_is_drawn_only_from_when_it_began(tab, browser, tmp_path):
    page = tab("?road=open&speed=50")
    run(page, 30)
    page.get_by_label("Advice via").select_option("vsa")
    run(page, 30)
    (own := tmp_path / "own.html").write_bytes(saved(page, "↓ Replay").read_bytes())
    page.get_by_label("Go back in time").fill("20")
    assert "Speed sign" not in dict(words_on(page.get_by_test_id("ring")))

    scenario = OpenScenario(control="vsa", kappa=6, control_start=30, duration=60, warmup=0)
    files = [own, tmp_path / "mesa.html", tmp_path / "compiled.html"]
    (model := OpenRoadModel(**dict(scenario))).run_model()
    model.replay().save(files[1])
    run_once(scenario, engine="compiled").replay().save(files[2])
    with browser.new_page() as replay:
        for file in files:
            replay.goto(file.as_uri())
            for time in (29, 31):
                replay.get_by_label("Time", exact=True).fill(str(time))
                words = dict(words_on(replay.get_by_test_id("ring")))
                assert ("Speed sign" in words) == (time > 30), file.name


def test_a_new_lane_brings_its_own_cars(tab):
    page = tab("?n_vehicles=20&n_cavs=1&kappa=3&speed=50")
    page.get_by_label("Lanes", exact=True).fill("3")
    page.wait_for_url("**lanes=3**")
    expect(page.get_by_label("Cars", exact=True)).to_have_value("60")
    run(page, 120)
    table = pd.read_csv(saved(page, "↓ CSV"))
    assert table.query("time == 0")["lane"].value_counts().tolist() == [20, 20, 20]
    assert table.groupby("vehicle")["lane"].nunique().max() > 1
    before = picture(page.get_by_test_id("diagram"))
    press(page, "Lane 2")
    settle(page)
    assert (picture(page.get_by_test_id("diagram")) != before).any()
    assert (violations(page), out_of_sight(page)) == ([], [])


def test_the_motorway_takes_in_its_ramp(tab):
    page = tab("?speed=50")
    page.get_by_label("Road", exact=True).select_option("motorway")
    page.wait_for_url("**road=motorway**")
    run(page, 300)
    assert reading(page, "flow") == pytest.approx(3800 + 600, rel=0.05)
    lanes = pd.read_csv(saved(page, "↓ CSV")).groupby("vehicle")["lane"]
    assert (lanes.first() == -1).sum() == pytest.approx(600 * 300 / 3600, abs=1)
    assert (lanes.last() == -1).sum() < 5
    assert (violations(page), out_of_sight(page)) == ([], [])


def test_each_road_can_be_chosen_looked_into_saved_and_left(tab):
    page = tab("?speed=50")
    page.get_by_label("Road", exact=True).select_option("open")
    page.wait_for_url("**road=open**")
    page.get_by_label("Advice via").select_option("vsa")
    press(page, "Play")
    play(page, 30)
    for tool in ("look inside", "follow it"):
        press(page, tool)
    press(page, "Pause")
    assert {"Bottleneck", "Speed sign"} < dict(words_on(page.get_by_test_id("ring"))).keys()
    expect(page.get_by_role("button", name="Red light")).to_be_hidden()
    assert (violations(page), out_of_sight(page)) == ([], [])
    assert "Open road with 2,600 cars/h" in saved(page, "↓ Replay").read_text(encoding="utf-8")

    press(page, "Take the wheel")
    page.get_by_test_id("own-speed").wait_for()
    press(page, "Road")
    page.get_by_label("Road", exact=True).select_option("platoon")
    page.get_by_test_id("leader-fall").wait_for()
    page.get_by_label("Time runs at").fill("5")
    settle(page)
    page.get_by_test_id("ring").click(position={"x": 5, "y": 60})
    page.keyboard.down("ArrowDown")
    play(page, 25)
    assert reading(page, "speed") < 0.1
    page.keyboard.up("ArrowDown")
    play(page, 20)
    assert (reading(page, "leader-fall"), reading(page, "last-fall")) == pytest.approx(
        (7, 7), abs=0.3
    )
    assert (violations(page), out_of_sight(page)) == ([], [])

    page.get_by_label("Road", exact=True).select_option("ring")
    expect(page.get_by_label("Cars", exact=True)).to_have_value("30")
