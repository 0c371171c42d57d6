import math

import numpy as np
import pandas as pd
import pytest
from conftest import DATA
from hypothesis import given
from hypothesis import strategies as st

from tadaki_abm import CAVDriver, HumanDriver, RingRoadModel

SHORT = {"duration": 60, "warmup": 0, "noise_seed": 1}


def finished(**parameters):
    model = RingRoadModel(**parameters)
    model.run_model()
    return model


def series(model):
    return model.datacollector.get_model_vars_dataframe().set_index("time")


def test_the_clean_run_meets_the_reference():
    reference = pd.read_csv(DATA / "clean_run.csv")
    model = finished(n_cavs=1, kappa=6.1, heterogeneity=0, noise=0)
    ours = model.datacollector.get_model_vars_dataframe().iloc[(3 * reference["time"]).round()]
    assert np.abs(ours[["V", "R"]].to_numpy() - reference[["V", "R"]].to_numpy()).max() < 1e-3


@pytest.mark.slow
@pytest.mark.parametrize(
    ("n_vehicles", "speed", "spread", "jammed"),
    [
        (20, 10.02, 0.70, False),
        (26, 9.47, 0.95, False),
        (30, 5.39, 10.4, True),
        (40, 2.49, 10.3, True),
    ],
)
def test_speeds_without_control_are_those_of_an_independent_prototype(
    n_vehicles, speed, spread, jammed
):
    summary = finished(n_vehicles=n_vehicles, noise_seed=1).summary()
    assert summary["mean_speed"] == pytest.approx(speed, abs=0.1)
    assert summary["speed_range"] == pytest.approx(spread, abs=0.3)
    assert summary["jammed"] is jammed


def test_one_slow_cav_dissolves_a_grown_jam():
    speed_range = series(finished(n_cavs=1, kappa=6.1, control_start=250, noise_seed=1))["R"]
    assert speed_range.loc[200:250].mean() > 8
    assert speed_range.loc[600:].mean() < 4


def test_the_measures_are_those_of_the_recorded_trajectories():
    model = finished(duration=100, warmup=40, noise_seed=2, record_trajectories=True)
    table, summary = model.trajectories(), model.summary()
    window = table[table["time"] >= 40]
    speeds = window.groupby("time")["speed"]
    v, a = window["speed"].clip(lower=0), window["acceleration"]
    force = 0.333 + 0.00108 * v**2 + 1.2 * a
    fuel = 0.444 + (0.09 * force * v + 0.054 * a.clip(lower=0) ** 2 * v).where(force > 0, 0)
    assert len(series(model)) == 301
    assert len(speeds) == 181
    assert summary["mean_speed"] == pytest.approx(window["speed"].mean())
    assert summary["speed_range"] == pytest.approx((speeds.max() - speeds.min()).mean())
    assert summary["speed_std"] == pytest.approx(window["speed"].std(ddof=0))
    assert summary["flow"] == pytest.approx(30 / 314 * window["speed"].mean())
    assert summary["fuel"] == pytest.approx(100 * fuel.sum() / v.sum())


def test_the_kick_acts_in_the_steps_that_start_from_10_to_before_16_s():
    model, kicked = RingRoadModel(**SHORT), []
    for step in range(90):
        model.step()
        if model.road.vehicles[0].action == -1:
            kicked.append(step)
    assert kicked == list(range(30, 48))


def test_the_order_of_activation_cannot_change_a_run():
    shuffled = RingRoadModel(n_cavs=2, control_start=5, **SHORT)
    while shuffled.running:
        shuffled.agents.shuffle(inplace=True)
        shuffled.step()
    assert [a.unique_id for a in shuffled.agents] != list(range(30))
    assert shuffled.summary() == finished(n_cavs=2, control_start=5, **SHORT).summary()


def test_a_drawn_seed_is_reported_and_repeats_the_run():
    first = finished(duration=30, warmup=0).summary()
    assert finished(duration=30, warmup=0, noise_seed=first["noise_seed"]).summary() == first
    other = finished(duration=30, warmup=0, noise_seed=first["noise_seed"] + 1).summary()
    assert other["mean_speed"] != first["mean_speed"]


@pytest.mark.parametrize("control", ["cav", "acc", "vsa"])
def test_control_leaves_the_fleet_and_the_noise_as_they_were(control):
    plain = series(finished(**SHORT))
    controlled = series(finished(n_cavs=3, control=control, kappa=2, **SHORT))
    assert controlled.loc[:50].equals(plain.loc[:50])
    assert not controlled.equals(plain)


