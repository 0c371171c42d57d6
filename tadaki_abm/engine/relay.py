"""A rule on the open road, where its vehicles come and go.

Newcomers get an instance of their own, so that each begins afresh as a Mesa agent does. Once it has
driven, its state is spliced into that of the oldest, which leaves one call a step. A state that
cannot be spliced, such as a count of steps, keeps its own instance: that is slower, and as true.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tadaki_abm.agents import RuleDriver
from tadaki_abm.drivers.lookup import RULES
from tadaki_abm.drivers.trial import alike, mixing
from tadaki_abm.engine.crew import DEALT, Places, Role
from tadaki_abm.physics.compiler import Floats
from tadaki_abm.physics.decision import Observation
from tadaki_abm.physics.open_road import Counts
from tadaki_abm.road.cohort import Clock, Cohort, Traits, read_only
from tadaki_abm.road.dice import Dice
from tadaki_abm.road.ledger import Ledger
from tadaki_abm.scenario import RoadScenario
from tadaki_abm.support.splicing import Splice, Unlike


class Scene(NamedTuple):
    """What the rules are told of a step. Arrays have a row per vehicle and a column per run."""

    gaps: Floats
    """As they are shown, which in a bottleneck is shorter than they are (m)."""
    aims: Floats
    trait: Callable[[str], Floats | None]
    """A driver's own value of a parameter, or None if all share it."""


class Squad:
    """One instance of the rule, and the run and the number of each of its vehicles."""

    rule: RuleDriver

    def __init__(self, runs: Counts, numbers: Counts, is_real: NDArray[np.bool_]) -> None:
        self.runs, self.numbers, self.is_real = runs, numbers, is_real

    def locate(self, ledger: Ledger) -> None:
        """Find its vehicles. Those that are gone, or only fill it up, share the first place."""
        self.is_there = self.is_real & (self.numbers >= ledger.left[self.runs])
        rows = (ledger.entered - 1)[self.runs] - self.numbers
        self.places: Places = (rows * len(ledger.left) + self.runs) * self.is_there


class Relay:
    """It serves an ensemble as a `Crew` does."""

    def __init__(
        self, role: str, scenarios: Sequence[RoadScenario], seeds: Sequence[int], ledger: Ledger
    ) -> None:
        self._role, self._ledger, self._clock = Role(role, scenarios, seeds), ledger, Clock()
        self._squads: list[Squad] = []
        self._witness: Squad | None = None  # one that drives on after its splice, and has to agree
        self.is_driving = False

    def brief(self, scene: Scene, at_the_wheel: NDArray[np.bool_], density: Floats) -> None:
        """Before each step: say which vehicles take the rule's actions, and what they are told."""
        self._scene, self._density, self.in_force = scene, density, at_the_wheel.ravel()
        self.is_driving = bool(self.in_force.any())

    def admit(self, runs: Counts, step: int) -> None:
        """Seat the cars that have just entered these runs."""
        # The oldest squad is of an odd size and the others of an even one, as a splice needs.
        self._squads[1:] = [each for each in self._squads[1:] if each.is_there.any()]
        size = len(runs) + len(runs) % 2 if self._squads else max(len(runs) | 1, 3)
        runs, is_real = np.resize(runs, size), np.arange(size) < len(runs)
        squad = Squad(runs, self._ledger.entered[runs] - 1, is_real)
        squad.locate(self._ledger)
        self._clock.steps = step + 1
        dice = Dice(self._role.seeds[runs], squad.numbers)
        cohort = self._cohort(squad, dice, self._trait_of(squad, "ideal_speed"))
        squad.rule = self._role.kind._for_cohort(cohort, self._role.values_in(runs), self._clock)
        self._squads.append(squad)

    def follow(self) -> None:
        """Find the vehicles again, after cars have entered or left."""
        for squad in filter(None, (*self._squads, self._witness)):
            squad.locate(self._ledger)

    def choose(self, sight: Floats, step: int, density: Floats) -> Floats:
        """An action for every vehicle of every run, of which those `in_force` are the rule's."""
        self._clock.steps, everyones = step + 1, sight.reshape(5, -1)
        chosen = np.zeros(everyones.shape[1])
        for squad in self._squads:
            chosen[squad.places[squad.is_there]] = self._actions(squad, everyones)
        if witness := self._witness:
            own, theirs = (
                self._actions(witness, everyones),
                chosen[witness.places[witness.is_there]],
            )
            if not len(own):
                self._witness = None
            elif (own != theirs).any() and not alike(own, theirs):
                raise mixing(self._role.kind, f", as shows at t = {self._clock.elapsed:.2f} s")
        while self._squads[1:] and (self._splice() or not self._squads[0].is_there.any()):
            del self._squads[1 if self._squads[0].is_there.any() else 0]
        return chosen

    def _actions(self, squad: Squad, everyones: Floats) -> Floats:
        """Of the vehicles that are there."""
        rule, places = squad.rule, squad.places
        seen = [self._scene.gaps.take(places), *everyones[1:].take(places, axis=1)]
        rule._cohort = self._cohort(squad, rule._dice, self._scene.aims.take(places))

        def name(entry: int) -> str:
            return self._role.vehicle_in_words(squad.numbers[entry], squad.runs[entry])

        in_force = squad.is_there & self.in_force[places]
        return rule._checked_actions(Observation(*seen), name, in_force)[squad.is_there]

    def _splice(self) -> bool:
        """Let the oldest squad take in the next, if their states allow it."""
        old, new = self._squads[:2]
        if len(old.runs) == len(new.runs) or not new.is_there.any():
            return False
        kept = np.flatnonzero(old.is_there)
        kept, is_real = (
            np.append(kept, np.zeros(1 - len(kept) % 2, int)),
            np.arange(len(kept) | 1) < len(kept),
        )
        splice = Splice((len(old.runs), len(new.runs)), kept, (Dice, Traits, Clock, RuleDriver))
        try:
            state = splice.joined(
                *({n: v for n, v in vars(s.rule).items() if n not in DEALT} for s in (old, new))
            )
        except Unlike:
            return False
        for name in ("runs", "numbers", "places"):
            setattr(old, name, np.append(getattr(old, name)[kept], getattr(new, name)))
        old.is_real = old.is_there = np.append(is_real, new.is_there)
        old.rule._dice.deal(self._role.seeds[old.runs], old.numbers)
        old.rule.__dict__.update(state, unique_id=old.rule._dice.vehicles)
        if not self._witness and self._role.kind not in RULES.values():
            self._witness = new
        return True

    def _cohort(self, squad: Squad, dice: Dice, aims: Floats) -> Cohort:
        traits = Traits(lambda name: self._trait_of(squad, name))
        return Cohort(read_only(aims), traits, dice, read_only(self._density[squad.runs]))

    def _trait_of(self, squad: Squad, name: str) -> Floats:
        own = self._scene.trait(name)
        return self._role.shared(name)[squad.runs] if own is None else own.take(squad.places)
