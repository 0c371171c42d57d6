"""The pacer, the table that `tuned` drives it by, and a CAV with preferences of its own."""

import json
from pathlib import Path

import pytest

from tadaki_abm import BatchRunner, RingRoadModel
from tadaki_abm.drivers.tuned import TABLE
from tadaki_abm.traffic.measures import MEASURES

SEEDS = range(3_000_000, 3_000_016)
ENTRIES = {entry["n_vehicles"]: entry for entry in json.loads(TABLE.read_text())["entries"]}


def objectives(seeds=SEEDS, **ring):
    runs = BatchRunner({"n_cavs": 1, **ring}, seeds=seeds, workers=1).run()
    by_run = runs.set_index(["n_vehicles", "noise_seed"])
    return (by_run["mean_speed"] - by_run["speed_range"]).unstack(), runs


@pytest.mark.slow
def test_it_is_no_worse_than_the_papers_cav_from_20_to_40_cars():
    counts = range(20, 41)
    (ours, runs), (papers, _) = (
        objectives(n_vehicles=counts, **own) for own in ({"cav_driver": "tuned"}, {"kappa": "auto"})
    )
    gain = ours - papers
    assert (gain.loc[:26] == 0).all(axis=None)  # where nothing helps, it drives as a human
    assert (gain.loc[28:32].mean(axis=1) > 1).all()
    # Beyond, the limit on risk leaves a gain that 16 seeds can show only for all N together.
    assert (gain.mean(axis=1) + 3 * gain.sem(axis=1) >= 0).all()
    assert gain.loc[33:].mean(axis=None) > 0
    assert ours.loc[[28, 30]].mean(axis=1).tolist() == pytest.approx([9.05 - 1.14, 6.29], abs=0.35)
    assert runs["contacts"].mean() < 0.05


def test_it_ignores_kappa_and_is_the_pacer_of_its_density():
    brief = {"duration": 150, "warmup": 100, "n_vehicles": 60, "circumference": 628}
    own = dict(ENTRIES[30]["values"])
    pacer, _ = objectives(2, cav_driver="pacer", kappa=own.pop("kappa"), cav=own, **brief)
    for kappa in (1, 9):
        assert objectives(2, cav_driver="tuned", kappa=kappa, **brief)[0].equals(pacer)


@pytest.mark.slow
def test_it_follows_the_density_as_cars_join_a_running_ring():
    model = RingRoadModel(n_vehicles=26, n_cavs=1, cav_driver="tuned", kick=False, noise_seed=1)
    for steps in (300, 900):
        while len(model.drivers) < 30 and steps == 900:
            model.add_vehicle()
        speeds = [model.step() or model.V for _ in range(steps)]
        assert speeds[-1] == pytest.approx(9.5 if steps == 300 else 8.09, abs=0.45)


def test_it_ends_a_jam_that_has_stood_for_long_in_any_fleet():
    late = {"control_start": 300, "warmup": 500, "duration": 700, "fleet_seed": [0, 7, 8]}
    runs = BatchRunner({"n_cavs": 1, "cav_driver": "tuned", **late}, seeds=4, workers=1).run()
    assert runs["mean_speed"].min() > 7.7
    assert runs["speed_range"].max() < 2.5


@pytest.mark.slow
def test_a_jam_on_a_ring_that_it_was_not_made_for_gets_a_warning(tadaki):
    run = ["run", "--n-cavs", 1, "--cav-driver", "tuned", "--noise-seed", 1, "--duration", 300]
    assert "here human_driver differs" in tadaki(*run, "--human-driver", "idm").out
    assert tadaki(*run, "--json").json["warnings"] == []


@pytest.mark.slow
def test_the_table_is_made_again_in_its_form(tadaki):
    options = ["--n-vehicles", 30, "--budget", 200, "--workers", 1, "--out", "t.json"]
    assert "30 vehicles. The best setting found beats" in tadaki("retune", *options).out
    (entry,) = json.loads(Path("t.json").read_text())["entries"]
    assert entry["density"] == ENTRIES[30]["density"] == 30 / 314
    assert entry["values"].keys() == ENTRIES[30]["values"].keys()
    assert "exists already" in tadaki("retune", *options).err


def test_a_cavs_own_preferences_change_its_driving_alone_in_both_engines():
    ring = {"n_cavs": 2, "duration": 70, "warmup": 40, "control_start": 20, "kappa": 9}
    own = {"cav.speed_margin": [0, 1.5], "cav.rationality": 300}
    compiled, mesa = (
        BatchRunner(ring | own, engine=engine, workers=1).run() for engine in ("compiled", "mesa")
    )
    assert compiled.equals(mesa)
    assert compiled["cav.speed_margin"].tolist() == [0, 1.5]
    assert compiled["speed_margin"].tolist() == [0.3, 0.3]
    assert compiled["speed_range"].nunique() == 2
    # Before the advice begins, a human drives; and risk is always measured by the shared margins.
    early = ring | {"control_start": 70}
    plain, bold = (
        BatchRunner(early | each).run()[list(MEASURES)] for each in ({}, {"cav.speed_margin": 0})
    )
    assert plain.equals(bold)
