"""What a user can ask of any road's Mesa model: its results, and changes while it runs."""

from collections.abc import Sequence
from math import inf
from typing import TYPE_CHECKING, Any, ClassVar

import pandas as pd

from tadaki_abm.drivers.assignment import assign_drivers
from tadaki_abm.model import TrafficModel
from tadaki_abm.physics.measures import CONTACTS, GUARD_STEPS
from tadaki_abm.roads import views
from tadaki_abm.roads.export import whole_table
from tadaki_abm.roads.registry import scenario_for
from tadaki_abm.roads.result import RunResult, summary_of
from tadaki_abm.roads.unused_parameters import unused_parameter_warnings
from tadaki_abm.scenario import CAV_AMOUNTS, FLEET, RoadScenario, describe
from tadaki_abm.support import clock
from tadaki_abm.support.arrays import Floats
from tadaki_abm.support.errors import InputError
from tadaki_abm.support.fingerprints import Fingerprinted
from tadaki_abm.support.signatures import with_keywords
from tadaki_abm.traffic.collector import RunCollector
from tadaki_abm.traffic.detector import INTERVAL, Detector
from tadaki_abm.traffic.fleet import Fleet
from tadaki_abm.traffic.frames import Recorder, most_frames
from tadaki_abm.traffic.measures import named
from tadaki_abm.traffic.requested_measures import Measures, Requested
from tadaki_abm.traffic.vehicle import BRAKING_SECONDS

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from tadaki_abm.plots.replay import Replay

_ALWAYS_UPDATABLE = RoadScenario.model_fields.keys() - {"vehicle_length", "warmup", "noise_seed"}


