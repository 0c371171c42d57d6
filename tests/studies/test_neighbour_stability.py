"""Stability of drivers that read their neighbours, against equations by hand and simulation.

In the equations, a wave grows by the factor z in a step, so that v = d x with d = (z − 1) / Δt, and
the action is the next acceleration, z d² x. A position or a speed one step ahead is z times itself.
"""

import math
from collections import deque
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.polynomial import Polynomial

from tadaki_abm import Driver, InputError, RingRoadModel, RuleDriver, parameter, run, stability
from tadaki_abm.roads import Scenario
from tadaki_abm.scenario import plain
from tadaki_abm.studies.stability.linear import linear_stability

DT = 1 / 3


class Bilateral(RuleDriver):
    weight: float = parameter(0.5, "Weight of the car behind", low=0, high=1)

    def choose_action(self, seen):
        soon = seen.one_step_ahead()
        ahead, behind = soon.ahead(), soon.behind()
        pull = 0.3 * (ahead.gap - 2 - soon.speed) + 0.4 * (ahead.speed - soon.speed)
        push = 0.3 * (2 + soon.speed - behind.gap) + 0.4 * (behind.speed - soon.speed)
        action = pull + np.where(behind.gap < 100, self.weight * push, 0)
        cruising = 0.4 * (self.ideal_speed - soon.speed)
        return np.minimum(np.minimum(action, cruising), seen.safe_action())


class BilateralAgent(Driver):
    weight = 0.5
    choose_action = Bilateral.choose_action


class ThreeAhead(RuleDriver):
    def choose_action(self, seen):
        soon = seen.one_step_ahead()
        action = 0.3 * (soon.gap - 2 - soon.speed)
        for k, gain in ((1, 0.3), (2, 0.15), (3, 0.1)):
            action = action + gain * (soon.ahead(k).speed - soon.speed)
        third = soon.ahead(3).gap
        return action + np.where(third < 500, 0.02 * (third - 30), 0)


class Pushed(RuleDriver):
    """Its steady gaps differ along a platoon, and its slopes differ with them."""

    def choose_action(self, seen):
        soon = seen.one_step_ahead()
        pull = 1 - ((2 + soon.speed) / np.maximum(soon.gap, 0.1)) ** 2
        push = 5 / np.maximum(soon.behind().gap, 4)
        return pull + push + 0.6 * (soon.leader_speed - soon.speed)


class Delayed(RuleDriver):
    """It hears the speed of the second car ahead two steps late."""

    def __init__(self, *args):
        super().__init__(*args)
        self.heard = deque(maxlen=3)

    def choose_action(self, seen):
        self.heard.append(seen.ahead(2).speed - seen.speed)
        own = 0.3 * (seen.gap - 2 - seen.speed) + 0.6 * (seen.leader_speed - seen.speed)
        return own + 0.3 * self.heard[0]


# Each of these gives the coefficients, by offset, of an equation 0 = Σ cⱼ xⱼ for a driver with so
# many cars ahead and behind.


def cacc(z, d, ahead, behind):
    """The foremost car is not connected."""
    terms = unconnected_cacc(z, d, ahead, behind)
    if ahead > 1:
        terms[1] += 0.6 * d * d
    if ahead > 2:
        terms[2] = 0.2 * z * d
        terms[0] -= 0.2 * z * d
    return terms


def unconnected_cacc(z, d, ahead, behind):
    return {1: z * (0.3 + 0.7 * d), 0: -z * (0.3 + 0.3 * d + 0.7 * d + d * d)}


def three_ahead(z, d, ahead, behind):
    terms = {1: 0.3 * z, 0: -z * (0.3 + 0.3 * d + 0.55 * d + d * d)}
    for k, gain in ((1, 0.3), (2, 0.15), (3, 0.1)):
        if k <= ahead:
            terms[k] = terms.get(k, 0) + gain * z * d
        else:  # a missing car has the driver's present speed, and keeps it
            terms[0] += gain * d
    if ahead >= 3:
        terms[3] += 0.02 * z
        terms[0] -= 0.02 * z
    return terms


