"""A type for compiled code that holds one single-precision number for each of several vehicles.

An equation that is given a `Vector` in place of a number does to each element exactly what it would
do to the number, as SIMD instructions. Unlike a loop that the compiler vectorises, such code can
keep its vehicles in the registers from one action to the next, and ask what holds for all of them.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typeconv import Conversion
from numba.extending import intrinsic, lower_cast, models, register_model

from tadaki_abm.support.primitives import EMITTERS, Emitter, call_llvm, compile_as

WIDTH = 16
"""Vehicles in one value: one AVX-512 register, or two of AVX2."""

_VECTOR, _DOUBLES = (ir.VectorType(kind, WIDTH) for kind in (ir.FloatType(), ir.DoubleType()))


class Vector(types.Type):
    """A single-precision number that meets it stands for that number in every element."""

    def __init__(self) -> None:
        super().__init__(name=f"Vector{WIDTH}")

    def can_convert_from(self, context: Any, other: Any) -> Any:
        return Conversion.safe if other == types.float32 else None

    def unify(self, context: Any, other: Any) -> Any:
        return self if other == types.float32 else None


VECTOR = Vector()
register_model(Vector)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


@lower_cast(types.float32, Vector)
def _broadcast(context: Any, builder: Any, source: Any, target: Any, value: Any) -> Any:
    first = builder.insert_element(_VECTOR(ir.Undefined), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))


def _vector_among(kinds: Sequence[Any]) -> Any:
    return VECTOR if VECTOR in kinds and set(kinds) <= {types.float32, VECTOR} else None


_OPERATORS: dict[Any, Emitter] = {
    operator.neg: ir.IRBuilder.fneg,
    abs: lambda builder, a: call_llvm(builder, "fabs", a),
    operator.add: ir.IRBuilder.fadd,
    operator.sub: ir.IRBuilder.fsub,
    operator.mul: ir.IRBuilder.fmul,
    operator.truediv: ir.IRBuilder.fdiv,
}
for _function, _emit in (_OPERATORS | EMITTERS).items():
    compile_as(_function, _emit, _vector_among)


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


def _row(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    rows = context.make_array(signature.args[0])(context, builder, values[0])
    return builder.gep(builder.bitcast(rows.data, _VECTOR.as_pointer()), [values[1]])


def _emit_load(typing_context: Any, rows: Any, row: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_row(context, builder, signature, values), align=4)

    return VECTOR(types.float32[:, ::1], types.intp), emit


def _emit_store(typing_context: Any, rows: Any, row: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _row(context, builder, signature, values), align=4)

    return types.none(types.float32[:, ::1], types.intp, VECTOR), emit


def _emit_vector_from(typing_context: Any, numbers: Any, start: Any) -> Any:
    def same(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _broadcast(context, builder, numbers, VECTOR, values[0])

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array, first = context.make_array(signature.args[0])(context, builder, values[0]), values[1]
        left, vector = builder.sub(array.nitems, first), cgutils.alloca_once(builder, _VECTOR)

        def number_at(index: Any) -> Any:
            return builder.fptrunc(builder.load(builder.gep(array.data, [index])), ir.FloatType())

        with builder.if_else(builder.icmp_signed(">=", left, left.type(WIDTH))) as (whole, rest):
            with whole:
                place = builder.bitcast(builder.gep(array.data, [first]), _DOUBLES.as_pointer())
                builder.store(builder.fptrunc(builder.load(place, align=8), _VECTOR), vector)
            with rest:
                last = number_at(builder.sub(array.nitems, left.type(1)))
                builder.store(_broadcast(context, builder, numbers, VECTOR, last), vector)
                with cgutils.for_range(builder, left) as element:
                    number = number_at(builder.add(first, element.index))
                    filled = builder.insert_element(builder.load(vector), number, element.index)
                    builder.store(filled, vector)
        return builder.load(vector)

    if isinstance(numbers, types.Array):
        return VECTOR(types.float64[::1], types.intp), emit
    return VECTOR(types.float32, types.intp), same


def _emit_vector_to(typing_context: Any, numbers: Any, start: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        array, first = context.make_array(signature.args[0])(context, builder, values[0]), values[1]
        left, doubles = builder.sub(array.nitems, first), builder.fpext(values[2], _DOUBLES)
        place = builder.gep(array.data, [first])
        with builder.if_else(builder.icmp_signed(">=", left, left.type(WIDTH))) as (whole, rest):
            with whole:
                builder.store(doubles, builder.bitcast(place, _DOUBLES.as_pointer()), align=8)
            with rest, cgutils.for_range(builder, left) as element:
                number = builder.extract_element(doubles, element.index)
                builder.store(number, builder.gep(place, [element.index]))

    return types.none(types.float64[::1], types.intp, VECTOR), emit


def _emit_any_positive(typing_context: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        mask = builder.fcmp_unordered(">", values[0], _VECTOR(None))
        return cgutils.is_not_null(builder, builder.bitcast(mask, ir.IntType(WIDTH)))

    return types.boolean(VECTOR), emit


load: Callable[[Any, int], float] = intrinsic(_emit_load)
"""A row of an array that is `WIDTH` wide, as a `Vector`."""
store: Callable[[Any, int, float], None] = intrinsic(_emit_store)
"""Put a `Vector` into such a row."""
vector_from: Callable[[Any, int], float] = intrinsic(_emit_vector_from)
"""The doubles of an array from an index on, with its last repeated past its end; or one number."""
vector_to: Callable[[Any, int, float], None] = intrinsic(_emit_vector_to)
"""Put a `Vector` into such an array, as many as it has room for."""
any_positive: Callable[[float], bool] = intrinsic(_emit_any_positive)
"""Whether any element is above 0, or is NaN."""
