"""The search: generations of CMA-ES on shared noise, then a final among the best."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from cmaes import CMA

from tadaki_abm.studies.scenario_runner import ScenarioRunner
from tadaki_abm.studies.search_axis import optimiser_for
from tadaki_abm.studies.search_grids import LEAST_BUDGET, MOST_BUDGET
from tadaki_abm.studies.tuning.cases import TuningCase
from tadaki_abm.studies.tuning.goal import Goal
from tadaki_abm.studies.tuning.space import TuningSpace, Values
from tadaki_abm.support.arrays import Floats
from tadaki_abm.support.errors import InputError

ENTRANTS = 16
"""In a batch: the candidates of a generation, and their centre."""

_NUDGES = [1 + 0.002 * k for k in range(5 - ENTRANTS, 6) if k]  # of κ: mostly to the safe side
_FIXABLE = 0.02  # the share of too much risk that such a nudge can take away
_HELD_BACK = 0.05  # a share of the measure
_ROUNDING = 1e-12


class TuningPlan(NamedTuple):
    """How a budget of runs is spent: three quarters on generations, the rest on two finals."""

    generations: int
    seeds: int
    final_seeds: int

    @classmethod
    def within(cls, budget: int, rings: int) -> "TuningPlan":
        """What fits in `budget` runs, when each entrant runs on several rings."""
        if budget not in range(LEAST_BUDGET * rings, MOST_BUDGET + 1):
            raise InputError(
                f"`budget` = {budget!r} is not possible: give {LEAST_BUDGET * rings:,} to "
                f"{MOST_BUDGET:,} runs, which is at least {LEAST_BUDGET} for each ring."
            )
        each = int(budget) // (rings * ENTRANTS)
        seeds, final_seeds = max(2 * round(math.sqrt(each) / 7), 2), max(each // 8, 2)
        return cls((each - 2 * final_seeds) // seeds, seeds, final_seeds)


class Trial(NamedTuple):
    """How one setting did, on average over the rings and over some seeds."""

    values: Values
    measured: float
    gain: float
    """Over the paper's CAV on the same seeds, so that trials on other seeds compare."""
    too_risky: float
    """How far it is past the goal's `limits`, which by default are on risk."""
    otherwise_past: float
    """The same for the limits on contacts and speed."""
    mean_speed: float = 0.0

    def standing(self, slack: float = 0) -> tuple[float, float]:
        """Less is better. Any setting within the limits goes before any past them.

        `slack` is a share of the goal's `limits` that is let pass.
        """
        return self.otherwise_past + max(self.too_risky - slack, 0), -self.gain


Generation = list[Trial]
"""The centre of the search, then the candidates around it."""