def bilateral(z, d, ahead, behind, weight=0.5):
    terms = {1: z * (0.3 + 0.4 * d), 0: -z * (0.3 + 0.7 * d + d * d)}
    if behind:
        terms[-1] = weight * z * (0.3 + 0.4 * d)
        terms[0] -= weight * z * (0.3 + 0.1 * d)
    return terms


def delayed(z, d, ahead, behind):
    terms = {1: 0.3 + 0.6 * d, 0: -(0.3 + 0.9 * d + z * d * d)}
    if ahead > 1:
        terms[2] = 0.3 * d / z**2
        terms[0] -= 0.3 * d / z**2
    return terms


CAVS = {"cav_driver": "cacc", "n_cavs": "all", "kappa": 10.49}
RULES = {
    "cacc": (CAVS, cacc),
    "unconnected": ({"human_driver": "cacc"}, unconnected_cacc),
    "advised": ({"human_driver": "cacc", "control": "vsa", "kappa": 10.49}, unconnected_cacc),
    "three ahead": ({"human_driver": ThreeAhead}, three_ahead),
    "bilateral": ({"human_driver": Bilateral}, bilateral),
    "plain driver": ({"human_driver": BilateralAgent}, bilateral),
}
SIMULATED = ["cacc", "unconnected", "three ahead", "bilateral"]


def z_and_d(frequency):
    z = np.exp(2j * np.pi * frequency * DT)
    return z, (z - 1) / DT


def platoon_gains(equation, followers, frequencies):
    """Car 0 leads with the amplitude 1."""
    gains = []
    for frequency in frequencies:
        matrix = np.eye(followers + 1, dtype=complex)
        for car in range(1, followers + 1):
            for offset, term in equation(*z_and_d(frequency), car, followers - car).items():
                matrix[car, car - offset] = term
        gains.append(abs(np.linalg.solve(matrix, np.eye(followers + 1)[0])[-1]))
    return np.array(gains)


