"""Vehicle types, where the CAVs are, a fleet for each seed, and the details of trajectories."""

import io
from pathlib import Path

import gymnasium
import numpy as np
import pandas as pd
import pytest
from conftest import ROOT
from hypothesis import given
from hypothesis import strategies as st
from own_rules import ROADS, SHORT, Dawdler, GapKeeper

from tadaki_abm import (
    BatchRunner,
    Driver,
    InputError,
    RingRoadModel,
    Scenario,
    compare,
    frontier,
    read_trajectories,
    run,
    stability,
)
from tadaki_abm.roads import model_for, scenario_for
from tadaki_abm.scenario.vehicle_types import dealt_rows
from tadaki_abm.sweep.results import Results
from tadaki_abm.traffic.fleet import draw_fleet


def table(text):
    return pd.read_csv(io.StringIO(text))


TYPES = table("""share,human_driver,vehicle_length,human.headway
50,adaptive_seek,,
10,,9,
30,idm,,1.4
10,linear_acc,4.5,
""")
WITH_CAVS = TYPES.assign(is_cav=[False, False, True, True])


def cavs(**parameters):
    scenario = scenario_for(**parameters)
    return sorted(scenario.vehicle_numbers[draw_fleet(scenario).obeys].tolist())


@given(st.lists(st.integers(0, 40), min_size=1, max_size=6).filter(any), st.integers(1, 200),
       st.integers(0, 2**40))  # fmt: skip
def test_each_type_gets_its_share_to_within_one_vehicle(shares, count, seed):
    dealt = np.bincount(dealt_rows(np.array(shares, float), count, seed), minlength=len(shares))
    assert dealt.sum() == count
    assert (abs(dealt - count * np.array(shares) / sum(shares)) < 1 - 1e-9).all()


def test_a_rare_type_has_its_share_on_average_and_any_place():
    rows = np.array([dealt_rows(np.array([0.99, 0.01]), 30, seed) for seed in range(3000)])
    assert rows.mean() == pytest.approx(0.01, rel=0.1)  # 3.5 standard errors
    assert rows.any(axis=0).all()


@pytest.mark.parametrize("seed", range(3))
def test_each_vehicle_has_the_driver_the_values_and_the_length_of_its_type(seed):
    model = RingRoadModel(fleet=TYPES, fleet_seed=seed)
    found = [
        (type(each).__name__, each.vehicle.length, getattr(each, "headway", None))
        for each in model.drivers
    ]
    assert {kind: found.count(kind) for kind in found} == {
        ("HumanDriver", 3.9, None): 15, ("HumanDriver", 9, None): 3, ("IDM", 3.9, 1.4): 9,
        ("LinearACC", 4.5, 1.0): 3,
    }  # fmt: skip
    other = RingRoadModel(fleet=TYPES, fleet_seed=seed + 1)
    assert [type(each) for each in other.drivers] != [type(each) for each in model.drivers]


def test_what_a_scenario_sets_for_its_rule_reaches_only_the_rows_of_that_rule():
    rows = table("human_driver,human.least_gap\nidm,\nlinear_acc,\n,3\n")
    model = RingRoadModel(**SHORT, fleet=rows, human_driver="idm", human={"headway": 2})
    values = [(each.headway, each.least_gap) for each in model.drivers[:3]]
    assert values == [(2, 2), (1, 2), (2, 3)]


@pytest.mark.parametrize("road", ROADS)
def test_a_table_of_one_type_runs_like_its_parameters(road):
    rows = table("share,human_driver,human.headway,is_cav\n1,idm,1.3,no\n0,pacer,,yes\n")
    plain = run(ROADS[road], human_driver="idm", human={"headway": 1.3}, seed=1)
    assert run(ROADS[road], fleet=rows, seed=1).table.equals(plain.table)


