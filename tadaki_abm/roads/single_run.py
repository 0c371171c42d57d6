"""One run from start to end, with what is needed to measure its wave and to draw it."""

import logging
import secrets
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tadaki_abm.control.policy import policy_warnings
from tadaki_abm.engine.compiled import ensemble_for
from tadaki_abm.physics import measures
from tadaki_abm.roads.open.equations import is_within
from tadaki_abm.roads.platoon.batch import PlatoonEnsemble
from tadaki_abm.roads.unused_parameters import unused_parameter_warnings
from tadaki_abm.roads.warnings import warnings_about
from tadaki_abm.scenario import DEFAULT, OpenScenario, RoadScenario, Scenario
from tadaki_abm.support import clock
from tadaki_abm.support.arrays import Floats
from tadaki_abm.traffic.fleet import draw_fleet
from tadaki_abm.traffic.frames import (
    ADVISED,
    BRAKE_LIGHTS,
    BRAKING,
    EQUIPPED,
    Film,
    Frame,
    panel_of,
    zones_of,
)
from tadaki_abm.traffic.recorder import Recorder, ring_of
from tadaki_abm.trajectories.analysis.ring_wave import ring_wave_speed

if TYPE_CHECKING:
    from tadaki_abm.model import TrafficModel
    from tadaki_abm.plots.space_time import Panel

Progress = Callable[[int], object]

_WAVE_ROWS = 2_000_000  # a run too large to keep whole has its wave measured on its last rows
_UNRECORDED_STEPS = 100  # taken at once

logger = logging.getLogger(__name__)


class CompiledRun:
    """A run of the compiled engine, which tells of itself as a finished Mesa model does."""

    def __init__(self, params: RoadScenario) -> None:
        self._row, self.params = params.as_row(), params
        if _other_drivers(params):
            from tadaki_abm.drivers.values import whole_row

            self._row = whole_row(params)
        self.fleet = draw_fleet(params)
        self.ensemble = ensemble_for([(params, params.noise_seed or 0)])

    @property
    def advised_speed(self) -> float | None:
        """The advice in force (m/s), if any."""
        advice = float(self.ensemble.advice[0])
        return advice if self.ensemble.is_controlling and advice > 0 else None

    @property
    def ideal_speeds(self) -> Floats:
        """What each driver aims for now (m/s)."""
        return self.ensemble.traffic.ideal_speed[: len(self.ensemble.numbers()), 0]

    def _each_car(self) -> pd.DataFrame | None:
        ensemble = self.ensemble
        return (
            ensemble.road.swings.table(self.fleet.obeys)
            if isinstance(ensemble, PlatoonEnsemble)
            else None
        )

    def summary(self) -> dict[str, Any]:
        """The parameters, the measures and `warnings`."""
        params, ensemble = self.params, self.ensemble
        measured = measures.named(ensemble.measures()[0], measures.MEASURES_ON[params.road_name])
        fastest = float(self.ideal_speeds.max(initial=0))
        doubts = warnings_about(params, measured, clock.time_at(ensemble.steps), fastest)
        doubts |= policy_warnings(params)
        return (
            self._row
            | measured
            | {"warnings": [*doubts.values(), *unused_parameter_warnings(params)]}
        )

    def run(self, recorder: Recorder, progress: Progress) -> None:
        """To the end. Only the states that the recorder will keep are given to it."""
        ensemble, last = self.ensemble, self.params.n_steps
        first_kept = last + 1 - (recorder.keep or last + 1)
        while True:
            if ensemble.steps >= first_kept:
                numbers = ensemble.numbers()
                state = np.array(
                    [numbers, *(own[: len(numbers), 0] for own in ensemble.traffic[:3])]
                )
                recorder.add_state(clock.time_at(ensemble.steps), state.T)
            if ensemble.steps == last:
                return
            steps = min(max(first_kept - ensemble.steps, 1), _UNRECORDED_STEPS)
            ensemble.advance(steps)
            progress(steps)


