"""The policy of train_ppo.py as a driver: tadaki compare --driver learned:Learned"""

from stable_baselines3 import PPO

from tadaki_abm.learning import PolicyDriver

AGENT = PPO.load("ppo.zip", device="cpu")


class Learned(PolicyDriver):
    """Trained by PPO on Ring-v0."""

    def policy(self, observations):
        return AGENT.predict(observations, deterministic=True)[0]
