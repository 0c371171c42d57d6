"""Ring-v0, against Gymnasium's own checks and against the model that it wraps."""

import gymnasium
import numpy as np
import pandas as pd
import pytest
from gymnasium.utils.env_checker import check_env
from hypothesis import given, settings
from hypothesis import strategies as st

from tadaki_abm import BatchRunner, RingRoadModel
from tadaki_abm.learning import PolicyDriver
from tadaki_abm.plots.animation import RingPainter
from tadaki_abm.support.errors import InputError

RING = "tadaki_abm.learning:Ring-v0"
BRIEF = {"control_start": 50, "duration": 56}


def episode(env, policy, seed=0):
    observation, first = env.reset(seed=seed)
    rewards, is_over = [], False
    while not is_over:
        observation, reward, terminated, is_over, last = env.step(policy(observation))
        assert not terminated
        rewards.append(reward)
    return first, rewards, last


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"action": "kappa", "control": "vsa", "n_vehicles": (28, 34)},
        {"n_cavs": 3, "circumference": (300, 330)},
    ],
)
def test_it_passes_gymnasiums_checker(options):
    check_env(gymnasium.make(RING, render_mode="rgb_array", **options).unwrapped)


def test_an_episode_starts_in_a_grown_jam_at_a_density_of_its_own():
    _, info = gymnasium.make_vec(RING, 60, n_vehicles=(28, 32)).reset(seed=0)
    assert set(info["n_vehicles"]) == {28, 29, 30, 31, 32}
    assert np.quantile(info["R"], 0.05) > 9.5
    _, info = gymnasium.make_vec(RING, 20, n_vehicles=[28, 32], circumference=(300, 310)).reset(
        seed=0
    )
    assert set(info["n_vehicles"]) == {28, 32}
    assert len({length for length in info["circumference"] if 300 < length < 310}) == 20


def gentle(observations):
    """Toward 8 m/s, at 0.15 m/s² at most, and brakes early."""
    gap, speed, lead = (observations[..., i] * unit for i, unit in enumerate((20.0, 5.0, 5.0)))
    return np.minimum(np.minimum(2 * (8 - speed), 0.15), 0.3 * gap + lead)[..., None]


class Gentle(PolicyDriver):
    strongest = 2.0

    def policy(self, observations):
        return gentle(observations)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_a_policy_drives_the_same_in_the_environment_in_a_sweep_and_in_mesa(seed):
    first, rewards, last = episode(gymnasium.make(RING, duration=230, strongest=2), gentle, seed)
    ring = {
        "n_cavs": 1,
        "cav_driver": Gentle,
        "control_start": 100,
        "duration": 230,
        "noise_seed": first["noise_seed"],
    }
    model = RingRoadModel(**ring)
    model.run_model()
    row, summary = BatchRunner(ring).run().iloc[0], model.summary()
    for name in ("mean_speed", "speed_range", "fuel", "risk", "contacts"):
        assert last[name] == row[name] == summary[name]
    assert len(rewards) == 3 * 130
    assert np.mean(rewards[3 * 100 - 1 :]) == pytest.approx(row["mean_speed"] - row["speed_range"])


@pytest.mark.slow
def test_a_steady_kappa_is_the_papers_cav():
    action = np.array([(6.1 - 0.1) / 11.9 * 2 - 1])
    env = gymnasium.make(RING, action="kappa", omega=2, control_start=50)
    for seed in range(2):
        _, rewards, last = episode(env, lambda _: action, seed)
        assert (last["mean_speed"], last["speed_range"]) == pytest.approx((6.1, 2.85), rel=0.15)
        assert last["mean_speed"] == pytest.approx(6.1, abs=0.05)
        assert np.mean(rewards[449:]) == pytest.approx(last["objective"])


def test_full_throttle_is_safe_only_by_the_safe_speed():
    flat_out = {"duration": 200, "strongest": 4}
    safe, unsafe = (
        episode(gymnasium.make(RING, safe=safe, **flat_out), lambda _: [1])[2]
        for safe in (True, False)
    )
    assert safe["contacts"] == 0
    assert unsafe["contacts"] > 20


