import subprocess

import numpy as np
import pandas as pd
import pytest
from made_up import FOOT, as_ngsim, as_sugiyama, as_sumo, waves

from tadaki_abm import read_trajectories
from tadaki_abm.trajectories.reading import read as reader

TRUTH = waves(seconds=40)
RING = TRUTH.assign(position=TRUTH["position"] % 230).round(3)
CSV = RING.to_csv(index=False, lineterminator="\n")
HEADER, *ROWS = CSV.splitlines()


def assert_is_the_truth(table, speed_error=0.01):
    assert len(table) == len(TRUTH)
    assert table.attrs["circumference"] == pytest.approx(230, abs=0.1)
    for name, error in (("time", 0.001), ("position", 0.01), ("speed", speed_error)):
        assert np.abs(table[name] - RING[name]).max() <= error


def lines(*rows):
    return "\n".join(rows) + "\n"


@pytest.mark.parametrize(
    "saved",
    [
        pytest.param(CSV, id="clean"),
        pytest.param(CSV.encode("utf-8-sig"), id="byte-order mark"),
        pytest.param(CSV.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"), id="UTF-16"),
        pytest.param(CSV.replace("\n", "\r"), id="old Mac"),
        pytest.param(CSV.replace(",", ";").replace(".", ","), id="decimal commas"),
        pytest.param(("Müller's ring, May\n\n" + CSV + ",,,\n").encode("cp1252"), id="title row"),
        pytest.param(lines("Time (s),Car ID,Distance [m],SPEED_m_s", *ROWS), id="other names"),
        pytest.param(lines(HEADER, "[s],-,[m],[m/s]", *ROWS), id="a row of units"),
        pytest.param(RING.to_csv(index=False, quoting=1), id="quoted"),
        pytest.param(RING.sample(frac=1, random_state=0).to_csv(), id="shuffled, with an index"),
        pytest.param(lines(HEADER, *ROWS[:500], HEADER, *ROWS[400:]), id="joined with an overlap"),
    ],
)
def test_a_csv_as_people_save_it_reads_like_a_clean_one(read, saved):
    assert_is_the_truth(read(saved))


def test_units_come_from_the_header_or_the_options_and_are_never_guessed_silently(read):
    foreign = (RING * [1000, 1, 1 / FOOT, 3.6]).round(3)
    assert_is_the_truth(
        read(foreign.to_csv(index=False, header=["t_ms", "id", "x (ft)", "v [km/h]"]))
    )
    bare, units = foreign.to_csv(index=False), {"time_unit": "ms", "position_unit": "ft"}
    assert_is_the_truth(read(bare, **units, speed_unit="km/h"))
    with pytest.raises(ValueError, match="seconds or milliseconds"):
        read(bare)
    with pytest.raises(ValueError, match="speed_unit"):
        read(bare, **units)
    assert "assumed s, m, m/s" in read(CSV).attrs["notes"][0]


def test_options_name_the_columns_that_cannot_be_told(read):
    text = lines("Zeit,Wagen,Weg,Tempo", *ROWS)
    with pytest.raises(ValueError, match="time_column"):
        read(text)
    names = {"time_column": "zeit", "vehicle_column": "Wagen", "position_column": "Weg"}
    assert_is_the_truth(read(text, **names, speed_column="Tempo"))


def test_duplicates_and_gaps_are_named(read):
    unseen = (RING["vehicle"] == 3) & RING["time"].between(10, 20)
    table = read(pd.concat([RING[~unseen], RING[:5]]).to_csv(index=False))
    notes = " ".join(table.attrs["notes"])
    assert len(table) == (~unseen).sum()
    assert "5 duplicate row(s)" in notes
    assert "unseen for a while in 1 place" in notes


@pytest.mark.parametrize("change", [str, lambda text: text.replace(".", ",").replace("\n", "\r\n")])
def test_sugiyama_files_are_read_with_speeds_from_a_stated_window(read, change):
    table = read(change(as_sugiyama(TRUTH)), smoothing=0.7)
    assert_is_the_truth(table, speed_error=0.6)  # at the ends, half a step at up to 3.5 m/s²
    assert "over 0.7 s" in table.attrs["notes"][-1]


@pytest.mark.parametrize("form", [{"sep": " ", "header": False}, {}, {"sep": ";", "decimal": ","}])
def test_ngsim_is_converted_from_feet_with_or_without_a_header(read, form):
    truth = waves(seconds=70, rate=10)
    table = read(as_ngsim(truth).to_csv(index=False, **form))
    seen = truth[truth["position"].between(230, 630)].reset_index()
    assert (table.attrs["format"], table.attrs["circumference"]) == ("NGSIM", None)
    assert np.abs(table["position"] - (seen["position"] - 230)).max() < 0.001
    assert np.abs(table["speed"] - seen["speed"]).max() < 0.002
    assert np.abs(table["time"] - (seen["time"] - seen["time"].min())).max() < 1e-6
    assert set(table["lane"]) == {1, 2}


@pytest.mark.parametrize("spoil", [lambda ms: ms / 1000, lambda ms: ms.round(-7)])
def test_ngsim_times_survive_a_global_time_in_seconds_or_rounded(read, spoil):
    site = as_ngsim(waves(seconds=40, rate=10))
    table = read(site.assign(Global_Time=spoil(site["Global_Time"])).to_csv(index=False))
    assert table["time"].max() == pytest.approx(np.ptp(site["Frame_ID"]) / 10)
    assert "times come from Frame_ID" in table.attrs["notes"][1]


def test_ngsim_sites_are_never_mixed(read):
    site = as_ngsim(waves(seconds=40, rate=10))
    both = pd.concat([site.assign(Location="us-101"), site[:300].assign(Location="i-80")]).to_csv(
        index=False
    )
    with pytest.raises(ValueError, match="i-80, us-101"):
        read(both)
    assert len(read(both, location="US-101")) == len(site)


def test_sumo_edges_are_laid_end_to_end_whatever_their_names(read):
    table = read(as_sumo(TRUTH))
    car = table[table["vehicle"] == "v0"]
    driven = np.unwrap(car["position"], period=table.attrs["circumference"])
    truth = TRUTH[TRUTH["vehicle"] == 0]["position"].to_numpy()
    assert table.attrs["circumference"] == pytest.approx(230, abs=0.3)
    assert np.abs((driven - driven[0]) - (truth - truth[0])).max() < 0.3


def test_the_output_of_the_real_sumo_is_read_as_its_ring(tmp_path):
    pytest.importorskip("sumo", reason="SUMO is the optional extra 'sumo'")
    from sumo_ring import build_ring

    command = [*build_ring(tmp_path, 30, 314, 120), "--fcd-output", tmp_path / "fcd.xml"]
    subprocess.run([*command, "--fcd-output.attributes", "lane,pos,speed,odometer"], check=True)
    table = read_trajectories(tmp_path / "fcd.xml")
    last = (tmp_path / "fcd.xml").read_text().rsplit('id="car7"', 1)[1]
    odometer = float(last.split('odometer="')[1].split('"')[0])
    driven = np.unwrap(table[table["vehicle"] == "car7"]["position"], period=314)
    assert table["vehicle"].nunique() == 30
    assert table.attrs["circumference"] == pytest.approx(314, abs=0.1)
    assert driven[-1] - driven[0] == pytest.approx(odometer, abs=0.1)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        pytest.param(CSV[: CSV.rindex(",")], f"line {len(RING) + 1}: .*cut short", id="CSV cut"),
        pytest.param(
            lines(HEADER, *ROWS[:7], "2.0,1,far,3", *ROWS[8:]), "line 9: .*'far'", id="word"
        ),
        pytest.param(lines(HEADER, "#DIV/0!,0,1,2", *ROWS), "line 2: .*DIV", id="error cell"),
        pytest.param(as_sugiyama(TRUTH) + "#N/A 41.0", "'#N/A 41.0' is not", id="error in a pair"),
        pytest.param(lines(HEADER, *ROWS, "0.0,3,99,5"), "two positions at 0 s", id="conflict"),
        pytest.param(lines(HEADER, *ROWS, "40.3,3,9000,5"), "jumps by", id="jump"),
        pytest.param(
            RING.assign(position=37 * np.cos(RING["position"] / 37)).to_csv(),
            "not map coordinates",
            id="x on a circle",
        ),
        pytest.param(lines("frame,id,pos,speed", *ROWS), "counted in frames", id="frames"),
        pytest.param(as_sugiyama(TRUTH)[:20_000], r"line \d+: .*cut short", id="Sugiyama cut"),
        pytest.param(as_sumo(TRUTH)[:20_000], r"line \d+: the XML is broken", id="XML cut"),
        pytest.param(
            '<!DOCTYPE a [<!ENTITY b "c">]>\n<fcd-export>&b;</fcd-export>',
            "not expanded",
            id="entity",
        ),
        pytest.param("<html><body>Not found</body></html>", "line 1: .*<html>", id="web page"),
        pytest.param(
            "\nDear colleague,\nthe data follow.\n", "line 2: .*not the beginning", id="letter"
        ),
        pytest.param(
            b"PK\x03\x04\x14\x00\x06\x00\x08\x00\x00\x00!\x00", "Cannot unpack", id="broken zip"
        ),
        pytest.param(b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", "binary data", id="picture"),
        pytest.param(HEADER, "no rows", id="header alone"),
        pytest.param("", "empty", id="empty"),
    ],
)
def test_a_faulty_file_gets_a_message_with_the_line_at_fault(read, content, cause):
    with pytest.raises(ValueError, match=cause):
        read(content)


def test_a_file_past_the_limit_is_refused_unread(read, monkeypatch):
    monkeypatch.setattr(reader, "MAX_BYTES", 10_000)
    with pytest.raises(ValueError, match=r"the limit is 0\.01 MB"):
        read(CSV)