def test_driver_i_is_the_same_person_whatever_n_is():
    few, many = ([d.params for d in RingRoadModel(n_vehicles=n).drivers] for n in (10, 40))
    factors = [params.ideal_speed / 10.49 for params in many]
    assert few == many[:10]
    assert 0.95 <= min(factors) < 0.97 < 1.03 < max(factors) <= 1.05


def test_cavs_sit_evenly_and_aim_for_kappa():
    model = RingRoadModel(n_cavs=4, kappa=5, control_start=0)
    cavs = [driver for driver in model.drivers if isinstance(driver, CAVDriver)]
    assert [(cav.unique_id, cav.ideal_speed) for cav in cavs] == [(0, 5), (7, 5), (15, 5), (22, 5)]
    assert sum(type(agent) is HumanDriver for agent in model.agents) == 26


@pytest.mark.parametrize(("control", "expected"), [("acc", 60), ("vsa", 300)])
def test_about_the_compliant_share_obeys(control, expected):
    ring = {"n_vehicles": 1000, "circumference": 10_000, "n_cavs": 200, "control_start": 0}
    model = RingRoadModel(**ring, control=control, compliance=0.3, kappa=5)
    obeying = sum(driver.ideal_speed == 5 for driver in model.drivers)
    assert obeying == pytest.approx(expected, abs=3 * math.sqrt(0.7 * expected))


def test_an_advisory_never_raises_a_drivers_ideal_speed():
    drivers = RingRoadModel(control="vsa", kappa=10.5, control_start=0).drivers
    assert [d.ideal_speed for d in drivers] == [min(d.params.ideal_speed, 10.5) for d in drivers]


@pytest.mark.slow
@given(
    st.fixed_dictionaries({
        "n_vehicles": st.integers(2, 80),
        "n_cavs": st.sampled_from([0, 1, 2, "all"]),
        "kappa": st.floats(0.001, 100),
        "control": st.sampled_from(["cav", "acc", "vsa"]),
        "compliance": st.floats(0, 1),
        "lineup": st.sampled_from(["even", "queue"]),
        "noise": st.floats(0, 20),
        "heterogeneity": st.floats(0, 0.9),
        "noise_seed": st.integers(0, 2**63 - 1),
        "human_driver": st.sampled_from(["adaptive_seek", "idm", "follower_stopper"]),
        "ideal_speed": st.floats(0.001, 100),
        "speed_margin": st.floats(0, 10),
        "closing_margin": st.floats(0, 10),
        "standstill_margin": st.floats(0.01, 100),
        "risk_weight": st.floats(0, 1000),
        "speed_tolerance": st.floats(0.01, 10),
        "backward_steepness": st.floats(0, 20),
        "backward_offset": st.floats(0, 10),
        "rationality": st.floats(0, 10_000),
    })
)  # fmt: skip
def test_no_valid_run_has_a_nan_an_overlap_or_a_change_of_order(parameters):
    model = RingRoadModel(**parameters, duration=40, warmup=0, control_start=5)
    while model.running:
        model.step()
        positions = [vehicle.position for vehicle in model.road.vehicles]
        assert np.diff([*positions, positions[0] + 314]).min() >= 3.9 - 1e-9
    assert all(math.isfinite(v) for v in model.summary().values() if isinstance(v, float))


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"n_vehicles": 81}, "do not fit"),
        ({"n_vehicles": 1}, "at least 2"),
        ({"n_vehicles": 30.5}, "whole number"),
        ({"n_vehicles": True}, "true or false"),
        ({"kappa": 0}, "kappa = 0"),
        ({"kappa": math.nan}, "kappa = nan"),
        ({"noise": math.inf}, "finite"),
        ({"n_cavs": 31}, "more than the 30"),
        ({"duration": 100}, "past the end"),
        ({"kapa": 6}, "Did you mean 'kappa'"),
        ({"seed": 1, "noise_seed": 2}, "another name for noise_seed"),
        ({"control": "cva"}, "'cav'"),
        ({"cav_driver": "imd"}, "Did you mean 'idm'"),
    ],
)
def test_impossible_input_is_refused_with_its_cause(parameters, cause):
    with pytest.raises(ValueError, match=cause):
        RingRoadModel(**parameters)
