"""The runs' noise in bulk: the very numbers of `noise_stream`, several times as fast.

NumPy draws a normal by Marsaglia and Tsang's ziggurat from O'Neill's PCG64, through a function
pointer and a branch on the sign that no processor can predict. Here both are one loop.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from tadaki_abm.support.arrays import Floats
from tadaki_abm.support.compiler import equation, parallel_kernel
from tadaki_abm.traffic.fleet import noise_stream

_MULTIPLIER = 0x2360ED051FC65DA44385DF649FCCF645
try:  # Numba's copy of NumPy's tables is private. Without it, NumPy draws the numbers itself.
    from numba.np.random import _constants as ziggurat

    _WIDTHS, _HEIGHTS, _INNER = ziggurat.wi_double, ziggurat.fi_double, ziggurat.ki_double
    _SIGNED_WIDTHS = np.concatenate([_WIDTHS, -_WIDTHS])
    _TAIL, _PER_TAIL = ziggurat.ziggurat_nor_r, ziggurat.ziggurat_nor_inv_r
    _HAS_TABLES = True
except (ImportError, AttributeError):
    _HAS_TABLES = False

State = tuple[int, int, int, int]
"""The high and low words of PCG64's state, then of its increment."""


class Noise:
    """A stream of standard normals for each seed."""

    def __init__(self, seeds: Sequence[int], compiled: bool = True) -> None:
        """Unless it is `compiled`, NumPy draws them."""
        self._is_compiled = compiled and _matches_numpy()
        self._streams = [noise_stream(seed) for seed in seeds]
        self._states = np.array([_state_of(stream) for stream in self._streams])

    def draw(self, *shape: int) -> Floats:
        """The next numbers of every stream, by stream and then in this shape."""
        draws = np.empty((len(self._streams), *shape))
        self.fill(draws, np.full(len(draws), draws[0].size))
        return draws

    def fill(self, draws: Floats, counts: NDArray[np.int64]) -> None:
        """Put each stream's next `counts` numbers at the start of its part of `draws`."""
        rows = draws.reshape(len(draws), -1)
        if self._is_compiled:
            return _fill(self._states, rows, counts)
        for stream, own, count in zip(self._streams, rows, counts, strict=True):
            stream.standard_normal(out=own[:count])
        return None


@cache
def _matches_numpy() -> bool:
    """NumPy does not promise to keep its method, and the Mesa model draws from NumPy itself."""
    if not _HAS_TABLES or numba.config.DISABLE_JIT:
        return False
    stream, draws = noise_stream(0), np.empty((1, 100_000))  # some 25 of them fall in the tail
    _fill(_state_of(stream)[None], draws, np.array([draws.size]))
    return bool((draws[0] == stream.standard_normal(draws.size)).all())


def _state_of(stream: np.random.Generator) -> NDArray[np.uint64]:
    state = stream.bit_generator.state["state"]
    return np.array([*divmod(state["state"], 2**64), *divmod(state["inc"], 2**64)], np.uint64)


def _emit_next(typing_context: Any, state: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        word, wide = ir.IntType(64), ir.IntType(128)
        words = [builder.zext(builder.extract_value(values[0], i), wide) for i in range(4)]
        old, increment = (
            builder.or_(builder.shl(words[i], wide(64)), words[i + 1]) for i in (0, 2)
        )
        new = builder.add(builder.mul(old, wide(_MULTIPLIER)), increment)
        high, low = builder.trunc(builder.lshr(new, wide(64)), word), builder.trunc(new, word)
        mixed, turn = builder.xor(high, low), builder.lshr(high, word(58))
        back = builder.and_(builder.neg(turn), word(63))
        bits = builder.or_(builder.lshr(mixed, turn), builder.shl(mixed, back))
        after = builder.insert_value(builder.insert_value(values[0], high, 0), low, 1)
        return context.make_tuple(builder, signature.return_type, [after, bits])

    return types.Tuple([state, types.int64])(state), emit


_next: Callable[[State], tuple[State, int]] = intrinsic(_emit_next)
"""PCG64's next state, and its 64 random bits."""


@equation
def _uniform(state: State) -> tuple[State, float]:
    state, bits = _next(state)
    return state, ((bits >> 11) & (2**53 - 1)) / 2.0**53


@equation
def _candidate(bits: int) -> tuple[float, Any]:
    """A number, and whether it lies in the inner part of its layer, as 99% do.

    Bits 0 to 7 pick a layer of the ziggurat, bit 8 the sign, and the next 52 a place in it.
    """
    place = (bits >> 9) & (2**52 - 1)
    return place * _SIGNED_WIDTHS[bits & 511], place < np.int64(_INNER[bits & 255])


@equation
def _at_the_edge(state: State, bits: int, x: float) -> tuple[State, float, bool]:
    """For any other candidate x: the number that it leads to, and whether that is accepted."""
    state, share = _uniform(state)
    layer, is_negative = bits & 255, bits & (256 << 9)  # the tail's sign is bit 8 of the place
    if layer:
        height = (_HEIGHTS[layer - 1] - _HEIGHTS[layer]) * share + _HEIGHTS[layer]
        return state, x, height < math.exp(-0.5 * x * x)
    while True:
        beyond = -_PER_TAIL * math.log1p(-share)
        state, share = _uniform(state)
        if -2 * math.log1p(-share) > beyond * beyond:
            return state, -(_TAIL + beyond) if is_negative else _TAIL + beyond, True
        state, share = _uniform(state)


@parallel_kernel
def _fill(states: NDArray[np.uint64], draws: Floats, counts: NDArray[np.int64]) -> None:
    for row in range(len(draws)):
        state = states[row, 0], states[row, 1], states[row, 2], states[row, 3]
        own, done = draws[row], 0
        while done < counts[row]:
            # This loop calls nothing, so that all its values stay in registers.
            for i in range(done, counts[row]):
                state, bits = _next(state)
                own[np.uint64(i)], is_accepted = _candidate(bits)
                if not is_accepted:
                    break
            if not is_accepted:
                state, own[i], is_accepted = _at_the_edge(state, bits, own[i])
            done = i + is_accepted
        states[row, 0], states[row, 1] = state[0], state[1]
