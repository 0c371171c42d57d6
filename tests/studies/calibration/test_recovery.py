"""Fits to recordings of known drivers: what can be told is found, and the rest is flagged."""

import numpy as np
import pandas as pd
import pytest
from known_drivers import ACC, IDM, LENGTH, acc, filmed, idm, pairs, platoon

from tadaki_abm import BatchRunner, RuleDriver, calibrate, parameter, read_trajectories
from tadaki_abm.roads import Scenario

NOISE_FLOOR = 0.1 * np.sqrt(2)  # m: of a gap between two positions that are each off by 0.1


def own(fit, key="parameters"):
    return {name.removeprefix("human."): value for name, value in fit[key].items()}


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1])
def test_the_textbooks_idm_is_recovered_but_for_the_speed_that_a_jam_never_shows(seed):
    fit = calibrate(pairs(idm, IDM, seed=seed), driver="idm", generations=50, seed=seed)
    for name in ("headway", "least_gap", "acceleration"):
        assert own(fit)[name] == pytest.approx(IDM[name], rel=0.06)
        assert own(fit, "intervals")[name][0] < IDM[name] < own(fit, "intervals")[name][1]
    # Our steps of a third of a second react later than continuous time, which this makes up for.
    assert own(fit)["braking"] == pytest.approx(IDM["braking"], rel=0.3)
    assert fit.open == ["ideal_speed", "human.exponent"]
    assert fit.test_speed_rmse < 0.1 < fit.default_test_speed_rmse
    assert fit.intervals["ideal_speed"] is None
    assert fit.test_gap_rmse < 1.2 * NOISE_FLOOR < fit.default_test_gap_rmse / 8
    assert fit.beats_default


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1])
def test_adaptive_seek_is_recovered_within_its_intervals(seed):
    truth = {"ideal_speed": 13, "speed_margin": 0.6, "closing_margin": 1.6}
    fit = calibrate(platoon(seed, **truth), generations=40, seed=seed)
    for name, value in truth.items():
        assert fit.parameters[name] == pytest.approx(value, rel=0.25)
        assert fit.intervals[name][0] < value < fit.intervals[name][1]
    assert {"risk_weight", "rationality"} <= set(fit.open)  # only their product counts for much
    assert fit.test_gap_rmse < 1.2 * NOISE_FLOOR


@pytest.mark.slow
def test_of_two_rules_the_one_that_drove_ranks_first_and_is_recovered():
    recording, test = (pairs(acc, ACC, seed=seed, mean=18) for seed in (2, 3))
    fit = calibrate(recording, test=test, driver=["optimal_velocity", "linear_acc"], generations=50)
    assert [each["driver"] for each in fit.ranking] == ["linear_acc", "optimal_velocity"]
    for name, value in ACC.items():
        low, high = own(fit, "intervals")[name]
        assert value / 2 < low < value < high < 2 * value
    assert fit.open == ["ideal_speed"]
    assert fit.test_gap_rmse < min(1.5 * NOISE_FLOOR, fit.ranking[1]["test_gap_rmse"])


@pytest.mark.slow
def test_steady_following_tells_no_gain():
    fit = calibrate(pairs(acc, ACC, mean=18, swing=0), driver="linear_acc", generations=30)
    assert set(fit.open) == set(fit.parameters) - {"human.headway"}
    low, high = own(fit, "intervals")["headway"]
    assert low < 1.6 - 10 / 18 < 1.6 + 5 / 18 < high  # it makes up for gaps at rest of 0 to 15 m
    assert own(fit)["least_gap"] + 18 * own(fit)["headway"] == pytest.approx(5 + 18 * 1.6, abs=0.2)


@pytest.mark.slow
def test_what_the_data_cannot_tell_is_left_at_its_default(tmp_path):
    """At a steady speed nobody brakes, so that only the noise would decide."""
    steady = pairs(idm, IDM, mean=12, swing=0)
    fit = calibrate(steady, driver="idm", only="headway,braking", out=tmp_path / "fit.toml",
                    ideal_speed=35, generations=30)  # fmt: skip
    assert (fit.open, own(fit)["braking"]) == (["human.braking"], own(fit, "defaults")["braking"])
    assert 'unidentified = ["human.braking"]' in (tmp_path / "fit.toml").read_text()


@pytest.mark.slow
def test_the_baselines_have_what_the_user_gave_and_then_the_best_desired_speed():
    fast, how = pairs(idm, IDM, count=4, mean=27), {"driver": "idm", "generations": 5}
    others = {name: value for name, value in IDM.items() if name != "headway"}
    given = calibrate(
        fast, only="acceleration", ideal_speed=35, human={"headway": 1.4, "least_gap": 3}, **how
    )
    assert given.default_test_gap_rmse < 1
    assert "outruns" not in str(given.notes)
    # IDM's own time gap is 1 s, so it takes a desired speed under the true 35 m/s to hang back.
    free = calibrate(fast, only="ideal_speed,headway", human=others, **how)
    assert 27 < free.speed_only_ideal_speed < 35
    assert free.test_gap_rmse < free.speed_only_test_gap_rmse < free.default_test_gap_rmse / 10


