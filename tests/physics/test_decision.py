import math

import numpy as np
import pandas as pd
import pytest
from conftest import DATA
from hypothesis import given
from hypothesis import strategies as st

from tadaki_abm import DriverParams, adaptive_seek
from tadaki_abm.engine.simd.adaptive_seek import choose_actions
from tadaki_abm.physics.adaptive_seek import pack
from tadaki_abm.physics.measures import fuel_rate
from tadaki_abm.physics.motion import guarded, outlook

SEEN = ["gap", "speed", "accel", "leader_speed", "leader_accel"]
speeds, accels = st.floats(-0.6, 14), st.floats(-6, 4)
observations = st.tuples(st.floats(0, 100), speeds, accels, speeds, accels)


def literal_action(gap, speed, accel, leader_speed, leader_accel, ideal):
    """The equations as the manual has them, in double precision and with no shortcut."""
    dt, actions, utilities = 1 / 3, np.linspace(-6, 4, 41), []
    for u in actions:
        x, v, a, xl, vl, al, risks = 0, speed, accel, gap + 3.9, leader_speed, leader_accel, []
        for h in range(4):
            x, v, a, xl, vl, al = x + v * dt, v + a * dt, u, xl + vl * dt, vl + al * dt, 0
            w = v + u * dt
            if h == 0:
                forward = math.exp(-(((w - ideal) / (0.7 * ideal)) ** 2))
                backward = math.exp(-10 * (w + 0.25))
            z = ((xl + vl * dt) - (x + v * dt) - 3.9) / (0.6 + 0.3 * abs(w) + max(w - vl, 0))
            risks.append(1 if z <= 0 else math.exp(-z * z - 2 * z))
        utilities.append(forward - backward - 10 * max(risks))
    return np.average(actions, weights=np.exp(200 * (np.array(utilities) - max(utilities))))


def test_actions_meet_the_reference_decisions():
    reference = pd.read_csv(DATA / "decisions.csv")
    actions = [
        adaptive_seek(*row[SEEN], DriverParams(ideal_speed=row["ideal_speed"]))
        for _, row in reference.iterrows()
    ]
    assert len(actions) == 120
    assert actions == pytest.approx(reference["action"].tolist(), abs=1e-4)


@given(observations, st.floats(0.5, 14))
def test_the_fast_form_agrees_with_the_literal_equations(seen, ideal):
    action = adaptive_seek(*seen, ideal_speed=ideal)
    assert action == pytest.approx(literal_action(*seen, ideal), abs=1e-3)


@given(st.lists(observations, min_size=1, max_size=200))
def test_deciding_in_bulk_gives_the_same_bits_as_one_by_one(many):
    params, actions = DriverParams(), np.empty(len(many))
    views = np.array([outlook(*seen) for seen in many]).T.copy()
    traits = (np.full(len(many), value) for value in (params.ideal_speed, params.speed_margin))
    choose_actions(views, *traits, pack(params), actions)
    assert actions.tolist() == [adaptive_seek(*seen) for seen in many]


def test_a_driver_alone_at_her_ideal_speed_keeps_it():
    assert adaptive_seek(1000, 10.49, 0, 10.49, 0) == pytest.approx(0, abs=0.1)


@pytest.mark.parametrize("bad", [math.nan, math.inf])
def test_an_observation_that_is_no_number_is_refused(bad):
    with pytest.raises(ValueError, match="finite"):
        adaptive_seek(bad, 0, 0, 0, 0)


def test_the_guard_stops_a_car_whose_gap_is_closing_and_leaves_others_alone():
    assert guarded(2.0, (0.05, 1.0, 0.0)) == (pytest.approx(-3), True)
    assert guarded(2.0, (0.05, 9.0, 0.0)) == (-6, True)
    assert guarded(2.0, (0.11, 1.0, 0.0)) == (2, False)


def test_fuel_follows_the_arrb_formula():
    assert fuel_rate(10.0, 0.0) == pytest.approx(0.444 + 0.09 * 0.441 * 10)
    assert fuel_rate(10.0, 1.0) == pytest.approx(0.444 + 0.09 * 1.641 * 10 + 0.54)
    assert fuel_rate(10.0, -1.0) == 0.444