@pytest.mark.slow
@settings(max_examples=6)
@given(st.integers(0, 2**40), st.sampled_from(["acceleration", "kappa"]), st.integers(1, 2))
def test_the_native_rings_are_single_ones_side_by_side(seed, action, n_cavs):
    options = {"n_vehicles": (28, 30), "fleet_seed": range(9), "action": action, "n_cavs": n_cavs}
    native, singles = (
        gymnasium.make_vec(
            RING, 4, vectorization_mode=mode, control_start=50, duration=53, **options
        )
        for mode in (None, "sync")
    )
    assert type(native).__name__ == "RingVectorEnv"
    np.testing.assert_equal(native.reset(seed=seed), singles.reset(seed=seed))
    native.action_space.seed(seed)
    ends = 0
    for _ in range(21):  # two episodes of nine steps, and their resets
        actions = native.action_space.sample()
        np.testing.assert_equal(outcome := native.step(actions), singles.step(actions))
        ends += outcome[3].sum()
    assert ends == 2 * 4


def test_observation_and_reward_can_be_replaced():
    env = gymnasium.make_vec(
        RING, 3, n_vehicles=24, **BRIEF,
        observation=lambda ring: [ring.everyone.gap, ring.time],
        reward=lambda ring: -np.abs(ring.seen.accel),
    )  # fmt: skip
    env.reset(seed=0)
    observations, rewards, *_ = env.step([[1], [-1], [1]])
    assert observations.shape == env.observation_space.shape == (3, 25)
    assert observations[:, :24].sum(axis=1) == pytest.approx(314 - 24 * 3.9, abs=1e-3)
    assert observations[:, 24] == pytest.approx(50 + 1 / 3)
    assert rewards == pytest.approx(-1, abs=0.5)


def test_a_frame_shows_the_cars_move_and_marks_the_learners():
    env = gymnasium.make(RING, render_mode="rgb_array")
    env.reset(seed=0)
    before = env.render()
    env.step([0])
    assert (before.shape, before.dtype) == ((432, 504, 3), np.uint8)
    assert 1000 < (before != env.render()).any(axis=2).sum() < 20_000
    assert 80 < (before == (0xD5, 0x5E, 0)).all(axis=2).sum() < 200


def test_a_frame_gives_each_vehicle_its_own_length(monkeypatch):
    monkeypatch.setattr(RingPainter, "paint", lambda _, time, laps, length, *rest, **named: length)
    lengths = [4, 12, 5, 4, 18, 6]
    options = {"n_vehicles": 6, "circumference": 100, "render_mode": "rgb_array", **BRIEF}
    envs = gymnasium.make_vec(RING, 2, fleet=pd.DataFrame({"vehicle_length": lengths}), **options)
    envs.reset(seed=0)
    assert 100 * np.array(envs.render()) == pytest.approx(np.array([lengths, lengths]))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"n_vehicle": 30}, "Did you mean 'n_vehicles'"),
        ({"n_vehicles": (30, 90)}, "do not fit"),
        ({"n_cavs": 0}, "needs a car"),
        ({"control": "vsa"}, "action='kappa'"),
        ({"duration": [100, 200]}, "cannot vary"),
        ({"control_start": 50, "duration": 40}, "raise duration"),
        ({"action": "steer"}, "'acceleration' or 'kappa'"),
        ({"num_envs": 10**7}, "num_envs"),
        ({"observation": lambda ring: [ring.V * np.nan]}, "holds NaN"),
        ({"observation": lambda ring: ring.everyone.gap, "n_vehicles": (28, 30)}, "missing cars"),
        ({"reward": lambda ring: ring.seen.gap, "n_cavs": 2}, r"shape \(2, 1\)"),
        ({"reward": lambda ring: ring.V - np.std(ring.everyone.speed), "num_envs": 3}, "axis=0"),
        ({"observation": lambda ring: ring.everyone.speed.max(), "num_envs": 2}, "other rings"),
        ({"reward": "speed"}, "give a function"),
        ({"action": "kappa", "cav_driver": "tuned"}, "ignores κ"),
        ({"max_episode_steps": 10}, "Set duration"),
    ],
)
def test_a_mistake_is_named_when_the_environment_is_made(options, cause):
    with pytest.raises(InputError, match=cause):
        gymnasium.make_vec(RING, **options)


@pytest.mark.parametrize("action", [np.full((2, 3), np.nan), np.zeros((3, 2)), [0] * 6, "go"])
def test_an_action_that_is_no_number_for_each_ring_is_refused(action):
    env = gymnasium.make_vec(RING, 2, n_cavs=3, **BRIEF)
    env.reset()
    with pytest.raises(InputError, match="finite"):
        env.step(action)


def test_a_late_episode_is_measured_from_its_start_and_ends_at_its_end():
    env = gymnasium.make(RING, control_start=300, duration=340)
    first, rewards, last = episode(env, gentle)
    assert last["objective"] == pytest.approx(np.mean([first["V"] - first["R"], *rewards]))
    with pytest.raises(gymnasium.error.ResetNeeded):
        env.step([0])
