"""Every parameter, once: its default, unit, range and meaning.

Python keywords, command-line options, sweep files, result columns, the app's controls and the
table in the manual all come from the fields below.
"""

import math
import reprlib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from tadaki_abm.support import clock
from tadaki_abm.support.errors import InputError, did_you_mean
from tadaki_abm.support.released import STORED_NAMES
from tadaki_abm.support.validation import (
    Checked,
    DriverChoice,
    FileName,
    ignores_advised_speed,
    parameter,
    respelt,
)
from tadaki_abm.support.wording import counted

MAX_VEHICLES = 100_000
MAX_SEED = 2**63 - 1
LEAST_SPEED, MOST_SPEED = 0.001, 100
LEAST_STARTING_GAP = 0.001
"""The room (m) that each vehicle needs beyond its length to count as fitting on the ring."""
ROLES = {"human": "human_driver", "cav": "cav_driver"}
"""For each prefix of a rule's parameters, the parameter that names the rule."""

Speed = Annotated[float, Field(ge=LEAST_SPEED, le=MOST_SPEED)]
Seed = Annotated[int, Field(ge=0, le=MAX_SEED)]
Seconds = Annotated[float, Field(ge=0, le=1_000_000)]


class DriverParams(Checked):
    """What an adaptiveSeek driver wants and fears. The defaults are the paper's calibration."""

    ideal_speed: Speed = parameter(10.49, "Speed that a driver would like to hold", "m/s", "v*")
    speed_margin: Annotated[float, Field(ge=0, le=10)] = parameter(
        0.3, "Safety margin per unit of own speed", "s", "κᵥ⁽³⁾"
    )
    closing_margin: Annotated[float, Field(ge=0, le=10)] = parameter(
        1.0, "Safety margin per unit of speed above the leader's", "s", "κd⁽³⁾"
    )
    standstill_margin: Annotated[float, Field(ge=0.01, le=100)] = parameter(
        0.6, "Safety margin at rest", "m", "κc⁽³⁾"
    )
    risk_weight: Annotated[float, Field(ge=0, le=1000)] = parameter(
        10.0, "Weight of the collision risk against the forward reward", "", "−w⁽³⁾"
    )
    speed_tolerance: Annotated[float, Field(ge=0.01, le=10)] = parameter(
        0.7, "Width of the forward reward, as a share of the ideal speed", "", "κ⁽¹⁾"
    )
    backward_steepness: Annotated[float, Field(ge=0, le=20)] = parameter(
        10.0, "How fast the penalty for reversing rises", "s/m", "κᵥ⁽²⁾"
    )
    backward_offset: Annotated[float, Field(ge=0, le=10)] = parameter(
        0.25, "Reversing speed at which that penalty reaches 1", "m/s", "κ₀⁽²⁾"
    )
    rationality: Annotated[float, Field(ge=0, le=10_000)] = parameter(
        200.0, "How sharply a driver favours the best action", "", "λ"
    )


class RingParams(Checked):
    """The road, the control and the protocol of a run."""

    n_vehicles: Annotated[int, Field(ge=2, le=MAX_VEHICLES)] = parameter(
        30, "Vehicles on the ring", "", "N"
    )
    circumference: Annotated[float, Field(gt=0, le=1e8)] = parameter(
        314.0, "Length of the ring", "m", "C"
    )
    n_cavs: Annotated[int, Field(ge=0)] | Literal["all"] = parameter(
        0, "Vehicles under control, or 'all' (unused by 'vsa')", "", "k"
    )
    kappa: Speed | Literal["auto"] = parameter(
        6.1, "Advised speed, or 'auto' to follow the density", "m/s", "κ"
    )
    control: Literal["cav", "acc", "vsa"] = parameter(
        "cav", "Deployment: evenly placed CAVs, randomly placed ACC cars, or a speed advisory"
    )
    compliance: Annotated[float, Field(ge=0, le=1)] = parameter(
        1.0, "Probability that a driver obeys under 'acc' or 'vsa'"
    )
    control_start: Seconds = parameter(50.0, "Time at which the advice begins", "s")
    density_window: Annotated[int, Field(ge=1, le=100_000)] = parameter(
        90, "Steps over which kappa='auto' averages the density", "", "τ"
    )
    policy: FileName = parameter("built-in", "Table for kappa='auto': a file from 'tadaki policy'")
    lineup: Literal["even", "queue"] = parameter(
        "even", "How the vehicles stand at the start: evenly spaced, or in one queue"
    )
    kick: bool = parameter(True, "Whether vehicle 0 brakes from 10 to 16 s to seed a wave")
    duration: Seconds = parameter(1000.0, "Length of the run", "s")
    warmup: Seconds = parameter(200.0, "Time at which the measuring begins", "s")
    heterogeneity: Annotated[float, Field(ge=0, le=0.9)] = parameter(
        0.05, "Largest relative difference of a driver from the average"
    )
    noise: Annotated[float, Field(ge=0, le=20)] = parameter(
        1.0, "Scale of all three noises; 0 switches them off"
    )
    fleet_seed: Seed = parameter(0, "Seed for who drives, who is controlled and who obeys")
    noise_seed: Seed | None = parameter(None, "Seed for the noise; drawn and reported if unset")
    human_driver: DriverChoice = parameter(
        "adaptive_seek", "How humans drive: a name from 'tadaki drivers', or module:Class"
    )
    cav_driver: DriverChoice = parameter(
        "adaptive_seek", "How controlled vehicles drive while advised; the same choices"
    )
    vehicle_length: Annotated[float, Field(ge=0.1, le=100)] = parameter(
        3.9, "Length of every vehicle", "m", "L"
    )


