"""Arithmetic that the compiler can turn into SIMD instructions, which `np.exp` and `max` resist."""

import math
from collections.abc import Callable
from typing import Any, cast

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, overload

from tadaki_abm.engine.simd.vectors import WIDTH, call, instruction
from tadaki_abm.support.compiler import equation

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


def _emit_fma(typing_context: Any, a: Any, b: Any, c: Any) -> Any:
    return instruction(lambda builder, *values: call(builder, "fma", *values), a, b, c)


def _bits(builder: Any, value: Any) -> Any:
    word = ir.IntType(32)
    is_lanes = isinstance(value.type, ir.VectorType)
    return builder.bitcast(value, ir.VectorType(word, WIDTH) if is_lanes else word)


def _emit_times_power_of_two(typing_context: Any, value: Any, rounded: Any) -> Any:
    def emit(builder: Any, value: Any, rounded: Any) -> Any:
        mantissa, power = _bits(builder, value), _bits(builder, rounded)
        return builder.bitcast(
            builder.add(mantissa, builder.shl(power, power.type(23))), value.type
        )

    return instruction(emit, value, rounded)


def _chooser(comparison: str) -> Callable[[float, float], float]:
    def emit(builder: Any, a: Any, b: Any) -> Any:
        # Without these flags, lanes take two instructions. No equation tells −0 from 0.
        flags = ("nnan", "nsz") if isinstance(a.type, ir.VectorType) else ()
        return builder.select(
            builder.fcmp_ordered(comparison, a, b, flags=flags), a, b, flags=flags
        )

    def typed(typing_context: Any, a: Any, b: Any) -> Any:
        double = types.float64(types.float64, types.float64)
        return instruction(emit, a, b) or (double, lambda _, builder, __, ab: emit(builder, *ab))

    return cast(Callable[[float, float], float], intrinsic(typed))


_larger, _smaller = _chooser(">"), _chooser("<")


def _emit_wide_preference(typing_context: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        # llvmlite's own `add` knows no attributes that carry a value.
        set.add(builder.function.attributes, '"prefer-vector-width"="512"')
        # Registers that are put aside across two cache lines can cost half the speed.
        builder.function.attributes.alignstack = 64
        return context.get_dummy_value()

    return types.none(), emit


prefer_wide_simd: Callable[[], None] = intrinsic(_emit_wide_preference)
"""Let the calling kernel use all of AVX-512. On Intel processors LLVM would use half its width."""

fma: Callable[[float, float, float], float] = intrinsic(_emit_fma)
"""a b + c in single precision, as one instruction with one rounding. For compiled code only."""

_times_power_of_two: Callable[[float, float], float] = intrinsic(_emit_times_power_of_two)


@equation
def larger(a: float, b: float) -> float:
    """max(a, b), as one compare-and-select."""
    return _larger(a, b)


@equation
def smaller(a: float, b: float) -> float:
    """min(a, b), as one compare-and-select."""
    return _smaller(a, b)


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
    return _times_power_of_two(series, rounded)


def value_at(values: Any, index: int) -> float:
    """An array's entry, or a number that stands for all entries."""
    return float(values[index] if np.ndim(values) else values)


@overload(value_at, strict=False, jit_options={"forceinline": True})
def _compiled_value_at(values: Any, index: Any) -> Any:
    if isinstance(values, types.Array):
        return lambda values, index: values[index]
    return lambda values, index: values
