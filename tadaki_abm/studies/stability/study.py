"""stability(): whether a disturbance grows, on the ring or in a platoon."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from tadaki_abm.drivers.values import whole_row
from tadaki_abm.roads import PlatoonScenario, Scenario, scenario_for
from tadaki_abm.roads.unused_parameters import unused_parameter_warnings
from tadaki_abm.roads.warnings import warnings_about
from tadaki_abm.scenario import FLEET, RoadScenario, flattened, keywords_of, plain
from tadaki_abm.studies.scenario_runner import ScenarioRunner
from tadaki_abm.studies.stability import bifurcation as jams
from tadaki_abm.studies.stability.gains import long_row_response
from tadaki_abm.studies.stability.linear import common_decision, linear_stability, uniform_flow
from tadaki_abm.studies.stability.options import DIAGRAMS, OF_THE_LEADER, PROTOCOL
from tadaki_abm.studies.stability.place import LONG_ROW
from tadaki_abm.studies.stability.response import Response
from tadaki_abm.studies.stability.steady_state import keeps_other_speeds
from tadaki_abm.studies.stability.string_stability import string_stability
from tadaki_abm.support.errors import InputError
from tadaki_abm.support.result import FilePath, Result
from tadaki_abm.support.textfile import write_csv
from tadaki_abm.sweep.folder import claim
from tadaki_abm.sweep.runner import Progress
from tadaki_abm.sweep.workers import Workers

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Exhibits = Iterator[tuple[str, pd.DataFrame, "Figure"]]
"""A name for the files, a table and its figure."""


@dataclass(frozen=True, repr=False, eq=False)
class StringStability(Result):
    """The result of `stability` for a platoon.

    Attributes:
        string_stable: Whether the gain is at most 1 at every frequency.
        settles: Whether the driver reaches a steady speed behind a steady leader.
        peak_gain: The greatest of `gains`.
        peak_period: The period of the wave with that gain (s).
        frequencies: The frequencies (Hz) of waves with periods from 200 s to 2 s.
        gains: The gain from one car to the next at each frequency. For a platoon of N drivers that
            read their neighbours, it is the mean gain per car: the N-th root of `platoon_gains`.
        platoon_gains: The gain from the leader to the last follower at each frequency.
        gain_method: "linear", or "simulated" for a driver with a memory or random choices.
    """

    scenario: RoadScenario
    response: Response

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.verdict}>"

    @property
    def verdict(self) -> str:
        """The outcome in a sentence or two."""
        return self.response.verdict

    def plot(self, ax: "Axes | None" = None) -> "Figure":
        """Draw the gain from one car to the next against the frequency."""
        from tadaki_abm.plots.stability import gain_figure

        scenario, response = self.scenario, self.response
        is_cav = scenario.has_cavs and scenario.control != "vsa"
        driver = plain(scenario.cav_driver if is_cav else scenario.human_driver)
        outcome = "string stable" if response.stable else "string unstable"
        title = f"{driver} at {response.speed:.3g} m/s: {outcome}"
        return gain_figure(self._gain_table(), title, response.followers, ax=ax)

    def save(self, path: FilePath, progress: Progress | None = None) -> list[Path]:
        """Write the diagrams and their tables to a folder, and return the paths written."""
        from tadaki_abm.plots.style import save

        folder, written, exhibits = Path(path), list[Path](), self._exhibits(progress)
        with claim(folder, {"stability_of": self.scenario.as_row()}):
            for name, table, figure in exhibits:
                written += [folder / f"{name}.csv", folder / f"{name}.png"]
                write_csv(written[-2], [table])
                save(figure, written[-1])
        return written

    def _gain_table(self) -> pd.DataFrame:
        waves = {"frequency": self.frequencies, "period": self.response.periods}
        return pd.DataFrame(waves | {"gain": self.gains, "platoon_gain": self.platoon_gains})

    def _exhibits(self, progress: Progress | None) -> Exhibits:
        yield "gains", self._gain_table(), self.plot()


@dataclass(frozen=True, repr=False, eq=False)
class RingStability(StringStability):
    """The result of `stability` for a ring. It has the keys of `StringStability` too.

    Its `gains` are those deep in a long row, and its `platoon_gains` are their N-th power.
    Its `save` adds the bifurcation and phase diagrams, which take some thousand runs.

    Attributes:
        equilibrium_speed: The speed of uniform flow (m/s).
        gap: The gap in uniform flow (m).
        stable: Whether every small disturbance fades.
        mode: The number of crests of the least stable wave.
        growth_rate: The growth rate of that wave (1/s).
        growth_rates: The growth rate of every mode (1/s).
        jam_lasts: Whether a grown jam lasts. It is None for more than 300 vehicles.
    """

    scenario: Scenario

    @property
    def verdict(self) -> str:
        fate = "dies away" if self.stable else "grows"
        if self.stable and not round(self.growth_rate, 4):
            fate = "neither grows nor fades by much"
        lines = [f"{'stable' if self.stable else 'unstable'}. A small disturbance {fate}."]
        if self.jam_lasts is not None:
            both = ", so the ring has two stable states" if self.stable and self.jam_lasts else ""
            lines.append(f"A grown jam {'lasts' if self.jam_lasts else 'dissolves'}{both}.")
        return "\n".join([*lines, f"In a row on a straight road: {self.response.verdict}"])

    def save(self, path: FilePath, progress: Progress | None = None) -> list[Path]:
        if self.scenario.n_vehicles > jams.MAX_VEHICLES:
            raise InputError(f"The diagrams take at most {jams.MAX_VEHICLES} vehicles.")
        return super().save(path, progress)

    def _exhibits(self, progress: Progress | None) -> Exhibits:
        from tadaki_abm.plots.stability import bifurcation_figure, modes_figure, phase_figure

        ring, rates = self.scenario, self.growth_rates
        title = f"{ring.n_vehicles} identical drivers without noise"
        modes = pd.DataFrame({"mode": np.arange(1, len(rates) + 1), "growth_rate": rates})
        with Workers() as workers:
            runner = ScenarioRunner(ring, workers, progress)
            coarseness = 1 if runner.engine(announce=True) == "compiled" else 3
            kappas = (np.linspace(0.2, 1, 33 // coarseness) * ring.ideal_speed).tolist()
            branches = jams.bifurcation(runner, jams.densities_for(ring, 121 // coarseness))
            phases = jams.bifurcation(runner, jams.densities_for(ring, 49 // coarseness), kappas)
        figures = (
            modes_figure(modes, title),
            bifurcation_figure(branches, title),
            phase_figure(phases, jams.STATES, f"{title}, all advised"),
        )
        return zip(DIAGRAMS, (modes, branches, phases), figures, strict=True)


def stability(
    parameters: RoadScenario | Mapping[str, Any] | None = None, /, **keywords: Any
) -> StringStability:
    """Find whether small disturbances grow and jams last, for identical drivers without noise.

    It takes a scenario or parameters of the ring, or with ``road="platoon"`` those of a platoon.
    The study has its own protocol, so it ignores parameters such as `noise` and `duration`.
    """
    given = keywords_of(parameters) | flattened(keywords)
    scenario = scenario_for(**{n: v for n, v in given.items() if n not in PROTOCOL or n == FLEET})
    if scenario.lane_count > 1:
        raise InputError(
            "Linear stability does not apply to several lanes, since a lane change is no small "
            "disturbance. Study one lane with its share of the cars, or sweep by `batch()`."
        )
    if type(scenario) is Scenario:
        return _of_ring(scenario)
    if type(scenario) is PlatoonScenario:
        return _of_platoon(scenario)
    raise InputError("Stability is of steady traffic: choose `road=ring` or `road=platoon`.")


def _of_ring(ring: Scenario) -> RingStability:
    uniform = linear_stability(ring, decide := common_decision(ring))
    # A small ring lacks some of the neighbours that a driver has in a long row.
    in_row = uniform_flow(ring, decide, max(ring.n_vehicles, LONG_ROW))
    response, jam = long_row_response(decide, in_row), None
    if ring.n_vehicles <= jams.MAX_VEHICLES:
        with Workers(count=1) as workers:
            jam = jams.jam_outcomes(ScenarioRunner(ring, workers))
    warnings = jams.stability_warnings(ring, uniform, jam)
    if keeps_other_speeds(decide, in_row):
        warnings.append(
            "At this gap these drivers keep any speed within a range, so the speed of uniform flow "
            "depends on how a run starts. The figures are for a speed near the lowest."
        )
    names = ("equilibrium_speed", "growth_rate", "stable", "mode", "gap", "growth_rates")
    facts = {name: getattr(uniform, name) for name in names} | {
        "jam_lasts": None if jam is None else bool(jam["jam_lasts"].item()),
        "density": ring.density,
        "warnings": warnings,
    }
    return RingStability(facts | _facts_of(ring, response), ring, response)


def _of_platoon(platoon: PlatoonScenario) -> StringStability:
    if platoon.kappa == "auto" and platoon.is_advised:  # at the leader's speed, nobody would follow
        platoon = platoon.changed(kappa=platoon.ideal_speed)
    platoon = platoon.changed(leader_drop=0)
    with Workers(count=1) as workers:
        response = string_stability(platoon, workers)
    foreseen = warnings_about(platoon, {"mean_speed": None, "contacts": 0, "guard_steps": 0}, 0)
    warnings = [*response.warnings, *foreseen.values(), *unused_parameter_warnings(platoon)]
    return StringStability({"warnings": warnings} | _facts_of(platoon, response), platoon, response)


def _facts_of(scenario: Scenario | PlatoonScenario, response: Response) -> dict[str, Any]:
    row = {n: v for n, v in whole_row(scenario).items() if n not in (*PROTOCOL, *OF_THE_LEADER)}
    return response.facts | {"platoon_gains": response.gains_over(scenario.n_vehicles)} | row
