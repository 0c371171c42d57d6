"""The Measured view's fit, and the ring with fitted drivers."""

import re

import pandas as pd
import pytest
from classroom_driver import press
from known_drivers import IDM, idm, pairs
from onlooker import number_in, saved, violations
from playwright.sync_api import expect
from stepping import first_slice_only, play

from tadaki_abm import run
from tadaki_abm.support.errors import InputError
from tadaki_abm.ui import fitting
from tadaki_abm.ui.session import Session

LINK = "?fitted=true&ideal_speed=25&closing_margin=7.3&vehicle_length=5&n_vehicles=20"


def uploaded(table):
    session = Session()
    text = table.to_csv(index=False).encode()
    session.answer("upload", {"name": "a.csv", "first": True}, [memoryview(text)])
    session.on_study({})
    return session


def test_a_fit_can_be_cancelled_and_its_drivers_go_onto_the_ring(tab, tmp_path):
    page = tab("?view=measured")
    press(page, "Pause")
    with first_slice_only(page):
        page.get_by_role("button", name="Fit the drivers").dblclick(delay=50)
        page.wait_for_function("document.querySelector('progress[aria-label=Fitting]')?.value > 0")
        press(page, "Cancel")
    expect(page.get_by_role("progressbar", name="Fitting")).to_have_count(0)

    pairs(idm, IDM, count=8).to_csv(tmp_path / "pairs.csv", index=False)
    page.locator("input[type=file]").set_input_files(tmp_path / "pairs.csv")
    expect(page.get_by_test_id("reading")).to_contain_text("8 runs")
    assert "fitted" not in page.url
    page.get_by_label("Driver to fit").select_option("idm")
    press(page, "Fit the drivers")
    page.get_by_text("Errors and parameters").click()
    headway = page.get_by_role("row", name="Time gap").get_by_role("cell").first.inner_text()
    assert float(headway) == pytest.approx(IDM["headway"], rel=0.06)
    expect(page.get_by_role("row", name="Desired speed")).to_contain_text("not determined")
    expect(page).to_have_url(re.compile("fitted=true.*human_driver=idm.*vehicle_length=4.5"))
    expect(page.get_by_test_id("fit")).to_contain_text("20 cars on 314")  # 4.5 + 3 + 1.4 × 6 m each
    assert violations(page) == []
    table = pd.read_csv(saved(page, "↓ Fit as CSV")).set_index("quantity")
    assert table.loc["Time gap", "value"] == pytest.approx(float(headway), abs=0.01)

    press(page, "Watch them on the ring")
    expect(page.get_by_text("Humans: fitted IDM")).to_be_visible()
    play(page, 1)
    expect(page.get_by_test_id("clock")).to_have_text("1.0")


@pytest.mark.slow
def test_the_button_at_its_defaults_replicates_the_sample_and_loads_its_ring(tab):
    page = tab("?view=measured")
    press(page, "Pause")  # or the replay would take a core from the fit
    press(page, "Fit the drivers")
    expect(page.get_by_test_id("fit")).to_contain_text("recorded ring, 22 cars", timeout=300_000)
    for name, share in (("Mean speed", 0.05), ("Speed range", 0.1)):
        cells = page.get_by_role("row", name=name).get_by_role("cell").all_inner_texts()
        assert number_in(cells[1]) == pytest.approx(number_in(cells[0]), rel=share)
    expect(page).to_have_url(re.compile("fitted=true&n_vehicles=22.*circumference=230"))


def test_a_link_carries_fitted_drivers_past_the_sliders_ends_until_they_are_switched_off(tab):
    page = tab(LINK)
    expect(wish := page.get_by_role("slider", name="Desired speed")).to_have_value("25")
    wish.fill("20")
    expect(page).to_have_url(re.compile("ideal_speed=20&"))
    expect(wish).to_have_attribute("max", "25")
    page.get_by_role("switch", name="Fitted drivers").click()
    expect(page).to_have_url(re.compile(r"/\?n_vehicles=20$"))
    expect(wish).to_have_attribute("max", "14")


def test_only_fitted_drivers_may_leave_the_pages_limits_and_never_the_models():
    session = Session()
    session.on_open(LINK)
    session.on_steer(session.ring.setup.changed({"n_cavs": 1}).values())
    own = session.ring.model.params
    assert (own.ideal_speed, own.closing_margin, own.vehicle_length) == (25, 7.3, 5)
    assert "between 3 and 14" in session.on_open("?ideal_speed=25")["message"]
    assert "ignored: closing_margin" in session.on_open("?closing_margin=2")["message"]
    assert "closing_margin" in session.on_open("?fitted=true&closing_margin=99")["message"]
    assert "between 2 and 50" in session.on_open("?fitted=true&n_vehicles=60")["message"]


@pytest.mark.slow
def test_brief_tracks_are_fitted_in_pieces_that_suit_them():
    session = uploaded(pairs(idm, IDM, count=12, seconds=13))
    reply = session.on_fit("idm")
    while "fit" not in reply:
        reply = session.on_fit()
    assert "12 segments of 10 s" in reply["fit"]["notes"][0]
    assert reply["fit"]["settings"]["human.headway"] == pytest.approx(IDM["headway"], rel=0.1)


@pytest.mark.slow
def test_a_recording_keeps_its_lengths_and_the_fitted_ring_has_their_mean():
    fleet = pd.DataFrame({"vehicle_length": [4, 4, 13]})
    ring = run(n_vehicles=18, human_driver="idm", fleet=fleet, duration=90, warmup=0, seed=1)
    session = uploaded(ring.trajectories())
    reply = session.on_fit("idm")
    while "fit" not in reply:
        reply = session.on_fit()
    measured, fitted = reply["study"]["recordings"]
    assert (measured["carLength"], measured["lengths"]) == (4, dict.fromkeys(range(2, 18, 3), 13))
    assert (fitted["carLength"], fitted["lengths"]) == (7, {})


@pytest.mark.slow
def test_a_refusal_speaks_of_the_page_and_no_name_is_imported(monkeypatch):
    session = uploaded(pairs(idm, IDM, count=1))
    with pytest.raises(InputError, match="Too little data"):
        session.on_fit("idm")
    with pytest.raises(InputError, match="must be one of adaptive_seek, idm"):
        session.on_fit("own_rules:Anything")
    monkeypatch.setattr(fitting, "MOST_PIECES", 7)
    with pytest.raises(InputError, match=r"8 segments .* “start”"):
        uploaded(pairs(idm, IDM, count=4)).on_fit("idm")
