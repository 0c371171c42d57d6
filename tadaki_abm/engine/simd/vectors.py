"""A type for compiled code that holds one single-precision number for each of several vehicles.

An equation that is given `Vector` in place of numbers does to each lane exactly what it would do to
a number, as SIMD instructions. Unlike a loop that the compiler vectorises, such code can keep its
vehicles in the registers from one action to the next, and ask what holds for all of them.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typeconv import Conversion
from numba.extending import intrinsic, lower_cast, models, overload, register_model

WIDTH = 16
"""Vehicles in one value: one AVX-512 register, or two of AVX2."""

_VECTOR, _DOUBLES = (ir.VectorType(kind, WIDTH) for kind in (ir.FloatType(), ir.DoubleType()))


class Vector(types.Type):
    """A single-precision number that meets it stands for that number in every lane."""

    def __init__(self) -> None:
        super().__init__(name=f"Vector{WIDTH}")

    def can_convert_from(self, context: Any, other: Any) -> Any:
        return Conversion.safe if other == types.float32 else None

    def unify(self, context: Any, other: Any) -> Any:
        return self if other == types.float32 else None


VECTOR = Vector()
register_model(Vector)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


@lower_cast(types.float32, Vector)
def _in_every_lane(context: Any, builder: Any, source: Any, target: Any, value: Any) -> Any:
    first = builder.insert_element(_VECTOR(ir.Undefined), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))


def instruction(emit: Callable[..., Any], *kinds: Any) -> Any:
    """What an intrinsic returns, if its arguments are all single numbers or `Vector`.

    Any other type fails to compile, which catches a formula that slipped into double precision.
    """
    if not set(kinds) <= {types.float32, VECTOR}:
        return None
    kind = VECTOR if VECTOR in kinds else types.float32
    return kind(*[kind] * len(kinds)), lambda _, builder, __, values: emit(builder, *values)


def call(builder: Any, name: str, *values: Any) -> Any:
    """Emit one of LLVM's own functions, for numbers or for lanes."""
    kind = values[0].type
    name = f"llvm.{name}.{f'v{WIDTH}' if kind == _VECTOR else ''}f32"
    known = builder.module.globals.get(name)
    function = known or ir.Function(
        builder.module, ir.FunctionType(kind, [kind] * len(values)), name
    )
    return builder.call(function, values)


def _define_unary(function: Any, emit: Callable[..., Any]) -> None:
    emitted = intrinsic(lambda _, a: instruction(emit, a))
    overload(function)(lambda a: (lambda a: emitted(a)) if a == VECTOR else None)


def _define_binary(function: Any, emit: Callable[..., Any]) -> None:
    emitted = intrinsic(lambda _, a, b: instruction(emit, a, b))
    overload(function)(lambda a, b: (lambda a, b: emitted(a, b)) if VECTOR in (a, b) else None)


_define_unary(operator.neg, ir.IRBuilder.fneg)
_define_unary(abs, lambda builder, a: call(builder, "fabs", a))
_define_binary(operator.add, ir.IRBuilder.fadd)
_define_binary(operator.sub, ir.IRBuilder.fsub)
_define_binary(operator.mul, ir.IRBuilder.fmul)
_define_binary(operator.truediv, ir.IRBuilder.fdiv)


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


def _emit_lanes_from(typing_context: Any, numbers: Any, start: Any) -> Any:
    def same(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _in_every_lane(context, builder, numbers, VECTOR, values[0])

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array, first = context.make_array(signature.args[0])(context, builder, values[0]), values[1]
        left, lanes = builder.sub(array.nitems, first), cgutils.alloca_once(builder, _VECTOR)

        def number_at(index: Any) -> Any:
            return builder.fptrunc(builder.load(builder.gep(array.data, [index])), ir.FloatType())

        with builder.if_else(builder.icmp_signed(">=", left, left.type(WIDTH))) as (whole, rest):
            with whole:
                place = builder.bitcast(builder.gep(array.data, [first]), _DOUBLES.as_pointer())
                builder.store(builder.fptrunc(builder.load(place, align=8), _VECTOR), lanes)
            with rest:
                last = number_at(builder.sub(array.nitems, left.type(1)))
                builder.store(_in_every_lane(context, builder, numbers, VECTOR, last), lanes)
                with cgutils.for_range(builder, left) as lane:
                    number = number_at(builder.add(first, lane.index))
                    filled = builder.insert_element(builder.load(lanes), number, lane.index)
                    builder.store(filled, lanes)
        return builder.load(lanes)

    if isinstance(numbers, types.Array):
        return VECTOR(types.float64[::1], types.intp), emit
    return VECTOR(types.float32, types.intp), same


def _emit_lanes_to(typing_context: Any, numbers: Any, start: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        array, first = context.make_array(signature.args[0])(context, builder, values[0]), values[1]
        left, doubles = builder.sub(array.nitems, first), builder.fpext(values[2], _DOUBLES)
        place = builder.gep(array.data, [first])
        with builder.if_else(builder.icmp_signed(">=", left, left.type(WIDTH))) as (whole, rest):
            with whole:
                builder.store(doubles, builder.bitcast(place, _DOUBLES.as_pointer()), align=8)
            with rest, cgutils.for_range(builder, left) as lane:
                number = builder.extract_element(doubles, lane.index)
                builder.store(number, builder.gep(place, [lane.index]))

    return types.none(types.float64[::1], types.intp, VECTOR), emit


def _emit_any_positive(typing_context: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        mask = builder.fcmp_unordered(">", values[0], _VECTOR(None))
        return cgutils.is_not_null(builder, builder.bitcast(mask, ir.IntType(WIDTH)))

    return types.boolean(VECTOR), emit


load: Callable[[Any, int], float] = intrinsic(_emit_load)
"""A row of an array that is `WIDTH` wide, as `Vector`."""
store: Callable[[Any, int, float], None] = intrinsic(_emit_store)
"""Put `Vector` into such a row."""
lanes_from: Callable[[Any, int], float] = intrinsic(_emit_lanes_from)
"""The doubles of an array from an index on, with its last repeated past its end; or one number."""
lanes_to: Callable[[Any, int, float], None] = intrinsic(_emit_lanes_to)
"""Put `Vector` into such an array, as many as it has room for."""
any_positive: Callable[[float], bool] = intrinsic(_emit_any_positive)
"""Whether any lane is above 0, or is NaN."""
