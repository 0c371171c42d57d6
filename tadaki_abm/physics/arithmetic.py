"""Single precision, and an exponential function that gives the same bits on every computer."""

import math
from collections.abc import Callable
from typing import cast

import numpy as np

from tadaki_abm.support.compiler import equation
from tadaki_abm.support.primitives import fma, larger, times_power_of_two

single = cast(Callable[[float], float], np.float32)
"""Round to single precision. A bare Python constant would promote a whole formula to double."""

ZERO, ONE, TWO = single(0), single(1), single(2)

_LOG2_E = single(math.log2(math.e))
_ROUNDER = single(1.5 * 2**23)  # adding it leaves the nearest integer in the lowest bits
_LEAST_EXPONENT = single(-70)  # keeps clear of subnormal numbers, which some processors crawl on
# Minimax fit of 2^r = 1 + c1 r + ... + c5 r^5 on [-1/2, 1/2]; relative error under 1e-7.
_C1, _C2, _C3, _C4, _C5 = map(
    single, (0.693146978, 0.240222421, 0.0555073373, 0.00967151276, 0.0013264731)
)


@equation
def exp(x: float) -> float:
    """e^x in single precision, for x up to 88. Below −70 it stays at e^−70.

    e^x = 2^n 2^r, with n the integer nearest to x log₂e. A polynomial gives 2^r, and n goes
    straight into the exponent's bits.
    """
    x = larger(x, _LEAST_EXPONENT)
    rounded = fma(x, _LOG2_E, _ROUNDER)
    r = fma(x, _LOG2_E, _ROUNDER - rounded)
    series = fma(fma(fma(fma(fma(_C5, r, _C4), r, _C3), r, _C2), r, _C1), r, ONE)
    return times_power_of_two(series, rounded)
