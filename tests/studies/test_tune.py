"""tadaki tune. Expected values come from an independent prototype, or from other commands."""

import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from figures import line, titles
from hypothesis import given
from hypothesis import strategies as st

from tadaki_abm import BatchRunner, RingRoadModel, RuleDriver, parameter, tune
from tadaki_abm.roads import Scenario
from tadaki_abm.scenario.declared import Declared
from tadaki_abm.studies.tuning.evolution import ENTRANTS, TuningPlan
from tadaki_abm.studies.tuning.goal import Goal
from tadaki_abm.studies.tuning.space import Axis
from tadaki_abm.studies.tuning.verdict import Match, controlled_gaps, in_words
from tadaki_abm.support.errors import InputError
from tadaki_abm.sweep.setting import read_setting, write_setting

BRIEF = {"duration": 120, "warmup": 60, "budget": 200, "seeds": 4, "unseen": False, "workers": 1}
BRIEFLY = ["--duration", 120, "--warmup", 60, "--budget", 200, "--seeds", 4, "--workers", 1]
STOPPER = ["tune", "--cav-driver", "follower_stopper"]


@pytest.fixture(scope="module")
def default_tuning():
    """The manual's, at its full size."""
    return tune(cav_driver="follower_stopper", workers=1)


@pytest.mark.slow
def test_at_its_defaults_it_nearly_doubles_the_papers_objective(default_tuning):
    best = default_tuning
    assert best["objective_ci"][0] > 6.2
    assert (best["mean_speed"], best["fuel"]) == pytest.approx((8.09, 9.6), rel=0.03)
    assert best["risk"] < best["paper_risk"] == pytest.approx(0.00075, rel=0.03)
    assert (best["contacts"], best["breaches"], len(best["tuned"])) == (0, [], 9)
    assert (best["paper_mean_gap"], best["mean_gap"]) == pytest.approx((49, 12), abs=2)
    unseen = {(r["n_vehicles"], r["fleet_seed"], r["human_driver"]): r for r in best["unseen"]}
    humans = ["adaptive_seek"] * 4 + ["idm", "optimal_velocity"]
    assert list(unseen) == list(
        zip([28, 32, 30, 30, 30, 30], [0, 0, 1, 2, 0, 0], humans, strict=True)
    )
    assert unseen[28, 0, humans[0]]["paper_mean_speed"] == pytest.approx(7.5, rel=0.03)
    assert unseen[30, 0, "idm"]["baseline_mean_speed"] == pytest.approx(2.59, rel=0.03)


@pytest.mark.slow
def test_two_parameters_are_tuned_as_in_the_prototype(tadaki):
    options = ["--only", "kappa,acceleration", "--budget", 1000, "--seeds", 8, "--no-unseen"]
    best = tadaki(*STOPPER, *options, "--workers", 1, "--json").json
    assert list(best["tuned"]) == ["kappa", "cav.acceleration"]
    assert best["cav.acceleration"] < 0.35
    assert best["objective"] == pytest.approx(5.94, abs=0.6)
    rivals = best["baseline_objective"], best["paper_objective"]
    assert rivals == pytest.approx((-4.99, 3.36), abs=0.25)
    assert "beats the paper's CAV" in best["verdict"]


@pytest.mark.slow
def test_a_tuning_draws_its_search_and_each_entrants_ring(default_tuning):
    best, figure = default_tuning, default_tuning.plot()
    search = figure.axes[0]
    centres = best.history.query("is_centre")["objective"]
    assert line(search, "Their centre").tolist() == centres.tolist()
    levels = [each.get_ydata()[0] for each in search.lines[1:]]
    assert levels == [best.baseline_objective, best.paper_objective, best.objective]
    assert titles(figure)[1:] == [
        "30 vehicles on 314 m, no control", f"The paper's CAV, κ = {best.paper_kappa:.3g} m/s",
        f"Best found, κ = {best.kappa:.3g} m/s",
    ]  # fmt: skip


