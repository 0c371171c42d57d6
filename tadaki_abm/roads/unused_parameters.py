"""Which parameters cannot influence a run, and why. Whoever sets one of them is told."""

from collections.abc import Iterable, Mapping

import numpy as np

from tadaki_abm.scenario import (
    ADAPTIVE_SEEK,
    CAV_AMOUNTS,
    RULE_ROLES,
    DriverParams,
    RoadScenario,
    plain,
    role_of,
)
from tadaki_abm.scenario.driver_names import BUILT_IN_DRIVERS, ignores_advised_speed
from tadaki_abm.scenario.fleet_table import FleetTable, fleet_table
from tadaki_abm.scenario.fleet_text import DRIVER, IS_CAV
from tadaki_abm.support.released import STORED_NAMES
from tadaki_abm.support.spelling import spelt
from tadaki_abm.traffic.fleet import draw_fleet

Reasons = dict[str, str]
"""By the name of a parameter, why it cannot matter."""

_ADVICE = "kappa", "placement", "cav_driver", "control_start", "policy", "density_window"
_SEEKING = [name for name in DriverParams.model_fields if name != "ideal_speed"]
_MARGINS = [name for name in _SEEKING if name.endswith("_margin")]
_OF_RISK = [name for name in _MARGINS if name != "speed_margin"]  # that goes by her own
_AT_TIMES_HUMAN = "tuned"  # in light traffic it drives by adaptiveSeek, at its own desired speed
# A user's driver may read any parameter. These are known to read the desired speed at most.
_RULES = {*BUILT_IN_DRIVERS, *STORED_NAMES.values()} - {ADAPTIVE_SEEK, _AT_TIMES_HUMAN}


def unused_parameters(scenario: RoadScenario) -> Reasons:
    """The parameters whose values make no difference to how this scenario's vehicles move."""
    unused = (
        scenario.road_type.unused_parameters(scenario)
        | _unused_control(scenario)
        | _unused_lanes(scenario)
        | _unused_drivers(scenario)
    )
    unused |= _unused_beside_table(scenario)
    drawn = scenario.compliance < 1 if scenario.control == "vsa" else scenario.is_placed_at_random
    if not (scenario.heterogeneity or drawn or scenario.has_types):
        unused["fleet_seed"] = "with `heterogeneity` = 0 every fleet is the same"
    for name in filter(role_of, scenario.model_extra or ()):
        if reason := unused.get(RULE_ROLES[str(role_of(name))]):
            unused[name] = reason
    known = type(scenario).model_fields
    return {name: reason for name, reason in unused.items() if name in known or role_of(name)}


def unused_parameter_warnings(
    scenario: RoadScenario, *, also: Iterable[str] = (), but: Iterable[str] = ()
) -> list[str]:
    """Sentences about the parameters that are not at their defaults, yet cannot matter."""
    changed = {name for name, value in scenario if value != scenario.standard(name)}
    names = changed.union(also).difference(but)
    unused = {n: why for n, why in unused_parameters(scenario).items() if n in names}
    labels = rules_as_labels(scenario.fleet_name, scenario.human_driver)
    of_cavs = rules_of_cav_rows(scenario.fleet_name, scenario.cav_driver)
    return sentences(unused | _unused_columns(scenario)) + labels + of_cavs


def rules_as_labels(fleet: str, human_driver: str | type) -> list[str]:
    """A sentence, if a table's column `driver` names other rules than the one that drives."""
    named = fleet.named_rules if isinstance(fleet, FleetTable) else ()
    if not set(named) - {plain(human_driver)} or DRIVER in fleet_table(fleet):
        return []
    return [
        f"The column driver of {fleet} holds {_listed(named[:5])}, but it only labels the rows. "
        f"Every human drives by {plain(human_driver)}, unless you name that column human_driver."
    ]


def rules_of_cav_rows(fleet: str, cav_driver: str | type) -> list[str]:
    """A sentence, if the rows of a table's CAVs seem to say how those are to drive under advice."""
    table = fleet_table(fleet)
    if not (isinstance(fleet, FleetTable) and table.keys() >= {DRIVER, IS_CAV}):
        return []
    for row in np.flatnonzero((table[IS_CAV] > 0) & ~np.isnan(table[DRIVER])):
        named = plain(fleet.drivers[int(table[DRIVER][row])])
        has_values = any(role_of(name) and not np.isnan(own[row]) for name, own in table.items())
        loses_values = named == plain(cav_driver) and has_values
        loses_rule = named != plain(cav_driver) and cav_driver == ADAPTIVE_SEEK
        if loses_values or loses_rule:
            return [
                spelt(
                    f"A CAV's row of {fleet} names {named}, but a row describes only the human who "
                    f"drives until `control_start`. After that, CAVs drive by `cav_driver` = "
                    f"{plain(cav_driver)}, with the parameters cav.NAME."
                )
            ]
    return []