@pytest.mark.parametrize("road", ROADS)
def test_mixed_traffic_has_the_same_bits_in_both_engines(road):
    own = TYPES.assign(human_driver=[None, Dawdler, GapKeeper, "cacc"], share=[2, 1, 2, 1])
    settings = [
        {"fleet": TYPES, "cav_share": 0.4, "placement": ["clustered", "random"]},
        {"fleet": WITH_CAVS, "control": ["cav", "vsa"]},
        {"fleet": own, "cav_share": 0.2},
        {"fleet": own.drop(columns="share"), "human_driver": "idm"},
    ]
    sweep = ROADS[road] | {"settings": settings, "cav_driver": "cacc", "fleet_seed": "noise_seed"}
    compiled, mesa = (
        BatchRunner(sweep, 2, engine=e, workers=1).run() for e in ("compiled", "mesa")
    )
    pd.testing.assert_frame_equal(compiled, mesa, check_exact=True)
    assert compiled["mean_speed"].is_unique


def test_a_table_may_name_a_driver_that_needs_mesa(caplog):
    class Steady(Driver):
        def choose_action(self, seen):
            return min(2 - seen.speed, seen.safe_action())

    rows = pd.DataFrame({"human_driver": [Steady, "idm", "idm"]})
    assert run(SHORT, fleet=rows, warmup=35, noise=0).mean_speed == pytest.approx(2, abs=0.05)
    assert "Using the Mesa engine" in caplog.text
    assert BatchRunner({"fleet": rows}).engine == "mesa"


@pytest.mark.slow
def test_workers_get_the_tables_drivers_as_they_are_here(tmp_path, monkeypatch):
    (fleet := tmp_path / "fleet.csv").write_text("human_driver\nown_rules:GapKeeper\nidm\n")
    usual = run(SHORT, fleet=fleet, seed=0).mean_speed
    monkeypatch.setattr(GapKeeper, "headway", 2.5)
    runs = BatchRunner(SHORT | {"fleet": fleet}, 2, engine="mesa", workers=2).run()
    assert runs["mean_speed"][0] == run(SHORT, fleet=fleet, seed=0).mean_speed != usual


def test_the_column_is_cav_says_who_is_controlled_on_every_road():
    rows = table("is_cav,name\nTRUE,a\n,b\n0,c\n")
    assert cavs(n_vehicles=7, fleet=rows) == [0, 3, 6]
    assert cavs(road="platoon", n_vehicles=7, fleet=rows) == [1, 4, 7]
    assert cavs(road="open", fleet=rows)[:3] == [0, 3, 6]
    assert "12 CAVs" in run(fleet=WITH_CAVS, duration=60, warmup=0).title
    assert "40% CAVs" in run(ROADS["open"], fleet=WITH_CAVS).title


def test_a_comparison_takes_the_cavs_of_a_table_and_has_a_run_without_them():
    found = compare(SHORT, fleet=WITH_CAVS, kappa=2, seeds=2, workers=1).table
    seeds = [1_000_000, 1_000_001]
    for row, fleet in enumerate([TYPES, WITH_CAVS]):
        runs = BatchRunner(SHORT | {"fleet": fleet, "kappa": 2}, seeds, workers=1).run()
        assert found["mean_speed"][row] == runs["mean_speed"].mean()


@pytest.mark.slow
def test_a_frontier_has_a_baseline_without_the_cavs_and_names_each_placement():
    scan = SHORT | {"kappa": [2, 3, 4, 5, 6]}
    free = BatchRunner(SHORT | {"fleet": TYPES}, 2, workers=1).run()["mean_speed"].mean()
    placed = {"fleet": TYPES, "cav_share": 0.5, "placement": ["even", "random"]}
    for own in ({"fleet": WITH_CAVS}, placed):
        scans = frontier(BatchRunner(scan | own, 2, workers=1)).scans
        assert {each["baseline_mean_speed"] for each in scans} == {free}
    assert [each["placement"] for each in scans] == ["even", "random"]


