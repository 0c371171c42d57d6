"""A road as one object: all that the package needs to know to run, measure, study and draw it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeVar

from tadaki_abm.scenario import RoadScenario
from tadaki_abm.support.fingerprints import Fingerprinted
from tadaki_abm.support.wording import cell
from tadaki_abm.traffic.measures import MEASURES, Labels

if TYPE_CHECKING:
    import pandas as pd

    from tadaki_abm.support.arrays import Flags, Floats

S = TypeVar("S", bound=RoadScenario)

Warnings = dict[str, str]
"""A sentence for each kind of warning. A sweep counts its runs by the kind."""
Mark = tuple[float, str]
"""A time (s), and a few words on what happened then."""


def imported(name: str) -> Any:
    """An attribute that is 'module:name', imported on first use, as Mesa and Numba load slowly."""
    return property(lambda _: resolve_name(name))


class RoadType(Fingerprinted, Generic[S]):
    """Tells the package about a road. A subclass must name its `scenario` and its `batch`.

    Attributes:
        pace: The measure that the objective Π = pace − ω roughness rewards.
        roughness: The measure that the objective penalises.
    """

    scenario: type[S]
    """The class of the road's parameters."""
    batch: Any
    """The road's `RoadBatch`, which holds its rules for both engines."""
    model: Any = imported("tadaki_abm.roads.model:RoadModel")
    ensemble: Any = imported("tadaki_abm.engine.ensemble:Ensemble")

    measures: ClassVar[Labels] = MEASURES
    """The label and the unit of each measure that the batch returns, by name."""
    can_lack_measures = True
    """Whether a measure can be NaN, as a travel time is if nobody arrives."""
    headline: tuple[str, str] = ("mean_speed", "speed_range")
    """The two measures that a sweep's overview shows."""
    compared: tuple[str, ...] = ("mean_speed", "speed_std", "fuel", "risk", "contacts")
    """Those by which controllers are compared."""
    usually_zero: tuple[str, ...] = ("contacts",)
    """Those of them that are about 0 without control, so that a change has no percentage."""

    # The objective is Π = pace − ω roughness, where a control may not lower the throughput.
    pace, roughness, throughput = "mean_speed", "speed_std", "mean_speed"
    throughput_allowance = 0.02
    """The share by which it may. Where the road sets the pace, any longer gap costs a little."""
    has_cliff = False
    """Whether the best κ lies just below one at which the jam returns, as on the ring."""
    tuning_budget = 12_000
    """The runs of a tuning by default."""
    constants_in: tuple[str, ...] = ()
    """The modules whose constants the classroom's JavaScript model reads, if it has this road."""

    def warnings(
        self, scenario: S, measures: Mapping[str, Any], seconds: float, fastest: float
    ) -> Warnings:
        """Return the road's own warnings about a run, as a dictionary of sentences.

        The run has lasted `seconds`, and its highest desired speed is `fastest` (m/s). A measure
        that is not known yet is None, or missing.
        """
        return {}

    def advice_warnings(self, scenario: S, density: float | None = None) -> Warnings:
        """Those about kappa='auto', at a measured density (1/m)."""
        return {}

    def unused_parameters(self, scenario: S) -> dict[str, str]:
        """For each of the road's own parameters that cannot matter in this scenario, the reason."""
        return {}

    def verdict(self, scenario: S, measures: Mapping[str, Any], desired_speeds: Floats) -> str:
        """Return one run's outcome in a sentence or two."""
        figures = (
            f"{self.measures[name][0]} {cell(measures[name])} {self.measures[name][1]}".strip()
            for name in self.headline
        )
        return f"{'; '.join(figures)} ({scenario.window_in_words})."

    def measure_paths(self, scenario: S, trajectories: pd.DataFrame) -> dict[str, Any]:
        """Further measures of a single run, which need its trajectories."""
        return {}

    def cars(self, batch: Any, obeys: Flags) -> pd.DataFrame | None:
        """A row per vehicle of one run, if the road measures each against a leader."""
        return None

    def marks(self, scenario: S) -> list[Mark]:
        """Return the events that a replay points out, as pairs of a time (s) and a few words."""
        return []

    def shown_from(self, scenario: S) -> float:
        """The time (s) at which a figure or a replay begins, unless the run is not yet past it."""
        return 0.0

    def kappa_range(self, scenario: S) -> tuple[float, float]:
        """Between which speeds (m/s) to look for the best κ."""
        ideal_speed = scenario.typical.ideal_speed
        return 0.3 * ideal_speed, ideal_speed

    def for_tuning(self, scenario: S) -> S:
        """The scenario that a tuning starts from. It may refuse one that offers nothing to tune."""
        return scenario

    def other_traffic(self, seen: Sequence[S]) -> list[dict[str, Any]]:
        """Changes to the first of these that give traffic which a tuned controller has not seen."""
        return []

    def read_inputs(self, grids: Iterable[Mapping[str, Sequence[Any]]]) -> dict[str, bytes]:
        """Read the road's own files for a sweep's grids. Gives what each holds, by name."""
        return {}
