"""The signs of the open road's advisory, where a controller sets them."""

from collections.abc import Sequence
from math import ceil
from typing import Any

import numpy as np

from tadaki_abm.control.roadside import Roadside, detect
from tadaki_abm.control.signs import CONTROLLERS, SignController, controller_class
from tadaki_abm.drivers.values import values_for
from tadaki_abm.roads.open.scenario import OpenScenario
from tadaki_abm.scenario import LOWEST_KAPPA, MOST_SPEED, SIGN
from tadaki_abm.support import clock
from tadaki_abm.support.arrays import Counts, Floats, Numbers, read_only
from tadaki_abm.support.errors import DriverError, did_you_mean
from tadaki_abm.support.source_lines import described, lines_of, returning_line, users_own
from tadaki_abm.traffic.detector import INTERVAL, STRETCH

_STEPS = clock.first_step_from(INTERVAL)


class ReactingSigns:
    """One controller for runs that agree in it, in their lanes and in the road's length."""

    def __init__(self, scenarios: Sequence[OpenScenario], step: int, by_ramp: Counts) -> None:
        """They start after `step` steps, at a speed that slows nobody."""
        first, runs = scenarios[0], len(scenarios)
        self._lanes, self._length = first.lanes, first.road_length
        self._first_step = first.first_controlled_step
        self._free_speed = read_only(np.array([each.greatest_ideal_speed for each in scenarios]))
        self._advisory = read_only(np.array([each.advised_stretch for each in scenarios]).T)
        self._bottleneck = read_only(np.array([each.narrowest_stretch for each in scenarios]).T)
        self.limit: Floats = np.broadcast_to(self._free_speed, (first.lanes, runs))
        """A row for each lane, and a column per run (m/s)."""
        self._sums = np.zeros((runs, first.lanes + 1, ceil(self._length / STRETCH), 2))
        self._reading_began = step, by_ramp
        kind = controller_class(first.sign_controller)
        distinct = {id(each): each for each in scenarios}
        values = {key: values_for(each, SIGN) for key, each in distinct.items()}
        self._controller = _made(kind, [values[id(each)] for each in scenarios])
        # A user's rule may mix the runs up. So a second instance sees one alone, and has to agree.
        is_trusted = kind in CONTROLLERS.values() or len(scenarios) == 1
        self._cross_check = None if is_trusted else _made(kind, [values[id(scenarios[-1])]])

    def limit_in(self, lane: Counts) -> Floats:
        """For vehicles in these lanes, with a column per run. The ramp has the sign of lane 0."""
        runs = self.limit.shape[1]
        return np.asarray(self.limit.take(np.maximum(lane, 0) * runs + np.arange(runs)))

    def detect(self, position: Floats, speed: Floats, lane: Numbers, counts: Counts) -> None:
        """Show the detectors the state after a move."""
        detect(position, speed, lane, counts, STRETCH, self._sums)

    def end_step(self, step: int, by_ramp: Counts) -> None:
        """Every 10 s, let the controller set the limits, and start the next readings.

        `by_ramp` counts the cars that have come onto the ramp so far.
        """
        since, by_ramp_before = self._reading_began
        if step % _STEPS or step == since:
            return
        if step >= self._first_step:
            ramp_flow = (by_ramp - by_ramp_before) / clock.time_at(step - since)
            road = Roadside(
                clock.time_at(step), self.limit, self._free_speed, self._advisory, self._bottleneck,
                ramp_flow, self._lanes, self._length, self._sums.swapaxes(0, 3) / (step - since),
            )  # fmt: skip
            self.limit = read_only(self._checked_limit(road))
        self._sums[:], self._reading_began = 0, (step, by_ramp)

    def _checked_limit(self, road: Roadside) -> Floats:
        limit = _limit_of(self._controller, road)
        if self._cross_check and not np.allclose(
            _limit_of(self._cross_check, road.last_run()), limit[:, -1:]
        ):
            raise DriverError(
                f"{_who(self._controller, road)} let one run's limit depend on other runs or on "
                "chance. Work entry by entry, as np.where and np.maximum do."
            )
        return limit


def signs_of(scenarios: Sequence[OpenScenario], step: int, by_ramp: Counts) -> ReactingSigns | None:
    """Those of some runs, if they react. The controller's parameters are checked either way."""
    for scenario in {id(each): each for each in scenarios}.values():
        values_for(scenario, SIGN)
    return ReactingSigns(scenarios, step, by_ramp) if scenarios[0].reacting_signs else None


def _made(kind: type[SignController], values: list[dict[str, Any]]) -> SignController:
    """An instance whose parameters have these values, run by run, before its __init__ runs."""
    controller = kind.__new__(kind)
    vars(controller).update({name: np.array([run[name] for run in values]) for name in values[0]})
    try:
        kind.__init__(controller)
    except Exception as error:
        raise DriverError(
            f"The controller {kind.__name__} could not be made: {type(error).__name__}: {error}. "
            "Its __init__ is called with no arguments."
        ) from error
    return controller


def _limit_of(controller: SignController, road: Roadside) -> Floats:
    """What it chooses, within what a sign can show, or else a DriverError with the line."""
    try:
        with np.errstate(all="ignore"):  # np.where also computes the branch that it discards
            limit = controller.choose_limit(road)
    except Exception as error:
        raise DriverError(
            f"{_who(controller, road)} raised {type(error).__name__}: {str(error).rstrip('.')} "
            f"({described(users_own(lines_of(error)))}). {_fix_for(error)}".strip()
        ) from error
    limit = np.asarray(limit)
    is_number = limit.dtype.kind in "fiu" and limit.shape in (
        (),
        road.limit.shape[1:],
        road.limit.shape,
    )
    if not is_number or np.isnan(limit).any():
        line = returning_line(type(controller).choose_limit, lambda: controller.choose_limit(road))
        raise DriverError(
            f"{_who(controller, road)} did not return a speed for each run, or a row of them for "
            f"each lane ({described(line)}). A detector's speed is NaN where no car came, "
            "which np.fmin and np.fmax pass over."
        )
    if (limit < 0).any():
        raise DriverError(
            f"{_who(controller, road)} returned a limit of {limit.min():g} m/s. Keep it from going "
            "below 0, as np.maximum does."
        )
    return np.asarray(np.clip(np.broadcast_to(limit, road.limit.shape), LOWEST_KAPPA, MOST_SPEED))


def _who(controller: SignController, road: Roadside) -> str:
    return f"The controller {type(controller).__name__}, at t = {road.time:g} s,"


def _fix_for(error: Exception) -> str:
    if isinstance(error, AttributeError) and isinstance(error.obj, Roadside):
        offered = [name for name in (*Roadside.__annotations__, "detector") if name[0] != "_"]
        return did_you_mean(str(error.name), offered)
    return "It is given arrays, so write np.where in place of if." * ("truth value" in str(error))
