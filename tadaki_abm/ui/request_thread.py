"""Work for one request, on a thread of its own, which reports its progress and can be cancelled.

Solara reads a tab's messages on one thread. Work there would leave them unread, and the server
would then close the connection as dead.
"""

from collections.abc import Callable
from contextlib import suppress
from contextvars import ContextVar
from threading import Thread

_running: ContextVar["RequestThread | None"] = ContextVar("thread", default=None)


class Cancelled(BaseException):
    """Ends a thread. It is no `Exception`, so that the work does not take it for a fault."""


class RequestThread:
    """Starts at once, unless it `replaces` a thread: that is cancelled, and has to end first."""

    def __init__(self, work: Callable[[], None], replaces: "RequestThread | None" = None) -> None:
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
            earlier.join()  # so that two never change the same state, or both fill the memory
        _running.set(self)
        with suppress(Cancelled):
            work()


def report(progress: str) -> None:
    """Say what the running thread does next, or end it if it was cancelled."""
    if thread := _running.get():
        if thread._is_cancelled:
            raise Cancelled
        thread.progress = progress
