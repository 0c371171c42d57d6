"""Archives, workbooks, folders, several files and DataFrames."""

import bz2
import gzip
import io
import lzma
import re
import sys
import tarfile
import zipfile
from functools import cache
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from made_up import as_sugiyama, as_sumo, newell, newell_ring, waves

from tadaki_abm import read_trajectories
from tadaki_abm.trajectories.analysis.waves import analyse
from tadaki_abm.trajectories.reading import read as reader
from tadaki_abm.trajectories.reading.formats import lines

LAPS, RING = newell_ring()
CARS = LAPS.assign(position=LAPS["position"] % RING).round(3)
CSV = CARS.to_csv(index=False).encode()

pytestmark = pytest.mark.usefixtures("read")


@cache
def plain():
    return read_trajectories(CARS)


def zipped(**members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def tarred(content):
    with tarfile.open(fileobj=(file := io.BytesIO()), mode="w:gz") as archive:
        member = tarfile.TarInfo("data/cars.csv")
        member.size = len(content)
        archive.addfile(member, io.BytesIO(content))
    return file.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def cells(table):
    return [list(table), *table.to_numpy().tolist()]


def save(tables):
    Path("day").mkdir()
    for name, table in tables.items():
        table.to_csv(f"day/{name}.csv", index=False)


def assert_is_plain(table):
    pd.testing.assert_frame_equal(table, plain())
    assert table.attrs["circumference"] == pytest.approx(RING, abs=0.2)


@pytest.mark.parametrize(
    "pack",
    [
        pytest.param(lambda: gzip.compress(CSV), id="gzip"),
        pytest.param(lambda: gzip.compress(CSV.decode().encode("utf-16")), id="gzip of UTF-16"),
        pytest.param(lambda: bz2.compress(CSV), id="bzip2"),
        pytest.param(lambda: lzma.compress(CSV), id="xz"),
        pytest.param(lambda: tarred(CSV), id="tar.gz"),
        pytest.param(
            lambda: zipped(**{"a/cars.csv": CSV, "a/README": "Cars.", "__MACOSX/a/._cars": "\0"}),
            id="zip",
        ),
        pytest.param(lambda: zipped(inner=zipped(cars=gzip.compress(CSV))), id="zip in a zip"),
        pytest.param(lambda: CARS.to_parquet(), id="Parquet"),
        pytest.param(lambda: CARS.set_index(["vehicle", "time"]).to_parquet(), id="with an index"),
        pytest.param(lambda: workbook(cars=cells(CARS)), id="Excel"),
        pytest.param(
            lambda: workbook(about=[["Our ring"]], cars=[["Ring; May"], [], *cells(CARS)], new=[]),
            id="Excel with a title and other sheets",
        ),
    ],
)
def test_a_container_reads_like_the_table_in_it(read, pack):
    assert_is_plain(read(pack()))


def test_formats_that_are_no_tables_are_unpacked_too(read):
    for write in (as_sumo, as_sugiyama):
        table = read(gzip.compress(write(waves(seconds=40)).encode()))
        assert table.attrs["circumference"] == pytest.approx(230, abs=0.3)


@pytest.mark.parametrize(
    "pack",
    [
        gzip.compress,
        bz2.compress,
        tarred,
        lambda text: gzip.compress(text) + gzip.compress(b""),  # which states a size of 0
        lambda text: zipped(a=text[:20_000], b=text[:20_000]),
        lambda text: workbook(cars=cells(CARS)),
        lambda text: pd.concat([CARS] * 3).to_parquet(),
    ],
)
def test_the_limit_is_on_the_unpacked_size(read, monkeypatch, pack):
    packed = pack(CSV + b"\n" * 1_000_000)
    monkeypatch.setattr(reader, "MAX_BYTES", 35_000)
    assert len(packed) < reader.MAX_BYTES
    with pytest.raises(ValueError, match=r"when unpacked.*the limit is 0\.035 MB"):
        read(packed)


def edited(change):
    """A workbook of the cars, less the optional tag that tells a sheet's extent."""
    book = openpyxl.load_workbook(io.BytesIO(workbook(cars=cells(CARS))))
    change(book)
    book.save(file := io.BytesIO())
    with zipfile.ZipFile(file) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    return zipped(**{n: re.sub(rb"<dimension [^>]*>", b"", own) for n, own in members.items()})


@pytest.mark.parametrize("cell", ["XFD1048576", "CA1000000", "XFD2000"])
def test_a_value_far_out_in_a_workbook_is_refused_before_the_sheet_is_held(read, cell):
    with pytest.raises(ValueError, match=f"reaches to {cell}"):
        read(edited(lambda book: setattr(book.active[cell], "value", 1)))


def test_an_empty_cell_far_out_does_no_harm(read):
    bold = openpyxl.styles.Font(bold=True)
    assert_is_plain(read(edited(lambda book: setattr(book.active["XFD1048576"], "font", bold))))


@pytest.mark.parametrize("state", ["hidden", "veryHidden"])
def test_a_hidden_sheet_is_left_out_with_a_note(read, state):
    def hide_a_draft(book):
        (draft := book.create_sheet("draft")).sheet_state = state
        for row in cells(CARS.assign(vehicle=CARS["vehicle"] + 100)):
            draft.append(row)

    assert_is_plain(table := read(edited(hide_a_draft)))
    assert "hidden in file: the sheet 'draft'" in str(table.attrs["notes"])


def tar_of(*members):
    with tarfile.open(fileobj=(file := io.BytesIO()), mode="w", format=tarfile.USTAR_FORMAT) as tar:
        for name, content in members:
            (member := tarfile.TarInfo(name)).size = len(content)
            tar.addfile(member, io.BytesIO(content))
    return file.getvalue()


@pytest.mark.filterwarnings("ignore:Duplicate name")
def test_two_members_of_one_name_are_refused(read):
    with zipfile.ZipFile(file := io.BytesIO(zipped(car=CSV)), "a") as archive:
        archive.writestr("car", CSV)
    for packed in (file.getvalue(), tar_of(("car", CSV), ("car", CSV))):
        with pytest.raises(ValueError, match="2 files called car"):
            read(packed)


@pytest.mark.parametrize("more", [0, 100, 512, 700])
def test_a_tar_that_is_cut_at_or_after_a_members_end_is_refused(read, more):
    first = 512 + -(-len(CSV) // 512) * 512
    with pytest.raises(ValueError, match="Is it whole"):
        read(tar_of(("a", CSV), ("b", CSV))[: first + more])


@pytest.mark.parametrize(("key", "options"), [("lane", {}), ("Spur", {"lane_column": "Spur"})])
@pytest.mark.parametrize("ending", ["parquet", "csv"])
def test_a_column_that_went_into_the_names_of_folders_comes_back(key, options, ending):
    for lane, speed in ((1, 10), (2, 3)):
        cars = newell(n=9, free=speed, slow=speed).eval("vehicle = vehicle + 100 * @lane")
        (folder := Path("lanes", "n=9", f"{key}={lane}")).mkdir(parents=True)
        getattr(cars, f"to_{ending}")(folder / f"part-0.{ending}", index=False)
    table = read_trajectories("lanes", **options)
    assert table.groupby("lane")["speed"].mean().to_dict() == {1: 10, 2: 3}
    assert (analyse(table)["jams"], analyse(table)["wave_speed"]) == ([], None)


@pytest.mark.parametrize(("start", "name"), [(b"\xff\x00", "ff0031"), (b"car ", "car 1")])
def test_binary_ids_become_text(read, start, name):
    table = read(CARS.assign(vehicle=[start + b"%d" % k for k in CARS["vehicle"]]).to_parquet())
    own = table[table["vehicle"] == name]
    assert own["position"].tolist() == CARS[CARS["vehicle"] == 1]["position"].tolist()


@pytest.mark.parametrize(
    "pack", [gzip.compress, lzma.compress, lambda text: zipped(a=text), lambda _: CARS.to_parquet()]
)
def test_a_container_that_is_cut_short_is_refused(read, pack):
    with pytest.raises(ValueError, match=r"Cannot (unpack|read) file|cut short"):
        read(pack(CSV)[:2000])


def test_parquet_without_its_library_names_the_extra(read, monkeypatch):
    packed = CARS.to_parquet()
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(ValueError, match=r'pip install "\.\[parquet\]"'):
        read(packed)


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_a_file_of_many_blocks_reads_like_a_small_one_and_knows_its_lines(
    read, monkeypatch, line_end
):
    monkeypatch.setattr(lines, "_FIRST_BLOCKS", ())
    monkeypatch.setattr(lines, "_BLOCK", 3000)
    rows = CSV.decode().splitlines()
    assert_is_plain(read(line_end.join([*rows[:300], "", rows[0], "# a pause", *rows[300:]])))
    # A short row and a long one have the separators of two whole ones.
    rows[700], rows[701] = rows[700].rsplit(",", 1)[0], rows[701] + ",1"
    with pytest.raises(ValueError, match=r"line 701: .*not a whole row"):
        read(line_end.join(rows))


@pytest.mark.parametrize(
    "parts",
    [
        {"b": CARS[CARS["time"] <= 30], "a": CARS[CARS["time"] >= 28].iloc[:, ::-1]},
        {f"car{k}": car for k, car in CARS.groupby("vehicle")},
        {str(k): car.drop(columns="vehicle") for k, car in CARS.groupby("vehicle")},
        {str(k): car.assign(vehicle=1) for k, car in CARS.groupby("vehicle")},
    ],
    ids=["by time", "by vehicle", "named by their files", "each called 1"],
)
def test_a_folder_or_several_files_are_one_recording(tadaki, parts):
    save(parts)
    files = sorted(Path("day").iterdir())
    Path("day/notes.txt").write_text("It rained.")
    table = read_trajectories("day")
    assert_is_plain(table)
    assert "Left out 1 file with no trajectories: notes.txt." in table.attrs["notes"]
    found = tadaki("analyze", *files, "--json").json
    assert (found["n_vehicles"], found["duration"]) == (16, 60)
    assert f"in {len(files)} files" in found["reading"]


def test_a_fault_in_one_of_several_files_is_told_with_that_file_and_line():
    late = CARS[CARS["time"] > 30].reset_index(drop=True)
    late.loc[40, "position"] = 9000
    save({"a": CARS[CARS["time"] <= 30], "b": late})
    with pytest.raises(ValueError, match=r"b\.csv, line 42: vehicle 9 jumps"):
        read_trajectories("day")
    Path("day/b.csv").write_text("It rained.")
    with pytest.raises(ValueError, match=r"b\.csv, line 1"):  # named, and so not passed over
        read_trajectories(["day/a.csv", "day/b.csv"])


def test_files_of_different_layouts_are_not_joined():
    save({"a": CARS})
    Path("day/b.xml").write_text(as_sumo(waves(seconds=5)))
    with pytest.raises(ValueError, match=r"a\.csv \(CSV\) and .*b\.xml \(SUMO FCD\)"):
        read_trajectories("day")


def pair(period):
    cars = newell(n=2, period=period).pivot(index="time", columns="vehicle", values="position")
    return cars.set_axis(["x_leader", "x_follower"], axis=1).reset_index()


@pytest.mark.parametrize("is_folder", [True, False])
def test_pairs_are_runs_of_their_own(read, is_folder):
    pairs = {k: pair(20 + 3 * k) for k in (1, 2, 3)}
    save(pairs if is_folder else {"all": pd.concat(p.assign(pair_id=k) for k, p in pairs.items())})
    table = read_trajectories("day")
    assert table["vehicle"].nunique() == 6
    assert set(table[table["vehicle"] == "2:follower"]["leader"]) == {"2:leader"}
    assert (table.groupby("time")["run"].nunique() == 1).all()
    assert analyse(table)["wave_speed"] == pytest.approx(-5, abs=0.2)
    second = read_trajectories("day", run=2)
    assert (
        second[second["vehicle"] == "leader"]["position"].tolist() == pairs[2]["x_leader"].tolist()
    )


def test_two_runs_on_a_ring_do_not_see_each_other(tadaki):
    other = LAPS.assign(position=(newell_ring(seconds=60, lag=1.5)[0]["position"] + 50) % RING)
    pd.concat([CARS.assign(trial="dry"), other.assign(trial="wet")]).to_csv("both.csv", index=False)
    found = tadaki("analyze", "both.csv", "--json").json
    assert [(jam["run"], jam["vehicles"]) for jam in found["jams"]] == [("dry", 16), ("wet", 16)]
    assert "--run" in tadaki("analyze", "both.csv", "--compare").err


@pytest.mark.parametrize(
    "change",
    [
        lambda cars: cars.set_index(["time", "vehicle"]),
        lambda cars: cars.assign(time=pd.to_timedelta(cars["time"], "s")),
        lambda cars: cars.assign(time=pd.to_datetime(cars["time"] + 1.6e9, unit="s", utc=True)),
        lambda cars: cars.convert_dtypes().astype({"vehicle": "category"}),
        lambda cars: cars.astype(str),
        lambda cars: cars.pivot(index="time", columns="vehicle"),
        lambda cars: [cars[:500], cars[500:]],
        lambda _: plain(),
    ],
    ids=["index", "durations", "dates", "nullable", "text", "pivoted", "two", "our own"],
)
def test_a_dataframe_reads_like_a_file(change):
    assert_is_plain(read_trajectories(change(CARS)))


def test_a_dataframe_is_left_as_it_was_and_its_faults_are_told_by_row():
    feet = (CARS * [1, 1, 1 / 0.3048, 1]).rename(columns={"position": "x (ft)"})
    before = feet.copy()
    assert np.allclose(read_trajectories(feet)["position"], plain()["position"])
    pd.testing.assert_frame_equal(feet, before)
    feet.loc[99, "x (ft)"] = 9000
    with pytest.raises(ValueError, match="DataFrame, row 100: vehicle 4 jumps"):
        read_trajectories(feet)
