"""A road within the limits of the page's controls, for lessons, for the server and for programs.

The page checks its own changes against the same controls, in `web/logic/settings.js`.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Self
from urllib.parse import parse_qsl

from tadaki_abm.drivers.values import checked_value, own_name, whole_row
from tadaki_abm.roads import DEFAULT, Scenario, scenario_for
from tadaki_abm.scenario import ROADS, ROLES, RoadScenario, flattened, role_of
from tadaki_abm.scenario.declared import declared_as
from tadaki_abm.scenario.lane_parameters import MOST_LANES
from tadaki_abm.support.errors import InputError, did_you_mean
from tadaki_abm.ui.controls import CONTROLS as CONTROLS
from tadaki_abm.ui.controls import (
    MOST_FOLLOWERS,
    MOST_VEHICLES,
    OF_A_FIT,
    OFFERED_ROADS,
    WHEN_FITTED,
    controls_on,
)
from tadaki_abm.ui.controls import MOST_KAPPA as MOST_KAPPA
from tadaki_abm.ui.controls import Control as Control
from tadaki_abm.ui.menu import rule_controls
from tadaki_abm.ui.page_words import control_meant

MAX_LINK_LENGTH = 2000
SWITCHES = ("control_on", "fitted")
"""The controls that are the page's own, and no parameters of the model."""

LEAST_GAP = 1.0
"""The room (m) that each car needs. A ring packed tighter than this would show nothing."""

_WORDS = ("all", "auto")  # what a slider's parameter can be besides a number
_BROWSERS_OWN = ("speed", "units", "theme", "view", "lesson", "sweep")  # a link's other parameters
_SWITCH_WORDS = {"true": True, "1": True, "false": False, "0": False}
# Control acts at once, and a fixed seed lets a teacher rehearse what the class will see.
_IN_CLASS: dict[str, Any] = {"control_start": 0, "noise_seed": 1}
_STANDARDS = {
    name: scenario_for(road=road.kind, **_IN_CLASS, **road.standard)
    for name, road in OFFERED_ROADS.items()
}


@dataclass(frozen=True)
class Setup:
    """A scenario within the page's limits, and the page's own switches."""

    scenario: RoadScenario = _STANDARDS["ring"]
    control_on: bool = True
    fitted: bool = False
    offered: str = ""
    """Its entry in the menu of roads, where that is not the scenario's `road`."""

    @classmethod
    def standard(cls, road: str) -> Self:
        """That of an entry in the menu of roads."""
        return cls(_STANDARDS[road], offered="" if road in ROADS else road)

    @property
    def road(self) -> str:
        """Its entry in the menu of roads."""
        return self.offered or self.scenario.road_name

    @property
    def ring(self) -> Scenario:
        """The scenario, where it is known to be a ring's."""
        assert isinstance(self.scenario, Scenario)
        return self.scenario

    @property
    def controls(self) -> dict[str, Control]:
        """Those of its road."""
        return controls_on(self.road) | (WHEN_FITTED if self.fitted else {})

    def changed(self, changes: Mapping[str, Any]) -> Self:
        """A copy with some controls changed, if each is the page's and within its limits.

        Another road begins from its own standard set-up, and so does leaving fitted drivers.
        """
        changes = flattened(changes)
        # Only the page's own roads pass, so nothing can name a module to import.
        road = str(changes.pop("road", self.road)).strip().lower()
        if road not in OFFERED_ROADS:
            raise InputError(
                f"`road` = {road[:40]!r} is not possible. {did_you_mean(road, OFFERED_ROADS)}"
            )
        if road != self.road:
            return self.standard(road).changed(changes)
        if (fitted := _switch(changes, "fitted", self.fitted)) != self.fitted:
            before = self if fitted else self.standard(road)
            return replace(before, fitted=fitted).changed(changes)
        controls, kind, lanes = self.controls, type(self.scenario), self.scenario.lane_count
        if "lanes" in changes.keys() & controls:
            _check_range("lanes", changes["lanes"], controls["lanes"])
            lanes = DEFAULT.changed(lanes=changes["lanes"]).lanes
        if lanes != self.scenario.lane_count:  # what stays as it is must suit the new lanes too
            changes = {
                n: getattr(self.scenario, n) for n in controls if controls[n].per_lane
            } | changes
        of_rules = {name: changes.pop(name) for name in list(filter(role_of, changes))}
        for name, value in changes.items():
            if name in CONTROLS and name not in controls:
                other = (
                    f"Use `{kind.cav_parameter}`"
                    if name in ("n_cavs", "cav_share")
                    else "Name its road"
                )
                raise InputError(f"`{name}` cannot be set on {in_words(road)}. {other}.")
            if name not in controls:
                raise InputError(f"{name!r} cannot be set here. {control_meant(name, controls)}")
            # Only the menu's own entries pass, so nothing can name a module to import.
            if (menu := controls[name].menu) and str(value) not in menu:
                if str(value).lower() not in menu:
                    raise InputError(f"`{name}` must be one of {', '.join(menu)}.")
                changes[name] = str(value).lower()
            if not (fitted and name in OF_A_FIT):
                _check_range(name, value, controls[name], lanes)
        control_on = _switch(changes, "control_on", self.control_on)
        if isinstance(self.scenario, Scenario):
            _check_room(self.scenario, changes)
        scenario = self.scenario.changed(**changes)
        scenario = _with_rule_values(scenario, of_rules, fitted)
        return replace(self, scenario=scenario, control_on=control_on)

    def values(self) -> dict[str, Any]:
        """The value of each control."""
        everything = whole_row(self.scenario) | {name: getattr(self, name) for name in SWITCHES}
        everything["road"] = self.road
        return {name: everything[name] for name in (*self.controls, *filter(role_of, everything))}


