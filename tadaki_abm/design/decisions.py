"""A driver's decision as a plain function of what she sees, which is what can be linearised."""

from collections.abc import Callable

import numpy as np

from tadaki_abm.agents import Driver, RuleDriver
from tadaki_abm.drivers.lookup import runs_in_bulk
from tadaki_abm.engine.ensemble import allow
from tadaki_abm.physics.compiler import Floats
from tadaki_abm.physics.decision import Observation
from tadaki_abm.road.cohort import Clock, Cohort
from tadaki_abm.road.dice import Dice
from tadaki_abm.support.errors import InputError

Decision = Callable[[Observation], float]

_PROBES = [Observation(gap, v, 0.0, v + 0.1, 0.0) for gap in (3.0, 7.0, 20.0) for v in (1.0, 6.0)]
_DRAWS = 10_000


class UnsteadyError(InputError):
    """A driver's action depends on more than what she sees."""


class RuleDecision:
    """That of a rule, which can also be asked about many states in one call."""

    def __init__(self, driver: RuleDriver) -> None:
        self._driver = driver

    def __call__(self, seen: Observation) -> float:
        return self._driver.allowed_action(seen)

    def for_each(self, states: Floats) -> Floats:
        """The action for each row of observations."""
        driver, count = self._driver, len(states)
        dice = Dice([0] * count, range(count))
        cohort = Cohort.alike(
            driver.params, [driver.ideal_speed] * count, dice, driver.traffic_density
        )
        rule = type(driver)._for_cohort(cohort, driver._columns(count), Clock())
        chosen = rule._checked_actions(Observation(*states.T.copy()), lambda _: "uniform flow")
        sight, actions = states.T.copy()[:, :, None], np.empty((count, 1))
        allow(sight, chosen.copy(), np.ones(count, bool), actions)
        return actions[:, 0]


def decision_of(driver: Driver, twin: Driver) -> Decision:
    """Refused if her action depends on more than what she sees, as it shows beside her `twin`'s."""
    forward = [driver.allowed_action(seen) for seen in _PROBES]
    backward = [twin.allowed_action(seen) for seen in reversed(_PROBES)]
    is_steady = forward == backward[::-1]
    decide: Decision = driver.allowed_action
    if isinstance(driver, RuleDriver) and runs_in_bulk(type(driver)):
        decide = RuleDecision(driver)
        if driver.rng.was_used:  # chance may show only now and then, or be switched off
            actions = actions_for(decide, np.repeat(_PROBES, _DRAWS, axis=0))
            is_steady &= not np.ptp(actions.reshape(-1, _DRAWS), axis=1).any()
    if not is_steady:
        raise UnsteadyError(
            f"Linear stability cannot apply to {type(driver).__name__}: its action depends on a "
            "memory or on chance, and not only on what it sees. To watch a disturbance grow or "
            "fade, use 'tadaki run --noise 0 --heterogeneity 0 --plot run.png' with this driver, "
            "or 'tadaki stability --road platoon', which simulates it."
        )
    return decide


def actions_for(decide: Decision, states: Floats) -> Floats:
    """The action for each row of observations."""
    if isinstance(decide, RuleDecision):
        return decide.for_each(states)
    return np.array([decide(Observation(*state)) for state in states.tolist()])
