"""A Mesa model that can go on after Ctrl-C or an exception, as if neither had happened."""

import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from typing import Any

from mesa import Agent, Model


class ResumableModel(Model):
    """Ctrl-C waits for the end of the step, and a step that raised is taken up where it stopped."""

    steps: int

    def __init__(self, rng: Any = None) -> None:
        super().__init__(rng=rng)
        self._whole_steps = 0
        self._stages: deque[Callable[[], None]] = deque()
        self._acted: set[Agent] = set()

    def run_model(self) -> None:
        """Step until the run is over."""
        with _interrupt_held():  # once for all steps, since a change of handler is slow
            super().run_model()

    def _take_step(self, stages: Iterable[Callable[[], None]]) -> None:
        """Call the stages in turn, or else those that a failed step has left."""
        if not self._stages:
            self._stages.extend(stages)
        while self._stages:
            self._stages[0]()
            self._stages.popleft()
            self._acted.clear()
        self._whole_steps = self.steps

    def _once(self, agent: Agent, method: str) -> None:
        """Call an agent's method, unless it has been through this stage already."""
        if agent not in self._acted:
            getattr(agent, method)()
            self._acted.add(agent)

    def _collect(self) -> None:
        """Add a whole row to the DataCollector, or none of it if a reporter raises."""
        collector = self.datacollector
        columns = [*collector.model_vars.values(), getattr(collector, "_collection_steps", [])]
        lengths = [len(column) for column in columns]
        try:
            collector.collect(self)
        except BaseException:
            for column, length in zip(columns, lengths, strict=True):
                del column[length:]
            raise

    # Mesa has no public hook around its own counting of steps, so the next two override its own.

    def _wrapped_step(self, *args: Any, **kwargs: Any) -> None:
        with self._one_step():
            super()._wrapped_step(*args, **kwargs)

    def _advance_time(self, until: float) -> None:
        """Mesa 3.5's way into `step`, `run_for` and `run_until`."""
        while True:
            with self._one_step():
                super()._advance_time(min(self.time + 1, until))
            if self.time >= until:
                return

    @contextmanager
    def _one_step(self) -> Iterator[None]:
        before = self.steps
        with _interrupt_held():
            try:
                yield
            except BaseException:
                self._rewind(max(before, self._whole_steps))
                raise

    def _rewind(self, steps: int) -> None:
        """Mesa counts a step before it is taken, and 3.5 has its own schedule of steps."""
        self.steps = steps
        if hasattr(self, "time") and not getattr(self, "_simulator", None):
            self.time = float(steps)
        if (stepper := getattr(self, "_default_schedule", None)) and stepper.is_active:
            getattr(stepper, "cancel", stepper.stop)()  # its name from Mesa 3.5.4 on
            schedule = replace(stepper.schedule, start=steps + 1.0)
            self._default_schedule = self.schedule_recurring(
                self._do_step, schedule, stepper.priority
            )


class _Hold:
    """A handler that puts off a first Ctrl-C. A second gets through, for code that hangs."""

    def __init__(self, handler: Callable[[int, Any], object]) -> None:
        self.handler, self.pressed = handler, False

    def __call__(self, number: int, frame: Any) -> None:
        if self.pressed:
            self.handler(number, frame)
        self.pressed = True

    def release(self) -> None:
        """Pass on a Ctrl-C that was put off."""
        if self.pressed:
            self.pressed = False
            self.handler(signal.SIGINT, None)


_hold: ContextVar[_Hold | None] = ContextVar("hold", default=None)


@contextmanager
def _interrupt_held() -> Iterator[None]:
    """Ctrl-C takes effect at the end of the innermost such block."""
    if hold := _hold.get():
        yield
    elif threading.current_thread() is threading.main_thread() and callable(
        handler := signal.getsignal(signal.SIGINT)
    ):
        token = _hold.set(hold := _Hold(handler))
        try:
            signal.signal(signal.SIGINT, hold)
            yield
        finally:
            signal.signal(signal.SIGINT, handler)
            _hold.reset(token)
    else:
        yield
    if hold:
        hold.release()
