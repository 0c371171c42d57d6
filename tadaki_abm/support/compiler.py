"""How the equations are compiled and cached. With NUMBA_DISABLE_JIT=1 they stay plain Python."""

import hashlib
from collections.abc import Callable
from functools import partial, update_wrapper
from pathlib import Path
from typing import Any, cast

import numba
from numba.extending import overload, register_jitable

from tadaki_abm.support.jit import INLINED, OPTIONS, Function, jit

_PACKAGE = Path(__file__).parent.parent
_SHARED = ("physics/*.py", "engine/simd/*.py")  # what is compiled into the kernels of other files
_SOURCES = [
    *(path.read_bytes() for pattern in _SHARED for path in sorted(_PACKAGE.glob(pattern))),
    *((_PACKAGE / f"support/{name}.py").read_bytes() for name in ("clock", "jit", "primitives")),
]
_DIGEST = hashlib.sha256(b"".join(_SOURCES)).hexdigest()[:8]


def _compile(function: Function, **options: bool) -> Function:
    # Numba's cache watches only the function's own file, so a caller would keep running an
    # equation that was since edited elsewhere. The cache goes by name: put every source in it.
    function.__qualname__ += f"_{_DIGEST}"
    return jit(function, **options)


def equation(function: Function) -> Function:
    """Compile a formula for one vehicle. It is inlined, so that loops over it use SIMD."""
    # Compiled callers get a version with no entry from Python, which compiles in half the time.
    for_python = update_wrapper(partial(_compile(function, **INLINED)), function)
    overload(for_python, INLINED, strict=False)(lambda *arguments: function)
    return cast(Function, for_python)


def plain_equation(function: Function) -> Function:
    """Let compiled code use a formula that stays plain Python, and so takes arrays too."""
    return cast(Function, register_jitable(forceinline=True, **OPTIONS)(function))


def kernel(function: Function) -> Function:
    """Compile a loop over vehicles."""
    return _compile(function)


def typed_kernel(signature: str) -> Callable[[Function], Function]:
    """Compile a function or an `equation` at once for these types, to which calls are converted.

    That halves the time of a call from Python, in which Numba would find out the types.
    """

    def compile_(function: Function) -> Function:
        compiled: Any = function.func if isinstance(function, partial) else _compile(function)
        return cast(Function, compiled if numba.config.DISABLE_JIT else compiled.compile(signature))

    return compile_


def parallel_kernel(function: Function) -> Function:
    """Compile a long loop that lets other threads run meanwhile."""
    return _compile(function, nogil=True)
