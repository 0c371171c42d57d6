"""The numbers that steer a fit."""

from typing import Annotated

from pydantic import Field

from tadaki_abm.support.validation import Checked, parameter

_SHORTEST, _LONGEST = 5, 120  # s


class FitOptions(Checked):
    """Keywords of `calibrate`, which are also options of `tadaki calibrate`."""

    piece: Annotated[int, Field(ge=_SHORTEST, le=_LONGEST)] = parameter(
        30, f"Length of a segment of car following, in whole seconds from {_SHORTEST} to {_LONGEST}"
    )
    generations: Annotated[int, Field(ge=1, le=10_000)] = parameter(
        120, "Most generations of the search"
    )
    seed: Annotated[int, Field(ge=0, le=2**30)] = parameter(0, "Seed for the whole search")


USUAL = FitOptions()
