"""Rules and a measure as users write them, in a module that worker processes can import."""

from collections import deque

import numpy as np

from tadaki_abm import RuleDriver, parameter

SHORT = {"duration": 40, "warmup": 10, "control_start": 15, "n_vehicles": 6, "circumference": 70}
"""A small ring on which to try them."""


ROADS = {
    "ring": SHORT,
    "platoon": {
        "road": "platoon", "n_vehicles": 6, "leader_drop": 6, "kappa": 9, "noise": 1, "warmup": 9,
        "control_start": 3, "duration": 30,
    },
    "open": {
        "road": "open", "road_length": 150, "bottleneck": 2.5, "bottleneck_start": 70,
        "bottleneck_end": 90, "inflow": 2800, "control_start": 8, "warmup": 15, "duration": 45,
        "advisory_start": 0, "advisory_end": 60,
    },
}  # fmt: skip
"""That ring, and a small one of each other road."""


def crawling(state):
    return (state.speed < 5).mean(axis=0)


class GapKeeper(RuleDriver):
    """Aims for the advised speed, but keeps a time gap."""

    headway: float = parameter(1.0, "Time gap to keep", "s", low=0.2, high=4)

    def choose_action(self, seen):
        gap, speed, _, leader_speed, _ = seen.one_step_ahead()
        target = np.clip(leader_speed + 0.5 * (gap - 2 - self.headway * speed), 0, self.ideal_speed)
        return np.minimum((target - speed) / 0.8, 1.5)


class Dawdler(GapKeeper):
    """Random numbers, a trait drawn once, and parameters of every type."""

    chance: float = parameter(0.1, "Probability of dawdling", low=0, high=1)
    lapses: int = parameter(2, "Kinds of lapse", low=1, high=5)
    is_careful: bool = parameter(True, "Whether she keeps to the safe speed")

    def __init__(self, *args):
        super().__init__(*args)
        self.bias = self.rng.normal(0, 0.1) * self.headway**1.5

    def choose_action(self, seen):
        lapse = (self.rng.random() < self.chance) * self.rng.integers(1, self.lapses + 1)
        wish = super().choose_action(seen) + self.bias - lapse * self.rng.exponential(0.3)
        return np.where(self.is_careful, np.minimum(wish, seen.safe_action()), wish)


class Averager(RuleDriver):
    """State in a window and in place, the clock, her traits, and functions that round."""

    T = parameter(1.3, "Power of the gap", low=0.5, high=2)
    total = 0.0

    def __init__(self, *args):
        super().__init__(*args)
        self.window = deque(maxlen=12)

    def choose_action(self, seen):
        self.window.append(seen.leader_speed)
        self.total += seen.speed
        gap, speed, *_ = seen.one_step_ahead()
        gap -= self.params.speed_margin
        target = np.mean(self.window, axis=0) + np.tanh(np.maximum(gap, 0) ** self.T / 9 - 0.5)
        ripple = 0.1 * np.cos(self.model.elapsed + self.unique_id + self.total / 100)
        return np.minimum(np.minimum(target, self.ideal_speed) - speed + ripple, seen.safe_action())
