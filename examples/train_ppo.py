"""Train a policy on Ring-v0 with Stable-Baselines3, and judge it beside the built-in controllers.

    pip install ".[learning]" stable-baselines3
    cd examples && python train_ppo.py [MILLION_STEPS [SEED]]

It writes ppo.zip, from which `learned:Learned` drives in any command run in this folder.
"""

import sys
from pathlib import Path

import gymnasium
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.vec_env import VecEnv, VecMonitor, VecNormalize

from tadaki_abm import BatchRunner

RINGS = 64
FRESH_SEEDS = range(2_000_000, 2_000_100)


class Rings(VecEnv):
    """Our vector environment in Stable-Baselines3's own form, which resets within the last step."""

    def __init__(self, count, **options):
        self.rings = gymnasium.make_vec("tadaki_abm.learning:Ring-v0", count, **options)
        super().__init__(count, self.rings.single_observation_space, self.rings.single_action_space)

    def reset(self):
        observations, _ = self.rings.reset(seed=self._seeds)
        self._reset_seeds()
        return observations

    def step_async(self, actions):
        self.actions = actions

    def step_wait(self):
        observations, rewards, _, truncated, _ = self.rings.step(self.actions)
        infos = [{} for _ in rewards]
        if truncated.all():
            infos = [{"TimeLimit.truncated": True, "terminal_observation": o} for o in observations]
            observations = self.reset()
        return observations, rewards, truncated, infos

    def get_attr(self, name, indices=None):
        return [getattr(self.rings, name)] * self.num_envs

    def env_is_wrapped(self, wrapper_class, indices=None):
        return [False] * self.num_envs

    def close(self):
        self.rings.close()

    set_attr = env_method = None  # the rings are no separate objects


def train(steps, seed):
    # Calming the ring pays off a minute or two later, which a critic that sees one car cannot
    # foretell. So the discount is slight, and returns are taken whole, over an episode.
    gamma = 0.998
    rings = VecNormalize(
        VecMonitor(Rings(RINGS, control_start=50, duration=400)), norm_obs=False, gamma=gamma
    )
    agent = PPO(
        "MlpPolicy",
        rings,
        gamma=gamma,
        gae_lambda=1.0,
        n_steps=1050,
        batch_size=4200,
        n_epochs=4,
        learning_rate=lambda left: 1e-3 * left,
        policy_kwargs={"log_std_init": -1.5},
        seed=seed,
        verbose=1,
    )
    return agent.learn(steps, log_interval=10)


def judge():
    drivers = {"adaptive_seek": {"kappa": "auto"}, "tuned": {}, "learned:Learned": {}}
    settings = [{"n_cavs": 1, "cav_driver": name, **own} for name, own in drivers.items()]
    runs = BatchRunner(settings, seeds=FRESH_SEEDS, workers=1).run()
    runs["objective"] = runs["mean_speed"] - runs["speed_range"]
    by_driver = runs.groupby("cav_driver", sort=False)
    table = by_driver[["objective", "mean_speed", "speed_range", "fuel", "risk", "contacts"]].mean()
    table.insert(1, "±", 2 * by_driver["objective"].sem())
    return table


if __name__ == "__main__":
    if Path("ppo.zip").exists():
        sys.exit("ppo.zip exists already. Remove it to train again.")
    millions, seed = [*sys.argv[1:], None, None][:2]
    torch.set_num_threads(1)  # more only slow so small a network
    train(int(1e6 * float(millions or 10)), int(seed or 0)).save("ppo.zip")
    print(judge().to_string(float_format="{:.3g}".format))
