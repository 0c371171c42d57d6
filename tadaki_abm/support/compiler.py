"""How the equations are compiled and cached."""

import hashlib
from functools import partial, update_wrapper
from pathlib import Path
from typing import cast

from numba.extending import overload, register_jitable

from tadaki_abm.support.jit import OPTIONS, Function, jit

_HERE = Path(__file__).parent.parent / "physics"
_SOURCES = [
    *sorted(_HERE.glob("*.py")),
    _HERE.parent / "support/clock.py",
    _HERE.parent / "support/jit.py",
]
_DIGEST = hashlib.sha256(b"".join(path.read_bytes() for path in _SOURCES)).hexdigest()[:8]


def _compile(function: Function, **options: bool) -> Function:
    # Numba's cache watches only the function's own file, so a caller would keep running an
    # equation that was since edited elsewhere. The cache goes by name: put every source in it.
    function.__qualname__ += f"_{_DIGEST}"
    return jit(function, **options)


def equation(function: Function) -> Function:
    """Compile a formula for one vehicle. It is inlined, so that loops over it use SIMD."""
    # It makes no array, so it can do without counting references to those that it is given.
    options = {"forceinline": True, "_nrt": False}
    # Compiled callers get a version with no entry from Python, which compiles in half the time.
    for_python = update_wrapper(partial(_compile(function, **options)), function)
    overload(for_python, OPTIONS | options, strict=False)(lambda *arguments: function)
    return cast(Function, for_python)


def plain_equation(function: Function) -> Function:
    """Let compiled code use a formula that stays plain Python, and so takes arrays too."""
    return cast(Function, register_jitable(forceinline=True, **OPTIONS)(function))


def kernel(function: Function) -> Function:
    """Compile a loop over vehicles."""
    return _compile(function)


def parallel_kernel(function: Function) -> Function:
    """Compile a long loop that lets other threads run meanwhile."""
    return _compile(function, nogil=True)
