"""The numbers that steer a fit."""

from typing import Annotated

from pydantic import Field

from tadaki_abm.support.validation import Checked, parameter

SHORTEST_PIECE, LONGEST_PIECE = 5, 120
"""In seconds."""


class FitOptions(Checked):
    """Keywords of `calibrate`, which are also options of `tadaki calibrate`."""

    piece: Annotated[int, Field(ge=SHORTEST_PIECE, le=LONGEST_PIECE)] = parameter(
        30, f"Whole seconds in a piece of a path, from {SHORTEST_PIECE} to {LONGEST_PIECE}"
    )
    generations: Annotated[int, Field(ge=1, le=10_000)] = parameter(120, "The most for the search")
    seed: Annotated[int, Field(ge=0, le=2**30)] = parameter(0, "Seed for the whole search")


USUAL = FitOptions()