@pytest.mark.slow
def test_a_saved_tuning_is_run_by_other_commands(tadaki, default_tuning):
    (best := default_tuning).save("best.toml")
    # The verdict's seeds begin at a million, so other commands give its very figures.
    fresh = BatchRunner("best.toml", seeds=range(1_000_000, 1_000_040), workers=1).run()
    assert fresh["mean_speed"].mean() == pytest.approx(best["mean_speed"], abs=1e-12)
    one = tadaki("run", "--from", "best.toml", "--noise-seed", 1_000_000, "--json").json
    assert one["mean_speed"] == fresh["mean_speed"][0]
    others = [f"--driver={name}=6" for name in ("adaptive_seek", "follower_stopper", "vsa")]
    compared = tadaki(
        "compare", "--from", "best.toml", *others, "--seeds", 40, "--workers", 1, "--json"
    )
    rows = {row["controller"]: row for row in compared.json["controllers"]}
    assert rows["Saved: best.toml"]["mean_speed"] == pytest.approx(best["mean_speed"], abs=1e-12)
    assert rows["Saved: best.toml"]["objective"] == pytest.approx(best["objective"], abs=1e-12)
    assert rows["FollowerStopper"]["mean_speed"] == pytest.approx(6, abs=0.05)
    assert "exists already" in tadaki(*STOPPER, "--out", "best.toml").err


@pytest.mark.slow
def test_the_limit_on_risk_holds_a_dense_ring_back_until_it_is_lifted():
    ring = {"n_vehicles": 34, "cav_driver": "pacer", "cav": {"acceleration": 0.03}, "duration": 500}
    how = {"only": "kappa", "budget": 600, "seeds": 12, "unseen": False, "workers": 1}
    held, lifted = (tune(ring, risk_limit=limit, **how) for limit in (1, 2))
    assert held.risk < 1.02 * held.paper_risk < 1.15 * lifted.paper_risk < lifted.risk
    assert lifted.mean_speed > held.mean_speed + 0.7
    assert (held.held_back, lifted.held_back) == (True, False)


@pytest.mark.slow
def test_a_seed_repeats_a_search_and_another_does_not():
    first, again, other = (tune(cav_driver="linear_acc", noise_seed=s, **BRIEF) for s in (5, 5, 6))
    assert dict(first) == dict(again)
    assert first.tuned != other.tuned
    assert first.history.groupby("generation").size().tolist() == [ENTRANTS] * 4


@pytest.mark.slow
def test_adaptive_seek_is_tuned_in_the_cav_alone(tmp_path):
    best = tune(hold=["rationality", "CAV.backward-offset"], cav={"risk_weight": 12}, **BRIEF)
    assert list(best.tuned) == [
        "kappa", "cav.speed_margin", "cav.closing_margin", "cav.standstill_margin",
        "cav.speed_tolerance", "cav.backward_steepness",
    ]  # fmt: skip
    best.save(tmp_path / "own.toml")
    model = RingRoadModel(**tomllib.loads((tmp_path / "own.toml").read_text(encoding="utf-8")))
    cav, human = model.drivers[0].params, model.drivers[1].params
    assert (cav.risk_weight, cav.closing_margin) == (12, best["cav.closing_margin"])
    assert (human.risk_weight, human.closing_margin) == (10, 1)
    assert read_setting(tmp_path / "own.toml", {"cav_driver": "idm"}).set_for("cav") == {}
    with pytest.raises(InputError, match="exists already"):
        best.save(tmp_path / "own.toml")


@pytest.mark.slow
def test_several_rings_share_one_setting_and_others_are_tried(tadaki):
    rings = ["--n-vehicles", "28,32", "--fleet-seed", 3, "--fleet-seed", 4, "--only", "kappa"]
    shown = tadaki("tune", *rings, *BRIEFLY, "--budget", 800, "--out", "all.toml").out
    rows = [line.split("  ")[0].strip() for line in shown.splitlines() if line.count("±") == 3]
    assert rows[7:] == [
        "28 cars, Fleet 3", "28 cars, Fleet 4", "32 cars, Fleet 3", "32 cars, Fleet 4",
        "26 cars, Fleet 3", "30 cars, Fleet 3", "34 cars, Fleet 3", "28 cars, Fleet 5",
        "28 cars, Fleet 6", "28 cars, Fleet 3, idm", "28 cars, Fleet 3, optimal_velocity",
    ]  # fmt: skip
    assert read_setting(Path("all.toml"), {}).n_vehicles == 28


