"""Ring-v0 for Gymnasium: one ring, or many in one call of the compiled engine."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import gymnasium
import numpy as np
from gymnasium.spaces import Box
from gymnasium.utils.seeding import np_random
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import NDArray

from tadaki_abm.learning.episodes import Columns, Episodes
from tadaki_abm.learning.function_checks import LARGEST
from tadaki_abm.support.errors import InputError

if TYPE_CHECKING:
    from tadaki_abm.plots.animation import RingPainter

Array = NDArray[Any]
Info = dict[str, Any]

_METADATA = {"render_modes": ["rgb_array"], "render_fps": 30}  # ten times real time


class _Rings:
    """What the two environments share."""

    def __init__(self, count: int, render_mode: str | None, options: dict[str, Any]) -> None:
        if render_mode not in (None, "rgb_array"):
            raise InputError(f"render_mode = {render_mode!r} is not possible: use 'rgb_array'.")
        if "max_episode_steps" in options:
            raise InputError("Set duration (s) in place of max_episode_steps: a step is 1/3 s.")
        self.episodes = episodes = Episodes(count, **options)
        self.observations = Box(-LARGEST, LARGEST, (episodes.features,))
        self.actions = Box(-1.0, 1.0, (episodes.width,))
        self._painter: RingPainter | None = None

    @property
    def begun(self) -> Episodes:
        if not self.episodes.has_begun:
            raise gymnasium.error.ResetNeeded("Call reset() first.")
        return self.episodes

    def frame(self, ring: int) -> Array:
        from tadaki_abm.plots.animation import RingPainter  # Matplotlib is slow to load

        time, position, speed, marked = self.begun.cars(ring)
        scenario, _ = self.episodes.runs[ring]
        self._painter = self._painter or RingPainter()
        laps = position / scenario.circumference
        length = self.episodes.lengths(ring) / scenario.circumference
        return self._painter.paint(time, laps, length, speed, marked, is_advised=True)


class RingEnv(gymnasium.Env[Array, Array]):
    """Takes the model's parameters, those of `Task`, and `observation` and `reward` functions."""

    metadata = _METADATA

    def __init__(self, render_mode: str | None = None, **options: Any) -> None:
        self._rings, self.render_mode = _Rings(1, render_mode, options), render_mode
        self.observation_space, self.action_space = self._rings.observations, self._rings.actions

    def reset(self, *, seed: int | None = None, options: Info | None = None) -> tuple[Array, Info]:
        """Begin an episode in a grown jam."""
        _refuse(options)
        super().reset(seed=seed)
        info = self._rings.episodes.begin([self.np_random])
        return self._rings.episodes.observations()[0], _first(info)

    def step(self, action: Array) -> tuple[Array, float, bool, bool, Info]:
        """Advance by 1/3 s. An episode never terminates: it is truncated at `duration`."""
        episodes = self._rings.begun
        if episodes.is_over:
            raise gymnasium.error.ResetNeeded("The episode is over: call reset().")
        episodes.step(action)
        reward, info = float(episodes.rewards()[0]), _first(episodes.info())
        return episodes.observations()[0], reward, False, episodes.is_over, info

    def render(self) -> Any:
        """The ring from above, as an RGB array."""
        return self._rings.frame(0) if self.render_mode else None


class RingVectorEnv(VectorEnv[Array, Array, Array]):
    """`num_envs` rings. After `reset(seed=s)`, ring i is what a `RingEnv` is after `seed=s + i`."""

    metadata = _METADATA | {"autoreset_mode": AutoresetMode.NEXT_STEP}

    def __init__(self, num_envs: int = 1, render_mode: str | None = None, **options: Any) -> None:
        rings = self._rings = _Rings(num_envs, render_mode, options)
        self.num_envs, self.render_mode = num_envs, render_mode
        self.single_observation_space, self.single_action_space = rings.observations, rings.actions
        self.observation_space = batch_space(rings.observations, num_envs)
        self.action_space = batch_space(rings.actions, num_envs)
        self._generators = [np_random()[0] for _ in range(num_envs)]

    def reset(
        self, *, seed: int | Sequence[int | None] | None = None, options: Info | None = None
    ) -> tuple[Array, Info]:
        """Begin an episode on every ring. They cannot be reset one by one."""
        _refuse(options)
        if isinstance(seed, int | np.integer):
            super().reset(seed=int(seed))
            seed = range(seed, seed + self.num_envs)
        if seed is not None:
            if len(seed) != self.num_envs:
                raise InputError(f"Give one seed, or one for each of {self.num_envs} rings.")
            pairs = zip(seed, self._generators, strict=True)
            self._generators = [
                rng if own is None else np_random(int(own))[0] for own, rng in pairs
            ]
        info = self._rings.episodes.begin(self._generators)
        return self._rings.episodes.observations(), self._masked(info)

    def step(self, actions: Array) -> tuple[Array, Array, Array, Array, Info]:
        """Advance every ring by 1/3 s. The step after the last begins the next episode."""
        episodes, never = self._rings.begun, np.zeros(self.num_envs, bool)
        if episodes.is_over:
            observations, info = self.reset()
            return observations, np.zeros(self.num_envs), never, never.copy(), info
        episodes.step(actions)
        truncated, info = never | episodes.is_over, self._masked(episodes.info())
        return episodes.observations(), episodes.rewards(), never, truncated, info

    def render(self) -> Any:
        """A frame of each ring."""
        return tuple(map(self._rings.frame, range(self.num_envs))) if self.render_mode else None

    def _masked(self, info: Columns) -> Info:
        """Gymnasium wants to be told, under `_name`, which rings have each value."""
        return info | {f"_{name}": np.ones(self.num_envs, bool) for name in info}


def _first(info: Columns) -> Info:
    return {name: values[0].item() for name, values in info.items()}


def _refuse(options: Info | None) -> None:
    if options:
        raise InputError(
            f"reset takes no options, but got {', '.join(map(str, options))}. Give the model's "
            "parameters to make or make_vec. Rings cannot be reset one by one."
        )
