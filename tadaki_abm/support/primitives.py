"""A few operations, each as plain Python and as the processor's instruction for compiled code.

The compiler can turn loops over these into SIMD instructions, which `max` and `np.exp` resist. Both
forms give the same bits.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, cast

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, overload

from tadaki_abm.support.jit import INLINED

Emitter = Callable[..., Any]
"""Takes LLVM's builder and the operands, and gives the result."""


def larger(a: float, b: float) -> float:
    """max(a, b), as one compare-and-select."""
    return a if a > b else b


def smaller(a: float, b: float) -> float:
    """min(a, b), as one compare-and-select."""
    return a if a < b else b


def fma(a: float, b: float, c: float) -> float:
    """a b + c in single precision, with one rounding."""
    product = float(a) * float(b)  # exact in double precision
    total = product + float(c)
    # Rounding twice could differ from rounding once, unless an inexact sum ends in an odd bit.
    error = math.fsum((product, c, -total)) if math.isfinite(total) else 0.0
    if error and not np.float64(total).view(np.int64) & 1:
        total = math.nextafter(total, math.copysign(math.inf, error))
    return cast(float, np.float32(total))


def times_power_of_two(value: float, rounded: float) -> float:
    """value × 2ⁿ in single precision, where the lowest bits of `rounded` hold the integer n."""
    bits = np.array([value, rounded], np.float32).view(np.int32)
    return cast(float, (bits[:1] + (bits[1:] << 23)).view(np.float32)[0])


def value_at(values: Any, index: int) -> float:
    """An array's entry, or a number that stands for all entries."""
    return float(values[index] if np.ndim(values) else values)


@overload(value_at, strict=False, jit_options=INLINED)
def _compiled_value_at(values: Any, index: Any) -> Any:
    if isinstance(values, types.Array):
        return lambda values, index: values[index]
    return lambda values, index: values


def call_llvm(builder: Any, name: str, *values: Any) -> Any:
    """Emit one of LLVM's own functions, for a single-precision number or a vector of them."""
    kind = values[0].type
    name = f"llvm.{name}.{f'v{kind.count}' if isinstance(kind, ir.VectorType) else ''}f32"
    signature = ir.FunctionType(kind, [kind] * len(values))
    function = builder.module.globals.get(name) or ir.Function(builder.module, signature, name)
    return builder.call(function, values)


def _emit_choice(comparison: str) -> Emitter:
    def emit(builder: Any, a: Any, b: Any) -> Any:
        # Without these flags, vectors take two instructions. No equation tells −0 from 0.
        flags = ("nnan", "nsz") if isinstance(a.type, ir.VectorType) else ()
        is_first = builder.fcmp_ordered(comparison, a, b, flags=flags)
        return builder.select(is_first, a, b, flags=flags)

    return emit


def _emit_times_power_of_two(builder: Any, value: Any, rounded: Any) -> Any:
    kind, word = value.type, ir.IntType(32)
    word = ir.VectorType(word, kind.count) if isinstance(kind, ir.VectorType) else word
    power = builder.shl(builder.bitcast(rounded, word), word(23))
    return builder.bitcast(builder.add(builder.bitcast(value, word), power), kind)


EMITTERS: dict[Any, Emitter] = {
    larger: _emit_choice(">"),
    smaller: _emit_choice("<"),
    fma: lambda builder, *values: call_llvm(builder, "fma", *values),
    times_power_of_two: _emit_times_power_of_two,
}


def compile_as(function: Any, emit: Emitter, common_type: Callable[[Sequence[Any]], Any]) -> None:
    """Have compiled code use `emit` for `function`, wherever the operands have a `common_type`."""

    def typed(*kinds: Any) -> Any:
        kind = common_type(kinds)
        return kind(*[kind] * len(kinds)), lambda _, builder, __, values: emit(builder, *values)

    unary = intrinsic(lambda _, a: typed(a))
    binary = intrinsic(lambda _, a, b: typed(a, b))
    ternary = intrinsic(lambda _, a, b, c: typed(a, b, c))
    # Numba wants plain functions here.
    by_count = {
        1: lambda a: unary(a),
        2: lambda a, b: binary(a, b),
        3: lambda a, b, c: ternary(a, b, c),
    }
    overload(function, strict=False, jit_options=INLINED)(
        lambda *kinds: by_count[len(kinds)] if common_type(kinds) else None
    )


def _single(kinds: Sequence[Any]) -> Any:
    """Any other type fails to compile, which catches a formula that slipped into doubles."""
    return types.float32 if set(kinds) == {types.float32} else None


def _single_or_double(kinds: Sequence[Any]) -> Any:
    are_numbers = all(isinstance(kind, types.Number) for kind in kinds)
    return _single(kinds) or (types.float64 if are_numbers else None)


for _function, _emit in EMITTERS.items():
    compile_as(_function, _emit, _single_or_double if _function in (larger, smaller) else _single)
