"""Who drives each vehicle of an ensemble, and what all of them choose."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from tadaki_abm.engine import kernels
from tadaki_abm.engine.preferences import Params, own_preferences, personal, preferring
from tadaki_abm.physics.adaptive_seek import Preferences
from tadaki_abm.physics.decision import Neighbour
from tadaki_abm.scenario import ADAPTIVE_SEEK, ROLES, RoadScenario, role_of
from tadaki_abm.scenario.fleet_values import FleetValues
from tadaki_abm.support.arrays import Counts, Flags, Floats
from tadaki_abm.traffic.batch import Traffic

_STANDSTILL = Preferences._fields.index("standstill_margin")

Neighbours = Callable[[Counts, int], Neighbour]
"""The cars at an offset from some vehicles, which are given as flat indices."""


class Role(NamedTuple):
    """A rule in the role of 'human' or 'cav'."""

    name: str
    driver: str | type


class Rule(Protocol):
    """A rule, and the vehicles that it drives in all the runs."""

    is_driving: bool
    in_force: Flags

    def assign(self, desired_speeds: Floats, in_force: Flags) -> None:
        """Say what each vehicle aims for now (m/s), and which of them take the rule's actions."""

    def choose(
        self, observations: Floats, neighbours: Neighbours, step: int, density: Floats
    ) -> Floats:
        """An action for every vehicle of every run, of which those `in_force` are the rule's."""


class Drivers:
    """adaptiveSeek drives every vehicle that no rule does."""

    def __init__(
        self, scenarios: Sequence[RoadScenario], params: Params, fleet_values: FleetValues,
        rules: Mapping[Role, Rule],
    ) -> None:  # fmt: skip
        """`params` are the scenarios' preferences."""
        self.rules, self._shared, self._fleet_values = rules, params, fleet_values
        self._scenario = scenarios[0]
        self._of_cavs = own_preferences(scenarios)

    def assign(self, traffic: Traffic, numbers: Counts, has_driver: Flags, is_cav: Flags) -> None:
        """Give the vehicles that are driven as CAVs now to their driver, and the rest to humans."""
        seeking = has_driver
        for (role, driver), rule in self.rules.items():
            own = is_cav
            if role == "human":
                own = (
                    has_driver
                    & ~is_cav
                    & driven_by(driver, self._scenario, self._fleet_values, numbers)
                )
            rule.assign(traffic.ideal_speed, own)
            seeking = seeking & ~own
        self._seeking = kernels.groups_with(seeking)
        self._params = self._of_humans = personal(self._shared, self._fleet_values, numbers)
        self._margins = traffic.speed_margin
        if has_own := bool(self._of_cavs and is_cav.any()):
            self._margins, self._params = preferring(
                self._of_cavs, self._margins, self._params, is_cav
            )
        is_ruled = any(rule.is_driving for rule in self.rules.values())
        self.are_plain = not (is_ruled or has_own or self._fleet_values.columns)
        """Whether all drive by adaptiveSeek, with the preferences of their scenario."""

    def choose(
        self, traffic: Traffic, observations: Floats, neighbours: Neighbours, care: Floats | None,
        step: int, density: Floats, views: Floats, actions: Floats,
    ) -> None:  # fmt: skip
        """Fill in every vehicle's outlook in `views`, and its driver's choice in `actions`."""
        margins = self._margins if care is None else self._margins * care
        kernels.seek(
            observations, traffic.ideal_speed, margins, self._params, self._seeking, views, actions
        )
        rules, shown = [rule for rule in self.rules.values() if rule.is_driving], observations
        if rules and care is not None:
            standstill = self._of_humans[_STANDSTILL]
            shown = kernels.with_care(observations, standstill, traffic.speed_margin, care)
        for rule in rules:
            chosen = rule.choose(shown, neighbours, step, density)
            kernels.allow(observations, chosen, rule.in_force, actions)


def driven_by(
    driver: str | type, scenario: RoadScenario, fleet_values: FleetValues, numbers: Counts
) -> Flags:
    """Whether this driver is the human of each vehicle. `numbers` have a column per run."""
    indices = fleet_values.driver_indices(numbers, np.arange(numbers.shape[1]))
    return np.asarray(scenario.is_driver(driver)[indices])


def roles_of_rules(
    scenarios: Sequence[RoadScenario], fleet_values: FleetValues, has_cavs: bool
) -> list[Role]:
    """The rules that may drive. A human stays in a CAV, until the advice begins."""
    distinct = {id(scenario): scenario for scenario in scenarios}.values()
    if any(map(role_of, fleet_values.columns)):
        from tadaki_abm.drivers.values import rule_columns_of  # it loads Mesa

        for scenario in {each.fleet_name: each for each in distinct}.values():
            rule_columns_of(scenario)  # says what is wrong
    for role, chooser in ROLES.items():
        is_seeking = getattr(scenarios[0], chooser) == ADAPTIVE_SEEK
        if is_seeking and any(scenario.set_for(role) for scenario in distinct):
            from tadaki_abm.drivers.values import values_for

            for scenario in distinct:
                values_for(scenario, role)  # says what is wrong
    roles = [Role("human", driver) for driver in dict.fromkeys(scenarios[0].drivers_by_index)]
    roles += [Role("cav", scenarios[0].cav_driver)] * has_cavs
    return [role for role in roles if role.driver != ADAPTIVE_SEEK]
