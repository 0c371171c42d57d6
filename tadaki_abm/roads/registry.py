"""Finding a road by its name."""

import reprlib
from collections.abc import Mapping
from pkgutil import resolve_name
from typing import Any, TypeVar

from pydantic.fields import FieldInfo

from tadaki_abm.roads.road_type import RoadType
from tadaki_abm.scenario import ROADS, FleetParams, RoadScenario
from tadaki_abm.support.errors import InputError, did_you_mean
from tadaki_abm.support.fingerprints import look_in_working_folder
from tadaki_abm.support.validation import Checked
from tadaki_abm.traffic.measures import Labels

DEFAULT_ROAD = "ring"

Road = TypeVar("Road", bound=type[RoadType[Any]])


def register(road: Road) -> Road:
    """Make a road known under the default of its scenario's parameter `road`. Also a decorator."""
    for part in ("scenario", "batch"):
        if not hasattr(road, part):
            raise InputError(f"The road {road.__name__} needs an attribute {part}.")
    kind = road().scenario
    if "road_name" not in vars(kind):
        raise InputError(
            f'{kind.__name__} needs a parameter such as road: str = parameter("mine", "The road").'
        )
    name, other = kind.road_name, ROADS.get(kind.road_name)
    if name != name.strip().lower():
        raise InputError(f"The road's name {name!r} must be in lower case.")
    if other and other.__module__ != kind.__module__:  # the same module may be loaded again
        raise InputError(f"There is a road {name!r} already, in {other.__module__}.")
    kind.road_type, ROADS[name] = road(), kind
    return road


def road_named(road: Any) -> type[RoadScenario]:
    """The scenario of a road: by its name in any letter case, or by 'module:Class' of its type."""
    if isinstance(road, str) and ":" in road:
        return _imported(road)
    if isinstance(road, str) and (kind := ROADS.get(road.strip().lower())):
        return kind
    raise InputError(
        f"`road` = {reprlib.repr(road)} is not possible. {did_you_mean(str(road), ROADS)} Name a "
        "road of your own as module:Class."
    )


def scenario_for(**values: Any) -> RoadScenario:
    """The scenario of the `road` among the values: the ring, unless they name another."""
    return road_named(values.pop("road", DEFAULT_ROAD))(**values)


def with_some_cavs(values: Mapping[str, Any]) -> RoadScenario:
    """As `scenario_for`, but with controlled vehicles unless the values say how many."""
    kind = road_named(values.get("road", DEFAULT_ROAD))
    return scenario_for(**{kind.cav_parameter: kind.some_cavs, **values})


def model_for(scenario: RoadScenario, **changes: Any) -> Any:
    """The Mesa model of a scenario's road, with its parameters except for `changes`."""
    return scenario.road_type.model(type(scenario)(**dict(scenario) | changes))


def all_parameters() -> dict[str, FieldInfo]:
    """Every parameter that some road takes, by its name."""
    kinds: list[type[Checked]] = [*ROADS.values(), FleetParams]
    return {name: field for kind in kinds for name, field in kind.model_fields.items()}


def all_measures() -> Labels:
    """Every measure that some road has."""
    return {n: label for kind in ROADS.values() for n, label in kind.road_type.measures.items()}


def _imported(name: str) -> type[RoadScenario]:
    look_in_working_folder()
    try:
        road = resolve_name(name.replace(".py:", ":"))
    except Exception as error:
        raise InputError(
            f"Cannot load the road {name}: {type(error).__name__}: {error}. Its module must be "
            "installed, or be a file in the working folder."
        ) from error
    if not (isinstance(road, type) and issubclass(road, RoadType)):
        raise InputError(f"The road {name} is not a subclass of RoadType.")
    kind: type[RoadScenario] = road().scenario
    return kind if "road_type" in vars(kind) else register(road)().scenario
