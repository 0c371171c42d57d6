"""Names for the types of arrays, and views that cannot be written to."""

from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Counts = NDArray[np.int64]
Flags = NDArray[np.bool_]
Numbers: TypeAlias = Any
"""One number, or an array with one for each vehicle."""

_Array = TypeVar("_Array", bound=NDArray[Any])


def read_only(values: _Array) -> _Array:
    """A view of an array, through which it cannot be changed."""
    view = values.view()
    view.flags.writeable = False
    return view
