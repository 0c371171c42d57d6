"""Episodes on many rings at once. They begin together, and end together."""

import reprlib
import warnings
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tadaki_abm.engine.lockstep import Ensemble, Run, shared_by
from tadaki_abm.learning.draws import Draws
from tadaki_abm.learning.task import RingState, Task, as_rows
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


class _Group(NamedTuple):
    """The rings that can advance as one ensemble: as a rule, those with the same N."""

    rings: NDArray[np.intp]
    runs: Ensemble
    seats: NDArray[np.intp]
    """Of the controlled cars, in the flattened arrays of the ensemble."""

    @classmethod
    def of(cls, rings: list[int], runs: Sequence[Run], cars: int) -> "_Group":
        ensemble = Ensemble([runs[ring] for ring in rings])
        ensemble.advance(ensemble.scenario.first_controlled_step)
        rows = np.argsort(~ensemble.fleet.obeys, axis=0, kind="stable")[:cars]
        seats = rows * len(rings) + np.arange(len(rings))
        return cls(np.array(rings), ensemble, seats[0] if cars == 1 else seats)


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
        self._groups: list[_Group] = []
        self._states: list[RingState] = []
        self.runs: list[Run] = []
        trial = _Group.of([0], [(self.draws.first.changed(control_start=0), 0)], self.width)
        self.features = self._observed(RingState(trial.runs, trial.seats)).shape[1]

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
        alike: dict[Hashable, list[int]] = defaultdict(list)
        for ring, (scenario, _) in enumerate(self.runs):
            alike[shared_by(scenario)].append(ring)
        self._groups = [_Group.of(rings, self.runs, self.width) for rings in alike.values()]
        self._states = [RingState(group.runs, group.seats) for group in self._groups]
        rows = [scenario.as_row() | {"noise_seed": seed} for scenario, seed in self.runs]
        names = dict.fromkeys(["n_vehicles", "noise_seed", *self.draws.varied])
        return {name: np.array([row[name] for row in rows]) for name in names} | self.info()

    def step(self, actions: ArrayLike) -> None:
        """Take a step of 1/3 s, with a row of `actions` for each ring."""
        chosen = self._checked(actions)
        for group, state in zip(self._groups, self._states, strict=True):
            own = chosen[group.rings].T.reshape(group.seats.shape)
            if self.task.action == "kappa":
                if group.runs.fleet.obeys.any():
                    group.runs.advise(self.task.kappa(own))
                group.runs.step()
            else:
                wishes = np.full(group.runs.fleet.obeys.shape, np.nan)
                wishes.put(group.seats, self.task.acceleration(own, state.seen))
                group.runs.step(wishes)
        self._states = [RingState(group.runs, group.seats) for group in self._groups]

    def observations(self) -> NDArray[np.float32]:
        """A row for each ring."""
        return self._gathered([self._observed(state) for state in self._states])

    def rewards(self) -> Floats:
        """Of the latest step."""
        return self._gathered([_by_ring("reward", self._reward(s), s)[0] for s in self._states])

    def info(self) -> Columns:
        """V and R now. At the end, also the run's measures and `objective`, which is Π."""
        info = {name: self._gathered([getattr(s, name) for s in self._states]) for name in "VR"}
        if self.is_over:
            table = self._gathered([group.runs.measures() for group in self._groups]).T
            for name, column in zip(MEASURES, table, strict=True):
                info[name] = column.astype(MEASURE_TYPES.get(name, float))
            info["objective"] = info["mean_speed"] - self.task.omega * info["speed_range"]
        return info

    def cars(self, ring: int) -> tuple[float, Floats, Floats, NDArray[np.bool_]]:
        """The time, and each car's position, speed, and whether it is controlled."""
        group, state = next(
            p for p in zip(self._groups, self._states, strict=True) if ring in p[0].rings
        )
        column, traffic = group.rings.tolist().index(ring), group.runs.traffic
        marked = group.runs.fleet.obeys[:, column] & (self.draws.first.control != "vsa")
        return state.time, traffic.position[:, column], traffic.speed[:, column], marked

    def _observed(self, state: RingState) -> NDArray[np.float32]:
        observed = self._observation(state)
        if isinstance(observed, np.ndarray) or not isinstance(observed, Sequence):
            observed = [observed]
        return as_rows([_by_ring("observation", each, state) for each in observed])

    def _gathered(self, parts: list[NDArray[Any]]) -> NDArray[Any]:
        """From the order of the groups to that of the rings."""
        whole = np.empty((self.count, *parts[0].shape[1:]), parts[0].dtype)
        for group, part in zip(self._groups, parts, strict=True):
            whole[group.rings] = part
        return whole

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
