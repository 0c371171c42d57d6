"""Values that hold for one block of code, in one thread."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Value = TypeVar("Value")


@contextmanager
def holding(variable: ContextVar[Value], value: Value) -> Iterator[None]:
    """Give a variable this value until the block ends."""
    before = variable.set(value)
    try:
        yield
    finally:
        variable.reset(before)