def test_a_learner_takes_a_share_of_cavs_or_advises_those_of_a_table():
    def environment(**options):
        return gymnasium.make("tadaki_abm.learning:Ring-v0", **SHORT | options)

    assert environment(cav_share=0.5).action_space.shape == (3,)
    assert environment(fleet=WITH_CAVS, action="kappa").action_space.shape == (1,)
    for varying in ({"fleet": WITH_CAVS}, {"cav_share": 0.5, "n_vehicles": [4, 6]}):
        with pytest.raises(InputError, match="a fixed number of cars"):
            environment(**varying)


def test_a_rule_in_the_row_of_a_cav_is_said_to_be_only_its_humans():
    rows = table("is_cav,human_driver,human.headway\nno,idm,2\nyes,cacc,0.6\n")

    def warnings(fleet, **cavs):
        found = run(SHORT, fleet=fleet, **cavs).warnings
        assert found == BatchRunner(SHORT | {"fleet": fleet} | cavs).warnings
        return " ".join(found)

    assert "names cacc, but a row describes only the human" in warnings(rows)
    assert "with the parameters cav.NAME" in warnings(rows, cav_driver="cacc")
    assert warnings(rows, cav_driver="pacer") == ""
    assert warnings(rows.drop(columns="human.headway"), cav_driver="cacc") == ""


def test_the_placements():
    assert cavs(n_vehicles=12, n_cavs=3) == [0, 4, 8]
    assert cavs(n_vehicles=12, cav_share=0.25, placement="clustered") == [0, 1, 2]
    assert cavs(road="platoon", cav_share=0.2) == [1, 6]
    assert cavs(road="platoon", cav_share=0.3, first_cav=4, placement="Clustered") == [4, 5, 6]
    assert cavs(road="open", cav_share=0.25)[:3] == [3, 7, 11]
    assert cavs(road="open", cav_share=0.25, placement="clustered")[:6] == [15, 16, 17, 18, 19, 35]
    for road, count in (("ring", 9), ("platoon", 3), ("open", pytest.approx(300, abs=50))):
        drawn = [cavs(road=road, cav_share=0.3, placement="random", fleet_seed=k) for k in range(9)]
        assert [len(each) for each in drawn] == [count] * 9
        assert len(set(map(tuple, drawn))) > 6


def test_a_share_is_rounded_half_up_and_replaces_a_count():
    assert [Scenario(cav_share=s).cav_count for s in (0.01, 0.05, 0.15, 0.35, 1)] == [
        0,
        2,
        5,
        11,
        30,
    ]
    assert run(SHORT, cav_share=0.5, seed=1).mean_speed == run(SHORT, n_cavs=3, seed=1).mean_speed
    assert Scenario(n_cavs=2).changed(cav_share=0.1).cav_count == 3
    assert Scenario(cav_share=0.5).changed(n_cavs=0).cav_count == 0
    model = RingRoadModel(**SHORT, n_cavs=1)
    model.update(cav_share=0.5, placement="clustered")
    assert model.fleet.obeys.tolist() == [True] * 3 + [False] * 3


@pytest.mark.parametrize("count", [1, 4])
def test_a_platoon_of_nothing_but_cavs_has_a_stability(count):
    platoon = {"road": "platoon", "n_vehicles": count, "cav_driver": "cacc"}
    by_share, by_count = (
        stability(platoon | each) for each in ({"cav_share": 1}, {"n_cavs": count})
    )
    assert by_share.peak_gain == by_count.peak_gain


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"placement": "random"}, "placement and control_start cannot matter"),
        ({"placement": "clustered", "control": "acc", "n_cavs": 2}, "always placed at random"),
        ({"placement": "clustered", "fleet": WITH_CAVS}, "says which vehicles are CAVs"),
        ({"cav_share": 0.01}, "less than half a car"),
        ({"human_driver": "pacer", "fleet": TYPES.dropna(subset="human_driver")}, "has its own"),
    ],
)
def test_what_cannot_matter_is_said(parameters, words):
    assert words in " ".join(run(SHORT | parameters).warnings)


