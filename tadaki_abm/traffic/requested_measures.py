"""The measures that a user asks for beyond a road's own."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from tadaki_abm.scenario import FLEET, RoadScenario
from tadaki_abm.support.errors import InputError, did_you_mean
from tadaki_abm.support.importing import import_class
from tadaki_abm.support.wording import quoted
from tadaki_abm.traffic.measure_functions import MeasureFunction, check_function
from tadaki_abm.traffic.measures import LANE_CHANGES, LANE_SHARES, ON_REQUEST, Labels

Measure = str | MeasureFunction
"""A built-in measure's name, 'module:function', or the function itself."""
Measures = Measure | Iterable[Measure]

_FUNCTION_NAME = re.compile(r"[^\W\d][\w.]*:[\w.<>]*[^\W\d]\w*")
_OTHER_KEYS = (  # of results and of their tables
    FLEET, "seeds", "runs", "jam_share", "warnings", "advised_speed", "wave_speed", "cars",
    "objective", "controller", "note",
)  # fmt: skip


@dataclass(frozen=True)
class Requested:
    """No function is loaded until it is needed, so that stored results open without it."""

    choices: Mapping[str, Measure] = field(default_factory=dict)
    """By the name of its column."""

    @classmethod
    def of(cls, measures: Measures | None, kind: type[RoadScenario], lanes: int = 0) -> Self:
        """Those of the measures that this kind of road does not have anyway, and those of lanes."""
        of_lanes = [LANE_CHANGES] * (lanes > 0) + LANE_SHARES[:lanes] * (lanes > 1)
        usual, choices = kind.road_type.measures, dict[str, Measure]()
        for measure in (*listed(measures), *of_lanes):
            name = name_of(measure)
            if is_function(measure):
                if name in (*usual, *ON_REQUEST, *kind.model_fields, *_OTHER_KEYS):
                    raise InputError(
                        f"The results have the key {name} already. Rename your measure."
                    )
            elif name in usual:
                continue
            elif name not in ON_REQUEST:
                raise InputError(
                    f"There is no measure {quoted(measure)} on {kind.in_words}. "
                    f"{did_you_mean(name, [*ON_REQUEST, *usual])} Name your own as module:function."
                )
            choice = measure if is_function(measure) else name
            if choices.setdefault(name, choice) != choice:
                raise InputError(f"Two measures are named {name}. Rename one of them.")
        return cls(choices)

    @classmethod
    def for_run(cls, measures: Measures | None, scenario: RoadScenario) -> Self:
        """The same for one scenario."""
        return cls.of(measures, type(scenario), scenario.measured_lanes)

    @property
    def labels(self) -> Labels:
        """The label and the unit of each. A user's is labelled by its name."""
        return {name: ON_REQUEST.get(name, (name, "")) for name in self.choices}

    @property
    def own(self) -> list[Measure]:
        """The user's functions, as they were given."""
        return list(filter(is_function, self.choices.values()))

    def functions(self) -> dict[str, MeasureFunction]:
        """The same, loaded and checked, by the name of the column."""
        return {name_of(measure): function_of(measure) for measure in self.own}


def listed(measures: Measures | None) -> list[Measure]:
    """One measure or several, as a list."""
    if measures is None:
        return []
    if isinstance(measures, str) or not isinstance(measures, Iterable):
        return [measures]
    return list(measures)


def is_function(measure: Measure) -> bool:
    """Whether it is a user's own."""
    return not isinstance(measure, str) or ":" in measure


def name_of(measure: Any) -> str:
    """The name of a measure's column."""
    if isinstance(measure, str) and ":" not in measure:
        return measure.strip().lower().replace("-", "_")
    if isinstance(measure, type) or not _FUNCTION_NAME.fullmatch(text := as_text(measure)):
        raise InputError(
            f"{quoted(measure)} is no measure. Give a name such as ttc_exposure, a function "
            "that is written with def, or its name as module:function."
        )
    return re.split("[:.]", text)[-1]


def as_text(measure: Any) -> str:
    """A measure as it stands in a file."""
    if isinstance(measure, str):
        return measure
    return f"{getattr(measure, '__module__', '')}:{getattr(measure, '__qualname__', '')}"


def function_of(measure: Measure) -> MeasureFunction:
    """A user's function, loaded and checked."""
    found: Any = (
        import_class(measure, "measure", "function") if isinstance(measure, str) else measure
    )
    if isinstance(found, type) or not (callable(found) and hasattr(found, "__name__")):
        raise InputError(f"The measure {as_text(measure)} must be a function of the state.")
    check_function(found)
    function: MeasureFunction = found
    return function