class Scenario(DriverParams, RingParams):
    """Everything that determines a run. Impossible values raise a ValueError.

    A rule's own parameters are given as `cav={"headway": 1.2}` and `human={…}`, or under names such
    as "cav.headway", by which they are kept. Only the rule can tell whether they are possible.
    """

    model_config = ConfigDict(extra="allow")

    def __init__(self, /, **values: Any) -> None:
        values = flattened(values)
        for name in values.keys() - Scenario.model_fields.keys():
            if not role_of(name):
                drivers = (values.get(chooser, DEFAULT.cav_driver) for chooser in ROLES.values())
                has_rule = any(driver != DEFAULT.cav_driver for driver in drivers)
                raise InputError(unknown_parameter(name, Scenario.model_fields, has_rule))
            if (value := _rule_value(name, values.pop(name))) is not None:
                values[name] = value
        super().__init__(**dict(sorted(values.items())))

    def changed(self, **changes: Any) -> Self:
        """A checked copy with some parameters changed. A rule's own go when the rule does."""
        return type(self)(**self.beside(changes))

    def beside(self, changes: Mapping[str, Any]) -> dict[str, Any]:
        """These parameters, with `changes` in place of theirs."""
        replaced = [
            role
            for role, name in ROLES.items()
            if name in changes and respelt(changes[name]) != getattr(self, name)
        ]
        kept = {name: value for name, value in self if role_of(name) not in replaced}
        return kept | flattened(changes)

    def set_for(self, role: str) -> dict[str, Any]:
        """The parameters that were given to the rule of 'human' or 'cav', by their own names."""
        given = (self.model_extra or {}).items()
        return {name.partition(".")[2]: value for name, value in given if role_of(name) == role}

    @model_validator(mode="after")
    def _check_combination(self) -> Self:
        if self.n_vehicles > self.capacity:
            raise InputError(
                f"{self.n_vehicles} vehicles of {self.vehicle_length:g} m do not fit on a ring of "
                f"{self.circumference:g} m. Lower n_vehicles to {self.capacity} or fewer, or raise "
                "circumference."
            )
        if self.cav_count > self.n_vehicles:
            raise InputError(
                f"n_cavs = {self.n_cavs} is more than the {self.n_vehicles} vehicles on the ring. "
                "Lower it, or use 'all'."
            )
        if self.n_steps < 1:
            raise InputError(f"duration = {self.duration:g} s is shorter than one step of 1/3 s.")
        if self.warmup > self.duration or self.first_measured_step > self.n_steps:
            raise InputError(
                f"warmup = {self.warmup:g} s is past the end of the run (duration = "
                f"{self.duration:g} s), so nothing would be measured. Lower warmup or raise "
                "duration."
            )
        return self

    @property
    def capacity(self) -> int:
        """The most vehicles that fit on the ring."""
        return int(self.circumference / (self.vehicle_length + LEAST_STARTING_GAP))

    @property
    def cav_count(self) -> int:
        """`n_cavs` as a number."""
        return self.n_vehicles if self.n_cavs == "all" else self.n_cavs

    @property
    def is_advised(self) -> bool:
        """Whether the advice is addressed to any vehicle."""
        return self.control == "vsa" or self.cav_count > 0

    @property
    def is_driverless(self) -> bool:
        """Whether every vehicle is a CAV from the first step to the last."""
        all_cavs = self.control == "cav" and self.cav_count == self.n_vehicles
        return all_cavs and self.first_controlled_step == 0 and self.kappa != "auto"

    @property
    def drivers_at_work(self) -> list[str | type]:
        """Those of `human_driver` and `cav_driver` that may take a wheel."""
        humans = [] if self.is_driverless else [self.human_driver]
        return humans + ([self.cav_driver] if self.cav_count and self.control != "vsa" else [])

    @property
    def uses_adaptive_seek(self) -> bool:
        """Whether any of them is the paper's driver."""
        return DEFAULT.human_driver in self.drivers_at_work

    @property
    def density(self) -> float:
        """ρ = N / C (vehicles per metre)."""
        return self.n_vehicles / self.circumference

    @property
    def n_steps(self) -> int:
        """The steps in a whole run."""
        return clock.last_step_until(self.duration)

    @property
    def first_measured_step(self) -> int:
        """The step count of the first state that enters the measures."""
        return clock.first_step_from(self.warmup)

    @property
    def first_controlled_step(self) -> int:
        """The step count of the first state from which drivers follow the advice."""
        return clock.first_step_from(self.control_start)

    def as_row(self) -> dict[str, Any]:
        """The parameters as plain values, with a driver class given as 'module:Class'."""
        return {name: plain(value) for name, value in self}


