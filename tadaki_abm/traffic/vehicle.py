"""A vehicle: the state that a driver acts on. It stays on the road when its driver changes."""

from __future__ import annotations

from dataclasses import dataclass, field
from math import inf
from typing import Any

from tadaki_abm.physics.decision import Observation
from tadaki_abm.physics.motion import Outlook, gap_between, kicked, outlook, stopping_action
from tadaki_abm.physics.one_driver import guarded, moved

FORCED_BRAKING = -4.0
"""The action (m/s²) of a vehicle that a model's `brake` was called on."""
BRAKING_SECONDS = 2.0
"""For how long it usually brakes."""


@dataclass(slots=True, eq=False)
class Vehicle:
    """One car of a Mesa model. It is its driver's attribute `vehicle`."""

    number: int
    length: float
    position: float
    """The position of the front bumper (m). On a ring it keeps growing lap after lap."""
    speed: float = 0.0
    """The speed (m/s)."""
    accel: float = 0.0
    """The acceleration (m/s²)."""
    action: float = 0.0
    """The latest action u, after the kick and the guard."""
    last_action: float = 0.0
    """The action (m/s²) of its latest move."""
    outlook: Outlook = (0.0, 0.0, 0.0)
    """What lay ahead when that action was chosen."""
    guarded: bool = False
    """Whether the guard had the last word on that action."""
    braking_steps: int = 0
    """For how many more steps the vehicle is made to brake."""
    unsteadiness: float = 1.0
    shocks: tuple[float, float, float] | None = (0.0, 0.0, 0.0)
    """The three standard normals ε of the coming move, or None once it has moved in this step."""
    lane: int = field(default=0, init=False)
    """Its lane, counted from 0. A ramp is lane −1. Assigning to it moves the car there."""
    leader: Vehicle | None = field(default=None, init=False, repr=False)
    """The vehicle ahead in its lane, if there is one."""
    row: int = field(default=0, init=False, repr=False)
    """Its index among the road's vehicles. On one lane they are in order, from the rearmost."""
    lap: float = 0.0
    """What to add to the leader's position (m), for whole laps of a ring by which they differ."""
    care: float = 1.0
    """The factor on its driver's usual distance, which is above 1 in a bottleneck."""
    seen: Observation | None = field(default=None, init=False, repr=False)
    """What its driver sees, for as long as the drivers of a step are deciding."""
    road: Any = field(default=None, init=False, repr=False)
    """The `Road` that it is on."""

    @property
    def gap(self) -> float:
        """The distance to the leader's rear bumper (m), which is infinite without a leader."""
        if self.leader is None:
            return inf
        ahead = self.leader.position + self.lap
        return float(gap_between(self.position, ahead, self.leader.length))

    def observe(self, with_neighbours: bool = True) -> Observation:
        """What the driver sees now."""
        seen = self.seen or self.road.observation_of(self)
        return seen.among(self.road.neighbours_of(self)) if with_neighbours else seen

    def request(self, action: float) -> None:
        """Ask for an acceleration (m/s²). The kick, forced braking or the guard may overrule it."""
        if self.seen is None:  # the road has changed since the step began
            self.outlook = outlook(*self.observe(with_neighbours=False))
        if self.number < self.road.kicked:
            action = kicked(action, self.speed, self.road.steps)
        if self.braking_steps:
            action = min(action, max(FORCED_BRAKING, stopping_action(self.outlook)))
        self.action, self.guarded = guarded(action, self.outlook)

    def move(self, noise: float) -> None:
        """Carry out the action for one step, with this scale of the noise."""
        if self.shocks is None:  # a step that is taken up after an error must not repeat the move
            return
        state = self.position, self.speed, self.accel
        self.position, self.speed, self.accel = moved(
            state, self.action, self.last_action, self.shocks, noise, self.unsteadiness
        )
        self.last_action = self.action
        if self.braking_steps:
            self.braking_steps -= 1
        if self.road:
            self.shocks = self.seen = None
