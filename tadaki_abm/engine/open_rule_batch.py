"""A rule on the open road, where its vehicles come and go.

Newcomers get an instance of their own, so that each begins afresh as a Mesa agent does. As soon as
its state has the form of the oldest's, it is spliced into that, which leaves one call a step. A
state that cannot be spliced, such as a count of steps, keeps its instance: slower, but as true.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from tadaki_abm.drivers.lookup import RULES
from tadaki_abm.drivers.rule_check import alike, mixing
from tadaki_abm.drivers.rule_context import Clock, RuleContext, Traits, read_only
from tadaki_abm.drivers.rule_driver import RuleDriver
from tadaki_abm.drivers.vehicle_rng import VehicleRNG
from tadaki_abm.engine.rule_batch import DEALT, Places, Role
from tadaki_abm.engine.state_merging import CannotMerge, StateMerger
from tadaki_abm.physics.decision import Observation
from tadaki_abm.roads.open.boundary import Boundary
from tadaki_abm.scenario import RoadScenario
from tadaki_abm.support.arrays import Counts, Floats
from tadaki_abm.support.compiler import kernel

Flags = NDArray[np.bool_]

_SHARED = VehicleRNG, Traits, Clock, RuleDriver  # what a rule may keep a hold of, and is dealt anew
_SLACK = 0.1  # the share of a squad that may be cars that have left


class EntryGroup:
    """One instance of the rule, and the run and the number of each of its vehicles."""

    rule: RuleDriver

    def __init__(self, runs: Counts, numbers: Counts, is_real: Flags) -> None:
        self.runs, self.numbers, self.is_real = runs, numbers, is_real

    def locate(self, boundary: Boundary) -> None:
        """Find its vehicles. Those that are gone, or only fill it up, share the first place."""
        self.places, self.is_there = _located(
            self.runs, self.numbers, self.is_real, boundary.entered, boundary.left
        )


class OpenRuleBatch:
    """It serves an ensemble as a `Crew` does."""

    def __init__(
        self, role: str, scenarios: Sequence[RoadScenario], seeds: Sequence[int], boundary: Boundary
    ) -> None:
        self._role = Role(role, scenarios, seeds, boundary.fleet_values)
        self._boundary, self._clock = boundary, Clock()
        self._squads: list[EntryGroup] = []
        self._witness: EntryGroup | None = (
            None  # one that drives on after its splice, and has to agree
        )
        self.is_driving = False

    def brief(
        self, gaps: Floats, aims: Floats, traits: Mapping[str, Floats], at_the_wheel: Flags
    ) -> None:
        """Before each step. Arrays have a row per vehicle and a column per run.

        `gaps` will hold those that the rule is shown (m), and `traits` has each driver's own.
        """
        self._gaps, self._aims, self._traits = gaps.ravel(), aims.ravel(), traits
        self.in_force = at_the_wheel.ravel()
        self.is_driving = bool(self.in_force.any())
        for squad in filter(None, (*self._squads, self._witness)):
            squad.locate(self._boundary)

    def admit(self, runs: Counts, step: int, density: Floats) -> None:
        """Seat the cars that have just entered these runs."""
        # The oldest squad is of an odd size and the others of an even one, as a splice needs.
        self._squads[1:] = [each for each in self._squads[1:] if each.is_there.any()]
        entries = np.arange(len(runs) + len(runs) % 2 if self._squads else max(len(runs) | 1, 3))
        runs, is_real = runs[entries % len(runs)], entries < len(runs)
        squad = EntryGroup(runs, self._boundary.entered[runs] - 1, is_real)
        squad.locate(self._boundary)
        self._clock.steps = step + 1
        dice = VehicleRNG(self._role.seeds[runs], squad.numbers)
        cohort = self._cohort(squad, dice, self._trait_of(squad, "ideal_speed"), density[runs])
        values = self._role.values_of(squad.numbers, runs)
        squad.rule = self._role.kind._for_cohort(cohort, values, self._clock)
        self._squads.append(squad)
        self._gather()

    def choose(self, sight: Floats, step: int, density: Floats) -> Floats:
        """An action for every vehicle of every run, of which those `in_force` are the rule's."""
        self._clock.steps, everyones = step + 1, sight.reshape(5, -1)
        chosen = np.empty(everyones.shape[1])
        for squad in self._squads:
            _hand_in(self._actions(squad, everyones, density), squad.places, squad.is_there, chosen)
        if witness := self._witness:
            own = self._actions(witness, everyones, density)[witness.is_there]
            theirs = chosen[witness.places[witness.is_there]]
            if not len(own):
                self._witness = None
            elif (own != theirs).any() and not alike(own, theirs):
                raise mixing(self._role.kind, f", as shows at t = {self._clock.elapsed:.2f} s")
        self._gather()
        return chosen

    def _actions(self, squad: EntryGroup, everyones: Floats, density: Floats) -> Floats:
        told, in_force = _told(
            everyones, self._gaps, self._aims, density, self.in_force, squad.runs, squad.places,
            squad.is_there,
        )  # fmt: skip
        squad.rule._cohort = self._cohort(squad, squad.rule._dice, told[5], told[6])

        def name(entry: int) -> str:
            return self._role.vehicle_in_words(squad.numbers[entry], squad.runs[entry])

        return squad.rule._checked_actions(Observation(*told[:5]), name, in_force)

    def _gather(self) -> None:
        """StateMerger all that can be, and let go of an oldest squad that is in the way."""
        squads = self._squads
        while squads[1:] and (self._splice() or not squads[0].is_there.any()):
            del squads[1 if squads[0].is_there.any() else 0]

    def _splice(self) -> bool:
        """Let the oldest squad take in the next, if their states allow it."""
        old, new = self._squads[:2]
        if len(old.runs) == len(new.runs) or not new.is_there.any():
            return False
        states = [{n: v for n, v in vars(s.rule).items() if n not in DEALT} for s in (old, new)]
        if states[0].keys() != states[1].keys():
            return False
        kept = _kept(old.is_there)
        try:
            state = StateMerger((len(old.runs), len(new.runs)), kept, _SHARED).joined(*states)
        except CannotMerge:
            return False
        for name in ("runs", "numbers", "places", "is_there"):
            setattr(old, name, np.concatenate([getattr(old, name)[kept], getattr(new, name)]))
        old.is_real = old.is_there
        old.rule._dice.deal(self._role.seeds[old.runs], old.numbers)
        old.rule.__dict__.update(state, unique_id=old.rule._dice.vehicles)
        if not self._witness and self._role.kind not in RULES.values():
            self._witness = new
        return True

    def _cohort(
        self, squad: EntryGroup, dice: VehicleRNG, aims: Floats, density: Floats
    ) -> RuleContext:
        traits = Traits(lambda name: self._trait_of(squad, name))
        return RuleContext(read_only(aims), traits, dice, read_only(density))

    def _trait_of(self, squad: EntryGroup, name: str) -> Floats:
        if name in self._traits:
            return self._traits[name].take(squad.places)
        return self._role.trait_of(name, squad.numbers, squad.runs)


