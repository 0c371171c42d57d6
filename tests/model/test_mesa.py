import gc
import warnings
import weakref

import mesa
import numpy as np
import pytest

from tadaki_abm import BatchRunner, RingRoadModel, run

pytestmark = pytest.mark.filterwarnings("error::DeprecationWarning")


def test_mesas_own_batch_run_takes_the_model_as_it_is():
    fixed = {"n_cavs": 1, "control_start": 0, "duration": 20, "warmup": 0, "noise_seed": 3}
    rows = mesa.batch_run(RingRoadModel, fixed | {"kappa": [3, 6]}, display_progress=False)
    assert len(rows) == 2
    for row in rows:
        model = RingRoadModel(**fixed, kappa=row["kappa"])
        model.run_model()
        states = model.datacollector.get_model_vars_dataframe()
        assert row["Step"] >= 59  # Mesa 3.3 reports the last state but one
        assert [row[name] for name in states] == states.iloc[int(row["Step"])].tolist()


def test_mesas_rng_decides_the_noise_seed():
    seeds = [RingRoadModel(rng=rng).params.noise_seed for rng in (5, np.int64(5), 6)]
    assert seeds[0] == seeds[1] != seeds[2]


def test_a_finished_model_is_freed():
    model = RingRoadModel(n_cavs=1, duration=5, warmup=0)
    model.run_model()
    reference = weakref.ref(model)
    del model
    gc.collect()
    assert reference() is None


def test_a_users_own_agents_get_ids_that_no_driver_has_or_will_get():
    model = RingRoadModel(n_vehicles=5)
    extras = [mesa.Agent(model) for _ in range(3)]
    for _ in range(8):
        model.add_vehicle()
        extras.append(mesa.Agent(model))
    assert sorted(driver.unique_id for driver in model.drivers) == list(range(13))
    assert len({agent.unique_id for agent in model.agents}) == 13 + 11
    reference = weakref.ref(model)
    del model, extras
    gc.collect()
    assert reference() is None


@pytest.mark.any_version
def test_batch_run_reports_the_measures_of_the_whole_run():
    setting = {"n_vehicles": 8, "circumference": 90, "duration": 10, "warmup": 4, "noise_seed": 2}
    rows = mesa.batch_run(RingRoadModel, setting, display_progress=False)
    paths = run(setting).trajectories()
    speeds = paths[paths["time"] >= 4].groupby("time")["speed"]
    assert rows[-1]["mean_speed"] == pytest.approx(speeds.mean().mean())
    assert rows[-1]["speed_range"] == pytest.approx(speeds.agg(np.ptp).mean())


def test_drivers_stand_on_a_circle_in_mesas_space():
    model = RingRoadModel(n_vehicles=4, circumference=100, noise_seed=1)
    for _ in range(30):
        model.step()
    for driver in model.drivers:
        x, y = driver.pos
        assert np.hypot(x, y) == pytest.approx(100 / (2 * np.pi))
        laps = driver.vehicle.position / 100
        assert np.arctan2(x, y) / (2 * np.pi) % 1 == pytest.approx(laps % 1)
    assert model.space.get_neighbors(model.drivers[0].pos, 1) == model.drivers[:1]


@pytest.mark.slow
@pytest.mark.any_version
def test_mesas_space_renderer_draws_the_ring():
    model = RingRoadModel(n_vehicles=12, noise_seed=1)
    with warnings.catch_warnings(action="ignore"):  # between Mesa and the libraries that it uses
        from mesa.visualization import SpaceRenderer
        from mesa.visualization.components import AgentPortrayalStyle

        renderer = SpaceRenderer(model, backend="matplotlib")
        renderer.render(agent_portrayal=lambda driver: AgentPortrayalStyle(color="black"))
    (dots,) = renderer.canvas.collections
    assert np.allclose(dots.get_offsets(), [driver.pos for driver in model.drivers])


class WithRedLight(RingRoadModel):
    def step(self):
        if self.steps == 1:
            self.add_obstacle(50)
        super().step()


def test_a_sweep_takes_a_subclass_of_the_model():
    setting = {"n_vehicles": 4, "circumference": 100, "duration": 40, "warmup": 30}
    plain, blocked = (
        BatchRunner(setting, seeds=2, model=model, workers=1).run()["mean_speed"]
        for model in (None, WithRedLight)
    )
    assert blocked.max() < 0.5 < 8 < plain.min()