@pytest.mark.slow
def test_a_test_of_other_drivers_shows_that_the_fit_does_not_carry_over():
    others = pairs(idm, IDM | {"headway": 1.0, "least_gap": 2.0}, count=6, seed=5)
    fit = calibrate(pairs(idm, IDM, count=6), test=others, driver="idm", generations=20)
    assert fit.gap_rmse < 0.3
    assert fit.test_gap_rmse == pytest.approx(1 + 0.4 * 6, rel=0.2)  # the steady gaps' difference
    assert fit.default_test_gap_rmse < fit.test_gap_rmse
    assert not fit.beats_default
    assert "no gain in the gaps" in fit.verdict


@pytest.mark.slow
def test_what_is_held_out_has_no_say_in_the_fit():
    headways = np.where(np.arange(8) % 4 == 2, 2.4, 1.4)
    same, other = (
        calibrate(pairs(idm, IDM | {"headway": each}, count=8), driver="idm", only="headway",
                  human={"least_gap": 3, "acceleration": 1.6}, ideal_speed=35, generations=15)
        for each in (1.4, headways)
    )  # fmt: skip
    assert other.parameters == same.parameters
    assert other.test_gap_rmse > 3 > 0.3 > same.test_gap_rmse


@pytest.mark.slow
def test_each_drivers_headway_is_recovered_and_her_row_drives_in_a_run(tmp_path):
    headways = np.array([0.9, 1.2, 1.5, 1.8, 2.1])
    recording = pairs(idm, IDM | {"headway": headways}, count=5, seconds=121)
    shared = {name: value for name, value in IDM.items() if name != "headway"}
    fit = calibrate(
        recording, driver="idm", per_driver=True, only="headway", human=shared, ideal_speed=35,
        generations=30, out=tmp_path / "fit.toml",
    )  # fmt: skip
    table = pd.read_csv(tmp_path / "fit-drivers.csv")
    assert table["human.headway"].tolist() == pytest.approx(headways, rel=0.02)
    assert table["vehicle_length"].tolist() == [LENGTH] * 5
    assert fit.test_gap_rmse < 1.5 * NOISE_FLOOR < 2 < fit.common_test_gap_rmse
    # In steady flow the gaps s₀ + T v fill the ring, and the wish of 35 m/s hardly counts.
    ring = {"n_vehicles": 5, "circumference": 80, "kick": False, "noise": 0, "duration": 300}
    speed = BatchRunner(fit.setting | ring, workers=1).run()["mean_speed"].item()
    assert speed == pytest.approx((80 - 5 * (LENGTH + 3)) / headways.sum(), rel=0.02)


@pytest.mark.slow
def test_a_plain_run_of_a_rings_setting_replicates_it(tadaki):
    truth = Scenario(
        n_vehicles=14, circumference=150, speed_margin=0.45, ideal_speed=12, warmup=100,
        duration=221, noise_seed=5,
    )  # fmt: skip
    filmed(truth).to_csv("ring.csv", index=False)
    speeds = BatchRunner(dict(truth), workers=1).run().iloc[0]
    fit = tadaki("calibrate", "ring.csv", "--out", "fit.toml", "--plot", "fit.png", "--json").json
    assert fit["parameters"].keys() >= {"noise", "heterogeneity"}
    assert abs(fit["rings"][0]["default_speed_range"] / speeds["speed_range"] - 1) > 0.1
    run = tadaki("run", "--from", "fit.toml", "--json").json
    assert (run["n_vehicles"], run["duration"] - run["warmup"]) == (14, 121)
    assert run["circumference"] == pytest.approx(150, abs=0.5)
    # This wave is weak, so single runs differ by over 10% in R̄, as do those of the true drivers.
    runs = BatchRunner("fit.toml", seeds=40, workers=1).run()
    assert runs["mean_speed"].mean() == pytest.approx(speeds["mean_speed"], rel=0.05)
    assert runs["speed_range"].mean() == pytest.approx(speeds["speed_range"], rel=0.10)


class Spring(RuleDriver):
    """A user's rule, with a parameter that does nothing."""

    rest: float = parameter(20.0, "Gap to keep", "m", low=1, high=100)
    mood: float = parameter(1.0, "Unused")

    def choose_action(self, seen):
        return 0.2 * (seen.gap - self.rest) + 0.8 * (seen.leader_speed - seen.speed)


@pytest.mark.slow
def test_a_users_rule_is_fitted_to_a_table_that_was_read_before():
    def spring(gap, speed, ahead):
        return 0.2 * (gap - 12) + 0.8 * (ahead - speed)

    fit = calibrate(read_trajectories(pairs(spring, {}, count=4)), driver=Spring, generations=25)
    assert own(fit)["rest"] == pytest.approx(12, abs=0.1)
    assert "human.mood" in fit.open
    assert own(fit)["mood"] == 1
    assert "human.rest" not in fit.open
