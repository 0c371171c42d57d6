"""Episodes on many rings at once. They begin together, and end together."""

import reprlib
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tadaki_abm.engine.lockstep import Run
from tadaki_abm.learning.draws import Draws
from tadaki_abm.learning.state import Group, RingState, grouped
from tadaki_abm.learning.task import Task, as_rows
from tadaki_abm.physics.compiler import Floats, Numbers
from tadaki_abm.physics.measures import MEASURE_TYPES, MEASURES
from tadaki_abm.road.fleet import draw_fleet
from tadaki_abm.scenario import DEFAULT
from tadaki_abm.support.errors import InputError

MOST_VEHICLES = 5_000_000
"""On all the rings together."""
LARGEST_FEATURE = 1e9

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
        self.task = Task(**{n: options.pop(n) for n in Task.model_fields if n in options})
        self.draws, self.count = Draws(options), count
        self._observation, self._reward = (
            observation or self.task.observation,
            reward or self.task.reward,
        )
        self._check()
        self.width = self.draws.first.cav_count if self.task.action == "acceleration" else 1
        """The numbers in one ring's action."""
        self.runs: list[Run] = []
        self._groups: list[Group] = []
        trial = self.draws.first.changed(
            n_vehicles=max(self.draws.values("n_vehicles")), control_start=0
        )
        self._state = RingState(grouped([(trial, 0)], self.width))
        self.features = self.observations().shape[1]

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
        self._state = RingState(self._groups)
        rows = [scenario.as_row() | {"noise_seed": seed} for scenario, seed in self.runs]
        names = dict.fromkeys(["n_vehicles", "noise_seed", *self.draws.varied])
        return {name: np.array([row[name] for row in rows]) for name in names} | self.info()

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
                wishes = np.full(runs.fleet.obeys.shape, np.nan)
                wishes.put(seats, asked[:, rings])
                runs.step(wishes)
        self._state = RingState(self._groups)

    def observations(self) -> NDArray[np.float32]:
        """A row for each ring."""
        observed = self._observation(self._state)
        parts = observed if isinstance(observed, list | tuple) else [observed]
        return as_rows([_by_ring("observation", part, self._state) for part in parts])

    def rewards(self) -> Floats:
        """Of the latest step."""
        return _by_ring("reward", self._reward(self._state), self._state).flatten()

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

    def _checked(self, actions: ArrayLike) -> Floats:
        try:
            chosen = np.asarray(actions, float).reshape(self.count, self.width)
            if np.isfinite(chosen).all():  # NaN would hand the wheel back in silence
                return chosen
        except (TypeError, ValueError):
            pass
        raise InputError(
            f"The action {reprlib.repr(actions)} is not possible: give {self.width} finite "
            "number(s) from −1 to 1 for each ring."
        )

    def _check(self) -> None:
        first, most = self.draws.first, max(self.draws.values("n_vehicles"))
        if not (
            isinstance(self.count, int | np.integer) and 1 <= self.count <= MOST_VEHICLES / most
        ):
            raise InputError(
                f"num_envs = {self.count!r} is not possible: give 1 to {MOST_VEHICLES // most:,}."
            )
        if first.first_controlled_step >= first.n_steps:
            raise InputError("An episode runs from control_start to duration: raise duration.")
        if "auto" in list(self.draws.values("kappa"))[:100] or not draw_fleet(first).obeys.any():
            raise InputError(
                "The learner needs a car to act on: n_cavs of 1 or more, and no kappa='auto'."
            )
        if self.task.action == "kappa":
            return
        if first.control != "cav" or (first.n_cavs == "all" and "n_vehicles" in self.draws.varied):
            raise InputError(
                "To drive, the learner needs a fixed number of cars: control='cav' with a count "
                "as n_cavs. To advise any others, set action='kappa'."
            )
        if (first.kappa, first.cav_driver) != (DEFAULT.kappa, DEFAULT.cav_driver):
            message = "kappa and cav_driver cannot matter while the learner drives."
            warnings.warn(f"{message} To advise them, set action='kappa'.", stacklevel=1)


def _by_ring(what: str, values: Any, state: RingState) -> Floats:
    """Rows with an entry per ring, from what a user's function gave."""
    rings = len(state.V)
    try:
        rows = np.asarray(values, float)
        rows = np.full(rings, rows) if rows.ndim == 0 else rows
        fits = rows.shape[-1] == rings and (what != "reward" or rows.size == rings)
        if fits and np.abs(rows).max() <= LARGEST_FEATURE:
            return rows.reshape(-1, rings)
    except (TypeError, ValueError):
        pass
    raise InputError(
        f"The {what} at t = {state.time:.2f} s holds {reprlib.repr(values)}. It needs a finite "
        "number for each ring, along the last axis, as ring.V has."
    )
