"""A Mesa model that can go on after Ctrl-C or an exception, as if neither had happened."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from typing import Any

from mesa import Agent, Model


class ResumableModel(Model):
    """Ctrl-C waits for the end of the step, and a step that raised can be taken again.

    A subclass's step calls its agents through `activate`, and ends with `collect`. Whatever else it
    does must be safe to repeat.
    """

    steps: int

    def __init__(self, rng: Any = None) -> None:
        super().__init__(rng=rng)
        self._whole_steps = 0
        self._activated: set[str] = set()  # the methods that all agents are through in this step
        self._acted: set[Agent] = set()
        self._removed_agents: set[Agent] = set()  # since the agents were last listed
        # Mesa has replaced `step` by a method that counts the step and then takes it.
        self.step: Callable[..., None]
        self._counted_step, self.step = self.step, self._protected_step

    def activate(self, method: str) -> None:
        """As `self.agents.do(method)`, skipping the agents who were through it before an error."""
        if method in self._activated:
            return
        agents, done, removed = list(self.agents), 0, self._removed_agents
        if self._acted:
            agents = [agent for agent in agents if agent not in self._acted]
        removed.clear()
        try:
            for agent in agents:
                if agent not in removed:
                    getattr(agent, method)()
                done += 1
        except BaseException:
            self._acted.update(agents[:done])
            raise
        self._activated.add(method)
        self._acted.clear()

    def collect(self) -> None:
        """End a step with a whole row in the DataCollector, or with none if a reporter raises."""
        lengths = [len(column) for column in self._collected_columns()]
        try:
            self.datacollector.collect(self)
        except BaseException:
            for column, length in zip(self._collected_columns(), lengths, strict=True):
                del column[length:]
            raise
        self._whole_steps = self.steps
        self._activated.clear()

    def register_agent(self, agent: Agent) -> None:
        super().register_agent(agent)
        # Mesa 3.3 numbers agents in a class-level table that would keep every model alive.
        getattr(Agent, "_ids", {}).pop(self, None)

    def deregister_agent(self, agent: Agent) -> None:
        super().deregister_agent(agent)
        self._removed_agents.add(agent)

    def run_model(self) -> None:
        """Step until the run is over."""
        with _interrupt_held():  # once for all steps, since a change of handler is slow
            super().run_model()

    if hasattr(Model, "run_until"):  # from Mesa 3.5 on

        def run_for(self, duration: float) -> None:
            """Take this many steps, with any events that Mesa has scheduled among them."""
            self.run_until(self.time + duration)

        def run_until(self, end_time: float) -> None:
            """The same up to a count of steps."""
            while True:
                self._protect(super().run_until, min(self.time + 1, end_time))
                if self.time >= end_time:
                    return

    def _collected_columns(self) -> list[list[Any]]:
        """Mesa 3.5 also keeps a list of the steps, which has to stay as long as the others."""
        collector = self.datacollector
        return [*collector.model_vars.values(), getattr(collector, "_collection_steps", [])]

    def _protected_step(self, *args: Any, **kwargs: Any) -> None:
        self._protect(self._counted_step, *args, **kwargs)

    def _protect(self, take_step: Callable[..., None], /, *args: Any, **kwargs: Any) -> None:
        before = self.steps
        with _interrupt_held():
            try:
                take_step(*args, **kwargs)
            except BaseException:
                self._rewind(max(before, self._whole_steps))
                raise

    def _rewind(self, steps: int) -> None:
        """Mesa counts a step before it is taken, and 3.5 has no public way to restart its steps."""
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
