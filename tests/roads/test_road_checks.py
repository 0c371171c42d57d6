"""What both engines make of the usual mistakes, and of the usual short cuts, in a user's road."""

import numpy as np
import pandas as pd
import pytest

from tadaki_abm import BatchRunner, InputError, parameter, run
from tadaki_abm.roads import RoadType, register
from tadaki_abm.roads.model import RoadModel
from tadaki_abm.scenario import ROADS, CountedScenario
from tadaki_abm.traffic.batch import RoadBatch


class LoopScenario(CountedScenario):
    road: str = parameter("loop", "The road")
    n_vehicles: int = parameter(10, "Cars", low=2)
    n_cavs: int = parameter(0, "CAVs", low=0)
    lap: float = parameter(200.0, "Length of a lap, or 0 for a straight road", "m", low=0)
    duration: float = parameter(20.0, "Length of the run", "s")
    warmup: float = parameter(0.0, "Start of the measuring", "s")
    control_start: float = parameter(0.0, "Start of the advice", "s")

    @property
    def ring_length(self):
        return self.lap or None

    @property
    def advised_stretch(self):
        return super().advised_stretch if self.lap else (250.0, 1e4)

    def zones(self, is_advising):
        return [("school", 50, 100)]


class LoopBatch(RoadBatch):
    def place(self, traffic):
        spacing = self.by_run(lambda scenario: (scenario.lap or 200) / scenario.n_vehicles)
        traffic.position[:] = self.numbers[:, None] * spacing


@pytest.fixture
def loop():
    """Makes the road, with these methods in its batch."""

    def make(declared=(), **methods):
        batch = type("Mine", (LoopBatch,), methods)
        measures = RoadType.measures | dict.fromkeys(declared, ("Own", ""))
        parts = {"scenario": LoopScenario, "batch": batch, "measures": measures}
        return register(type("Loop", (RoadType,), parts | {"__module__": __name__}))

    yield make
    ROADS.pop("loop")


def in_mesa(**setting):
    model = RoadModel(**setting)
    model.run_model()
    return model.result()


both_engines = pytest.mark.parametrize("engine", [run, in_mesa])


@both_engines
def test_a_ring_that_is_too_full_is_refused(loop, engine):
    road = loop()
    with pytest.raises(InputError, match=r"not fit on a ring of 200 m\. Lower n_vehicles to 51"):
        engine(road=road, n_vehicles=52)
    with pytest.raises(InputError, match="Lower n_vehicles to 9"):
        engine(road=road, fleet=pd.DataFrame({"length": [20.0]}))
    assert engine(road=road, n_vehicles=51, seed=1).min_gap < 0.03


def test_a_sweep_checks_the_road_with_its_own_parameters_before_it_runs(loop):
    assert len(BatchRunner({"road": loop(), "n_vehicles": 60, "lap": 600}, workers=1).run()) > 0
    with pytest.raises(InputError, match="do not fit on a ring of 30 m"):
        BatchRunner({"road": "loop", "lap": [200, 30, 100]})
    with pytest.raises(InputError, match="lap = -1 is not possible"):
        BatchRunner({"road": "loop", "lap": [200, -1]})


@both_engines
@pytest.mark.parametrize(
    ("spacing", "told"),
    [(-20, "vehicle 0 a gap of -23.9 m"), (3, "of -0.9 m"), (30, "vehicle 9"), (np.nan, "nan")],
)
def test_cars_that_start_out_of_order_are_refused(loop, engine, spacing, told):
    def place(self, traffic):
        traffic.position[:] = spacing * self.numbers[:, None]

    with pytest.raises(InputError, match=f"Mine.place leaves .*{told}"):
        engine(road=loop(place=place))


def adding(**own):
    return lambda self, *state: RoadBatch.measures(self, *state) | own


@both_engines
@pytest.mark.parametrize(
    ("declared", "measures", "told"),
    [
        ([], adding(late=np.zeros(1)), "returns 'late', so add its label and unit to Loop"),
        (["late"], adding(), "does not return 'late'"),
        (["late"], lambda *_: {"late": np.zeros(1)}, r"'mean_speed'.*super\(\)"),
        (["late"], adding(late=3.0), "an entry per run for 'late'"),
    ],
)
def test_measures_must_be_as_declared(loop, engine, declared, measures, told):
    with pytest.raises(InputError, match=told):
        engine(road=loop(declared, measures=measures))


@both_engines
@pytest.mark.parametrize("driver", ["adaptive_seek", "idm"])
def test_care_may_be_given_for_all_or_by_run(loop, engine, driver):
    def speed(care):
        road = loop(care=lambda self, traffic: care)
        return engine(road=road, human_driver=driver, n_vehicles=20, seed=1).mean_speed

    assert speed(None) > speed(3) == speed(np.array([3.0])) == speed(np.full((20, 1), 3.0))
    with pytest.raises(InputError, match=r"It gave the shape \(20,\)"):
        speed(np.full(20, 3.0))


@both_engines
@pytest.mark.parametrize("method", ["place", "look", "care", "settle", "record"])
@pytest.mark.parametrize("trait", ["ideal_speed", "speed_margin", "unsteadiness"])
def test_a_road_cannot_change_the_drivers_traits(loop, engine, method, trait):
    def changing(self, traffic, *others):
        getattr(traffic, trait)[:] = 0.5
        return getattr(LoopBatch, method)(self, traffic, *others)

    with pytest.raises(ValueError, match="read-only"):
        engine(road=loop(**{method: changing}))


def test_an_advised_stretch_is_a_speed_limit_in_both_engines(loop):
    setting = {"road": loop(), "lap": 0, "control": "vsa", "kappa": 5, "duration": 60, "seed": 2}
    result = run(setting)
    assert result.to_dict() == in_mesa(**setting).to_dict()
    paths = result.trajectories().query("vehicle == 9")
    assert paths.query("220 < position < 250")["speed"].min() > 8
    assert paths.query("position > 300")["speed"].mean() == pytest.approx(5, abs=0.5)
    assert "school" in [text.get_text() for text in result.plot().axes[0].texts]
