"""A policy that was trained on Ring-v0, as a driver."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tadaki_abm.drivers.rule_driver import RuleDriver
from tadaki_abm.learning.task import LearningTask, as_rows, features
from tadaki_abm.physics.decision import Observation
from tadaki_abm.support.arrays import Numbers

_TASK = LearningTask()


class PolicyDriver(RuleDriver):
    """A rule that sees and acts just as the learner's car does. A subclass defines `policy`.

    If the environment had its own `strongest` or `safe`, set those as class attributes.
    """

    strongest, safe = _TASK.strongest, _TASK.safe
    """Set these as the environment's were."""

    def policy(self, observations: NDArray[np.float32]) -> ArrayLike:
        """Return the action, from −1 to 1, for each row of observations."""
        raise NotImplementedError("a PolicyDriver needs a method policy(self, observations)")

    def observe(self, seen: Observation) -> Sequence[Numbers]:
        """Return the observation. Override this if the environment had its own `observation`."""
        return features(seen, self.traffic_density)

    def choose_action(self, seen: Observation) -> Numbers:
        chosen = self.policy(as_rows(self.observe(seen)))
        # Stable-Baselines3 gives its actions together with a state.
        actions = np.asarray(chosen[0] if isinstance(chosen, tuple) else chosen, float).ravel()
        task = _TASK.model_copy(update={"strongest": self.strongest, "safe": self.safe})
        return task.acceleration(actions, seen)
