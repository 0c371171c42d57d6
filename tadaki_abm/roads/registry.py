"""Finding a road by its name."""

from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic.fields import FieldInfo

from tadaki_abm.roads.road_type import RoadType
from tadaki_abm.scenario import CAV_AMOUNTS, ROADS, FleetParams, RoadScenario
from tadaki_abm.support.errors import InputError, did_you_mean
from tadaki_abm.support.importing import import_class
from tadaki_abm.support.validation import Checked
from tadaki_abm.support.wording import quoted
from tadaki_abm.traffic.measures import ON_REQUEST, Labels

DEFAULT_ROAD = "ring"

Road = TypeVar("Road", bound=type[RoadType[Any]])


def register(road: Road) -> Road:
    """Make a road known, under the default of its parameter `road`. Use it as a decorator."""
    for part in ("scenario", "batch"):
        if not hasattr(road, part):
            raise InputError(f"The road {road.__name__} needs an attribute {part}.")
    road_type = road()
    _check_parts(road_type)
    kind = road_type.scenario
    name, other = kind.road_name, ROADS.get(kind.road_name)
    if name != name.strip().lower():
        raise InputError(f"The road's name {name!r} must be in lower case.")
    if other and other.__module__ != kind.__module__:  # the same module may be loaded again
        raise InputError(f"There is a road {name!r} already, in {other.__module__}.")
    kind.road_type, ROADS[name] = road_type, kind
    return road


def road_named(road: Any) -> type[RoadScenario]:
    """The scenario of a road: by its name in any letter case, as a class, or as 'module:Class'."""
    if isinstance(road, type):
        return _scenario_of(road)
    if isinstance(road, str) and ":" in road:
        return _scenario_of(import_class(road, "road"))
    if isinstance(road, str) and (kind := ROADS.get(road.strip().lower())):
        return kind
    raise InputError(
        f"`road` = {quoted(road)} is not possible. {did_you_mean(str(road), ROADS)} Name a "
        "road of your own as module:Class."
    )


def scenario_for(**values: Any) -> RoadScenario:
    """The scenario of the `road` among the values: the ring, unless they name another."""
    return road_named(values.pop("road", DEFAULT_ROAD))(**values)


def with_some_cavs(values: Mapping[str, Any]) -> RoadScenario:
    """As `scenario_for`, but with some CAVs unless the values or a table say what controls."""
    kind = road_named(values.get("road", DEFAULT_ROAD))
    bare = scenario_for(**values)
    if values.keys() & CAV_AMOUNTS or bare.table_cavs is not None or bare.reacting_signs:
        return bare
    return bare.changed(**{kind.cav_parameter: kind.some_cavs})


def model_for(scenario: RoadScenario, **changes: Any) -> Any:
    """The Mesa model of a scenario's road, with its parameters except for `changes`."""
    return scenario.road_type.model(type(scenario)(**dict(scenario) | changes))


def all_parameters() -> dict[str, FieldInfo]:
    """Every parameter that some road takes, by its name."""
    kinds: list[type[Checked]] = [*ROADS.values(), FleetParams]
    return {name: field for kind in kinds for name, field in kind.model_fields.items()}


def all_measures() -> Labels:
    """Every measure that some road has, or gives on request."""
    own = {n: label for kind in ROADS.values() for n, label in kind.road_type.measures.items()}
    return own | {name: label for name, label in ON_REQUEST.items() if name not in own}


def _scenario_of(road: Any) -> type[RoadScenario]:
    if not (isinstance(road, type) and issubclass(road, RoadType)):
        raise InputError(f"The road {quoted(road)} is not a subclass of RoadType.")
    kind = getattr(road, "scenario", RoadScenario)
    return kind if "road_type" in vars(kind) else register(road)().scenario


def _check_parts(road: RoadType[Any]) -> None:
    name, kind = type(road).__name__, road.scenario
    if "road_name" not in vars(kind):
        raise InputError(
            f'{kind.__name__} needs a parameter such as road: str = parameter("mine", "The road").'
        )
    if not hasattr(kind, "size_parameter"):
        raise InputError(f"{kind.__name__} must subclass CountedScenario.")
    for needed in (kind.size_parameter, kind.cav_parameter):
        if needed not in kind.model_fields:
            raise InputError(f"{kind.__name__} needs the parameter {needed}.")
    for measure, label in road.measures.items():
        if not (isinstance(label, tuple) and len(label) == 2):
            raise InputError(
                f'{name}.measures needs a label and a unit for {measure!r}, as in ("Delay", "s").'
            )
    if len(road.headline) != 2:
        raise InputError(f"{name}.headline must name two measures.")
    for measure in (*road.headline, *road.compared, road.pace, road.roughness, road.throughput):
        if measure not in road.measures:
            raise InputError(
                f"{name} uses the measure {measure!r}, which is not in its measures. "
                f"{did_you_mean(measure, road.measures)}"
            )
