"""What the scenarios of all roads have in common."""

from collections.abc import Hashable, Mapping
from math import inf
from typing import Any, ClassVar, Self

from pydantic import ConfigDict, create_model

from tadaki_abm.scenario.driver_names import ADAPTIVE_SEEK, driver_name, ignores_advised_speed
from tadaki_abm.scenario.fleet_scenario import FleetScenario
from tadaki_abm.scenario.fleet_table import DRAWN, FLEET, FleetParams, FleetTable
from tadaki_abm.scenario.lane_parameters import LaneParams
from tadaki_abm.scenario.names import (
    flattened,
    is_optional,
    plain,
    role_of,
    rule_value,
    unknown_parameter,
)
from tadaki_abm.scenario.parameters import PER_SEED, ROLES, RULE_ROLES
from tadaki_abm.support import clock
from tadaki_abm.support.arrays import Counts, Flags, Floats
from tadaki_abm.support.errors import InputError
from tadaki_abm.support.validation import Checked
from tadaki_abm.support.wording import quoted

ROADS: dict[str, type["RoadScenario"]] = {}
"""Each road's scenario, by the value of `road`. `roads.register` fills it."""

Zone = tuple[str, float, float]
"""A stretch of the road that is special: its name, start and end (m)."""


class RoadScenario(FleetScenario):
    """Everything that determines a run on some road.

    A rule's own parameters are given as `cav={"headway": 1.2}` and `human={…}`, or under names such
    as "cav.headway", by which they are kept. Only the rule can tell whether they are possible.
    `fleet` names a table of drivers, which is not read until it is needed.
    """

    model_config = ConfigDict(extra="allow")

    road_type: ClassVar[Any]
    """All else that is particular to its road. `roads.register` sets it."""
    road_name: ClassVar[str]
    in_words: ClassVar[str]
    """Such as 'the ring'."""
    cav_parameter: ClassVar[str]
    """The parameter that puts controlled vehicles on this road."""
    some_cavs: ClassVar[float] = 1
    """Its value in a study of control, unless one is given."""
    size_parameter: ClassVar[str]
    """The parameter that says how many vehicles there are."""
    tied: ClassVar[tuple[str, ...]] = ()
    """The parameters that limit each other, so that a sweep has to check their combinations."""
    optional: ClassVar[tuple[str, ...]] = ("placement",)
    """The parameters that older files lack, and that manifests list only where they are set."""
    file_parameters: ClassVar[Mapping[str, tuple[str, ...]]] = {FLEET: (DRAWN,)}
    """The parameters that can name a file, each with the values that do not."""

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        if "road" in cls.model_fields:
            cls.road_name = cls.model_fields["road"].default
        if not hasattr(cls, "in_words") and hasattr(cls, "road_name"):
            cls.in_words = f"the road {cls.road_name!r}"

    def __init__(self, /, **values: Any) -> None:
        values, kind = flattened(values), type(self)
        if str(road := values.pop("road", kind.road_name)).strip().lower() != kind.road_name:
            raise InputError(
                f"`road` = {quoted(road)} is not possible here: this is for {kind.in_words}."
            )
        fleet = FleetParams(fleet=values.pop(FLEET)).fleet if FLEET in values else DRAWN
        for name in values.keys() - kind.model_fields.keys():
            if not role_of(name):
                has_rule = any(
                    values.get(n, ADAPTIVE_SEEK) != ADAPTIVE_SEEK for n in ROLES.values()
                )
                raise InputError(
                    kind.not_ours(name)
                    or unknown_parameter(name, [*kind.model_fields, FLEET], has_rule)
                )
            if message := kind.not_ours(name):
                raise InputError(message)
            if (value := rule_value(name, values.pop(name))) is not None:
                values[name] = value
        values |= {} if fleet == DRAWN else {FLEET: fleet}
        super().__init__(**dict(sorted(values.items())))

    @classmethod
    def not_ours(cls, name: str) -> str:
        """The message for a parameter of another road, or '' for any other name."""
        field = RULE_ROLES[role] if (role := role_of(name)) else name
        owners = [kind for kind in ROADS.values() if field in kind.model_fields]
        if not owners or field in cls.model_fields or name == "road":
            return ""
        theirs, road = " and ".join(kind.in_words for kind in owners), owners[0].road_name
        fix = f"Leave it out, or choose that road with `road={road}`"
        if name == owners[0].cav_parameter:
            fix = f"Here it is `{cls.cav_parameter}` that says which vehicles are controlled"
        return f"`{name}` is a parameter of {theirs}, and not of {cls.in_words}. {fix}."

    @classmethod
    def rule_roles(cls) -> dict[str, str]:
        """Those of `RULE_ROLES` that this road has."""
        return {role: name for role, name in RULE_ROLES.items() if name in cls.model_fields}

    @classmethod
    def group_of(cls, name: str) -> type[Checked]:
        """A class that checks this parameter by itself, whatever the others are."""
        if is_optional(name):
            return FleetParams if name == FLEET else cls
        groups = (
            g for g in cls.__mro__ if issubclass(g, Checked) and not issubclass(g, FleetScenario)
        )
        if group := next((group for group in groups if name in group.model_fields), None):
            return group
        alone: dict[str, Any] = {name: (cls.model_fields[name].annotation, cls.model_fields[name])}
        return create_model(cls.__name__, __base__=Checked, **alone)

    @classmethod
    def standard(cls, name: str) -> Any:
        """A parameter's default. None for a rule's parameter, which is the rule's business."""
        if is_optional(name):
            return DRAWN if name == FLEET else None
        return cls.model_fields[name].default

    def changed(self, **changes: Any) -> Self:
        """Return a checked copy with some changes. A new driver drops the old one's parameters."""
        return type(self)(**self.beside(changes))

    def beside(self, changes: Mapping[str, Any]) -> dict[str, Any]:
        """These parameters, with `changes` in place of theirs."""
        replaced = [
            role
            for role, name in self.rule_roles().items()
            if name in changes and driver_name(changes[name]) != getattr(self, name)
        ]
        kept = {name: value for name, value in self if role_of(name) not in replaced}
        return kept | flattened(changes)

    def set_for(self, role: str) -> dict[str, Any]:
        """What was given to the rule in a role such as 'cav', by the parameters' own names."""
        given = (self.model_extra or {}).items()
        return {name.partition(".")[2]: value for name, value in given if role_of(name) == role}

    def check_room(self) -> None:
        """Refuse more vehicles than fit. It may read the table of drivers."""

    def _check_timing(self) -> None:
        if self.n_steps < 1:
            raise InputError(f"`duration` = {self.duration:g} s is shorter than one step of 1/3 s.")
        if self.warmup > self.duration or self.first_measured_step > self.n_steps:
            raise InputError(
                f"`warmup` = {self.warmup:g} s is past the end of the run (`duration` = "
                f"{self.duration:g} s), so nothing would be measured. Lower `warmup` or raise "
                "`duration`."
            )

    @property
    def has_cavs(self) -> bool:
        """Whether any vehicle is equipped, be it as a CAV or as an ACC car."""
        raise NotImplementedError

    @property
    def has_only_cavs(self) -> bool:
        """Whether all are, and have advice whatever the traffic does."""
        raise NotImplementedError

    @property
    def usual_count(self) -> int:
        """Roughly how many vehicles are on the road at a time."""
        raise NotImplementedError

    def equipped(self, numbers: Counts, lottery: Floats) -> Flags:
        """Which of these vehicles are CAVs or ACC cars. At random, the least `lottery` draws."""
        raise NotImplementedError

    @property
    def is_placed_at_random(self) -> bool:
        """Whether `fleet_seed` chooses the controlled vehicles, as it always does the ACC cars."""
        return self.control == "acc" or self.placement == "random"

    def anyone_obeys(self, obeys: Flags) -> bool:
        """Whether advice reaches anybody, given who obeys among the vehicles on the road."""
        return bool(obeys.any())

    def automatic_kappa(self, density: float, share: float) -> float | None:
        """κ (m/s) for kappa='auto', at a density (1/m) and a share of drivers who obey."""
        raise InputError(f"`kappa` = 'auto' is not possible on {self.in_words}: give a speed.")

    @property
    def advised_stretch(self) -> tuple[float, float]:
        """The start and the end (m) of the stretch on which the advice holds."""
        return -inf, inf

    @property
    def advice_transition(self) -> float:
        """Over how much road (m) before that stretch the advice sets in."""
        return 0.0

    @property
    def chosen_signs(self) -> str | type | None:
        """The controller that would set an advisory in place of κ, if there is one."""
        return None

    @property
    def reacting_signs(self) -> str | type | None:
        """That controller, if the run has an advisory."""
        return self.chosen_signs if self.control == "vsa" else None

    @property
    def lane_count(self) -> int:
        """The number of lanes, without any ramp."""
        return self.lanes if isinstance(self, LaneParams) else 1

    @property
    def lane_numbers(self) -> range:
        """Those of all its lanes. A ramp is lane −1."""
        return range(self.lane_count)

    @property
    def has_lane_changes(self) -> bool:
        """Whether cars can be beside each other, so that each needs a lane and a leader."""
        return self.lane_count > 1

    @property
    def measured_lanes(self) -> int:
        """How many lanes its results tell of: none, unless cars change lanes."""
        return self.lane_count * self.has_lane_changes

    @property
    def road_rules(self) -> Hashable:
        """What its `RoadBatch` takes from the first of its scenarios, so that all must share it."""
        return (
            self.has_lane_changes and isinstance(self, LaneParams) and (self.lanes, self.lane_rule)
        )

    @property
    def ring_length(self) -> float | None:
        """The circumference (m) if the road is a ring, and otherwise None."""
        return None

    @property
    def extent(self) -> float | None:
        """The length of a straight road (m). With None, a drawing follows the cars."""
        return self.ring_length

    def zones(self, is_advising: bool = True) -> list[Zone]:
        """Return the stretches that a drawing marks, each as ``(name, start, end)``.

        `is_advising` says whether advice is in force, for a stretch that shows only then.
        """
        return []

    def tables_in_memory(self) -> dict[str, str]:
        """The CSV text for each parameter that was given a DataFrame."""
        fleet = self.fleet_name
        return {FLEET: fleet.text} if isinstance(fleet, FleetTable) and not fleet.is_file else {}

    @property
    def is_kicked(self) -> bool:
        """Whether the first vehicle of each lane is made to brake."""
        return False

    @property
    def is_random(self) -> bool:
        """Whether the noise seed makes a difference to the built-in drivers."""
        return self.noise > 0 or self.fleet_seed == PER_SEED

    @property
    def is_advised(self) -> bool:
        """Whether the advice is addressed to any vehicle."""
        return self.control == "vsa" or self.has_cavs

    @property
    def is_driverless(self) -> bool:
        """Whether every vehicle is a CAV from the first step to the last."""
        return self.control == "cav" and self.has_only_cavs and self.first_controlled_step == 0

    @property
    def drivers_at_work(self) -> list[str | type]:
        """Those of the humans' drivers and `cav_driver` that may take a wheel."""
        humans = [] if self.is_driverless else self.human_drivers
        return humans + ([self.cav_driver] if self.has_cavs and self.control != "vsa" else [])

    @property
    def uses_adaptive_seek(self) -> bool:
        """Whether any of them is the paper's driver."""
        return ADAPTIVE_SEEK in self.drivers_at_work

    @property
    def n_steps(self) -> int:
        """The steps in a whole run."""
        return clock.last_step_until(self.duration)

    @property
    def first_measured_step(self) -> int:
        """The step count of the first state that enters the measures."""
        return clock.first_step_from(self.warmup)

    @property
    def seconds(self) -> float:
        """The length of the run (s), be its `duration` a number or not."""
        return clock.time_at(self.n_steps)

    @property
    def first_controlled_step(self) -> int:
        """The step count of the first state from which drivers follow the advice."""
        return clock.first_step_from(self.control_start)

    def as_row(self) -> dict[str, Any]:
        """The parameters as plain values, with a driver class given as 'module:Class'."""
        unset = [name for name in self.optional if getattr(self, name) == self.standard(name)]
        return {name: plain(value) for name, value in self if name not in unset}

    @property
    def window_in_words(self) -> str:
        """The time that is measured."""
        return f"from {self.warmup:g} to {round(self.seconds):g} s"

    def road_in_words(self) -> str:
        """Such as '30 vehicles on 314 m'."""
        return self.in_words.capitalize()

    def lanes_in_words(self) -> str:
        """Such as ' in 2 lanes', or nothing for one."""
        return f" in {self.lane_count} lanes" * (self.lane_count > 1)

    def cavs_in_words(self, noun: str) -> str:
        """Such as '2 CAVs'."""
        raise NotImplementedError


