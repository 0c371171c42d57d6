"""A rule on the open road, where its vehicles come and go.

Newcomers get an instance of their own, so that each begins afresh as a Mesa agent does. As soon as
its state has the form of the oldest's, it is merged into that, which leaves one call a step. A
state that cannot be merged, such as a count of steps, keeps its instance: slower, but as true.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from tadaki_abm.drivers.lookup import RULES
from tadaki_abm.drivers.rule_check import alike, mixing
from tadaki_abm.drivers.rule_context import Clock, RuleContext, Traits
from tadaki_abm.drivers.rule_driver import RuleDriver
from tadaki_abm.drivers.vehicle_rng import VehicleRNG
from tadaki_abm.engine.drivers import Neighbours
from tadaki_abm.engine.rule_batch import GIVEN, Places, RuleValues
from tadaki_abm.engine.state_merging import CannotMerge, StateMerger
from tadaki_abm.physics.decision import Observation
from tadaki_abm.support.arrays import Counts, Flags, Floats, read_only
from tadaki_abm.support.compiler import kernel
from tadaki_abm.traffic.fleet import Fleet

_SHARED = VehicleRNG, Traits, Clock, RuleDriver  # what a rule may keep a hold of, and is given anew
_SLACK = 0.1  # the share of a group that may be cars that have left


class Rows(NamedTuple):
    """Who is on the road. The road keeps these arrays up to date."""

    numbers: Counts
    """A column per run, with its cars from the latest to enter to the earliest."""
    entered: Counts
    left: Counts


class EntryGroup:
    """One instance of the rule, and the run and the number of each of its vehicles."""

    rule: RuleDriver

    def __init__(self, runs: Counts, numbers: Counts, is_real: Flags) -> None:
        self.runs, self.numbers, self.is_real = runs, numbers, is_real
        self.outlasted = np.zeros(len(runs), np.int64)
        """For each, how many cars have entered later and left earlier."""

    def locate(self, rows: Rows) -> None:
        """Find its vehicles. Those that are gone, or only fill it up, share the first place."""
        self.places, self.is_there = _located(
            self.runs, self.numbers, self.is_real, self.outlasted, rows
        )


class OpenRuleBatch:
    """It serves an ensemble as a `RuleBatch` does."""

    def __init__(self, values: RuleValues, rows: Rows, fleet: Callable[[], Fleet]) -> None:
        self._values, self._rows, self._fleet = values, rows, fleet
        self._clock = Clock()
        self._groups: list[EntryGroup] = []
        self._cross_check: EntryGroup | None = None  # drives on after its merge, and has to agree
        self.is_driving = False

    def assign(self, desired_speeds: Floats, in_force: Flags) -> None:
        """Before each step, say what each vehicle aims for, and which take the rule's actions."""
        self._desired_speeds, self.in_force = desired_speeds.ravel(), in_force.ravel()
        self.is_driving = bool(self.in_force.any())
        for group in filter(None, (*self._groups, self._cross_check)):
            group.locate(self._rows)

    def admit(self, runs: Counts, numbers: Counts, step: int, density: Floats) -> None:
        """Take over the cars of these numbers, which have just entered these runs."""
        # The oldest group is of an odd size and the others of an even one, as a merge needs.
        self._groups[1:] = [each for each in self._groups[1:] if each.is_there.any()]
        entries = np.arange(len(runs) + len(runs) % 2 if self._groups else max(len(runs) | 1, 3))
        cars, is_real = entries % len(runs), entries < len(runs)
        group = EntryGroup(runs := runs[cars], numbers[cars], is_real)
        group.locate(self._rows)
        self._clock.steps = step + 1
        rng = VehicleRNG(self._values.seeds[runs], group.numbers)
        context = self._context(group, rng, self._trait_of(group, "ideal_speed"), density[runs])
        values = self._values.values_of(group.numbers, runs)
        group.rule = self._values.kind._for_context(context, values, self._clock)
        self._groups.append(group)
        self._merge_groups()

    def choose(
        self, observations: Floats, neighbours: Neighbours, step: int, density: Floats
    ) -> Floats:
        """An action for every vehicle of every run, of which those `in_force` are the rule's."""
        self._clock.steps, flat = step + 1, observations.reshape(5, -1)
        chosen = np.empty(flat.shape[1])
        for group in self._groups:
            actions = self._actions(group, flat, neighbours, density)
            _scatter(actions, group.places, group.is_there, chosen)
        if cross_check := self._cross_check:
            own = self._actions(cross_check, flat, neighbours, density)[cross_check.is_there]
            theirs = chosen[cross_check.places[cross_check.is_there]]
            if not len(own):
                self._cross_check = None
            elif (own != theirs).any() and not alike(own, theirs):
                raise mixing(self._values.kind, f", as shows at t = {self._clock.elapsed:.2f} s")
        self._merge_groups()
        return chosen

    def _actions(
        self, group: EntryGroup, flat: Floats, neighbours: Neighbours, density: Floats
    ) -> Floats:
        inputs, in_force = _gathered(
            flat, self._desired_speeds, density, self.in_force, group.runs, group.places,
            group.is_there,
        )  # fmt: skip
        group.rule._context = self._context(group, group.rule._rng, inputs[5], inputs[6])

        def name(entry: int) -> str:
            return self._values.vehicle_in_words(group.numbers[entry], group.runs[entry])

        seen = Observation(*inputs[:5]).among(partial(neighbours, group.places))
        return group.rule._checked_actions(seen, name, in_force)

    def _merge_groups(self) -> None:
        """Merge all that can be, and let go of an oldest group that is in the way."""
        groups = self._groups
        while groups[1:] and (self._merge_next() or not groups[0].is_there.any()):
            del groups[1 if groups[0].is_there.any() else 0]

    def _merge_next(self) -> bool:
        """Let the oldest group take in the next, if their states allow it."""
        old, new = self._groups[:2]
        if len(old.runs) == len(new.runs) or not new.is_there.any():
            return False
        states = [{n: v for n, v in vars(s.rule).items() if n not in GIVEN} for s in (old, new)]
        if states[0].keys() != states[1].keys():
            return False
        kept = _kept(old.is_there)
        try:
            state = StateMerger((len(old.runs), len(new.runs)), kept, _SHARED).joined(*states)
        except CannotMerge:
            return False
        for name in ("runs", "numbers", "outlasted", "places", "is_there"):
            setattr(old, name, np.concatenate([getattr(old, name)[kept], getattr(new, name)]))
        old.is_real = old.is_there
        old.rule._rng.assign(self._values.seeds[old.runs], old.numbers)
        old.rule.__dict__.update(state, unique_id=old.rule._rng.vehicles)
        if not self._cross_check and self._values.kind not in RULES.values():
            self._cross_check = new
        return True

    def _context(
        self, group: EntryGroup, rng: VehicleRNG, desired_speeds: Floats, density: Floats
    ) -> RuleContext:
        traits = Traits(lambda name: self._trait_of(group, name))
        return RuleContext(read_only(desired_speeds), traits, rng, read_only(density))

    def _trait_of(self, group: EntryGroup, name: str) -> Floats:
        if name in Fleet._fields:
            return np.asarray(getattr(self._fleet(), name).take(group.places))
        return self._values.trait_of(name, group.numbers, group.runs)