def sentences(unused: Mapping[str, str]) -> list[str]:
    """One for each reason."""
    names: dict[str, list[str]] = {}
    for name, reason in unused.items():
        names.setdefault(reason, []).append(f"`{name}`" if name.isidentifier() else name)
    return [
        spelt(f"{_listed(each)} cannot matter here: {reason}.") for reason, each in names.items()
    ]


def _listed(names: Iterable[str]) -> str:
    *others, last = names
    return f"{', '.join(others)} and {last}" if others else last


def _unused_control(s: RoadScenario) -> Reasons:
    unused: Reasons = {}
    fleet = draw_fleet(s)
    if s.kappa != "auto":
        unused["policy"] = "only `kappa` = 'auto' reads the table"
    unused["density_window"] = "the density is averaged only while cars join or leave"
    if s.control == "cav":
        unused["compliance"] = "CAVs always obey, so set `control` to acc or vsa"
    if s.control == "acc":
        unused["placement"] = "cruise controls (acc) are always placed at random"
    if s.table_cavs is not None:
        unused["placement"] = f"{s.fleet_name} says which vehicles are CAVs"
    if s.control == "vsa":
        of_cavs = *CAV_AMOUNTS, "cav_driver", "placement"
        unused |= dict.fromkeys(of_cavs, "an advisory (vsa) has no CAVs")
        if s.reacting_signs:
            unused["kappa"] = "the `sign_controller` sets the advisory"
        elif s.kappa != "auto" and s.kappa >= fleet.ideal_speed.max():
            unused["kappa"] = "an advisory above every driver's desired speed slows nobody"
    elif ignores_advised_speed(s.cav_driver) and s.kappa != "auto":
        unused["kappa"] = f"{s.cav_driver} finds its own speed"
    advice = (*_ADVICE, "sign_controller") if s.reacting_signs else _ADVICE
    if not (s.anyone_obeys(fleet.obeys) and (s.control == "cav" or s.compliance)):
        unused |= dict.fromkeys(advice, "no driver of this fleet obeys, so raise `compliance`")
    if s.first_controlled_step >= s.n_steps:
        late = "the run is over before `control_start`"
        names = [name for name in advice if name != "control_start"]
        unused |= dict.fromkeys((*names, *CAV_AMOUNTS, "control", "compliance"), late)
    if not s.is_advised:
        nobody = (
            f"advice can act on nobody until you set `{s.cav_parameter}`, or set `control` to vsa"
        )
        unused |= dict.fromkeys((*_ADVICE, "compliance"), nobody)
        unused |= {"control": nobody} if s.control == "acc" else {}
        unused |= {"cav_share": "it is less than half a car"} if getattr(s, "cav_share", 0) else {}
    return unused


def _unused_lanes(s: RoadScenario) -> Reasons:
    if s.lane_count > 1:
        return {}
    names = ("change_gain",) if s.has_lane_changes else ("change_gain", "lane_rule")
    return dict.fromkeys(names, "there is no other lane until you set `lanes` above 1")


def _unused_drivers(s: RoadScenario) -> Reasons:
    unused: Reasons = {}
    if all(plain(driver) in _RULES for driver in s.drivers_at_work):
        reason = "no vehicle is driven by adaptiveSeek"
        unused |= dict.fromkeys(_SEEKING, reason)
        unused |= dict.fromkeys(_MARGINS, f"{reason}, so only the measure of risk changes")
    if all(ignores_advised_speed(each) and each in _RULES for each in s.drivers_at_work):
        unused["ideal_speed"] = f"{s.drivers_at_work[0]} finds its own speed"
    if s.is_driverless:
        unused["human_driver"] = "every vehicle is a CAV from the start"
        if plain(s.cav_driver) in set(BUILT_IN_DRIVERS) - {_AT_TIMES_HUMAN}:
            unused["ideal_speed"] = unused["human_driver"]
    return unused


def _unused_columns(s: RoadScenario) -> Reasons:
    """Those of the table of drivers."""
    unused = _unused_drivers(s) if s.own_values else {}
    return {
        f"{name} in {s.fleet_name}": why for name, why in unused.items() if name in s.own_values
    }


def _unused_beside_table(s: RoadScenario) -> Reasons:
    """Rows that name the scenario's `human_driver` still take its parameters."""
    whole = [name for name, own in s.own_values.items() if not np.isnan(own).any()]
    reason = f"every driver of {s.fleet_name} has its own"
    return {
        name: f"{reason}, so only the measure of risk changes" if name in _OF_RISK else reason
        for name in whole
        if name != DRIVER or plain(s.human_driver) not in map(plain, s.human_drivers)
    }
