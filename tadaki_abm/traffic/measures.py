"""The names, labels and types of the measures that `physics.measures` computes."""

import math
from collections.abc import Iterable
from typing import Any

from tadaki_abm.scenario.lane_parameters import MOST_LANES

Labels = dict[str, tuple[str, str]]
"""Each measure's label and unit, in the order of the result columns."""

MEASURES: Labels = {
    "mean_speed": ("Mean speed V̄", "m/s"),
    "speed_range": ("Speed range R̄", "m/s"),
    "speed_std": ("Spread of all speeds", "m/s"),
    "flow": ("Flow", "vehicles/s"),
    "fuel": ("Fuel", "L/100 km"),
    "risk": ("adaptiveSeek's risk", ""),
    "min_gap": ("Smallest gap", "m"),
    "guard_steps": ("Guard steps", ""),
    "contacts": ("Contacts", ""),
    "jammed": ("Jammed", ""),
}
"""The paper's measures. A road may add its own, or leave some out."""
LANE_CHANGES, LANE_SHARES = "lane_changes", [f"lane_share_{lane}" for lane in range(MOST_LANES)]
OF_LANES: Labels = {
    LANE_CHANGES: ("Lane changes", "per car and km"),
    **{name: (f"Share of lane {lane}", "") for lane, name in enumerate(LANE_SHARES)},
}
"""A road with lane changes gives these unasked, as far as it has lanes."""
OF_SAFETY: Labels = {"ttc_exposure": ("TTC exposure", ""), "jerk": ("Jerk", "m/s³")}
ON_REQUEST = OF_SAFETY | OF_LANES
"""Those that any road gives if a user asks for them."""
MEASURE_TYPES = {"guard_steps": int, "contacts": int, "jammed": bool, "waiting": int}
"""The measures that are not floats."""


def types_of(names: Iterable[str]) -> dict[str, type]:
    """The type of each of these measures."""
    return {name: MEASURE_TYPES.get(name, float) for name in names}


def named(row: Iterable[float], names: Iterable[str] = MEASURES) -> dict[str, Any]:
    """A row of measures by name, each in its own type, and None in place of NaN."""
    pairs = zip(types_of(names).items(), row, strict=True)
    return {name: None if math.isnan(value) else kind(value) for (name, kind), value in pairs}
