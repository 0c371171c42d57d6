"""The numbers that steer a fit."""

from typing import Annotated

from pydantic import Field

from tadaki_abm.support.validation import Checked, parameter

LONGEST_PIECE = 120
"""In seconds."""


class FitOptions(Checked):
    """Keywords of `calibrate`, which are also options of `tadaki calibrate`."""

    piece: Annotated[int, Field(ge=5, le=LONGEST_PIECE)] = parameter(
        30, "Length of the pieces into which each follower's path is cut", "s"
    )
    generations: Annotated[int, Field(ge=1, le=10_000)] = parameter(120, "The most for the search")
    seed: Annotated[int, Field(ge=0, le=2**30)] = parameter(0, "Seed for the whole search")


USUAL = FitOptions()
