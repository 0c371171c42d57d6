"""What `tadaki calibrate` prints, saves and refuses."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from figures import titles
from known_drivers import ACC, BRIEF, IDM, acc, filmed, idm, pairs
from made_up import FOOT, as_sugiyama, waves

from tadaki_abm import calibrate, read_trajectories
from tadaki_abm.roads import Scenario
from tadaki_abm.support.errors import InputError

QUICK = ["--driver", "idm", "--only", "headway", "--ideal-speed", 35, "--generations", 8]


@pytest.fixture
def recording(tadaki):
    (table := pairs(idm, IDM, count=4)).to_csv("pairs.csv", index=False)
    return table


def test_it_says_what_it_used_and_what_stays_open(tadaki, recording, saved_figures):
    printed = tadaki("calibrate", "pairs.csv", *QUICK, "--only", "exponent", "--plot", "a.svg").out
    # Of 8 vehicles' 61 s, the leaders' half has no leader, and each follower has 1 s to spare.
    assert "8 segments of 30 s from 4 followers, which is 49% of the 488 s" in printed
    assert "50% leading, or with nobody seen ahead; 0.82% in stretches under 30 s" in printed
    assert "4 segments held out" in printed
    assert "held to 8 of the usual 120 generations" in printed
    assert [line.split() for line in printed.splitlines() if "exponent" in line] == [
        ["human.exponent", "4", "4", "unidentified"]
    ]
    panels = saved_figures["a.svg"].axes
    assert [title.split(" Vehicle")[0] for title in titles(saved_figures["a.svg"])] == [
        "Among the best", "Typical", "Among the worst",
    ]  # fmt: skip
    for axes in panels:
        recorded, default, fitted = (np.asarray(each.get_ydata()) for each in axes.lines)
        assert recorded.mean() == pytest.approx(3 + 1.4 * 6, abs=2)  # s₀ + T v
        assert abs(fitted - recorded).mean() < abs(default - recorded).mean() / 2


@pytest.mark.slow
def test_a_folder_in_feet_with_semicolons_fits_like_the_clean_file(tadaki, recording):
    Path("feet").mkdir()
    for name, run in recording.groupby("run"):
        own = run.drop(columns="run").assign(**run[["position", "length"]] / FOOT)
        own.to_csv(f"feet/{name}.csv", sep=";", decimal=",", index=False, encoding="utf-16")
    clean = tadaki("calibrate", "pairs.csv", *QUICK, "--json").json
    other = tadaki("calibrate", "feet", "--position-unit", "ft", *QUICK, "--json").json
    assert other["parameters"] == pytest.approx(clean["parameters"], rel=1e-3)
    for key in ("gap_rmse", "test_gap_rmse", "default_gap_rmse", "default_test_gap_rmse"):
        assert other[key] == pytest.approx(clean[key], rel=1e-3)


@pytest.mark.slow
def test_every_file_after_test_is_a_test(tadaki, recording):
    for seed in (1, 2):
        own = pairs(idm, IDM, count=1, seed=seed).assign(run=f"test{seed}")
        own.to_csv(f"{seed}.csv", index=False)
    fit = tadaki("calibrate", "pairs.csv", "--test", "1.csv", "2.csv", *QUICK, "--json").json
    assert (fit["data"]["pieces"], fit["test_data"]["pieces"]) == (8, 4)


@pytest.mark.slow
def test_the_other_commands_run_the_saved_drivers(tadaki, recording):
    fit = tadaki("calibrate", "pairs.csv", *QUICK, "--out", "fit.toml", "--json").json
    headway, brief = fit["parameters"]["human.headway"], ["--duration", 60, "--warmup", 50]
    assert headway > 1.3
    assert tadaki("batch", "fit.toml", "--out", "results", "--workers", 1).status == 0
    assert pd.read_csv("results/runs.csv")["human.headway"].item() == headway
    for command in (
        ["run", *brief],
        ["run", "--road", "platoon"],
        ["stability", "--road", "platoon"],
        ["optimize", "--budget", 200, "--workers", 1, *brief],
    ):
        facts = tadaki(*command, "--from", "fit.toml", "--json").json
        assert (facts["human.headway"], facts["vehicle_length"]) == (headway, 4.5)
    tuning = ["--cav-driver", "follower_stopper", "--budget", 300, "--workers", 1, *brief]
    assert tadaki("tune", "--from", "fit.toml", *tuning, "--out", "tuned.toml").status == 0
    assert tadaki("run", "--from", "tuned.toml", "--json").json["human.headway"] == headway


@pytest.mark.slow
def test_lorries_that_would_not_fit_on_the_papers_ring_are_fitted_and_can_run(tadaki, recording):
    is_leader = recording["vehicle"] == "leader"
    lorries = recording.assign(position=recording["position"] + 12 * is_leader, length=16.5)
    lorries.to_csv("lorries.csv", index=False)
    cars = tadaki("calibrate", "pairs.csv", *QUICK, "--json").json
    fit = tadaki(
        "calibrate", "lorries.csv", "--position-unit", "m", *QUICK, "--out", "fit.toml", "--json"
    ).json
    assert fit["parameters"] == pytest.approx(cars["parameters"], rel=1e-3)
    run = tadaki("run", "--from", "fit.toml", "--duration", 300, "--json").json
    assert run["circumference"] / run["n_vehicles"] - 16.5 == pytest.approx(
        314 / 30 - 3.9, abs=0.01
    )


@pytest.mark.slow
def test_a_name_that_looks_like_a_formula_is_saved_as_text(tadaki, recording):
    recording.assign(run="=" + recording["run"]).to_csv("pairs.csv", index=False)
    printed = tadaki("calibrate", "pairs.csv", *QUICK, "--per-driver", "--out", "fit.toml").out
    assert "one fit for all is not clearly worse" in printed
    assert pd.read_csv("fit-drivers.csv")["driver"][0] == "'=pair0:follower"


@pytest.mark.parametrize(
    ("options", "why"),
    [
        (["--end", 25], "Too little data for a fit"),
        (["--run", "pair0"], "This has 2 segments of 30 s from 1 follower"),
        (["--test", "pairs.csv"], "would prove nothing"),
        (["--driver", "imd"], "idm"),
        (["--driver", "tuned"], "nothing left to fit"),
        (["--hold", "speed_margn"], "speed_margin"),
        (["--only", "speed_margin", "--speed-margin", 1], "also fixed"),
        (["--generations", 0], "at least 1"),
        (["--piece", 2], "at least 5"),
        (["--piece", 7.5], "a whole number"),
        (["--piece", 90], "With --piece 30 there are 8 segments."),
        (["--out", "taken.toml"], "taken.toml"),
        (["--per-driver", "--out", "free.toml"], "free-drivers.csv"),
    ],
)
def test_a_refusal_names_its_cause_and_writes_nothing(tadaki, recording, options, why):
    for name in ("taken.toml", "free-drivers.csv"):
        Path(name).write_text("mine")
    result = tadaki("calibrate", "pairs.csv", *options)
    assert result.status == 2
    assert why in result.err
    assert [path.read_text() for path in Path().glob("[tf]*")] == ["mine"] * 2


@pytest.mark.slow
def test_tracks_as_brief_as_a_drones_are_fitted_in_the_pieces_that_the_refusal_names(tadaki):
    pairs(idm, IDM, count=24, seconds=13).to_csv("brief.csv", index=False)
    refusal = tadaki("calibrate", "brief.csv", "--driver", "idm").err
    assert "With --piece 10 there are 24 segments." in " ".join(refusal.split())
    how = ["--driver", "idm", "--piece", 10, "--generations", 30, "--plot", "a.png", "--json"]
    fit = tadaki("calibrate", "brief.csv", *how).json
    assert (fit["data"]["seconds_used"], fit["data"]["piece_seconds"]) == (240, 10)
    for name in ("headway", "least_gap"):
        assert fit["parameters"][f"human.{name}"] == pytest.approx(IDM[name], rel=0.1)


def test_a_fit_to_the_few_long_tracks_among_many_brief_ones_is_said_to_be_so():
    brief = pairs(idm, IDM, count=12, seconds=22, seed=1)
    table = pd.concat([pairs(idm, IDM, count=2), brief.assign(run="brief " + brief["run"])])
    assert "With piece=20 there are 18 segments" in calibrate(table, **BRIEF).warnings[1]
    assert "--piece" not in str(calibrate(table, piece=20, **BRIEF).warnings)


@pytest.mark.slow
def test_a_rings_windows_are_as_long_as_its_pieces(tadaki):
    Path("ring.data").write_text(as_sugiyama(waves(n=12, seconds=41)))
    fit = calibrate("ring.data", piece=10, **BRIEF)
    assert fit.test == "12 segments held out: every fourth 10 s"


@pytest.mark.parametrize(("seconds", "piece"), [(40, 20), (23, 10), (13, 5)])
def test_a_fit_per_driver_is_refused_with_a_piece_of_which_each_has_two(seconds, piece):
    table, how = pairs(idm, IDM, count=12, seconds=seconds), BRIEF | {"per_driver": True}
    with pytest.raises(InputError, match=f"With piece={piece} there are 24 segments of"):
        calibrate(table, **how)
    assert calibrate(table, piece=piece, **how).test.startswith("12 segments held out")


def test_a_ring_that_is_too_brief_is_not_told_to_take_shorter_pieces(tadaki):
    Path("ring.data").write_text(as_sugiyama(waves(n=12, seconds=25)))
    refusal = tadaki("calibrate", "ring.data").err
    assert "Too little data" in refusal
    assert "--piece" not in refusal


@pytest.mark.slow
def test_drivers_who_learnt_a_passing_mood_are_said_to_lose_against_one_fit_for_all():
    moody = pairs(idm, IDM | {"headway": np.linspace(1, 1.8, 8)}, count=8, seconds=31)
    later = pairs(idm, IDM, count=8, seconds=31, seed=1)
    others = {name: value for name, value in IDM.items() if name != "headway"}
    how = BRIEF | {"generations": 12, "human": others, "ideal_speed": 35}
    fit = calibrate(moody, test=later, per_driver=True, **how)
    assert fit.common_test_gap_rmse < fit.test_gap_rmse / 2
    assert "one fit for all is better" in fit.verdict
    assert "Leave out per_driver" in fit.warnings[-1]


@pytest.mark.slow
def test_cars_that_share_only_their_numbers_are_not_taken_for_the_same_drivers():
    others = pairs(idm, IDM, count=4, seed=1).assign(length=5.5)
    fit = calibrate(pairs(idm, IDM, count=4), test=others, per_driver=True, **BRIEF)
    assert fit.test_gap_rmse == pytest.approx(fit.common_test_gap_rmse)
    assert "not the fitted drivers" in fit.warnings[0]


def test_fast_traffic_is_told_of_adaptive_seeks_range_and_of_a_ring_that_suits(tadaki):
    pairs(acc, ACC, count=4, mean=25).to_csv("fast.csv", index=False)
    done = tadaki("calibrate", "fast.csv", "--generations", 2, "--out", "fit.toml")
    assert "At 25 m/s adaptiveSeek is outside its range" in done.out + done.err
    ring = re.search(r"--circumference\s+(\d+)", done.out)[1]
    assert float(ring) == pytest.approx(30 * (4.5 + 5 + 1.6 * 25), rel=0.02)


@pytest.mark.slow
def test_a_ring_whose_wave_sets_in_late_is_said_to_be_unsteady(tadaki):
    Path("ring.data").write_text(as_sugiyama(waves(n=12, seconds=121, onset=60)))
    assert "steady: its speed range is 0.0 m/s in" in calibrate("ring.data", **BRIEF).warnings[0]
    assert "steady" not in str(calibrate("ring.data", start=60, **BRIEF).warnings)


@pytest.mark.slow
def test_a_replica_whose_wave_travels_at_another_speed_says_so(tadaki):
    Path("ring.data").write_text(as_sugiyama(waves(speed=-10, seconds=61)))
    fit = calibrate("ring.data", only="noise", generations=1, out="fit.toml")
    run = tadaki("run", "--from", "fit.toml", "--noise-seed", 1, "--json").json
    told = re.search(r"travels at (\S+) m/s, against (\S+)\.$", fit.verdict)
    assert list(map(float, told.groups())) == pytest.approx([run["wave_speed"], -10], abs=0.5)
    assert re.search("does not replicate the ring of 22 cars in its .*wave speed", fit.warnings[-1])


def test_a_ring_with_cars_missing_is_fitted_by_its_gaps_alone_and_says_so():
    ring = Scenario(n_vehicles=8, circumference=800, human_driver="idm", warmup=30, duration=160)
    table = filmed(ring.changed(noise_seed=1)).query("vehicle < 4")
    fit = calibrate(table, circumference=800, **BRIEF)
    assert fit.rings == []
    assert "do not fill the ring" in fit.warnings[-1]


@pytest.mark.slow
@pytest.mark.parametrize(
    "edit",
    [
        lambda table: table.drop(columns=["speed", "acceleration"]),
        lambda table: table.assign(speed=table["speed"].mask(table.index % 50 == 7)),
        lambda table: pd.concat([table, table[:500]]),
        lambda table: table.sample(frac=1, random_state=0),
    ],
    ids=["columns dropped", "cells blanked", "rows twice", "shuffled"],
)
def test_a_table_that_was_read_and_then_edited_gives_the_same_drivers(edit):
    table = read_trajectories(pairs(idm, IDM, count=4))
    how = {"driver": "idm", "only": "headway", "ideal_speed": 35, "generations": 8}
    edited, whole = (calibrate(each, **how) for each in (edit(table), table))
    assert edited.parameters == pytest.approx(whole.parameters, rel=0.01)
    assert edited.data["pieces"] == 8


def test_the_doubt_about_a_value_is_repeated_wherever_its_setting_is_loaded(tadaki, caplog):
    setting = 'human_driver = "idm"\nduration = 20\nwarmup = 10\nhuman.braking = 0.105\n'
    Path("fit.toml").write_text(setting + 'unidentified = ["human.braking", "ideal_speed"]')
    for command in (["run", "--from"], ["batch", "--workers", 1, "--out", "results"]):
        caplog.clear()
        assert tadaki(*command, "fit.toml").status == 0
        assert caplog.text.count("did not identify human.braking, ideal_speed.") == 1
    tadaki("run", "--from", "fit.toml", "--set", "human.braking=2")
    assert "did not identify ideal_speed." in caplog.text
    Path("fit.toml").write_text(setting + "unidentified = 3")
    assert "a list of names" in tadaki("run", "--from", "fit.toml").err


@pytest.mark.slow
def test_many_pairs_are_drawn_as_gap_against_speed():
    fit = calibrate(pairs(idm, IDM, count=4), test=pairs(idm, IDM, count=12, seed=1), **BRIEF)
    speed, gap = fit.plot().axes[-1].lines[0].get_data()
    assert np.asarray(gap) == pytest.approx(3 + 1.4 * np.asarray(speed), rel=0.1)  # s₀ + T v
