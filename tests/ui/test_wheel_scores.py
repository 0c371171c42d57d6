"""The wheel's scores and rivals, on the server."""

import pytest
from test_session import Tab

from tadaki_abm import RingRoadModel
from tadaki_abm.ui.wheel import Challenge

pytestmark = [
    pytest.mark.filterwarnings("ignore::tadaki_abm.policy.PolicyWarning"),
    pytest.mark.usefixtures("no_deadline"),
]


def play(target):
    """Drive the challenge, using the pedals to stay near a target speed."""
    tab = Tab()
    reply = tab.ask("take_wheel")
    while "scores" not in reply:
        speed = reply["frames"][-1]["v"][0]
        reply = tab.ask("drive", steps=1, pedal=(speed < target - 1) - (speed > target + 0.5))
    assert reply["frames"][-1]["time"] == 270
    return {score["who"]: score["score"] for score in reply["scores"]}


@pytest.mark.slow
def test_a_steady_driver_beats_an_impatient_one_against_the_same_rivals():
    steady, impatient = play(5.8), play(20)
    uncontrolled = RingRoadModel(noise_seed=1, warmup=150, duration=270)
    uncontrolled.run_model()
    summary = uncontrolled.summary()
    assert steady["No control"] == summary["mean_speed"] - summary["speed_range"]
    assert steady["Optimal CAV"] == impatient["Optimal CAV"] > steady["No control"] + 2
    assert steady["You"] > impatient["You"] + 2


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_the_wheels_optimal_cav_is_smoother_thriftier_and_no_slower_than_no_control(seed):
    challenge = Challenge(seed)
    while challenge.model.running:
        challenge.drive(300, 0)
    _, cav, none, tuned = challenge.scores()
    assert tuned["score"] > cav["score"] + 1
    assert tuned["mean_speed"] > none["mean_speed"]
    assert cav["mean_speed"] >= none["mean_speed"]
    assert cav["speed_range"] < 0.8 * none["speed_range"]
    assert cav["fuel"] < 0.9 * none["fuel"]
