"""A run outside the model's range says so, and so does a parameter that cannot matter."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tadaki_abm import BatchRunner, Driver, RingRoadModel
from tadaki_abm.engine.compiled import run_compiled
from tadaki_abm.roads import Scenario
from tadaki_abm.roads.single_run import run_once
from tadaki_abm.roads.unused_parameters import unused_parameters
from tadaki_abm.traffic.measures import named

pytestmark = pytest.mark.filterwarnings("ignore::tadaki_abm.control.policy.PolicyWarning")
SHORT = {"duration": 150, "warmup": 50, "noise_seed": 1}


class Racer(Driver):
    def choose_action(self, seen):
        return 25 - seen.one_step_ahead().speed


@pytest.mark.slow
@pytest.mark.parametrize(
    ("parameters", "said"),
    [
        ({"risk_weight": 0}, ["contacts"]),
        ({"ideal_speed": 30}, ["contacts"]),
        ({"noise": 5}, ["contacts"]),
        ({"rationality": 0}, ["contacts", "reversing", "Raise rationality"]),
        ({"n_vehicles": 66}, ["contacts", "reversing"]),
        ({"n_vehicles": 60, "human_driver": "idm", "noise": 0}, ["standstill"]),
        ({"n_vehicles": 79, "noise": 0, "circumference": 315}, ["guard", "standstill"]),
        ({"n_vehicles": 3, "ideal_speed": 30}, ["from about 17 m/s"]),
        ({"n_vehicles": 2, "human_driver": Racer}, ["far above the desired speed"]),
        ({"n_vehicles": 58, "human_driver": "idm"}, ["standstill, and slowly reversing"]),
        ({"n_cavs": 1, "kappa": 0.01}, ["too coarse to hold 0.01 m/s"]),
        ({"duration": 3, "warmup": 0}, ["no jam yet"]),
        ({"backward_offset": 1}, ["roll backward"]),
        ({"n_cavs": 1, "kappa": "auto", "noise": 0.5}, ["made for other conditions"]),
        ({"kappa": 5}, ["kappa cannot matter"]),
        ({"human_driver": "idm", "speed_margin": 0.5}, ["speed_margin cannot matter"]),
        ({"n_vehicles": 2, "human_driver": Racer, "ideal_speed": 25, "speed_margin": 0.5}, []),
        ({"human_driver": "idm", "n_cavs": 1, "speed_margin": 0.5}, []),
        ({"n_cavs": 1, "heterogeneity": 0, "noise": 0}, []),
        ({"speed_margin": 0.3001}, []),  # the paper's driver, but judged like any other
    ],
)
def test_each_doubt_gets_its_sentence(parameters, said):
    warnings = run_once(Scenario(**SHORT | parameters), engine="compiled").summary()["warnings"]
    assert len(warnings) == len(said), warnings
    assert all(words in warning for words, warning in zip(said, warnings, strict=True)), warnings


@pytest.mark.slow
def test_the_papers_rings_get_no_warning():
    controlled = {"n_vehicles": [28, 36, 40], "n_cavs": [1, "all"], "kappa": [0.1, 0.5, 3.65, 10]}
    runner = BatchRunner([{"n_vehicles": [10, 27, 30, 36, 40]}, controlled], seeds=8)
    assert runner.run()["contacts"].max() > 0
    assert (runner.warnings, runner.doubtful_runs) == ([], 0)


def test_drivers_at_ideal_speeds_of_their_own_are_no_runaways():
    model = RingRoadModel(n_vehicles=4, **SHORT)
    for driver in model.drivers:
        driver.ideal_speed = 16
    model.run_model()
    assert model.summary()["mean_speed"] == pytest.approx(16, abs=0.1)
    assert model.summary()["warnings"] == []


def test_contacts_are_reported_before_the_measuring_begins():
    model = RingRoadModel(noise=5, noise_seed=1)
    for _ in range(150):
        model.step()
    assert model.summary()["mean_speed"] is None
    assert "contacts in 50 s" in model.summary()["warnings"][0]


CHOICES = {
    "n_vehicles": [4, 9],  # on 40 m, the second is a queue
    "n_cavs": [0, 1, "all"],
    "kappa": [0.5, 20, 30],
    "control": ["cav", "acc", "vsa"],
    "compliance": [0, 0.5, 1],
    "control_start": [0, 2, 50],
    "density_window": [1, 90],
    "lineup": ["even", "queue"],
    "kick": [True, False],
    "duration": [5, 12],
    "heterogeneity": [0, 0.05],
    "fleet_seed": [0, 1],
    "human_driver": ["adaptive_seek", "idm"],
    "cav_driver": ["adaptive_seek", "follower_stopper"],
    "ideal_speed": [5, 10],
    "speed_margin": [0.1, 0.5],
    "risk_weight": [5, 20],
}
SETTINGS = st.fixed_dictionaries({name: st.sampled_from(each) for name, each in CHOICES.items()})


@pytest.mark.slow
@settings(max_examples=100)
@given(SETTINGS)
def test_a_parameter_that_is_called_idle_leaves_every_speed_as_it_is(setting):
    def speed_on(ring):
        return named(run_compiled([(Scenario(**ring), 1)])[0])["mean_speed"]

    ring = setting | {"circumference": 40, "warmup": 0}
    speed = speed_on(ring)
    for name in unused_parameters(Scenario(**ring)).keys() & CHOICES.keys():
        for changed in (ring | {name: value} for value in CHOICES[name] if value != ring[name]):
            if name in unused_parameters(Scenario(**changed)):
                assert speed_on(changed) == speed, name