class Evolution:
    """`best` holds the best so far, whenever the search is stopped. `on_best` is told of it."""

    def __init__(
        self, runner: ScenarioRunner, rings: Sequence[TuningCase], space: TuningSpace, goal: Goal,
        plan: TuningPlan, on_best: Callable[["Evolution"], object],
    ) -> None:  # fmt: skip
        self.runner, self.rings, self.space, self.goal, self.plan = runner, rings, space, goal, plan
        self.generations: list[Generation] = []
        self.best: Trial | None = None
        self.was_held_back = False
        """Whether a better setting was seen beyond the goal's `limits`."""
        self.ignores_kappa = False
        self._on_best, self._ends = on_best, list[Values]()

    def run(self) -> None:
        """Search, and leave the winner in `best`.

        In the paper's traffic, risk rises with speed and then falls again. A search that minded it
        from the start would stay below that hump, so the first third of this one does not. If it
        then finds no gain under the limit, the last third starts afresh.
        """
        third = self.plan.generations // 3
        optimiser = self._optimiser()
        self._evolve(optimiser, third, slack=math.inf)
        self._evolve(optimiser, third)
        recent = [generation[0] for generation in self.generations[-3:]]
        if sum(centre.gain for centre in recent if not centre.too_risky) <= 0:
            optimiser = self._optimiser()
        self._evolve(optimiser, self.plan.generations - 2 * third)
        self._hold_final()
        self._on_best(self)

    def history(self) -> pd.DataFrame:
        """A row for each setting of each generation, as measured on that generation's seeds."""
        return pd.DataFrame(
            {"generation": number, "is_centre": not place, self.goal.name: trial.measured}
            | {"within_limits": not trial.standing()[0], **trial.values}
            for number, generation in enumerate(self.generations, start=1)
            for place, trial in enumerate(generation)
        )

    def _optimiser(self) -> CMA:
        seed = np.random.SeedSequence([self.runner.seeds(1)[0], len(self.generations)])
        axes, state = self.space.axes.values(), int(seed.generate_state(1)[0])
        return optimiser_for(axes, np.zeros(len(axes)), 1.0, state, ENTRANTS - 1)

    def _evolve(self, optimiser: CMA, count: int, slack: float = 0) -> None:
        """Every generation has seeds of its own, so that the search cannot learn their noise."""
        centres: list[Floats] = []
        for _ in range(count):
            centres.append(optimiser.mean.copy())
            points: list[Floats] = [optimiser.ask() for _ in range(optimiser.population_size)]
            seeds = self.runner.seeds(self.plan.seeds, len(self.generations) * self.plan.seeds)
            generation = self._try(list(map(self.space.values, [centres[-1], *points])), seeds)
            order = sorted(range(len(points)), key=lambda i: generation[i + 1].standing(slack))
            if not optimiser.should_stop():
                optimiser.tell([(points[i], rank) for rank, i in enumerate(order)])
            self.generations.append(generation)
            # The best of the candidates would mostly be the luckiest.
            self.best = min(filter(None, (self.best, generation[0])), key=Trial.standing)
            self._on_best(self)
        self._ends.append(self.space.values(np.mean(centres[count // 2 :], axis=0)))

    def _hold_final(self) -> None:
        """Among the most promising settings on more seeds, and then among nudges of the best κ."""
        # Only centres, since a candidate that stands out has most likely been lucky at a cliff.
        centres = [generation[0] for generation in self.generations]
        promising = [centres[0], *sorted(centres, key=Trial.standing)]
        settings = [*self._ends, *(trial.values for trial in promising)]
        finalists = list({str(values): values for values in settings}.values())
        seeds = self.runner.seeds(self.plan.final_seeds, self.plan.generations * self.plan.seeds)
        trials = self._try(finalists[:ENTRANTS], seeds, caution=1)
        self.best = min(trials, key=Trial.standing)
        if axis := self.space.axes.get("kappa"):
            values = min(trials, key=lambda trial: trial.standing(slack=_FIXABLE)).values
            kappas = (axis.value(axis.coordinate(values["kappa"] * nudge)) for nudge in _NUDGES)
            nudged = self._try([values | {"kappa": kappa} for kappa in kappas], seeds, caution=1)
            self.ignores_kappa = len({trial.mean_speed for trial in nudged}) == 1
            self.best = min(trials := trials + nudged, key=Trial.standing)
        boldest = min(trials, key=lambda trial: trial.standing(slack=math.inf))
        self.was_held_back = boldest.gain - self.best.gain > _HELD_BACK * abs(self.best.measured)

    def _try(
        self, settings: Sequence[Values], seeds: Sequence[int], caution: float = -1
    ) -> list[Trial]:
        """One batch: every setting and both rivals, on every ring and seed.

        The goal's `limits` have to hold by `caution` standard errors. A generation has so few seeds
        that it is given the benefit of the doubt, or chance would rank it. So are contacts always.
        """
        scenarios = [
            scenario
            for ring in self.rings
            for scenario in (
                ring.paper, ring.uncontrolled, *(ring.controlled.changed(**s) for s in settings)
            )
        ]  # fmt: skip
        goal, road, limits = self.goal, self.runner.scenario.road_type, self.goal.limits
        tables = iter(self.runner.run_each(scenarios, seeds, goal.measures))
        figures = np.empty((len(self.rings), len(settings), 5))
        for on_ring in figures:
            paper, uncontrolled = next(tables), next(tables)
            for own, runs in zip(on_ring, tables, strict=False):
                breaches = goal.breaches(runs, paper, uncontrolled, road)
                errors = dict.fromkeys(limits, caution) | {"contacts": -1}
                past = {name: _past(each, errors.get(name, 0)) for name, each in breaches.items()}
                measured = goal.measured(runs, road).mean()
                gain = goal.gain(runs, paper, road).mean()
                too_risky, speed = sum(map(past.pop, limits)), runs["mean_speed"].mean()
                own[:] = measured, gain, too_risky, sum(past.values()), speed
        means = figures.mean(axis=0).tolist()
        return [Trial(values, *own) for values, own in zip(settings, means, strict=True)]


def _past(breaches: "pd.Series[float]", errors: float) -> float:
    """Their mean plus so many standard errors, or 0 if that is within the limit."""
    values = breaches.to_numpy()
    excess = values.mean() + errors * values.std(ddof=1) / math.sqrt(len(values))
    return float(excess) if excess > _ROUNDING else 0.0
