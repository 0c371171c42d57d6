"""A vehicle: the state that a driver acts on. It stays on the road when its driver changes."""

from __future__ import annotations

from dataclasses import dataclass, field
from math import inf

from tadaki_abm.physics.decision import SAFE_BRAKING, Observation
from tadaki_abm.physics.motion import FREE_GAP, Outlook, gap_between, moved


@dataclass(slots=True, eq=False)
class Vehicle:
    """One car, in SI units."""

    number: int
    length: float
    position: float
    """Of the front bumper, and unwrapped: it keeps growing lap after lap."""
    speed: float = 0.0
    accel: float = 0.0
    action: float = 0.0
    """The latest action u, after the kick and the guard."""
    last_action: float = 0.0
    outlook: Outlook = (0.0, 0.0, 0.0)
    """What lay ahead when that action was chosen."""
    guarded: bool = False
    """Whether the guard had the last word on that action."""
    braking_steps: int = 0
    """For how many more steps the vehicle is made to brake."""
    unsteadiness: float = 1.0
    shocks: tuple[float, float, float] = (0.0, 0.0, 0.0)
    """The three standard normals ε of the coming move."""
    leader: Vehicle | None = field(default=None, init=False, repr=False)
    """The vehicle ahead. The foremost of the open road or the platoon has none."""
    lap: float = 0.0
    """What to add to the leader's position: C for the last vehicle, which follows the first."""
    moved_in: int = -1
    """The step of its latest move, so that a step that is taken up again cannot repeat it."""
    stop_line: float = inf
    """The position of an obstacle that holds it, counted like its own."""
    care: float = 1.0
    """The factor on its driver's care, which is above 1 in a bottleneck."""

    @property
    def gap(self) -> float:
        """The distance to the leader's rear bumper, which is infinite without a leader."""
        if self.leader is None:
            return inf
        return gap_between(self.position, self.leader.position + self.lap, self.leader.length)

    def observe(self) -> Observation:
        """What the driver sees now: her leader, or an obstacle that will stop her sooner."""
        gap, leader = self.gap, self.leader
        if leader is None:
            return Observation(FREE_GAP, self.speed, self.accel, self.speed, 0.0)
        if self.stop_line < inf:
            room = self.stop_line - self.position
            if room < gap + max(leader.speed, 0.0) ** 2 / (2 * SAFE_BRAKING):
                return Observation(room, self.speed, self.accel, 0.0, 0.0)
        return Observation(gap, self.speed, self.accel, leader.speed, leader.accel)

    def move(self, noise: float) -> None:
        """Carry out the action for one step."""
        state = self.position, self.speed, self.accel
        self.position, self.speed, self.accel = moved(
            state, self.action, self.last_action, self.shocks, noise, self.unsteadiness
        )
        self.last_action = self.action
        self.braking_steps -= self.braking_steps > 0
