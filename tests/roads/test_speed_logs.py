"""Logs of speeds alone, as loggers and spreadsheets save them. Each holds the same drive."""

import pytest

from tadaki_abm.roads import PlatoonScenario

DRIVE = [0, 5, 10, 2.5]  # m/s, 5 s apart


def rows(times=(0, 5, 10, 15), speeds=DRIVE, more=""):
    return "".join(f"{time},{speed}{more}\n" for time, speed in zip(times, speeds, strict=True))


HEADER = "time (s),speed (m/s)\n"
TWO_RUNS = "time (s),speed (m/s),id,run\n" + rows(speeds=[3] * 4, more=",1,a") + rows(more=",1,b")


@pytest.fixture
def speeds_of(tmp_path):
    def speeds_of(text, options="none"):
        (path := tmp_path / "cycle.csv").write_text(text)
        return PlatoonScenario(leader=path, leader_options=options).lead.speeds[::15].tolist()

    return speeds_of


@pytest.mark.parametrize(
    ("text", "options", "note"),
    [
        ("Time (s);Speed (km/h)\r\n0;0\r\n5;18,0\r\n10;36\r\n15;9\r\n", "none", ""),
        ("t (s),v\n0,0\n5,18\n10,36\n15,9\n", "--speed-unit km/h", ""),
        (HEADER + "s,m/s\n" + rows(), "none", ""),
        ("frame,speed (m/s)\n" + rows([0, 50, 100, 150]), "time_unit=10Hz", ""),
        ("time,speed (m/s)\n" + rows(["23:59:50", "23:59:55", "0:00:00", "0:00:05"]), "none", ""),
        ("time,speed (m/s)\n" + rows([115950, 115955, 120000, 120005]), "none", "as HHMMSS"),
        ("Zeit [s];Geschwindigkeit [km/h]\n0;0\n5;18,0\n10;36\n15;9\n", "none", ""),
        ("Time,Vehicle Speed (m/s)\n" + rows([f"8:00:{5 * k:02}" for k in range(4)]), "none", ""),
        ("A cycle\nTest Time, secs\tTarget Speed, kph\n0\t0\n5\t18\n10\t36\n15\t9\n", "none", ""),
        (rows(), "time_column=1, speed_column=2, speed_unit=m/s, time_unit=s", ""),
        (TWO_RUNS, "run=b", ""),
        (HEADER + rows() + "20,\n", "none", "1 row with no speed, the first on line 6"),
        (HEADER + rows() + "20,-1\n", "none", "1 row with no speed, the first on line 6"),
    ],
)
def test_it_leads_at_its_speeds(speeds_of, caplog, text, options, note):
    assert speeds_of(text, options) == pytest.approx(DRIVE)
    assert [note in message for message in caplog.messages] == [True] * bool(note)


@pytest.mark.parametrize(
    ("text", "options", "told"),
    [
        ("frame,speed (m/s)\n" + rows(), "none", "counted in frames"),
        ("time,speed (m/s)\n" + rows([0, 100, 200, 300]), "none", "seconds or milliseconds"),
        ("time,speed (m/s)\n" + rows([f"00:{5 * k:02}" for k in range(4)]), "none", "00:01:30"),
        (rows(), "none", "with leader_options=.time_column"),
        (HEADER + rows() + "20,fast\n", "none", "line 6: the speed 'fast' is not"),
        (HEADER + rows() + "5,7\n", "none", "line 6: .* two speeds at 5 s"),
        (HEADER + rows(speeds=[""] * 4), "none", "none of its rows has a speed"),
        ("time (s),speed (km/h)\n", "none", "no rows of data"),
        (HEADER + rows(), "lane=2", "has no lane 2"),
        (HEADER + rows(), "start=60", "its times run from 0 to 15 s"),
        ("<fcd-export>\n<timestep", "none", "XML"),
    ],
)
def test_or_the_file_and_the_cause_are_named(speeds_of, text, options, told):
    with pytest.raises(ValueError, match=rf"cycle\.csv.*{told}"):
        speeds_of(text, options)


def test_a_cycle_may_be_given_by_its_corners_alone(speeds_of, caplog):
    speeds = speeds_of(HEADER + rows([0, 5, 10, 15, 55], [*DRIVE, 6.5]))
    assert speeds == pytest.approx(DRIVE + [2.5 + k / 2 for k in range(1, 9)])
    assert caplog.messages == []