@pytest.mark.slow
def test_where_traffic_flows_freely_it_says_that_nothing_helps(tadaki):
    best = tadaki(
        *STOPPER, "--n-vehicles", 14, *BRIEFLY, "--no-unseen", "--out", "o.toml", "--json"
    )
    assert (best.json["helps"], best.json["paper_kappa"]) == (False, None)
    assert best.json["baseline_mean_speed"] == pytest.approx(10.1, abs=0.2)
    assert "# Nothing helps" in Path("o.toml").read_text(encoding="utf-8")


@pytest.mark.slow
def test_another_measure_leads_to_another_setting():
    how = BRIEF | {"only": "kappa", "allow_slower": True, "budget": 600, "risk_limit": 100}
    smooth, fast = (tune(measure=name, **how) for name in ("speed_range", "mean_speed"))
    assert smooth.kappa < fast.kappa - 1
    assert smooth.speed_range < fast.speed_range
    assert smooth.gain == pytest.approx(smooth.paper_speed_range - smooth.speed_range)


@pytest.mark.slow
def test_an_interrupted_search_keeps_its_best_and_can_go_on_from_it(tmp_path):
    out, saved = tmp_path / "best.toml", []

    def report(stage):
        if stage.startswith("Generation 3"):
            saved.append(out.read_text(encoding="utf-8"))
            raise KeyboardInterrupt

    best = tune(cav_driver="pacer", out=out, report=report, **BRIEF | {"unseen": True})
    assert (best.interrupted, best.generations, best.unseen) == (True, 3, [])
    assert "after generation 3 of 4" in saved[0]
    assert read_setting(out, {}).kappa == best.kappa
    for start in (out, best):
        more = tune(start=start, **BRIEF)
        assert more.history.iloc[0][list(best.tuned)].to_dict() == best.tuned


class Geared(RuleDriver):
    """Has a parameter of every kind."""

    gear: int = parameter(1, "A count", low=1, high=3)
    is_shy: bool = parameter(True, "A switch")
    offset: float = parameter(0.0, "Of any sign, and with no limits")

    def choose_action(self, seen):
        aim = self.ideal_speed * self.gear / 3 + self.offset - 2 * self.is_shy
        return np.minimum(aim - seen.one_step_ahead().speed, seen.safe_action())


class Deaf(Geared):
    def choose_action(self, seen):
        return np.minimum(5 + self.offset - seen.speed, seen.safe_action())


@pytest.mark.slow
def test_a_kappa_that_is_held_is_the_papers_and_one_that_is_ignored_is_named():
    held = tune(n_vehicles=34, only="risk_weight", **BRIEF | {"duration": 400, "warmup": 250})
    assert held.kappa == held.paper_kappa < 5
    assert "ignores κ" in tune(cav_driver=Deaf, only="kappa,offset", **BRIEF).warnings[0]


@pytest.mark.slow
def test_counts_switches_and_unlimited_numbers_are_tuned_too():
    best = tune(cav_driver=Geared, kappa=5, **BRIEF | {"budget": 400})
    assert [type(value) for value in best.tuned.values()] == [int, bool, float]
    tried = best.history
    assert (set(tried["cav.gear"]), set(tried["cav.is_shy"])) == ({1, 2, 3}, {False, True})
    assert best.mean_speed > 3  # at its defaults it stands still


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--hold", "acceleraton"], "Did you mean 'cav.acceleration'"),
        (["--only", "kappa", "--kappa", 6], "also fixed"),
        (["--cav-driver", "tuned"], "nothing left to tune"),
        (["--control", "vsa"], "tadaki optimize"),
        (["--n-cavs", 0], "no controlled vehicle"),
        (["--budget", 199], "--budget 199"),
        (["--n-vehicles", "28,30", "--budget", 300], "give 400 to"),
        (["--n-vehicles", "28.5"], "whole numbers"),
        (["--n-vehicles", "30,30"], "twice"),
        (["--n-vehicles", "30,99"], "do not fit"),
        (["--kappa", "auto"], "Give a speed"),
        (["--set", "acceleration=1"], "cav.acceleration"),
        (["--seeds", 1], "--seeds 1"),
        (["--measure", "joy"], "--measure 'joy'"),
        (["--set", "cav.acceleration=9"], "at most 4"),
        (["--control-start", 1000], "nothing to tune"),
        (["--from", "missing.toml"], "Cannot read"),
    ],
)
def test_a_mistake_is_named_before_any_work(tadaki, options, cause):
    refused = tadaki(*STOPPER, *options, "--out", "best.toml")
    assert (refused.status, refused.out, list(Path().iterdir())) == (2, "", [])
    assert cause in refused.err


