"""The open road and the platoon on the page: the server's side, and then in Chromium."""

import io

import pandas as pd
import pytest
from classroom_driver import press
from onlooker import out_of_sight, reading, saved, violations, words_on
from playwright.sync_api import expect
from stepping import play, run, settle
from test_session import Tab

from tadaki_abm import OpenRoadModel, PlatoonModel
from tadaki_abm.roads import OpenScenario
from tadaki_abm.roads.single_run import run_once
from tadaki_abm.support.errors import InputError

pytestmark = pytest.mark.usefixtures("no_deadline")


def test_the_pages_open_road_is_the_models_and_takes_changes_as_it_runs():
    tab, model = (
        Tab("?road=open&inflow=1800"),
        OpenRoadModel(inflow=1800, bottleneck=2, noise_seed=1),
    )
    tab.run(1)
    model.step()
    for changes in ({"cav_share": 0.2, "control_start": 0}, {"inflow": 3600, "bottleneck": 3}):
        assert tab.ask("change", changes=changes)["fresh"] is None
        model.update(**changes)
        frame = tab.run(90)["frames"][-1]
        for _ in range(90):
            model.step()
        assert frame["x"] == pytest.approx([d.vehicle.position for d in model.drivers], abs=0.01)
    assert frame["waiting"] == model.waiting > 5


@pytest.mark.slow
def test_a_road_has_its_own_controls_and_a_stray_one_is_named():
    assert "inflow cannot be set on the ring" in Tab("?inflow=900").opened["message"]
    assert "between 0 and 3600" in Tab("?road=open&inflow=0:900 9:0").opened["message"]
    tab = Tab("?n_vehicles=40")
    settings = tab.ask("change", changes={"road": "platoon"})["settings"]
    assert (settings["n_vehicles"], settings["noise"], "kick" in settings) == (10, 0, False)
    for action, details in (("light", {"position": 1}), ("detect", {"position": 1})):
        with pytest.raises(InputError, match=r"Only the ring|no detector"):
            tab.ask(action, **details)
    assert (
        tab.ask("explore", objective={}, axis="kappa", more=False)["sweep"]["settings"]["road"]
        == "ring"
    )


def test_the_pedals_drive_the_leader_between_a_stop_and_what_followers_can_do():
    tab = Tab("?road=platoon&n_vehicles=3")
    for pedal, steps, speed in ((-1, 6, 7 - 1.5 * 2), (0, 9, 4), (-1, 30, 0), (1, 60, 0.9 * 10.49)):
        for _ in range(steps):
            frame = tab.ask("advance", steps=1, pedal=pedal)["frames"][-1]
        assert frame["v"][-1] == pytest.approx(speed, abs=0.01)
    assert frame["falls"][0] == 7
    table = pd.read_csv(io.BytesIO(tab.ask("download")["file"]))
    assert (table["time"].min(), table["time"].max(), frame["time"]) == (0, 35, 35)


def test_the_outflow_counts_from_the_first_car_to_leave():
    frame = Tab("?road=open&inflow=900").run(3 * 200)["frames"][-1]
    assert 3600 * frame["flow"] == pytest.approx(900, rel=0.15)


@pytest.mark.parametrize(
    ("query", "steps", "told"),
    [
        ("n_cavs=1&kappa=5", 0, "misleads. Raise “Advised speed”."),
        ("ideal_speed=6", 0, "as in “Desired speed” 10."),
        ("", 54, "tap the brakes again."),
    ],
)
def test_a_platoon_whose_amplification_would_mislead_says_so(query, steps, told):
    tab = Tab(f"?road=platoon&{query}")
    for wait in (steps, 9):
        tab.ask("dip")
        reply = tab.run(wait or 1)
    assert reply["status"]["warnings"][0].endswith(told)


@pytest.mark.slow
@pytest.mark.parametrize("requests", [("brake",), ("dip", "brake"), ("brake", "dip")])
@pytest.mark.parametrize("steps_between", [1, 15])
def test_a_braked_follower_gives_no_amplification_until_the_next_clean_dip(requests, steps_between):
    tab = Tab("?road=platoon&human_driver=linear_acc&human.headway=2")
    for action in requests:
        tab.ask(action, **({"car": 3} if action == "brake" else {}))
        tab.run(steps_between)
    reply = tab.run(300)
    assert {frame["amplification"] for frame in reply["frames"]} == {None}
    assert "no amplification" in reply["status"]["warnings"][0]
    tab.ask("dip")
    model = PlatoonModel(human_driver="linear_acc", **{"human.headway": 2})
    model.run_model()
    expected = model.summary()["amplification"]
    assert tab.run(200)["frames"][-1]["amplification"] == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("drivers", ["", "human_driver=idm", "human_driver=linear_acc"])
def test_no_amplification_is_shown_before_it_is_final(drivers):
    tab = Tab(f"?road=platoon&{drivers}")
    tab.ask("dip")
    shown = [frame["amplification"] for frame in tab.run(300)["frames"]]
    assert [each for each in shown if each is not None and abs(each - shown[-1]) > 0.02] == []


@pytest.mark.parametrize("steps_between", [0, 1, 4, 10, 25])
@pytest.mark.parametrize(("action", "details"), [("dip", {}), ("brake", {"car": 0})])
def test_the_leader_regains_its_speed_however_it_is_tapped(action, details, steps_between):
    tab, speeds = Tab("?road=platoon&n_vehicles=2"), []
    for steps in (steps_between, steps_between, 90):
        tab.ask(action, **details)
        speeds += [frame["v"][-1] for frame in tab.session.ring.advance(steps)]
    assert (min(speeds), speeds[-1]) == (6, 7)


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
