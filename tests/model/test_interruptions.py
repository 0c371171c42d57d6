"""A model goes on after Ctrl-C or an exception, and ends as if nothing had happened."""

import copy
import signal
import sys

import mesa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tadaki_abm import HumanDriver, RingRoadModel
from tadaki_abm.support.errors import DriverError

RING = {"n_vehicles": 6, "circumference": 60, "duration": 4, "warmup": 0, "noise_seed": 2}
PLACES = [
    "before the step",
    "decision",
    "before the move",
    "after the move",
    "reporter",
    "after the step",
]


class Tiring(HumanDriver):
    """Any decision that is made twice leaves its mark on all later ones."""

    decisions = 0

    def choose_action(self, seen):
        self.model.trap("decision", self)
        self.decisions += 1
        return super().choose_action(seen) - 0.01 * self.decisions

    def advance(self):
        self.model.trap("before the move", self)
        super().advance()
        self.model.trap("after the move", self)


class Trapped(RingRoadModel):
    """Raises `error` once, in the fifth step, at the place named."""

    def __init__(self, place=None, error=None):
        self.place, self.error = place, error
        super().__init__(**RING, human_driver=Tiring, record_trajectories=True)
        reporters = {"V": "V", "trap": lambda model: model.trap("reporter"), "R": "R"}
        self.datacollector = mesa.DataCollector(reporters)
        self.brake(1, seconds=2)

    def trap(self, place, driver=None):
        if (place, self.steps) == (self.place, 5) and (not driver or driver.unique_id == 3):
            self.place = None
            raise self.error

    def step(self):
        self.trap("before the step")
        super().step()
        self.trap("after the step")


def outcome(model):
    for _ in range(12 - model.steps):  # not run_model(), whose fault would be to spin for ever
        model.step()
    assert not model.running
    series = model.datacollector.get_model_vars_dataframe()
    return model.summary(), model.trajectories().to_dict("list"), series.to_dict("list")


@pytest.fixture(autouse=True, scope="module")
def heeding_ctrl_c():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize("error", [KeyboardInterrupt, ZeroDivisionError])
@pytest.mark.parametrize("place", PLACES)
def test_a_step_that_raised_is_taken_up_where_it_stopped(place, error):
    model = Trapped(place, error)
    with pytest.raises((error, DriverError)):
        model.run_model()
    assert model.steps == (5 if place == "after the step" else 4)
    assert outcome(model) == outcome(Trapped())


@pytest.mark.slow
@given(st.integers(1, 3000))
def test_ctrl_c_at_any_line_changes_nothing(line):
    model, lines = Trapped(), iter(range(line))

    def trace(*_):
        if next(lines, None) == line - 1:
            signal.raise_signal(signal.SIGINT)
        return trace

    before = sys.gettrace()
    with pytest.raises(KeyboardInterrupt):  # noqa: PT012
        try:
            sys.settrace(trace)
            model.run_model()
        finally:
            sys.settrace(before)
    assert outcome(model) == outcome(Trapped())
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_second_ctrl_c_stops_a_driver_that_hangs():
    pressed = []

    class Hanging(HumanDriver):
        def choose_action(self, seen):
            for _ in range(10):
                pressed.append(True)
                signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        RingRoadModel(human_driver=Hanging).step()
    assert len(pressed) == 2


def test_a_faulty_driver_can_be_replaced_and_the_run_finished():
    class Faulty(HumanDriver):
        def choose_action(self, seen):
            return (
                1 / 0
                if (self.model.steps, self.unique_id) == (5, 3)
                else super().choose_action(seen)
            )

    model, unbroken = RingRoadModel(**RING, human_driver=Faulty), RingRoadModel(**RING)
    for _ in range(2):
        with pytest.raises(DriverError, match=r"t = 1\.33 s"):
            model.run_model()
    model.update(human_driver="adaptive_seek")
    model.run_model()
    unbroken.run_model()
    summary = model.summary()
    assert "The run began with human_driver" in summary["warnings"].pop()
    assert summary == unbroken.summary()


def test_mesas_own_clock_and_events_go_on_too():
    model, times = Trapped("decision", KeyboardInterrupt), []
    if not hasattr(model, "run_for"):
        pytest.skip("came with Mesa 3.5")

    def note():
        times.append(model.elapsed)

    model.schedule_event(note, at=6)
    with pytest.raises(KeyboardInterrupt):
        model.run_for(9)
    model.run_until(9)
    assert (model.steps, model.time, times) == (9, 9, [2])
    assert outcome(model) == outcome(Trapped())


def test_a_copy_goes_on_by_itself():
    model = RingRoadModel(**RING)
    model.step()
    twin = copy.deepcopy(model)
    twin.step()
    assert model.steps == 1
    model.step()
    assert (twin.steps, twin.V) == (2, model.V)
