"""Work for one request, on a thread of its own, which reports its progress and can be cancelled.

Solara reads a tab's messages on one thread. Work there would leave them unread, and the server
would then close the connection as dead.
"""

from collections.abc import Callable
from contextlib import suppress
from contextvars import ContextVar
from threading import Thread

_running: ContextVar["Task | None"] = ContextVar("task", default=None)


class Cancelled(BaseException):
    """Ends a task. It is no `Exception`, so that the work does not take it for a fault."""


class Task:
    """Starts at once, unless it `replaces` a task: that is cancelled, and has to end first."""

    def __init__(self, work: Callable[[], None], replaces: "Task | None" = None) -> None:
        self.progress, self._is_cancelled = "", False
        earlier = None
        if replaces:
            replaces.cancel()
            earlier = replaces._thread
        self._thread: Thread = Thread(target=self._run, args=(work, earlier), daemon=True)
        self._thread.start()

    @property
    def is_running(self) -> bool:
        return self._thread.is_alive()

    def cancel(self) -> None:
        """The work ends when it next reports its progress."""
        self._is_cancelled = True

    def _run(self, work: Callable[[], None], earlier: Thread | None) -> None:
        if earlier:
            earlier.join()  # so that two tasks never change the same state, or both fill the memory
        _running.set(self)
        with suppress(Cancelled):
            work()


def report(progress: str) -> None:
    """Say what the running task does next, or end it if it was cancelled."""
    if task := _running.get():
        if task._is_cancelled:
            raise Cancelled
        task.progress = progress