def _kept(is_there: Flags) -> slice | Places:
    """An odd number of entries, with all that are there. The last are the quickest to copy."""
    first, count = int(is_there.argmax()), np.count_nonzero(is_there)
    first -= (len(is_there) - first + 1) % 2
    if first >= 0 and len(is_there) - first <= (1 + _SLACK) * count + 2:
        return slice(first, None)
    return np.sort(np.argsort(~is_there, kind="stable")[: count | 1])


@kernel
def _located(
    runs: Counts, numbers: Counts, is_real: Flags, outlasted: Counts, rows: Rows
) -> tuple[Places, Flags]:
    """A car's row counts the later ones that are still there. It brings `outlasted` up to date."""
    held, entered, left = rows
    places, is_there = np.empty(len(runs), np.intp), np.empty(len(runs), np.bool_)
    # Where the earliest car is the next in turn to leave, no car has outlasted another.
    in_turn = np.array(
        [held[max(entered[r] - left[r] - 1, 0), r] == left[r] for r in range(len(left))]
    )
    for k in range(len(runs)):
        run = np.uintp(runs[k])  # unsigned, so that no index can count from the end
        later = entered[run] - 1 - numbers[k]
        if in_turn[run]:
            is_there[k] = is_on_road = is_real[k] & (numbers[k] >= left[run])
            places[k] = (later * len(left) + runs[k]) * is_on_road
            continue
        row = min(later - outlasted[k], entered[run] - left[run] - 1)
        while row >= 0 and held[np.uintp(row), run] < numbers[k]:
            row -= 1
            outlasted[k] = later - row
        is_there[k] = is_on_road = is_real[k] & (
            row >= 0 and held[np.uintp(row), run] == numbers[k]
        )
        places[k] = (row * len(left) + runs[k]) * is_on_road
    return places, is_there


@kernel
def _gathered(
    observations: Floats, desired_speeds: Floats, density: Floats, driven: Flags, runs: Counts,
    places: Places, is_there: Flags,
) -> tuple[Floats, Flags]:  # fmt: skip
    """Rows for what a group sees and aims for and for the density, and where it is in force."""
    inputs, in_force = np.empty((7, len(places))), np.empty(len(places), np.bool_)
    for row in range(6):
        own, values = inputs[row], observations[row] if row < 5 else desired_speeds
        for k in range(len(places)):
            own[k] = values[np.uintp(places[k])]
    for k in range(len(places)):
        inputs[6, k] = density[np.uintp(runs[k])]
        in_force[k] = is_there[k] & driven[np.uintp(places[k])]
    return inputs, in_force


@kernel
def _scatter(actions: Floats, places: Places, is_there: Flags, chosen: Floats) -> None:
    for k in range(len(places)):
        if is_there[k]:
            chosen[np.uintp(places[k])] = actions[k]