def in_words(road: str) -> str:
    """An entry in the menu of roads, such as 'the ring'."""
    return f"the {OFFERED_ROADS[road].label.lower()}"


def _switch(changes: dict[str, Any], name: str, present: bool) -> bool:
    """Take it out of the changes."""
    if (is_on := _SWITCH_WORDS.get(str(changes.pop(name, present)).lower())) is None:
        raise InputError(f"{name} must be true or false.")
    return is_on


def _check_range(name: str, value: Any, control: Control, lanes: int = 1) -> None:
    if control.slider and str(value).lower() not in _WORDS:
        least, most, _ = control.slider
        most *= lanes if control.per_lane else 1
        with suppress(TypeError, ValueError):
            if least <= float(value) <= most:
                return
        raise InputError(f"`{name}` must be a number between {least} and {most} here.")


def _check_room(ring: Scenario, changes: Mapping[str, Any]) -> None:
    """Before the model's own check, whose advice is for cars that may stand bumper to bumper."""
    sizes = {
        name: changes[name]
        for name in ("circumference", "vehicle_length", "lanes")
        if name in changes
    }
    emptied = ring.changed(n_vehicles=2, n_cavs=0, **sizes)
    given = changes.get("n_vehicles", ring.n_vehicles)
    count = DEFAULT.changed(n_vehicles=given, lanes=MOST_LANES).n_vehicles  # as a whole number
    if count > (most := most_vehicles(emptied)):
        raise InputError(
            f"A ring of {emptied.circumference:g} m takes up to {most} cars here. Lower "
            f"`n_vehicles` to {most} or fewer, or raise `circumference`."
        )


def _with_rule_values(
    scenario: RoadScenario, changes: Mapping[str, Any], fitted: bool
) -> RoadScenario:
    """Only those that differ from the rule's own are kept."""
    controls = {
        f"{role}.{each['name']}": each
        for role, chooser in ROLES.items()
        for each in rule_controls(getattr(scenario, chooser))
    }
    values: dict[str, Any] = {}
    for given, value in changes.items():
        role, _, own = given.partition(".")
        driver = getattr(scenario, ROLES[role])
        name = f"{role}.{own_name(driver, role, own)}"
        if name not in controls:
            raise InputError(f"{name} cannot be set here.")
        if value != controls[name]["standard"]:
            value = values[name] = checked_value(driver, role, own, value)
            least, most, _ = controls[name]["slider"] or (0, 1, 1)
            if not least <= value <= most and not (fitted and role == "human"):
                raise InputError(f"{name} must be a number between {least:g} and {most:g} here.")
        if value == controls[name]["standard"]:
            values[name] = None
    return scenario.changed(**values) if values else scenario


def most_vehicles(scenario: RoadScenario) -> int:
    """How many cars the page lets onto a ring, or behind a leader."""
    if not isinstance(scenario, Scenario):
        return MOST_FOLLOWERS
    return scenario.lanes * room_on(scenario.circumference, scenario.vehicle_length)


def room_on(circumference: float, vehicle_length: float) -> int:
    """The same for one lane of a ring and cars of these lengths (m)."""
    return min(int(circumference / (vehicle_length + LEAST_GAP)), MOST_VEHICLES)


def read_link(query: str, lesson_setups: Mapping[str, Mapping[str, Any]]) -> tuple[Setup, str]:
    """The set-up in a URL's query, and a message about whatever in it could not be used.

    It starts from the set-up of the link's lesson, if it names one.
    """
    fallback = "This link could not be used, so you see the standard ring."
    if len(query) > MAX_LINK_LENGTH:
        return Setup(), f"{fallback} It is too long."
    pairs = parse_qsl(query.removeprefix("?"), keep_blank_values=True)
    given = {name.lower().replace("-", "_"): value for name, value in pairs}
    # Mail programs add parameters of their own, which is no reason to drop the teacher's.
    known = CONTROLS | (WHEN_FITTED if "fitted" in given else {})
    own = {name: value for name, value in given.items() if name in known or role_of(name)}
    strays = [name for name in given if name not in own and name not in _BROWSERS_OWN]
    base = Setup().changed(lesson_setups.get(given.get("lesson", ""), {}))
    try:
        setup = base.changed(own)
    except InputError as error:
        return base, f"{fallback} {error}"
    return setup, f"Part of this link was ignored: {', '.join(strays)[:80]}." if strays else ""


def described_controls(road: str = "ring") -> list[dict[str, Any]]:
    """Each control with its parameter's unit and standard value, for the browser."""
    return [described(name, control, road) for name, control in controls_on(road).items()]


def described(name: str, control: Control, road: str) -> dict[str, Any]:
    """One of them. `limits` are the model's own, which alone bind a fitted value."""
    standard = Setup.standard(road).values() | {"road": "ring", "fitted": False}
    facts = control._asdict() | {"name": name, "unit": "", "word": None}
    if name in SWITCHES or name == "road":
        return facts | {"standard": standard[name]}
    kind = type(_STANDARDS[road])
    field, schema = kind.model_fields[name], str(kind.model_fields[name].annotation)
    declared = declared_as(field)
    return facts | {
        "standard": getattr(_STANDARDS[road], name),
        "unit": kind.unit(name).replace("vehicles", "cars"),
        "word": next((word for word in _WORDS if repr(word) in schema), None),
        "is_whole": isinstance(field.default, int | None),
        "limits": (declared.low, declared.high) if name in OF_A_FIT else None,
    }
