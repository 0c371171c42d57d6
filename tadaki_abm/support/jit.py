"""Compiling with Numba, with its cache wherever one can be written."""

import logging
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

# No fastmath: it would let bulk and single calls round differently. Nothing is called from C, and
# an entry for that would be optimised like a second copy of the function.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
INLINED = OPTIONS | {"forceinline": True, "_nrt": False}
"""For a function that makes no array, and so need not count references to those it is given."""

logger = logging.getLogger(__name__)


def jit(function: Function, **options: bool) -> Function:
    """Compile a function when it is first called. It divides by zero as NumPy does."""
    compile_ = partial(numba.njit, function, **OPTIONS | options)
    try:
        compiled = compile_(cache=True)
    except RuntimeError:  # Numba has found no folder that it can write to
        if _is_first_to_tell("NO_CACHE"):
            logger.warning(
                "Numba can write no cache here, so every start compiles the equations again. To "
                "spare that, set NUMBA_CACHE_DIR to a folder that can be written to."
            )
        return cast(Function, compile_(cache=False))
    _load_without_compiler(compiled)
    return cast(Function, compiled)


def _load_without_compiler(compiled: Any) -> None:
    """Spare a cached function the half second in which Numba sets up its whole compiler.

    Machine code needs only Numba's allocator. The names are private, and without them Numba just
    takes its usual way.
    """
    with suppress(ImportError, AttributeError):
        from numba.core.runtime import rtsys

        cache, start_allocator = compiled._cache, rtsys.initialize
        load, guard = cache._load_overload, cache._guard_against_spurious_io_errors

        def load_overload(signature: Any, context: Any) -> Any:
            start_allocator(context)
            with guard():
                return load(signature, context)

        cache.load_overload = load_overload


class _Announcer(event.Listener):
    """Says on a terminal why a first start takes long."""

    def on_start(self, compiling: Any) -> None:
        module = compiling.data["dispatcher"].py_func.__module__
        is_ours = str(module).startswith(__name__.partition(".")[0])
        if is_ours and os.isatty(2) and _is_first_to_tell("COMPILING"):
            print("Compiling the equations for this computer. They will be kept.", file=sys.stderr)

    def on_end(self, compiling: Any) -> None:
        pass


def _is_first_to_tell(news: str) -> bool:
    """It is noted in the environment, where worker processes see it too."""
    is_first = (name := f"TADAKI_TOLD_OF_{news}") not in os.environ
    os.environ[name] = "1"
    return is_first


event.register("numba:compile", _Announcer())