@pytest.mark.parametrize(
    ("text", "parameters", "cause"),
    [
        ("human_driver\nidm\nacc\n", {}, "line 3: there is no driver 'acc'.*'linear_acc'"),
        ("human_driver\nnowhere:Rule\n", {}, "Cannot load the driver nowhere:Rule"),
        ("human_driver,human.headway\nidm,1\n,2\n", {}, "adaptive_seek has no human.headway"),
        ("human_driver,human.headway\nidm,9\n", {}, "human.headway = 9.0 is not possible"),
        ("is_cav\nmaybe\n", {}, "line 2: is_cav = 'maybe' is not possible"),
        ("is_cav\ntrue\n", {"n_cavs": 1}, "says which vehicles are CAVs, so n_cavs cannot"),
        ("is_cav\ntrue\n", {"road": "open", "cav_share": 0.1}, "so cav_share cannot"),
        ("share,length\n1,4\n,5\n", {}, "every row needs a share"),
        ("share,length\n1,4\n-1,5\n", {}, "every row needs a share"),
        ("share,length\n0,4\n", {}, "one must be above 0"),
        ("share,length\n60%,4\n30%,5\n", {}, "add up to 90%"),
        ("share,length\n90,4\n0.1,5\n", {}, "add up to 90.1%"),
        ("is_cav,cav_driver\nyes,cacc\n", {}, "All CAVs share their cav_driver"),
        ("share,length\n1,4\n1,20\n", {}, "do not fit"),
        ("length\n4\n", {"n_cavs": 1, "cav_share": 0.5}, "Give only one"),
        ("length\n4\n", {"road": "platoon", "cav_share": 1, "first_cav": 2}, "Lower cav_share"),
    ],
)
def test_a_mistake_is_named_before_any_run(text, parameters, cause, tmp_path):
    (fleet := tmp_path / "fleet.csv").write_text(text)
    for start in (run, BatchRunner):
        with pytest.raises(InputError, match=cause):
            start(parameters | {"fleet": fleet})


def test_types_as_people_write_them_read_like_clean_ones(tmp_path):
    (fleet := tmp_path / "fleet.csv").write_text(
        "Our fleet\n\nShare (%);Human driver;Length (m);human.headway;Is CAV\n"
        "50;adaptiveSeek;;;no\n10;;9;;\n\n30;IDM;;1,4;Yes\n10;Linear ACC;4,5;;TRUE\n"
    )
    assert run(SHORT, fleet=fleet, seed=1).table.equals(run(SHORT, fleet=WITH_CAVS, seed=1).table)


def test_a_running_ring_refuses_what_would_deal_its_types_anew():
    model = RingRoadModel(**SHORT, fleet=TYPES)
    for change in (model.add_vehicle, model.remove_vehicle, lambda: model.update(fleet_seed=1)):
        with pytest.raises(InputError, match="dealt anew"):
            change()
    model.update(n_cavs=1)


def test_each_seed_of_a_sweep_can_have_its_own_fleet(tmp_path):
    setting = SHORT | {"fleet": TYPES, "n_cavs": 2, "placement": "random", "noise": 0}
    runner = BatchRunner(setting | {"fleet_seed": "noise_seed"}, [3, 5, 8], out=tmp_path / "out")
    runs = runner.run()
    assert runs["fleet_seed"].tolist() == [3, 5, 8]
    assert runs["mean_speed"].is_unique
    assert runner.warnings == []
    assert runs["mean_speed"][1] == run(setting, fleet_seed=5, seed=5).mean_speed
    for engine in ("compiled", "mesa"):
        again = run(setting, fleet_seed="noise_seed", seed=5, engine=engine)
        assert (again.fleet_seed, again.mean_speed) == (5, runs["mean_speed"][1])
    summary = pd.read_csv(tmp_path / "out/summary.csv")
    assert summary["mean_speed"].tolist() == pytest.approx([runs["mean_speed"].mean()])


