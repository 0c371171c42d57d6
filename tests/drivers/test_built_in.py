"""The built-in rules against an independent prototype, and against theory."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq

from tadaki_abm import BatchRunner, RingRoadModel
from tadaki_abm.engine.ensemble import Ensemble
from tadaki_abm.physics.decision import Observation
from tadaki_abm.roads import Scenario
from tadaki_abm.studies.stability.linear import linear_stability

DT, LENGTH, IDEAL = 1 / 3, 3.9, 10.49
CLEAN = {"noise": 0, "heterogeneity": 0}
PROTOTYPE = {  # V̄ and R̄ by N
    "idm": {14: (9.26, 0.96), 22: (4.62, 9.8), 30: (2.59, 9.6), 40: (1.21, 6.6)},
    "optimal_velocity": {14: (10.08, 0.76), 22: (9.76, 0.97), 30: (4.73, 10.8), 40: (0.99, 1.3)},
    "linear_acc": {14: (10.01, 1.35), 22: (6.15, 11.0), 30: (3.45, 10.8), 40: (1.57, 8.0)},
}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rule", "most_contacts"), [("idm", 1), ("optimal_velocity", 8), ("linear_acc", 2)]
)
def test_a_ring_of_one_rule_meets_an_independent_prototype(rule, most_contacts):
    ring = {"n_vehicles": list(PROTOTYPE[rule]), "human_driver": rule}
    runs = BatchRunner(ring, seeds=8, workers=1).run().groupby("n_vehicles")
    speeds, ranges = zip(*PROTOTYPE[rule].values(), strict=True)
    # The median, since at N = 22 IDM's uniform flow can outlive the kick.
    assert runs["mean_speed"].median().tolist() == pytest.approx(speeds, rel=0.03)
    assert runs["speed_range"].median().tolist() == pytest.approx(ranges, rel=0.1)
    assert runs["contacts"].mean().max() <= most_contacts


@pytest.mark.slow
def test_one_pi_car_ends_the_jam_of_28_cars_but_not_of_30():
    ring = {"n_vehicles": [28, 30], "n_cavs": 1, "cav_driver": "pi_saturation"}
    runs = BatchRunner(ring, seeds=8).run().groupby("n_vehicles")
    assert runs["mean_speed"].median().tolist() == pytest.approx([8.69, 5.40], rel=0.03)
    assert runs["speed_range"].median().tolist() == pytest.approx([1.8, 9.9], rel=0.1)


@pytest.mark.slow
def test_follower_stopper_with_gentle_acceleration_gives_what_a_subclass_gave_in_0_1_0():
    ring = {"n_cavs": 1, "kappa": 8, "cav_driver": "follower_stopper", "cav": {"acceleration": 0.2}}
    runs = BatchRunner(ring, seeds=8).run()
    assert runs["mean_speed"].mean() == pytest.approx(7.90, rel=0.03)
    assert runs["fuel"].mean() == pytest.approx(9.7, rel=0.03)


def idm_theory(gap, headway=1.0, exponent=4):
    """The uniform speed, then u's slopes by the gap, the own speed and the leader's."""
    v = brentq(lambda v: 1 - (v / IDEAL) ** exponent - ((2 + v * headway) / gap) ** 2, 0, IDEAL)
    wanted, rate = 2 + v * headway, v / (2 * math.sqrt(1.5))
    free = exponent * v ** (exponent - 1) / IDEAL**exponent
    pull = 2 * wanted / gap**2
    return v, 2 * wanted**2 / gap**3, -free - pull * (headway + rate), pull * rate


def optimal_velocity_theory(gap):
    angle = math.pi * (gap - 2) / 10
    return (
        IDEAL * (1 - math.cos(angle)) / 2,
        0.6 * IDEAL * math.pi / 20 * math.sin(angle),
        -1.5,
        0.9,
    )


def linear_acc_theory(gap, headway=1.0):
    if gap - 2 > headway * IDEAL:
        return IDEAL, 0.0, -0.4, 0.0
    return (gap - 2) / headway, 0.3, -0.4 - 0.3 * headway, 0.4


def growth_in_theory(slopes, n_vehicles):
    """A rule that looks one step ahead is v ← v + u Δt and x ← x + v Δt, with no lag left.

    So with μ = (λ − 1) / Δt, a mode solves μ² = (u_v + u_vˡ z) μ + u_s (z − 1).
    """
    by_gap, by_speed, by_leader = slopes
    modes = np.exp(2j * np.pi * np.arange(1, n_vehicles // 2 + 1) / n_vehicles)
    roots = [np.roots([1, -by_speed - by_leader * z, by_gap * (1 - z)]) for z in modes]
    return np.log(np.abs(1 + DT * np.array(roots)).max()) / DT


def ring_at(gap, **parameters):
    return {"circumference": 30 * (gap + LENGTH), **parameters}


@pytest.mark.parametrize(
    ("rule", "values", "gap", "speed"),
    [
        ("idm", {}, 20, idm_theory(20)[0]),
        ("idm", {"headway": 1.5, "exponent": 2.5}, 25, idm_theory(25, 1.5, 2.5)[0]),
        ("optimal_velocity", {}, 11, optimal_velocity_theory(11)[0]),
        ("optimal_velocity", {"free_gap": 42}, 22, IDEAL / 2),
        ("linear_acc", {"headway": 2.5}, 12, 4.0),
        ("linear_acc", {}, 20, IDEAL),
        ("follower_stopper", {}, 8, IDEAL),
        # Between x₁ and x₂ it commands a share of its leader's speed, which only 0 can meet.
        ("follower_stopper", {}, 5, 0.0),
        # It creeps up until the safe speed holds it, where v τ = s − s₀.
        ("pi_saturation", {"memory": 5, "catch_up": 5}, 10, (10 - 2) / (2 * DT)),
    ],
)
def test_uniform_flow_runs_at_the_speed_of_theory(rule, values, gap, speed):
    ring = ring_at(gap, human_driver=rule, human=values, kick=False, duration=200, warmup=190)
    assert BatchRunner(ring | CLEAN).run()["mean_speed"].item() == pytest.approx(speed, abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rule", "theory", "gaps"),
    [
        ("idm", idm_theory, (6, 25)),
        ("optimal_velocity", optimal_velocity_theory, (7, 11.9)),
        ("optimal_velocity", optimal_velocity_theory, (7, 2.5)),
        ("linear_acc", linear_acc_theory, (10, 14)),
    ],
)
def test_uniform_flow_turns_unstable_at_the_density_of_theory(rule, theory, gaps):
    def excess(gap):
        return growth_in_theory(theory(gap)[1:], 30) - 1e-9

    critical = brentq(excess, *gaps)
    toward_unstable = math.copysign(1, gaps[0] - critical)
    for side, is_stable in ((toward_unstable, False), (-toward_unstable, True)):
        gap = critical + 0.05 * side
        found = linear_stability(Scenario(**ring_at(gap, human_driver=rule)))
        assert found.stable == is_stable
        assert found.growth_rate == pytest.approx(excess(gap), abs=1e-4)
        assert found.equilibrium_speed == pytest.approx(theory(gap)[0], abs=1e-4)
        # In the model itself, a faint noise grows into waves on the one side alone.
        far = ring_at(critical + 1.2 * side, human_driver=rule, kick=False, warmup=900)
        runs = BatchRunner(far | {"heterogeneity": 0, "noise": 0.01}, seeds=2).run()
        assert ((runs["speed_range"] < 0.1) == is_stable).all()


@pytest.mark.slow
def test_follower_stopper_flows_freely_down_to_its_free_gap_and_breaks_down_below():
    rings = [ring_at(gap) for gap in (7.0, 5.1)]
    faint = {"human_driver": "follower_stopper", "heterogeneity": 0, "noise": 0.01, "kick": False}
    runs = BatchRunner([ring | faint for ring in rings], seeds=2).run()
    assert runs["mean_speed"][:2].tolist() == pytest.approx([IDEAL] * 2, abs=0.01)
    assert runs["mean_speed"][2:].max() < IDEAL / 4


@pytest.mark.parametrize("gap", [8, 11, 14])
def test_uniform_flow_of_pi_cars_is_stable_where_the_safe_speed_holds_it(gap):
    speed, lag = (gap - 2) / (2 * DT), 4 * 2 * DT
    slopes = np.array([4 / (lag + speed), -1, speed / (lag + speed)]) / DT
    assert growth_in_theory(slopes, 30) < 0
    ring = ring_at(gap, human_driver="pi_saturation", noise=0.01, kick=False, warmup=900)
    runs = Ensemble([(Scenario(**ring), seed) for seed in range(2)])
    runs.traffic.speed[:] = speed
    mean_speeds, speed_ranges = runs.run()[:, :2].T
    assert mean_speeds.tolist() == pytest.approx([speed] * 2, abs=0.05)
    assert speed_ranges.max() < 0.1


def test_the_pi_controller_takes_the_steps_of_its_equations():
    driver = RingRoadModel(human_driver="pi_saturation").drivers[0]
    # g = 5 + 11.5 / 23 and α = 1, so c = (5.5 + 5) / 2.
    assert driver.choose_action(Observation(18.5, 5, 0, 5, 0)) == pytest.approx(0.25 / 0.6)
    # m = 5 − 3 / 114, α = 0.5 and β = 0.75.
    command = 0.75 * (0.5 * (5 - 3 / 114) + 0.5 * 2) + 0.25 * 5.25
    assert driver.choose_action(Observation(5, 2, 0, 2, 0)) == pytest.approx(1.5)
    assert driver.command == pytest.approx(command)


def test_the_safe_action_leads_to_the_speed_from_which_a_car_just_stops_in_time():
    seen = Observation(14.0, 9.0, 0.0, 9.0, 0.0)
    speed = 9 + seen.safe_action() * DT
    assert speed * 2 * DT + speed**2 / 8 == pytest.approx(14 - 2 + 9**2 / 8)


def test_drivers_lists_every_rule_with_its_parameters(tadaki):
    listed = {each["name"]: each for each in tadaki("drivers", "--json").json["drivers"]}
    assert [len(each["parameters"]) for each in listed.values()] == [9, 5, 8, 4, 4, 9, 4, 0, 6]
    assert listed["idm"]["parameters"]["headway"] == {
        "default": 1.0, "meaning": "Time gap to keep", "unit": "s", "low": 0.1, "high": 5,
    }  # fmt: skip
    own = tadaki("drivers", "own_rules:Dawdler").out
    assert all(word in own for word in ("headway", "0.2 to 4", "Kinds of lapse", "true"))
    assert "Did you mean 'linear_acc'" in tadaki("drivers", "acc").err
