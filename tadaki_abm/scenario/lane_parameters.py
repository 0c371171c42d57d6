"""The parameters of a road that can have several lanes."""

import re
from collections.abc import Callable
from types import FunctionType
from typing import Annotated, Any, TypeAlias

from pydantic import Field, PlainValidator

from tadaki_abm.scenario.driver_names import IMPORT_NAME
from tadaki_abm.support.validation import Checked, parameter

MOST_LANES = 6
FASTER_LANE = "faster_lane"
"""The built-in rule for changing lanes."""

LaneRuleChoice: TypeAlias = str | Callable[..., Any]


def _check_rule(choice: Any) -> LaneRuleChoice:
    """Check the form alone: looking a rule up imports code, which is the model's business."""
    if isinstance(choice, FunctionType) and choice.__name__.isidentifier():
        return choice
    if isinstance(choice, str) and choice.lower() == FASTER_LANE:
        return FASTER_LANE
    if isinstance(choice, str) and re.fullmatch(IMPORT_NAME, choice):
        return choice
    raise ValueError(f"be {FASTER_LANE}, a function that is written with def, or 'module:function'")


class LaneParams(Checked):
    """How many lanes there are, and when drivers change between them."""

    lanes: Annotated[int, Field(ge=1, le=MOST_LANES)] = parameter(1, "Number of lanes")
    change_gain: Annotated[float, Field(ge=0, le=100)] = parameter(
        1.0, "Gain in speed that makes a driver change lanes", "m/s"
    )
    lane_rule: Annotated[LaneRuleChoice, PlainValidator(_check_rule)] = parameter(
        FASTER_LANE, f"When drivers change lanes: {FASTER_LANE}, or module:function"
    )
