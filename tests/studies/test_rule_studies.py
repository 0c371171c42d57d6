"""optimize, frontier, compare and stability for rules."""

from pathlib import Path

import pandas as pd
import pytest

from tadaki_abm import Driver, HumanDriver, RuleDriver
from tadaki_abm.roads import Scenario
from tadaki_abm.scenario import plain
from tadaki_abm.studies.stability.linear import linear_stability

ONE = ["--workers", 1, "--json"]


@pytest.mark.slow
def test_optimize_finds_follower_stoppers_best_speed_with_the_whole_budget(tadaki):
    best = tadaki("optimize", "--cav-driver", "follower_stopper", *ONE).json
    assert best["runs"] > 2500
    assert best["kappa_star"] == pytest.approx(6.56, abs=0.1)  # as Mesa's search found in 0.1.0
    assert best["mean_speed"] == pytest.approx(6.55, rel=0.02)


@pytest.mark.slow
def test_a_rule_that_ignores_kappa_is_said_to_and_is_run_as_it_is(tadaki):
    ring = ["--n-vehicles", 28, "--budget", 200]
    best = tadaki("optimize", *ring, "--cav-driver", "pi_saturation", *ONE).json
    assert (best["kappa_star"], best["mean_speed"]) == (None, pytest.approx(8.69, rel=0.03))
    assert "ignores κ" in best["verdict"]
    fixed = [f"--driver={name}=7" for name in ("adaptive_seek", "follower_stopper", "vsa")]
    row = tadaki("compare", *ring, *fixed, "--driver", "pi_saturation", *ONE).json["controllers"][
        -1
    ]
    assert (row["kappa"], row["mean_speed"]) == (None, pytest.approx(8.69, rel=0.03))
    Path("pi.toml").write_text('n_cavs = 1\ncav_driver = "pi_saturation"\nkappa = [3, 4, 5, 6, 7]')
    tadaki("batch", "pi.toml", "--out", "pi")
    assert "no frontier" in tadaki("frontier", "pi").err


@pytest.mark.slow
def test_compare_gives_a_value_to_the_rules_that_declare_it(tadaki):
    options = ["compare", "--kappa", 8, "--seeds", 6, "--set"]
    rows = tadaki(*options, "cav.acceleration=0.2", *ONE).json["controllers"]
    assert rows[2]["controller"] == "FollowerStopper, acceleration 0.2"
    assert [row["jam_share"] for row in rows[:3]] == [1, 1, 0]
    assert rows[2]["mean_speed"] == pytest.approx(7.90, rel=0.03)
    assert "κ twice" in tadaki("compare", "--driver", "idm=5", "--driver", "IDM=6").err
    assert "no such parameter" in tadaki(*options, "cav.headway=1").err


@pytest.mark.slow
def test_frontier_traces_a_scan_for_each_value_of_a_rules_parameter(tadaki):
    scan = "n_cavs = 1\nkappa = { start = 6, stop = 8.5, step = 0.25 }\nseeds = 2\n"
    Path("s.toml").write_text(
        scan + 'cav_driver = "follower_stopper"\ncav.acceleration = [0.2, 1.5]'
    )
    tadaki("batch", "s.toml", "--out", "s")
    scans = tadaki("frontier", "s", "--omega", 1, "--json").json["scans"]
    found = {scan["cav.acceleration"]: scan["frontier"][0]["kappa_star"] for scan in scans}
    assert found == {0.2: pytest.approx(8, abs=0.3), 1.5: pytest.approx(6.5, abs=0.3)}


@pytest.mark.slow
def test_stability_draws_a_rules_diagrams_in_full(tadaki):
    ring = ["--human-driver", "linear_acc", "--set", "human.headway=2.5", "--n-vehicles", 6]
    facts = tadaki("stability", *ring, "--circumference", 83.4, "--out", "out", "--json").json
    assert (facts["equilibrium_speed"], facts["stable"]) == (pytest.approx(8 / 2.5), True)
    branches = pd.read_csv("out/bifurcation.csv").query("density < 0.16")
    expected = (1 / branches["density"] - 3.9 - 2) / 2.5
    assert branches["equilibrium_speed"].tolist() == pytest.approx(expected.tolist(), abs=1e-4)
    assert len(branches) > 100


@pytest.mark.parametrize("rule", ["pi_saturation", "own_rules:Dawdler", "own_rules:Averager"])
def test_stability_says_that_it_cannot_apply_to_memory_or_chance(tadaki, rule):
    refused = tadaki("stability", "--human-driver", rule)
    assert refused.status == 2
    assert "cannot apply" in refused.err


class Cooperative(Driver):
    """Also heeds the car ahead of her leader, if there is one."""

    def second(self):
        return self.vehicle.leader.leader or self.vehicle.leader

    def choose_action(self, seen):
        own = 0.2 * (seen.gap - 2 - seen.speed) + 0.6 * (seen.leader_speed - seen.speed)
        return own + 0.3 * (self.second().speed - seen.speed)


class ThroughTheModel(Cooperative):
    def second(self):
        return self.model.drivers[-1].vehicle


class KeepsAHold(Cooperative):
    def __init__(self, *args):
        super().__init__(*args)
        self.vehicles = self.model.road.vehicles

    def second(self):
        return self.vehicles[-1]


class WithAMemory(Cooperative):
    last = 0

    def choose_action(self, seen):
        self.last = (self.last + super().choose_action(seen)) / 2
        return self.last


class InHerStep(HumanDriver):
    def step(self):
        super().step()
        self.vehicle.action += 0.3 * (self.vehicle.leader.leader or self.vehicle).accel


class Tiring(RuleDriver):
    def choose_action(self, seen):
        return (seen.gap - 2 - seen.speed) / (1 + self.model.elapsed)


class Nearsighted(Driver):
    def choose_action(self, seen):
        return 0.2 * (seen.gap - self.vehicle.length / 2 - self.model.params.noise - 2 * seen.speed)


@pytest.mark.parametrize("road", ["ring", "platoon"])
@pytest.mark.parametrize("kind", [Cooperative, ThroughTheModel, KeepsAHold, WithAMemory, InHerStep])
def test_stability_refuses_a_driver_that_reads_the_models_cars(tadaki, road, kind):
    refused = tadaki("stability", "--road", road, "--human-driver", plain(kind))
    assert (refused.status, refused.out) == (2, "")
    assert f"Stability cannot apply to {kind.__name__}" in refused.err
    assert "Read other cars with seen.ahead(k)" in refused.err


def test_stability_refuses_a_rule_that_changes_with_the_time(tadaki):
    assert "or on the time" in tadaki("stability", "--human-driver", plain(Tiring)).err


def test_stability_takes_a_plain_driver_who_reads_only_what_stays_the_same():
    uniform = linear_stability(Scenario(human_driver=Nearsighted))
    assert uniform.equilibrium_speed == pytest.approx((314 / 30 - 1.5 * 3.9) / 2)