class RoadModel(TrafficModel, Fingerprinted):
    """The Mesa model of any road, and the base class of the three built-in models.

    A driver's `unique_id` is the number of its vehicle. Agents of your own are numbered from
    100,000, and on the open road from 10⁹.

    Args:
        params: A scenario. It is optional, and keywords override it.
        record_trajectories: Keep up to 20 million rows of trajectories, and not only the last two
            million.
        measures: Further measures for `summary`, as for `run`.
        rng: Mesa's seed. It serves only to draw a `noise_seed` if you give none.
        **kwargs: Any parameter of the model.

    Attributes:
        params: The parameters in force.
        elapsed: The simulated time (s).
        V: The present mean speed (m/s).
        R: The present speed range (m/s).
        drivers: The agents. On one lane they are in order, from the rearmost.
        space: The Mesa `ContinuousSpace` of the drivers. The ring is a circle around its origin.
        datacollector: Collects `time`, `V` and `R`. Row k holds the state after k steps.
    """

    scenario_class: ClassVar[type[RoadScenario] | None] = None
    """That of the model's road. Without one, the scenario or the keyword `road` says which."""
    updatable: ClassVar[tuple[str, ...]] = CAV_AMOUNTS
    """The road's own parameters that `update` can change."""
    update_hints: ClassVar[Sequence[tuple[str, str]]] = ()
    """What to do instead, for some that it cannot."""

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        if cls.scenario_class and cls.__init__ is RoadModel.__init__:
            # So that `help` and a notebook list every keyword.
            setattr(cls, "__init__", with_keywords(cls, cls.scenario_class))  # noqa: B010

    def __init__(
        self, params: RoadScenario | None = None, *, record_trajectories: bool = False,
        measures: Measures = (), rng: Any = None,
        **kwargs: Any,  # SolaraViz accepts keywords under no other name
    ) -> None:  # fmt: skip
        if params is None:
            params = (self.scenario_class or scenario_for)(**kwargs)
        elif not isinstance(params, kind := self.scenario_class or RoadScenario):
            raise InputError(f"{type(self).__name__} takes a {kind.__name__} or keywords.")
        elif kwargs:
            params = params.changed(**kwargs)
        self._shown_from = 0.0
        keep = None if record_trajectories else self._frames_to_keep(params)
        super().__init__(params, Recorder.for_run(params, keep), rng)
        self.road.request(Requested.for_run(measures, params))
        self._first_params = self.params

    def __repr__(self) -> str:
        now = f"t = {self.elapsed:.0f} s, mean speed {self.V:.2f} m/s, range {self.R:.2f} m/s"
        return f"<{type(self).__name__}: {self._title()}; {now}>"

    @property
    def fleet(self) -> Fleet:
        """The drivers' traits, in the order of `drivers`."""
        return self.road.fleet

    @property
    def ideal_speeds(self) -> Floats:
        """What each of them aims for now (m/s)."""
        return self.road.desired_speeds[:, 0].copy()

    @property
    def advised_speed(self) -> float | None:
        """The advised speed κ in force (m/s), or None."""
        return self.authority.advised_speed

    @property
    def control_on(self) -> bool:
        """Whether advice is given. Set it to False to withhold the advice."""
        return self.authority.is_on

    @control_on.setter
    def control_on(self, is_on: bool) -> None:
        self.authority.is_on = is_on

    @property
    def incidents(self) -> dict[str, int]:
        """The counts of `contacts` and `guard_steps` so far."""
        contacts, guard_steps = self.road.tally[[CONTACTS, GUARD_STEPS], 0]
        return {"contacts": int(contacts), "guard_steps": int(guard_steps)}

    def summary(self) -> dict[str, Any]:
        """Return the parameters, the measures so far and `warnings` as a dictionary.

        The measures are None until `warmup` is over. They include the time before any `update`,
        while the parameters are the latest ones, so a warning then gives the earlier values.
        """
        measured, density = self._measures(), self.road.density
        summary = summary_of(
            self.params, measured | self.incidents, self.elapsed, self.ideal_speeds, density,
            self._notes(),
        )  # fmt: skip
        return summary | measured

    def result(self) -> RunResult:
        """Return the run so far as a `RunResult`."""
        if not self.road.has_measures:
            raise InputError("Nothing is measured yet: call model.run_model() first.")
        facts = self.summary() | {"advised_speed": self.advised_speed}
        frames, title = self.recorder.part(0, inf), self._title()
        return RunResult(facts, self.params, title, frames, self.ideal_speeds, self._cars(), self)

    def trajectories(self, detailed: bool = False) -> pd.DataFrame:
        """Return the trajectories so far, as `RunResult.trajectories` does."""
        return whole_table(self.recorder, detailed)

    def plot(self, ax: "Axes | None" = None) -> "Figure":
        """Draw the run so far, as `RunResult.plot` does."""
        panel = views.panel_of(self.params, self._shown(), self._title(), self._cars())
        return views.figure_of(panel, ax)

    def replay(self, title: str | None = None) -> "Replay":
        """Return the run so far as a web page that needs no server."""
        title, warnings = str(title or self._title()), self.summary()["warnings"]
        return views.replay_of(self.params, self._shown(), title, warnings)

    def update(self, **changes: Any) -> None:
        """Change parameters of the running model, such as `kappa`, `cav_driver` or `noise`.

        It refuses those that would need a new run, such as the lengths of the road and the
        vehicles, `fleet`, `noise_seed` and a platoon's leader. CAVs are placed anew when their
        number or the number of vehicles changes, so the role can pass to another car.
        """
        params = self.params.changed(**changes)
        for name in (*type(params).model_fields, FLEET):
            is_fixed = name not in _ALWAYS_UPDATABLE and name not in self.updatable
            if is_fixed and getattr(params, name, None) != getattr(self.params, name, None):
                what = params.in_words.removeprefix("the ")
                hint = dict(self.update_hints).get(name, "")
                raise InputError(f"{name} cannot be updated on a running {what}. {hint}".strip())
        if params.seed_of_fleet != self.params.seed_of_fleet:
            self._refuse_new_types("`fleet_seed` cannot be updated")
        self.road.batch.check_update(params)
        assign_drivers(self, params)
        self.road.batch.update(params)
        self.running = self.steps < params.n_steps

    def brake(self, number: int, seconds: float = BRAKING_SECONDS) -> None:
        """Make the vehicle with this number brake hard for some seconds."""
        self.road.find(number).braking_steps = max(clock.first_step_from(seconds), 0)

    def add_detector(
        self, position: float = 0.0, interval: float = INTERVAL, lane: int | None = None
    ) -> Detector:
        """Add a `Detector` at `position` (m) that takes a reading every `interval` (s).

        It watches one `lane`, or by default all of them together.
        """
        road, lanes = self.road, self.params.lane_numbers
        if lane is not None and lane not in lanes:
            raise InputError(f"lane = {lane!r} is not possible: give {lanes[0]} to {lanes[-1]}.")
        detector = Detector(road.place(position), road.ring, interval, road.length, lane)
        detector.watch(self.elapsed, road.vehicles)
        self.detectors.append(detector)
        return detector

    def forget_history(self) -> None:
        """Empty the DataCollector and the frames, so that an endless run needs no more memory.

        Trajectories that were asked for with `record_trajectories` stay.
        """
        self.datacollector, self._shown_from = RunCollector(), clock.time_at(self.steps + 1)
        if self.recorder.keep:
            self.recorder.frames.clear()

    def collect(self) -> None:
        super().collect()
        if self.steps == self.params.n_steps and isinstance(self.datacollector, RunCollector):
            self.datacollector.report(self._measures())

    @classmethod
    def _frames_to_keep(cls, params: RoadScenario) -> int:
        return most_frames(params)

    def _refuse_new_types(self, what: str) -> None:
        if self.params.has_types:
            raise InputError(
                f"{what}, since the types of {self.params.fleet_name} would be dealt anew. Start "
                "a new model, or use a table without shares."
            )

    def _measures(self) -> dict[str, Any]:
        names = [*self.params.road_type.measures, *self.road.requested.names]
        if not self.road.has_measures:
            return dict.fromkeys(names)
        return named([column[0] for column in self.road.measures().values()], names)

    def _cars(self) -> pd.DataFrame | None:
        cars: pd.DataFrame | None = self.params.road_type.cars(self.road.batch, self.fleet.obeys)
        return cars

    def _shown(self) -> Recorder:
        return self.recorder.part(self._shown_from, inf, most_frames(self.params))

    def _title(self) -> str:
        return self.authority.changes.title(describe(self.params, self.advised_speed))

    def _notes(self) -> list[str]:
        params = self.params
        # On a road that was changed on the way, what is unused now may have mattered earlier.
        unused = unused_parameter_warnings(params) if params == self._first_params else []
        assigned = [
            f"Assigning model.{name} changes nothing: use model.update({name}=...)."
            for name, value in params
            if isinstance(own := vars(self).get(name), int | float | str) and own != value
        ]
        return [*unused, *assigned, *self.authority.changes.warnings]