def runs(speed, spread, risk, contacts=0):
    wobble = np.linspace(0.999, 1.001, 8)
    table = {"mean_speed": speed * wobble, "speed_range": spread, "risk": risk * wobble}
    return pd.DataFrame(table).assign(
        contacts=contacts, fuel=10.0, speed_std=1.0, jammed=0, ttc_exposure=0.01
    )


@pytest.mark.parametrize(
    ("tuned", "words"),
    [
        (runs(8, 2, 5e-4), "beats the paper's CAV: its Π is 6 m/s, against 3 with"),
        (runs(8, 2, 8e-4), "the nearest has more risk"),
        (runs(8, 2, 5e-4, contacts=1), "the nearest has more contacts"),
        (runs(4, 0, 5e-4), "the nearest is slower than no control"),
        (runs(6, 4, 5e-4), "helps, but is worse than"),
        (runs(6, 3, 7e-4), "helps, but is not clearly better"),
        (runs(5.05, 10, 4e-4), "Nothing helps"),
    ],
)
def test_the_verdict_follows_the_figures(tuned, words):
    facts = Match(runs(5, 10, 4e-4), runs(6, 3, 7e-4), tuned, Scenario.road_type).facts(Goal())
    assert words in in_words(facts, Goal())


def test_the_controlled_cars_gaps_are_those_of_the_mesa_model():
    ring, gaps = {"n_cavs": 2, "duration": 80, "warmup": 60}, []
    for seed in (1, 2):
        model = RingRoadModel(**ring, noise_seed=seed)
        while model.running:
            model.step()
            gaps += [model.drivers[i].vehicle.gap for i in (0, 15) if model.elapsed > 59.9]
    assert controlled_gaps(Scenario(**ring), [1, 2]) == pytest.approx((min(gaps), np.mean(gaps)))


@given(st.integers(1, 8), st.integers(200, 100_000))
def test_a_plan_spends_most_of_its_budget_and_never_more(rings, each):
    plan = TuningPlan.within(rings * each, rings)
    spent = ENTRANTS * (plan.generations * plan.seeds + 2 * plan.final_seeds)
    assert 0.8 * each < spent <= each
    assert plan.generations >= 3


@given(
    st.floats(-50, 50),
    st.none() | st.floats(0, 20),
    st.none() | st.floats(0.01, 20),
    st.floats(-30, 30),
)
def test_an_axis_begins_at_its_start_and_stays_within_its_limits(start, below, above, coordinate):
    start = round(start, 2)
    low, high = None if below is None else start - below, None if above is None else start + above
    axis = Axis.around(Declared(float, "", "", low, high), start)
    assert axis.value(0) == start
    assert axis.coordinate(axis.ends[0]) <= 0 <= axis.coordinate(axis.ends[1])
    assert (
        (-np.inf if low is None else low)
        <= axis.value(coordinate)
        <= (np.inf if high is None else high)
    )


def test_a_setting_is_read_back_as_it_was_saved(tmp_path):
    scenario = Scenario(
        n_cavs="all", kappa="auto", policy='ü "x"\\y.json', kick=False, cav_driver="rules:Mine",
        cav={"größe": 1e-7, "on": True}, noise=0.1 + 0.2,
    )  # fmt: skip
    write_setting(tmp_path / "s.toml", scenario, ["Two\nlines = 1"])
    assert read_setting(tmp_path / "s.toml", {}) == scenario