@dataclass(frozen=True)
class SingleRun:
    """A finished model and its trajectories."""

    model: "TrafficModel | CompiledRun"
    table: pd.DataFrame

    def summary(self) -> dict[str, Any]:
        """The model's summary, with the wave's speed and the advice in force at the end."""
        summary = self.model.summary()
        if isinstance(params := self.model.params, Scenario):
            summary["wave_speed"] = ring_wave_speed(self.table[self.table["time"] >= params.warmup])
        return summary | {"advised_speed": self.model.advised_speed}

    def cars(self) -> pd.DataFrame | None:
        """What was measured of each car, if this is a platoon."""
        return self.model._each_car()

    def film(self) -> Film:
        """The whole run, for a replay."""
        params, table, film = self.model.params, self.table, Film(self.model.params)
        obeys, times = self._obeys(), np.arange(params.n_steps + 1) / clock.STEPS_PER_SECOND
        control_start = clock.time_at(params.first_controlled_step)
        hears = obeys & (table["time"] >= control_start)
        if isinstance(params, OpenScenario):
            hears &= is_within(table["position"], *params.advised_stretch)
        flags = EQUIPPED * obeys * (params.control != "vsa") + ADVISED * hears * bool(
            self.model.advised_speed
        )
        flags += BRAKING * (table["acceleration"].astype(np.float32) < BRAKE_LIGHTS)
        cars = table[["vehicle", "position", "speed"]].assign(flags=flags).to_numpy(np.float32)
        shots = np.split(cars, np.searchsorted(table["time"], times[1:]))
        for time, own in zip(times.tolist(), shots, strict=True):
            is_advising = bool(self.model.advised_speed) and time >= control_start
            film.add(Frame(time, own, zones=zones_of(params, is_advising)))
        return film

    def panel(self, title: str = "", start: float = 0, end: float = float("inf")) -> "Panel":
        """The run, or the part from `start` to `end` (s), ready to draw."""
        model, switch = self.model, self.model.params.control_start
        has_cavs = model.advised_speed and model.params.control != "vsa"
        cavs = np.unique(self.table["vehicle"][self._obeys()]).tolist() if has_cavs else []
        table = self.table[self.table["time"].between(start, end)]
        is_marked = model.advised_speed and start <= switch <= end
        return panel_of(
            model.params, table, title, cavs, switch if is_marked else None, self.cars()
        )

    def _obeys(self) -> NDArray[np.bool_]:
        """For each row of the table."""
        numbers, rows = np.unique(self.table["vehicle"], return_inverse=True)
        order = slice(None, None, 1 if ring_of(self.model.params) else -1)  # from the rear
        return draw_fleet(self.model.params, numbers[order]).obeys[order][rows]


def run_once(
    scenario: RoadScenario,
    whole: bool = True,
    progress: Progress | None = None,
    engine: str = "mesa",
) -> SingleRun:
    """Run on an engine, or in Mesa if a driver needs that.

    Unless the `whole` run is asked for, only its last part is kept.
    """
    progress = progress or (lambda _: None)
    ring = ring_of(scenario)
    last_part = Recorder(ring, keep=_WAVE_ROWS // scenario.usual_count if ring else 1)
    recorder = Recorder.for_run(scenario) if whole else last_part
    if engine != "mesa" and _can_be_compiled(scenario):
        if scenario.noise_seed is None:
            scenario = scenario.changed(noise_seed=secrets.randbits(31))
        run = CompiledRun(scenario)
        run.run(recorder, progress)
        return SingleRun(run, recorder.table())
    from tadaki_abm.roads import model_for

    model = model_for(scenario)
    model.recorder = recorder
    recorder.add(model.elapsed, model.road.vehicles)
    while model.running:
        model.step()
        progress(1)
    return SingleRun(model, model.trajectories())


def _other_drivers(scenario: RoadScenario) -> list[str | type]:
    """All but adaptiveSeek, which is spared the second or two that Mesa takes to load."""
    drivers = dict.fromkeys([scenario.human_driver, scenario.cav_driver])
    return [driver for driver in drivers if driver != DEFAULT.human_driver]


def _can_be_compiled(scenario: RoadScenario) -> bool:
    if not (drivers := _other_drivers(scenario)):
        return True
    from tadaki_abm.drivers.lookup import runs_in_bulk, why_mesa

    slow = [driver for driver in drivers if not runs_in_bulk(driver)]
    for driver in slow:
        logger.warning("Using the Mesa engine, since %s", why_mesa(driver))
    return not slow
