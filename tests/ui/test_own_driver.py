"""A user's rule in the page, in real Chromium."""

import shutil

import pytest
from classroom_driver import clock, press, served
from conftest import ROOT
from playwright.sync_api import expect
from stepping import play

BOOBY_TRAP = "open('imported', 'w').close()"
SLOW = """
from tadaki_abm import Driver

class Slow(Driver):
    def choose_action(self, seen):
        return 1 - seen.speed if self.model.elapsed < 3 else None
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("own")
    shutil.copy(ROOT / "tests/own_rules.py", folder)
    (folder / "trap.py").write_text(BOOBY_TRAP)
    (folder / "slow.py").write_text(SLOW)
    return folder


@pytest.fixture(scope="module")
def server(browser, folder):
    drivers = [
        f"--driver={name}" for name in ("own_rules:GapKeeper", "own_rules:Dawdler", "slow:Slow")
    ]
    with served(folder, ["tadaki", "app", *drivers]) as server:
        yield server
    assert "Traceback" not in (folder / "server.log").read_text()


def test_a_users_rule_is_chosen_named_steered_and_linked(tab):
    page = tab("?n_vehicles=20&noise=0&kick=false&speed=50")
    expect(page.get_by_test_id("driving")).to_have_text("Humans: adaptiveSeek")
    page.get_by_label("Human driver").select_option(label="GapKeeper")
    expect(page.get_by_test_id("driving")).to_have_text("Humans: GapKeeper")
    expect(page.get_by_label("Time gap")).to_have_value("1")
    page.get_by_label("Time gap").fill("2.5")
    press(page, "Play")
    play(page, 100)
    expect(page.get_by_test_id("speed")).to_have_text(f"{(314 / 20 - 3.9 - 2) / 2.5:.1f}")
    press(page, "Pause")

    student = tab("?" + page.url.partition("?")[2])
    expect(student.get_by_label("Time gap")).to_have_value("2.5")
    student.get_by_label("Human driver").select_option(label="Dawdler")
    expect(student.get_by_label("Time gap")).to_have_value("1")
    student.get_by_label("Is careful").uncheck()
    student.wait_for_url("**human.is_careful=false*")
    assert "headway" not in student.url


def test_explore_sweeps_a_users_rule_and_refuses_one_that_needs_mesa(tab):
    page = tab("?view=explore&cav_driver=own_rules:GapKeeper&cav.headway=2")
    expect(page.get_by_test_id("swept")).to_contain_text("automated: GapKeeper, time gap 2")
    expect(page.get_by_role("button", name="Cancel")).to_be_hidden()
    press(page, "Load into the ring")
    expect(page.get_by_test_id("driving")).to_contain_text("Automated: GapKeeper")
    expect(page.get_by_label("Time gap")).to_have_value("2")
    expect(tab("?view=explore&cav_driver=slow:Slow").get_by_text("needs Mesa")).to_be_visible()


def test_a_link_cannot_add_to_the_drivers_that_the_server_was_started_with(tab, folder):
    for name in ("trap:Rule", "own_rules:Averager"):
        page = tab(f"?n_cavs=1&cav_driver={name}&cav.headway=1")
        expect(page.get_by_text("This link could not be used")).to_be_visible()
        expect(page.get_by_test_id("driving")).to_have_text("Humans: adaptiveSeek")
    assert not (folder / "imported").exists()


def test_a_drivers_fault_stops_the_ring_and_its_message_goes_when_the_ring_runs_again(tab):
    page = tab("?n_cavs=1&cav_driver=slow:Slow&speed=10")
    press(page, "Play")
    play(page, 5)
    expect(page.get_by_text("returned None")).to_be_visible()
    page.get_by_label("Automated by").select_option(label="GapKeeper")
    press(page, "Play")
    play(page, 5)
    assert clock(page) >= 5
    expect(page.get_by_text("returned None")).to_be_hidden()
