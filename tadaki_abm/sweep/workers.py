"""Where chunks run: in threads, in processes, or on a Dask cluster."""

import logging
import os
import pickle
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Future,
    ThreadPoolExecutor,
    wait,
)
from contextlib import ExitStack, suppress
from functools import partial
from itertools import islice
from typing import Any, Self, TypeVar

import loky
import psutil

from tadaki_abm.support.arrays import Floats
from tadaki_abm.support.errors import InputError, WorkerError
from tadaki_abm.support.validation import check_engine
from tadaki_abm.sweep.chunks import Task, run_task
from tadaki_abm.sweep.dask_task import cannot_load, pack

Key = TypeVar("Key")
MAX_WORKERS = 1024
CONNECT_SECONDS = 10
_WORTH_PROCESSES = 4  # s of work; they take two or three to start

logger = logging.getLogger(__name__)


class Workers:
    """The means to run tasks. They start when first needed, and end with the `with` block."""

    def __init__(
        self, engine: str = "compiled", count: int | None = None, scheduler: str | None = None
    ) -> None:
        self.engine = check_engine(engine)
        if count is not None and count not in range(1, MAX_WORKERS + 1):
            raise InputError(f"`workers` = {count!r} is not possible: give 1 to {MAX_WORKERS}.")
        self.count: int = int(count or loky.cpu_count())
        self.scheduler = scheduler
        self._pools: dict[str, Any] = {}
        self._client: Any = None
        self.seconds_ahead = 0.0
        """The work that is yet to come in small batches, as seconds on one core."""
        self._had_workers = True
        self._stop = threading.Event()
        self._exit = ExitStack()

    def __enter__(self) -> Self:
        self._stop = threading.Event()
        return self

    def __exit__(self, *error: object) -> None:
        self.cancel()
        self._exit.close()
        self._pools, self._client = {}, None

    def cancel(self) -> None:
        """Make the tasks that run in this process end at once, with CancelledError."""
        self._stop.set()

    def run(
        self, tasks: Iterable[tuple[Key, Task]], seconds: float = 0.0
    ) -> Iterator[tuple[Key, Floats]]:
        """Each task's key and result, as it ends. Only a few are under way, however many wait.

        `seconds` is roughly what all of them would take on one core.
        """
        waiting = iter(tasks)
        running: dict[Future[Floats], Key] = {}
        try:
            while True:
                for key, task in islice(waiting, max(2 * self._slots() - len(running), 0)):
                    running[self._submit(task, seconds)] = key
                if not running:
                    return
                ended = wait(running, timeout=1, return_when=FIRST_COMPLETED).done
                # Failures come last, so that what has finished beside them is kept.
                for future in sorted(ended, key=lambda f: f.cancelled() or bool(f.exception())):
                    yield running.pop(future), self._result(future)
        except BrokenExecutor as error:
            raise WorkerError("A worker process died, perhaps for lack of memory.") from error
        except CancelledError as error:
            if self._stop.is_set():
                raise
            raise WorkerError(
                f"The connection to the scheduler at {self.scheduler} was lost."
            ) from error

    def _result(self, future: Future[Floats]) -> Floats:
        if self._client is None:
            return future.result()
        from distributed import KilledWorker

        try:
            return future.result()
        except KilledWorker as error:
            raise WorkerError(
                f"Dask gave up on a chunk after {error.allowed_failures + 1} workers had died "
                "running it. They may lack memory, or a driver may end its process: see their logs."
            ) from None
        except ImportError as error:
            raise cannot_load(error) from None

    def _slots(self) -> int:
        if self._client is None:
            return self.count
        if self._client.status != "running":
            raise CancelledError
        try:
            threads: int = sum(self._client.nthreads().values())  # workers come and go
        except OSError as error:
            raise CancelledError from error
        if not threads and self._had_workers:
            logger.warning(
                "The scheduler has no workers. Waiting for 'dask worker %s'.", self.scheduler
            )
        self._had_workers = bool(threads)
        return max(threads, 1)

    def _submit(self, task: Task, seconds: float) -> Future[Floats]:
        kind = "cluster" if self.scheduler else self._local_pool(task, seconds)
        if kind not in self._pools:
            start: dict[str, Callable[[], Any]] = {
                "threads": partial(self._threads, self.count),
                "one thread": partial(self._threads, 1),
                "processes": self._processes,
                "cluster": self._cluster,
            }
            self._pools[kind] = start[kind]()
        stop = self._stop if "thread" in kind else None
        call = (pickle.loads, pack(task)) if kind == "cluster" else (run_task, task, stop)
        future: Future[Floats] = self._pools[kind].submit(*call)
        return future

    def _local_pool(self, task: Task, seconds: float) -> str:
        """Compiled code lets threads run side by side. Python needs processes for that."""
        has_python = task.engine == "mesa" or task.sources.drivers or task.sources.measures
        if self.count == 1 or not has_python:
            return "threads"
        is_long = seconds + self.seconds_ahead > _WORTH_PROCESSES
        if task.engine == "mesa" or is_long or "processes" in self._pools:
            return "processes"
        return "one thread"  # several would spend their time handing each other Python's lock

    def _threads(self, count: int) -> Any:
        return self._exit.enter_context(ThreadPoolExecutor(count))

    def _processes(self) -> Any:
        # Unlike multiprocessing, loky needs no main guard and can send a notebook's classes.
        pool = loky.ProcessPoolExecutor(self.count, initializer=_serve, initargs=(os.getpid(),))
        self._exit.callback(pool.shutdown, kill_workers=True)
        return pool

    def _cluster(self) -> Any:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                "A scheduler needs Dask. In the project: pip install '.[cluster]'"
            ) from None
        try:
            client = Client(self.scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at {self.scheduler} ({error}). Start one with "
                "'dask scheduler', and give its address as tcp://HOST:PORT."
            ) from None
        self._exit.callback(client.close)
        self._client = client
        return client.get_executor(pure=False)


def _serve(parent: int) -> None:
    """Set up a worker process: Ctrl-C is for its parent to handle, and it dies with its parent."""

    def watch() -> None:
        # Not by getppid(), which on Windows goes on naming a parent that has died.
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
