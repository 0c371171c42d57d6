"""Episodes on many rings at once. They begin together, and end together."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tadaki_abm.learning.function_checks import rows_from, try_out
from tadaki_abm.learning.scenario_sampler import Run, ScenarioSampler
from tadaki_abm.learning.state import Group, RingState, grouped
from tadaki_abm.learning.task import LearningTask, as_rows
from tadaki_abm.roads import DEFAULT
from tadaki_abm.scenario import ADAPTIVE_SEEK, plain
from tadaki_abm.scenario.driver_names import ignores_advised_speed
from tadaki_abm.support.arrays import Floats, Numbers
from tadaki_abm.support.errors import InputError
from tadaki_abm.support.wording import quoted
from tadaki_abm.sweep.values import ends_of
from tadaki_abm.traffic.fleet import draw_fleet
from tadaki_abm.traffic.measures import MEASURE_TYPES, MEASURES

MOST_VEHICLES = 5_000_000
"""On all the rings together."""

Columns = dict[str, NDArray[Any]]
"""Each has an entry per ring."""


class Episodes:
    """An episode is a run of the model from `control_start` to `duration`."""

    def __init__(
        self,
        count: int,
        observation: Callable[[RingState], Sequence[Numbers]] | None = None,
        reward: Callable[[RingState], Numbers] | None = None,
        **options: Any,
    ) -> None:
        self.task = LearningTask(
            **{n: options.pop(n) for n in LearningTask.model_fields if n in options}
        )
        self.draws, self.count = ScenarioSampler(options), count
        self._observation = observation or self.task.observation
        self._reward = reward or self.task.reward
        self._counts = ends_of(self.draws.values("n_vehicles"))
        self._check()
        self.width = self.draws.first.cav_count if self.task.action == "acceleration" else 1
        """The numbers in one ring's action."""
        self.runs: list[Run] = []
        self._groups: list[Group] = []
        self._state, among_others = self._test_rings(noise=1), self._test_rings(noise=3)
        try_out(self._reward, "reward", self._state, among_others)
        self.features = try_out(self._observation, "observation", self._state, among_others)

    @property
    def has_begun(self) -> bool:
        """Whether there is anything to step."""
        return bool(self._groups)

    @property
    def is_over(self) -> bool:
        """Whether the runs have reached `duration`."""
        return self._groups[0].runs.steps >= self.draws.first.n_steps

    def begin(self, generators: Sequence[np.random.Generator]) -> Columns:
        """Draw each ring with its own generator, and let its jam grow. Says what was drawn."""
        self.runs = [self.draws.draw(rng) for rng in generators]
        self._groups = grouped(self.runs, self.width)
        self._state = RingState(self._groups, self._counts[1])
        rows = [dict(scenario) | {"noise_seed": seed} for scenario, seed in self.runs]
        names = dict.fromkeys(["n_vehicles", "noise_seed", *self.draws.varied])
        return {name: np.array([plain(row[name]) for row in rows]) for name in names} | self.info()

    def step(self, actions: ArrayLike) -> None:
        """Take a step of 1/3 s, with a row of `actions` for each ring."""
        chosen = self._checked(actions).T
        if self.task.action == "kappa":
            kappas = self.task.kappa(chosen[0])
            for rings, runs, _ in self._groups:
                if runs.fleet.obeys.any():
                    runs.advise(kappas[rings])
                runs.step()
        else:
            asked = self.task.acceleration(chosen, self._state.seen)
            for rings, runs, seats in self._groups:
                wanted = np.full(runs.fleet.obeys.shape, np.nan)
                wanted.put(seats, asked[:, rings])
                runs.step(wanted)
        self._state = RingState(self._groups, self._counts[1])

    def observations(self) -> NDArray[np.float32]:
        """A row for each ring."""
        return as_rows([rows_from(self._observation, self._state, "observation")])

    def rewards(self) -> Floats:
        """Of the latest step."""
        return rows_from(self._reward, self._state, "reward").ravel()

    def info(self) -> Columns:
        """V and R now. At the end, also the run's measures and `objective`, which is Π."""
        info: Columns = {"V": self._state.V, "R": self._state.R}
        if self.is_over:
            table = self._state.gathered(lambda group: group.runs.measures().T)
            for name, column in zip(MEASURES, table, strict=True):
                info[name] = column.astype(MEASURE_TYPES.get(name, float))
            info["objective"] = self.task.objective(info["mean_speed"], info["speed_range"])
        return info

    def cars(self, ring: int) -> tuple[float, Floats, Floats, NDArray[np.bool_]]:
        """The time, and each car's position, speed, and whether it is controlled."""
        rings, runs, _ = next(group for group in self._groups if ring in group.rings)
        column, (position, speed, *_) = rings.tolist().index(ring), runs.traffic
        marked = runs.fleet.obeys[:, column] & (self.draws.first.control != "vsa")
        return self._state.time, position[:, column], speed[:, column], marked

    def lengths(self, ring: int) -> Floats:
        """Each car's (m)."""
        rings, runs, _ = next(group for group in self._groups if ring in group.rings)
        # The road has one number for all, or else a flattened array with a column per run.
        lengths = np.resize(runs.road.lengths, runs.traffic.position.shape)
        return lengths[:, rings.tolist().index(ring)]

    def _test_rings(self, noise: float) -> RingState:
        """Rings that have just set off. All but the first have this `noise`."""
        first = self.draws.first.changed(n_vehicles=self._counts[0], control_start=2)
        runs = [(first, 0), *[(first.changed(noise=noise), 1)] * (self.count - 1)]
        return RingState(grouped(runs, self.width), self._counts[1])

    def _checked(self, actions: ArrayLike) -> Floats:
        shape = self.count, self.width
        try:
            chosen = np.asarray(actions, float)
            fits = chosen.squeeze().shape == tuple(length for length in shape if length > 1)
            if fits and np.isfinite(chosen).all():  # NaN would hand the wheel back in silence
                return chosen.reshape(shape)
        except (TypeError, ValueError):
            pass
        raise InputError(
            f"The action {quoted(actions)} is not possible: give finite numbers from −1 to "
            f"1, in the shape {shape[self.count == 1 :]}."
        )

    def _check(self) -> None:
        first, most = self.draws.first, MOST_VEHICLES // self._counts[1]
        if not (isinstance(self.count, int | np.integer) and 1 <= self.count <= most):
            raise InputError(f"num_envs = {self.count!r} is not possible: give 1 to {most:,}.")
        if first.first_controlled_step >= first.n_steps:
            raise InputError("An episode runs from control_start to duration: raise duration.")
        if first.kappa == "auto":
            raise InputError("kappa='auto' would take the learner's place: leave it out.")
        if not draw_fleet(first).obeys.any():
            raise InputError("The learner needs a car to act on: raise n_cavs or compliance.")
        if self.task.action == "kappa" and ignores_advised_speed(first.cav_driver):
            raise InputError(f"{first.cav_driver} ignores κ, so the learner could change nothing.")
        if self.task.action == "kappa":
            return
        is_share = first.n_cavs == "all" or first.cav_share
        may_vary = first.table_cavs is not None or (is_share and "n_vehicles" in self.draws.varied)
        if first.control != "cav" or may_vary:
            raise InputError(
                "To drive, the learner needs a fixed number of cars: control='cav' with a count "
                "as n_cavs. To advise any others, set action='kappa'."
            )
        if (first.kappa, first.cav_driver) != (DEFAULT.kappa, ADAPTIVE_SEEK):
            message = "kappa and cav_driver cannot matter while the learner drives."
            warnings.warn(f"{message} To advise them, set action='kappa'.", stacklevel=1)