def test_a_sweeps_table_has_the_placement_and_the_share_whether_they_are_set_or_not(tmp_path):
    for name, own in (("even", {}), ("random", {"placement": "random", "cav_share": 0.5})):
        BatchRunner(SHORT | own, out=tmp_path / name, workers=1).run()
        (row,) = Results.open(tmp_path / name).runs().itertuples()
        assert (row.placement, row.cav_share) == (name, own.get("cav_share", 0))


@pytest.mark.slow
def test_the_sweep_of_the_share_of_cavs_gives_its_figure(tadaki):
    assert tadaki("batch", ROOT / "batch/cav_share.toml", "--out", "out").status == 0
    means = pd.read_csv("out/summary.csv").pivot(index="cav_share", columns="placement")
    for measure in ("speed_range", "ttc_exposure"):
        nobody, everybody = means[measure].loc[0], means[measure].loc[1]
        assert nobody.nunique() == everybody.nunique() == 1  # there is nothing to place
        assert everybody.max() < nobody.min() / 5
    assert means["speed_range"].loc[0.4].idxmin() == "clustered"


@pytest.mark.parametrize("road", ROADS)
def test_detailed_trajectories_are_what_the_mesa_agents_have(road):
    setting = ROADS[road] | {"fleet": TYPES, "cav_share": 0.4, "cav_driver": "cacc", "seed": 1}
    model, rows = model_for(scenario_for(**setting)), []
    names = {
        "HumanDriver": "adaptive_seek",
        "IDM": "idm",
        "LinearACC": "linear_acc",
        "CACC": "cacc",
    }
    while model.running:
        model.step()
        rows += [
            (car.gap, car.leader and car.leader.number, names.get(type(each.at_the_wheel).__name__),
             each.stand_in is not None)
            for each in model.drivers for car in [each.vehicle]
        ]  # fmt: skip
    details = model.trajectories(detailed=True)
    pd.testing.assert_frame_equal(details, run(setting).trajectories(detailed=True))
    details = details[details["time"] > 0][["gap", "leader", "driver", "is_cav"]]
    details = details.fillna({"gap": np.inf}).astype(object).where(lambda t: t.notna(), None)
    assert list(details.itertuples(index=False, name=None)) == rows


def test_the_driver_in_the_trajectories_follows_an_update():
    model = RingRoadModel(**SHORT, n_cavs=1)
    for step in range(60):
        model.step()
        if step == 50:
            model.update(cav_driver="pacer")
    drivers = model.trajectories(detailed=True).query("vehicle == 0")["driver"]
    assert drivers.tolist() == ["adaptive_seek"] * 52 + ["pacer"] * 9


@pytest.mark.parametrize("ending", ["csv", "parquet"])
@pytest.mark.parametrize("road", ROADS)
def test_a_detailed_file_holds_the_table_and_reads_like_a_plain_one(tadaki, road, ending):
    options = [f"--{name.replace('_', '-')}={value}" for name, value in ROADS[road].items()]
    name, result = f"run.{ending}", run(ROADS[road], seed=1, cav_share=0.5)
    told = tadaki(
        "run", *options, "--seed=1", "--cav-share=0.5", "--trajectory", name, "--detailed"
    )
    assert told.status == 0
    written = pd.read_parquet(name) if ending == "parquet" else pd.read_csv(name)
    expected = result.trajectories(detailed=True)
    np.testing.assert_allclose(written["gap"], expected["gap"])
    assert list(written) == list(expected)
    (plain,) = result.save(f"plain.{ending}")
    detailed, plain = read_trajectories(name), read_trajectories(plain)
    pd.testing.assert_frame_equal(detailed[list(plain)], plain)
    assert detailed["gap"].mean() == pytest.approx(expected["gap"].mean())


def test_details_need_a_file_and_parquet_its_package(tadaki, monkeypatch):
    assert "add --trajectory" in tadaki("run", "--detailed").err
    monkeypatch.setattr("tadaki_abm.roads.export.find_spec", lambda name: None)
    assert 'pip install ".[parquet]"' in tadaki("run", "--trajectory", "run.parquet").err
    assert list(Path().iterdir()) == []
