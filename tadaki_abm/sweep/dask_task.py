"""A task as bytes, which a Dask cluster carries unopened.

Dask unpickles its arguments on the scheduler, and on the worker before the task begins. A module or
class that is missing there would end the worker. Opened within the task, it is an ordinary error.
"""

import pickle
from collections.abc import Callable
from typing import NamedTuple

from tadaki_abm.support.arrays import Floats
from tadaki_abm.support.errors import InputError
from tadaki_abm.support.fingerprints import look_in_working_folder
from tadaki_abm.support.version import __version__
from tadaki_abm.sweep.chunks import Task, run_task


def pack(task: Task) -> bytes:
    """Bytes for which `pickle.loads` runs the task, and returns its result."""
    from distributed.protocol.pickle import dumps  # which can also send a notebook's classes

    return pickle.dumps(_Parcel(dumps(task)))


def cannot_load(error: Exception) -> InputError:
    """What to tell of a worker that lacks something."""
    return InputError(
        f"A worker cannot load the sweep ({error}). Install tadaki-abm {__version__} and the "
        "drivers' modules there too, and restart the workers."
    )


class _Parcel(NamedTuple):
    task: bytes

    def __reduce__(self) -> tuple[Callable[[bytes], Floats], tuple[bytes]]:
        return _open_and_run, (self.task,)


def _open_and_run(packed: bytes) -> Floats:
    look_in_working_folder()
    try:
        task = pickle.loads(packed)
    except Exception as error:
        raise cannot_load(error) from None
    return run_task(task)