def role_of(name: str) -> str | None:
    """'cav' for "cav.headway", and None for what is no rule's parameter."""
    role, _, own = name.partition(".")
    return role if role in ROLES and own.isidentifier() else None


def flattened(values: Mapping[str, Any]) -> dict[str, Any]:
    """With cav={"headway": 1} as "cav.headway", and the same for human."""
    flat = {name: value for name, value in values.items() if name not in ROLES}
    for role in ROLES:
        if not isinstance(own := values.get(role, {}), Mapping | None):
            raise InputError(
                f"{role} takes the parameters of a rule by name, as in {role}.headway = 1.2. The "
                f"rule itself is chosen by {ROLES[role]}."
            )
        for name, value in (own or {}).items():
            if f"{role}.{name}" in flat:
                raise InputError(f"{role}.{name} is set twice.")
            flat[f"{role}.{name}"] = "nan" if value is not None and is_empty(value) else value
    return flat


def unknown_parameter(name: str, known: Iterable[str], has_rule: bool = False) -> str:
    """The message for a name that is none of ours."""
    hint = did_you_mean(name, known)
    if name.isidentifier() and (has_rule or not hint.startswith("Did")):
        hint = f"A rule's own is written cav.{name} or human.{name}. {hint}"
    return f"Unknown parameter {name!r}. {hint}"


def is_empty(value: Any) -> bool:
    """Whether it leaves a rule's parameter at its default: None, or a table's empty cell."""
    return value is None or (isinstance(value, float) and math.isnan(value))


def _rule_value(name: str, value: Any) -> Any:
    if getattr(value, "ndim", None) == 0:
        value = value.item()
    if is_empty(value):
        return None
    if isinstance(value, str):
        with suppress(ValueError):
            value = {"true": True, "false": False}.get(value.lower().strip(), value)
            value = value if isinstance(value, bool) else float(value)
    if not isinstance(value, int | float) or not abs(value) < 1e300:
        raise InputError(
            f"{name} = {reprlib.repr(value)} is not possible: it must be a finite number, or for "
            "a switch true or false."
        )
    return value


def plain(value: Any) -> Any:
    """A parameter's value as it stands in a table or in JSON."""
    if not isinstance(value, type):
        return value
    name = f"{value.__module__}:{value.__qualname__}"
    return STORED_NAMES.get(name, name)


DEFAULT = Scenario()


def describe(scenario: Scenario, kappa: float | None) -> str:
    """The ring and its control in a few words."""
    ring, count = (
        f"{scenario.n_vehicles} vehicles on {scenario.circumference:g} m",
        scenario.cav_count,
    )
    if scenario.human_driver != DEFAULT.human_driver:
        ring += f" driven by {plain(scenario.human_driver)}"
    if kappa is None:
        return f"{ring}, no control"
    who = {"cav": counted(count, "CAV"), "acc": counted(count, "ACC car"), "vsa": "speed advisory"}
    is_rule = scenario.control != "vsa" and scenario.cav_driver != DEFAULT.cav_driver
    rule = f" ({plain(scenario.cav_driver)})" if is_rule else ""
    speed = (
        "" if rule and ignores_advised_speed(scenario.cav_driver) else f" at κ = {kappa:.3g} m/s"
    )
    return f"{ring}, {who[scenario.control]}{rule}{speed}"