def keywords_of(parameters: RoadScenario | Mapping[str, Any] | None) -> dict[str, Any]:
    """Keywords from a mapping, or from a scenario: its road, and whatever is not at its default."""
    if not isinstance(parameters, RoadScenario):
        return flattened(parameters or {})
    return {n: value for n, value in parameters if value != parameters.standard(n) or n == "road"}


def describe(scenario: RoadScenario, kappa: float | None) -> str:
    """The road and its control in a few words."""
    road = scenario.road_in_words()
    if scenario.human_driver != ADAPTIVE_SEEK and scenario.human_drivers == [scenario.human_driver]:
        road += f", driven by {plain(scenario.human_driver)}"
    if scenario.fleet_name != DRAWN:
        road += f", with the drivers of {scenario.fleet_name}"
    if kappa is None:
        return f"{road}, no control"
    if scenario.reacting_signs:
        return f"{road}, speed advisory set by {plain(scenario.reacting_signs)}"
    who, driver = "speed advisory", scenario.cav_driver
    if scenario.control != "vsa":
        cav = {"even": "CAV", "clustered": "clustered CAV", "random": "randomly placed CAV"}
        who = scenario.cavs_in_words(
            cav[scenario.placement] if scenario.control == "cav" else "ACC car"
        )
    rule = f" ({plain(driver)})" if scenario.control != "vsa" and driver != ADAPTIVE_SEEK else ""
    speed = "" if rule and ignores_advised_speed(driver) else f" at κ = {kappa:.3g} m/s"
    return f"{road}, {who}{rule}{speed}"
