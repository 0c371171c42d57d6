"""What a learner sees, what its actions do, and what it is paid: the defaults of Ring-v0."""

from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from tadaki_abm.learning.state import RingState
from tadaki_abm.physics.decision import Observation
from tadaki_abm.physics.motion import HARDEST_BRAKING
from tadaki_abm.studies.objective import Objective, Weight
from tadaki_abm.support.arrays import Floats, Numbers
from tadaki_abm.support.validation import Checked, parameter

KAPPAS = 0.1, 12.0
"""The κ (m/s) that the actions −1 and 1 stand for."""

_GAP, _SPEED, _DENSITY = 20.0, 5.0, 0.1  # m, m/s and 1/m: these make each feature about 1


class LearningTask(Checked):
    """The options of Ring-v0 that are not the model's."""

    action: Literal["acceleration", "kappa"] = parameter(
        "acceleration", "Whether the learner drives the controlled cars, or advises their speed"
    )
    strongest: Annotated[float, Field(gt=0, le=-HARDEST_BRAKING)] = parameter(
        1.0, "Acceleration that an action of 1 asks for", "m/s²"
    )
    safe: bool = parameter(True, "Whether the car keeps under the safe speed, whatever it is asked")
    omega: Weight = Objective.model_fields["omega"]  # type: ignore[assignment]

    def observation(self, ring: RingState) -> Sequence[Numbers]:
        """A driver has her own view. The authority has V, R, κ and the density."""
        if self.action == "acceleration":
            return features(ring.seen, ring.density)
        return ring.V / _SPEED, ring.R / _SPEED, ring.kappa / _SPEED, ring.density / _DENSITY

    def reward(self, ring: RingState) -> Floats:
        """V − ω R (m/s), whose mean over the measured steps is Π."""
        return self.objective(ring.V, ring.R)

    def objective(self, speed: Floats, spread: Floats) -> Floats:
        """Π (m/s), from a mean speed and a range."""
        return np.asarray(speed - self.omega * spread)

    def acceleration(self, action: Numbers, seen: Observation) -> Numbers:
        """What the car asks for (m/s²)."""
        wanted = self.strongest * np.clip(action, -1.0, 1.0)
        return np.minimum(wanted, seen.safe_action()) if self.safe else wanted

    def kappa(self, action: Numbers) -> Numbers:
        """What the authority advises (m/s)."""
        return np.interp(action, (-1, 1), KAPPAS)


def features(seen: Observation, density: Numbers) -> Sequence[Numbers]:
    """The gap, the speed and the leader's lead in speed, all one step ahead, and the density."""
    gap, speed, _, leader_speed, _ = seen.one_step_ahead()
    return gap / _GAP, speed / _SPEED, (leader_speed - speed) / _SPEED, density / _DENSITY


def as_rows(observed: Sequence[Numbers]) -> NDArray[np.float32]:
    """Features as a learner gets them: a row per ring or vehicle, in single precision."""
    return np.ascontiguousarray(np.vstack(observed).T, np.float32)