def growth_rates(equation, cars):
    """Of the modes of a ring (1/s), from the roots z of the equation."""
    z = Polynomial([0, 1])
    terms, rates = equation(z, (z - 1) / DT, cars - 1, cars - 1), []
    for ratio in np.exp(2j * np.pi * np.arange(1, cars // 2 + 1) / cars):
        roots = sum(term * ratio**offset for offset, term in terms.items()).roots()
        rates.append(math.log(abs(roots).max()) / DT)
    return rates


def simulated_gain(drivers, followers, period):
    """From sines that are fitted to the speeds in the last 100 s of a small wave."""
    end = round(600 + 4 * period)
    table = run(
        drivers, road="platoon", n_vehicles=followers, leader="wave", leader_period=period,
        leader_drop=0.02, leader_speed=7.01, warmup=300, duration=end,
    ).table  # fmt: skip
    speeds = table.pivot(index="time", columns="vehicle", values="speed").tail(300)
    phases = 2 * np.pi * speeds.index.to_numpy() / period
    sines = np.column_stack([np.sin(phases), np.cos(phases), phases**0])
    amplitudes = np.hypot(*np.linalg.lstsq(sines, speeds.to_numpy(), rcond=None)[0][:2])
    return amplitudes[-1] / amplitudes[0]


@pytest.mark.parametrize("followers", [1, 2, 6])
@pytest.mark.parametrize("rule", RULES)
def test_a_platoons_gains_are_those_of_its_equations(rule, followers):
    drivers, equation = RULES[rule]
    found = stability(drivers, road="platoon", n_vehicles=followers)
    expected = platoon_gains(equation, followers, found.frequencies)
    assert found.platoon_gains == pytest.approx(expected, rel=1e-8)
    assert found.gains == pytest.approx(expected ** (1 / followers), rel=1e-8)
    assert (found.settles, found.gain_method) == (True, "linear")
    assert found.string_stable == (expected.max() < 1)
    assert "from the leader to the last follower" in found.verdict


@pytest.mark.slow
@pytest.mark.parametrize(
    "drivers", [*(RULES[rule][0] for rule in SIMULATED), {"human_driver": Pushed}]
)
def test_a_simulated_platoon_has_the_predicted_gains(drivers):
    found = stability(drivers, road="platoon", n_vehicles=8)
    for frequency, gain in zip(
        found.frequencies[30:80:20], found.platoon_gains[30:80:20], strict=True
    ):
        assert simulated_gain(drivers, 8, 1 / frequency) == pytest.approx(gain, rel=1e-4)


@pytest.mark.parametrize("cars", [3, 30])
@pytest.mark.parametrize("rule", RULES)
def test_a_rings_modes_are_those_of_its_equations(rule, cars):
    """On the ring of three, there is no third car ahead."""
    drivers, equation = RULES[rule]
    if equation is cacc:  # a ring has no unconnected leader

        def equation(z, d, ahead, behind):
            return cacc(z, d, ahead + 1, behind)

    found = linear_stability(Scenario(**drivers, n_vehicles=cars, circumference=11.9 * cars))
    assert found.growth_rates == pytest.approx(growth_rates(equation, cars), abs=1e-8)
    push_of_third = 0.02 * (3 * 8 + 2 * 3.9 - 30) if (rule, cars) == ("three ahead", 30) else 0
    assert found.equilibrium_speed == pytest.approx(8 - 2 + push_of_third / 0.3, abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("mode", [1, 3])
@pytest.mark.parametrize("rule", SIMULATED)
def test_a_simulated_mode_grows_at_the_predicted_rate(rule, mode):
    drivers = RULES[rule][0]
    predicted = linear_stability(Scenario(**drivers))
    model = RingRoadModel(**drivers, noise=0, heterogeneity=0, kick=False, control_start=0)
    for i, vehicle in enumerate(model.road.vehicles):
        vehicle.speed = predicted.equilibrium_speed + 0.002 * math.cos(math.tau * mode * i / 30)
    waves = []
    for _ in range(60):
        model.step()
        waves.append(np.fft.fft(model.road.column("speed")[:, 0])[mode])
    # The mode is a sum of three exponentials, whose rates may be close. Prony's method parts them.
    windows = np.lib.stride_tricks.sliding_window_view(waves, 4)
    weights = np.linalg.lstsq(windows[:, :3], windows[:, 3], rcond=None)[0]
    rate = math.log(abs(Polynomial([*-weights, 1]).roots()).max()) / DT
    assert rate == pytest.approx(predicted.growth_rates[mode - 1], abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("rule", SIMULATED)
def test_the_rings_gain_is_that_of_one_more_car_in_a_long_platoon(rule):
    """A ring of three lacks neighbours that a long row has."""
    drivers, equation = RULES[rule]
    found = stability(drivers, n_vehicles=3, circumference=33)
    slow = found.frequencies < 0.1  # for faster waves, two roots may be almost as large
    longer, shorter = (platoon_gains(equation, n, found.frequencies[slow]) for n in (101, 100))
    assert found.gains[slow] == pytest.approx(longer / shorter, rel=1e-6)
    assert found.settles
    assert found.verdict.endswith("from car to car.")


@pytest.mark.slow
@pytest.mark.parametrize("weight", [0.1, 1])
def test_the_longest_platoon_keeps_its_precision(weight):
    """Its gains span hundreds of powers of ten."""
    found = stability(
        road="platoon", human_driver=Bilateral, n_vehicles=300, human={"weight": weight}
    )
    z, d = z_and_d(found.frequencies)
    gain, logarithms = 0, 0
    for behind in range(300):  # each car's gain follows from its follower's
        terms = bilateral(z, d, 1, behind, weight)
        gain = -terms[1] / (terms[0] + terms.get(-1, 0) * gain)
        logarithms += np.log(abs(gain))
    assert found.gains == pytest.approx(np.exp(logarithms / 300), rel=1e-7)
    assert found.settles


@pytest.mark.slow
def test_the_longest_platoon_of_drivers_that_look_ahead_settles():
    found = stability(CAVS, road="platoon", n_vehicles=300)
    z, d = z_and_d(found.frequencies)
    cars = [1 + 0 * z]
    for ahead in range(1, 301):
        terms = cacc(z, d, ahead, 0)
        cars.append(-sum(terms[k] * cars[-k] for k in terms.keys() - {0}) / terms[0])
    assert found.platoon_gains == pytest.approx(abs(cars[-1]), rel=1e-7, abs=0)
    assert (found.settles, found.string_stable) == (True, True)


@pytest.mark.slow
@pytest.mark.parametrize(("followers", "settles"), [(1, True), (6, False)])
def test_drivers_that_settle_alone_may_sway_together(followers, settles):
    class Jumpy(RuleDriver):
        def choose_action(self, seen):
            speeds = seen.ahead().speed + seen.behind().speed - 2 * seen.speed
            return 0.3 * (seen.gap - 2 - seen.speed) + speeds

    platoon = {"road": "platoon", "human_driver": Jumpy, "n_vehicles": followers}
    assert stability(platoon).settles is settles
    assert (run(platoon).summary()["unrest"] < 0.01) is settles


@pytest.mark.slow
def test_a_delayed_rule_is_simulated_as_a_whole_platoon():
    found = stability(road="platoon", human_driver=Delayed, n_vehicles=5)
    expected = platoon_gains(delayed, 5, found.frequencies)
    assert (found.gain_method, found.settles) == ("simulated", True)
    assert found.platoon_gains == pytest.approx(expected, abs=0.01)
    assert found.gains**5 == pytest.approx(found.platoon_gains)
    assert "from the leader to the last follower" in found.verdict
    assert found.warnings == []


@pytest.mark.slow
def test_simulated_waves_that_grow_large_bring_a_warning():
    found = stability(road="platoon", human_driver=Delayed, n_vehicles=30)
    assert "no longer small" in found.warnings[0]


@pytest.mark.slow
def test_drivers_that_weigh_both_gaps_alike_keep_any_speed_on_the_ring():
    found = stability(human_driver=Bilateral, human={"weight": 1})
    assert found.growth_rates == pytest.approx(growth_rates(partial(bilateral, weight=1), 30))
    assert "any speed" in found.warnings[-1]


def test_a_memory_of_a_connected_car_alone_is_noticed():
    class Late(RuleDriver):
        last = 0.0

        def choose_action(self, seen):
            heard, self.last = self.last, seen.ahead(2).accel * seen.ahead(2).is_connected
            return 0.3 * (seen.gap - 2 - seen.speed) + heard

    with pytest.raises(InputError, match="depends on a memory"):
        stability(cav_driver=Late, n_cavs="all")


def test_drivers_that_see_only_their_leader_multiply_their_gains():
    found = stability(road="platoon", human_driver="linear_acc", n_vehicles=1000)
    assert found.platoon_gains == pytest.approx(found.gains**1000)
    assert found.verdict.endswith("15.7% from car to car.")


@pytest.mark.parametrize("driver", ["cacc", Delayed])
def test_too_long_a_platoon_is_refused(driver):
    with pytest.raises(InputError, match="at most 300 followers"):
        stability(road="platoon", human_driver=driver, n_vehicles=301)


def test_a_platoon_without_a_steady_state_is_refused():
    class Contrary(RuleDriver):
        """The first wants a longer gap than the second has, and so does the second."""

        def choose_action(self, seen):
            ahead, behind = seen.ahead(2).gap, seen.behind().gap
            other = np.where(ahead < 999, ahead - seen.gap - 3.9, np.where(behind < 999, behind, 5))
            return 0.3 * (seen.gap - other - 1)

    with pytest.raises(InputError, match="No gaps were found at which all 2 followers"):
        stability(road="platoon", human_driver=Contrary, n_vehicles=2)


@pytest.mark.slow
def test_the_command_draws_a_platoons_gains_and_a_rings_diagrams(tadaki):
    told = tadaki("stability", "--road", "platoon", "--human-driver", "cacc", "--out", "row")
    assert "Mean per car" in told.out
    gains = pd.read_csv("row/gains.csv")
    expected = platoon_gains(unconnected_cacc, 10, gains["frequency"])
    assert gains["platoon_gain"].tolist() == pytest.approx(expected.tolist(), rel=1e-5)
    ring = ["--human-driver", plain(Bilateral), "--n-vehicles", 6, "--circumference", 66]
    assert tadaki("stability", *ring, "--out", "ring").status == 0
    following = pd.read_csv("ring/bifurcation.csv").query("0.07 < density < 0.16")
    rate = max(growth_rates(bilateral, 6))
    assert following["growth_rate"].tolist() == pytest.approx([rate] * len(following), abs=1e-5)
    assert len(list(Path("ring").glob("*.png"))) == 3
