"""A driver's decision as a plain function of what it sees, which is what can be linearised."""

from collections.abc import Callable
from dataclasses import fields
from functools import partial
from itertools import product

import numpy as np
from mesa import Model

from tadaki_abm.agents import Driver
from tadaki_abm.drivers.lookup import runs_in_bulk
from tadaki_abm.drivers.rule_context import Clock, RuleContext
from tadaki_abm.drivers.rule_driver import RuleDriver
from tadaki_abm.drivers.vehicle_rng import VehicleRNG
from tadaki_abm.engine.kernels import allow
from tadaki_abm.physics.decision import Neighbour, Observation
from tadaki_abm.studies.stability.place import cases_of
from tadaki_abm.studies.stability.probes import probes
from tadaki_abm.support.arrays import Floats
from tadaki_abm.support.clock import time_at
from tadaki_abm.support.errors import DriverError, InputError
from tadaki_abm.traffic.vehicle import Vehicle

Decision = Callable[[Observation], float]

_GAPS, _SPEEDS = (3.0, 7.0, 20.0), (1.0, 6.0)  # m and m/s
_ANY_GAPS = np.geomspace(1, 200, 300).tolist()  # m
_DRAWS = 10_000
_LATER = 3001  # steps
_KNOWN_OF_A_VEHICLE = {"number", "length", "care"}
_KNOWN_OF_THE_MODEL = {"params", "elapsed", "steps", "gauge", "authority", "rng", "random"}


class UnsteadyError(InputError):
    """A driver's action depends on more than what it sees."""


class RuleDecision:
    """That of a rule, which can also be asked about many states in one call."""

    def __init__(self, driver: RuleDriver) -> None:
        self._driver = driver

    def __call__(self, seen: Observation) -> float:
        return self._driver.allowed_action(seen)

    def for_each(self, seen: Observation) -> Floats:
        """The action (m/s²) for each entry of the arrays in `seen`."""
        driver, count = self._driver, len(seen.gap)
        rng = VehicleRNG([0] * count, range(count))
        context = RuleContext.alike(
            driver.params, [driver.ideal_speed] * count, rng, driver.traffic_density
        )
        own = {name: getattr(driver, name) for name in driver._declared}
        values = {n: v if n in driver._plain else np.full(count, v) for n, v in own.items()}
        rule = type(driver)._for_context(context, values, Clock())
        observations, actions = np.array(seen)[:, :, None], np.empty((count, 1))
        chosen = rule._checked_actions(seen, lambda _: "uniform flow")
        allow(observations, chosen.copy(), np.ones(count, bool), actions)
        return actions[:, 0]


def decision_of(driver: Driver, twin: Driver) -> Decision:
    """Refused if its action depends on more than what it sees. Their model is of no use after.

    Memory, chance and the time show beside its `twin`'s actions. The model's cars are hidden.
    """
    for hook in ("step", "advance"):
        if getattr(type(driver), hook) is not getattr(Driver, hook):
            raise _beyond_the_method(driver, f"has a {hook} of its own")
    hidden = _hide_traffic(model := driver.model)
    decide: Decision = partial(_action_from_observation, driver, hidden)
    cases = [case for seen in probes(_GAPS, _SPEEDS) for case in cases_of(seen)]
    forward = [decide(seen) for seen in cases]
    model.steps, model.elapsed = _LATER, time_at(_LATER)
    backward = [_action_from_observation(twin, hidden, seen) for seen in reversed(cases)]
    model.steps, model.elapsed = 0, 0.0
    is_steady = forward == backward[::-1]
    if isinstance(driver, RuleDriver) and runs_in_bulk(type(driver)):
        decide = RuleDecision(driver)
        if driver.rng.was_used:  # chance may show only now and then, or be switched off
            repeated = probes(_GAPS, _SPEEDS, _DRAWS)
            actions = np.array([actions_for(decide, seen) for seen in repeated])
            is_steady &= not np.ptp(actions.reshape(-1, _DRAWS), axis=1).any()
    if not is_steady:
        raise UnsteadyError(
            f"Linear stability cannot apply to {type(driver).__name__}: its action depends on a "
            "memory or on chance or on the time, and not only on what it sees. To watch a "
            "disturbance grow or fade, plot `run(noise=0, heterogeneity=0)` "
            "with this driver, or use `stability(road=platoon)`, which simulates it."
        )
    return decide


def reads_neighbours(driver: Driver, speed: float) -> bool:
    """Whether it asks for any at about this speed (m/s). Its model is of no use after."""
    asked, model = list[int](), driver.model

    def noted(seen: Observation, offset: int) -> Neighbour:
        asked.append(offset)
        return seen._neighbour(offset)

    cases = cases_of(probes(_ANY_GAPS, [speed])[0])
    for count, seen in enumerate(cases):
        model.steps = count * _LATER // len(cases)
        model.elapsed = time_at(model.steps)
        driver.allowed_action(Observation(*seen).among(partial(noted, seen)))
    return bool(asked)


def _hide_traffic(model: Model) -> set[str]:
    """Delete the vehicles' state and the model's ways to it. Returns the deleted names."""
    of_a_vehicle = {field.name for field in fields(Vehicle)} - _KNOWN_OF_A_VEHICLE
    for vehicle, name in product(model.road.vehicles, of_a_vehicle):
        delattr(vehicle, name)
    of_the_model: set[str] = vars(model).keys() - _KNOWN_OF_THE_MODEL
    for name in of_the_model:
        del vars(model)[name]
    return of_a_vehicle | of_the_model


def _action_from_observation(driver: Driver, hidden: set[str], seen: Observation) -> float:
    try:
        return driver.allowed_action(seen)
    except DriverError as error:
        cause = error.__cause__
        is_of_traffic = isinstance(cause, AttributeError) and isinstance(cause.obj, Vehicle | Model)
        if is_of_traffic and getattr(cause, "name", None) in hidden:
            raise _beyond_the_method(
                driver, "looks at the traffic beyond what is in `seen`"
            ) from error
        raise


def _beyond_the_method(driver: Driver, what: str) -> InputError:
    return InputError(
        f"Stability cannot apply to {type(driver).__name__}: it {what}, and the method knows only "
        "how choose_action answers to what is in `seen`. Read other cars with seen.ahead(k) and "
        "seen.behind(k), or use `run(road=platoon)` to measure whether a disturbance grows."
    )


def actions_for(decide: Decision, seen: Observation) -> Floats:
    """The action (m/s²) for each entry of the arrays in `seen`."""
    if isinstance(decide, RuleDecision):
        return decide.for_each(seen)
    return np.array([decide(case) for case in cases_of(seen)])