def _kept(is_there: Flags) -> slice | Places:
    """An odd number of entries, with all that are there. The last are the quickest to copy."""
    first, count = int(is_there.argmax()), np.count_nonzero(is_there)
    first -= (len(is_there) - first + 1) % 2
    if first >= 0 and len(is_there) - first <= (1 + _SLACK) * count + 2:
        return slice(first, None)
    return np.sort(np.argsort(~is_there, kind="stable")[: count | 1])


@kernel
def _located(
    runs: Counts, numbers: Counts, is_real: Flags, entered: Counts, left: Counts
) -> tuple[Places, Flags]:
    places, is_there = np.empty(len(runs), np.intp), np.empty(len(runs), np.bool_)
    for k in range(len(runs)):
        run = np.uintp(runs[k])  # unsigned, so that no index can count from the end
        is_there[k] = is_on_road = is_real[k] & (numbers[k] >= left[run])
        places[k] = ((entered[run] - 1 - numbers[k]) * len(left) + runs[k]) * is_on_road
    return places, is_there


@kernel
def _told(
    sight: Floats, gaps: Floats, aims: Floats, density: Floats, at_the_wheel: Flags, runs: Counts,
    places: Places, is_there: Flags,
) -> tuple[Floats, Flags]:  # fmt: skip
    """Rows for what a squad sees, aims for and is told of the density, and where it is in force."""
    told, in_force = np.empty((7, len(places))), np.empty(len(places), np.bool_)
    for row, values in enumerate((gaps, sight[1], sight[2], sight[3], sight[4], aims)):
        own = told[row]
        for k in range(len(places)):
            own[k] = values[np.uintp(places[k])]
    for k in range(len(places)):
        told[6, k] = density[np.uintp(runs[k])]
        in_force[k] = is_there[k] & at_the_wheel[np.uintp(places[k])]
    return told, in_force


@kernel
def _hand_in(actions: Floats, places: Places, is_there: Flags, chosen: Floats) -> None:
    for k in range(len(places)):
        if is_there[k]:
            chosen[np.uintp(places[k])] = actions[k]
